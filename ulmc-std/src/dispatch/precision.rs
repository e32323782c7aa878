//! The precision as a value, and numbers of either.

use std::ops::Range;
use ulmc_core::Real;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Precision {
    #[default]
    Single,
    Double,
}

impl Precision {
    pub fn of<T: Real>() -> Self {
        if size_of::<T>() == size_of::<f32>() {
            Self::Single
        } else {
            Self::Double
        }
    }

    fn pick<V>(self, single: V, double: V) -> V {
        if self == Self::Single { single } else { double }
    }

    pub fn name(self) -> &'static str {
        self.pick("f32", "f64")
    }

    pub fn bytes(self) -> usize {
        self.pick(size_of::<f32>(), size_of::<f64>())
    }

    pub fn epsilon(self) -> f64 {
        self.pick(f32::EPSILON.into(), f64::EPSILON)
    }

    /// The smallest normal number.
    pub fn tiny(self) -> f64 {
        self.pick(f32::MIN_POSITIVE.into(), f64::MIN_POSITIVE)
    }

    /// The largest finite number.
    pub fn largest(self) -> f64 {
        self.pick(f32::MAX.into(), f64::MAX)
    }

    pub fn round(self, value: f64) -> f64 {
        self.pick((value as f32).into(), value)
    }
}

/// Widens to f64, exactly.
pub(crate) fn widened<T: Real>(values: &[T]) -> Vec<f64> {
    values.iter().map(|value| value.to_f64()).collect()
}

pub(crate) fn rounded<T: Real>(values: &[f64]) -> Vec<T> {
    values.iter().map(|&value| T::from_f64(value)).collect()
}

/// Numbers that are stored in the working precision, and read and written as f64.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Numbers {
    Single(Vec<f32>),
    Double(Vec<f64>),
}

/// Some of them, on their way to an inner loop.
#[derive(Debug)]
pub(crate) enum NumbersMut<'a> {
    Single(&'a mut [f32]),
    Double(&'a mut [f64]),
}

impl Numbers {
    pub fn zeros(precision: Precision, length: usize) -> Self {
        match precision {
            Precision::Single => Self::Single(vec![0.0; length]),
            Precision::Double => Self::Double(vec![0.0; length]),
        }
    }

    pub fn rounded(precision: Precision, values: &[f64]) -> Self {
        let mut numbers = Self::zeros(precision, values.len());
        numbers.write(0, values);
        numbers
    }

    /// The same, with no copy in f64.
    pub fn from_doubles(precision: Precision, values: Vec<f64>) -> Self {
        match precision {
            Precision::Single => Self::rounded(precision, &values),
            Precision::Double => Self::Double(values),
        }
    }

    pub fn precision(&self) -> Precision {
        match self {
            Self::Single(_) => Precision::Single,
            Self::Double(_) => Precision::Double,
        }
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Single(values) => values.len(),
            Self::Double(values) => values.len(),
        }
    }

    pub fn are_finite(&self) -> bool {
        match self {
            Self::Single(values) => values.iter().all(|value| value.is_finite()),
            Self::Double(values) => values.iter().all(|value| value.is_finite()),
        }
    }

    pub fn read(&self, range: Range<usize>) -> Vec<f64> {
        let mut values = Vec::new();
        self.read_onto(range, &mut values);
        values
    }

    pub fn read_onto(&self, range: Range<usize>, out: &mut Vec<f64>) {
        match self {
            Self::Single(values) => out.extend(values[range].iter().map(|&value| f64::from(value))),
            Self::Double(values) => out.extend_from_slice(&values[range]),
        }
    }

    pub fn write(&mut self, start: usize, new: &[f64]) {
        match self {
            Self::Single(values) => {
                values[start..]
                    .iter_mut()
                    .zip(new)
                    .for_each(|(value, &new)| *value = new as f32);
            }
            Self::Double(values) => values[start..][..new.len()].copy_from_slice(new),
        }
    }

    /// For an inner loop, whose `T` is their precision.
    pub fn typed<T: Real>(&self) -> &[T] {
        debug_assert_eq!(self.precision(), Precision::of::<T>());
        match self {
            Self::Single(values) => bytemuck::cast_slice(values),
            Self::Double(values) => bytemuck::cast_slice(values),
        }
    }

    pub fn bytes(&self) -> &[u8] {
        match self {
            Self::Single(values) => bytemuck::cast_slice(values),
            Self::Double(values) => bytemuck::cast_slice(values),
        }
    }

    pub fn bytes_mut(&mut self) -> &mut [u8] {
        match self {
            Self::Single(values) => bytemuck::cast_slice_mut(values),
            Self::Double(values) => bytemuck::cast_slice_mut(values),
        }
    }

    pub fn slice_mut(&mut self, range: Range<usize>) -> NumbersMut<'_> {
        match self {
            Self::Single(values) => NumbersMut::Single(&mut values[range]),
            Self::Double(values) => NumbersMut::Double(&mut values[range]),
        }
    }
}

impl<'a> NumbersMut<'a> {
    pub fn of<T: Real>(values: &'a mut [T]) -> Self {
        match Precision::of::<T>() {
            Precision::Single => Self::Single(bytemuck::cast_slice_mut(values)),
            Precision::Double => Self::Double(bytemuck::cast_slice_mut(values)),
        }
    }

    /// No numbers, which suits either precision.
    pub fn empty() -> Self {
        Self::Double(&mut [])
    }

    /// Takes away the first `count`.
    pub fn take_front(&mut self, count: usize) -> Self {
        match self {
            Self::Single(values) => Self::Single(values.split_off_mut(..count).unwrap_or_default()),
            Self::Double(values) => Self::Double(values.split_off_mut(..count).unwrap_or_default()),
        }
    }

    /// For an inner loop, whose `T` is their precision.
    pub fn typed<T: Real>(self) -> &'a mut [T] {
        match self {
            Self::Single(values) => bytemuck::cast_slice_mut(values),
            Self::Double(values) => bytemuck::cast_slice_mut(values),
        }
    }
}
