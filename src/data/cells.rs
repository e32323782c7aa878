//! What one cell holds, and how it is shown in a message.

use std::borrow::Cow;
use unicode_normalization::UnicodeNormalization;

/// What programs and people write for a missing value.
const MISSING: [&str; 9] = ["", "na", "n/a", "#n/a", "<na>", "nan", "null", "?", "."];

/// Missing values that are also levels of many categories, such as a treatment or a test's result.
const NOTHING: [&str; 5] = ["none", "-", "--", "–", "—"];

/// Each spelling's no, then its yes.
pub const TRUTHS: [[&str; 2]; 4] = [["no", "yes"], ["false", "true"], ["n", "y"], ["f", "t"]];

/// The most characters of a cell, and the most cells, in a message.
const SHOWN_CHARACTERS: usize = 40;
const SHOWN_CELLS: usize = 40;

pub fn is_missing(cell: &str) -> bool {
    !cell.as_bytes().last().is_some_and(u8::is_ascii_digit)
        && MISSING
            .iter()
            .chain(&NOTHING)
            .any(|word| cell.eq_ignore_ascii_case(word))
}

pub fn may_be_a_level(cell: &str) -> bool {
    NOTHING.iter().any(|word| cell.eq_ignore_ascii_case(word))
}

pub fn is_truth(cell: &str) -> bool {
    TRUTHS
        .as_flattened()
        .iter()
        .any(|word| cell.eq_ignore_ascii_case(word))
}

/// Whether this is meant as a number, even if its currency, unit sign or grouping keeps it from being read.
pub fn looks_numeric(cell: &str) -> bool {
    let is_dressing = |c: char| c.is_whitespace() || ".,'’_%$€£¥₹()=\"".contains(c);
    let bare: String = narrowed(cell)
        .chars()
        .filter(|&c| !is_dressing(c))
        .collect();
    bare.parse::<f64>().is_ok()
}

/// The cell with a typeset minus, and East Asian wide forms, as their ASCII characters.
pub fn narrowed(cell: &str) -> Cow<'_, str> {
    /// The wide forms lie this far above ASCII, in its order.
    const WIDE: u32 = '！' as u32 - '!' as u32;
    let narrow = |c: char| match c {
        '−' => '-',
        '！'..='～' => char::from_u32(c as u32 - WIDE).unwrap_or(c),
        _ => c,
    };
    if cell.is_ascii() {
        cell.into()
    } else {
        cell.chars().map(narrow).collect()
    }
}

/// The text in one of the ways that Unicode has of writing it, with single spaces.
pub fn canonical(cell: &str) -> String {
    narrowed(cell)
        .nfc()
        .collect::<String>()
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ")
}

/// A cell or a name in a message, cut to a readable length.
pub fn quoted(text: &str) -> String {
    match text.char_indices().nth(SHOWN_CHARACTERS) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// Several of them; of very many, the first and the last.
pub fn listed<S: AsRef<str>>(texts: impl IntoIterator<Item = S>) -> String {
    let mut all: Vec<_> = texts
        .into_iter()
        .map(|text| quoted(text.as_ref()))
        .collect();
    if all.len() > SHOWN_CELLS {
        all.splice(
            SHOWN_CELLS / 2..all.len() - SHOWN_CELLS / 2,
            ["…".to_owned()],
        );
    }
    all.join(", ")
}

/// Text as one argument of a shell command.
pub fn as_argument(text: &str) -> String {
    let is_safe = |c: char| c.is_alphanumeric() || ",._-/+:".contains(c);
    if text.chars().all(is_safe) {
        text.into()
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}

/// A count with its noun.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
