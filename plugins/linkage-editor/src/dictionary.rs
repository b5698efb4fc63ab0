//! The control dictionary, and the rules by which a new name meets an earlier one
//! (SC33-6328, Figures 8 to 12).
//!
//! A module refers to entries, never to addresses. So when a definition replaces a reference in its
//! entry, every module that made the reference has it resolved.

use std::collections::BTreeSet;

use mshp_records::Name;
use rustc_hash::FxHashMap;

use crate::program::{PhaseId, Place, SectionId};

pub type EntryId = usize;

pub struct Entry {
    pub name: Name,
    pub meaning: Meaning,
    /// The phase that defines it, or that last referred to it.
    pub phase: PhaseId,
    /// Where external references to it stand, other than weak ones.
    pub referrers: Vec<Place>,
    /// Whether any module has it as an external reference.
    pub referenced: bool,
    /// Whether autolink was asked to look for it.
    pub pursued: bool,
    /// The same name's entry before this one.
    earlier: Option<EntryId>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Meaning {
    Section {
        section: SectionId,
        length: u32,
    },
    Label {
        section: SectionId,
        offset: u32,
    },
    Common {
        length: u32,
        quad_aligned: bool,
    },
    /// The largest length and the strictest alignment that any module asks for.
    PseudoRegister {
        length: u32,
        alignment: u32,
    },
    Unresolved,
}

/// How hard a reference is pursued.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pursuit {
    Autolink,
    NoAutolink,
    Weak,
}

/// What became of a definition.
pub enum Verdict {
    Accepted,
    /// It is already in this phase, or in the root phase; that copy serves.
    AlreadyThere {
        in_root: bool,
    },
    /// 2143I: a section and a label, or two different labels, have one name.
    Duplicate,
    /// 2146I: common and a label have one name.
    LabelAndCommon,
    /// 2148I: a section stands for common, and is shorter.
    ShorterThanCommon,
}

#[derive(Default)]
pub struct Dictionary {
    pub entries: Vec<Entry>,
    latest: FxHashMap<Name, EntryId>,
    pseudo_registers: FxHashMap<Name, EntryId>,
    /// Names for autolink to look for, which it does in collating sequence.
    wanted: BTreeSet<Name>,
    /// The phase that is being built.
    pub phase: PhaseId,
    /// Whether the first phase is a root phase.
    pub has_root: bool,
}

impl Dictionary {
    /// A name's entries, latest first.
    pub fn find(&self, name: Name) -> impl Iterator<Item = EntryId> {
        std::iter::successors(self.latest.get(&name).copied(), |&id| {
            self.entries[id].earlier
        })
    }

    /// The next name that is still unresolved, and that autolink has not yet tried in this phase.
    pub fn next_wanted(&mut self) -> Option<Name> {
        while let Some(name) = self.wanted.pop_first() {
            if self.entries[self.latest[&name]].meaning == Meaning::Unresolved {
                return Some(name);
            }
        }
        None
    }

    /// An ER or WX item. Without a referrer, it is a section that a name list leaves out.
    pub fn refer(&mut self, name: Name, pursuit: Pursuit, referrer: Option<Place>) -> EntryId {
        let privileged = pursuit == Pursuit::Autolink && (name.starts_with(b"IJ") || is_ibm(name));
        let id = match self.latest(name) {
            Some((id, Meaning::Section { .. } | Meaning::Label { .. }))
                if privileged && !self.is_at_hand(id) =>
            {
                self.add(name, Meaning::Unresolved)
            }
            Some((id, _)) => id,
            None => self.add(name, Meaning::Unresolved),
        };
        let entry = &mut self.entries[id];
        entry.referenced |= referrer.is_some();
        if entry.meaning == Meaning::Unresolved {
            entry.phase = self.phase;
            entry
                .referrers
                .extend(referrer.filter(|_| pursuit != Pursuit::Weak));
            if pursuit == Pursuit::Autolink {
                entry.pursued = true;
                self.wanted.insert(name);
            }
        }
        id
    }

    /// An SD or PC item, which would become this section.
    pub fn define_section(
        &mut self,
        name: Name,
        section: SectionId,
        length: u32,
    ) -> (EntryId, Verdict) {
        let meaning = Meaning::Section { section, length };
        if name.is_blank() {
            return (self.add_unnamed(name, meaning), Verdict::Accepted);
        }
        match self.latest(name) {
            Some((id, Meaning::Common { length: needed, .. })) => {
                let verdict = if length < needed {
                    Verdict::ShorterThanCommon
                } else {
                    Verdict::Accepted
                };
                (self.replace(id, meaning), verdict)
            }
            Some((id, Meaning::Unresolved)) if !self.is_private_to_another_phase(id) => {
                (self.replace(id, meaning), Verdict::Accepted)
            }
            Some((id, Meaning::Section { .. })) if self.is_at_hand(id) => (
                id,
                Verdict::AlreadyThere {
                    in_root: self.entries[id].phase != self.phase,
                },
            ),
            Some((id, Meaning::Label { .. })) if !self.is_private_to_another_phase(id) => {
                (self.add_unnamed(name, meaning), Verdict::Duplicate)
            }
            _ => (self.add(name, meaning), Verdict::Accepted),
        }
    }

