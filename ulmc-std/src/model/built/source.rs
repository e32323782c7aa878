//! The graph that a model was compiled from.

use crate::model::graph::node::Id;
use crate::model::graph::store::Graph;

#[derive(Debug, Clone)]
pub struct Source {
    pub graph: Graph,
    /// The free coordinates, in order.
    pub inputs: Vec<Id>,
    /// The addends of the log density.
    pub terms: Vec<Id>,
}
