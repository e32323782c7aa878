//! The exact kernel's trajectories, for several batches in step.

use crate::dispatch::calls::Listed;
use crate::engine::evaluator::{Evaluator, Kernel, Request, evaluate_jointly};
use crate::engine::lockstep::{Lockstep, siblings};
use crate::engine::rows::Rows;
use crate::engine::span::Mishaps;
use crate::engine::trajectories::{Counter, ExactShare, Mover, Moving};
use crate::error::Error;
use ulmc_core::internal::{Gauge, PROBES, Places, Verdict, numbers_read, take_off};
use ulmc_core::{Real, Trajectories, Vector};

impl Kernel for Lockstep<ExactShare<'_>> {
    type Output = Result<Mishaps, Error>;

    fn run<T: Real, S: Listed>(self, evaluator: Evaluator<'_, T, S>) -> Self::Output {
        let Self(ExactShare(share, exact)) = self;
        let (simd, dim, chains) = (
            evaluator.simd(),
            evaluator.dim(),
            share.xoshiro_states.len(),
        );
        let trajectories = share.dynamics.trajectories(exact)?;
        let words = numbers_read(&trajectories, share.done, dim) * T::WORDS as u64;
        let mut generators = share.generators(simd, evaluator.backend(), words);
        let mut movers: Vec<_> = siblings(&evaluator, chains)
            .into_iter()
            .map(|each| Mover::new(exact, each))
            .collect();
        let (records, draws) = (share.records.typed::<T>(), share.draws.typed::<T>());
        let per_batch = S::LANES * movers[0].record_length();
        let per_chain = share.span.draws() * evaluator.columns();

        let mut fleet = Fleet {
            simd,
            dim,
            is_local: exact.local_limit.is_some(),
            rows: Rows::new(chains, dim),
            batches: Vec::new(),
        };
        let mut counters = Vec::new();
        for ((mover, generator), records) in movers
            .iter_mut()
            .zip(&mut generators)
            .zip(records.chunks(per_batch))
        {
            mover.load(records);
            fleet.batches.push(mover.moving(generator));
            let first_chain = share.streams.skip(counters.len() * S::LANES).first_chain;
            counters.push(Counter::new(share.span, share.done, first_chain));
        }
        if share.done == 0 && share.span.steps > 0 {
            fleet.measure(Place::Here);
        }
        for taken in 0..share.span.steps {
            for (batch, verdict) in fleet
                .trajectory(&trajectories, share.done + taken)
                .iter()
                .enumerate()
            {
                let moving = &mut fleet.batches[batch];
                let draws = &mut draws[batch * S::LANES * per_chain..]
                    [..moving.evaluator.chains * per_chain];
                moving.record(taken, verdict, &mut counters[batch], draws);
            }
        }
        drop(fleet);

        for (mover, records) in movers.iter_mut().zip(records.chunks_mut(per_batch)) {
            mover.store(records);
        }
        for (generator, states) in generators
            .iter()
            .zip(share.xoshiro_states.chunks_mut(S::LANES))
        {
            generator.store(states);
        }
        let mut mishaps = Mishaps::default();
        counters
            .into_iter()
            .for_each(|counter| mishaps.tally.add(counter.tally));
        Ok(mishaps)
    }
}

#[derive(Clone, Copy)]
enum Place {
    Here,
    Proposal,
}

impl Place {
    /// It, and the scratch for a probe and a direction.
    fn of<'p, L>(self, places: &'p mut Places<'_, L>) -> [&'p mut [L]; 3] {
        let place = match self {
            Self::Here => &mut *places.here,
            Self::Proposal => &mut *places.proposal,
        };
        [place, places.probe, places.velocity]
    }
}

struct Fleet<'r, 'a, T: Real, S: Listed> {
    simd: S,
    dim: usize,
    is_local: bool,
    rows: Rows<T>,
    batches: Vec<Moving<'r, 'a, T, S>>,
}

impl<T: Real, S: Listed> Fleet<'_, '_, T, S> {
    /// The core's trajectory with this number.
    fn trajectory(
        &mut self,
        trajectories: &Trajectories<T>,
        number: u64,
    ) -> Vec<Verdict<Vector<T, S>>> {
        let steps = trajectories.steps(number);
        let (mut flights, mut verdicts) = (Vec::new(), Vec::new());
        self.simd.enter(
            #[inline(always)]
            || {
                for Moving { noise, places, .. } in &mut self.batches {
                    flights.push(take_off(trajectories, steps, noise, places));
                }
                for steps_left in (0..steps).rev() {
                    for (flight, batch) in flights.iter_mut().zip(&mut self.batches) {
                        flight.step(&mut batch.noise, &mut batch.places);
                    }
                    self.evaluate_proposals(steps_left == 0);
                }
                for (flight, batch) in flights.iter_mut().zip(&mut self.batches) {
                    flight.land(&mut batch.places);
                    batch.noise.drop_spare();
                }
                self.measure(Place::Proposal);
                for (flight, batch) in flights.iter().zip(&mut self.batches) {
                    verdicts.push(flight.judge(&mut batch.places));
                }
            },
        );
        verdicts
    }

    #[inline(never)]
    fn evaluate_proposals(&mut self, with_value: bool) {
        let requests = self.batches.iter_mut().map(
            |Moving {
                 evaluator, places, ..
             }| {
                let (z, rest) = places.proposal.split_at_mut(self.dim);
                Request {
                    evaluator,
                    z,
                    out: &mut rest[..self.dim + usize::from(with_value)],
                }
            },
        );
        evaluate_jointly(&mut self.rows, requests.collect());
    }

    /// Sets the local scale of a place, if steps have a local limit.
    #[inline(never)]
    fn measure(&mut self, which: Place) {
        if !self.is_local {
            return;
        }
        let (x, g, scale) = (0..self.dim, self.dim..2 * self.dim, 2 * self.dim + 1);
        self.simd.enter(
            #[inline(always)]
            || {
                let mut gauges = Vec::new();
                for batch in &mut self.batches {
                    let [place, _, direction] = which.of(&mut batch.places);
                    gauges.push(Gauge::new(&place[g.clone()], direction));
                }
                for _ in 0..PROBES {
                    let mut requests = Vec::new();
                    for (
                        gauge,
                        Moving {
                            evaluator, places, ..
                        },
                    ) in gauges.iter().zip(&mut self.batches)
                    {
                        let [place, probe, direction] = which.of(places);
                        gauge.aim(&place[x.clone()], direction, probe);
                        requests.push(Request {
                            evaluator,
                            z: probe,
                            out: direction,
                        });
                    }
                    evaluate_jointly(&mut self.rows, requests);
                    for (gauge, batch) in gauges.iter_mut().zip(&mut self.batches) {
                        let [place, _, direction] = which.of(&mut batch.places);
                        gauge.read(&place[g.clone()], direction);
                        place[scale] = gauge.log_scale();
                    }
                }
            },
        );
    }
}
