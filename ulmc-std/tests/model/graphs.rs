//! Random graphs: their values against plain arithmetic, and their gradients against finite differences.

use crate::plain::Plain;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use std::f64::consts::TAU;
use ulmc_std::model::distributions::normal;
use ulmc_std::model::{Expr, ModelBuilder};
use ulmc_std::rand_core::Rng;
use ulmc_std::{ChaCha8Stream, Real, evaluate};

/// Lengths that fit a tile, and that take several with some left over.
const SHAPES: [&[usize]; 12] = [
    &[],
    &[1],
    &[3],
    &[3],
    &[75],
    &[75],
    &[75, 3],
    &[75, 1],
    &[3, 3],
    &[3, 75],
    &[9, 9],
    &[9],
];
const LARGEST: usize = 1000;

/// An expression, and its value at the point.
#[derive(Clone)]
struct Both<'m>(Expr<'m>, Plain);

struct Maker<'m> {
    m: &'m ModelBuilder,
    random: ChaCha8Stream,
    made: Vec<Both<'m>>,
    point: Vec<f64>,
    names: usize,
}

impl<'m> Maker<'m> {
    fn below(&mut self, limit: usize) -> usize {
        self.random.next_u32() as usize % limit
    }

    fn numbers(&mut self, shape: &[usize]) -> Plain {
        let count = shape.iter().product();
        let values = (0..count)
            .map(|_| f64::from(self.random.next_u32()) / f64::from(1u32 << 31) - 1.0)
            .collect();
        Plain {
            shape: shape.to_vec(),
            values,
        }
    }

    fn name(&mut self) -> String {
        self.names += 1;
        format!("a{}", self.names)
    }

