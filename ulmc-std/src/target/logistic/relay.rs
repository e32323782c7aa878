//! The same pass on several threads, with every sum in the same order.
//!
//! Each thread takes a stretch of rows that fits in its cache, and finds their slopes. The sums then go from thread to thread
//! in the order of the stretches, a few coordinates at a time, so that several threads add at once.

use crate::system::workers::{Crew, locked};
use crate::target::logistic::sweep::{Block, ROWS, Table};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use ulmc_core::{Lanes, Real, Simd, Vector};

/// A table with fewer numbers than this takes less time than waking a thread ten times.
const LARGE: usize = 1 << 20;

/// A stretch has about so many numbers, and at most so many rows. With its slopes it fits in a second-level cache.
const STRETCH_NUMBERS: usize = 1 << 15;
const STRETCH_ROWS: usize = 1024;

/// Coordinates that go together: enough independent sums to keep the multiply-add units busy.
const GROUP: usize = 8;

/// Some sums on their way through the stretches.
struct Baton<V> {
    /// The stretch whose turn it is.
    turn: AtomicUsize,
    sums: Mutex<V>,
}

impl<V> Baton<V> {
    fn new(sums: V) -> Self {
        Self {
            turn: AtomicUsize::new(0),
            sums: Mutex::new(sums),
        }
    }

    /// The stretch before it is already with a thread, so the wait is short.
    #[inline(always)]
    fn in_turn(&self, stretch: usize, add: impl FnOnce(&mut V)) {
        while self.turn.load(Ordering::Acquire) != stretch {
            std::thread::yield_now();
        }
        add(&mut locked(&self.sums));
        self.turn.store(stretch + 1, Ordering::Release);
    }
}

struct Relay<'a, T, L> {
    table: &'a Table<T>,
    weights: &'a [L],
    next: AtomicUsize,
    groups: Vec<Baton<[L; GROUP]>>,
    value: Option<Baton<L>>,
}

impl<T: Real> Table<T> {
    /// What `sweep` gives, on as many threads as are idle if the table is large.
    #[inline]
    pub fn pass_on<S: Simd>(
        &self,
        simd: S,
        weights: &[Vector<T, S>],
        gradient: &mut [Vector<T, S>],
        with_value: bool,
    ) -> Option<Vector<T, S>> {
        let is_large = self.blocks.len() * ROWS >= LARGE && gradient.len() == self.dim;
        // A build with no threads then has none of this.
        match (cfg!(feature = "threads") && is_large)
            .then(Crew::idle)
            .flatten()
        {
            Some(crew) => self.relay(&crew, simd, weights, gradient, with_value),
            None => self.sweep_on(simd, weights, gradient, with_value),
        }
    }

    #[inline(never)]
    fn relay<S: Simd>(
        &self,
        crew: &Crew,
        simd: S,
        weights: &[Vector<T, S>],
        gradient: &mut [Vector<T, S>],
        with_value: bool,
    ) -> Option<Vector<T, S>> {
        let prior = self.prior(weights, gradient)?;
        let baton =
            |group: &[_]| Baton::new(std::array::from_fn(|k| group[k.min(group.len() - 1)]));
        let relay = Relay {
            table: self,
            weights,
            next: AtomicUsize::new(0),
            groups: gradient.chunks(GROUP).map(baton).collect(),
            value: with_value.then(|| Baton::new(prior)),
        };
        crew.run(&|| {
            simd.enter(
                #[inline(always)]
                || relay.take_part(),
            )
        });
        for (group, baton) in gradient.chunks_mut(GROUP).zip(&relay.groups) {
            group.copy_from_slice(&locked(&baton.sums)[..group.len()]);
        }
        Some(self.without_padding(*locked(&relay.value?.sums)))
    }
}

impl<T: Real, L: Lanes<T>> Relay<'_, T, L> {
    #[inline(always)]
    fn take_part(&self) {
        let (dim, like) = (self.table.dim, self.weights[0]);
        let blocks = (STRETCH_NUMBERS / dim).clamp(ROWS, STRETCH_ROWS) / ROWS;
        let (mut slopes, mut values) = (vec![[like; ROWS]; blocks], vec![like; blocks]);
        loop {
            let number = self.next.fetch_add(1, Ordering::Relaxed);
            let Some(stretch) = self.table.blocks.chunks(blocks * dim).nth(number) else {
                return;
            };
            for (place, rows) in stretch.chunks_exact(dim).enumerate() {
                let mut block = Block::new(rows, self.value.is_some(), like);
                slopes[place] = block.slopes(0, self.weights);
                if self.value.is_some() {
                    values[place] = block.value();
                }
            }
            for (baton, first) in self.groups.iter().zip((0..dim).step_by(GROUP)) {
                baton.in_turn(
                    number,
                    #[inline(always)]
                    |sums| add_group(sums, stretch.chunks_exact(dim).zip(&slopes), first),
                );
            }
            if let Some(baton) = &self.value {
                baton.in_turn(
                    number,
                    #[inline(always)]
                    |total| {
                        for &value in &values[..stretch.len() / dim] {
                            *total += value;
                        }
                    },
                );
            }
        }
    }
}

/// Adds some blocks to the sums of the coordinates from `first` on. Those past the last repeat it.
#[inline(always)]
fn add_group<'a, T: Real, L: Lanes<T>>(
    sums: &mut [L; GROUP],
    blocks: impl Iterator<Item = (&'a [[T; ROWS]], &'a [L; ROWS])>,
    first: usize,
) {
    let mut held = *sums;
    for (values, slopes) in blocks {
        let values: [&[T; ROWS]; GROUP] =
            std::array::from_fn(|k| &values[(first + k).min(values.len() - 1)]);
        for (row, slope) in slopes.iter().enumerate() {
            for k in 0..GROUP {
                held[k] = slope.mul_add(slope.splat(values[k][row]), held[k]);
            }
        }
    }
    *sums = held;
}
