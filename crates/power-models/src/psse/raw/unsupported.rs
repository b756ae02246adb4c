//! Equipment without a model. Its records are read far enough to name it and to find their end.

use super::Reader;
use crate::Error;
use crate::psse::record::{Field, Record};

impl<'a> Reader<'a> {
    pub(super) fn dc_line(&mut self, head: &Record<'a>) -> Result<(), Error> {
        self.name_if(head.number((1, "MDC"), 1.0)? != 0.0, head);
        self.skip_lines(head, 2)
    }

    pub(super) fn multi_terminal_dc_line(&mut self, head: &Record<'a>) -> Result<(), Error> {
        self.name_if(head.number((4, "MDC"), 0.0)? != 0.0, head);
        for field in [(1, "NCONV"), (2, "NDCBS"), (3, "NDCLN")] {
            self.skip_lines(head, count(head, field)?)?;
        }
        Ok(())
    }

    pub(super) fn facts_device(&mut self, record: &Record<'a>) -> Result<(), Error> {
        self.name_if(record.number((3, "MODE"), 1.0)? != 0.0, record);
        Ok(())
    }

    pub(super) fn gne_device(&mut self, head: &Record<'a>) -> Result<(), Error> {
        const VALUES_PER_LINE: usize = 10;
        let at = 3 + count(head, (2, "NTERM"))?;
        let in_service = self.lines.continuation(head.kind)?.status((0, "STATUS"))?;
        self.name_if(in_service, head);
        for field in [(at, "NREAL"), (at + 1, "NINTG"), (at + 2, "NCHAR")] {
            self.skip_lines(head, count(head, field)?.div_ceil(VALUES_PER_LINE))?;
        }
        Ok(())
    }

    pub(super) fn motor(&mut self, record: &Record<'a>) -> Result<(), Error> {
        self.name_if(record.number((2, "STAT"), 1.0)? != 0.0, record);
        Ok(())
    }

    fn name_if(&mut self, in_service: bool, head: &Record) {
        if in_service {
            let name = head.text(0).escape_debug();
            self.unsupported.push(format!("{} '{name}' (line {})", head.kind, head.line));
        }
    }

    fn skip_lines(&mut self, head: &Record<'a>, lines: usize) -> Result<(), Error> {
        (0..lines).try_for_each(|_| self.lines.continuation(head.kind).map(drop))
    }
}

fn count(record: &Record, field: Field) -> Result<usize, Error> {
    Ok(record.code(field, 0..=9999, 0)? as usize)
}
