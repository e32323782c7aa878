//! The library's tests, in one binary.

mod bias;
mod bounds;
mod cgroup;
mod convergence;
mod diagnostics;
mod faults;
mod pinned;
mod sampler;
mod silence;
mod stored;
mod support;
mod theory;
mod tuning;
