//! Saved states and tunings. `docs/cli.md` describes the format.

mod codec;
mod export;
mod fields;
mod format;
#[cfg(feature = "bindings")]
mod listing;
