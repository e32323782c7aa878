//! A sensor's calibration: what the firmware and the desktop both compile.

#![no_std]

pub mod model;
pub mod report;
pub mod session;
pub mod tuning;
pub mod untuned;
