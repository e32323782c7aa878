//! The command line, run as a user runs it.

mod data;
mod export;
mod files;
mod large;
mod sample;
#[cfg(target_os = "linux")]
mod signals;
mod support;
mod tables;
mod theory;
