//! Telling the model that something was saved with from any other.

use crate::engine::Model;
use crate::{Error, Real};

/// A model's precision, a hash of what it says about itself, and its gradient at one point. The
/// gradient tells apart even closures, which say nothing.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Signature {
    pub double: bool,
    pub identity: u32,
    pub point: Vec<f64>,
    pub gradient: Vec<f64>,
}

fn identity<T: Real>(model: &Model<'_, T>) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    model.target.describe(&mut |bytes| hasher.update(bytes));
    for &(coordinate, support) in model.supports {
        hasher.update(&(coordinate as u64).to_le_bytes());
        hasher.update(support.bounds().map(f64::to_le_bytes).as_flattened());
    }
    hasher.finalize()
}

impl Signature {
    pub fn new<T: Real>(model: &Model<'_, T>, point: &[T]) -> Self {
        let inside = model.outside(point).is_none();
        let widen = |values: &[T]| values.iter().map(|value| value.to_f64()).collect();
        Self {
            double: T::WORDS == 2,
            identity: identity(model),
            point: widen(point),
            gradient: if inside { widen(&model.plain_gradient(point)) } else { vec![f64::NAN; model.dim] },
        }
    }

    pub(super) fn check_precision<T: Real>(&self) -> Result<(), String> {
        let saved = if self.double { "f64" } else { "f32" };
        if saved == T::NAME {
            Ok(())
        } else {
            Err(format!("is in {saved}, not {}: use the precision {saved}", T::NAME))
        }
    }

    /// `store` names what carries the signature.
    pub fn check<T: Real>(&self, model: &Model<'_, T>, store: &str) -> Result<(), Error> {
        let refusal = |why: String| Error::Stored { message: format!("the {store} {why}") };
        let other = |how: String| {
            refusal(format!(
                "is from another model or other data ({how}): give the ones that it was made with"
            ))
        };
        self.check_precision::<T>().map_err(refusal)?;
        if self.point.len() != model.dim {
            return Err(other(format!("its dimension is {}, not {}", self.point.len(), model.dim)));
        }
        let point: Vec<T> = self.point.iter().map(|&x| T::from_f64(x)).collect();
        let now = Self::new(model, &point);
        if now.identity != self.identity {
            return Err(other("the target, its parameters, its data or its supports differ".into()));
        }
        // A file can hold a point on a bound, where the gradient may not be asked for.
        if model.outside(&point).is_some() {
            return Ok(());
        }
        // Another platform's maths library may round a closure differently.
        let slack = 1e3 * T::EPS * self.gradient.iter().fold(0.0, |most: f64, g| most.max(g.abs()));
        let differs = |(a, b): (&f64, &f64)| (a - b).abs() > slack || a.is_nan() != b.is_nan();
        match self.gradient.iter().zip(&now.gradient).position(differs) {
            Some(i) => Err(other(format!(
                "coordinate {i} of the gradient was {:e}, and is now {:e}",
                self.gradient[i], now.gradient[i]
            ))),
            None => Ok(()),
        }
    }
}
