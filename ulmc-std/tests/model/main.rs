//! The tests of `Model`, in one binary.

#[path = "../../examples/posteriors/data.rs"]
mod data;
mod distributions;
mod functions;
mod graphs;
mod mistakes;
#[path = "../../examples/posteriors/models.rs"]
mod models;
mod parameters;
mod plain;
mod posteriors;
mod runs;
#[path = "../std/support.rs"]
#[expect(dead_code, reason = "the other tests use the rest")]
mod support;
mod values;
