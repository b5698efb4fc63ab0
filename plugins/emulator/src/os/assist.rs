//! The services that a macro asks for in line: ASSIST's pseudo-instructions, and GET and PUT.
//!
//! Behind the SVC and its halfword stand two `LA` instructions that are never run. They give the
//! operands, so that no register is needed for them.

use mshp_plugin_api::emulator::Device;
use mshp_records::CodePage;
use mshp_records::ebcdic::{BLANK, literal};

use crate::cancel::{Code, Served};
use crate::devices::printer::WRITE_LINE;
use crate::devices::{READ, WRITE};
use crate::iocs::unit_record::Control;
use crate::supervisor::units::LogicalUnit;
use crate::supervisor::{Supervisor, dump_registers, dump_storage};

const GET: u32 = 36;
const PUT: u32 = 40;
const XREAD: u32 = 64;
const XPRNT: u32 = 65;
const XPNCH: u32 = 66;
const XDECI: u32 = 67;
const XDECO: u32 = 68;
const XHEXI: u32 = 69;
const XHEXO: u32 = 70;
const XDUMP_STORAGE: u32 = 71;
const XDUMP_REGISTERS: u32 = 72;

/// The condition code for a number that is missing or too long.
const NO_NUMBER: u8 = 3;

impl Supervisor<'_> {
    pub fn inline_service(&mut self, service: u32) -> Served {
        let operands = self.next_instruction() + 2;
        if let GET | PUT = service {
            self.cpu.jump(operands.into());
            return self.qsam(Some(service == PUT));
        }
        let ((register, area), (_, length)) =
            (self.operand(operands)?, self.operand(operands + 4)?);
        self.cpu.jump((operands + 8).into());
        match service {
            XREAD => {
                let reader = self.unit(LogicalUnit::SYSIPT, Device::Reader)?;
                let card = self.command(reader, READ, &[])?;
                self.cpu.set_condition_code(card.is_exception().into());
                if card.is_exception() {
                    Ok(())
                } else {
                    self.store_padded(area, &card.data, length as usize)
                }
            }
            XPRNT => {
                let (printer, line) = (self.syslst()?, self.fetch(area, length as usize)?.to_vec());
                if !self.request.asa {
                    return self.write_record(printer, &line, Control::Command(WRITE_LINE));
                }
                // ASSIST takes any other character for a blank.
                let moves = line
                    .first()
                    .filter(|first| literal(b"+0-1").contains(first));
                let line = [
                    &[*moves.unwrap_or(&BLANK)],
                    line.get(1..).unwrap_or_default(),
                ]
                .concat();
                self.write_record(printer, &line, Control::Asa)
            }
            XPNCH => {
                let (punch, card) = (
                    self.unit(LogicalUnit::SYSPCH, Device::Punch)?,
                    self.fetch(area, length as usize)?.to_vec(),
                );
                self.command(punch, WRITE, &card).map(drop)
            }
            XDECI => self.scan_number(register, area, 10),
            XHEXI => self.scan_number(register, area, 16),
            XDECO => self.store_text(area, &format!("{:12}", self.cpu.register(register) as i32)),
            XHEXO => self.store_text(area, &format!("{:08X}", self.cpu.register(register))),
            XDUMP_STORAGE | XDUMP_REGISTERS => {
                self.fetch(area, length as usize)?;
                self.io.work += u64::from(length / 4);
                let lines = match service {
                    XDUMP_STORAGE => dump_storage(&self.cpu, area, area + length.max(1) - 1),
                    _ => dump_registers(&self.cpu),
                };
                self.list(&[vec![format!("XDUMP AT {:06X}", self.caller)], lines].concat())
            }
            _ => Err(Code::IllegalSvc.because("SVC 254 (X'FE') is not supported")),
        }
    }

    /// The register and the address of an `LA`.
    fn operand(&self, instruction: u32) -> Served<(u8, u32)> {
        let [_, registers, high, low] = self.array(instruction)?;
        let value = |number| {
            if number == 0 {
                0
            } else {
                self.cpu.register(number)
            }
        };
        let displacement = u32::from_be_bytes([0, 0, high & 15, low]);
        let address = displacement
            .wrapping_add(value(registers & 15))
            .wrapping_add(value(high >> 4));
        Ok((registers >> 4, self.wrap(address)))
    }

    fn store_text(&mut self, area: u32, text: &str) -> Served {
        self.store(area, &CodePage::Cp1047.encode(text).unwrap_or_default())
    }

    /// Converts the number behind any blanks, and points register 1 behind it.
    fn scan_number(&mut self, register: u8, start: u32, radix: u32) -> Served {
        let character = |at: u32| self.byte(at).map(|byte| CodePage::Cp1047.decode_byte(byte));
        let mut at = start;
        while character(at)? == ' ' {
            at += 1;
        }
        let sign = character(at)?;
        at += u32::from(radix == 10 && matches!(sign, '+' | '-'));
        let (first, most, mut number) = (at, if radix == 10 { 9 } else { 8 }, 0_u32);
        while let Some(digit) = character(at)?
            .to_digit(radix)
            .filter(|_| radix == 10 || at - first < most)
        {
            number = number.wrapping_mul(radix).wrapping_add(digit);
            at += 1;
        }
        self.io.work += u64::from(at - start);
        self.cpu.set_register(1, at);
        if !(1..=most).contains(&(at - first)) {
            self.cpu.set_condition_code(NO_NUMBER);
            return Ok(());
        }
        let number = if sign == '-' {
            number.wrapping_neg()
        } else {
            number
        };
        self.cpu.set_condition_code(match number as i32 {
            0 => 0,
            ..0 => 1,
            1.. => 2,
        });
        self.answer(register, number)
    }
}
