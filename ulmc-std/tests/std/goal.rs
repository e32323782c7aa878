//! Runs that go on until they have enough effective draws.

use std::ops::ControlFlow;
use ulmc_std::{Diagnostics, Gaussian, Keep, Mixture, Run, Sampler, WarningKind, from_fn};

fn least(diagnostics: &Diagnostics) -> f64 {
    let each = diagnostics.summaries().iter();
    each.map(|one| one.ess_bulk.unwrap().min(one.ess_tail.unwrap()))
        .fold(f64::INFINITY, f64::min)
}

fn is_short(run: &Run<f64>) -> bool {
    run.warnings().iter().any(|warning| {
        warning.kind() == WarningKind::FewEffectiveDraws && warning.message().contains("asked for")
    })
}

#[test]
fn a_run_ends_soon_after_its_goal_with_the_bits_of_a_plain_one() {
    let target = Mixture::<f64>::new(3);
    let tuned = Sampler::new(&target).seed(2);
    for (sampler, ess) in [
        (tuned.clone(), 3000),
        (tuned.clone().exact(true).chains(5), 700),
        (tuned.step_size(0.3), 2000),
    ] {
        let run = sampler.clone().ess(ess).threads(3).run().unwrap();
        let found = least(&Diagnostics::new(run.draws()));
        assert!(
            (ess as f64..2.0 * ess as f64).contains(&found),
            "{found} for {ess}"
        );
        assert!(!is_short(&run) && !run.is_cancelled());
        let plain = sampler.draws(run.draws_taken()).threads(1).run().unwrap();
        assert_eq!(
            (run.draws(), run.mean(), run.state()),
            (plain.draws(), plain.mean(), plain.state())
        );
        assert_eq!(run.diagnostics(), plain.diagnostics());
    }
}

#[test]
fn the_means_are_as_good_as_so_many_independent_draws_would_be() {
    const ESS: u64 = 1500;
    let target = Gaussian::<f64>::new(4);
    let sampler = Sampler::new(&target)
        .step_size(0.4)
        .friction(3.0)
        .warmup(100)
        .ess(ESS);
    let means: Vec<f64> = (0..40)
        .flat_map(|seed| sampler.clone().seed(seed).run().unwrap().mean().to_vec())
        .collect();
    let ratio = ESS as f64 * means.iter().map(|mean| mean * mean).sum::<f64>() / means.len() as f64;
    assert!(
        ratio < 1.0 + 3.0 * (2.0 / means.len() as f64).sqrt(),
        "{ratio}"
    );
}

#[test]
fn few_kept_draws_or_none_still_reach_the_goal() {
    let target = Gaussian::<f64>::new(2);
    let sampler = Sampler::new(&target).step_size(0.8).chains(8).ess(30_000);
    for (keep, room) in [
        (Keep::AtMost(2400), 2400),
        (Keep::AtMost(40), 40),
        (Keep::Nothing, 0),
    ] {
        let run = sampler.clone().keep(keep).run().unwrap();
        let whole = Sampler::new(&target)
            .step_size(0.8)
            .chains(8)
            .draws(run.draws_taken())
            .run()
            .unwrap();
        let found = least(whole.diagnostics().unwrap());
        assert!(
            !is_short(&run) && (25_000.0..75_000.0).contains(&found),
            "{found}"
        );
        let [chains, draws, _] = run.draws().shape();
        assert!((room / 2..=room).contains(&(chains * draws * 2)));
        for (chain, draw) in (0..chains).flat_map(|chain| (0..draws).map(move |draw| (chain, draw)))
        {
            assert_eq!(
                run.draws().get(chain, draw),
                whole.draws().get(chain, draw * run.spacing() as usize)
            );
        }
    }
}

#[test]
fn a_goal_out_of_reach_ends_with_a_warning() {
    let apart = from_fn(1, |x: &[f64], gradient: &mut [f64]| {
        gradient[0] = x[0] - 20.0 * x[0].signum()
    });
    let sampler = Sampler::new(&apart)
        .step_size(0.5)
        .chains(4)
        .start(&[20.0, -20.0, 20.0, -20.0])
        .ess(300);
    for (sampler, draws) in [
        (sampler.clone(), 10_000),
        (sampler.clone().draws(777), 777),
        (sampler.draws(3), 3),
    ] {
        let run = sampler.run().unwrap();
        assert!(is_short(&run) && run.draws_taken() == draws && !run.is_cancelled());
    }
    let refusal = Sampler::new(&apart).ess(0).run().unwrap_err().to_string();
    assert!(refusal.contains("effective sample size is 0"), "{refusal}");
}

#[test]
fn a_cancelled_run_owes_draws_even_at_the_end_of_a_stage() {
    let target = Gaussian::<f64>::new(2);
    let sampler = Sampler::new(&target).step_size(0.1).warmup(0).ess(500);
    let (_, first_stage) = sampler.planned().unwrap();
    let stop = |block: ulmc_std::Block<'_, f64>| match block.first_draw() + block.shape()[1] as u64
        >= first_stage
    {
        true => ControlFlow::Break(()),
        false => ControlFlow::Continue(()),
    };
    let run = sampler.stream(stop).unwrap();
    assert!(run.draws_taken() == first_stage && run.is_cancelled() && !is_short(&run));
    let rest = Sampler::new(&target)
        .resume(run.state())
        .ess(500)
        .run()
        .unwrap();
    assert!(least(rest.diagnostics().unwrap()) >= 500.0);
}
