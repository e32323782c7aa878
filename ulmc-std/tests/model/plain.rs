//! Array operations on plain numbers, written for clarity: what a model's must agree with.

#[derive(Debug, Clone)]
pub struct Plain {
    pub shape: Vec<usize>,
    pub values: Vec<f64>,
}

impl Plain {
    pub fn from_fn(shape: &[usize], value: &dyn Fn(&[usize]) -> f64) -> Self {
        let at = |mut place: usize| {
            let mut index = vec![0; shape.len()];
            for (i, len) in index.iter_mut().zip(shape).rev() {
                (*i, place) = (place % len, place / len);
            }
            value(&index)
        };
        Self {
            shape: shape.to_vec(),
            values: (0..shape.iter().product()).map(at).collect(),
        }
    }

    /// With broadcasting.
    pub fn get(&self, index: &[usize]) -> f64 {
        let own = index[index.len() - self.shape.len()..]
            .iter()
            .zip(&self.shape);
        self.values[own.fold(0, |place, (i, len)| place * len + i % len)]
    }

    pub fn map(&self, function: &dyn Fn(f64) -> f64) -> Self {
        Self::from_fn(&self.shape, &|index| function(self.get(index)))
    }

    /// `None` unless the shapes broadcast.
    pub fn zip(&self, other: &Self, function: &dyn Fn(f64, f64) -> f64) -> Option<Self> {
        let mut shape = vec![1; self.shape.len().max(other.shape.len())];
        for own in [&self.shape, &other.shape] {
            for (common, &len) in shape.iter_mut().rev().zip(own.iter().rev()) {
                if len != 1 && *common != 1 && len != *common {
                    return None;
                }
                *common = len.max(*common);
            }
        }
        Some(Self::from_fn(&shape, &|index| {
            function(self.get(index), other.get(index))
        }))
    }

    pub fn sum_axis(&self, axis: usize) -> Self {
        let shape = [&self.shape[..axis], &self.shape[axis + 1..]].concat();
        Self::from_fn(&shape, &|index| {
            let along = |i: usize| self.get(&[&index[..axis], &[i], &index[axis..]].concat());
            (0..self.shape[axis]).map(along).sum()
        })
    }

    pub fn rows(&self, rows: &[usize]) -> Self {
        let shape = [&[rows.len()], &self.shape[1..]].concat();
        Self::from_fn(&shape, &|index| {
            self.get(&[&[rows[index[0]]], &index[1..]].concat())
        })
    }

    pub fn row(&self, row: usize) -> Self {
        Self {
            shape: self.shape[1..].to_vec(),
            ..self.rows(&[row])
        }
    }

    pub fn transpose(&self) -> Self {
        let reversed = |index: &[usize]| index.iter().rev().copied().collect::<Vec<_>>();
        Self::from_fn(&reversed(&self.shape), &|index| self.get(&reversed(index)))
    }

    pub fn dot(&self, other: &Self) -> Self {
        let last = self.shape.len() - 1;
        let shape = [&self.shape[..last], &other.shape[1..]].concat();
        Self::from_fn(&shape, &|index| {
            let term = |k: usize| {
                self.get(&[&index[..last], &[k]].concat())
                    * other.get(&[&[k], &index[last..]].concat())
            };
            (0..other.shape[0]).map(term).sum()
        })
    }

    pub fn cholesky(&self) -> Self {
        let n = self.shape[0];
        let mut lower = vec![0.0; n * n];
        for i in 0..n {
            for j in 0..=i {
                let rest = self.get(&[i, j])
                    - (0..j)
                        .map(|k| lower[i * n + k] * lower[j * n + k])
                        .sum::<f64>();
                lower[i * n + j] = if i == j {
                    rest.sqrt()
                } else {
                    rest / lower[j * n + j]
                };
            }
        }
        Self {
            shape: vec![n, n],
            values: lower,
        }
    }

    /// Of a lower triangular matrix, by back substitution.
    pub fn inverse(&self) -> Self {
        let n = self.shape[0];
        let mut inverse = vec![0.0; n * n];
        for j in 0..n {
            for i in j..n {
                let known: f64 = (j..i).map(|k| self.get(&[i, k]) * inverse[k * n + j]).sum();
                inverse[i * n + j] = (f64::from(i == j) - known) / self.get(&[i, i]);
            }
        }
        Self {
            shape: vec![n, n],
            values: inverse,
        }
    }
}
