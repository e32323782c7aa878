//! The derivatives of matrix operations and of linear recurrences.

use crate::model::derivative::adjoint::Adjoint;
use crate::model::graph::node::{Id, Matrices, Op, Size};
use crate::model::graph::store::{Graph, ZERO};
use crate::model::maths::function::Function;
use crate::model::maths::triangular::System;

/// What the adjoint of the node `id` gives its input at `position`.
pub fn structured(graph: &mut Graph, id: Id, position: usize, adjoint: Adjoint) -> Option<Adjoint> {
    let node = graph[id].clone();
    let outer = adjoint.values;
    let values = match (&node.op, &node.inputs[..]) {
        (Op::Product(matrices), &[a, b]) => {
            return Some(of_product(graph, [a, b], *matrices, position, adjoint));
        }
        (Op::Cholesky { order }, _) => of_cholesky(graph, id, *order, outer),
        (Op::Solve(system), &[lower, _]) => of_solve(graph, [lower, id], *system, position, outer),
        (Op::Linear { .. }, _) => of_linear(graph, id, position, outer),
        _ => return None,
    };
    Some(unless_unselected(graph, adjoint, values))
}

/// `adjoint` with new values. They are zeros if all of its own were, even if the operation failed.
pub fn unless_unselected(graph: &mut Graph, adjoint: Adjoint, values: Id) -> Adjoint {
    if !adjoint.is_masked {
        return adjoint.with(values);
    }
    let sizes = graph.apply(Function::Abs, adjoint.values);
    let total = graph.sum(sizes);
    let tiny = graph.number(f32::MIN_POSITIVE.into());
    adjoint.with(graph.select([total, tiny], ZERO, values))
}

fn of_product(
    graph: &mut Graph,
    inputs: [Id; 2],
    matrices: Matrices,
    position: usize,
    adjoint: Adjoint,
) -> Adjoint {
    let Matrices {
        rows,
        inner,
        columns,
    } = matrices;
    let mut other = inputs[1 - position];
    if adjoint.is_masked {
        // A row that is not selected may hold anything.
        let size = graph.apply(Function::Abs, other);
        let infinity = graph.number(f64::INFINITY);
        other = graph.select([size, infinity], other, ZERO);
    }
    adjoint.with(if position == 0 {
        let turned = graph.transpose(other, [inner, columns]);
        graph.product(
            adjoint.values,
            turned,
            Matrices {
                rows,
                inner: columns,
                columns: inner,
            },
        )
    } else {
        graph.contraction(other, adjoint.values, matrices)
    })
}

/// With Φ keeping the lower triangle and half the diagonal: S = L⁻ᵀ·Φ(Lᵀ·L̄)·L⁻¹, and Ā = Φ(S + Sᵀ).
fn of_cholesky(graph: &mut Graph, lower: Id, order: usize, outer: Id) -> Id {
    let square = Matrices {
        rows: order,
        inner: order,
        columns: order,
    };
    let backwards = System {
        order,
        transposed: true,
    };
    let phi = graph.triangle(order, 0.5);
    let inner = graph.contraction(lower, outer, square);
    let inner = graph.multiply(phi, inner);
    let half = graph.solve(lower, inner, backwards);
    let half = graph.transpose(half, [order, order]);
    let turned = graph.solve(lower, half, backwards);
    let straight = graph.transpose(turned, [order, order]);
    let sum = graph.add(straight, turned);
    graph.multiply(phi, sum)
}

/// For L·X = B: B̄ = L⁻ᵀ·X̄, and L̄ is the lower triangle of −B̄·Xᵀ.
fn of_solve(
    graph: &mut Graph,
    [lower, x]: [Id; 2],
    system: System,
    position: usize,
    outer: Id,
) -> Id {
    let System { order, transposed } = system;
    let sides = graph.solve(
        lower,
        outer,
        System {
            order,
            transposed: !transposed,
        },
    );
    if position == 1 {
        return sides;
    }
    let columns = graph.len(x) / order;
    let (left, right) = if transposed { (x, sides) } else { (sides, x) };
    let right = graph.transpose(right, [order, columns]);
    let full = graph.product(
        left,
        right,
        Matrices {
            rows: order,
            inner: columns,
            columns: order,
        },
    );
    let triangle = graph.triangle(order, 1.0);
    let triangle = graph.negate(triangle);
    graph.multiply(triangle, full)
}

/// The drive's adjoint is the transposed recurrence of the states'. The others' follow from it.
fn of_linear(graph: &mut Graph, states: Id, position: usize, outer: Id) -> Id {
    let size = graph[states].size;
    let (factor, start) = (graph[states].inputs[0], graph[states].inputs[2]);
    let row = graph[start].size;
    let nothing = graph.fill(ZERO, row);
    let drive = graph.push(
        Op::Linear { transposed: true },
        &[factor, outer, nothing],
        size,
    );
    let first = graph.slice(drive, 0, row);
    let rest = Size::flat(size.len - row.len);
    let earlier = graph.slice(states, 0, rest);
    match position {
        0 if graph.len(factor) == 1 => {
            let later = graph.slice(drive, row.len, rest);
            let (of_first, of_rest) = (graph.dot(first, start), graph.dot(later, earlier));
            graph.add(of_first, of_rest)
        }
        0 => {
            let before = graph.concatenate(&[start, earlier], size);
            graph.multiply(drive, before)
        }
        1 => drive,
        _ => {
            let factor = graph.slice(factor, 0, row);
            graph.multiply(first, factor)
        }
    }
}
