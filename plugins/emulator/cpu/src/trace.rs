//! The line that a trace shows for an instruction.

use std::fmt::Write;

use mshp_isa::{OperandKind, RegisterClass, disassemble, word_of};

use crate::cpu::{Architecture, Cpu};

/// The most bytes of an operand that are shown.
const SHOWN: usize = 16;

impl Cpu {
    /// The instruction at `address`, with the condition code and its operands as they are before it
    /// runs. An EX is shown with its target.
    pub fn trace_line(&self, address: u64) -> String {
        let Some(inspection) = self.inspect(address) else {
            return format!("{address:06X} cannot be fetched");
        };
        let written = disassemble(&self.storage.bytes()[address as usize..]);
        let (code, statement) = (hex::encode_upper(written.bytes()), written.to_string());
        let mut line = format!(
            "{address:06X} {code:12} {statement:26} CC={}",
            self.psw.condition_code
        );
        if let Some(target) = inspection.target {
            _ = write!(
                line,
                " runs {target:06X} {}",
                disassemble(&inspection.bytes)
            );
        }
        for register in self.named_registers(&inspection.bytes) {
            _ = write!(line, " {register}");
        }
        for operand in inspection.operands {
            let length = operand.length.unwrap_or(0);
            _ = match self.storage.read(operand.address, length.min(SHOWN)) {
                Ok(bytes @ [_, ..]) => {
                    let more = if length > SHOWN { "..." } else { "" };
                    write!(
                        line,
                        " {:06X}={}{more}",
                        operand.address,
                        hex::encode_upper(bytes)
                    )
                }
                _ => write!(line, " {:06X}", operand.address),
            };
        }
        line
    }

    /// The registers that an instruction names, with their contents.
    fn named_registers(&self, bytes: &[u8]) -> Vec<String> {
        let mut shown = Vec::new();
        let (Some(word), Some(instruction)) = (word_of(bytes), disassemble(bytes).instruction())
        else {
            return shown;
        };
        for operand in instruction.operands() {
            let OperandKind::Register { class, pair } = operand.kind else {
                continue;
            };
            let first = operand.field.get(word) as u8;
            let step = if class == RegisterClass::Float { 2 } else { 1 };
            for number in [first, first | (u8::from(pair) * step)] {
                let text = match class {
                    RegisterClass::General => match self.register64(number) {
                        wide if wide >> 32 != 0 && self.architecture == Architecture::Z => {
                            format!("R{number}={wide:016X}")
                        }
                        narrow => format!("R{number}={:08X}", narrow as u32),
                    },
                    RegisterClass::Float => {
                        format!("F{number}={:016X}", self.float_register(number))
                    }
                    RegisterClass::Access => {
                        format!("A{number}={:08X}", self.access_register(number))
                    }
                    _ => continue,
                };
                if !shown.contains(&text) {
                    shown.push(text);
                }
            }
        }
        shown
    }
}
