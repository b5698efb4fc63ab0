//! Branches, linkage, addressing modes, traps and EX. None of them sets the condition code, but TAM.

use crate::cpu::{Architecture, Cpu, HIGH};
use crate::decode::Op;
use crate::integer::{Integer, compare};
use crate::psw::AddressingMode;
use crate::stop::{Checked, Exception, require};

instructions! { |cpu, op, next|
    BC => if cpu.holds(op.r1) { next = cpu.branch(op, cpu.address(op)) },
    BCR => if cpu.holds(op.r1) && op.r2 != 0 { next = cpu.branch(op, cpu.get_address(op.r2)) },
    BRC | BRCL => if cpu.holds(op.r1) { next = cpu.branch(op, cpu.relative(op)) },

    // The target is computed before any register changes.
    BAL => next = cpu.call(op, Some(cpu.address(op)), cpu.full_link(op, next), next),
    BALR => next = cpu.call(op, cpu.target_in(op.r2), cpu.full_link(op, next), next),
    BAS => next = cpu.call(op, Some(cpu.address(op)), cpu.link(next), next),
    BASR => next = cpu.call(op, cpu.target_in(op.r2), cpu.link(next), next),
    BRAS | BRASL => next = cpu.call(op, Some(cpu.relative(op)), cpu.link(next), next),

    BCT => next = cpu.count::<u32>(op, op.r1, Some(cpu.address(op)), next),
    BCTG => next = cpu.count::<u64>(op, op.r1, Some(cpu.address(op)), next),
    BCTR => next = cpu.count::<u32>(op, op.r1, cpu.target_in(op.r2), next),
    BCTGR => next = cpu.count::<u64>(op, op.r1, cpu.target_in(op.r2), next),
    BRCT => next = cpu.count::<u32>(op, op.r1, Some(cpu.relative(op)), next),
    BRCTG => next = cpu.count::<u64>(op, op.r1, Some(cpu.relative(op)), next),
    BRCTH => next = cpu.count::<u32>(op, op.r1 | HIGH, Some(cpu.relative(op)), next),

    BXH => next = cpu.step::<i32>(op, ABOVE, cpu.address(op), next),
    BXLE => next = cpu.step::<i32>(op, UP_TO, cpu.address(op), next),
    BXHG => next = cpu.step::<i64>(op, ABOVE, cpu.address(op), next),
    BXLEG => next = cpu.step::<i64>(op, UP_TO, cpu.address(op), next),
    BRXH => next = cpu.step::<i32>(op, ABOVE, cpu.relative(op), next),
    BRXLE => next = cpu.step::<i32>(op, UP_TO, cpu.relative(op), next),
    BRXHG => next = cpu.step::<i64>(op, ABOVE, cpu.relative(op), next),
    BRXLG => next = cpu.step::<i64>(op, UP_TO, cpu.relative(op), next),

    CRB => if cpu.meets::<i32>(op, cpu.get::<i32>(op.r2)) { next = cpu.branch(op, cpu.address(op)) },
    CIB => if cpu.meets::<i32>(op, op.signed()) { next = cpu.branch(op, cpu.address(op)) },
    CGRB => if cpu.meets::<i64>(op, cpu.get::<i64>(op.r2)) { next = cpu.branch(op, cpu.address(op)) },
    CGIB => if cpu.meets::<i64>(op, op.signed()) { next = cpu.branch(op, cpu.address(op)) },
    CLRB => if cpu.meets::<u32>(op, cpu.get::<u32>(op.r2)) { next = cpu.branch(op, cpu.address(op)) },
    CLIB => if cpu.meets::<u32>(op, op.signed()) { next = cpu.branch(op, cpu.address(op)) },
    CLGRB => if cpu.meets::<u64>(op, cpu.get::<u64>(op.r2)) { next = cpu.branch(op, cpu.address(op)) },
    CLGIB => if cpu.meets::<u64>(op, op.signed()) { next = cpu.branch(op, cpu.address(op)) },
    CRJ => if cpu.meets::<i32>(op, cpu.get::<i32>(op.r2)) { next = cpu.branch(op, cpu.relative(op)) },
    CIJ => if cpu.meets::<i32>(op, op.signed()) { next = cpu.branch(op, cpu.relative(op)) },
    CGRJ => if cpu.meets::<i64>(op, cpu.get::<i64>(op.r2)) { next = cpu.branch(op, cpu.relative(op)) },
    CGIJ => if cpu.meets::<i64>(op, op.signed()) { next = cpu.branch(op, cpu.relative(op)) },
    CLRJ => if cpu.meets::<u32>(op, cpu.get::<u32>(op.r2)) { next = cpu.branch(op, cpu.relative(op)) },
    CLIJ => if cpu.meets::<u32>(op, op.signed()) { next = cpu.branch(op, cpu.relative(op)) },
    CLGRJ => if cpu.meets::<u64>(op, cpu.get::<u64>(op.r2)) { next = cpu.branch(op, cpu.relative(op)) },
    CLGIJ => if cpu.meets::<u64>(op, op.signed()) { next = cpu.branch(op, cpu.relative(op)) },
    CRT => cpu.trap_if(cpu.meets::<i32>(op, cpu.get::<i32>(op.r2)))?,
    CIT => cpu.trap_if(cpu.meets::<i32>(op, op.signed()))?,
    CGRT => cpu.trap_if(cpu.meets::<i64>(op, cpu.get::<i64>(op.r2)))?,
    CGIT => cpu.trap_if(cpu.meets::<i64>(op, op.signed()))?,
    CLRT => cpu.trap_if(cpu.meets::<u32>(op, cpu.get::<u32>(op.r2)))?,
    CLFIT => cpu.trap_if(cpu.meets::<u32>(op, op.signed()))?,
    CLGRT => cpu.trap_if(cpu.meets::<u64>(op, cpu.get::<u64>(op.r2)))?,
    CLGIT => cpu.trap_if(cpu.meets::<u64>(op, op.signed()))?,

    BSM => {
        let (target, old) = (cpu.get::<u64>(op.r2), cpu.get::<u64>(op.r1));
        let marked = match cpu.psw.mode {
            AddressingMode::Bits24 => old & !MODE_31,
            AddressingMode::Bits31 => old | MODE_31,
            AddressingMode::Bits64 => old | MODE_64,
        };
        if op.r1 != 0 { cpu.set::<u64>(op.r1, marked) }
        if op.r2 != 0 { next = cpu.branch_and_set_mode(op, target) }
    },
    BASSM => {
        let target = cpu.get::<u64>(op.r2);
        cpu.set_modal(op.r1, cpu.link(next) | if cpu.in_64_bit_mode() { MODE_64 } else { 0 });
        if op.r2 != 0 { next = cpu.branch_and_set_mode(op, target) }
    },
    SAM24 => cpu.enter(AddressingMode::Bits24, next)?,
    SAM31 => cpu.enter(AddressingMode::Bits31, next)?,
    SAM64 => cpu.enter(AddressingMode::Bits64, next)?,
    TAM => cpu.set_condition_code([0, 1, 3][cpu.psw.mode as usize]),

    EX => next = cpu.execute(op, cpu.address(op), cpu.modifier(op.r1), next)?,
    EXRL => next = cpu.execute(op, cpu.relative(op), cpu.modifier(op.r1), next)?,
}

