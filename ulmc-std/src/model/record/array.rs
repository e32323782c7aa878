//! A node with a shape, and with the names that an error about it can use.

use crate::error::{Error, invalid};
use crate::model::graph::index::{Axis, Index};
use crate::model::graph::node::{Id, Size};
use crate::model::graph::store::Graph;
use crate::system::memory::ensure_memory;
use crate::target::names::element_name;
use std::fmt;

/// The most numbers in an array. An index holds places in 32 bits.
const MAX_LEN: usize = i32::MAX as usize;

/// From this length on, it is worth asking the system whether an array fits.
const LARGE: usize = 1 << 26;

/// Bytes for each number of an array: its index, its values, and a copy in the working precision.
const BYTES: f64 = 20.0;

/// The most names in the description of an expression.
const MOST_NAMES: usize = 3;

#[derive(Debug, Clone, Default)]
pub struct Array {
    pub node: Id,
    pub shape: Vec<usize>,
    pub label: Label,
}

#[derive(Debug, Clone, Default)]
pub struct Label {
    pub role: Role,
    /// Its own name, or those of the first few things that it is made of.
    pub names: Vec<String>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Role {
    #[default]
    Expression,
    /// Data, or a derived quantity.
    Named,
    Parameter(Space),
}

/// Where a parameter lies.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Space {
    /// Between two numbers, which may be infinite.
    Interval,
    /// Between bounds that vary.
    Bounded,
    Ordered,
    Simplex,
    CholeskyCorr,
}

impl Label {
    pub fn new(name: &str, role: Role) -> Self {
        Self {
            role,
            names: vec![name.into()],
        }
    }

    pub fn of_expression(inputs: &[Array]) -> Self {
        let mut names: Vec<String> = Vec::new();
        for name in inputs.iter().flat_map(|input| &input.label.names) {
            if names.len() <= MOST_NAMES && !names.contains(name) {
                names.push(name.clone());
            }
        }
        Self {
            role: Role::Expression,
            names,
        }
    }
}

impl fmt::Display for Array {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = &self.label.names;
        match (self.label.role, &names[..]) {
            (_, []) => write!(formatter, "a constant"),
            (Role::Expression, _) => {
                let shown = names[..names.len().min(MOST_NAMES)].join("`, `");
                let more = if names.len() > MOST_NAMES {
                    " and more"
                } else {
                    ""
                };
                write!(formatter, "an expression of `{shown}`{more}")
            }
            (_, [name, ..]) => write!(formatter, "`{name}`"),
        }
    }
}

impl Array {
    pub fn new(node: Id, shape: &[usize]) -> Self {
        Self {
            node,
            shape: shape.to_vec(),
            label: Label::default(),
        }
    }

    pub fn len(&self) -> usize {
        self.shape.iter().product()
    }

    /// The start of a sentence about its shape.
    pub fn with_shape(&self) -> String {
        format!("{self} has the shape {:?}", self.shape)
    }

    /// How a message names one of its numbers.
    pub fn element(&self, place: usize) -> String {
        match self.label.role {
            Role::Expression if self.len() == 1 => self.to_string(),
            Role::Expression => {
                format!("element {} of {self}", element_name("", &self.shape, place))
            }
            _ => format!(
                "`{}`",
                element_name(&self.label.names[0], &self.shape, place)
            ),
        }
    }

    /// Its length along an axis, and how many numbers come before and after that in its shape.
    pub fn around(&self, axis: usize) -> Result<[usize; 3], Error> {
        let Some(&len) = self.shape.get(axis) else {
            return Err(invalid!(
                "{}, and so no axis {axis}: give an array that has one",
                self.with_shape()
            ));
        };
        let count = |shape: &[usize]| shape.iter().product();
        Ok([
            count(&self.shape[..axis]),
            len,
            count(&self.shape[axis + 1..]),
        ])
    }

    /// Its node, with each number repeated along the axes of `shape` that it lacks.
    pub fn spread(&self, graph: &mut Graph, shape: &[usize]) -> Id {
        let size = Size::of(shape);
        if self.len() == size.len {
            return graph.with_rows(self.node, size);
        }
        if self.len() == 1 {
            return graph.fill(self.node, size);
        }
        graph.gather(self.node, &self.repeating(shape), size)
    }

    /// For each number of a shape that it fits, the place of its own that goes there.
    pub fn repeating(&self, shape: &[usize]) -> Index {
        let mut axes: Vec<Axis> = shape.iter().map(|&len| Axis { len, stride: 0 }).collect();
        let mut stride = 1;
        for (axis, &len) in axes.iter_mut().rev().zip(self.shape.iter().rev()) {
            axis.stride = if len == 1 { 0 } else { stride };
            stride *= len;
        }
        Index::strided(0, &axes)
    }
}

/// Refuses a shape that is too large.
pub fn checked_size(shape: &[usize]) -> Result<Size, Error> {
    let room = shape
        .iter()
        .try_fold(1usize, |room, &len| room.checked_mul(len.max(1)));
    let Some(room @ ..=MAX_LEN) = room else {
        return Err(invalid!(
            "an array has the shape {shape:?}: give at most {MAX_LEN} numbers"
        ));
    };
    if room >= LARGE {
        ensure_memory(BYTES * room as f64, |_| {
            format!("avoid the array of shape {shape:?}")
        })?;
    }
    Ok(Size::of(shape))
}

/// The shape that some arrays broadcast to, by NumPy's rule.
pub fn broadcast(arrays: &[Array]) -> Result<Vec<usize>, Error> {
    let rank = arrays
        .iter()
        .map(|array| array.shape.len())
        .max()
        .unwrap_or(0);
    let mut shape = vec![1; rank];
    for back in 1..=rank {
        let mut setter: Option<&Array> = None;
        for array in arrays.iter().filter(|array| array.shape.len() >= back) {
            let len = array.shape[array.shape.len() - back];
            match setter {
                Some(other) if len != 1 && len != shape[rank - back] => {
                    return Err(invalid!(
                        "{}, and {}: give shapes whose lengths, from the last on, are equal or 1",
                        other.with_shape(),
                        array.with_shape()
                    ));
                }
                None if len != 1 => (setter, shape[rank - back]) = (Some(array), len),
                _ => {}
            }
        }
    }
    checked_size(&shape)?;
    Ok(shape)
}

/// Refuses an array that cannot be repeated to a shape. `owner` says whose that is.
pub fn check_fits(array: &Array, shape: &[usize], owner: &dyn fmt::Display) -> Result<(), Error> {
    let mut pairs = array.shape.iter().rev().zip(shape.iter().rev());
    if array.shape.len() <= shape.len() && pairs.all(|(&own, &len)| own == 1 || own == len) {
        return Ok(());
    }
    Err(invalid!(
        "{}, which does not fit the shape {shape:?} of {owner}: give that shape, or one that broadcasts to it",
        array.with_shape()
    ))
}
