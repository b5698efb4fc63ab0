//! Sequential files on tape, and their standard labels.

use mshp_plugin_api::emulator::{Device, RecordFormat, TapeLabel};
use mshp_volumes::labels::{Date, FileLabel, FormatLabel, Label, Place};

use super::dtf::{COUNT, FLAGS, MODULE, tape};
use super::records::DESCRIPTOR;
use super::sequential::{Layout, Medium, Sequential, WrongLength, fixed_format};
use super::wrong_device;
use crate::cancel::{Cancel, Code, Served};
use crate::devices::tape::{BACK_BLOCK, FORWARD_FILE, REWIND, WRITE_MARK};
use crate::devices::{READ, WRITE, status};
use crate::supervisor::units::UnitId;
use crate::supervisor::{ABOVE_24_BITS, Supervisor, days_in};

/// The serial number that a blank tape is given, unless TLBL names one.
const SCRATCH: &str = "SCRTCH";
/// A trailer label counts blocks in six digits.
const BLOCK_COUNT_MODULUS: u32 = 1_000_000;
/// Each file on a labelled tape is its header labels, its data and its trailer labels.
const MARKS_IN_FILE: u32 = 3;

pub(super) struct TapeFile {
    pub unit: UnitId,
    name: String,
    input: bool,
    rewinds: bool,
    /// The header labels, if it has standard labels.
    labels: Option<(FileLabel, FormatLabel)>,
    ended: bool,
}

/// What a tape has next.
enum Next {
    Block(Option<Label>),
    Mark,
    Nothing,
}

impl TapeFile {
    pub fn read(&mut self, s: &mut Supervisor) -> Served<Option<Vec<u8>>> {
        if self.ended {
            return Ok(None);
        }
        let read = s.units.get(self.unit).blocks();
        let reply = s.command(self.unit, READ, &[])?;
        if !reply.is_exception() {
            return Ok(Some(reply.data));
        }
        if self.labels.is_some() {
            self.ended = true;
            let fault = |problem: String| {
                Err(Code::InputOutput.because(format!("{}: {problem}", self.name)))
            };
            match self.next(s)? {
                Next::Block(Some(Label::File(Place::EndOfFile, trailer)))
                    if trailer.blocks == read % BLOCK_COUNT_MODULUS => {}
                Next::Block(Some(Label::File(Place::EndOfFile, trailer))) => {
                    return fault(format!(
                        "{read} blocks were read, and its EOF1 label counts {}",
                        trailer.blocks
                    ));
                }
                Next::Block(Some(Label::File(Place::EndOfVolume, _))) => {
                    return fault("it goes on on another volume, which is not supported".into());
                }
                _ => return fault("it has no EOF1 label".into()),
            }
            s.command(self.unit, FORWARD_FILE, &[])?;
        }
        Ok(None)
    }

    pub fn write(&self, s: &mut Supervisor, block: &[u8]) -> Served {
        s.command(self.unit, WRITE, block).map(drop)
    }

    /// An output file ends with two tape marks, between which the next file can begin.
    pub fn close(self, s: &mut Supervisor) -> Served {
        if !self.input {
            let blocks = s.units.get(self.unit).blocks();
            s.command(self.unit, WRITE_MARK, &[])?;
            self.write_labels(s, Place::EndOfFile, blocks)?;
            s.command(self.unit, WRITE_MARK, &[])?;
            s.command(self.unit, BACK_BLOCK, &[])?;
        }
        if self.rewinds {
            s.command(self.unit, REWIND, &[])?;
        }
        Ok(())
    }

    fn write_labels(&self, s: &mut Supervisor, place: Place, blocks: u32) -> Served {
        let Some((file, format)) = &self.labels else {
            return Ok(());
        };
        self.write(
            s,
            &Label::File(
                place,
                FileLabel {
                    blocks,
                    ..file.clone()
                },
            )
            .to_block(),
        )?;
        self.write(s, &Label::Format(place, *format).to_block())?;
        s.command(self.unit, WRITE_MARK, &[]).map(drop)
    }

    fn next(&self, s: &mut Supervisor) -> Served<Next> {
        let reply = s.units.get(self.unit).execute(READ, &[], &mut s.io)?;
        Ok(match reply.status & (status::CHECK | status::EXCEPTION) {
            0 => Next::Block(Label::parse(&reply.data)),
            status::EXCEPTION => Next::Mark,
            _ => Next::Nothing,
        })
    }

    /// What is next, without moving on.
    fn peek(&self, s: &mut Supervisor) -> Served<Next> {
        let next = self.next(s)?;
        if !matches!(next, Next::Nothing) {
            s.command(self.unit, BACK_BLOCK, &[])?;
        }
        Ok(next)
    }

