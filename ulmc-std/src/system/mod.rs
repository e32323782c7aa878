//! The care that a run takes with the machine, for programs that write their own outputs.
//!
//! ```
//! use std::io::Write;
//! use ulmc_std::system::{StagedFile, ensure_memory};
//!
//! ensure_memory(8e6, |free| format!("at most {:.0} numbers would fit", free / 8.0))?;
//! let path = std::env::temp_dir().join(format!("ulmc-example-{}.txt", std::process::id()));
//! let staged = StagedFile::new(&path)?;
//! writeln!(staged.file(), "whole or not at all")?;
//! assert!(!path.exists());
//! staged.commit()?;
//! # std::fs::remove_file(path)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cgroup;
pub(crate) mod clock;
pub(crate) mod destination;
pub(crate) mod memory;
mod nameless;
pub(crate) mod page;
mod partial;
pub(crate) mod shared;
pub(crate) mod staged;
pub(crate) mod workers;

pub use destination::Destination;
pub use memory::ensure_memory;
pub use staged::StagedFile;
