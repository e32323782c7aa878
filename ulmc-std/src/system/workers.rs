//! Threads, where there are any.

use crate::error::{Error, count};
use crate::system::page::{Work, offer_pause};
use std::cell::RefCell;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// More threads than any machine has cores.
const MAX_THREADS: u64 = 4096;

/// Several jobs for each thread even out their speeds.
const JOBS_FOR_A_THREAD: usize = 4;

/// Runs independent jobs, and gives their results in order, so that threads never show in them.
#[derive(Debug, Clone)]
pub(crate) struct Workers {
    threads: usize,
    /// `None` with one thread, or in the caller's pool.
    #[cfg(feature = "threads")]
    pool: Option<Arc<rayon_core::ThreadPool>>,
    /// Those of the pool's threads that have not started yet.
    starting: Arc<AtomicUsize>,
}

#[inline(never)]
pub(crate) fn locked<V>(mutex: &Mutex<V>) -> MutexGuard<'_, V> {
    // No job runs under a lock, so a panic in one spoils nothing.
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Workers {
    /// By default: the caller's rayon pool if it is in one, or else a thread for each core.
    pub fn new(threads: Option<usize>) -> Result<Self, Error> {
        count(
            "the number of threads",
            threads.unwrap_or(1) as u64,
            MAX_THREADS,
        )?;
        if threads == Some(1) {
            Ok(Self::serial())
        } else {
            Self::parallel(threads)
        }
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
            starting: Arc::default(),
        }
    }

    /// A thread takes address space as it starts, so what is free is steady only after this.
    pub fn wait_until_started(&self) {
        while self.starting.load(Ordering::Acquire) != 0 {
            std::thread::yield_now();
        }
    }

    pub fn threads(&self) -> usize {
        self.threads
    }

    /// Chains in one job: whole vectors, and a few jobs for each thread.
    pub fn share(&self, chains: usize, lanes: usize) -> usize {
        let jobs = if self.threads == 1 {
            1
        } else {
            JOBS_FOR_A_THREAD * self.threads
        };
        chains.div_ceil(jobs).next_multiple_of(lanes)
    }

    pub fn map<J: Send, R: Send>(&self, jobs: Vec<J>, work: impl Fn(J) -> R + Sync) -> Vec<R> {
        let results: Vec<_> = jobs.iter().map(|_| Mutex::new(None)).collect();
        let queue = Mutex::new(jobs.into_iter().zip(&results));
        let next = || locked(&queue).next();
        self.with_crews(results.len(), &|| {
            while let Some((job, slot)) = next() {
                offer_pause(Work::Long);
                let result = work(job);
                *locked(slot) = Some(result);
            }
        });
        results
            .iter()
            .filter_map(|slot| locked(slot).take())
            .collect()
    }
}

#[cfg(feature = "threads")]
impl Workers {
    fn parallel(threads: Option<usize>) -> Result<Self, Error> {
        if threads.is_none() && rayon_core::current_thread_index().is_some() {
            return Ok(Self {
                threads: rayon_core::current_num_threads(),
                ..Self::serial()
            });
        }
        let starting = Arc::new(AtomicUsize::new(0));
        let counter = starting.clone();
        // The count wraps below zero until the pool's size is added.
        let builder = rayon_core::ThreadPoolBuilder::new()
            .num_threads(threads.unwrap_or(0))
            .start_handler(move |_| _ = counter.fetch_sub(1, Ordering::Release));
        match (builder.build(), threads) {
            (Ok(pool), _) => {
                let threads = pool.current_num_threads();
                starting.fetch_add(threads, Ordering::Release);
                Ok(Self {
                    threads,
                    pool: Some(Arc::new(pool)),
                    starting,
                })
            }
            (Err(_), None) => Ok(Self::serial()),
            (Err(error), Some(threads)) => Err(crate::error::invalid!(
                "{threads} threads cannot start ({error}): give fewer"
            )),
        }
    }

    /// Runs `body` on up to `most` threads at once, each of which may ask for a [`Crew`].
    fn with_crews(&self, most: usize, body: &(dyn Fn() + Sync)) {
        if self.threads == 1 {
            return body();
        }
        let shift = Arc::new(Shift {
            workers: self.clone(),
            busy: AtomicUsize::new(self.threads.min(most)),
        });
        self.on_threads(most, &|| {
            let _on_shift = OnShift(SHIFT.replace(Some(shift.clone())));
            body();
        });
    }

    /// Runs `body` on up to `most` threads at once, of which this is one.
    fn on_threads<'a>(&self, most: usize, body: &'a (dyn Fn() + Sync)) {
        let helpers = self.threads.min(most).saturating_sub(1);
        let share_out = |scope: &rayon_core::Scope<'a>| {
            (0..helpers).for_each(|_| scope.spawn(move |_| body()));
            body();
        };
        match &self.pool {
            _ if helpers == 0 => body(),
            Some(pool) => pool.in_place_scope(share_out),
            None => rayon_core::in_place_scope(share_out),
        }
    }
}

#[cfg(not(feature = "threads"))]
impl Workers {
    fn parallel(_: Option<usize>) -> Result<Self, Error> {
        Ok(Self::serial())
    }

    fn with_crews(&self, most: usize, body: &(dyn Fn() + Sync)) {
        self.on_threads(most, body);
    }

    fn on_threads(&self, _: usize, body: &(dyn Fn() + Sync)) {
        body();
    }
}

/// The threads that are at some jobs.
struct Shift {
    workers: Workers,
    /// Those that have not run out of them.
    busy: AtomicUsize,
}

thread_local! {
    /// That of the job that this thread is at. A gradient gets only its point, so this is how it finds the threads.
    static SHIFT: RefCell<Option<Arc<Shift>>> = const { RefCell::new(None) };
}

/// When dropped it takes this thread off its shift, and puts it back on the one that it holds.
#[cfg(feature = "threads")]
struct OnShift(Option<Arc<Shift>>);

#[cfg(feature = "threads")]
impl Drop for OnShift {
    fn drop(&mut self) {
        if let Some(shift) = SHIFT.replace(self.0.take()) {
            shift.busy.fetch_sub(1, Ordering::Relaxed);
        }
    }
}

/// A job's thread, with its share of those that have no job.
pub(crate) struct Crew {
    workers: Workers,
    size: usize,
}

impl Crew {
    /// `None` outside a job, or if its share is none.
    pub fn idle() -> Option<Self> {
        SHIFT.with_borrow(|shift| {
            let Shift { workers, busy } = &**shift.as_ref()?;
            let size = workers.threads / busy.load(Ordering::Relaxed).max(1);
            (size > 1).then(|| Self {
                workers: workers.clone(),
                size,
            })
        })
    }

    /// Runs `body` on each of them. Some may begin only after the others have ended.
    pub fn run(&self, body: &(dyn Fn() + Sync)) {
        self.workers.on_threads(self.size, body);
    }
}
