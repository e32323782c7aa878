//! The derivatives of element-wise operations.

use crate::model::derivative::adjoint::Adjoint;
use crate::model::graph::node::{Id, Op};
use crate::model::graph::store::{Graph, ONE, ZERO};
use crate::model::maths::function::Function;
use std::f64::consts::FRAC_2_SQRT_PI;

/// The relative step of the difference that stands for a digamma's slope. Only control variates ask for that, in f64, and
/// its ten digits are more than they need.
const NUDGE: f64 = 1e-5;

/// What the adjoint of the node `id` gives its input at `position`, before any sum over its length.
pub fn element_wise(
    graph: &mut Graph,
    id: Id,
    position: usize,
    adjoint: Adjoint,
) -> Option<Adjoint> {
    let node = graph[id].clone();
    let input = node.inputs[position];
    Some(match (&node.op, &node.inputs[..], position) {
        (Op::Add | Op::Fill, ..) => adjoint,
        (Op::Multiply, inputs, _) => adjoint.times(graph, inputs[1 - position]),
        (Op::Weigh, &[_, x], 0) => adjoint.times(graph, x),
        (Op::Weigh, &[weight, _], _) => {
            // The zeros must be in the values, where they are looked for.
            adjoint
                .with(graph.map(Op::Weigh, &[adjoint.values, weight]))
                .masked()
        }
        (Op::LogAddExp, inputs, 0 | 1) => {
            let share = graph.map(Op::Share, &[input, inputs[1 - position], inputs[2]]);
            adjoint.times(graph, share)
        }
        (Op::Share, &[a, b, ratio], 0 | 1) => {
            let complement = graph.map(Op::Share, &[b, a, ratio]);
            let slope = graph.multiply(id, complement);
            let sign = if position == 0 { 1.0 } else { -1.0 };
            adjoint.times(graph, slope).scaled(graph, sign)
        }
        (Op::Standardise, &[.., scale], 0) => adjoint.times(graph, scale),
        (Op::Standardise, &[.., scale], 1) => adjoint.times(graph, scale).scaled(graph, -1.0),
        // The difference is the result over the scale, and so need not be kept.
        (Op::Standardise, ..) => {
            let inverse = graph.apply(Function::Recip, input);
            adjoint.times(graph, id).times(graph, inverse)
        }
        (Op::Select, &[a, b, ..], 2) => adjoint
            .with(graph.select([a, b], adjoint.values, ZERO))
            .masked(),
        (Op::Select, &[a, b, ..], 3) => adjoint
            .with(graph.select([a, b], ZERO, adjoint.values))
            .masked(),
        (Op::Function(function), ..) => {
            let (factor, slope) = slope(graph, *function, input, id)?;
            adjoint.times(graph, slope).scaled(graph, factor)
        }
        _ => return None,
    })
}

/// The derivative of y = function(x), as a number times a node.
fn slope(graph: &mut Graph, function: Function, x: Id, y: Id) -> Option<(f64, Id)> {
    use Function::*;
    Some(match function {
        Exp => (1.0, y),
        Expm1 => (1.0, graph.apply(Exp, x)),
        Ln => (1.0, graph.apply(Recip, x)),
        Log1p => {
            let sum = graph.add(ONE, x);
            (1.0, graph.apply(Recip, sum))
        }
        Sqrt => (0.5, graph.apply(Recip, y)),
        Recip => (-1.0, graph.multiply(y, y)),
        Abs => (1.0, graph.apply(Sign, x)),
        Sin => (1.0, graph.apply(Cos, x)),
        Cos => (-1.0, graph.apply(Sin, x)),
        Atan => {
            let square = graph.multiply(x, x);
            let sum = graph.add(ONE, square);
            (1.0, graph.apply(Recip, sum))
        }
        Tanh => {
            let square = graph.multiply(y, y);
            (1.0, graph.subtract(ONE, square))
        }
        Sigmoid => {
            let complement = graph.subtract(ONE, y);
            (1.0, graph.multiply(y, complement))
        }
        Lgamma => (1.0, graph.apply(Digamma, x)),
        Erf => {
            let square = graph.multiply(x, x);
            let exponent = graph.negate(square);
            (FRAC_2_SQRT_PI, graph.apply(Exp, exponent))
        }
        Erfcx => {
            let product = graph.multiply(x, y);
            let limit = graph.number(FRAC_2_SQRT_PI / 2.0);
            (2.0, graph.subtract(product, limit))
        }
        Digamma => {
            let [above, below] = [1.0 + NUDGE, 1.0 - NUDGE].map(|factor| {
                let moved = graph.scale(factor, x);
                graph.apply(Digamma, moved)
            });
            let (change, inverse) = (graph.subtract(above, below), graph.apply(Recip, x));
            (0.5 / NUDGE, graph.multiply(change, inverse))
        }
        Sign | Decay => return None,
    })
}
