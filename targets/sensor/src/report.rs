//! A calibration as text. It formats only whole numbers, since the code for others would double the firmware.

use crate::model::NAMES;
use core::fmt::{Display, Formatter, Result};
use ulmc_core::Moments;

/// Draws in a calibration. `sensor.py` builds with few, so that it can trace every instruction.
pub const DRAWS: u32 = if option_env!("ULMC_FEW_DRAWS").is_some() {
    2
} else {
    2000
};

/// A line for each parameter: its name, its mean and sd in millionths, and their bits.
#[derive(Debug)]
pub struct Report<'a>(pub &'a Moments<'a, f32>);

impl Display for Report<'_> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> Result {
        let millionths = |value: f32| (value * 1e6) as i32;
        for (name, (&mean, &sd)) in NAMES.iter().zip(self.0.mean().iter().zip(self.0.sd())) {
            formatter.write_str(name)?;
            write!(
                formatter,
                "\t{}e-6 ± {}e-6",
                millionths(mean),
                millionths(sd)
            )?;
            writeln!(formatter, "\t{:x} {:x}", mean.to_bits(), sd.to_bits())?;
        }
        writeln!(formatter)
    }
}
