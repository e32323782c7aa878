//! Parameters: each is a map from free coordinates, with the logarithm of that map's Jacobian.

use crate::error::{Error, MAX_DIM, invalid};
use crate::model::graph::index::Index;
use crate::model::graph::interval::Interval;
use crate::model::graph::node::Op;
use crate::model::graph::store::tabulate;
use crate::model::record::array::{Array, Label, Role, Space, checked_size};
use crate::model::record::builder::ModelBuilder;
use crate::model::record::conditions::{Condition, Verdict};
use crate::model::record::expr::{Expr, Operand};
use crate::model::record::recording::{Parameter, Recording};
use std::f64::consts::LN_2;

/// Within this of 0 on the free scale, a value is measured from the middle of its interval, and further
/// out from the nearer end. So wide bounds around 0 cost no digits, and no value passes a bound.
const MIDDLE: f64 = 1.0;

/// A parameter on its way to being recorded.
struct Declaration<'m> {
    space: Space,
    free: Expr<'m>,
    value: Expr<'m>,
    log_jacobian: Expr<'m>,
    bounds: [Option<Expr<'m>>; 2],
}

impl<'m> Declaration<'m> {
    fn new(space: Space, free: Expr<'m>, value: Expr<'m>, log_jacobian: Expr<'m>) -> Self {
        Self {
            space,
            free,
            value,
            log_jacobian,
            bounds: [None; 2],
        }
    }

    fn record(self, name: &str) -> Expr<'m> {
        let [low, high] = self
            .bounds
            .map(|bound| bound.map(|bound| bound.array().node));
        let inputs = [self.value, self.free, self.log_jacobian.sum()];
        self.free.make(&inputs, &mut |recording, arrays| {
            recording.add_term(format!("the constraint on `{name}`"), arrays[2].node)?;
            let array = Array {
                label: Label::new(name, Role::Parameter(self.space)),
                ..arrays[0].clone()
            };
            let input = arrays[1].node;
            recording.parameters.push(Parameter {
                array: array.clone(),
                space: self.space,
                input,
                low,
                high,
            });
            Ok(array)
        })
    }
}

