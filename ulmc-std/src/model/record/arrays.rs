//! Picking and arranging the numbers of expressions. Indices count from 0.

use crate::error::{Error, invalid};
use crate::model::graph::index::{Axis, Index};
use crate::model::graph::indexing::Part;
use crate::model::graph::node::Size;
use crate::model::graph::store::Graph;
use crate::model::record::array::{Array, broadcast, checked_size};
use crate::model::record::builder::ModelBuilder;
use crate::model::record::expr::Expr;
use crate::model::record::recording::Recording;
use std::ops::{Bound, RangeBounds};

fn out_of_range(array: &Array, what: String, len: usize) -> Error {
    invalid!(
        "{what} is out of range, since {}: give from 0 to below {len}",
        array.with_shape()
    )
}

/// An array of indices, as places of whole rows in an array that has `len` rows of `width`.
pub(in crate::model) fn rows_at(
    graph: &Graph,
    indices: &Array,
    [len, width]: [usize; 2],
    into: &str,
) -> Result<Index, Error> {
    let Some(data) = graph.data(indices.node) else {
        return Err(invalid!(
            "{indices} is used as an index, but is not data: give whole numbers"
        ));
    };
    let is_bad = |index: f64| !(0.0..len as f64).contains(&index) || index as usize as f64 != index;
    if let Some(place) = data.position(&is_bad).filter(|_| indices.len() > 0) {
        return Err(invalid!(
            "{} is {}, and is an index into {into}: give a whole number from 0 to below {len}",
            indices.element(place),
            data.get(place)
        ));
    }
    checked_size(&[indices.len(), width])?;
    Ok(Index::from_fn(indices.len() * width, &|i| {
        data.get(i / width) as usize * width + i % width
    }))
}

impl<'m> Expr<'m> {
    /// The same numbers, the last axis fastest, in another shape.
    pub fn reshape(self, shape: impl AsRef<[usize]>) -> Self {
        self.reshaped(shape.as_ref())
    }

    fn reshaped(self, shape: &[usize]) -> Self {
        self.transform(&|graph, array| {
            let size = checked_size(shape)?;
            if size.len != array.len() {
                let count = array.len();
                return Err(invalid!(
                    "{}, and cannot have {shape:?}: give a shape of {count} numbers",
                    array.with_shape()
                ));
            }
            Ok(Array {
                label: array.label.clone(),
                ..Array::new(graph.with_rows(array.node, size), shape)
            })
        })
    }

    /// One element of a vector, or one row of a matrix.
    pub fn at(self, index: usize) -> Self {
        self.transform(&|graph, array| {
            let [_, len, width] = array.around(0)?;
            if index >= len {
                return Err(out_of_range(array, format!("the index {index}"), len));
            }
            let shape = &array.shape[1..];
            Ok(Array::new(
                graph.slice(array.node, index * width, Size::of(shape)),
                shape,
            ))
        })
    }

