//! What each column is for.

use crate::data::cells::{as_argument, listed, quoted};
use crate::data::layout::{Layout, is_named};
use anyhow::{Result, bail};
use std::collections::{HashMap, HashSet};

/// What the flags say about a table.
#[derive(Debug, Clone, Default)]
pub struct Choices {
    pub response: String,
    /// The response that counts as 1.
    pub positive: Option<String>,
    /// The only features, if any are given. Each entry is a name, or names with commas between.
    pub columns: Vec<String>,
    pub drop: Vec<String>,
    pub drop_incomplete: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    Feature,
    Response,
    /// Left out by a flag.
    Dropped,
    /// R's or pandas' row labels.
    Index,
    /// A spreadsheet's padding, which must be empty.
    Unnamed,
}

pub struct Columns {
    names: Vec<String>,
    roles: Vec<Role>,
    /// The features, in the order of the coordinates.
    pub features: Vec<usize>,
    pub response: usize,
    /// Those that `--drop` names.
    dropped: Vec<usize>,
    /// For each of the leading columns without names, its labels so far.
    labels: Vec<Labels>,
}

/// Most are whole numbers that rise, and those take no more memory than a feature.
#[derive(Debug, Clone, Default)]
struct Labels {
    rising: Vec<u64>,
    others: HashSet<String>,
}

impl Labels {
    /// Returns whether it is new.
    fn insert(&mut self, label: &str) -> bool {
        let is_plain = label == "0" || !label.starts_with(['0', '+']);
        match label.parse::<u64>().ok().filter(|_| is_plain) {
            Some(number) if self.rising.last() < Some(&number) => {
                self.rising.push(number);
                true
            }
            Some(number) if self.rising.binary_search(&number).is_ok() => false,
            _ => self.others.insert(label.into()),
        }
    }
}

/// No name, or the one that pandas or readr gives to a column without one.
fn is_unnamed(name: &str) -> bool {
    let mut numbers = ["Unnamed: ", "..."]
        .iter()
        .filter_map(|prefix| name.strip_prefix(prefix));
    name.is_empty() || numbers.any(|number| number.parse::<f64>().is_ok())
}

/// The columns of exactly this name or, if there are none, of this name loosely.
fn named(names: &[String], wanted: &str) -> Vec<usize> {
    let matching = |fits: &dyn Fn(&str) -> bool| {
        (0..names.len())
            .filter(|&i| fits(&names[i]))
            .collect::<Vec<_>>()
    };
    let exact = matching(&|name| !name.is_empty() && name == wanted.trim());
    if exact.is_empty() {
        matching(&|name| is_named(name, wanted))
    } else {
        exact
    }
}

/// The columns that a flag lists, by name or else by number.
fn select(names: &[String], flag: &str, entries: &[String]) -> Result<Vec<usize>> {
    let mut chosen = Vec::new();
    for entry in entries {
        // A name can hold a comma.
        let items = if named(names, entry).is_empty() {
            entry.split(',').collect()
        } else {
            vec![&entry[..]]
        };
        for item in items {
            let mut found = named(names, item);
            if found.is_empty() {
                let number = item
                    .trim()
                    .parse::<usize>()
                    .ok()
                    .filter(|number| (1..=names.len()).contains(number));
                let Some(number) = number else {
                    let known = listed(names.iter().filter(|name| !name.is_empty()));
                    bail!(
                        "no column is named {}: give {flag} some of {known}",
                        quoted(item)
                    );
                };
                found.push(number - 1);
            }
            found.retain(|index| !chosen.contains(index));
            chosen.extend(found);
        }
    }
    Ok(chosen)
}

