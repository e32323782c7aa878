//! Element-wise operations, by name.

use crate::error::{Error, invalid};
use crate::model::graph::node::Id;
use crate::model::maths::function::Function;
use crate::model::traced::tracer::Tracer;

/// Those that the graph has as they are.
const FUNCTIONS: [(&str, Function); 13] = [
    ("abs", Function::Abs),
    ("atan", Function::Atan),
    ("cos", Function::Cos),
    ("erf", Function::Erf),
    ("exp", Function::Exp),
    ("expm1", Function::Expm1),
    ("lgamma", Function::Lgamma),
    ("log", Function::Ln),
    ("log1p", Function::Log1p),
    ("sigmoid", Function::Sigmoid),
    ("sin", Function::Sin),
    ("sqrt", Function::Sqrt),
    ("tanh", Function::Tanh),
];

impl Tracer {
    /// An operation on arrays of one length, or on single numbers among them.
    ///
    /// # Errors
    /// If none has that name and so many operands, or their lengths differ.
    pub fn map(&mut self, name: &str, operands: &[Id]) -> Result<Id, Error> {
        let size = self.graph.common_size(operands);
        if operands
            .iter()
            .any(|&id| !self.is_single(id) && self.graph.len(id) != size.len)
        {
            return Err(invalid!(
                "the operands of `{name}` differ in length: give them one"
            ));
        }
        let operands: Vec<Id> = operands.iter().map(|&id| self.single(id)).collect();
        if let Some((sources, index, size)) = self.graph.as_repeats(&operands) {
            let few = self.map(name, &sources)?;
            return Ok(self.graph.gather(few, &index, size));
        }
        let result = self.named(name, &operands);
        let result = result.ok_or_else(|| {
            invalid!(
                "`{name}` is no operation on {} arrays: give another",
                operands.len()
            )
        })?;
        Ok(self.graph.fill(result, size))
    }

    fn named(&mut self, name: &str, operands: &[Id]) -> Option<Id> {
        Some(match (name, operands) {
            ("negate", &[x]) => self.negate(x),

            ("tan", x @ [_]) => self.as_a_builder_does(x, |x| x[0].tan()),
            ("sinh", x @ [_]) => self.as_a_builder_does(x, |x| x[0].sinh()),
            ("cosh", x @ [_]) => self.as_a_builder_does(x, |x| x[0].cosh()),
            ("logit", x @ [_]) => self.as_a_builder_does(x, |x| x[0].logit()),
            ("erfc", x @ [_]) => self.as_a_builder_does(x, |x| x[0].erfc()),
            ("normal_cdf", x @ [_]) => self.as_a_builder_does(x, |x| x[0].normal_cdf()),
            ("is_finite", &[x]) => self.is_finite(x),
            ("not", &[truth]) => self.not(truth),
            (name, &[x]) => self
                .graph
                .apply(FUNCTIONS.iter().find(|(known, _)| *known == name)?.1, x),
            ("add", &[a, b]) => self.add(a, b),
            ("subtract", &[a, b]) => self.subtract(a, b),
            ("multiply", &[a, b]) => self.multiply(a, b),
            ("divide", &[a, b]) => {
                let inverse = self.graph.apply(Function::Recip, b);
                self.multiply(a, inverse)
            }
            ("power", &[x, power]) => self.power(x, power),
            ("log_add_exp", &[a, b]) => self.log_add_exp(a, b),
            ("max", &[a, b]) => self.max(a, b),
            ("min", &[a, b]) => self.min(a, b),
            ("less", &[a, b]) => self.less(a, b),
            ("at_most", &[a, b]) => self.at_most(a, b),
            ("equal", &[a, b]) => self.equal(a, b),
            ("and", &[a, b]) => self.and(a, b),
            ("or", &[a, b]) => self.or(a, b),
            ("select", &[truth, then, otherwise]) => self.select(truth, then, otherwise),
            _ => return None,
        })
    }
}
