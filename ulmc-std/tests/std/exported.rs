//! Tunings as constants, run by the core alone.

use crate::support::{assert_refused, with_value};
use crate::targets::{BOUNDED, Bounded, centred_schools, equicorrelation};
use ulmc_std::ulmc_core::{self, Kernel};
use ulmc_std::{
    Backend, ChaCha8, Family, Gaussian, Lanes, Midpoint, Mixture, Potential, Real, Sampler, Scalar,
    Scheme, Simd, State, Target, Tuned, TunedBatch, Tuning, Wide,
};

include!("../fixtures/exported_v1.rs");

/// The stored tunings that those constants were written from.
fn tuning(name: &str) -> Tuning {
    let of_state = |bytes| {
        State::<f64>::from_bytes(bytes)
            .unwrap()
            .tuning()
            .unwrap()
            .clone()
    };
    let open = |bytes| Tuning::from_bytes(bytes).unwrap();
    match name {
        "MIXTURE" => open(include_bytes!("../fixtures/v1.tuning")),
        "SCHOOLS" => open(include_bytes!("../fixtures/v2.tuning")),
        "BOUNDED_EXACT" => open(include_bytes!("../fixtures/v4.tuning")),
        "TAMED" => of_state(include_bytes!("../fixtures/v2_tamed.state")),
        "LOW_RANK" => of_state(include_bytes!("../fixtures/v2_low_rank.state")),
        _ => bounded_state().tuning().unwrap().clone(),
    }
}

fn bounded_state() -> State<f32> {
    State::from_bytes(include_bytes!("../fixtures/v4.state")).unwrap()
}

/// Its back end never fuses, as the core's `Scalar` does not.
fn unfused<T: Real>(target: &dyn Target<T>) -> Sampler<'_, T> {
    Sampler::new(target).backend(Backend::available().last().unwrap())
}

fn bounded() -> Sampler<'static, f32> {
    let supports = BOUNDED.into_iter().enumerate();
    supports.fold(unfused(&Bounded), |sampler, (i, support)| {
        sampler.support(i, support)
    })
}

/// A plain function that sets the gradient and returns U, for a single lane.
struct Plain(usize, fn(&[f64], &mut [f64]) -> f64);

impl Plain {
    fn call<L: Lanes<f64>>(&self, x: &[L], gradient: &mut [L]) -> L {
        let point: Vec<f64> = x.iter().map(|x| x.lane(0).unwrap()).collect();
        let mut slopes = vec![0.0; self.0];
        let value = self.1(&point, &mut slopes);
        for (g, slope) in gradient.iter_mut().zip(slopes) {
            *g = g.splat(slope);
        }
        x[0].splat(value)
    }
}

impl Potential for Plain {
    type Scalar = f64;

    fn dim(&self) -> usize {
        self.0
    }

    fn gradient<L: Lanes<f64>>(&self, x: &[L], gradient: &mut [L]) {
        self.call(x, gradient);
    }

    fn potential_value<L: Lanes<f64>>(&self, x: &[L]) -> Option<L> {
        Some(self.call(x, &mut []))
    }
}

/// The chains from 2 on, one in each lane, against a run of the library.
#[track_caller]
fn assert_same<T: Real, S: Simd>(
    simd: S,
    (name, tuned): (&str, &Tuned<T, impl Kernel>),
    potential: &impl Potential<Scalar = T>,
    sampler: Sampler<'_, T>,
) {
    const DRAWS: usize = 40;
    let tuning = tuning(name);
    let source = include_str!("../fixtures/exported_v1.rs");
    assert!(source.contains(&tuning.to_rust(name).unwrap()));
    let sampler = sampler
        .tuning(&tuning)
        .seed(7)
        .first_chain(2)
        .chains(S::LANES);
    let run = sampler.draws(DRAWS as u64).run().unwrap();

    let mut buffer = vec![simd.splat(T::from_f64(f64::NAN)); tuned.buffer_length()];
    let mut batch = TunedBatch::new(tuned, ChaCha8::new(simd, 7, 2), &mut buffer).unwrap();
    batch.warm_up(potential).unwrap();
    for draw in 0..DRAWS {
        batch.sample(potential, 1).unwrap();
        for lane in 0..S::LANES {
            let found: Vec<T> = batch
                .position()
                .iter()
                .filter_map(|x| x.lane(lane))
                .collect();
            assert_eq!(Some(&found[..]), run.draws().get(lane, draw), "draw {draw}");
        }
    }
    let accepted =
        run.acceptance().unwrap_or(0.0) * (S::LANES * DRAWS) as f64 * run.state().thin() as f64;
    assert_eq!(
        (batch.accepted(), batch.divergences()),
        (accepted.round() as u64, run.divergences())
    );
}