impl Columns {
    pub fn new(layout: &Layout, choices: &Choices, notes: &mut Vec<String>) -> Result<Self> {
        let names = layout.header.clone();
        let dropped = select(&names, "--drop", &choices.drop)?;
        let wanted = select(&names, "--columns", &choices.columns)?;
        let mut responses = named(&names, &choices.response);
        responses.retain(|index| !dropped.contains(index));
        let Some(&response) = responses.first() else {
            bail!(
                "{} is the response: leave it out of --drop",
                quoted(&choices.response)
            );
        };

        let leading = (0..names.len())
            .take_while(|i| is_unnamed(&names[*i]) && !responses.contains(i))
            .count();
        let is_filled = |index: usize| {
            layout
                .sample
                .iter()
                .any(|row| row.get(index).is_some_and(|cell| !cell.is_empty()))
        };
        let role = |index: usize| match () {
            () if responses.contains(&index) => Role::Response,
            () if dropped.contains(&index) => Role::Dropped,
            () if wanted.contains(&index) && !names[index].is_empty() => Role::Feature,
            () if !wanted.is_empty() && !wanted.contains(&index) => Role::Dropped,
            () if index < leading && is_filled(index) => Role::Index,
            () if is_unnamed(&names[index]) => Role::Unnamed,
            () => Role::Feature,
        };
        let roles: Vec<Role> = (0..names.len()).map(role).collect();
        let mut features = if wanted.is_empty() {
            (0..names.len()).collect()
        } else {
            wanted
        };
        features.retain(|&index| roles[index] == Role::Feature);

        for index in (0..leading).filter(|&index| roles[index] == Role::Index) {
            notes.push(format!(
                "left out column {}, which has no name and labels the rows",
                index + 1
            ));
        }
        let this = Self {
            names,
            roles,
            features,
            response,
            dropped,
            labels: vec![Labels::default(); leading],
        };
        this.check_names(layout.line)?;
        Ok(this)
    }

    fn check_names(&self, line: usize) -> Result<()> {
        let mut seen = HashMap::new();
        for (index, name) in self.names.iter().enumerate() {
            let key = match self.roles[index] {
                Role::Feature => Some(name),
                Role::Response => None,
                _ => continue,
            };
            if let Some(first) = seen.insert(key, index) {
                bail!(
                    "line {line}, {}: its name repeats that of column {}: rename one, or {}",
                    self.describe(index),
                    first + 1,
                    self.how_to_drop(&[index])
                );
            }
        }
        Ok(())
    }

    pub fn count(&self) -> usize {
        self.names.len()
    }

    pub fn role(&self, index: usize) -> Role {
        self.roles.get(index).copied().unwrap_or(Role::Unnamed)
    }

    pub fn name(&self, index: usize) -> &str {
        &self.names[index]
    }

    pub fn describe(&self, index: usize) -> String {
        match self.names.get(index).filter(|name| !name.is_empty()) {
            Some(name) => format!("column {} ({})", index + 1, quoted(name)),
            None => format!("column {}", index + 1),
        }
    }

    /// The advice to leave these columns out, with the whole flag that does it.
    pub fn how_to_drop(&self, indices: &[usize]) -> String {
        let word = |&index: &usize| {
            let name = &self.names[index];
            let is_plain =
                !name.contains(|c: char| c == ',' || c.is_control()) && !name.starts_with('-');
            if is_plain && named(&self.names, name) == [index] {
                name.clone()
            } else {
                (index + 1).to_string()
            }
        };
        let words: Vec<String> = self.dropped.iter().chain(indices).map(word).collect();
        let them = if indices.len() == 1 { "it" } else { "them" };
        format!(
            "leave {them} out with --drop {}",
            as_argument(&words.join(","))
        )
    }

    /// Whether a row of so many cells ends early. One that runs on has cells in columns without names.
    pub fn is_short(&self, cells: usize) -> bool {
        (cells..self.count())
            .any(|index| self.roles[index] != Role::Unnamed && !is_unnamed(&self.names[index]))
    }

    /// Refuses a cell that shows its unnamed column to hold data.
    pub fn check_unnamed(&mut self, index: usize, cell: &str) -> Result<()> {
        let is_fraction =
            cell.contains(['.', ',']) && cell.replace(',', ".").parse::<f64>().is_ok();
        if self.role(index) == Role::Index && (is_fraction || !self.labels[index].insert(cell)) {
            bail!(
                "the column has no name, and with {} it does not label the rows: name it, or {}",
                quoted(cell),
                self.how_to_drop(&[index])
            );
        } else if index >= self.count() && !cell.is_empty() {
            bail!(
                "the row has more cells than the header's {}: remove {}, or quote any cell that holds the delimiter",
                self.count(),
                quoted(cell)
            );
        } else if self.role(index) == Role::Unnamed && !cell.is_empty() {
            bail!(
                "{} is in a column without a name: name it, or {}",
                quoted(cell),
                self.how_to_drop(&[index])
            );
        }
        Ok(())
    }
}