/// The bits of a link or branch address that give the addressing mode.
const MODE_31: u64 = 0x8000_0000;
const MODE_64: u64 = 1;

/// When a branch on index is taken.
const ABOVE: bool = true;
const UP_TO: bool = false;

const TRAP_CODE: u8 = 0xFF;

impl Cpu {
    /// The target in a register, of which register 0 has none.
    #[inline(always)]
    fn target_in(&self, register: u8) -> Option<u64> {
        (register != 0).then(|| self.get_address(register))
    }

    /// What EX ORs into its target.
    #[inline(always)]
    pub(crate) fn modifier(&self, register: u8) -> u8 {
        if register == 0 {
            0
        } else {
            self.get::<u8>(register) as u8
        }
    }

    #[inline(always)]
    pub(crate) fn link(&self, next: u64) -> u64 {
        let mode = if self.psw.mode == AddressingMode::Bits31 {
            MODE_31
        } else {
            0
        };
        self.storage.wrap(next) | mode
    }

    /// BAL's link, which in 24-bit mode also has the length, condition code and program mask.
    #[inline(always)]
    fn full_link(&self, op: &Op, next: u64) -> u64 {
        let status = match self.psw.mode {
            AddressingMode::Bits24 => op.length << 5 | self.psw.status(),
            _ => 0,
        };
        u64::from(status) << 24 | self.link(next)
    }

    #[inline(always)]
    fn call(&mut self, op: &Op, target: Option<u64>, link: u64, next: u64) -> u64 {
        self.set_modal(op.r1, link);
        target.map_or(next, |target| self.branch(op, target))
    }

    #[inline(always)]
    fn count<T: Integer>(&mut self, op: &Op, register: u8, target: Option<u64>, next: u64) -> u64 {
        let left = T::extend(self.get::<T>(register).wrapping_sub(1));
        self.set::<T>(register, left);
        target
            .filter(|_| left != 0)
            .map_or(next, |target| self.branch(op, target))
    }

    #[inline(always)]
    fn step<T: Integer>(&mut self, op: &Op, when_above: bool, target: u64, next: u64) -> u64 {
        let limit = self.get::<T>(op.r3 | 1) as i64;
        let index = T::extend(self.get::<T>(op.r1).wrapping_add(self.get::<T>(op.r3)));
        self.set::<T>(op.r1, index);
        if (index as i64 > limit) == when_above {
            self.branch(op, target)
        } else {
            next
        }
    }

    /// Whether the mask M3 selects the result of comparing R1 with `value`.
    #[inline(always)]
    fn meets<T: Integer>(&self, op: &Op, value: u64) -> bool {
        Self::selects(op.r3, compare::<T>(self.get::<T>(op.r1), value))
    }

    #[inline]
    fn trap_if(&mut self, met: bool) -> Checked {
        if met {
            self.data_code = TRAP_CODE;
        }
        require(!met, Exception::Data)
    }

    fn branch_and_set_mode(&mut self, op: &Op, mut target: u64) -> u64 {
        if self.architecture == Architecture::Z && target & MODE_64 != 0 {
            target ^= MODE_64;
            self.set_mode(AddressingMode::Bits64);
        } else if target & MODE_31 != 0 {
            self.set_mode(AddressingMode::Bits31);
        } else {
            self.set_mode(AddressingMode::Bits24);
        }
        self.branch(op, self.storage.wrap(target))
    }

    fn enter(&mut self, mode: AddressingMode, next: u64) -> Checked {
        require(
            self.storage.wrap(next) <= mode.mask(),
            Exception::Specification,
        )?;
        self.set_mode(mode);
        Ok(())
    }
}
