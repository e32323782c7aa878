//! The crate's error type.

use std::{io, path::Path, path::PathBuf};

/// Why a call was refused, or a run stopped. The message names the value and the cure.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting, a size or some data is not usable.
    #[error("{message}")]
    #[non_exhaustive]
    Invalid {
        /// What is wrong, and the cure.
        message: String,
    },
    /// A starting point, or the gradient there, is not finite.
    #[error(
        "chain {chain} cannot start: coordinate {coordinate} is {value:?} there, and its gradient \
         {gradient:?}: give a start inside the support, where both are finite"
    )]
    #[non_exhaustive]
    Start {
        /// The chain's number.
        chain: u64,
        /// The coordinate, from 0.
        coordinate: usize,
        /// Its value.
        value: f64,
        /// Its gradient.
        gradient: f64,
    },
    /// A chain overflowed, or its gradient was NaN. Of several, this is the earliest, then the lowest.
    #[error(
        "chain {chain} blew up at step {step} (an overflow or a NaN gradient): \
         use a smaller step, or check the gradient"
    )]
    #[non_exhaustive]
    BlowUp {
        /// The chain's number.
        chain: u64,
        /// The step that failed, counted from 1, warm-up included.
        step: u64,
    },
    /// The job does not fit in memory.
    #[error("this needs {} MB of memory and {} MB are free: {cure}", .needed.div_ceil(1_000_000), .available / 1_000_000)]
    #[non_exhaustive]
    Memory {
        /// Bytes needed.
        needed: u64,
        /// Bytes there are.
        available: u64,
        /// What would fit.
        cure: String,
    },
    /// No step was stable.
    #[error(
        "tuning found no stable step, down to {step_size:e}: the posterior may be improper, or the \
         gradient NaN somewhere. Check the gradient, and declare bounded parameters' supports"
    )]
    #[non_exhaustive]
    Tuning {
        /// The last step that was tried.
        step_size: f64,
    },
    /// A saved state or tuning is damaged, newer than this release, or for another model.
    #[error("{message}")]
    #[non_exhaustive]
    Stored {
        /// What is wrong, and the cure.
        message: String,
    },
    /// A file could not be read or written.
    #[error("{}: {message}: check the path, its permissions and the free space", .path.display())]
    #[non_exhaustive]
    Io {
        /// The file.
        path: PathBuf,
        /// The kind of failure.
        kind: io::ErrorKind,
        /// What the system said.
        message: String,
    },
    /// The observer cancelled before there was anything to keep.
    #[error("cancelled before there was anything to keep")]
    #[non_exhaustive]
    Cancelled,
}

impl Error {
    pub(crate) fn io(path: &Path, error: &io::Error) -> Self {
        Self::Io {
            path: path.into(),
            kind: error.kind(),
            message: error.to_string(),
        }
    }
}

impl From<ulmc_core::Error> for Error {
    fn from(error: ulmc_core::Error) -> Self {
        match error {
            ulmc_core::Error::BlowUp { chain, step, .. } => Self::BlowUp { chain, step },
            other => Self::Invalid {
                message: other.to_string(),
            },
        }
    }
}

/// An [`Error::Invalid`] with a formatted message.
macro_rules! invalid {
    ($($format:tt)*) => { $crate::error::Error::Invalid { message: format!($($format)*) } };
}
pub(crate) use invalid;

/// The most coordinates, and the most chains or samples, in one run.
pub(crate) const MAX_DIM: u64 = 100_000_000;
pub(crate) const MAX_CHAINS: u64 = 1_000_000_000;

/// Refuses a count outside `1..=most` by name.
pub(crate) fn count(name: &str, value: u64, most: u64) -> Result<(), Error> {
    if (1..=most).contains(&value) {
        Ok(())
    } else {
        Err(invalid!("{name} is {value}: give from 1 to {most}"))
    }
}
