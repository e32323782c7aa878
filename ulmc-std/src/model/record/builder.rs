//! The builder: data, terms and derived quantities.

use crate::error::invalid;
use crate::model::record::array::{Array, Label, Role, checked_size};
use crate::model::record::expr::Expr;
use crate::model::record::recording::Recording;
use std::cell::RefCell;

/// Records a model: its parameters, its data, and the terms of its log density.
///
/// Every name must be new. A shape is the length of each axis: `[]` for one number, `[n]` for a vector.
/// See [the module](crate::model) for an example.
#[derive(Debug)]
pub struct ModelBuilder {
    pub(in crate::model) recording: RefCell<Recording>,
}

impl Default for ModelBuilder {
    fn default() -> Self {
        Self::new()
    }
}

/// A number or a `bool` that can be data, or a reference to one. The trait is sealed.
pub trait Datum: Sealed {}

impl<D: Sealed> Datum for D {}

pub trait Sealed {
    fn as_datum(&self) -> f64;
}

impl<D: Sealed> Sealed for &D {
    fn as_datum(&self) -> f64 {
        (**self).as_datum()
    }
}

impl Sealed for bool {
    fn as_datum(&self) -> f64 {
        (*self).into()
    }
}

macro_rules! numbers {
    ($($type:ty)*) => {$(
        impl Sealed for $type {
            fn as_datum(&self) -> f64 {
                *self as f64
            }
        }
    )*};
}
numbers!(f32 f64 i8 i16 i32 i64 isize u8 u16 u32 u64 usize);

impl ModelBuilder {
    /// A model with nothing in it yet.
    pub fn new() -> Self {
        Self {
            recording: RefCell::new(Recording::new()),
        }
    }

    pub(in crate::model) fn blank(&self) -> Expr<'_> {
        Expr::blank(&self.recording)
    }

    /// A vector of finite data. For a matrix, give it row by row and [`reshape`](Expr::reshape) it.
    pub fn data(&self, name: &str, values: impl IntoIterator<Item: Datum>) -> Expr<'_> {
        self.numbers(
            name,
            values.into_iter().map(|value| value.as_datum()).collect(),
        )
    }

    fn numbers(&self, name: &str, mut values: Vec<f64>) -> Expr<'_> {
        self.blank().make(&[], &mut |recording, _| {
            recording.claim(name)?;
            let shape = [values.len()];
            let size = checked_size(&shape)?;
            let mut array = Array {
                label: Label::new(name, Role::Named),
                ..Array::new(0, &shape)
            };
            if let Some(place) = values.iter().position(|value| !value.is_finite()) {
                return Err(invalid!(
                    "{} is {}: give a finite number, or leave that observation out",
                    array.element(place),
                    values[place]
                ));
            }
            array.node = recording.graph.constant(std::mem::take(&mut values), size);
            recording.data.push(array.clone());
            Ok(array)
        })
    }

    /// One number, where an expression is needed.
    pub fn constant(&self, value: f64) -> Expr<'_> {
        self.blank().lift(value.into())
    }

    /// Adds the sum of `term`'s numbers to the log density.
    pub fn add<'m>(&'m self, name: &str, term: Expr<'m>) {
        self.blank()
            .act(&[term, term.sum()], &mut |recording, arrays| {
                recording.mentioned.push(arrays[0].node);
                recording.add_term(format!("the term `{name}`"), arrays[1].node)
            });
    }

    /// Has every draw report `value`, after the parameters. Returns it.
    pub fn derived<'m>(&'m self, name: &str, value: Expr<'m>) -> Expr<'m> {
        self.blank().make(&[value], &mut |recording, arrays| {
            recording.check_outside_scans(&format!("the derived quantity `{name}`"))?;
            recording.claim(name)?;
            let array = Array {
                label: Label::new(name, Role::Named),
                ..arrays[0].clone()
            };
            recording.derived.push(array.clone());
            Ok(array)
        })
    }
}