    fn is_rewound(&self, s: &mut Supervisor) -> Served<bool> {
        let reply = s.units.get(self.unit).execute(BACK_BLOCK, &[], &mut s.io)?;
        let rewound = reply.status & status::CHECK != 0;
        if !rewound {
            self.next(s)?;
        }
        Ok(rewound)
    }

    fn refuse(&self, problem: &str) -> Cancel {
        Code::Open.because(format!("{}: {problem}", self.name))
    }

    fn open_unlabelled(&self, s: &mut Supervisor, leading_mark: bool) -> Served {
        let rewound = self.is_rewound(s)?;
        match (self.peek(s)?, self.input) {
            (Next::Mark, true) if rewound => self.next(s).map(drop),
            (Next::Block(Some(Label::Volume(serial))), false) => Err(self.refuse(&format!(
                "it has no labels, and would write over those of volume {serial}"
            ))),
            (_, false) if rewound && leading_mark => {
                s.command(self.unit, WRITE_MARK, &[]).map(drop)
            }
            _ => Ok(()),
        }
    }

    /// Checks the volume label, if the tape is in front of it, and goes on to the file that TLBL
    /// names. Returns the volume's serial number and the file's number.
    fn find_file(&self, s: &mut Supervisor, wanted: &TapeLabel) -> Served<(String, u16)> {
        if !self.is_rewound(s)? {
            return self.follow_last_file(s);
        }
        let serial = match self.next(s)? {
            Next::Block(Some(Label::Volume(serial))) => serial,
            Next::Nothing if !self.input => {
                let serial = wanted.volume.as_deref().unwrap_or(SCRATCH).to_string();
                self.write(s, &Label::Volume(serial.clone()).to_block())?;
                serial
            }
            _ => return Err(self.refuse("the tape has no volume label")),
        };
        if let Some(volume) = wanted.volume.as_ref().filter(|&volume| *volume != serial) {
            return Err(self.refuse(&format!(
                "TLBL asks for volume {volume}, and the tape is {serial}"
            )));
        }
        let number = wanted.file_sequence.unwrap_or(1).max(1);
        for _ in 0..MARKS_IN_FILE * u32::from(number - 1) {
            if s.units
                .get(self.unit)
                .execute(FORWARD_FILE, &[], &mut s.io)?
                .status
                & status::CHECK
                != 0
            {
                return Err(self.refuse(&format!("volume {serial} ends before file {number}")));
            }
        }
        Ok((serial, number))
    }

    /// The serial number and the number that follow from the trailer labels behind the tape's position.
    fn follow_last_file(&self, s: &mut Supervisor) -> Served<(String, u16)> {
        const TRAILER_RECORDS: usize = 3;
        let (mut found, mut moved) = ((SCRATCH.to_string(), 1), 0);
        while moved < TRAILER_RECORDS && !self.is_rewound(s)? {
            s.command(self.unit, BACK_BLOCK, &[])?;
            moved += 1;
        }
        for _ in 0..moved {
            match self.next(s)? {
                Next::Block(Some(Label::File(_, last))) => {
                    found = (last.volume, last.file_sequence + 1)
                }
                Next::Block(Some(Label::Volume(serial))) => found.0 = serial,
                _ => {}
            }
        }
        Ok(found)
    }

    fn open_labelled(&mut self, s: &mut Supervisor, format: FormatLabel) -> Served {
        let (request, now) = (s.request, s.request.now);
        let wanted = request
            .tape_labels
            .iter()
            .find(|label| label.filename == self.name);
        let wanted = wanted.ok_or_else(|| self.refuse("there is no TLBL statement for it"))?;
        let (volume, file_sequence) = self.find_file(s, wanted)?;
        let header = match self.peek(s)? {
            Next::Block(Some(Label::File(Place::Header, header))) => Some(header),
            _ => None,
        };
        if self.input {
            let header = header.ok_or_else(|| self.refuse("the tape has no HDR1 label here"))?;
            if let Some(id) = wanted.file_id.as_ref().filter(|&id| *id != header.id) {
                return Err(self.refuse(&format!(
                    "TLBL asks for '{id}', and the tape has '{}'",
                    header.id
                )));
            }
            if let Some(generation) = wanted
                .generation
                .filter(|&generation| generation != header.generation)
            {
                return Err(self.refuse(&format!(
                    "TLBL asks for generation {generation}, and the tape has {}",
                    header.generation
                )));
            }
            self.labels = Some((header, format));
            return s.command(self.unit, FORWARD_FILE, &[]).map(drop);
        }
        let today = (now.year, now.day_of_year());
        if let Some(old) = header {
            old.check_expired(today)
                .map_err(|problem| self.refuse(&problem))?;
        }
        let header = FileLabel {
            id: wanted.file_id.clone().unwrap_or_else(|| self.name.clone()),
            volume,
            volume_sequence: wanted.volume_sequence.unwrap_or(1),
            file_sequence: wanted.file_sequence.unwrap_or(file_sequence),
            generation: wanted.generation.unwrap_or(1),
            version: wanted.version.unwrap_or(1),
            created: Some(today),
            expires: wanted
                .expires
                .or(Some(later(today, wanted.retention.unwrap_or(0)))),
            blocks: 0,
        };
        self.labels = Some((header, format));
        self.write_labels(s, Place::Header, 0)
    }
}

