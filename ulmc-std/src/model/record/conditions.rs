//! That one expression is at most another: known when the model is built, or else guarded as it runs.

use crate::model::record::array::{Role, Space};
use crate::model::record::expr::Expr;

/// That `lesser` is at most `greater`, or if it `is_strict` and they are data, below it.
#[derive(Debug, Clone, Copy)]
pub struct Condition<'m> {
    pub lesser: Expr<'m>,
    pub greater: Expr<'m>,
    pub is_strict: bool,
}

pub enum Verdict {
    Holds,
    /// At this place of the two's common shape, whatever the parameters are.
    Fails(usize),
    Depends,
}

impl<'m> Condition<'m> {
    fn margin(self) -> Expr<'m> {
        self.greater - self.lesser
    }

    /// `otherwise` where it fails, and elsewhere `then`.
    pub fn choose(self, then: Expr<'m>, otherwise: Expr<'m>) -> Expr<'m> {
        let (margin, zero) = (self.margin(), then.number(0.0));
        if self.is_strict && margin.is_data() {
            zero.if_less(margin, then, otherwise)
        } else {
            margin.if_less(zero, otherwise, then)
        }
    }

    pub fn verdict(self) -> Verdict {
        let fails = self.choose(self.lesser.number(0.0), self.lesser.number(1.0));
        match fails.first_where(&|fails| fails == 1.0) {
            Some(place) => Verdict::Fails(place),
            None if fails.is_data() => Verdict::Holds,
            None => Verdict::Depends,
        }
    }

    /// Whether it is of a number and a parameter that was declared with numbers for bounds. If it can
    /// fail then, it is the declaration that is wrong.
    pub fn is_up_to_a_declaration(self) -> bool {
        let is_declared = |x: Expr<'_>| matches!(x.array().label.role, Role::Parameter(space) if space != Space::Bounded);
        let is_number = |x: Expr<'_>| x.is_data() && x.array().len() == 1;
        (is_declared(self.lesser) && is_number(self.greater))
            || (is_declared(self.greater) && is_number(self.lesser))
    }

    /// A term that is 0 where it holds. Elsewhere both it and its gradient are NaN, since a sampler that
    /// sees only the gradient would not notice −∞.
    pub fn guard(self) -> Expr<'m> {
        let margin = self.margin();
        self.choose(margin.number(0.0), margin * margin.number(f64::NAN))
    }

    /// How a message shows `subject`, which is one of the two, at a place where it fails.
    pub fn culprit(self, subject: Expr<'m>, place: usize) -> String {
        let shape = self.margin().shape();
        let array = subject.array();
        let name = if array.len() == shape.iter().product::<usize>() {
            array.element(place)
        } else {
            array.to_string()
        };
        match subject.spread(&shape, &"its bound").values() {
            Some(values) => format!("{name} is {}", values[place]),
            None => format!("{name} is always out of range"),
        }
    }
}
