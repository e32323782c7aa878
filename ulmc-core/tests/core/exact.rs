//! The exact kernel with no allocator.

use crate::support::{SEED, mean_and_error};
use ulmc_core::{
    ChaCha8, Error, ExactBatch, Gaussian, Lanes, Potential, Scalar, Simd, Trajectories, Wide,
};

const DIM: usize = 3;
const BUFFER: usize = 6 * DIM + 4;

fn every_kind(step: f64) -> [Trajectories<f64>; 3] {
    let plain = Trajectories::new(step, 0.5, 3.0).unwrap();
    [
        plain,
        plain.with_curvature(2.0).unwrap(),
        plain.with_local_limit(1.0).unwrap(),
    ]
}

#[test]
fn a_step_near_the_edge_of_stability_leaves_no_bias() {
    const CURVATURE: f64 = 9.0;
    const DRAWS: u32 = 1000;
    let potential = Gaussian::new(DIM).with_curvature(CURVATURE).unwrap();
    for trajectories in every_kind(0.5) {
        let variance = |chain: u64| {
            let mut buffer = [0.1; BUFFER];
            let mut batch =
                ExactBatch::new(ChaCha8::new(Scalar, SEED, chain), &mut buffer).unwrap();
            batch.advance(&trajectories, &potential, 100).unwrap();
            let mut sum = 0.0;
            for _ in 0..DRAWS {
                batch.advance(&trajectories, &potential, 1).unwrap();
                sum += batch.position().iter().map(|x| x * x).sum::<f64>();
            }
            assert!(batch.accepted() < batch.trajectories());
            sum / f64::from(DRAWS) / DIM as f64
        };
        let (mean, error) = mean_and_error(&(0..32).map(variance).collect::<Vec<_>>());
        assert!(
            (mean - 1.0 / CURVATURE).abs() < 4.0 * error,
            "{trajectories:?}: {mean} ± {error}"
        );
    }
}

#[test]
fn with_the_right_curvature_a_gaussian_rejects_nothing() {
    let trajectories = Trajectories::new(1.4, 0.3, 5.0)
        .unwrap()
        .with_curvature(1.0)
        .unwrap();
    let mut buffer = [Wide.splat(2.0); BUFFER];
    let mut batch = ExactBatch::new(ChaCha8::new(Wide, SEED, 0), &mut buffer).unwrap();
    batch
        .advance(&trajectories, &Gaussian::<f64>::new(DIM), 500)
        .unwrap();
    assert_eq!(batch.accepted(), 500 * Wide::LANES as u64);
}

#[test]
fn a_lane_is_the_chain_that_runs_alone() {
    let potential = Gaussian::new(DIM).with_curvature(9.0).unwrap();
    for trajectories in every_kind(0.4) {
        let (mut many, mut one) = ([Wide.splat(1.0); BUFFER], [1.0; BUFFER]);
        let mut many = ExactBatch::new(ChaCha8::new(Wide, SEED, 0), &mut many).unwrap();
        let mut one = ExactBatch::new(ChaCha8::new(Scalar, SEED, 2), &mut one).unwrap();
        many.advance(&trajectories, &potential, 20).unwrap();
        one.advance(&trajectories, &potential, 20).unwrap();
        for (lanes, alone) in many.position().iter().zip(one.position()) {
            // One of the two may fuse multiply-adds.
            assert!((lanes.lane(2).unwrap() - alone).abs() < 1e-9);
        }
    }
}

struct OnlyTheGradient;

impl Potential for OnlyTheGradient {
    type Scalar = f64;

    fn dim(&self) -> usize {
        DIM
    }

    fn gradient<L: Lanes<f64>>(&self, x: &[L], gradient: &mut [L]) {
        gradient.copy_from_slice(x);
    }
}

#[test]
fn bad_input_is_refused_and_a_divergence_moves_nothing() {
    let advance = |start: f64, step: f64| {
        let mut buffer = [start; BUFFER];
        let mut batch = ExactBatch::new(ChaCha8::new(Scalar, SEED, 7), &mut buffer)?;
        let trajectories = Trajectories::new(step, 1.0, 30.0)?.with_short_share(0.0)?;
        batch.advance(&trajectories, &Gaussian::new(DIM), 10)?;
        let refusal = batch
            .advance(&trajectories, &OnlyTheGradient, 1)
            .unwrap_err();
        assert!(refusal.to_string().contains("potential_value"));
        Ok::<_, Error>((batch.divergences(), batch.position()[0]))
    };
    assert_eq!(advance(0.5, 1e30), Ok((10, 0.5)));
    assert!(matches!(
        advance(f64::NAN, 0.1),
        Err(Error::Start { chain: 7, .. })
    ));
    assert!(advance(0.5, -1.0).unwrap_err().to_string().contains("-1"));
    assert!(
        ExactBatch::<f64, _, _>::new(ChaCha8::new(Scalar, 0, 0), &mut [0.0; BUFFER - 1]).is_err()
    );
    assert!(Trajectories::<f32>::new(0.1, 1.0, 0.5).is_err());
    assert!(every_kind(0.5)[0].with_curvature(11.0).is_err());
    assert!(every_kind(0.5)[0].with_local_limit(0.0).is_err());
}
