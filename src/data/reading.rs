//! From rows of cells to features and a response.

use crate::data::categories::Category;
use crate::data::cells::{counted, looks_numeric, quoted};
use crate::data::checks::{Matrix, Useless, looks_like_row_numbers};
use crate::data::columns::{Choices, Columns, Role};
use crate::data::layout::{Layout, Rows};
use crate::data::numbers::Numbers;
use crate::data::response::Response;
use crate::data::source::Source;
use crate::data::survey::Survey;
use anyhow::{Context, Result, anyhow, bail};
use ulmc_std::system::ensure_memory;

/// The numbers' memory grows by at least one part in this many, so that it seldom moves.
const GROWTH_PARTS: usize = 4;

#[derive(Debug, PartialEq)]
pub struct Table {
    /// The features' names.
    pub names: Vec<String>,
    /// Row by row.
    pub features: Vec<f64>,
    pub response: Vec<bool>,
    pub notes: Vec<String>,
}

/// `progress` hears of the bytes that have been read.
pub fn read(
    mut source: Source<'_>,
    choices: &Choices,
    progress: &mut dyn FnMut(u64),
) -> Result<Table> {
    let layout = Layout::find(&mut source, &choices.response)?;
    let mut reader = Reader::new(&mut source, &layout, choices)?;
    loop {
        let mut rows = Rows::below(&source, &layout);
        while let Some(line) = rows.advance()? {
            reader.add(&rows, line)?;
        }
        progress(source.done);
        if source.is_last {
            break;
        }
        let (byte, line) = rows.rest();
        source.drop_before(byte, line);
        source.read_more()?;
        reader.make_room(&source)?;
    }
    reader
        .notes
        .splice(..0, source.decoder.note.map(String::from));
    reader.check_categories()?;
    reader.check_cells()?;
    reader.finish()
}

struct Reader<'a> {
    choices: &'a Choices,
    columns: Columns,
    surveys: Vec<Survey>,
    /// For each column, its levels if it holds text.
    categories: Vec<Category>,
    numbers: Numbers,
    response: Response,
    /// The present row, by column: a number, or the number of a level.
    row: Vec<f64>,
    /// The features of the rows that are kept, with a category still as one number.
    values: Vec<f64>,
    /// The first cell that cannot be used. It waits, since its whole column may have to go.
    fault: Option<anyhow::Error>,
    /// For each column, its missing cells.
    gaps: Vec<usize>,
    incomplete: usize,
    blank: usize,
    header_line: usize,
    last_line: usize,
    notes: Vec<String>,
}

impl<'a> Reader<'a> {
    fn new(source: &mut Source<'_>, layout: &Layout, choices: &'a Choices) -> Result<Self> {
        let mut notes = Vec::new();
        let columns = Columns::new(layout, choices, &mut notes)?;
        notes.extend(layout.describe_title());
        let count = columns.count();
        Ok(Self {
            choices,
            surveys: Survey::of_all(source, layout, &columns)?,
            columns,
            categories: (0..count).map(|_| Category::default()).collect(),
            numbers: Numbers::new(layout.delimiter),
            response: Response::default(),
            row: vec![0.0; count],
            values: Vec::new(),
            fault: None,
            gaps: vec![0; count],
            incomplete: 0,
            blank: 0,
            header_line: layout.line,
            last_line: layout.line,
            notes,
        })
    }

    /// For the text that a source holds. It refuses a file as soon as it shows that its numbers will not fit.
    fn make_room(&mut self, source: &Source<'_>) -> Result<()> {
        // A number takes two bytes of text at least.
        let (held, most) = (self.values.len(), source.text.len() / 2 + 1);
        let left = source
            .size
            .map_or(0, |size| size.saturating_sub(source.done));
        let expected = held as f64 * left as f64 / source.done as f64;
        let number = size_of::<f64>() as f64;
        let row = number * self.columns.features.len() as f64;
        let cure = |free: f64| {
            let rows = (free + number * held as f64) / row;
            format!("at most {rows:.0} rows would fit, or more with fewer --columns")
        };
        let more = match self.values.capacity() - held < most {
            true => most
                .max(held / GROWTH_PARTS)
                .min(source.size.map_or(usize::MAX, |_| most + expected as usize)),
            false => 0,
        };
        ensure_memory(number * expected.max(more as f64), cure)?;
        self.values.reserve_exact(more);
        Ok(())
    }

    fn place(&self, line: usize, index: usize) -> String {
        format!("line {line}, {}", self.columns.describe(index))
    }

    fn all_lines(&self, index: usize) -> String {
        format!(
            "lines {} to {}, {}",
            self.header_line + 1,
            self.last_line,
            self.columns.describe(index)
        )
    }

