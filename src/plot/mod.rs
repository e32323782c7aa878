//! SVG figures.

pub mod canvas;
pub mod lines;
pub mod scatter;
pub mod traces;