#[test]
fn exported_constants_give_the_bits_of_their_tunings() {
    let mixture = Mixture::<f32>::new(3);
    assert_same(Scalar, ("MIXTURE", &MIXTURE), &mixture, unfused(&mixture));
    assert_same(Scalar, ("BOUNDED_RMM", &BOUNDED_RMM), &Bounded, bounded());
    assert_same(
        Scalar,
        ("BOUNDED_EXACT", &BOUNDED_EXACT),
        &Bounded,
        bounded(),
    );

    let (plain, closure) = (Plain(10, centred_schools), with_value(10, centred_schools));
    assert_same(Scalar, ("SCHOOLS", &SCHOOLS), &plain, unfused(&closure));
    assert_same(Scalar, ("TAMED", &TAMED), &plain, unfused(&closure));

    let plain = Plain(130, |x, g| {
        equicorrelation(x, g);
        0.0
    });
    let closure = with_value(130, plain.1);
    assert_same(Scalar, ("LOW_RANK", &LOW_RANK), &plain, unfused(&closure));

    let widest_built_in = Backend::available().find(|backend| backend.lanes() == Wide::LANES);
    let sampler = bounded().backend(widest_built_in.unwrap());
    assert_same(Wide, ("BOUNDED_EXACT", &BOUNDED_EXACT), &Bounded, sampler);
}

#[test]
fn running_moments_are_those_of_the_draws_and_of_the_closed_forms() {
    const DRAWS: u32 = 200_000;
    let mut buffer = [0.0; BOUNDED_EXACT.buffer_length()];
    let mut chain =
        TunedBatch::new(&BOUNDED_EXACT, ChaCha8::new(Scalar, 1, 0), &mut buffer).unwrap();
    chain.sample(&Bounded, 9).unwrap();
    chain.warm_up(&Bounded).unwrap();
    let mut sums = [[0.0; 2]; 4];
    for _ in 1..DRAWS {
        chain.sample(&Bounded, 1).unwrap();
        for ([first, second], &x) in sums.iter_mut().zip(chain.position()) {
            *first += f64::from(x) / f64::from(DRAWS - 1);
            *second += f64::from(x).powi(2) / f64::from(DRAWS - 1);
        }
    }
    let moments = chain.sample(&Bounded, 1).unwrap();
    assert_eq!(moments.draws(), DRAWS);
    let beta_sd = (10.0f64 / 392.0).sqrt();
    let truths = [
        (3.0, 3f64.sqrt()),
        (-3.0, 3f64.sqrt()),
        (2.0 / 7.0, beta_sd),
        (0.3, 0.01),
    ];
    // The draws are worth over a quarter as many independent ones, and a gamma's sd has the error of its mean.
    let standard_error = (4.0 / f64::from(DRAWS)).sqrt();
    for (i, ([first, second], (true_mean, true_sd))) in sums.into_iter().zip(truths).enumerate() {
        let [mean, sd] = [moments.mean()[i], moments.sd()[i]].map(f64::from);
        let gap = |other_mean: f64, other_sd: f64| {
            (mean - other_mean).abs().max((sd - other_sd).abs()) / true_sd
        };
        // The sums lack the last draw.
        assert!(
            gap(first, (second - first * first).sqrt()) < 10.0 / f64::from(DRAWS),
            "{i}"
        );
        assert!(gap(true_mean, true_sd) < 4.0 * standard_error, "{i}");
    }
}

