//! A response of two values.

use super::quoted;
use anyhow::{Result, bail};

/// Each spelling's 0, then its 1.
const SPELLINGS: [[&str; 2]; 6] =
    [["0", "1"], ["-1", "1"], ["no", "yes"], ["false", "true"], ["n", "y"], ["f", "t"]];
const CURE: &str = "give two values: 0/1, -1/1, yes/no or true/false";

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

impl Response {
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    pub fn add(&mut self, cell: &str, line: usize) -> Result<()> {
        let number = cell.replace('−', "-").replace(',', ".").parse::<f64>();
        let key = number.map_or_else(|_| cell.to_lowercase(), |number| (number + 0.0).to_string());
        let index = self.values.iter().position(|value| value.key == key).unwrap_or(self.values.len());
        if index == 8 {
            let first: Vec<_> = self.values[..3].iter().map(|value| quoted(&value.spelled)).collect();
            bail!("the response has many values ({} and more): {CURE}", first.join(", "));
        } else if index == self.values.len() {
            self.values.push(Value { key, spelled: cell.into(), first_line: line, count: 0 });
        }
        self.values[index].count += 1;
        self.rows.push(index as u8);
        Ok(())
    }

    /// The response and which value counts as 1; or a line, if one is to blame, and why not.
    pub fn finish(mut self) -> Result<(Vec<bool>, String), (Option<usize>, String)> {
        let spelled: Vec<_> = self.values.iter().map(|value| quoted(&value.spelled)).collect();
        if let [first, second] = &self.values[..] {
            let Some([_, yes]) =
                SPELLINGS.iter().find(|pair| pair.contains(&&*first.key) && pair.contains(&&*second.key))
            else {
                let why = format!(
                    "the response is {} or {}, and nothing says which counts as 1: {CURE}",
                    spelled[0], spelled[1]
                );
                return Err((Some(second.first_line), why));
            };
            let one = usize::from(second.key == *yes);
            let coding = format!("{} counts as 1 and {} as 0", spelled[one], spelled[1 - one]);
            return Ok((self.rows.iter().map(|&index| usize::from(index) == one).collect(), coding));
        }
        self.values.sort_by_key(|value| (value.count, usize::MAX - value.first_line));
        match &self.values[..] {
            [rarest, _, ..] => {
                let why = format!(
                    "{} is one of {} values of the response ({}): {CURE}",
                    quoted(&rarest.spelled),
                    spelled.len(),
                    spelled.join(", ")
                );
                Err((Some(rarest.first_line), why))
            }
            _ => Err((None, format!("the response has only one value, {}: {CURE}", spelled.concat()))),
        }
    }
}
