//! The schemes as types, for firmware.
//!
//! An [`Integrator`](crate::Integrator) built from one of these contains that scheme's code alone.
//! One built from a [`Scheme`] can be any of them, and so contains them all.

use crate::scheme::{Scheme, table};
use core::fmt::Debug;

/// A [`Scheme`], or one of this module's types. The trait is sealed.
pub trait Row: sealed::Sealed + Copy + Debug + Send + Sync + 'static {
    /// The scheme that it stands for.
    fn scheme(self) -> Scheme;
}

mod sealed {
    pub trait Sealed {}
}

impl sealed::Sealed for Scheme {}

impl Row for Scheme {
    #[inline(always)]
    fn scheme(self) -> Scheme {
        self
    }
}

macro_rules! markers {
    ($($constant:ident $marker:ident $name:literal $tau:ident $(($at:literal))?,
       $gradient:literal $noise:literal $family:ident $doc:literal)*) => {$(
        #[doc = $doc]
        #[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
        pub struct $marker;

        impl sealed::Sealed for $marker {}

        impl Row for $marker {
            #[inline(always)]
            fn scheme(self) -> Scheme {
                Scheme::$constant
            }
        }
    )*};
}
table!(markers);
markers! { BAOAB Baoab "baoab" Fixed(0.0), false false Baoab "The BAOAB splitting." }
