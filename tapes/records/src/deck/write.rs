//! Writes object records.

use super::layout::{self, item, store};
use super::{End, Entry, Module, Relocation, Symbol, SymbolKind};
use crate::ebcdic::{BLANK, CodePage};
use crate::{CARD, Card};

/// Builds a deck, record by record.
#[derive(Debug, Default)]
pub struct Writer {
    cards: Vec<Card>,
    /// What stands before the sequence number in columns 73 to 80; `None` leaves them blank.
    deck_id: Option<Vec<u8>>,
    sequence: u32,
}

impl Writer {
    /// A writer that leaves columns 73 to 80 blank.
    pub fn new() -> Self {
        Self::default()
    }

    /// A writer that puts this EBCDIC name in columns 73 to 80, and a sequence number in the rest of them.
    pub fn numbered(deck_id: &[u8]) -> Self {
        let deck_id = deck_id[..deck_id.len().min(layout::SEQUENCE.len())].to_vec();
        Self {
            deck_id: Some(deck_id),
            ..Self::default()
        }
    }

    /// Adds a card as it is, such as a control statement.
    pub fn card(&mut self, card: Card) {
        self.cards.push(card);
    }

    /// Adds a whole module.
    pub fn module(&mut self, module: &Module<'_>) {
        self.symbols(&module.symbols);
        for text in &module.text {
            self.text(text.section, text.address, &text.bytes);
        }
        self.relocations(&module.relocations);
        self.end(&module.end);
    }

    /// Adds ESD records, with three items to each where their ESDIDs follow one another.
    pub fn symbols(&mut self, mut symbols: &[Symbol]) {
        while !symbols.is_empty() {
            let card = self.record(layout::ESD);
            let (mut count, mut next_id) = (0, None);
            for symbol in symbols.iter().take(item::PER_RECORD) {
                if !matches!(symbol.kind, SymbolKind::Label { .. }) {
                    match next_id {
                        None => store(&mut card[layout::ESDID], symbol.id.into()),
                        Some(expected) if expected != symbol.id => break,
                        Some(_) => {}
                    }
                    next_id = Some(symbol.id.wrapping_add(1));
                }
                esd_item(&mut card[layout::DATA][count * item::LENGTH..], symbol);
                count += 1;
            }
            store(&mut card[layout::COUNT], (count * item::LENGTH) as u32);
            symbols = &symbols[count..];
        }
    }

    /// Adds as many TXT records as the bytes need.
    pub fn text(&mut self, section: u16, mut address: u32, bytes: &[u8]) {
        for piece in bytes.chunks(layout::DATA.len()) {
            let card = self.record(layout::TXT);
            store(&mut card[layout::ADDRESS], address);
            store(&mut card[layout::COUNT], piece.len() as u32);
            store(&mut card[layout::ESDID], section.into());
            card[layout::DATA][..piece.len()].copy_from_slice(piece);
            address = address.wrapping_add(piece.len() as u32);
        }
    }

    /// Adds RLD records. Neighbours with the same pointers share them.
    pub fn relocations(&mut self, relocations: &[Relocation]) {
        let mut rest = relocations.iter().peekable();
        while rest.peek().is_some() {
            let card = self.record(layout::RLD);
            let data = &mut card[layout::DATA];
            let (mut used, mut previous) = (0, None);
            while let Some(next) = rest.peek() {
                let pointers = u32::from(next.target) << 16 | u32::from(next.section);
                let shared = previous.replace(pointers) == Some(pointers);
                if used + if shared { 4 } else { 8 } > data.len() {
                    break;
                } else if shared {
                    data[used - 4] |= layout::SAME_POINTERS;
                } else {
                    store(&mut data[used..used + 4], pointers);
                    used += 4;
                }
                data[used] = next.flags();
                store(&mut data[used + 1..used + 4], next.address);
                used += 4;
                rest.next();
            }
            store(&mut card[layout::COUNT], used as u32);
        }
    }

    /// Adds the Model 20's XFR record, which gives the entry point of an overlay.
    pub fn transfer(&mut self, entry: Entry) {
        entry_point(self.record(layout::XFR), entry);
    }

    /// Adds the END record.
    pub fn end(&mut self, end: &End) {
        let card = self.record(layout::END);
        if let Some(entry) = end.entry {
            entry_point(card, entry);
        }
        if let Some(length) = end.length {
            store(&mut card[layout::END_LENGTH], length);
        }
        for (column, byte) in card[layout::END_IDENTIFICATION]
            .iter_mut()
            .zip(&end.identification)
        {
            *column = *byte;
        }
    }

    /// The records, one after another.
    pub fn finish(self) -> Vec<u8> {
        self.cards.into_flattened()
    }

    fn record(&mut self, kind: [u8; 3]) -> &mut Card {
        let mut card = [BLANK; CARD];
        card[0] = layout::RECORD_MARK;
        card[layout::TYPE].copy_from_slice(&kind);
        if let Some(deck_id) = &self.deck_id {
            self.sequence += 1;
            let (name, digits) = card[layout::SEQUENCE].split_at_mut(deck_id.len());
            name.copy_from_slice(deck_id);
            let mut rest = self.sequence;
            for digit in digits.iter_mut().rev() {
                *digit = CodePage::Cp1047.encode_ascii(b'0' + (rest % 10) as u8);
                rest /= 10;
            }
        }
        self.cards.push_mut(card)
    }
}

fn entry_point(card: &mut Card, entry: Entry) {
    match entry {
        Entry::Address { id, address } => {
            store(&mut card[layout::ADDRESS], address);
            store(&mut card[layout::ESDID], id.into());
        }
        Entry::Name(name) => card[layout::END_NAME].copy_from_slice(&name.0),
    }
}

fn esd_item(fields: &mut [u8], symbol: &Symbol) {
    fields[item::NAME].copy_from_slice(&symbol.name.0);
    let (code, address, flags, size) = match symbol.kind {
        SymbolKind::Section(section) | SymbolKind::Common(section) => {
            let (plain, quad) = match symbol.kind {
                SymbolKind::Common(_) => (item::CM, item::QUAD_CM),
                _ if symbol.name.is_blank() => (item::PC, item::QUAD_PC),
                _ => (item::SD, item::QUAD_SD),
            };
            let code = if section.quad_aligned { quad } else { plain };
            (code, section.address, section.flags(), Some(section.length))
        }
        SymbolKind::Label { address } => (item::LD, address, BLANK, Some(symbol.id.into())),
        SymbolKind::External { weak } => (if weak { item::WX } else { item::ER }, 0, BLANK, None),
        SymbolKind::PseudoRegister { alignment, length } => (item::PR, 0, alignment, Some(length)),
    };
    fields[item::TYPE] = code;
    store(&mut fields[item::ADDRESS], address);
    fields[item::FLAGS] = flags;
    if let Some(size) = size {
        store(&mut fields[item::SIZE], size);
    }
}
