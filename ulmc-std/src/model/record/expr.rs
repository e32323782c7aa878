//! Expressions, and the one way in which they are made.

use crate::error::{Error, invalid};
use crate::model::graph::node::{Id, Op, Size};
use crate::model::graph::store::Graph;
use crate::model::record::array::{Array, Label, broadcast, check_fits};
use crate::model::record::recording::Recording;
use std::cell::RefCell;
use std::fmt;

/// An array in a model: a parameter, some data, or anything computed from them.
///
/// Operators and functions work on each number, and broadcast as NumPy's do. Either side of an operator
/// may be an `f64`. No method fails or panics: the first mistake is kept, and
/// [`build`](crate::model::ModelBuilder::build) returns it.
#[derive(Clone, Copy)]
pub struct Expr<'m> {
    pub(in crate::model) recording: &'m RefCell<Recording>,
    number: usize,
}

/// An [`Expr`] or an `f64`.
#[derive(Debug, Clone, Copy)]
pub struct Operand<'m>(Either<'m>);

#[derive(Debug, Clone, Copy)]
enum Either<'m> {
    Number(f64),
    Expr(Expr<'m>),
}

impl From<f64> for Operand<'_> {
    fn from(value: f64) -> Self {
        Self(Either::Number(value))
    }
}

impl<'m> From<Expr<'m>> for Operand<'m> {
    fn from(value: Expr<'m>) -> Self {
        Self(Either::Expr(value))
    }
}

impl fmt::Debug for Expr<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Expr({})", self.array().with_shape())
    }
}

/// Makes an array from those of some expressions.
pub type Rule<'a, Made = Array> =
    &'a mut dyn FnMut(&mut Recording, &[Array]) -> Result<Made, Error>;

impl<'m> Expr<'m> {
    /// A way to make others, and what stands in for any that cannot be made.
    pub(in crate::model) fn blank(recording: &'m RefCell<Recording>) -> Self {
        Self {
            recording,
            number: 0,
        }
    }

    /// Its length along each axis; empty for a single number.
    pub fn shape(self) -> Vec<usize> {
        self.array().shape
    }

    #[inline(never)]
    pub(in crate::model) fn array(self) -> Array {
        self.recording.borrow().arrays[self.number].clone()
    }

    /// Applies a rule to `inputs`, unless there has been a mistake. `self` lends only its model.
    #[inline(never)]
    pub(in crate::model) fn make(self, inputs: &[Self], rule: Rule<'_>) -> Self {
        let arrays: Vec<Array> = inputs.iter().map(|input| input.array()).collect();
        let recording = &mut *self.recording.borrow_mut();
        if recording.error.is_some() {
            return Self::blank(self.recording);
        }
        let checked = inputs.iter().zip(&arrays).try_for_each(|(input, array)| {
            if !std::ptr::eq(input.recording, self.recording) {
                return Err(invalid!(
                    "{array} is from another model: make it with this one's builder"
                ));
            }
            let scope = recording.graph[array.node].scope;
            if scope != 0 && !recording.open_scopes.contains(&scope) {
                return Err(invalid!(
                    "{array} is used after the scan that made it: return it as a state"
                ));
            }
            Ok(())
        });
        match checked.and_then(|()| rule(recording, &arrays)) {
            Ok(mut array) => {
                if array.label.names.is_empty() {
                    array.label = Label::of_expression(&arrays);
                }
                recording.arrays.push(array);
                Self {
                    number: recording.arrays.len() - 1,
                    ..self
                }
            }
            Err(error) => {
                recording.error = Some(error);
                Self::blank(self.recording)
            }
        }
    }

    /// The same for a rule that makes nothing.
    #[inline(never)]
    pub(in crate::model) fn act(self, inputs: &[Self], action: Rule<'_, ()>) {
        self.make(inputs, &mut |recording, arrays| {
            action(recording, arrays).map(|()| Array::default())
        });
    }

