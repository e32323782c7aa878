//! The core's one error type.

use crate::scheme::Scheme;

/// Why a call was refused, or a run stopped. The message names the value and the cure.
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A number is outside its range.
    #[error("{name} is {value:?}: give {expected}")]
    #[non_exhaustive]
    Parameter {
        /// Which number.
        name: &'static str,
        /// What it was.
        value: f64,
        /// What it should be.
        expected: &'static str,
    },
    /// A buffer or point has the wrong length.
    #[error("{name} has length {found}: give one of length {expected}")]
    #[non_exhaustive]
    Length {
        /// Which buffer.
        name: &'static str,
        /// Its length.
        found: usize,
        /// The length that it should have.
        expected: usize,
    },
    /// The scheme does not damp the velocity at this friction and step, whatever the potential.
    #[error(
        "{scheme} is unstable at friction × step = {product:?}: keep that product below 2, \
         or use a scheme with exact coefficients, such as lc-ubu"
    )]
    #[non_exhaustive]
    Unstable {
        /// The scheme.
        scheme: Scheme,
        /// γh.
        product: f64,
    },
    /// No scheme has the name that was parsed.
    #[error(
        "no scheme has that name: give em, ee, rmm, alum, lc-rei, lc-rti, lc-rpi, ubu, lc-ubu, \
         lct-ubu, lcp-ubu or baoab"
    )]
    #[non_exhaustive]
    UnknownScheme,
    /// The exact kernel was given a potential that gives only its gradient.
    #[error(
        "the potential gives no value U, which exact sampling needs: implement `potential_value`"
    )]
    #[non_exhaustive]
    NoValue,
    /// The exact kernel cannot move a chain from where it is.
    #[error("U or its gradient is not finite where chain {chain} is: start it where they are")]
    #[non_exhaustive]
    Start {
        /// The chain's number.
        chain: u64,
    },
    /// A chain overflowed, or its gradient was NaN.
    #[error(
        "chain {chain} blew up at step {step} (an overflow or a NaN gradient): \
         use a smaller step, or check the gradient"
    )]
    #[non_exhaustive]
    BlowUp {
        /// The chain's number; 0 for a [`Chain`](crate::Chain).
        chain: u64,
        /// The step that failed, counted from 1.
        step: u64,
    },
}

impl Error {
    pub(crate) fn parameter(name: &'static str, value: f64, expected: &'static str) -> Self {
        Self::Parameter {
            name,
            value,
            expected,
        }
    }
}

/// Passes on a finite number above zero, and refuses any other by name.
pub fn positive(name: &'static str, value: f64) -> Result<f64, Error> {
    // Bits order as positive numbers do, and comparing them takes no software floating point.
    if (1..f64::INFINITY.to_bits()).contains(&value.to_bits()) {
        Ok(value)
    } else {
        Err(Error::parameter(name, value, "a finite number above 0"))
    }
}

/// Refuses a wrong length by name.
pub fn length(name: &'static str, found: usize, expected: usize) -> Result<(), Error> {
    if found == expected {
        Ok(())
    } else {
        Err(Error::Length {
            name,
            found,
            expected,
        })
    }
}

pub(crate) fn dimension(dim: usize) -> Result<(), Error> {
    if dim == 0 {
        Err(Error::parameter("the dimension", 0.0, "at least 1"))
    } else {
        Ok(())
    }
}
