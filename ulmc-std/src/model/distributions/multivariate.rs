//! Distributions of vectors and matrices.

use crate::error::invalid;
use crate::model::distributions::distribution::{Kind, distribution};
use crate::model::distributions::formula::{Formula, POSITIVE};
use crate::model::graph::store::tabulate;
use crate::model::maths::special::HALF_LN_TAU;
use crate::model::record::array::{Array, Role, Space, checked_size};
use crate::model::record::arrays::order;
use crate::model::record::expr::Expr;
use crate::model::record::recording::Recording;
use std::f64::consts::PI;

/// Data that were rounded to four or five digits still sum to 1 within this.
const SUM_TOLERANCE: f64 = 1e-3;

/// Refuses an outcome that was declared in another space, or data whose `totals` are not 1.
fn check_space(formula: &Formula<'_>, space: Space, declaration: &str, totals: Expr<'_>) {
    let (x, name) = (formula.x.array(), formula.name);
    if matches!(x.label.role, Role::Parameter(own) if own != space) {
        formula.x.fail(invalid!(
            "{x} follows {name}: declare it with `{declaration}`"
        ));
    }
    if let Some(row) = totals.first_where(&|total| (total - 1.0).abs() > SUM_TOLERANCE) {
        let what = if space == Space::Simplex {
            "sum"
        } else {
            "length"
        };
        formula.x.fail(invalid!(
            "row {} of {x} follows {name}: give it a {what} of 1",
            row + 1
        ));
    }
}

distribution! {
    /// The Dirichlet distribution of each simplex along the last axis. One number serves all its shares.
    dirichlet(concentration): Kind::Arrays(1), |formula, x| {
        let axis = x.last_axis();
        check_space(formula, Space::Simplex, "simplex", x.sum_axis(axis));
        formula.outcome(POSITIVE);
        formula.argument("concentration", concentration, POSITIVE);
        let each = concentration + x.number(0.0).spread(&x.shape()[axis.min(x.shape().len())..], &"a simplex");
        let own_axis = each.last_axis();
        formula.add(each.sum_axis(own_axis).lgamma() - each.lgamma().sum_axis(own_axis));
        let powers = (each - 1.0) * x.ln();
        formula.add(powers.sum_axis(powers.last_axis()));
    }
}

/// The vector of `value(k)` for k from 0 to below `len`.
fn sequence<'m>(like: Expr<'m>, len: usize, value: &dyn Fn(f64) -> f64) -> Expr<'m> {
    like.make(&[], &mut |Recording { graph, .. }, _| {
        let size = checked_size(&[len])?;
        Ok(Array::new(
            graph.constant(tabulate(len, &|k| value(k as f64)), size),
            &[len],
        ))
    })
}

distribution! {
    /// That of the Cholesky factor of an LKJ correlation matrix, whose density is in proportion to its
    /// determinant to the power `shape` − 1.
    lkj_cholesky(shape): Kind::Arrays(2), |formula, x| {
        let diagonal = x.diagonal();
        let count = diagonal.array().len().saturating_sub(1);
        check_space(formula, Space::CholeskyCorr, "cholesky_corr", x.square().sum_axis(1));
        formula.argument("shape", shape, POSITIVE);
        let shape = shape.reshape([]);
        // Row k + 2 has `count` − 1 − k rows after it.
        let later = sequence(x, count, &|k| count as f64 - 1.0 - k);
        formula.add((later + 2.0 * shape - 2.0).dot(diagonal.slice(1..).ln()));
        let first = (shape + 0.5 * count as f64).lgamma();
        formula.add((first - (shape + 0.5 * later).lgamma() - 0.5 * libm::log(PI) * (later + 1.0)).sum());
    }
}

fn normal_by_factor<'m>(formula: &mut Formula<'m>, mean: Expr<'m>, lower: Expr<'m>) {
    let x = formula.x;
    let mut len = 0;
    x.act(&[x, lower], &mut |_, arrays| {
        len = order(&arrays[1])?;
        if arrays[0].shape.last() == Some(&len) {
            return Ok(());
        }
        let (outcome, matrix) = (arrays[0].with_shape(), arrays[1].with_shape());
        Err(invalid!(
            "{outcome}, and {matrix}: give a multivariate normal outcomes of {len} numbers"
        ))
    });
    let distance = x - mean;
    // One inverse serves many rows, each on its own; and that of data is found only once.
    let whitened = if distance.shape().len() > 1 || lower.is_data() {
        distance.dot(lower.solve_lower(x.identity(len)).transpose())
    } else {
        lower.solve_lower(distance)
    };
    formula.add(-0.5 * whitened.square().sum_axis(whitened.last_axis()));
    formula.subtract(lower.diagonal().ln().sum());
    formula.add_number(-HALF_LN_TAU * len as f64);
}

distribution! {
    /// The multivariate normal distribution of each vector along the last axis.
    multivariate_normal(mean, covariance): Kind::Arrays(1), |formula, _x| {
        normal_by_factor(formula, mean, covariance.cholesky().labelled_as(covariance));
    }
}

distribution! {
    /// [`multivariate_normal`], given the lower Cholesky factor of its covariance.
    multivariate_normal_cholesky(mean, factor): Kind::Arrays(1), |formula, _x| {
        formula.argument("factor's diagonal", factor.diagonal(), POSITIVE);
        normal_by_factor(formula, mean, factor);
    }
}