    fn data(&mut self, shape: &[usize]) -> Both<'m> {
        let plain = self.numbers(shape);
        Both(
            self.m.data(&self.name(), &plain.values).reshape(shape),
            plain,
        )
    }

    fn parameter(&mut self, shape: &[usize]) -> Both<'m> {
        let plain = self.numbers(shape);
        self.point.extend(&plain.values);
        let expr = self.m.real(&self.name(), shape);
        self.m.add("prior", -0.5 * expr.square());
        Both(expr, plain)
    }

    /// Something that was made, most likely of late.
    fn any(&mut self) -> Both<'m> {
        let back = self.below(self.made.len()).min(self.below(self.made.len()));
        self.made[self.made.len() - 1 - back].clone()
    }

    fn like(&mut self, shape: &[usize]) -> Both<'m> {
        let earlier = self
            .made
            .iter()
            .rev()
            .find(|both| both.1.shape == shape)
            .cloned();
        match (self.below(3), earlier) {
            (0, _) => self.data(shape),
            (1, Some(both)) => both,
            _ => self.parameter(shape),
        }
    }

    fn indices(&mut self, count: usize, limit: usize) -> (Expr<'m>, Vec<usize>) {
        let mut indices: Vec<usize> = (0..count).map(|_| self.below(limit)).collect();
        if self.below(2) == 0 {
            indices.sort_unstable();
        }
        (self.m.data(&self.name(), &indices), indices)
    }

    fn function(&mut self, Both(x, plain): Both<'m>) -> Both<'m> {
        let (expr, function): (_, fn(f64) -> f64) = match self.below(17) {
            0 => (x.tanh().exp(), |x| x.tanh().exp()),
            1 => ((x.square() + 0.5).ln(), |x| (x * x + 0.5).ln()),
            2 => (x.sigmoid().ln(), |x| -(-x).exp().ln_1p()),
            3 => ((1.0 - x.sigmoid()).ln(), |x| -x.exp().ln_1p()),
            4 => (x.sin().expm1(), |x| x.sin().exp_m1()),
            5 => (x.cos(), f64::cos),
            6 => (x.softplus().sqrt(), |x| x.exp().ln_1p().sqrt()),
            7 => (1.0 / x.tanh().exp(), |x| (-x.tanh()).exp()),
            8 => ((x.square() + 0.3).lgamma().atan(), |x| {
                libm::lgamma(x * x + 0.3).atan()
            }),
            9 => (x.erf(), libm::erf),
            10 => (x.erfc(), libm::erfc),
            11 => (x.tanh().powi(3), |x| x.tanh().powi(3)),
            12 => (x.sigmoid().pow(1.7), |x| (1.0 + (-x).exp()).powf(-1.7)),
            13 => (x.square().log1p(), |x| (x * x).ln_1p()),
            14 => (2.0 - 0.7 * -x, |x| 2.0 + 0.7 * x),
            // Each branch is NaN where the other is selected.
            15 => (
                x.greater_than(0.01)
                    .select((x + 0.2).sqrt(), (0.2 - x).ln()),
                |x| {
                    if x > 0.01 {
                        (x + 0.2).sqrt()
                    } else {
                        (0.2 - x).ln()
                    }
                },
            ),
            _ => ((x - 0.01).abs().min(0.9), |x| (x - 0.01).abs().min(0.9)),
        };
        Both(expr, plain.map(&function))
    }

    fn pair(&mut self, Both(x, a): Both<'m>) -> Option<Both<'m>> {
        let Both(y, b) = self.any();
        a.zip(&b, &|_, _| 0.0)?;
        let sd = (b.values.iter().sum::<f64>() / b.values.len() as f64).exp();
        let (expr, function): (_, &dyn Fn(f64, f64) -> f64) = match self.below(6) {
            0 => (x + y, &|x, y| x + y),
            1 => (x - y, &|x, y| x - y),
            2 => (x * y, &|x, y| x * y),
            3 => (x / y.cosh(), &|x, y| x / y.cosh()),
            4 => (x.log_add_exp(y), &|x, y| (x.exp() + y.exp()).ln()),
            _ => (normal(y, y.mean().exp()).log_density(x), &|x, y| {
                -0.5 * ((x - y) / sd).powi(2) - (sd * TAU.sqrt()).ln()
            }),
        };
        Some(Both(expr, a.zip(&b, function)?))
    }

    fn arrangement(&mut self, Both(x, plain): Both<'m>) -> Option<Both<'m>> {
        let rows = *plain.shape.first()?;
        let axis = self.below(plain.shape.len());
        let row = self.below(rows);
        Some(match self.below(10) {
            0 => Both(x.at(row), plain.row(row)),
            1 => Both(x.slice(row..), plain.rows(&(row..rows).collect::<Vec<_>>())),
            2 => {
                let count = [3, 75][self.below(2)];
                let (data, indices) = self.indices(count, rows);
                Both(x.take(data), plain.rows(&indices))
            }
            3 => Both(x.transpose(), plain.transpose()),
            4 => Both(
                0.1 * x.sum_axis(axis),
                plain.sum_axis(axis).map(&|x| 0.1 * x),
            ),
            5 => Both(
                x.log_sum_exp_axis(axis),
                plain.map(&f64::exp).sum_axis(axis).map(&f64::ln),
            ),
            6 => {
                let running =
                    |index: &[usize]| (0..=index[0]).map(|i| plain.row(i).get(index)).sum::<f64>();
                Both(
                    0.1 * x.cumsum(),
                    Plain::from_fn(&plain.shape, &|index| 0.1 * running(index)),
                )
            }
            7 => {
                let (data, groups) = self.indices(rows, 3);
                let members = Plain::from_fn(&[3, rows], &|index| {
                    0.1 * f64::from(groups[index[1]] == index[0])
                });
                Both(0.1 * x.sum_by(data, 3), members.dot(&plain))
            }
            8 => {
                let rotated: Vec<usize> = (row..rows).chain(0..row).collect();
                Both(
                    self.m.concat(&[x.slice(row..), x.slice(..row)]),
                    plain.rows(&rotated),
                )
            }
            _ => {
                let parts = [
                    Both(x, plain.clone()),
                    self.like(&plain.shape),
                    self.like(&[]),
                ];
                let shape = [&plain.shape[..], &[3]].concat();
                let value = |index: &[usize]| {
                    parts[index[index.len() - 1]]
                        .1
                        .get(&index[..index.len() - 1])
                };
                Both(
                    self.m.stack(&parts.each_ref().map(|both| both.0)),
                    Plain::from_fn(&shape, &value),
                )
            }
        })
    }

    fn algebra(&mut self, Both(x, plain): Both<'m>) -> Option<Both<'m>> {
        let (&first, &last) = (plain.shape.first()?, plain.shape.last()?);
        let other = [1, 3, 75][self.below(3)];
        let Both(expr, plain) = match self.below(4) {
            0 => {
                let Both(y, right) = if other == 1 {
                    self.like(&[last])
                } else {
                    self.like(&[last, other])
                };
                Both(x.dot(y), plain.dot(&right))
            }
            1 => {
                let Both(y, left) = self.like(&[other, first]);
                Both(y.dot(x), left.dot(&plain))
            }
            kind if first < 10 => {
                let Both(y, root) = self.like(&[first, first]);
                let lower = (y.dot(y.transpose()) + self.m.identity(first)).cholesky();
                let square = root.dot(&root.transpose());
                let matrix = Plain::from_fn(&square.shape, &|at| {
                    square.get(at) + f64::from(at[0] == at[1])
                });
                let inverse = matrix.cholesky().inverse();
                if kind == 2 {
                    Both(lower.solve_lower(x), inverse.dot(&plain))
                } else {
                    Both(
                        lower.solve_lower_transposed(x),
                        inverse.transpose().dot(&plain),
                    )
                }
            }
            _ => return None,
        };
        Some(Both(0.3 * expr, plain.map(&|x| 0.3 * x)))
    }

    fn recurrence(&mut self, Both(x, plain): Both<'m>) -> Option<Both<'m>> {
        let (&steps, row) = plain.shape.split_first()?;
        let [
            Both(start, mut first),
            Both(other, mut second),
            Both(rate, r),
            Both(y, drive),
        ] = [row, &[], &[], &[steps]].map(|shape| self.like(shape));
        // Every step contracts: finite differences cannot follow chaos.
        let (rate, r) = (0.7 * rate.tanh(), 0.7 * r.values[0].tanh());
        let (kind, m) = (self.below(4), self.m);
        let states = match kind {
            0 => m.scan([start], [x, y], |[s], [x, y]| [rate * s + x * y])[0],
            1 => m.scan([start], [x, y], |[s], [x, y]| [x - (s + rate) * y.sin()])[0],
            2 => m.scan([start, other], [x, y], |[s, t], [x, y]| {
                let pair = m.stack(&[s.mean(), y]).sin();
                [(s * rate).tanh() + 0.05 * x * t, pair.at(0) * pair.at(1)]
            })[0],
            _ => m.scan([start], [x], |[s], [x]| {
                let twice = m.stack(&[rate, rate.cos()]);
                let [inner] = m.scan([s], [twice], |[s], [c]| [(s * c + x).sin()]);
                [0.7 * inner.at(1)]
            })[0],
        };
        let mut values = Vec::new();
        for step in 0..steps {
            let (y, t) = (drive.values[step], second.values[0]);
            second.values[0] =
                (first.values.iter().sum::<f64>() / first.values.len() as f64).sin() * y.sin();
            first = first.zip(&plain.row(step), &|s, x| match kind {
                0 => r * s + x * y,
                1 => x - (s + r) * y.sin(),
                2 => (s * r).tanh() + 0.05 * x * t,
                _ => 0.7 * ((s * r + x).sin() * r.cos() + x).sin(),
            })?;
            values.extend(&first.values);
        }
        Some(Both(states, Plain { values, ..plain }))
    }

    fn grow(&mut self) {
        let x = self.any();
        let next = match self.below(12) {
            0 => {
                let shape = SHAPES[self.below(SHAPES.len())];
                Some(self.like(shape))
            }
            1..=2 => Some(self.function(x)),
            3..=5 => self.pair(x),
            6..=8 => self.arrangement(x),
            9..=10 => self.algebra(x),
            _ => self.recurrence(x),
        };
        // Moderate numbers keep finite differences accurate.
        let is_tame = |plain: &Plain| {
            plain.values.len() <= LARGEST && plain.values.iter().all(|x| x.abs() < 5.0)
        };
        self.made.extend(next.filter(|both| is_tame(&both.1)));
    }
}

/// U, its gradient and the draw.
fn results<T: Real>(m: &ModelBuilder, points: &[f64]) -> [Vec<f64>; 3] {
    let model = m.build::<T>().unwrap();
    let points: Vec<T> = points.iter().map(|&x| T::from_f64(x)).collect();
    let found = evaluate(&model, &points).unwrap();
    let draw = model.constrain(&points[..model.dim()]).unwrap();
    [
        found.values().unwrap(),
        &found.gradients()[..model.dim()],
        &draw,
    ]
    .map(|all| all.iter().map(|x| x.to_f64()).collect())
}

fn check(seed: u64, operations: usize) {
    let m = ModelBuilder::new();
    let random = ChaCha8Stream::new(seed, 0);
    let mut maker = Maker {
        m: &m,
        random,
        made: Vec::new(),
        point: Vec::new(),
        names: 0,
    };
    for _ in 0..3 {
        let shape = SHAPES[maker.below(SHAPES.len())];
        let parameter = maker.parameter(shape);
        maker.made.push(parameter);
    }
    (0..operations).for_each(|_| maker.grow());
    let mut derived = Vec::new();
    for _ in 0..3 {
        let Both(x, plain) = maker.any();
        let Both(weights, _) = maker.data(&plain.shape);
        m.add("term", if maker.below(2) == 0 { x } else { x * weights });
        m.derived(&maker.name(), x);
        derived.extend(plain.values);
    }

    const STEP: f64 = 1e-6;
    let dim = maker.point.len();
    let directions = [0; 3].map(|_| maker.numbers(&[dim]).values);
    let mut points = maker.point.clone();
    for (direction, step) in directions
        .iter()
        .flat_map(|direction| [(direction, STEP), (direction, -STEP)])
    {
        points.extend(maker.point.iter().zip(direction).map(|(x, d)| x + step * d));
    }
    let [values, gradient, draw] = results::<f64>(&m, &points);
    for (found, expected) in draw[dim..].iter().zip(&derived) {
        assert!(
            (found - expected).abs() < 1e-9,
            "a value is {found}, not {expected}"
        );
    }
    let size = 1.0 + gradient.iter().map(|g| g * g).sum::<f64>().sqrt();
    for (direction, ends) in directions.iter().zip(values[1..].chunks(2)) {
        let found: f64 = gradient.iter().zip(direction).map(|(g, d)| g * d).sum();
        let expected = (ends[0] - ends[1]) / (2.0 * STEP);
        assert!(
            (found - expected).abs() < 1e-6 * size,
            "a slope is {found}, not {expected}"
        );
    }
    // f32 has other tiles, and so other programs.
    let [_, single, _] = results::<f32>(&m, &maker.point);
    for (found, expected) in single.iter().zip(&gradient) {
        assert!(
            (found - expected).abs() < 1e-4 * size,
            "in f32 a gradient is {found}, not {expected}"
        );
    }
}

/// A smaller seed is no simpler graph, so nothing is shrunk.
fn seeded() -> Config {
    Config {
        cases: 1500,
        rng_seed: RngSeed::Fixed(12),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Config::default()
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn random_graphs_have_the_right_values_and_gradients(seed: u64, operations in 1usize..40) {
        check(seed, operations);
    }
}
