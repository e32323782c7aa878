//! Gradients from a few rows of a regression.
//!
//! `mode` finds a centre, in `passes` over the rows. `tickets` says how often each row is drawn. A `pool` holds both, and a
//! `reel` holds the batches that it gives for some steps.
//!
//! A stored state has only the centre, and keeps its bits. So all that follows from the centre must stay as it is: the order of
//! a pass's sums, the tickets, the drawing and the estimator's graph. The search for the mode may change.

// In order: each imports only from those before it.
pub(crate) mod size;

mod panels;

mod passes;

mod curvature;

mod sketch;

mod mode;

mod tickets;

pub(crate) mod pool;

pub(crate) mod reel;
