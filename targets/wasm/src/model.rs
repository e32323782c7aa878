//! The target that some options name: a built-in one, or a gradient in JavaScript.

use crate::options::{Fallible, Options, failure};
use crate::script::{Callback, Element};
use ulmc_std::{Gaussian, Logistic, Mixture, Potential, StudentT, Target};

pub enum Gradient<T: Element> {
    BuiltIn(Box<dyn Target<T>>),
    Script(Callback<T>),
}

pub struct Model<T: Element> {
    pub gradient: Gradient<T>,
    pub dim: usize,
    /// The options that it was made from.
    pub keys: &'static [&'static str],
}

/// A count that is too large for memory stays so.
pub fn size(count: u64) -> usize {
    usize::try_from(count).unwrap_or(usize::MAX)
}

impl<T: Element> Model<T> {
    pub fn new(options: &Options) -> Fallible<Self> {
        let dim = || {
            let dim = options.whole("dim", 1)?.map(size);
            dim.ok_or_else(|| failure("dim is missing: give the number of coordinates"))
        };
        if let Some(function) = options.function("gradient")? {
            return Ok(Self {
                gradient: Gradient::Script(Callback::new("gradient", function)),
                dim: dim()?,
                keys: &["gradient", "dim"],
            });
        }
        let or =
            |key: &str, default: f64| options.number(key).map(|given| given.unwrap_or(default));
        Ok(match options.text("target")?.as_deref() {
            Some("gaussian") => Self::built_in(Gaussian::new(dim()?), &["target", "dim"]),
            Some("mixture") => {
                let moved = Mixture::new(dim()?)
                    .with_offset(or("offset", 2.0)?)
                    .map_err(failure)?;
                let mixture = moved.with_variance(or("variance", 1.0)?).map_err(failure)?;
                Self::built_in(mixture, &["target", "dim", "offset", "variance"])
            }
            Some("student-t") => {
                let student = StudentT::new(dim()?).with_confinement(or("confinement", 0.12)?);
                Self::built_in(student.map_err(failure)?, &["target", "dim", "confinement"])
            }
            Some("logistic") => {
                let model = logistic(options)?.with_prior_sd(or("priorSd", 1.0)?);
                Self::built_in(
                    model.map_err(failure)?,
                    &["target", "features", "response", "priorSd"],
                )
            }
            other => {
                let other = other.unwrap_or("missing");
                return Err(failure(format_args!(
                    "target is {other}: give gaussian, mixture, student-t or logistic, or a gradient function"
                )));
            }
        })
    }

    fn built_in(
        potential: impl Potential<Scalar = T> + Sync + 'static,
        keys: &'static [&'static str],
    ) -> Self {
        Self {
            dim: potential.dim(),
            gradient: Gradient::BuiltIn(Box::new(potential)),
            keys,
        }
    }
}

fn logistic<T: Element>(options: &Options) -> Fallible<Logistic<T>> {
    let response = options.numbers("response")?.unwrap_or_default();
    if let Some(row) = response.iter().position(|&y| y != 0.0 && y != 1.0) {
        return Err(failure(format_args!(
            "response[{row}] is {}: give 0 or 1",
            response[row]
        )));
    }
    let response: Vec<bool> = response.iter().map(|&y| y == 1.0).collect();
    let features = options.numbers("features")?.unwrap_or_default();
    Logistic::new(&features, &response).map_err(failure)
}