    fn add(&mut self, rows: &Rows<'_>, line: usize) -> Result<()> {
        self.blank += line.saturating_sub(self.last_line + 1);
        self.last_line = rows.last_line();
        let width = rows.width();
        if self.columns.is_short(width) {
            self.gaps[width] += 1;
            self.incomplete += 1;
            if self.choices.drop_incomplete {
                return Ok(());
            }
            bail!(
                "{}: the row ends after cell {width} of the header's {}: complete the row, or skip such rows \
                 with --drop-incomplete",
                self.place(line, width),
                self.columns.count()
            );
        }
        let mut is_whole = true;
        for (index, cell) in rows.cells().enumerate() {
            let is_used = matches!(self.columns.role(index), Role::Feature | Role::Response);
            if is_used && self.surveys[index].lacks(cell) {
                is_whole = false;
                self.note_gap(line, index, cell);
            }
        }
        for (index, cell) in rows.cells().enumerate() {
            match self.columns.role(index) {
                Role::Dropped | Role::Response => {}
                // A row of units or totals has gaps, and nothing else in it need make sense.
                Role::Feature if !is_whole => {
                    if self.surveys[index].is_text() && !self.surveys[index].lacks(cell) {
                        self.categories[index].add(cell);
                    }
                }
                Role::Feature => self.read_feature(line, index, cell),
                Role::Index | Role::Unnamed => {
                    self.columns
                        .check_unnamed(index, cell)
                        .with_context(|| self.place(line, index))?;
                }
            }
        }
        if !is_whole {
            self.incomplete += 1;
        } else if self.fault.is_none() {
            let index = self.columns.response;
            let cell = rows.cell(index).unwrap_or_default();
            self.response
                .add(cell, line)
                .with_context(|| self.place(line, index))?;
            self.values
                .extend(self.columns.features.iter().map(|&index| self.row[index]));
        }
        Ok(())
    }

    fn note_gap(&mut self, line: usize, index: usize, cell: &str) {
        self.gaps[index] += 1;
        if self.choices.drop_incomplete || self.fault.is_some() {
            return;
        }
        let mut cure = "skip such rows with --drop-incomplete".to_owned();
        if index != self.columns.response {
            cure += &format!(
                "; if the column is no feature, {}",
                self.columns.how_to_drop(&[index])
            );
        }
        let place = self.place(line, index);
        self.fault = Some(anyhow!(
            "{place}: the value is missing ({cell:?}): fill it in, or {cure}"
        ));
    }

    fn read_feature(&mut self, line: usize, index: usize, cell: &str) {
        let value = if self.surveys[index].is_text() {
            let level = self.categories[index].add(cell);
            if looks_numeric(cell) {
                Err(anyhow!(
                    "{} is a number in a column of text: correct it",
                    quoted(cell)
                ))
            } else {
                Ok(level as f64)
            }
        } else {
            self.numbers.read(cell, line, index)
        };
        match value {
            Ok(value) => self.row[index] = value,
            Err(_) if self.fault.is_some() => {}
            Err(why) => {
                let (place, cure) = (self.place(line, index), self.columns.how_to_drop(&[index]));
                self.fault = Some(anyhow!(
                    "{place}: {why}; if the column is no feature, {cure}"
                ));
            }
        }
    }

    /// Refuses remarks and IDs, all in one message.
    fn check_categories(&self) -> Result<()> {
        let objection = |&index: &usize| {
            let why = self.categories[index].objection()?;
            Some((index, format!("{} has {why}", self.columns.describe(index))))
        };
        let (indices, reasons): (Vec<_>, Vec<_>) =
            self.columns.features.iter().filter_map(objection).unzip();
        if !indices.is_empty() {
            let cure = self.columns.how_to_drop(&indices);
            bail!(
                "{}. That is free text or an ID, not a category: {cure}",
                reasons.join("; ")
            );
        }
        for &index in &self.columns.features {
            if let Some([a, b]) = self.categories[index].twins() {
                bail!(
                    "{}: {} and {} may be one level or two: spell them alike or clearly apart, or {}",
                    self.all_lines(index),
                    quoted(a),
                    quoted(b),
                    self.columns.how_to_drop(&[index])
                );
            }
        }
        Ok(())
    }

    fn check_cells(&mut self) -> Result<()> {
        if let Some(fault) = self.fault.take() {
            return Err(fault);
        }
        if self.response.is_empty() && self.incomplete > 0 {
            bail!(
                "every row is incomplete ({}): leave out the emptiest columns with --drop",
                self.describe_gaps()
            );
        } else if self.response.is_empty() {
            bail!(
                "there are no rows below the header on line {}: give a file with data",
                self.header_line
            );
        }
        match self.numbers.unclear() {
            Some((line, index, why)) => bail!("{}: {why}", self.place(line, index)),
            None => Ok(()),
        }
    }

    fn describe_gaps(&self) -> String {
        let lacking = self.gaps.iter().enumerate().filter(|(_, gaps)| **gaps > 0);
        let each = lacking
            .map(|(index, gaps)| format!("{gaps} missing in {}", self.columns.describe(index)));
        each.collect::<Vec<_>>().join(", ")
    }

