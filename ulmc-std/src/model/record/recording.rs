//! All that a builder has been told so far.

use crate::error::{Error, invalid};
use crate::model::graph::node::{Id, Scope};
use crate::model::graph::store::Graph;
use crate::model::record::array::{Array, Space};
use std::collections::HashSet;

#[derive(Debug, Clone)]
pub struct Parameter {
    /// On the natural scale.
    pub array: Array,
    pub space: Space,
    /// Its free coordinates.
    pub input: Id,
    pub low: Option<Id>,
    pub high: Option<Id>,
}

/// One addend of the log density.
#[derive(Debug, Clone)]
pub struct Term {
    pub description: String,
    pub value: Id,
}

#[derive(Debug, Clone)]
pub struct Recording {
    pub graph: Graph,
    /// One for each expression. The first stands in for those that come after a mistake.
    pub arrays: Vec<Array>,
    pub dim: usize,
    pub parameters: Vec<Parameter>,
    pub data: Vec<Array>,
    pub derived: Vec<Array>,
    pub terms: Vec<Term>,
    /// What the user's own terms are about, even if it drops out of them.
    pub mentioned: Vec<Id>,
    /// The scans whose bodies are being recorded.
    pub open_scopes: Vec<Scope>,
    /// The first mistake. Nothing is recorded after it.
    pub error: Option<Error>,
    names: HashSet<String>,
}

impl Recording {
    pub fn new() -> Self {
        Self {
            graph: Graph::new(),
            arrays: vec![Array::default()],
            dim: 0,
            parameters: Vec::new(),
            data: Vec::new(),
            derived: Vec::new(),
            terms: Vec::new(),
            mentioned: Vec::new(),
            open_scopes: Vec::new(),
            error: None,
            names: HashSet::new(),
        }
    }

    pub fn claim(&mut self, name: &str) -> Result<(), Error> {
        if name.trim().is_empty() || name.contains(char::is_control) {
            return Err(invalid!("a name is {name:?}: give one that can be printed"));
        }
        if !self.names.insert(name.into()) {
            return Err(invalid!(
                "the name `{name}` is given twice: give each parameter, data and derived quantity its own"
            ));
        }
        Ok(())
    }

    /// Refuses what would be done once, where it reads as if it were done at each step.
    pub fn check_outside_scans(&self, what: &str) -> Result<(), Error> {
        if self.open_scopes.is_empty() {
            return Ok(());
        }
        Err(invalid!(
            "{what} is inside a scan: move it outside, and use the states that the scan returns"
        ))
    }

    pub fn add_term(&mut self, description: String, value: Id) -> Result<(), Error> {
        self.check_outside_scans(&description)?;
        match self.graph.as_number(value) {
            Some(constant) if constant.is_finite() => {}
            Some(constant) => {
                return Err(invalid!(
                    "{description} is {constant} whatever the parameters are: check its data"
                ));
            }
            None => self.terms.push(Term { description, value }),
        }
        Ok(())
    }
}
