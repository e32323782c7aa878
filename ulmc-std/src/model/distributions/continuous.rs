//! Distributions of one continuous number.

use crate::model::distributions::distribution::distribution;
use crate::model::distributions::formula::{Formula, INSIDE_UNIT, NOT_NEGATIVE, POSITIVE};
use crate::model::graph::node::Op;
use crate::model::maths::special::HALF_LN_TAU;
use crate::model::record::conditions::Condition;
use crate::model::record::expr::Expr;
use std::f64::consts::{LN_2, PI};

/// (x − location)/scale, as one operation. It adds that map's Jacobian.
fn standardised<'m>(
    formula: &mut Formula<'m>,
    x: Expr<'m>,
    location: Expr<'m>,
    role: &str,
    scale: Expr<'m>,
) -> Expr<'m> {
    formula.argument(role, scale, POSITIVE);
    formula.subtract(scale.ln());
    Expr::map(
        Op::Standardise,
        &[x, location, (1.0 / scale).labelled_as(scale)],
    )
}

distribution! {
    /// The normal distribution.
    normal(mean, sd) |formula, x| {
        let z = standardised(formula, x, mean, "sd", sd);
        formula.add(-0.5 * z.square());
        formula.add_number(-HALF_LN_TAU);
    }
}

distribution! {
    /// That of eˣ, for x normal with this mean and sd.
    log_normal(mean, sd) |formula, x| {
        formula.outcome(POSITIVE);
        let z = standardised(formula, x.ln(), mean, "sd", sd);
        formula.add(-0.5 * z.square());
        formula.subtract(x.ln());
        formula.add_number(-HALF_LN_TAU);
    }
}

distribution! {
    /// Student's t distribution, with `freedom` degrees of freedom.
    student_t(freedom, location, scale) |formula, x| {
        formula.argument("degrees of freedom", freedom, POSITIVE);
        let z = standardised(formula, x, location, "scale", scale);
        let power = 0.5 * (freedom + 1.0);
        formula.add(-power * (z.square() / freedom).log1p());
        formula.add(power.lgamma() - (0.5 * freedom).lgamma() - 0.5 * freedom.ln());
        formula.add_number(-0.5 * libm::log(PI));
    }
}

distribution! {
    /// The Cauchy distribution.
    cauchy(location, scale) |formula, x| {
        let z = standardised(formula, x, location, "scale", scale);
        formula.subtract(z.square().log1p());
        formula.add_number(-libm::log(PI));
    }
}

distribution! {
    /// The Laplace, or double exponential, distribution.
    laplace(location, scale) |formula, x| {
        let z = standardised(formula, x, location, "scale", scale);
        formula.subtract(z.abs());
        formula.add_number(-LN_2);
    }
}

distribution! {
    /// The logistic distribution.
    logistic(location, scale) |formula, x| {
        let z = standardised(formula, x, location, "scale", scale);
        formula.add(z - 2.0 * z.softplus());
    }
}

distribution! {
    /// The exponential distribution, whose mean is 1/`rate`.
    exponential(rate) |formula, x| {
        formula.outcome(NOT_NEGATIVE);
        formula.argument("rate", rate, POSITIVE);
        formula.add(rate.ln());
        formula.subtract(rate * x);
    }
}

distribution! {
    /// The gamma distribution, whose mean is `shape`/`rate`.
    gamma(shape, rate) |formula, x| {
        formula.outcome(POSITIVE);
        formula.argument("shape", shape, POSITIVE);
        formula.argument("rate", rate, POSITIVE);
        formula.add(shape * rate.ln());
        formula.subtract(shape.lgamma());
        formula.add((shape - 1.0) * x.ln());
        formula.subtract(rate * x);
    }
}

distribution! {
    /// That of 1/x, for x gamma with this shape and with `scale` as its rate.
    inverse_gamma(shape, scale) |formula, x| {
        formula.outcome(POSITIVE);
        formula.argument("shape", shape, POSITIVE);
        formula.argument("scale", scale, POSITIVE);
        formula.add(shape * scale.ln());
        formula.subtract(shape.lgamma());
        formula.subtract((shape + 1.0) * x.ln());
        formula.subtract(scale / x);
    }
}

distribution! {
    /// The beta distribution, whose mean is `a`/(`a` + `b`).
    beta(a, b) |formula, x| {
        formula.outcome(INSIDE_UNIT);
        formula.argument("first shape", a, POSITIVE);
        formula.argument("second shape", b, POSITIVE);
        formula.add((a - 1.0) * x.ln());
        formula.add((b - 1.0) * (-x).log1p());
        formula.add((a + b).lgamma() - a.lgamma() - b.lgamma());
    }
}

distribution! {
    /// The Weibull distribution, which passes x with the probability exp(−(x/`scale`)^`shape`).
    weibull(shape, scale) |formula, x| {
        formula.outcome(POSITIVE);
        formula.argument("shape", shape, POSITIVE);
        formula.argument("scale", scale, POSITIVE);
        let log_hazard = shape * (x.ln() - scale.ln());
        formula.add(log_hazard - log_hazard.exp());
        formula.add(shape.ln());
        formula.subtract(x.ln());
    }
}

distribution! {
    /// The uniform distribution. Declare a parameter that follows it `between` the same bounds.
    uniform(low, high) |formula, x| {
        let at_most = |lesser, greater| Condition { lesser, greater, is_strict: false };
        formula.require("upper bound", high, Condition { is_strict: true, ..at_most(low, high) }, "above the lower one");
        formula.outcome_if(at_most(low, x), "within its bounds");
        formula.outcome_if(at_most(x, high), "within its bounds");
        formula.subtract((high - low).ln());
    }
}