fn later((mut year, day): Date, days: u16) -> Date {
    let mut day = u32::from(day) + u32::from(days);
    loop {
        let length = days_in(year);
        if day <= length.into() {
            return (year, day as u16);
        }
        (year, day) = (year.saturating_add(1), day - u32::from(length));
    }
}

impl Supervisor<'_> {
    pub(super) fn open_tape_dtf(&mut self, dtf: u32) -> Served<Sequential> {
        let (layout, options) = (
            self.tape_layout(dtf)?,
            self.byte(dtf + tape::LABEL_OPTIONS)?,
        );
        let logical = self.logical_unit(dtf)?;
        let unit = self.unit(logical, Device::Tape)?;
        let (name, input, rewinds) = (
            layout.name.clone(),
            layout.input,
            options & tape::NO_REWIND == 0,
        );
        let mut file = TapeFile {
            unit,
            name,
            input,
            rewinds,
            labels: None,
            ended: false,
        };
        match self.units.get(unit).device() {
            Device::Tape => {}
            Device::Ignored => return Ok(Sequential::new(layout, Medium::Tape(file))),
            other => return Err(wrong_device(&layout.name, &logical.to_string(), other)),
        }
        if rewinds {
            self.command(unit, REWIND, &[])?;
        }
        if options & tape::STANDARD_LABELS == 0 {
            file.open_unlabelled(self, options & tape::NO_TAPE_MARK == 0)?;
        } else {
            let Layout {
                blocked,
                block_size,
                ..
            } = layout;
            let (format, record_size) = match layout.format {
                RecordFormat::Fixed(size) => ('F', size.into()),
                RecordFormat::Variable => ('V', block_size.saturating_sub(DESCRIPTOR as u32)),
                RecordFormat::Undefined => ('U', 0),
            };
            file.open_labelled(
                self,
                FormatLabel {
                    format,
                    blocked,
                    block_size,
                    record_size,
                },
            )?;
        }
        Ok(Sequential::new(layout, Medium::Tape(file)))
    }

    fn tape_layout(&self, dtf: u32) -> Served<Layout> {
        /// `B 24(15)`, in place of a routine's address.
        const SKIP_BLOCK: u32 = 0x47FF_0018;
        let (name, flags, form) = (
            self.dtf_name(dtf)?,
            self.byte(dtf + FLAGS)?,
            self.byte(dtf + tape::END_OF_FILE)?,
        );
        if flags & tape::BACKWARDS != 0 {
            return Err(Code::Open.because(format!("{name} has READ=BACK, which is not supported")));
        }
        let (input, blocked, physical) = (
            flags & tape::INPUT != 0,
            flags & tape::BLOCKED != 0,
            form & tape::PHYSICAL != 0,
        );
        let block_size = if physical {
            i16::MAX as u32
        } else {
            self.halfword(dtf + tape::CCW + COUNT)?
        };
        let format = if form & tape::VARIABLE != 0 {
            RecordFormat::Variable
        } else if physical || form & tape::UNDEFINED != 0 {
            RecordFormat::Undefined
        } else {
            fixed_format(
                &name,
                if blocked {
                    self.word(dtf + tape::RECORD_SIZE)?
                } else {
                    block_size
                },
                block_size,
            )?
        };
        let (first, other) = (
            self.pointer(dtf + tape::CCW)?,
            self.pointer(dtf + tape::OTHER_AREA)?,
        );
        Ok(Layout {
            name,
            module: self.pointer(dtf + MODULE)?,
            format,
            block_size,
            blocked,
            input,
            update: false,
            work_area: flags & tape::WORK_AREA != 0,
            areas: if input {
                [other, first]
            } else {
                [first, other]
            },
            pointer: self.named_register(dtf + tape::LOAD_POINTER)?,
            length: self.register_if(format == RecordFormat::Undefined, dtf + tape::LOAD_LENGTH)?,
            space: self.register_if(format == RecordFormat::Variable, dtf + tape::LOAD_SPACE)?,
            end_of_file: dtf + tape::END_OF_FILE,
            wrong_length: match self.word(dtf + self.tape_wrong_length_field(dtf)?)? {
                SKIP_BLOCK => WrongLength::Skip,
                routine @ 1..ABOVE_24_BITS => WrongLength::Routine(routine),
                _ => WrongLength::Take,
            },
        })
    }
}