/// A Gaussian in four coordinates, with no U.
struct OnlyGradient;

impl Potential for OnlyGradient {
    type Scalar = f32;

    fn dim(&self) -> usize {
        4
    }

    fn gradient<L: Lanes<f32>>(&self, x: &[L], gradient: &mut [L]) {
        gradient.copy_from_slice(x);
    }
}

#[test]
fn mistakes_on_the_chip_are_refused_by_name() {
    let generator = || ChaCha8::new(Scalar, 1, 3);
    let mut buffer = [0.0; BOUNDED_EXACT.buffer_length()];
    let short = TunedBatch::new(&BOUNDED_EXACT, generator(), &mut buffer[1..]);
    assert_refused(
        short.map_err(Into::into),
        &["the buffer has length 63", "64"],
    );

    let mut chain = TunedBatch::new(&BOUNDED_EXACT, generator(), &mut buffer).unwrap();
    let refused = |outcome: Result<(), ulmc_core::Error>, words| {
        assert_refused(outcome.map_err(Into::into), words)
    };
    refused(chain.warm_up(&Gaussian::new(3)), &["length 3", "4"]);
    refused(chain.warm_up(&OnlyGradient), &["no value U"]);
    refused(chain.sample(&Bounded, 0).map(drop), &["draws is 0"]);
    assert_eq!(chain.sample(&Bounded, 1).unwrap().sd(), [0.0; 4]);

    let broken = Plain(10, |_, gradient| {
        gradient.fill(f64::NAN);
        0.0
    });
    let mut buffer = [0.0; SCHOOLS.buffer_length()];
    let mut chain = TunedBatch::new(&SCHOOLS, generator(), &mut buffer).unwrap();
    refused(chain.warm_up(&broken), &["not finite", "chain 3"]);
    chain.warm_up(&Plain(10, centred_schools)).unwrap();
    let mut chain =
        TunedBatch::new(&TAMED, generator(), &mut buffer[..TAMED.buffer_length()]).unwrap();
    refused(chain.warm_up(&broken), &["chain 3 blew up at step 1"]);
}

#[test]
fn what_cannot_be_exported_is_refused_by_name() {
    for name in ["", "tuning", "1ST", "A; fn b"] {
        assert_refused(tuning("MIXTURE").to_rust(name), &[name, "capital"]);
    }
    let old = Tuning::from_bytes(include_bytes!("../fixtures/v2_bounded.tuning")).unwrap();
    assert_refused(
        old.to_rust("OLD"),
        &["bounds on coordinate 0", "tune again"],
    );
    bounded().tuning(&old).draws(10).run().unwrap();

    let custom = Scheme::new(Midpoint::Fixed(0.4), Family::Exact).unwrap();
    let tuning = Sampler::new(&Gaussian::<f32>::new(2)).scheme(custom).tune();
    assert_refused(tuning.unwrap().to_rust("CUSTOM"), &["has a name"]);
}

#[test]
fn version_4_fixtures_open_whole_and_carry_on() {
    let (state, bytes) = (bounded_state(), include_bytes!("../fixtures/v4.state"));
    assert_eq!((state.to_bytes(), bytes[8]), (bytes.to_vec(), 4));
    assert_eq!(
        tuning("BOUNDED_EXACT").to_bytes(),
        include_bytes!("../fixtures/v4.tuning")
    );
    let resumed = bounded().resume(&state).draws(2).run().unwrap();
    let afresh = bounded()
        .tuning(state.tuning().unwrap())
        .chains(3)
        .draws(3)
        .run()
        .unwrap();
    assert_eq!(resumed.draws().get(2, 1), afresh.draws().get(2, 2));
}