    /// Some consecutive elements of a vector, or rows of a matrix.
    pub fn slice(self, range: impl RangeBounds<usize>) -> Self {
        let start = match range.start_bound() {
            Bound::Included(&start) => start,
            Bound::Excluded(&before) => before.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let end = match range.end_bound() {
            Bound::Included(&last) => Some(last.saturating_add(1)),
            Bound::Excluded(&end) => Some(end),
            Bound::Unbounded => None,
        };
        self.sliced(start, end)
    }

    fn sliced(self, start: usize, end: Option<usize>) -> Self {
        self.transform(&|graph, array| {
            let [_, len, width] = array.around(0)?;
            let end = end.unwrap_or(len);
            if start > end || end > len {
                return Err(out_of_range(
                    array,
                    format!("the slice {start}..{end}"),
                    len,
                ));
            }
            let shape = [&[end - start], &array.shape[1..]].concat();
            Ok(Array::new(
                graph.slice(array.node, start * width, Size::of(&shape)),
                &shape,
            ))
        })
    }

    /// The elements, or rows, that some data list: `alpha.take(group)` is each observation's intercept.
    pub fn take(self, indices: Self) -> Self {
        self.make(&[self, indices], &mut |Recording { graph, .. }, arrays| {
            let (array, indices) = (&arrays[0], &arrays[1]);
            let [_, len, width] = array.around(0)?;
            let index = rows_at(graph, indices, [len, width], &array.to_string())?;
            let shape = [&indices.shape[..], &array.shape[1..]].concat();
            Ok(Array::new(
                graph.gather(array.node, &index, Size::of(&shape)),
                &shape,
            ))
        })
    }

    /// One place along the last axis: a column of a matrix.
    pub fn column(self, index: usize) -> Self {
        self.transform(&|graph, array| {
            let last = array.shape.len().saturating_sub(1);
            let [rows, len, _] = array.around(last)?;
            if index >= len {
                return Err(out_of_range(array, format!("the column {index}"), len));
            }
            Ok(walk(
                graph,
                array,
                index,
                &[Axis {
                    len: rows,
                    stride: len,
                }],
                &array.shape[..last],
            ))
        })
    }

    /// With its axes in the opposite order.
    pub fn transpose(self) -> Self {
        self.transform(&|graph, array| {
            let mut axes = Vec::new();
            let mut stride = 1;
            for &len in array.shape.iter().rev() {
                axes.push(Axis { len, stride });
                stride *= len;
            }
            let shape: Vec<usize> = axes.iter().map(|axis| axis.len).collect();
            Ok(walk(graph, array, 0, &axes, &shape))
        })
    }

    /// The diagonal of a square matrix.
    pub fn diagonal(self) -> Self {
        self.transform(&|graph, array| {
            let len = order(array)?;
            Ok(walk(
                graph,
                array,
                0,
                &[Axis {
                    len,
                    stride: len + 1,
                }],
                &[len],
            ))
        })
    }

    /// The numbers at some places, in a shape.
    pub(in crate::model) fn gathered(self, index: &Index, shape: &[usize]) -> Self {
        self.transform(&|graph, array| {
            Ok(Array::new(
                graph.gather(array.node, index, Size::of(shape)),
                shape,
            ))
        })
    }

    /// Zeros in a shape, with its numbers added at some places.
    pub(in crate::model) fn scattered(self, index: &Index, shape: &[usize]) -> Self {
        self.transform(&|graph, array| {
            Ok(Array::new(
                graph.sum_by(array.node, index.clone(), Size::of(shape)),
                shape,
            ))
        })
    }
}

fn walk(graph: &mut Graph, array: &Array, start: usize, axes: &[Axis], shape: &[usize]) -> Array {
    Array::new(
        graph.gather(array.node, &Index::strided(start, axes), Size::of(shape)),
        shape,
    )
}

/// The order of a square matrix.
pub(in crate::model) fn order(array: &Array) -> Result<usize, Error> {
    match array.shape[..] {
        [rows, columns] if rows == columns => Ok(rows),
        _ => Err(invalid!("{}: give a square matrix", array.with_shape())),
    }
}

impl ModelBuilder {
    /// Arrays end to end along their first axis. A single number counts as a vector of one.
    pub fn concat<'m>(&'m self, parts: &[Expr<'m>]) -> Expr<'m> {
        self.blank()
            .make(parts, &mut |Recording { graph, .. }, arrays| {
                let row_of = |array: &Array| array.shape.get(1..).unwrap_or_default().to_vec();
                let row = arrays.first().map(row_of).unwrap_or_default();
                let mut rows = 0;
                for array in arrays {
                    if row_of(array) != row {
                        let (first, other) = (arrays[0].with_shape(), array.with_shape());
                        return Err(invalid!(
                            "{first}, and {other}: to join them, give rows of one shape"
                        ));
                    }
                    rows += array.shape.first().unwrap_or(&1);
                }
                let shape = [&[rows], &row[..]].concat();
                let nodes: Vec<_> = arrays.iter().map(|array| array.node).collect();
                Ok(Array::new(
                    graph.concatenate(&nodes, checked_size(&shape)?),
                    &shape,
                ))
            })
    }

    /// Arrays side by side along a new last axis: vectors become the columns of a matrix.
    pub fn stack<'m>(&'m self, parts: &[Expr<'m>]) -> Expr<'m> {
        self.blank()
            .make(parts, &mut |Recording { graph, .. }, arrays| {
                let each = broadcast(arrays)?;
                let shape = [&each[..], &[arrays.len()]].concat();
                let size = checked_size(&shape)?;
                let along = [Axis {
                    len: Size::of(&each).len,
                    stride: arrays.len(),
                }];
                let mut parts = Vec::new();
                for (column, array) in arrays.iter().enumerate() {
                    parts.push(Part {
                        values: array.spread(graph, &each),
                        index: Index::strided(column, &along),
                    });
                }
                Ok(Array::new(graph.scatter(&parts, size), &shape))
            })
    }
}
