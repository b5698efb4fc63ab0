//! External functions, which SETAF and SETCF call.

use crate::{Characters, Message, Result};

/// How a function is called.
#[repr(i32)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FunctionType {
    /// At the end of the assembly, if it has asked for that.
    Close = 0,
    /// By SETAF.
    Arithmetic,
    /// By SETCF.
    Character,
}

/// One call of a function. Each function has its own, which lasts for the assembly.
#[repr(C)]
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FunctionCall {
    /// How it is called.
    pub function_type: FunctionType,
    /// The number of parameters.
    pub count: i32,
    /// Above 0, it ends the assembly.
    pub return_code: i32,
    /// [`Self::WANTS_CLOSE`], or 0. It is kept from call to call.
    pub flags: i32,
    /// The value for SETAF, or the length of the string for SETCF.
    pub result: i32,
    /// The parameters of SETAF, or the lengths of those of SETCF.
    pub values: [i32; Self::NUMBERS],
    /// A message to issue; none on entry.
    pub message: Message,
    /// The code page.
    pub characters: Characters,
    /// The function's own, zero at first.
    pub work: [u8; 32],
    /// The string for SETCF.
    pub string: [u8; Self::STRING],
    /// The parameters of SETCF.
    pub strings: [[u8; Self::STRING]; Self::STRINGS],
}

impl FunctionCall {
    /// The flag that asks for a call at the end of the assembly.
    pub const WANTS_CLOSE: i32 = 0x80;
    /// The most parameters of SETAF.
    pub const NUMBERS: usize = 1024;
    /// The most parameters of SETCF.
    pub const STRINGS: usize = 64;
    /// The length of the longest string.
    pub const STRING: usize = 1024;

    /// A list for the first call.
    pub fn new(characters: Characters) -> Box<Self> {
        Box::new(Self {
            function_type: FunctionType::Close,
            count: 0,
            return_code: 0,
            flags: 0,
            result: 0,
            values: [0; Self::NUMBERS],
            message: Message::NONE,
            characters,
            work: [0; 32],
            string: [0; Self::STRING],
            strings: [[0; Self::STRING]; Self::STRINGS],
        })
    }

    /// The parameters of SETAF.
    pub fn numbers(&self) -> &[i32] {
        &self.values[..self.count.clamp(0, Self::NUMBERS as i32) as usize]
    }

    /// The parameters of SETCF, in EBCDIC.
    pub fn parameters(&self) -> impl Iterator<Item = &[u8]> {
        let strings = self.strings.iter().zip(self.numbers());
        strings.map(|(string, &length)| &string[..length.clamp(0, Self::STRING as i32) as usize])
    }

    /// The same as text.
    pub fn texts(&self) -> Vec<String> {
        self.parameters()
            .map(|string| self.characters.decode(string))
            .collect()
    }

    /// Has the assembler issue a message, ASMA710I to ASMA714C.
    pub fn say(&mut self, severity: i32, text: &str) {
        self.message.set(severity, &self.characters.encode(text));
    }
}

/// An external function. A value serves one assembly, and is dropped at its end.
pub trait Function: Default {
    /// The value for SETAF, from [`FunctionCall::numbers`].
    fn setaf(&mut self, _call: &mut FunctionCall) -> Result<i32> {
        Err("it is no function for SETAF".into())
    }

    /// The value for SETCF, from [`FunctionCall::texts`]. It is cut to 1024 characters.
    fn setcf(&mut self, _call: &mut FunctionCall) -> Result<String> {
        Err("it is no function for SETCF".into())
    }
}

pub(crate) fn serve(function: &mut impl Function, call: &mut FunctionCall) -> Result<()> {
    match call.function_type {
        FunctionType::Close => {}
        FunctionType::Arithmetic => call.result = function.setaf(call)?,
        FunctionType::Character => {
            let text = function.setcf(call)?;
            let mut string = call.characters.encode(&text);
            string.truncate(FunctionCall::STRING);
            call.string[..string.len()].copy_from_slice(&string);
            call.result = string.len() as i32;
        }
    }
    Ok(())
}
