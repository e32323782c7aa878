//! A value that many threads may ask for at once.

use crate::system::workers::Workers;
use std::sync::OnceLock;

/// A value that is computed on threads when it is first asked for, by any number of callers at once.
///
/// A rayon thread that waits for its jobs runs other jobs of its pool meanwhile, and one of those may
/// ask for this value. So nothing that waits for jobs holds the lock: the first caller computes
/// without it, and a caller who comes too early computes under it, on its own thread.
#[derive(Debug, Clone)]
pub(crate) struct Shared<V> {
    claim: OnceLock<()>,
    value: OnceLock<V>,
}

impl<V> Shared<V> {
    /// With the value, if that is known already.
    pub fn new(known: Option<V>) -> Self {
        Self {
            claim: known.as_ref().map_or_else(OnceLock::new, |_| ().into()),
            value: known.map_or_else(OnceLock::new, OnceLock::from),
        }
    }

    pub fn get(&self, threads: Option<usize>, compute: impl Fn(&Workers) -> V) -> &V {
        let first = self
            .claim
            .set(())
            .is_ok()
            .then(|| compute(&Workers::or_serial(threads)));
        self.value
            .get_or_init(|| first.unwrap_or_else(|| compute(&Workers::serial())))
    }
}
