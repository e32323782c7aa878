//! A distribution as a term of the log density, or as an array of log densities.

use crate::model::distributions::formula::Formula;
use crate::model::graph::store::ZERO;
use crate::model::record::array::check_fits;
use crate::model::record::expr::{Expr, Operand};

/// Writes down a log density, given its arguments.
pub type Writer = for<'m> fn(&mut Formula<'m>, &[Expr<'m>]);

/// A distribution with its arguments. Give it to [`Expr::follows`], or ask for its
/// [`log_density`](Self::log_density).
#[derive(Debug, Clone)]
#[must_use = "a distribution adds nothing to a model until something `follows` it"]
pub struct Distribution<'m> {
    name: &'static str,
    arguments: Vec<Operand<'m>>,
    writer: Writer,
    kind: Kind,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    /// Each number of the outcome has a density, and the arguments broadcast with it.
    Numbers,
    /// Each has one, and the argument has a further axis.
    Categories,
    /// The last so many axes of the outcome have one together.
    Arrays(usize),
}

impl<'m> Distribution<'m> {
    pub(super) fn new(
        name: &'static str,
        kind: Kind,
        arguments: &[Operand<'m>],
        writer: Writer,
    ) -> Self {
        Self {
            name,
            arguments: arguments.to_vec(),
            writer,
            kind,
        }
    }

    /// The log density of each outcome in `x`, with all its constants; −∞ outside the support. It adds
    /// nothing to the model: it is for mixtures, weights and censoring.
    pub fn log_density(&self, x: Expr<'m>) -> Expr<'m> {
        let arguments = self.arguments(x);
        let Formula {
            mut addends,
            support,
            guards,
            ..
        } = self.written(x, &arguments, true);
        let mut total = x.number(0.0);
        // The shortest first, so that each of the longest numbers gets one addition for them all.
        while let Some(shortest) = (0..addends.len()).min_by_key(|&i| addends[i].array().len()) {
            total += addends.remove(shortest);
        }
        let impossible = x.number(f64::NEG_INFINITY);
        if self.kind == Kind::Numbers {
            total += 0.0 * x;
        }
        for condition in support {
            total = match self.kind {
                Kind::Arrays(_) => {
                    total
                        + condition
                            .choose(x.number(0.0), impossible)
                            .sum_axis(x.last_axis())
                }
                _ => condition.choose(total, impossible),
            };
        }
        for guard in guards {
            total += if self.kind == Kind::Numbers {
                guard
            } else {
                guard.sum()
            };
        }
        total
    }

    fn arguments(&self, x: Expr<'m>) -> Vec<Expr<'m>> {
        self.arguments
            .iter()
            .map(|&argument| x.lift(argument))
            .collect()
    }

    fn written(&self, x: Expr<'m>, arguments: &[Expr<'m>], is_pointwise: bool) -> Formula<'m> {
        let mut formula = Formula {
            name: self.name,
            x,
            is_pointwise,
            addends: Vec::new(),
            support: Vec::new(),
            guards: Vec::new(),
        };
        (self.writer)(&mut formula, arguments);
        formula
    }
}

impl<'m> Expr<'m> {
    /// Adds its log density under a distribution to the model's, as a prior or a likelihood, and returns
    /// it. The arguments must broadcast to its shape.
    ///
    /// Constants are dropped. So is the mass that a parameter's bounds cut off: a positive parameter that
    /// follows `normal(0.0, s)` is half-normal.
    pub fn follows(self, distribution: Distribution<'m>) -> Self {
        let Distribution { name, kind, .. } = distribution;
        let arguments = distribution.arguments(self);
        let outcome = self.array();
        self.act(
            &[&arguments[..], &[self]].concat(),
            &mut |recording, arrays| {
                for array in arrays {
                    recording.mentioned.push(array.node);
                    if kind == Kind::Numbers {
                        check_fits(
                            array,
                            &outcome.shape,
                            &format!("{outcome}, which follows {name}"),
                        )?;
                    }
                }
                Ok(())
            },
        );
        let Formula {
            addends, guards, ..
        } = distribution.written(self, &arguments, false);
        let event_axes = if let Kind::Arrays(axes) = kind {
            axes
        } else {
            0
        };
        let shape = &outcome.shape[..outcome.shape.len().saturating_sub(event_axes)];
        let owner = format!("the outcomes in {outcome}, which follow {name}");
        let mut totals: Vec<Self> = guards.iter().map(|guard| guard.sum()).collect();
        for addend in addends {
            self.act(&[addend], &mut |_, arrays| {
                check_fits(&arrays[0], shape, &owner)
            });
            let repeats = shape.iter().product::<usize>() / addend.array().len().max(1);
            totals.push(repeats as f64 * addend.sum());
        }
        self.act(&totals, &mut |recording, totals| {
            let description = format!("the term {outcome} ~ {name}");
            let mut value = ZERO;
            for total in totals {
                // A finite constant is dropped, and any other is refused.
                match recording.graph.as_number(total.node) {
                    Some(_) => recording.add_term(description.clone(), total.node)?,
                    None => value = recording.graph.add(value, total.node),
                }
            }
            recording.add_term(description, value)
        });
        self
    }
}

/// Defines a function that makes a distribution of single numbers from the body of its formula.
macro_rules! distribution {
    ($(#[$doc:meta])* $name:ident($($argument:ident),*) |$formula:ident, $x:ident| $body:block) => {
        distribution!(
            $(#[$doc])* $name($($argument),*): $crate::model::distributions::distribution::Kind::Numbers,
            |$formula, $x| $body
        );
    };
    ($(#[$doc:meta])* $name:ident($($argument:ident),*): $kind:expr, |$formula:ident, $x:ident| $body:block) => {
        $(#[$doc])*
        pub fn $name<'m>(
            $($argument: impl Into<$crate::model::record::expr::Operand<'m>>),*
        ) -> $crate::model::distributions::distribution::Distribution<'m> {
            // Not a closure, which each caller's crate would compile again.
            fn write<'m>(
                $formula: &mut $crate::model::distributions::formula::Formula<'m>,
                arguments: &[$crate::model::record::expr::Expr<'m>],
            ) {
                let &[$($argument),*] = arguments else { return };
                let $x = $formula.x;
                $body
            }
            let arguments = [$($argument.into()),*];
            $crate::model::distributions::distribution::Distribution::new(stringify!($name), $kind, &arguments, write)
        }
    };
}
pub(super) use distribution;
