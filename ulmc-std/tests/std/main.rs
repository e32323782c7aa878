//! The library's tests, in one binary.

mod bias;
mod bounds;
mod cgroup;
mod convergence;
mod diagnostics;
mod exact;
mod exported;
mod faults;
mod goal;
mod hard;
mod lockstep;
mod matrices;
mod minibatches;
mod pinned;
mod regressions;
mod sampler;
mod silence;
mod stored;
mod support;
mod targets;
mod theory;
mod tuning;

// These have no public face.
#[path = "../../src/eigen.rs"]
mod eigen;
#[expect(dead_code, reason = "the theory's tests cover the rest")]
#[path = "../../src/linalg.rs"]
mod linalg;
