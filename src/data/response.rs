//! A response of two values.

use crate::data::cells::{TRUTHS, as_argument, canonical, listed, quoted};
use anyhow::{Result, bail};

/// The numbers that need no `--positive`: each 0, then its 1.
const NUMBERS: [[&str; 2]; 2] = [["0", "1"], ["-1", "1"]];

/// Up to this many values are counted, so that a refusal can point to the rarest.
const COUNTED: usize = 8;

const CURE: &str = "give --response a column with two values";

/// Why a response cannot be used, after the line that is to blame, if one is.
pub type Refusal = (Option<usize>, String);

#[derive(Debug)]
struct Value {
    key: String,
    spelled: String,
    first_line: usize,
    count: usize,
}

#[derive(Debug, Default)]
pub struct Response {
    values: Vec<Value>,
    /// Each row's index in `values`.
    rows: Vec<u8>,
}

/// What is the same in all spellings of one value.
fn key(cell: &str) -> String {
    let cell = canonical(cell);
    let number = cell.replace(',', ".").parse::<f64>();
    number.map_or_else(
        |_| cell.trim_end_matches('.').to_lowercase(),
        |number| (number + 0.0).to_string(),
    )
}

impl Response {
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    pub fn add(&mut self, cell: &str, line: usize) -> Result<()> {
        let known = self.values.iter().position(|value| value.spelled == cell);
        let index = known.unwrap_or_else(|| {
            let key = key(cell);
            let same = self.values.iter().position(|value| value.key == key);
            same.unwrap_or(self.values.len())
        });
        if index == COUNTED {
            let first = listed(self.values[..3].iter().map(|value| &value.spelled));
            bail!("the response has many values ({first} and more): {CURE}");
        } else if index == self.values.len() {
            self.values.push(Value {
                key: key(cell),
                spelled: cell.into(),
                first_line: line,
                count: 0,
            });
        }
        self.values[index].count += 1;
        self.rows.push(index as u8);
        Ok(())
    }

    /// The response, and a sentence that says which value counts as 1.
    pub fn finish(self, positive: Option<&str>) -> Result<(Vec<bool>, String), Refusal> {
        let [first, second] = &self.values[..] else {
            return Err(self.not_two());
        };
        let both = format!("{} or {}", quoted(&first.spelled), quoted(&second.spelled));
        let cure = format!(
            "give --positive {} or --positive {}",
            as_argument(&first.spelled),
            as_argument(&second.spelled)
        );
        let yes = match positive {
            Some(given) => key(given.trim()),
            None => {
                let is_this =
                    |pair: &&[&str; 2]| pair.contains(&&*first.key) && pair.contains(&&*second.key);
                let unclear =
                    format!("the response is {both}, and nothing says which counts as 1: {cure}");
                NUMBERS
                    .iter()
                    .chain(&TRUTHS)
                    .find(is_this)
                    .ok_or((None, unclear))?[1]
                    .to_owned()
            }
        };
        let Some(one) = self.values.iter().position(|value| value.key == yes) else {
            let given = quoted(positive.unwrap_or_default());
            return Err((
                None,
                format!("the response is {both}, and never {given}: {cure}"),
            ));
        };
        let [yes, no] = [one, 1 - one].map(|index| quoted(&self.values[index].spelled));
        let response = self
            .rows
            .iter()
            .map(|&index| usize::from(index) == one)
            .collect();
        Ok((response, format!("{yes} counts as 1 and {no} as 0")))
    }

    fn not_two(&self) -> Refusal {
        let all = listed(self.values.iter().map(|value| &value.spelled));
        let rarest = self.values.iter().rev().min_by_key(|value| value.count);
        match rarest.filter(|_| self.values.len() > 1) {
            Some(rarest) => {
                let (value, count) = (quoted(&rarest.spelled), self.values.len());
                let why = format!(
                    "{value} is one of {count} values of the response ({all}): correct it, or {CURE}"
                );
                (Some(rarest.first_line), why)
            }
            None => (
                None,
                format!("the response has only one value, {all}: {CURE}"),
            ),
        }
    }
}