    fn finish(mut self) -> Result<Table> {
        let index = self.columns.response;
        let coded = std::mem::take(&mut self.response).finish(self.choices.positive.as_deref());
        let (response, coding) = coded.map_err(|(line, why)| {
            anyhow!(
                "{}: {why}",
                line.map_or_else(|| self.all_lines(index), |line| self.place(line, index))
            )
        })?;
        let features = self.plan_features()?;
        let values = self.spread(&features, response.len())?;
        self.check_features(
            &features,
            Matrix {
                values: &values,
                width: features.len(),
            },
            &response,
        )?;

        if self.blank > 0 {
            self.notes
                .push(format!("skipped {}", counted(self.blank, "empty row")));
        }
        if self.incomplete > 0 {
            self.notes.push(format!(
                "skipped {} ({})",
                counted(self.incomplete, "incomplete row"),
                self.describe_gaps()
            ));
        }
        self.notes.push(format!(
            "{} rows; in {}, {coding}",
            response.len(),
            self.columns.describe(index)
        ));
        let names = features.into_iter().map(|feature| feature.name).collect();
        Ok(Table {
            names,
            features: values,
            response,
            notes: self.notes,
        })
    }

    /// One feature for each column of numbers, and one for each indicator.
    fn plan_features(&mut self) -> Result<Vec<Feature>> {
        let raw = Matrix {
            values: &self.values,
            width: self.columns.features.len(),
        };
        let mut features = Vec::new();
        for (slot, &column) in self.columns.features.iter().enumerate() {
            let (name, described) = (self.columns.name(column), self.columns.describe(column));
            let cure = self.columns.how_to_drop(&[column]);
            if !self.surveys[column].is_text() {
                if looks_like_row_numbers(raw.column(slot)) {
                    self.notes.push(format!(
                        "{described} is a feature, but looks like a row number: if so, {cure}"
                    ));
                }
                features.push(Feature {
                    name: name.into(),
                    column,
                    slot,
                    level: None,
                });
                continue;
            }
            let coding =
                self.categories[column].coding(raw.column(slot).map(|level| level as usize));
            if let Some(text) = coding.constant() {
                bail!(
                    "{}: it is constant ({}): {cure}",
                    self.all_lines(column),
                    quoted(text)
                );
            }
            self.notes
                .push(format!("in {described}, {}", coding.describe()));
            if let Some([usual, other]) = self.categories[column]
                .merged()
                .map(|pair| pair.map(quoted))
            {
                self.notes
                    .push(format!("in {described}, {other} is read as {usual}"));
            }
            let indicators = coding.indicators(name).into_iter();
            features.extend(indicators.map(|(level, name)| Feature {
                name,
                column,
                slot,
                level: Some(level),
            }));
        }
        Ok(features)
    }

    /// The values of the features, with each category spread over its indicators.
    fn spread(&mut self, features: &[Feature], rows: usize) -> Result<Vec<f64>> {
        let mut values = std::mem::take(&mut self.values);
        if features.iter().all(|feature| feature.level.is_none()) {
            return Ok(values);
        }
        let more = rows.saturating_mul(features.len()) - values.len();
        ensure_memory(size_of::<f64>() as f64 * more as f64, |_| {
            "leave out the categories with the most levels, with --drop".into()
        })?;
        values.reserve_exact(more);
        values.resize(values.len() + more, 0.0);
        // From the last row on, so that none is overwritten before it has moved.
        let mut raw = vec![0.0; self.columns.features.len()];
        for row in (0..rows).rev() {
            let start = row * raw.len();
            raw.copy_from_slice(&values[start..][..self.columns.features.len()]);
            for (value, feature) in values[row * features.len()..].iter_mut().zip(features) {
                *value = match feature.level {
                    Some(level) => f64::from(raw[feature.slot] as usize == level),
                    None => raw[feature.slot],
                };
            }
        }
        Ok(values)
    }

    fn check_features(
        &self,
        features: &[Feature],
        matrix: Matrix<'_>,
        response: &[bool],
    ) -> Result<()> {
        let Some((index, why)) = matrix.useless(response) else {
            return Ok(());
        };
        let feature = &features[index];
        let why = match why {
            Useless::Constant(value) => {
                format!("is constant ({value}), and the model has an intercept")
            }
            Useless::RepeatsResponse => "repeats the response".into(),
            Useless::Repeats(twin) => {
                format!("repeats {}", self.columns.describe(features[twin].column))
            }
        };
        let it = if feature.name == self.columns.name(feature.column) {
            "it".into()
        } else {
            quoted(&feature.name)
        };
        bail!(
            "{}: {it} {why}: {}",
            self.all_lines(feature.column),
            self.columns.how_to_drop(&[feature.column])
        )
    }
}

/// Where one coordinate's values come from.
struct Feature {
    name: String,
    column: usize,
    /// Its column's place among those that are features.
    slot: usize,
    /// The level that it indicates, if its column is a category.
    level: Option<usize>,
}
