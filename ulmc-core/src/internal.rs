//! The traits that seal the public ones, and the parts of the step that `ulmc-std` inlines into its own
//! loops. None of it is public API, and it changes without notice.

pub use crate::backend::{Token, token};
pub use crate::coefficients::{Coefficients, Parameters};
pub use crate::error::{length, positive};
pub use crate::exact::kernel::{
    DIVERGENT, Flight, Landscape, Places, Verdict, prepare, take_off, trajectory,
};
pub use crate::exact::local::{CALM, Calm, Gauge, PROBES};
pub use crate::exact::settings::Exact;
pub use crate::exact::trajectories::{gradients_taken, numbers_read};
pub use crate::float::Float;
pub use crate::frame::bounds::{Anchor, Bounds, ChainRule};
pub use crate::frame::interval::{Constrained, Interval, Kind};
pub use crate::frame::transform::{BLOCK, Transform, shorten};
pub use crate::frame::triangle::BAND;
pub use crate::integrator::coefficients;
pub use crate::isa::one_lane::OneLane;
pub use crate::isa::token::{Isa, Words};
#[cfg(all(feature = "dispatch", target_arch = "x86_64"))]
pub use crate::isa::x86::{Avx2, Avx512};
pub use crate::lanes::maths::{exp_below_one, exp_of_moderate};
pub use crate::lanes::register::Register;
pub use crate::potential::sum::{squared_length, sum};
pub use crate::random::chacha::resume_chacha;
pub use crate::random::fast::{fast_gaussians, fast_pair};
pub use crate::random::generator::Source;
pub use crate::random::noise::{CHUNK_ON_LANES, Noise, Normals, ONE_LANE_CHUNK};
pub use crate::random::pairs::Pairs;
pub use crate::random::stream::resume_stream;
pub use crate::random::xoshiro::{resume_xoshiro, xoshiro_state};
pub use crate::real::{ByPrecision, Vectorised};
pub use crate::step::{State, advance, correct, first_blown, predict, step};