impl ModelBuilder {
    /// A parameter with no constraint.
    pub fn real(&self, name: &str, shape: impl AsRef<[usize]>) -> Expr<'_> {
        self.bounded(name, shape.as_ref(), [None, None])
    }

    /// A parameter above 0.
    pub fn positive(&self, name: &str, shape: impl AsRef<[usize]>) -> Expr<'_> {
        self.above(name, shape, 0.0)
    }

    /// A parameter above a bound: a number, data, or an expression of earlier parameters.
    pub fn above<'m>(
        &'m self,
        name: &str,
        shape: impl AsRef<[usize]>,
        low: impl Into<Operand<'m>>,
    ) -> Expr<'m> {
        self.bounded(name, shape.as_ref(), [Some(low.into()), None])
    }

    /// A parameter below a bound.
    pub fn below<'m>(
        &'m self,
        name: &str,
        shape: impl AsRef<[usize]>,
        high: impl Into<Operand<'m>>,
    ) -> Expr<'m> {
        self.bounded(name, shape.as_ref(), [None, Some(high.into())])
    }

    /// A parameter between two bounds.
    pub fn between<'m>(
        &'m self,
        name: &str,
        shape: impl AsRef<[usize]>,
        low: impl Into<Operand<'m>>,
        high: impl Into<Operand<'m>>,
    ) -> Expr<'m> {
        self.bounded(name, shape.as_ref(), [Some(low.into()), Some(high.into())])
    }

    /// A vector that increases.
    pub fn ordered(&self, name: &str, len: usize) -> Expr<'_> {
        let free = self.free(name, &[len]);
        let (first, gaps) = (free.slice(..len.min(1)), free.slice(len.min(1)..));
        let value = self.concat(&[first, gaps.exp()]).cumsum();
        Declaration::new(Space::Ordered, free, value, gaps).record(name)
    }

    /// Positive numbers that sum to 1 along the last axis: `[k]` is one set of probabilities, and
    /// `[k, k]` a matrix of transitions.
    pub fn simplex(&self, name: &str, shape: impl AsRef<[usize]>) -> Expr<'_> {
        self.simplices(name, shape.as_ref())
    }

    /// Breaks a stick: each share takes a sigmoid of what the earlier ones left, and 0 gives equal shares.
    fn simplices(&self, name: &str, shape: &[usize]) -> Expr<'_> {
        let Some((&count @ 1.., leading)) = shape.split_last() else {
            self.blank().fail(invalid!(
                "the simplex `{name}` has the shape {shape:?}: give a last axis of at least 1"
            ));
            return self.blank();
        };
        let free = self.free(name, &[leading, &[count - 1]].concat());
        let evening = free.make(&[], &mut |Recording { graph, .. }, _| {
            let size = checked_size(&[count - 1])?;
            let values = tabulate(size.len, &|k| libm::log((count - 1 - k) as f64));
            Ok(Array::new(graph.constant(values, size), &[size.len]))
        });
        // With the shares along the first axis, a running sum serves all the simplices.
        let logits = (free - evening).transpose();
        let none = free
            .number(0.0)
            .spread(&[leading, &[1]].concat(), &name)
            .transpose();
        let taken = self.concat(&[logits.sigmoid().ln(), none]);
        let left = self.concat(&[none, (-logits).sigmoid().ln().cumsum()]);
        let logs = (taken + left).transpose();
        let value = logs.exp();
        value.narrow(Interval::new(0.0, 1.0));
        Declaration::new(Space::Simplex, free, value, logs).record(name)
    }

    /// The lower Cholesky factor L of a correlation matrix, which is L·Lᵀ.
    pub fn cholesky_corr(&self, name: &str, order: usize) -> Expr<'_> {
        let shape = [order, order];
        if let Err(error) = checked_size(&shape) {
            self.blank().fail(error);
            return self.blank();
        }
        let below = below_diagonal(order);
        let diagonal = Index::from_fn(order, &|i| i * (order + 1));
        // Each entry is the tanh of a free number, times the length that is left in its row.
        let free = self.free(name, &[below.len()]);
        let shrinking = LN_2 - free - (-2.0 * free).softplus();
        let next = Index::from_fn(below.len(), &|k| below.get(k) + 1);
        let left = shrinking
            .scattered(&next, &shape)
            .transpose()
            .cumsum()
            .transpose();
        let left_below = left.gathered(&below, &[below.len()]);
        let on_diagonal = left.gathered(&diagonal, &[order]).exp();
        let value = (free.tanh() * left_below.exp()).scattered(&below, &shape)
            + on_diagonal.scattered(&diagonal, &shape);
        value.narrow(Interval::new(-1.0, 1.0));
        value.diagonal().prefer(on_diagonal);
        Declaration::new(
            Space::CholeskyCorr,
            free,
            value,
            2.0 * shrinking + left_below,
        )
        .record(name)
    }

    /// The next free coordinates, for a parameter.
    fn free(&self, name: &str, shape: &[usize]) -> Expr<'_> {
        self.blank().make(&[], &mut |recording, _| {
            recording.check_outside_scans(&format!("the parameter `{name}`"))?;
            recording.claim(name)?;
            let size = checked_size(shape)?;
            let start = recording.dim;
            recording.dim += size.len;
            if recording.dim as u64 > MAX_DIM {
                return Err(invalid!(
                    "`{name}` brings the parameters to {} numbers: give at most {MAX_DIM}",
                    recording.dim
                ));
            }
            let node = recording.graph.push(Op::Input { start }, &[], size);
            Ok(Array {
                label: Label::new(name, Role::Expression),
                ..Array::new(node, shape)
            })
        })
    }

    fn bounded<'m>(
        &'m self,
        name: &str,
        shape: &[usize],
        bounds: [Option<Operand<'m>>; 2],
    ) -> Expr<'m> {
        let free = self.free(name, shape);
        let given = bounds.map(|bound| bound.map(|bound| free.lift(bound)));
        let bounds =
            given.map(|bound| bound.map(|bound| bound.spread(shape, &format!("`{name}`"))));
        let (value, log_jacobian) = match bounds {
            [None, None] => (free, free.number(0.0)),
            [Some(low), None] => (low + free.exp(), free),
            [None, Some(high)] => (high - free.exp(), free),
            [Some(low), Some(high)] => between(name, free, low, high),
        };
        match bounds {
            [Some(low), None] => (value - low).prefer(free.exp()),
            [None, Some(high)] => (high - value).prefer(free.exp()),
            _ => {}
        }
        let are_numbers = given
            .iter()
            .flatten()
            .all(|bound| bound.is_data() && bound.array().len() == 1);
        let space = if are_numbers {
            Space::Interval
        } else {
            Space::Bounded
        };
        if given
            .iter()
            .flatten()
            .any(|bound| bound.first_where(&|x| !x.is_finite()).is_some())
        {
            free.fail(not_finite(name));
        }
        Declaration {
            bounds,
            ..Declaration::new(space, free, value, log_jacobian)
        }
        .record(name)
    }
}

fn not_finite(name: &str) -> Error {
    invalid!("a bound of `{name}` is not finite: leave it out, with `real`, `above` or `below`")
}

/// The places below the diagonal of a square matrix, row by row.
pub(in crate::model) fn below_diagonal(order: usize) -> Index {
    let mut places = Vec::new();
    for i in 0..order {
        places.extend((0..i).map(|j| (i * order + j) as u32));
    }
    Index::new(places)
}

/// The value, and the logarithm of its Jacobian.
fn between<'m>(name: &str, free: Expr<'m>, low: Expr<'m>, high: Expr<'m>) -> (Expr<'m>, Expr<'m>) {
    let width = high - low;
    let (up, down) = (free.sigmoid(), (-free).sigmoid());
    let mut log_jacobian = width.ln() + up.ln() + down.ln();
    let order = Condition {
        lesser: low,
        greater: high,
        is_strict: true,
    };
    match order.verdict() {
        Verdict::Holds => {}
        Verdict::Fails(_) => free.fail(invalid!(
            "the bounds of `{name}` leave no room: give the lower one first"
        )),
        Verdict::Depends => log_jacobian += order.guard(),
    }

    let (from_low, from_high) = (width * up, width * down);
    let value = if low.is_data() && low.first_where(&|low| low != 0.0).is_none() {
        from_low
    } else {
        let from_middle = (0.5 * low + 0.5 * high) + 0.5 * width * (0.5 * free).tanh();
        let from_an_end = free.less_than(0.0).select(low + from_low, high - from_high);
        free.abs()
            .less_than(MIDDLE)
            .select(from_middle, from_an_end)
    };
    let interval = |bound: Expr<'_>| bound.recording.borrow().graph[bound.array().node].interval;
    value.narrow(Interval::new(interval(low).low, interval(high).high));
    for (plain, better) in [(value - low, from_low), (high - value, from_high)] {
        better.narrow(Interval::NOT_NEGATIVE);
        plain.prefer(better);
    }
    (value, log_jacobian)
}
