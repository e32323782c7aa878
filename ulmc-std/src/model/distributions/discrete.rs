//! Distributions of whole numbers, whose outcomes are data.

use crate::error::invalid;
use crate::model::distributions::distribution::{Kind, distribution};
use crate::model::distributions::formula::{Formula, NOT_NEGATIVE, POSITIVE, PROBABILITY};
use crate::model::graph::index::Index;
use crate::model::graph::node::Size;
use crate::model::graph::store::Graph;
use crate::model::record::array::{Array, check_fits};
use crate::model::record::arrays::rows_at;
use crate::model::record::conditions::Condition;
use crate::model::record::expr::Expr;
use crate::model::record::recording::Recording;

fn zero_or_one(formula: &mut Formula<'_>) {
    formula.whole("outcome", formula.x);
    formula.outcome(PROBABILITY);
}

/// Checks a count, and divides by its factorial.
fn count(formula: &mut Formula<'_>) {
    formula.whole("outcome", formula.x);
    formula.outcome(NOT_NEGATIVE);
    formula.subtract((formula.x + 1.0).lgamma());
}

/// Checks a number of successes, and multiplies by the ways to have them.
fn successes<'m>(formula: &mut Formula<'m>, trials: Expr<'m>) {
    let x = formula.x;
    count(formula);
    formula.whole("number of trials", trials);
    formula.argument("number of trials", trials, NOT_NEGATIVE);
    formula.outcome_if(
        Condition {
            lesser: x,
            greater: trials,
            is_strict: false,
        },
        "at most the number of trials",
    );
    formula.add((trials + 1.0).lgamma() - (trials - x + 1.0).lgamma());
}

fn by_probability<'m>(formula: &mut Formula<'m>, trials: Expr<'m>, probability: Expr<'m>) {
    let x = formula.x;
    formula.argument("probability", probability, PROBABILITY);
    formula.add(x.weigh(probability.ln()));
    formula.add((trials - x).weigh((-probability).log1p()));
}

/// Its logit, where that is the faster form. One probability for all outcomes needs only their total.
fn logit_of(probability: Expr<'_>) -> Option<Expr<'_>> {
    probability
        .known(Graph::known_logit)
        .filter(|logit| logit.array().len() > 1)
}

fn one_by_logit<'m>(formula: &mut Formula<'m>, logit: Expr<'m>) {
    formula.subtract(((1.0 - 2.0 * formula.x) * logit).softplus());
}

fn many_by_logit<'m>(formula: &mut Formula<'m>, trials: Expr<'m>, logit: Expr<'m>) {
    formula.add(formula.x * logit - trials * logit.softplus());
}

distribution! {
    /// 1 with this probability, and otherwise 0.
    bernoulli(probability) |formula, x| {
        zero_or_one(formula);
        match logit_of(probability) {
            Some(logit) => one_by_logit(formula, logit),
            None => by_probability(formula, x.number(1.0), probability),
        }
    }
}

distribution! {
    /// [`bernoulli`], given the logit of its probability.
    bernoulli_logit(logit) |formula, _x| {
        zero_or_one(formula);
        one_by_logit(formula, logit);
    }
}

distribution! {
    /// The number of successes in some trials, which are data.
    binomial(trials, probability) |formula, _x| {
        successes(formula, trials);
        match logit_of(probability) {
            Some(logit) => many_by_logit(formula, trials, logit),
            None => by_probability(formula, trials, probability),
        }
    }
}

distribution! {
    /// [`binomial`], given the logit of its probability.
    binomial_logit(trials, logit) |formula, _x| {
        successes(formula, trials);
        many_by_logit(formula, trials, logit);
    }
}

distribution! {
    /// The Poisson distribution.
    poisson(rate) |formula, x| {
        count(formula);
        formula.argument("rate", rate, NOT_NEGATIVE);
        formula.add(x.weigh(rate.ln()));
        formula.subtract(rate);
    }
}

distribution! {
    /// [`poisson`], given the logarithm of its rate.
    poisson_log(log_rate) |formula, x| {
        count(formula);
        formula.add(x * log_rate);
        formula.subtract(log_rate.exp());
    }
}

fn overdispersed<'m>(formula: &mut Formula<'m>, log_mean: Expr<'m>, dispersion: Expr<'m>) {
    let x = formula.x;
    count(formula);
    formula.argument("dispersion", dispersion, POSITIVE);
    let logit = log_mean - dispersion.ln();
    formula.add(x * logit - (x + dispersion) * logit.softplus());
    // Row by row, so that the two cancel before they are summed.
    formula.add((x + dispersion).lgamma() - dispersion.lgamma());
}

distribution! {
    /// Counts with this mean, and the variance `mean` + `mean`²/`dispersion`.
    negative_binomial(mean, dispersion) |formula, _x| {
        formula.argument("mean", mean, POSITIVE);
        overdispersed(formula, mean.ln(), dispersion);
    }
}

distribution! {
    /// [`negative_binomial`], given the logarithm of its mean.
    negative_binomial_log(log_mean, dispersion) |formula, _x| {
        overdispersed(formula, log_mean, dispersion);
    }
}

/// For each outcome, its category's number among those in its own row of `options`.
fn chosen<'m>(formula: &mut Formula<'m>, options: Expr<'m>) -> Expr<'m> {
    let x = formula.x;
    formula.whole("outcome", x);
    x.make(&[options, x], &mut |Recording { graph, .. }, arrays| {
        let (options, x) = (&arrays[0], &arrays[1]);
        let Some((&count, leading)) = options.shape.split_last() else {
            return Err(invalid!(
                "{}: give categorical a number for each category",
                options.with_shape()
            ));
        };
        let rows = Array {
            shape: leading.to_vec(),
            ..options.clone()
        };
        check_fits(&rows, &x.shape, x).map_err(|_| {
            invalid!(
                "{}, and {}: give one row of categories, or one for each outcome",
                options.with_shape(),
                x.with_shape()
            )
        })?;
        let category = rows_at(
            graph,
            x,
            [count, 1],
            &format!("the categories of {options}"),
        )?;
        let row = rows.repeating(&x.shape);
        let index = Index::from_fn(x.len(), &|i| row.get(i) * count + category.get(i));
        Ok(Array::new(
            graph.gather(options.node, &index, Size::of(&x.shape)),
            &x.shape,
        ))
    })
}

distribution! {
    /// A category, from 0, with probabilities in proportion to the last axis of `weights`.
    categorical(weights): Kind::Categories, |formula, _x| {
        formula.argument("weight", weights, NOT_NEGATIVE);
        let own = chosen(formula, weights);
        formula.add(own.ln());
        formula.subtract(weights.sum_axis(weights.last_axis()).ln());
    }
}

distribution! {
    /// [`categorical`], given the logarithms of its weights.
    categorical_logit(logits): Kind::Categories, |formula, _x| {
        let own = chosen(formula, logits);
        formula.add(own);
        formula.subtract(logits.log_sum_exp_axis(logits.last_axis()));
    }
}
