//! The command line, run as a user runs it.

mod data;
mod files;
mod sample;
mod support;
mod theory;
