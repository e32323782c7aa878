//! A feature of text, coded as indicators against its first level.

use crate::data::cells::{canonical, is_truth, listed, quoted};

/// The most levels of a category. Text with more is taken for remarks or an ID.
const MAX_LEVELS: usize = 20;

/// Up to this many levels are a category in however small a table, unless no value repeats.
const FEW_LEVELS: usize = 5;

/// With fewer letters than this, a level is a code.
const SHORTEST_WORD: usize = 3;

#[derive(Debug)]
struct Level {
    key: String,
    spelled: String,
    /// Another way in which it was typed.
    variant: Option<String>,
}

/// The values of one column of text.
#[derive(Debug, Default)]
pub struct Category {
    /// In order of appearance, and at most one too many.
    levels: Vec<Level>,
    cells: usize,
}

/// A category's levels in sorted order, as far as the rows that are kept have them.
#[derive(Debug)]
pub struct Coding {
    /// Each level's number, and its text.
    levels: Vec<(usize, String)>,
}

/// What is the same in all spellings of one level. Letter case matters in a code, such as the genotype
/// Aa, but not in a word, and nor does a full stop after one.
fn key(cell: &str) -> String {
    let text = canonical(cell);
    let word = text.trim_end_matches('.');
    let rest: String = word.chars().skip(1).collect();
    let is_evenly_cased = rest == rest.to_lowercase() || word == word.to_uppercase();
    let is_word =
        word.chars().filter(|c| c.is_alphabetic()).count() >= SHORTEST_WORD && is_evenly_cased;
    if is_word || is_truth(word) {
        word.to_lowercase()
    } else {
        text
    }
}

impl Category {
    /// Returns the number of the cell's level.
    pub fn add(&mut self, cell: &str) -> usize {
        self.cells += 1;
        let known = self.levels.iter().position(|level| level.spelled == cell);
        // Once there are too many, the column is refused whatever follows.
        if let Some(index) = known.or((self.levels.len() > MAX_LEVELS).then_some(MAX_LEVELS)) {
            return index;
        }
        let key = key(cell);
        if let Some(index) = self.levels.iter().position(|level| level.key == key) {
            self.levels[index].variant = Some(cell.into());
            return index;
        }
        self.levels.push(Level {
            key,
            spelled: cell.into(),
            variant: None,
        });
        self.levels.len() - 1
    }

    /// Why this is no category, if it is none.
    pub fn objection(&self) -> Option<String> {
        let count = self.levels.len();
        let examples = listed(self.levels.iter().take(2).map(|level| &level.spelled));
        if count > MAX_LEVELS {
            Some(format!(
                "over {MAX_LEVELS} different texts, such as {examples}"
            ))
        } else if (count > 2 && count == self.cells)
            || (count > FEW_LEVELS && 2 * count > self.cells)
        {
            Some(format!(
                "{count} different texts in {} cells, such as {examples}",
                self.cells
            ))
        } else {
            None
        }
    }

    /// Two spellings that were read as one level.
    pub fn merged(&self) -> Option<[&str; 2]> {
        self.levels
            .iter()
            .find_map(|level| Some([level.spelled.as_str(), level.variant.as_ref()?]))
    }

    /// Two levels that may be one, typed in two ways.
    pub fn twins(&self) -> Option<[&str; 2]> {
        let mut pairs = self
            .levels
            .iter()
            .enumerate()
            .flat_map(|(i, a)| self.levels[..i].iter().map(move |b| [b, a]));
        let twins = pairs.find(|[a, b]| a.key.to_lowercase() == b.key.to_lowercase())?;
        Some(twins.map(|level| level.spelled.as_str()))
    }

    /// `used` gives the level of each row that is kept.
    pub fn coding(&self, used: impl Iterator<Item = usize>) -> Coding {
        let mut is_used = vec![false; self.levels.len()];
        used.for_each(|level| is_used[level] = true);
        let mut order: Vec<usize> = (0..self.levels.len())
            .filter(|&level| is_used[level])
            .collect();
        order.sort_by_key(|&level| self.levels[level].key.to_lowercase());
        Coding {
            levels: order
                .into_iter()
                .map(|level| (level, self.levels[level].spelled.clone()))
                .collect(),
        }
    }
}

impl Coding {
    /// The text of the only level, if there is no other.
    pub fn constant(&self) -> Option<&str> {
        (self.levels.len() == 1).then(|| self.levels[0].1.as_str())
    }

    /// The level that each indicator stands for, and the indicator's name.
    pub fn indicators(&self, column: &str) -> Vec<(usize, String)> {
        let name = |text: &str| {
            if self.levels.len() == 2 {
                column.into()
            } else {
                format!("{column}={text}")
            }
        };
        self.levels[1..]
            .iter()
            .map(|(level, text)| (*level, name(text)))
            .collect()
    }

    pub fn describe(&self) -> String {
        let first = quoted(&self.levels[0].1);
        let others = listed(self.levels[1..].iter().map(|(_, text)| text));
        if self.levels.len() == 2 {
            format!("{others} counts as 1 and {first} as 0")
        } else {
            format!("{others} each get an indicator, against {first}")
        }
    }
}
