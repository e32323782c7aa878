//! A logarithmic or logit scale, on which a bounded parameter is free.

use crate::lanes::arithmetic::Lanes;
use crate::real::Real;

/// Which of a parameter's bounds are finite.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[expect(missing_docs, reason = "it is hidden from the API")]
pub enum Kind {
    Above,
    Below,
    Between,
}

/// The values that a parameter can take.
#[derive(Debug, Clone, Copy, PartialEq)]
#[expect(missing_docs, reason = "it is hidden from the API")]
pub struct Interval<T> {
    pub kind: Kind,
    pub low: T,
    pub high: T,
    /// Their difference, taken before they were rounded.
    pub width: T,
}

/// A parameter x at a free value u.
#[derive(Debug, Clone, Copy)]
pub struct Constrained<L> {
    /// x.
    pub value: L,
    /// dx/du.
    pub slope: L,
    /// d(−ln |dx/du|)/du.
    pub tilt: L,
}

impl<T: Real> Interval<T> {
    /// The parameter at the free value `u`. It may round onto a bound.
    #[inline(always)]
    pub fn constrain<L: Lanes<T>>(&self, u: L) -> Constrained<L> {
        if self.kind == Kind::Between {
            let (up, down) = (u.sigmoid(), (-u).sigmoid());
            let width = u.splat(self.width);
            let from_low = u.splat(self.low) + width * up;
            let from_high = u.splat(self.high) - width * down;
            return Constrained {
                value: up.if_less(down, from_low, from_high),
                slope: width * up * down,
                tilt: up - down,
            };
        }
        let distance = u.exp();
        let (bound, slope) = if self.kind == Kind::Above {
            (self.low, distance)
        } else {
            (self.high, -distance)
        };
        Constrained {
            value: slope + bound,
            slope,
            tilt: u.constant(-1.0),
        }
    }
}
