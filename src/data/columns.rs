//! What each column is for, and the checks on whole columns.

use super::layout::{Layout, is_named};
use super::quoted;
use anyhow::{Result, bail};
use std::collections::{HashMap, HashSet};
use std::hash::{DefaultHasher, Hasher};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    Feature,
    Response,
    /// R's or pandas' row labels.
    Index,
    /// A spreadsheet's padding, which must be empty.
    Unnamed,
}

pub struct Columns {
    names: Vec<String>,
    roles: Vec<Role>,
    /// The index columns' labels so far.
    labels: HashSet<(usize, String)>,
}

/// No name, or the one that pandas or readr gives to a column without one.
fn is_unnamed(name: &str) -> bool {
    name.is_empty()
        || ["Unnamed: ", "..."]
            .iter()
            .filter_map(|prefix| name.strip_prefix(prefix))
            .any(|rest| rest.parse::<f64>().is_ok())
}

impl Columns {
    pub fn new(layout: &Layout, response: &str, notes: &mut Vec<String>) -> Result<Self> {
        let (mut names, line) = (layout.header.clone(), layout.line);
        // R's `write.table` gives its row numbers no cell in the header.
        let numbered = |(row, number): (&Vec<String>, usize)| {
            row.len() == names.len() + 1 && row[0] == number.to_string()
        };
        if layout.sample.len() > 2
            && layout.sample.iter().zip(1..).all(numbered)
            && layout.sample.iter().any(|row| !row[names.len()].is_empty())
        {
            names.insert(0, String::new());
        }
        let exact = names.iter().any(|name| name == response.trim());
        let is_response = |name: &str| if exact { name == response.trim() } else { is_named(name, response) };
        let leading = names.iter().take_while(|name| is_unnamed(name) && !is_response(name)).count();
        let role = |(index, name): (usize, &String)| match () {
            () if is_response(name) => Role::Response,
            () if index < leading
                && layout.sample.iter().any(|row| row.get(index).is_some_and(|cell| !cell.is_empty())) =>
            {
                Role::Index
            }
            () if is_unnamed(name) => Role::Unnamed,
            () => Role::Feature,
        };
        let this =
            Self { roles: names.iter().enumerate().map(role).collect(), names, labels: HashSet::new() };
        let mut seen = HashMap::new();
        for (index, name) in this.names.iter().enumerate() {
            let key = if this.roles[index] == Role::Response { None } else { Some(name) };
            match this.roles[index] {
                Role::Index => notes
                    .push(format!("left out column {}, which has no name and labels the rows", index + 1)),
                Role::Unnamed => {}
                _ => {
                    if let Some(first) = seen.insert(key, index) {
                        bail!(
                            "line {line}, {}: its name repeats that of column {}: rename or remove one",
                            this.describe(index),
                            first + 1
                        );
                    }
                }
            }
        }
        if let Some((first, last)) = layout.title {
            let lines =
                if first == last { format!("line {first}") } else { format!("lines {first} to {last}") };
            notes.push(format!("skipped {lines}, above the header"));
        }
        Ok(this)
    }

    pub fn role(&self, index: usize) -> Role {
        self.roles.get(index).copied().unwrap_or(Role::Unnamed)
    }

    pub fn describe(&self, index: usize) -> String {
        match self.names.get(index).filter(|name| !name.is_empty()) {
            Some(name) => format!("column {} ({})", index + 1, quoted(name)),
            None => format!("column {}", index + 1),
        }
    }

    fn with_role(&self, role: Role) -> impl Iterator<Item = usize> {
        (0..self.roles.len()).filter(move |&index| self.roles[index] == role)
    }

    pub fn describe_response(&self) -> String {
        self.with_role(Role::Response).map(|index| self.describe(index)).collect()
    }

    pub fn feature_names(&self) -> Vec<String> {
        self.with_role(Role::Feature).map(|index| self.names[index].clone()).collect()
    }

    /// Refuses a row that ends early. One that runs on has cells in columns without names.
    pub fn check_width(&self, cells: usize, line: usize) -> Result<()> {
        if (cells..self.roles.len()).any(|index| self.roles[index] != Role::Unnamed) {
            bail!(
                "line {line}, {}: the row ends after cell {cells} of the header's {}: complete the row, or remove it",
                self.describe(cells),
                self.roles.len()
            );
        }
        Ok(())
    }

    /// Refuses a cell that shows its unnamed column to hold data.
    pub fn check_unnamed(&mut self, index: usize, cell: &str) -> Result<()> {
        let is_fraction = cell.contains(['.', ',']) && cell.replace(',', ".").parse::<f64>().is_ok();
        if self.role(index) == Role::Index && (is_fraction || !self.labels.insert((index, cell.into()))) {
            bail!(
                "the column has no name, and with {} it does not label the rows: name it, or remove it",
                quoted(cell)
            );
        } else if index >= self.roles.len() && !cell.is_empty() {
            bail!(
                "the row has more cells than the header's {}: remove {}, or quote any cell that holds the delimiter",
                self.roles.len(),
                quoted(cell)
            );
        } else if self.role(index) == Role::Unnamed && !cell.is_empty() {
            bail!("{} is in a column without a name: name the column, or remove it", quoted(cell));
        }
        Ok(())
    }

    /// Refuses a feature that is constant, or that repeats another column.
    pub fn check_features(&self, features: &[f64], response: &[bool]) -> Result<(), String> {
        let indices: Vec<usize> = self.with_role(Role::Feature).collect();
        let column = |k: usize| features.iter().copied().skip(k).step_by(indices.len());
        let mut hashers = vec![DefaultHasher::new(); indices.len()];
        for row in features.chunks(indices.len().max(1)) {
            // Adding zero makes −0 hash as 0 does.
            hashers.iter_mut().zip(row).for_each(|(hasher, value)| hasher.write_u64((value + 0.0).to_bits()));
        }
        let mut seen = HashMap::new();
        for (k, &index) in indices.iter().enumerate() {
            if column(k).all(|value| value == features[k]) {
                return Err(format!(
                    "{}: it is constant ({}): remove it, since the model has an intercept",
                    self.describe(index),
                    features[k]
                ));
            } else if column(k).eq(response.iter().map(|&yes| f64::from(yes))) {
                return Err(format!("{}: it repeats the response: remove it", self.describe(index)));
            } else if let Some(first) =
                seen.insert(hashers[k].finish(), k).filter(|&first| column(first).eq(column(k)))
            {
                return Err(format!(
                    "{}: it repeats {}: remove one",
                    self.describe(index),
                    self.describe(indices[first])
                ));
            }
        }
        Ok(())
    }
}
