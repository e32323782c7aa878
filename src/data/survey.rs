//! Whether a column holds numbers or text.

use crate::data::cells::{is_missing, is_truth, looks_numeric, may_be_a_level};
use crate::data::columns::Columns;
use crate::data::layout::{Layout, Rows};
use crate::data::source::Source;
use anyhow::Result;

/// So many of a column's first values say that.
const SURVEYED: usize = 50;

/// A column's first values, by kind.
#[derive(Debug, Clone, Copy, Default)]
pub struct Survey {
    numbers: usize,
    truths: usize,
    words: usize,
}

impl Survey {
    /// The source reads as far as that takes, and keeps it all.
    pub fn of_all(
        source: &mut Source<'_>,
        layout: &Layout,
        columns: &Columns,
    ) -> Result<Vec<Self>> {
        loop {
            let mut surveys = vec![Self::default(); columns.count()];
            let mut open = [&columns.features[..], &[columns.response]].concat();
            let mut rows = Rows::below(source, layout);
            while !open.is_empty() && rows.advance()?.is_some() {
                for &index in &open {
                    surveys[index].add(rows.cell(index).unwrap_or_default());
                }
                open.retain(|&index| surveys[index].count() < SURVEYED);
            }
            if open.is_empty() || source.is_last {
                return Ok(surveys);
            }
            source.read_more()?;
        }
    }

    fn add(&mut self, cell: &str) {
        match () {
            () if is_missing(cell) => {}
            () if looks_numeric(cell) => self.numbers += 1,
            () if is_truth(cell) => self.truths += 1,
            () => self.words += 1,
        }
    }

    fn count(self) -> usize {
        self.numbers + self.truths + self.words
    }

    pub fn is_text(self) -> bool {
        self.truths + self.words > self.numbers
    }

    /// Among words, None or a dash is one more. Among numbers, or True and False, it is a missing value.
    pub fn lacks(self, cell: &str) -> bool {
        is_missing(cell) && !(may_be_a_level(cell) && self.words > self.numbers + self.truths)
    }
}
