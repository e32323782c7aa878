//! From a parameter's own scale back to its free coordinates.

use crate::error::{Error, invalid};
use crate::model::record::array::Space;
use crate::model::record::recording::Parameter;
use libm::log;

/// A draw in f32, or numbers typed to five digits, meet their constraint within this.
const TOLERANCE: f64 = 1e-4;

/// The values of a parameter's bounds, for each of its numbers.
pub struct Bounds {
    pub low: Option<Vec<f64>>,
    pub high: Option<Vec<f64>>,
}

/// Fills `free` from the parameter's natural `values`.
pub fn unconstrain(
    parameter: &Parameter,
    values: &[f64],
    bounds: &Bounds,
    free: &mut [f64],
) -> Result<(), Error> {
    let width = parameter.array.shape.last().copied().unwrap_or(1);
    let (outcome, rule) = match parameter.space {
        _ if values.is_empty() => return Ok(()),
        Space::Interval | Space::Bounded => (
            bounded(values, bounds, free),
            "a finite number strictly inside its bounds",
        ),
        Space::Ordered => (ordered(values, free), "finite numbers that increase"),
        Space::Simplex => (
            simplices(values, width, free),
            "positive numbers that sum to 1",
        ),
        Space::CholeskyCorr => (
            cholesky_corr(values, width, free),
            "a lower triangle with rows of length 1 and a positive diagonal",
        ),
    };
    outcome.map_err(|place| {
        invalid!(
            "{} is given as {}: give {rule}",
            parameter.array.element(place),
            values[place]
        )
    })
}

/// The error is the place of a number that is at fault.
type Outcome = Result<(), usize>;

fn set(free: &mut f64, value: f64, place: usize) -> Outcome {
    *free = value;
    if value.is_finite() {
        Ok(())
    } else {
        Err(place)
    }
}

fn bounded(values: &[f64], bounds: &Bounds, free: &mut [f64]) -> Outcome {
    for (i, &x) in values.iter().enumerate() {
        let value = match (&bounds.low, &bounds.high) {
            (None, None) => x,
            (Some(low), None) => log(x - low[i]),
            (None, Some(high)) => log(high[i] - x),
            (Some(low), Some(high)) => log(x - low[i]) - log(high[i] - x),
        };
        set(&mut free[i], value, i)?;
    }
    Ok(())
}

fn ordered(values: &[f64], free: &mut [f64]) -> Outcome {
    set(&mut free[0], values[0], 0)?;
    (1..values.len()).try_for_each(|i| set(&mut free[i], log(values[i] - values[i - 1]), i))
}

fn simplices(values: &[f64], count: usize, free: &mut [f64]) -> Outcome {
    for (row, shares) in values.chunks(count).enumerate() {
        let mut rest = shares[count - 1];
        for k in (0..count - 1).rev() {
            let value = log(shares[k]) - log(rest) + log((count - 1 - k) as f64);
            let at_fault = if rest > 0.0 { k } else { count - 1 };
            set(
                &mut free[row * (count - 1) + k],
                value,
                row * count + at_fault,
            )?;
            rest += shares[k];
        }
        if !(1.0 - TOLERANCE..=1.0 + TOLERANCE).contains(&rest) {
            return Err(row * count + count - 1);
        }
    }
    Ok(())
}

fn cholesky_corr(values: &[f64], order: usize, free: &mut [f64]) -> Outcome {
    for (i, row) in values.chunks(order).enumerate() {
        let diagonal = i * order + i;
        if let Some(j) = (i + 1..order).find(|&j| row[j] != 0.0) {
            return Err(i * order + j);
        }
        // An entry over the length of what follows it is the sinh of its free number.
        let mut rest = row[i];
        for j in (0..i).rev() {
            set(
                &mut free[i * (i - 1) / 2 + j],
                libm::asinh(row[j] / rest),
                i * order + j,
            )?;
            rest = libm::hypot(rest, row[j]);
        }
        if row[i] <= 0.0 || !(1.0 - TOLERANCE..=1.0 + TOLERANCE).contains(&rest) {
            return Err(diagonal);
        }
    }
    Ok(())
}
