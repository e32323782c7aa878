//! How the trajectories of exact chains went.

/// The most divergences whose places are kept, and the most numbers in those places.
const MOST_PLACES: usize = 1000;
const MOST_NUMBERS: usize = 1 << 20;

/// A trajectory whose energy rose by over 1,000, or was not finite. It was rejected.
#[derive(Debug, Clone, PartialEq)]
pub struct Divergence {
    /// Its number among the chain's trajectories.
    pub(crate) trajectory: u64,
    pub(crate) chain: u64,
    pub(crate) draw: u64,
    pub(crate) start: Vec<f64>,
}

impl Divergence {
    /// The chain's number.
    pub fn chain(&self) -> u64 {
        self.chain
    }

    /// The index in this run, from 0, of the draw that it was on the way to.
    pub fn draw(&self) -> u64 {
        self.draw
    }

    /// Where it set out from, as a draw.
    pub fn start(&self) -> &[f64] {
        &self.start
    }
}

/// Which trajectory diverged.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Mark {
    /// Its number among the chain's trajectories.
    pub trajectory: u64,
    pub chain: u64,
}

/// One chain's trajectory.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Attempt {
    /// The rise of the energy; ∞ if that is not finite.
    pub error: f64,
    /// Its step, as a share of h or of its local limit.
    pub scale: f64,
    /// That limit, as a share of h.
    pub limit: f64,
}

/// Counts over all chains, of the trajectories after warm-up.
#[derive(Debug, Clone, Default)]
pub(crate) struct Tally {
    pub taken: u64,
    pub accepted: u64,
    pub divergences: u64,
    /// Those at a step far shorter than h.
    pub stubborn: u64,
    /// The earliest divergences.
    pub places: Vec<Divergence>,
    /// All of them, until the end of a round passes them on.
    pub marks: Vec<Mark>,
    /// For tuning: each trajectory, chain after chain if the span has one.
    pub attempts: Vec<Attempt>,
}

impl Tally {
    /// How many places to keep, of so many numbers each.
    pub fn room(columns: usize) -> usize {
        (MOST_NUMBERS / columns).clamp(1, MOST_PLACES)
    }

    pub fn add(&mut self, mut other: Self) {
        self.taken += other.taken;
        self.accepted += other.accepted;
        self.divergences += other.divergences;
        self.stubborn += other.stubborn;
        self.attempts.append(&mut other.attempts);
        self.marks.append(&mut other.marks);
        if let Some(place) = other.places.first() {
            let room = Self::room(place.start.len());
            self.places.append(&mut other.places);
            self.places
                .sort_unstable_by_key(|place| (place.trajectory, place.chain));
            self.places.truncate(room);
        }
    }
}
