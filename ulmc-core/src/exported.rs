//! What exported tunings are written in. Firmware keeps such files, so each version compiles and keeps its meaning in every
//! later release: to change one of these types, first give the old version a copy of its own.

/// The first version.
pub mod v1 {
    pub use crate::exact::settings::Exact;
    pub use crate::frame::bounds::{Anchor, Bounds};
    pub use crate::frame::interval::{Interval, Kind};
    pub use crate::frame::transform::Transform;
    pub use crate::tuned::constants::{Constants, tuned};
    pub use crate::tuned::kernel::exact;
}