    /// An LD item. `is_copy` tells whether an earlier section is another copy of the label's own.
    pub fn define_label(
        &mut self,
        name: Name,
        section: SectionId,
        offset: u32,
        is_copy: impl Fn(SectionId) -> bool,
    ) -> Verdict {
        let meaning = Meaning::Label { section, offset };
        match self.latest(name) {
            Some((_, Meaning::Common { .. })) => return Verdict::LabelAndCommon,
            Some((_, earlier)) if earlier == meaning => {}
            Some((
                _,
                Meaning::Section {
                    section: earlier, ..
                },
            )) if (earlier, 0) == (section, offset) => {}
            Some((id, _)) if self.is_private_to_another_phase(id) => drop(self.add(name, meaning)),
            Some((id, Meaning::Unresolved)) => drop(self.replace(id, meaning)),
            Some((
                _,
                Meaning::Label {
                    section: earlier,
                    offset: at,
                },
            )) if at == offset && is_copy(earlier) => {
                self.add(name, meaning);
            }
            Some(_) => return Verdict::Duplicate,
            None => drop(self.add(name, meaning)),
        }
        Verdict::Accepted
    }

    /// A CM item.
    pub fn define_common(
        &mut self,
        name: Name,
        length: u32,
        quad_aligned: bool,
    ) -> (EntryId, Verdict) {
        let meaning = Meaning::Common {
            length,
            quad_aligned,
        };
        match self.latest(name) {
            Some((id, Meaning::Section { length: has, .. })) => (
                id,
                if has < length {
                    Verdict::ShorterThanCommon
                } else {
                    Verdict::Accepted
                },
            ),
            Some((id, Meaning::Label { .. })) => (id, Verdict::LabelAndCommon),
            Some((
                id,
                Meaning::Common {
                    length: so_far,
                    quad_aligned: quad,
                },
            )) => {
                let longest = Meaning::Common {
                    length: length.max(so_far),
                    quad_aligned: quad || quad_aligned,
                };
                (self.replace(id, longest), Verdict::Accepted)
            }
            Some((id, _)) => (self.replace(id, meaning), Verdict::Accepted),
            None => (self.add(name, meaning), Verdict::Accepted),
        }
    }

    /// A PR item. Pseudo registers have names of their own.
    pub fn define_pseudo_register(&mut self, name: Name, length: u32, alignment: u32) -> EntryId {
        let Some(&id) = self.pseudo_registers.get(&name) else {
            let id = self.add_unnamed(name, Meaning::PseudoRegister { length, alignment });
            self.pseudo_registers.insert(name, id);
            return id;
        };
        if let Meaning::PseudoRegister {
            length: longest,
            alignment: strictest,
        } = &mut self.entries[id].meaning
        {
            (*longest, *strictest) = (length.max(*longest), alignment.max(*strictest));
        }
        id
    }

    /// An entry that no later name can meet.
    pub fn add_unnamed(&mut self, name: Name, meaning: Meaning) -> EntryId {
        let (phase, referrers) = (self.phase, Vec::new());
        self.entries.push(Entry {
            name,
            meaning,
            phase,
            referrers,
            referenced: false,
            pursued: false,
            earlier: None,
        });
        self.entries.len() - 1
    }

    fn add(&mut self, name: Name, meaning: Meaning) -> EntryId {
        let id = self.add_unnamed(name, meaning);
        self.entries[id].earlier = self.latest.insert(name, id);
        id
    }

    fn replace(&mut self, id: EntryId, meaning: Meaning) -> EntryId {
        (self.entries[id].meaning, self.entries[id].phase) = (meaning, self.phase);
        id
    }

    fn latest(&self, name: Name) -> Option<(EntryId, Meaning)> {
        self.latest
            .get(&name)
            .map(|&id| (id, self.entries[id].meaning))
    }

    /// Whether an entry is in storage whenever the current phase is, and may be shared with it.
    fn is_at_hand(&self, id: EntryId) -> bool {
        let entry = &self.entries[id];
        entry.phase == self.phase || (self.has_root && entry.phase == 0 && !is_ibm(entry.name))
    }

    fn is_private_to_another_phase(&self, id: EntryId) -> bool {
        is_ibm(self.entries[id].name) && self.entries[id].phase != self.phase
    }
}

/// Every phase has its own copy of a section whose name begins with IBM.
fn is_ibm(name: Name) -> bool {
    name.starts_with(b"IBM")
}
