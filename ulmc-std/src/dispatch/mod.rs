//! The one place where erased calls meet the precisions and the vector types.
//!
//! Only the inner loops are generic over those. Everything around them holds a [`Precision`] and a
//! back end as values, so it is compiled once, and in this crate.
//!
//! [`Precision`]: precision::Precision

pub(crate) mod calls;
pub(crate) mod plain;
pub(crate) mod precision;
pub(crate) mod transpose;
