//! Telling the model that something was saved with from any other.

use crate::dispatch::precision::Precision;
use crate::engine::density::Density;
use crate::error::Error;
use crate::system::page::IN_A_PAGE;

/// Another platform's maths library may round a closure differently, by up to this many epsilons.
const SLACK: f64 = 1e3;

/// A model's precision, a hash of what it says about itself, and its gradient at one point. The
/// gradient tells apart even closures, which say nothing. A page stores nothing, and has none.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Signature {
    pub precision: Precision,
    pub identity: u32,
    pub point: Vec<f64>,
    pub gradient: Vec<f64>,
}

fn identity(density: &Density<'_>) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    density
        .target
        .facts()
        .describe(&mut |bytes| hasher.update(bytes));
    for (coordinate, support) in density.chart.supports() {
        hasher.update(&(coordinate as u64).to_le_bytes());
        hasher.update(support.bounds().map(f64::to_le_bytes).as_flattened());
    }
    hasher.finalize()
}

impl Signature {
    /// At a chain's position z.
    pub fn new(density: &Density<'_>, z: &[f64]) -> Self {
        if IN_A_PAGE {
            return Self::default();
        }
        let point = density.chart.natural(z);
        let gradient = match density.chart.outside(&point) {
            None => density.target.plain_gradient(&point),
            Some(_) => vec![f64::NAN; point.len()],
        };
        Self {
            precision: density.precision(),
            identity: identity(density),
            point,
            gradient,
        }
    }

    /// The error is the rest of a sentence about what carries the signature.
    pub fn check_precision(&self, precision: Precision) -> Result<(), String> {
        if self.precision == precision {
            return Ok(());
        }
        let saved = self.precision.name();
        Err(format!(
            "is in {saved}, not {}: use the precision {saved}",
            precision.name()
        ))
    }

    /// `store` names what carries the signature.
    pub fn check(&self, density: &Density<'_>, store: &str) -> Result<(), Error> {
        if IN_A_PAGE {
            return Ok(());
        }
        let refusal = |why: String| Error::Stored {
            message: format!("the {store} {why}"),
        };
        self.check_precision(density.precision()).map_err(refusal)?;
        match self.difference(density) {
            Some(how) => Err(refusal(format!(
                "is from another model or other data ({how}): give the ones that it was made with"
            ))),
            None => Ok(()),
        }
    }

    fn difference(&self, density: &Density<'_>) -> Option<String> {
        if self.point.len() != density.dim() {
            return Some(format!(
                "its dimension is {}, not {}",
                self.point.len(),
                density.dim()
            ));
        }
        if identity(density) != self.identity {
            return Some("the target, its parameters, its data or its supports differ".into());
        }
        // A file can hold a point on a bound, where the gradient may not be asked for.
        if density.chart.outside(&self.point).is_some() {
            return None;
        }
        let now = density.target.plain_gradient(&self.point);
        let largest = self
            .gradient
            .iter()
            .fold(0.0, |most: f64, g| most.max(g.abs()));
        let slack = SLACK * self.precision.epsilon() * largest;
        let differs = |(a, b): (&f64, &f64)| (a - b).abs() > slack || a.is_nan() != b.is_nan();
        let i = self.gradient.iter().zip(&now).position(differs)?;
        Some(format!(
            "coordinate {i} of the gradient was {:e}, and is now {:e}",
            self.gradient[i], now[i]
        ))
    }
}
