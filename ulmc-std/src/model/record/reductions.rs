//! Sums, and what is made of them.

use crate::error::{Error, invalid};
use crate::model::graph::index::{Axis, Index};
use crate::model::graph::node::Size;
use crate::model::graph::store::{ONE, ZERO};
use crate::model::record::array::{Array, checked_size};
use crate::model::record::arrays::rows_at;
use crate::model::record::expr::Expr;
use crate::model::record::recording::Recording;

/// Where each number goes when an axis is taken away, and the shape with a length of 1 there.
fn collapsed(array: &Array, axis: usize) -> Result<(Index, Vec<usize>), Error> {
    let [before, len, after] = array.around(axis)?;
    let axes = [
        Axis {
            len: before,
            stride: after,
        },
        Axis { len, stride: 0 },
        Axis {
            len: after,
            stride: 1,
        },
    ];
    let mut shape = array.shape.clone();
    shape[axis] = 1;
    Ok((Index::strided(0, &axes), shape))
}

impl Expr<'_> {
    /// The sum of all its numbers.
    pub fn sum(self) -> Self {
        self.transform(&|graph, array| Ok(Array::new(graph.sum(array.node), &[])))
    }

    /// The mean of all its numbers.
    pub fn mean(self) -> Self {
        self.sum() / self.array().len() as f64
    }

    /// The sums along one axis, which goes: `sum_axis(1)` has a number for each row of a matrix.
    pub fn sum_axis(self, axis: usize) -> Self {
        self.sums_along(axis).without_axis(axis)
    }

    /// The sums of the elements, or rows, in each of `count` groups. `groups` are data, from 0.
    pub fn sum_by(self, groups: Self, count: usize) -> Self {
        self.make(&[self, groups], &mut |Recording { graph, .. }, arrays| {
            let (array, groups) = (&arrays[0], &arrays[1]);
            let [_, len, width] = array.around(0)?;
            if groups.shape != [len] {
                return Err(invalid!(
                    "{}, and {}: give one group for each row",
                    array.with_shape(),
                    groups.with_shape()
                ));
            }
            let shape = [&[count], &array.shape[1..]].concat();
            let size = checked_size(&shape)?;
            let index = rows_at(graph, groups, [count, width], "the groups")?;
            Ok(Array::new(graph.sum_by(array.node, index, size), &shape))
        })
    }

    /// The running sums along the first axis.
    pub fn cumsum(self) -> Self {
        self.transform(&|graph, array| {
            let [_, _, width] = array.around(0)?;
            let start = graph.fill(ZERO, Size::flat(width));
            Ok(Array::new(
                graph.linear([ONE, array.node, start]),
                &array.shape,
            ))
        })
    }

    /// ln Σ eˣ over all its numbers, with no overflow.
    pub fn log_sum_exp(self) -> Self {
        self.reshape([self.array().len()]).log_sum_exp_axis(0)
    }

    /// ln Σ eˣ along one axis, which goes.
    pub fn log_sum_exp_axis(self, axis: usize) -> Self {
        let largest = self.largest_along(axis);
        (largest + (self - largest).exp().sums_along(axis).ln()).without_axis(axis)
    }

    /// The logarithms of probabilities in proportion to eˣ, along the last axis.
    pub fn log_softmax(self) -> Self {
        let axis = self.last_axis();
        let lowered = self - self.largest_along(axis);
        lowered - lowered.exp().sums_along(axis).ln()
    }

    /// Probabilities in proportion to eˣ, along the last axis.
    pub fn softmax(self) -> Self {
        self.log_softmax().exp()
    }

    pub(in crate::model) fn last_axis(self) -> usize {
        self.shape().len().saturating_sub(1)
    }

    fn sums_along(self, axis: usize) -> Self {
        self.transform(&|graph, array| {
            let (index, shape) = collapsed(array, axis)?;
            Ok(Array::new(
                graph.sum_by(array.node, index, Size::of(&shape)),
                &shape,
            ))
        })
    }

    /// It has no derivative, so it may only be used where it cancels.
    fn largest_along(self, axis: usize) -> Self {
        self.transform(&|graph, array| {
            let (index, shape) = collapsed(array, axis)?;
            Ok(Array::new(
                graph.largest(array.node, &index, Size::of(&shape)),
                &shape,
            ))
        })
    }

    /// The axis has a length of 1.
    fn without_axis(self, axis: usize) -> Self {
        self.transform(&|_, array| {
            let mut array = array.clone();
            array.shape.remove(axis);
            Ok(array)
        })
    }
}
