//! A log density as it is being written down: its addends, and what it asks of its operands.

use crate::error::invalid;
use crate::model::record::conditions::{Condition, Verdict};
use crate::model::record::expr::Expr;

/// The numbers that something may be.
#[derive(Debug, Clone, Copy)]
pub struct Domain {
    low: f64,
    high: Option<f64>,
    is_open: bool,
    words: &'static str,
}

pub const POSITIVE: Domain = Domain {
    low: 0.0,
    high: None,
    is_open: true,
    words: "above 0",
};
pub const NOT_NEGATIVE: Domain = Domain {
    low: 0.0,
    high: None,
    is_open: false,
    words: "at least 0",
};
pub const PROBABILITY: Domain = Domain {
    low: 0.0,
    high: Some(1.0),
    is_open: false,
    words: "from 0 to 1",
};
pub const INSIDE_UNIT: Domain = Domain {
    low: 0.0,
    high: Some(1.0),
    is_open: true,
    words: "between 0 and 1",
};

pub struct Formula<'m> {
    pub name: &'static str,
    /// The outcome.
    pub x: Expr<'m>,
    /// Whether an outcome outside the support has the density 0, as it may in a mixture, or is a mistake.
    pub is_pointwise: bool,
    /// Each has only the axes that it depends on, so what depends on no row is computed once.
    pub addends: Vec<Expr<'m>>,
    /// Those under which the density is not 0.
    pub support: Vec<Condition<'m>>,
    /// Addends that are NaN where an operand is out of range.
    pub guards: Vec<Expr<'m>>,
}

impl<'m> Formula<'m> {
    pub fn add(&mut self, addend: Expr<'m>) {
        self.addends.push(addend);
    }

    pub fn subtract(&mut self, addend: Expr<'m>) {
        self.add(-addend);
    }

    pub fn add_number(&mut self, addend: f64) {
        self.add(self.x.number(addend));
    }

    fn conditions(value: Expr<'m>, domain: Domain) -> Vec<Condition<'m>> {
        let is_strict = domain.is_open;
        let mut all = vec![Condition {
            lesser: value.number(domain.low),
            greater: value,
            is_strict,
        }];
        all.extend(domain.high.map(|high| Condition {
            lesser: value,
            greater: value.number(high),
            is_strict,
        }));
        all
    }

    pub fn argument(&mut self, role: &str, value: Expr<'m>, domain: Domain) {
        for condition in Self::conditions(value, domain) {
            self.require(role, value, condition, domain.words);
        }
    }

    pub fn outcome(&mut self, domain: Domain) {
        for condition in Self::conditions(self.x, domain) {
            self.outcome_if(condition, domain.words);
        }
    }

    pub fn outcome_if(&mut self, condition: Condition<'m>, words: &str) {
        if self.is_pointwise {
            self.support.push(condition);
        } else {
            self.require("outcome", self.x, condition, words);
        }
    }

    /// `words` say what the condition asks of `subject`, which has this role in the distribution.
    pub fn require(
        &mut self,
        role: &str,
        subject: Expr<'m>,
        condition: Condition<'m>,
        words: &str,
    ) {
        let name = self.name;
        match condition.verdict() {
            Verdict::Holds => {}
            Verdict::Fails(place) => subject.fail(invalid!(
                "{}, and is the {role} of {name}: give a number that is {words}",
                condition.culprit(subject, place)
            )),
            Verdict::Depends if condition.is_up_to_a_declaration() && !subject.is_data() => subject.fail(invalid!(
                "{} is the {role} of {name}, but is not always {words}: declare it so, with `positive` or `between`",
                subject.array()
            )),
            Verdict::Depends => self.guards.push(condition.guard()),
        }
    }

    /// Refuses what is not data, or not whole.
    pub fn whole(&mut self, role: &str, value: Expr<'m>) {
        let (name, array) = (self.name, value.array());
        if !value.is_data() {
            value.fail(invalid!(
                "{array} is the {role} of {name}, but is not data. A parameter cannot be discrete: sum over its \
                 values, with `log_sum_exp`"
            ));
        }
        if let (Some(place), Some(values)) =
            (value.first_where(&|x| libm::trunc(x) != x), value.values())
        {
            let (element, found) = (array.element(place), values[place]);
            value.fail(invalid!(
                "{element} is {found}, and is the {role} of {name}: give a whole number"
            ));
        }
    }
}
