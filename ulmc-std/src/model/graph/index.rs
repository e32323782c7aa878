//! Places in a flat array.

use crate::model::graph::values::Values;

/// A list of places. Consecutive ones are always a `Run`.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Index {
    Run { start: usize, len: usize },
    Listed(Values<u32>),
}

/// One axis of a walk through an array.
#[derive(Debug, Clone, Copy)]
pub struct Axis {
    pub len: usize,
    pub stride: usize,
}

impl Index {
    pub fn new(places: Vec<u32>) -> Self {
        let start = places.first().copied().unwrap_or_default();
        if places
            .iter()
            .zip(start..)
            .all(|(&place, next)| place == next)
        {
            Self::Run {
                start: start as usize,
                len: places.len(),
            }
        } else {
            Self::Listed(Values::new(places))
        }
    }

    #[inline(never)]
    pub fn from_fn(len: usize, place: &dyn Fn(usize) -> usize) -> Self {
        Self::new((0..len).map(|i| place(i) as u32).collect())
    }

    /// A walk from `start` along some axes, the last fastest.
    #[inline(never)]
    pub fn strided(start: usize, axes: &[Axis]) -> Self {
        let mut places = vec![start as u32];
        for axis in axes {
            let mut longer = Vec::with_capacity(places.len() * axis.len);
            for place in places {
                longer.extend((0..axis.len).map(|i| place + (i * axis.stride) as u32));
            }
            places = longer;
        }
        Self::new(places)
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Run { len, .. } => *len,
            Self::Listed(places) => places.len(),
        }
    }

    pub fn get(&self, i: usize) -> usize {
        match self {
            Self::Run { start, .. } => start + i,
            Self::Listed(places) => places[i] as usize,
        }
    }

    pub fn listed(&self) -> Values<u32> {
        match self {
            Self::Run { .. } => Values::new((0..self.len()).map(|i| self.get(i) as u32).collect()),
            Self::Listed(places) => places.clone(),
        }
    }

    /// The places that gathering by `self`, and then by `outer`, reads.
    pub fn then(&self, outer: &Self) -> Self {
        match (self, outer) {
            (Self::Run { start, .. }, &Self::Run { start: skip, len }) => Self::Run {
                start: start + skip,
                len,
            },
            _ => Self::from_fn(outer.len(), &|i| self.get(outer.get(i))),
        }
    }

    /// Whether it is every place of an array of `len`, in order.
    pub fn is_whole(&self, len: usize) -> bool {
        *self == Self::Run { start: 0, len }
    }

    /// Adds how often it lists each place.
    pub fn count_into(&self, counts: &mut [f64]) {
        for i in 0..self.len() {
            counts[self.get(i)] += 1.0;
        }
    }

    /// How often it lists each place of an array of `len`, if it lists them all, and some twice.
    pub fn repeats(&self, len: usize) -> Option<Vec<f64>> {
        if self.len() <= len {
            return None;
        }
        let mut counts = vec![0.0; len];
        self.count_into(&mut counts);
        (!counts.contains(&0.0)).then_some(counts)
    }

    /// Whether each of its `rows` rows lists only places in the same row of an array of `len`.
    pub fn keeps_to_rows(&self, rows: usize, len: usize) -> bool {
        let Self::Listed(places) = self else {
            return false;
        };
        let width = len / rows;
        places
            .chunks(places.len() / rows)
            .enumerate()
            .all(|(row, places)| {
                let own = row * width..(row + 1) * width;
                places.iter().all(|&place| own.contains(&(place as usize)))
            })
    }
}
