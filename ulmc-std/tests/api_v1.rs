//! A program written against the first release. It must compile and pass, unchanged, in every later one.

use std::ops::ControlFlow;
use ulmc_std::theory::{Constants, GaussianAnalysis, HasConstants, Theory, Unknowns};
use ulmc_std::*;

struct Shifted(f32);

impl Potential for Shifted {
    type Scalar = f32;
    fn dim(&self) -> usize {
        2
    }
    fn gradient<L: Lanes<f32>>(&self, x: &[L], gradient: &mut [L]) {
        gradient[0] = x[0] - self.0;
        gradient[1] = x[1].tanh().mul_add(x[1].splat(0.5), x[1]);
    }
}

struct Count(usize);

impl Observer<f32> for Count {
    fn draws(&mut self, block: Block<'_, f32>) -> ControlFlow<()> {
        self.0 += block.iter().len();
        ControlFlow::Continue(())
    }
}

struct Steps;

impl Task for Steps {
    type Output = Result<u64, ulmc_core::Error>;
    fn run<S: Simd>(self, simd: S) -> Self::Output {
        let mut buffer: [Vector<f32, S>; 8] = [simd.splat(0.0f32); 8];
        let mut batch = Batch::new(Xoshiro::new(simd, 1, 0), &mut buffer)?;
        batch.advance(&Integrator::new(rows::LcUbu, 0.1, 1.0, 1.0)?, &Shifted(0.0), 5)?;
        Ok(batch.steps())
    }
}

#[test]
fn the_core() -> Result<(), Error> {
    assert_eq!(Backend::best().run(Steps)?, 5);
    let scheme = Scheme::new(Midpoint::Fixed(0.5), Family::Exact)?.with_predictor_noise(true);
    assert_eq!(scheme, "ubu".parse()?);
    let (mut x, mut v, mut scratch) = ([0.0f64], [0.0], [0.0; 2]);
    let mut chain = Chain::new(&mut x, &mut v, &mut scratch)?;
    chain.advance(
        &Integrator::new(scheme, 0.1, 1.0, 1.0)?,
        |x, g| g[0] = x[0],
        &mut ChaCha8Stream::new(1, 0),
        3,
    )?;
    assert_ne!(chain.position(), [0.0]);
    Ok(())
}

#[test]
fn sampling() -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
    let target = Shifted(3.0);
    let tuning =
        Tuning::from_bytes(&Sampler::new(&target).tolerance(0.05).budget(10_000).tune()?.to_bytes())?;
    let sampler =
        Sampler::new(&target).tuning(&tuning).chains(8).first_chain(8).draws(500).seed(1).threads(2);
    let mut count = Count(0);
    let run: Run<f32> = sampler.generator(GeneratorKind::Xoshiro).keep(Keep::All).run_with(&mut count)?;
    assert_eq!((count.0, run.draws().shape()), (4000, [8, 500, 2]));
    assert!((run.mean()[0] - 3.0).abs() < 0.2 && run.sd()[0] > 0.8);
    assert!(run.diagnostics().is_some_and(|all| all.summaries()[0].rhat < Some(1.1)));
    assert!(
        run.bias().is_some_and(|bias| bias.sd()[0].value.abs() < 0.05 && bias.mean()[0].standard_error > 0.0)
    );
    assert!(run.warnings().iter().all(|warning| warning.kind() != WarningKind::Biased));
    let state = State::<f32>::from_bytes(&run.state().to_bytes())?;
    assert_eq!(
        Sampler::new(&target)
            .resume(&state)
            .draws(1)
            .stream(|_| ControlFlow::Continue(()))?
            .state()
            .draws_taken(),
        501
    );

    let gamma = from_fn(1, |x: &[f64], g: &mut [f64]| g[0] = 1.0 - 2.0 / x[0]);
    check_gradient(&gamma, |x| x[0] - 2.0 * x[0].ln(), &[1.5])?;
    let given = Sampler::new(&gamma)
        .support(0, Support::POSITIVE)
        .scheme(Scheme::LC_REI)
        .step_size(0.1)
        .friction(2.0);
    let run = given
        .alpha(1.0)
        .start(&[3.0])
        .warmup(10)
        .thin(2)
        .check_bias(true)
        .run_with_progress(|_| ControlFlow::Continue(()))?;
    assert!(run.into_draws().iter().all(|x| x[0] > 0.0));
    assert!(matches!(Sampler::new(&gamma).chains(0).run(), Err(Error::Invalid { .. })));
    Ok(())
}

#[test]
fn theory() -> Result<(), Error> {
    let errors =
        Convergence::new(&StudentT::new(2)).step_sizes(&[0.25, 0.125]).samples(50).run(&[Scheme::EM])?;
    assert!(errors[0].rmse()[1] < errors[0].rmse()[0]);
    let theory = Theory::new(Scheme::ALUM, 3.0, 1.0, &Constants::new(1.0, 0.0, 0.0).with_convexity(1.0))?;
    assert!(
        theory.theorems()?[0]
            .bound(&Unknowns::new(2.0, 2.0, 0.5, 1.0))?
            .mixing_time(2, 0.1)?
            .iterations
            .log10()
            > 0.0
    );
    let exact =
        GaussianAnalysis::new(Scheme::ALUM, 3.0, 1.0, Mixture::<f64>::new(2).constants().lipschitz())?;
    assert!(exact.largest_stable_step() > theory.h_star().value().to_f64());
    Ok(())
}

#[test]
fn types_cross_threads() {
    fn check<T: std::fmt::Debug + Clone + Send + Sync>() -> usize {
        size_of::<T>()
    }
    let sizes = [
        check::<Sampler<'_, f32>>(),
        check::<Run<f64>>(),
        check::<State<f32>>(),
        check::<Tuning>(),
        check::<Settings>(),
        check::<Convergence<'_>>(),
        check::<Error>(),
        check::<Logistic>(),
        check::<Gaussian>(),
        check::<Theory>(),
    ];
    assert!(!sizes.contains(&0));
}
