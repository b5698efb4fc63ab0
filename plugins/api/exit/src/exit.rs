//! An I/O exit as a trait.

use std::collections::VecDeque;

use crate::{Call, Request, Result, code, reason};

/// What becomes of a record.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Action {
    /// It goes on, as the exit has left it.
    Keep,
    /// It is dropped.
    Discard,
    /// It goes on, and these records follow it.
    Insert(Vec<Vec<u8>>),
    /// It goes on, and the exit is not called again.
    Disable,
}

/// An I/O exit, with one method for each request. A value serves one file of one assembly.
pub trait Exit: Sized {
    /// OPEN. [`Call::text`] is the parameter string. To do its own I/O, or to get further requests,
    /// the exit sets [`Call::return_code`] and [`Call::reason_code`].
    fn open(call: &mut Call) -> Result<Self>;

    /// PROCESS, PROCESS MACRO and PROCESS COPY.
    fn process(&mut self, _call: &mut Call) -> Result<Action> {
        Ok(Action::Keep)
    }

    /// READ: sets the next record, and says whether there was one.
    fn read(&mut self, _call: &mut Call) -> Result<bool> {
        Err("it does its own I/O, but has no `read`".into())
    }

    /// WRITE.
    fn write(&mut self, _call: &mut Call) -> Result<()> {
        Err("it does its own I/O, but has no `write`".into())
    }

    /// FIND MACRO and FIND COPY: says whether it has [`Call::member_name`].
    fn find(&mut self, _call: &mut Call) -> Result<bool> {
        Ok(false)
    }

    /// END OF MEMBER.
    fn end_of_member(&mut self, _call: &mut Call) -> Result<()> {
        Ok(())
    }

    /// REINIT.
    fn reinit(&mut self, _call: &mut Call) -> Result<()> {
        Ok(())
    }

    /// CLOSE.
    fn close(&mut self, _call: &mut Call) -> Result<()> {
        Ok(())
    }
}

/// An exit that has been opened.
pub(crate) struct Opened<E> {
    exit: E,
    /// What [`Action::Insert`] has still to hand over.
    inserts: VecDeque<Vec<u8>>,
}

impl<E: Exit> Opened<E> {
    pub(crate) fn new(call: &mut Call) -> Result<Self> {
        Ok(Self {
            exit: E::open(call)?,
            inserts: VecDeque::new(),
        })
    }

    #[inline]
    #[allow(
        clippy::collapsible_match,
        reason = "a guard cannot borrow the call mutably"
    )]
    pub(crate) fn serve(&mut self, call: &mut Call) -> Result<()> {
        match call.request {
            Request::Process | Request::ProcessCopy => self.process(call)?,
            Request::Read => {
                if !self.exit.read(call)? {
                    call.return_code = code::END;
                }
            }
            Request::FindMacro | Request::FindCopy => {
                if !self.exit.find(call)? {
                    call.return_code = code::NOT_FOUND;
                }
            }
            Request::Write => self.exit.write(call)?,
            Request::EndOfMember => self.exit.end_of_member(call)?,
            Request::Reinit => self.exit.reinit(call)?,
            Request::Close => self.exit.close(call)?,
            Request::Open => {}
        }
        Ok(())
    }

    #[inline]
    fn process(&mut self, call: &mut Call) -> Result<()> {
        match self.inserts.pop_front() {
            Some(record) => call.set_record(&record),
            None => match self.exit.process(call)? {
                Action::Keep => {}
                Action::Discard => call.return_code = code::DISCARD,
                Action::Disable => call.return_code = code::DISABLE,
                Action::Insert(records) => self.inserts = records.into(),
            },
        }
        if !self.inserts.is_empty() {
            call.reason_code |= reason::MORE;
        }
        Ok(())
    }
}
