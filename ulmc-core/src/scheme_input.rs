//! Schemes from a caller: a row that the table lacks, or a name. These can be refused, and errors name
//! schemes, so they stand apart from the table.

use crate::error::Error;
use crate::scheme::{Family, Midpoint, Scheme};
use core::str::FromStr;

impl Scheme {
    /// A row with ℓ₁ = ℓ₂ = 0.
    ///
    /// # Errors
    /// If a fixed midpoint is not between 0 and 1, or BAOAB's is not 0.
    #[inline]
    pub fn new(midpoint: Midpoint, family: Family) -> Result<Self, Error> {
        match midpoint {
            _ if family == Family::Baoab && midpoint != Midpoint::Fixed(0.0) => {
                let tau = if let Midpoint::Fixed(tau) = midpoint {
                    tau
                } else {
                    f64::NAN
                };
                Err(Error::parameter(
                    "the midpoint τ",
                    tau,
                    "a fixed 0 for BAOAB",
                ))
            }
            Midpoint::Fixed(tau) if !(0.0..=1.0).contains(&tau) => Err(Error::parameter(
                "the midpoint τ",
                tau,
                "a number from 0 to 1",
            )),
            _ => Ok(Self {
                midpoint,
                predictor_gradient: false,
                predictor_noise: false,
                family,
            }),
        }
    }
}

impl FromStr for Scheme {
    type Err = Error;

    /// Reads a name such as `lc-ubu`, in either letter case.
    fn from_str(text: &str) -> Result<Self, Error> {
        Self::named()
            .find(|(_, name)| name.eq_ignore_ascii_case(text))
            .map(|(row, _)| *row)
            .ok_or(Error::UnknownScheme)
    }
}
