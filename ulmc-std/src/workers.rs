//! Threads, where there are any.

use crate::Error;
use crate::error::count;
use std::sync::OnceLock;

/// Runs independent jobs, and gives their results in order, so that threads never show in them.
#[derive(Debug)]
pub(crate) struct Workers {
    threads: usize,
    #[cfg(feature = "threads")]
    pool: Option<rayon::ThreadPool>,
}

impl Workers {
    /// By default: the caller's rayon pool if it is in one, or else a thread for each core.
    pub fn new(threads: Option<usize>) -> Result<Self, Error> {
        count("the number of threads", threads.unwrap_or(1) as u64, 4096)?;
        #[cfg(feature = "threads")]
        if threads != Some(1) {
            if threads.is_none() && rayon::current_thread_index().is_some() {
                return Ok(Self { threads: rayon::current_num_threads(), pool: None });
            }
            match (rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build(), threads) {
                (Ok(pool), _) => return Ok(Self { threads: pool.current_num_threads(), pool: Some(pool) }),
                (Err(error), Some(threads)) => {
                    return Err(crate::error::invalid!(
                        "{threads} threads cannot start ({error}): give fewer"
                    ));
                }
                (Err(_), None) => {}
            }
        }
        Ok(Self::serial())
    }

    /// As many of the threads as can be had.
    pub fn or_serial(threads: Option<usize>) -> Self {
        Self::new(threads).unwrap_or_else(|_| Self::serial())
    }

    pub fn serial() -> Self {
        Self {
            threads: 1,
            #[cfg(feature = "threads")]
            pool: None,
        }
    }

    pub fn threads(&self) -> usize {
        self.threads
    }

    pub fn map<J: Send, R: Send>(
        &self,
        jobs: impl Iterator<Item = J>,
        work: impl Fn(J) -> R + Sync,
    ) -> Vec<R> {
        let jobs: Vec<J> = jobs.collect();
        #[cfg(feature = "threads")]
        if self.threads > 1 && jobs.len() > 1 {
            use rayon::prelude::*;
            let all = || jobs.into_par_iter().map(&work).collect();
            return match &self.pool {
                Some(pool) => pool.install(all),
                None => all(),
            };
        }
        jobs.into_iter().map(work).collect()
    }

    /// Chains in one job: whole vectors, and a few jobs for each thread to even out their speeds.
    pub fn share(&self, chains: usize, lanes: usize) -> usize {
        let jobs = if self.threads == 1 { 1 } else { 4 * self.threads };
        chains.div_ceil(jobs).next_multiple_of(lanes)
    }
}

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
    pub fn new() -> Self {
        Self { claim: OnceLock::new(), value: OnceLock::new() }
    }

    pub fn get(&self, threads: Option<usize>, compute: impl Fn(&Workers) -> V) -> &V {
        let first = self.claim.set(()).is_ok().then(|| compute(&Workers::or_serial(threads)));
        self.value.get_or_init(|| first.unwrap_or_else(|| compute(&Workers::serial())))
    }
}
