//! How many rows a step reads.

use crate::error::{Error, invalid};
use std::{fmt, str::FromStr};

/// The rows that each gradient reads, for [`Sampler::batch`](crate::Sampler::batch).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "lowercase")
)]
#[non_exhaustive]
pub enum BatchSize {
    /// As many as the measured noise needs, or all of them where minibatches do not pay.
    Auto,
    /// So many.
    Rows(usize),
}

impl From<usize> for BatchSize {
    fn from(rows: usize) -> Self {
        Self::Rows(rows)
    }
}

impl fmt::Display for BatchSize {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Auto => formatter.pad("auto"),
            Self::Rows(rows) => rows.fmt(formatter),
        }
    }
}

impl FromStr for BatchSize {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        if text.eq_ignore_ascii_case("auto") {
            return Ok(Self::Auto);
        }
        let rows = text.parse().map(Self::Rows);
        rows.map_err(|_| invalid!("the batch is {text:?}: give auto, or a number of rows"))
    }
}

/// The batches of a run.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Batching {
    pub rows: usize,
    /// The variance that they give the gradient, in the chains' coordinates and in its noisiest direction.
    pub variance: f64,
}
