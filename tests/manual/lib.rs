//! The manual's examples, as tests. They are here because a packaged crate cannot reach those pages.

#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
#[doc = include_str!("../../docs/models.md")]
#[doc = include_str!("../../docs/exact.md")]
#[doc = include_str!("../../docs/minibatches.md")]
#[doc = include_str!("../../docs/potentials.md")]
#[doc = include_str!("../../docs/embedded.md")]
struct Manual;
