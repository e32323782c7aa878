//! Strong errors, against the exact recursion and the paper's table.

use crate::support::{assert_close, assert_refused, number, numbers, rows, scheme};
use ulmc_std::{Convergence, Gaussian, Mixture, Scheme, StrongError, StudentT};

#[test]
fn the_gaussian_agrees_with_the_exact_errors() {
    let (target, steps) = (Gaussian::new(1), [0.125, 0.03125, 0.0078125]);
    let errors = Convergence::new(&target)
        .friction(3.0)
        .start(&[1.0])
        .step_sizes(&steps)
        .samples(4000)
        .run(Scheme::ALL)
        .unwrap();
    let mut checked = 0;
    for row in rows(include_str!("../reference/ou_error.json")) {
        let Some(k) = steps.iter().position(|&step| step == number(&row["step"])) else {
            continue;
        };
        let e = errors.iter().find(|e| e.scheme() == scheme(&row)).unwrap();
        for (key, found, error) in [
            ("rmse", e.rmse()[k], e.rmse_se()[k]),
            (
                "rmse_position",
                e.rmse_position()[k],
                e.rmse_position_se()[k],
            ),
        ] {
            assert!(
                (found - number(&row[key])).abs() < 4.0 * error,
                "{key} of {row} is {found} ± {error}"
            );
        }
        assert!(e.reference_error() < 0.01 * e.rmse()[k]);
        checked += 1;
    }
    assert_eq!(checked, 33);
}

#[test]
fn a_random_midpoint_is_not_rounded_to_a_coarse_grid() {
    // With four intervals in a step, rounding τ would change this error by far more than its standard error.
    let target = Gaussian::new(1);
    let study = Convergence::new(&target)
        .friction(3.0)
        .start(&[1.0])
        .step_sizes(&[0.125])
        .reference_step(0.03125);
    let errors = study
        .samples(200_000)
        .run(&[Scheme::ALUM])
        .unwrap()
        .remove(0);
    let exact = rows(include_str!("../reference/ou_error.json"))
        .into_iter()
        .find(|row| row["scheme"] == "alum" && row["step"] == 0.125);
    assert!((errors.rmse()[0] - number(&exact.unwrap()["rmse"])).abs() < 4.0 * errors.rmse_se()[0]);
}

fn assert_orders(errors: &[StrongError]) {
    for e in errors {
        assert!(
            (e.order().unwrap() - e.scheme().order()).abs() < 0.1,
            "{} has order {:?}",
            e.scheme(),
            e.order()
        );
    }
}

fn assert_table(study: Convergence<'_>) {
    let errors = study.run(Scheme::ALL).unwrap();
    for row in rows(include_str!("../reference/paper_table.json")) {
        let found = errors
            .iter()
            .find(|e| e.scheme() == scheme(&row))
            .unwrap()
            .rmse();
        found
            .iter()
            .zip(numbers(&row["rmse"]))
            .for_each(|(&found, expected)| assert_close(found, expected, 0.05, &row));
    }
    assert_orders(&errors);
}

#[test]
fn the_mixture_reproduces_the_papers_table_and_orders() {
    assert_table(Convergence::new(&Mixture::new(20)).samples(2000));
}

#[test]
#[ignore = "takes the paper's 10,000 paths and reference step"]
fn the_papers_table_holds_at_its_full_size() {
    assert_table(
        Convergence::new(&Mixture::new(20))
            .samples(10_000)
            .reference_step(1.0 / 8192.0),
    );
}

#[test]
fn the_student_t_orders_hold() {
    let target = StudentT::new(20);
    let study = Convergence::new(&target)
        .alpha(5.0)
        .start(&[0.15f64.sqrt(); 20])
        .samples(500);
    let others: Vec<_> = Scheme::ALL
        .iter()
        .copied()
        .filter(|&scheme| scheme != Scheme::LC_RPI)
        .collect();
    assert_orders(&study.run(&others).unwrap());
    // LC-RPI's second-order Padé error still shows at the paper's steps.
    assert_orders(
        &study
            .step_sizes(&[1.0 / 64.0, 1.0 / 256.0, 1.0 / 1024.0])
            .run(&[Scheme::LC_RPI])
            .unwrap(),
    );
}

#[test]
fn the_error_grows_as_the_root_of_the_dimension() {
    let schemes: Vec<_> = Scheme::ALL
        .iter()
        .copied()
        .filter(|scheme| scheme.order() == 1.5)
        .collect();
    let [low, high] = [20, 100].map(|dim| {
        Convergence::new(&Mixture::new(dim))
            .step_sizes(&[0.03125])
            .run(&schemes)
            .unwrap()
    });
    for (low, high) in low.iter().zip(&high) {
        assert_close(
            Convergence::fit_order(&[20.0, 100.0], &[low.rmse()[0], high.rmse()[0]]).unwrap(),
            0.5,
            0.2,
            low.scheme(),
        );
    }
}

#[test]
fn any_steps_that_divide_the_time_work_on_any_threads() {
    let target = Mixture::new(2);
    let study = Convergence::new(&target)
        .time(0.6)
        .step_sizes(&[0.3, 0.2, 0.05])
        .samples(50);
    assert_eq!(
        study.clone().threads(1).run(&[Scheme::RMM]),
        study.clone().threads(3).run(&[Scheme::RMM])
    );
    assert_refused(
        study.clone().step_sizes(&[0.25]).run(&[Scheme::EM]),
        &["0.25 does not divide the time 0.6"],
    );
    assert_refused(
        study.clone().reference_step(0.04).run(&[Scheme::EM]),
        &["reference step is 0.04"],
    );
    assert_refused(study.samples(1).run(&[Scheme::EM]), &["samples is 1"]);
}
