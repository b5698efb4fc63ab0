//! Why the CPU stopped.

use std::{error, fmt};

/// What ended a run. The PSW is then the old PSW: it points behind the instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The budget is spent. The program can go on.
    Budget,
    /// SVC.
    SupervisorCall {
        /// Its operand.
        number: u8,
        /// Its length in bytes, or that of the EX that ran it.
        length: u8,
    },
    /// A program interruption.
    ProgramCheck(ProgramCheck),
    /// The PSW's wait bit is on.
    Wait,
    /// A System/370 I/O instruction, whose condition code the caller sets.
    InputOutput {
        /// Which one.
        operation: IoOperation,
        /// The channel and the unit.
        device: u16,
    },
    /// A privileged instruction may have enabled interruptions. The program can go on.
    Control,
}

/// The I/O instructions of System/370.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IoOperation {
    /// SIO and SIOF.
    Start,
    /// TIO.
    Test,
    /// HIO and HDV.
    Halt,
    /// TCH.
    TestChannel,
}

/// A program interruption.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ProgramCheck {
    /// What went wrong.
    pub exception: Exception,
    /// The address of the instruction, or of the EX that ran it.
    pub address: u64,
    /// That instruction's length in bytes; zero for an invalid PSW.
    pub length: u8,
    /// The instruction or facility, where a real machine has it and this one does not.
    pub not_emulated: Option<&'static str>,
    /// For a data exception: 0 for decimal data, 1 for a floating-point register, 255 for a trap.
    pub data_code: u8,
}

impl fmt::Display for ProgramCheck {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} at {:06X}", self.exception, self.address)?;
        self.not_emulated
            .map_or(Ok(()), |name| write!(f, ": {name} is not emulated"))
    }
}

/// The cause of a program interruption.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[repr(u8)]
pub enum Exception {
    /// No such instruction.
    Operation = 0x01,
    /// A privileged instruction in the problem state.
    PrivilegedOperation = 0x02,
    /// EX of an EX.
    Execute = 0x03,
    /// Access to protected storage.
    Protection = 0x04,
    /// An address beyond the end of storage.
    Addressing = 0x05,
    /// A wrong boundary, register or length, or an invalid PSW.
    Specification = 0x06,
    /// An invalid decimal digit or sign, or a trap.
    Data = 0x07,
    /// A binary result that does not fit.
    FixedPointOverflow = 0x08,
    /// A binary quotient that does not fit.
    FixedPointDivide = 0x09,
    /// A decimal result that does not fit.
    DecimalOverflow = 0x0A,
    /// A decimal quotient that does not fit.
    DecimalDivide = 0x0B,
    /// A floating-point result that is too large.
    ExponentOverflow = 0x0C,
    /// A floating-point result that is too small.
    ExponentUnderflow = 0x0D,
    /// A floating-point sum with a zero fraction.
    Significance = 0x0E,
    /// A floating-point division by zero.
    FloatingPointDivide = 0x0F,
    /// An instruction that a control register forbids.
    SpecialOperation = 0x13,
    /// The square root of a negative number.
    SquareRoot = 0x1D,
    /// MC, for a class that is enabled.
    Monitor = 0x40,
}

impl Exception {
    /// The interruption code.
    pub fn code(self) -> u16 {
        self as u16
    }
}

impl fmt::Display for Exception {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = match self {
            Self::Operation => "operation",
            Self::PrivilegedOperation => "privileged-operation",
            Self::Execute => "execute",
            Self::Protection => "protection",
            Self::Addressing => "addressing",
            Self::Specification => "specification",
            Self::Data => "data",
            Self::FixedPointOverflow => "fixed-point overflow",
            Self::FixedPointDivide => "fixed-point divide",
            Self::DecimalOverflow => "decimal overflow",
            Self::DecimalDivide => "decimal divide",
            Self::ExponentOverflow => "exponent overflow",
            Self::ExponentUnderflow => "exponent underflow",
            Self::Significance => "significance",
            Self::FloatingPointDivide => "floating-point divide",
            Self::SpecialOperation => "special-operation",
            Self::SquareRoot => "square-root",
            Self::Monitor => return f.write_str("monitor event"),
        };
        write!(f, "{name} exception")
    }
}

impl error::Error for Exception {}

/// The outcome of a step of an instruction.
pub(crate) type Checked<T = ()> = Result<T, Exception>;

/// Raises `exception` unless `holds`.
#[inline]
pub(crate) fn require(holds: bool, exception: Exception) -> Checked {
    if holds { Ok(()) } else { Err(exception) }
}

/// Passes `address` on if it lies on `boundary`.
#[inline]
pub(crate) fn aligned(address: u64, boundary: usize) -> Checked<u64> {
    require(
        address.is_multiple_of(boundary as u64),
        Exception::Specification,
    )?;
    Ok(address)
}