    /// The same for a rule on this expression alone, which needs only the graph.
    #[inline(never)]
    pub(in crate::model) fn transform(
        self,
        rule: &dyn Fn(&mut Graph, &Array) -> Result<Array, Error>,
    ) -> Self {
        self.make(&[self], &mut |recording, arrays| {
            rule(&mut recording.graph, &arrays[0])
        })
    }

    #[inline(never)]
    pub(in crate::model) fn fail(self, error: Error) {
        self.recording.borrow_mut().error.get_or_insert(error);
    }

    /// An operand as an expression of the same model.
    #[inline(never)]
    pub(in crate::model) fn lift(self, operand: Operand<'m>) -> Self {
        match operand.0 {
            Either::Expr(expr) => expr,
            Either::Number(value) if value.is_nan() => self.transform(&|_, other| {
                let beside = if other.label.names.is_empty() {
                    String::new()
                } else {
                    format!(" beside {other}")
                };
                Err(invalid!("a number{beside} is NaN: give a number"))
            }),
            Either::Number(value) => self.number(value),
        }
    }

    #[inline(never)]
    pub(in crate::model) fn number(self, value: f64) -> Self {
        self.make(&[], &mut |recording, _| {
            Ok(Array::new(recording.graph.number(value), &[]))
        })
    }

    /// An element-wise operation, with its inputs broadcast.
    #[inline(never)]
    pub(in crate::model) fn map(op: Op, inputs: &[Self]) -> Self {
        inputs[0].make(inputs, &mut |Recording { graph, .. }, arrays| {
            let shape = broadcast(arrays)?;
            let nodes: Vec<Id> = arrays
                .iter()
                .map(|array| array.spread(graph, &shape))
                .collect();
            let node = graph.map(op.clone(), &nodes);
            Ok(Array::new(graph.fill(node, Size::of(&shape)), &shape))
        })
    }

    /// The same numbers, which messages call by the name of `other`.
    pub(in crate::model) fn labelled_as(self, other: Self) -> Self {
        self.make(&[self, other], &mut |_, arrays| {
            Ok(Array {
                label: arrays[1].label.clone(),
                ..arrays[0].clone()
            })
        })
    }

    /// Repeats it to a shape, which is that of `owner`.
    pub(in crate::model) fn spread(self, shape: &[usize], owner: &dyn fmt::Display) -> Self {
        self.transform(&|graph, array| {
            check_fits(array, shape, owner)?;
            Ok(Array::new(array.spread(graph, shape), shape))
        })
    }

    /// From now on, whoever computes `self` gets `better`, which is the same but for rounding.
    pub(in crate::model) fn prefer(self, better: Self) {
        self.act(&[self, better], &mut |recording, arrays| {
            recording.graph.prefer(arrays[0].node, arrays[1].node);
            Ok(())
        });
    }

    /// What the graph knows about it, by a rule that may know nothing.
    pub(in crate::model) fn known(self, rule: fn(&mut Graph, Id) -> Option<Id>) -> Option<Self> {
        let node = self.array().node;
        let found = rule(&mut self.recording.borrow_mut().graph, node)?;
        Some(self.transform(&|_, array| Ok(Array::new(found, &array.shape))))
    }

    /// Whether it depends on data alone.
    pub(in crate::model) fn is_data(self) -> bool {
        self.recording
            .borrow()
            .graph
            .data(self.array().node)
            .is_some()
    }

    /// If it depends on data alone, the place of the first number that passes a test.
    pub(in crate::model) fn first_where(self, test: &dyn Fn(f64) -> bool) -> Option<usize> {
        let array = self.array();
        let place = self
            .recording
            .borrow()
            .graph
            .data(array.node)?
            .position(test);
        place.filter(|&place| place < array.len())
    }

    /// Its numbers, if it depends on data alone.
    pub(in crate::model) fn values(self) -> Option<Vec<f64>> {
        let array = self.array();
        Some(
            self.recording
                .borrow()
                .graph
                .data(array.node)?
                .to_vec(array.len()),
        )
    }
}
