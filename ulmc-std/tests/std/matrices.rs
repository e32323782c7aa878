//! The tuner's linear algebra, against that of `numeris`.

use crate::eigen::{eigenpairs, eigenvalues, largest_eigenvalue, map_eigenvalues};
use crate::linalg::{Matrix, cholesky, congruent};

/// Errors are at most this share of the largest entry: some hundreds of roundings.
const CLOSE: f64 = 2e-13;

/// Numbers from −1 to 1 with no pattern.
fn scrambled(rows: usize, columns: usize) -> Matrix {
    Matrix::from_fn(rows, columns, |i, j| {
        ((1 + i * 131 + j * j * 17) as f64).powi(2).sin()
    })
}

#[track_caller]
fn assert_same(found: &Matrix, expected: &Matrix) {
    let largest = expected.iter().fold(0.0, |most: f64, x| most.max(x.abs()));
    assert!(
        (found - expected)
            .iter()
            .all(|gap| gap.abs() <= CLOSE * largest)
    );
}

#[test]
fn eigenvalues_and_vectors_are_right_at_any_rank_and_scale() {
    for dim in [1, 2, 3, 7, 60] {
        let diagonal = |entry: fn(usize) -> f64| {
            Matrix::from_fn(dim, dim, |i, j| if i == j { entry(i) } else { 0.0 })
        };
        let [full, thin] = [dim, 1].map(|rank| scrambled(dim, rank));
        let graded = &diagonal(|i| 0.1f64.powi(i as i32)) * &full;
        let cases = [
            diagonal(|_| 0.0),
            diagonal(|i| (i % 3) as f64),
            &full + &full.transpose(),
            &thin * &thin.transpose(),
            &diagonal(|_| 1.0) + &(&thin * &thin.transpose()),
            &graded * &graded.transpose(),
        ];
        for unit in &cases {
            let expected = (unit * 1e40).eigenvalues_symmetric().unwrap();
            for scale in [1e-150, 1.0, 1e150] {
                let matrix = unit * scale;
                let mut values = eigenvalues(&matrix).unwrap();
                values.sort_by(f64::total_cmp);
                assert_eq!(largest_eigenvalue(&matrix), values.last().copied());
                let column =
                    |values: &[f64], scale: f64| Matrix::from_fn(dim, 1, |i, _| values[i] / scale);
                assert_same(&column(&values, scale), &column(&expected, 1e40));
                assert_same(
                    &map_eigenvalues(&matrix, &mut |value| value).unwrap(),
                    &matrix,
                );

                let pairs = eigenpairs(&matrix).unwrap();
                let vectors = Matrix::from_fn(dim, dim, |i, j| pairs[j].1[i]);
                assert_same(&(&vectors.transpose() * &vectors), &diagonal(|_| 1.0));
            }
        }
    }
    assert_eq!(eigenvalues(&(&scrambled(3, 3) * f64::NAN)), None);
}

#[test]
fn products_and_cholesky_factors_are_right() {
    let (middle, outer) = (scrambled(30, 30), scrambled(30, 9));
    assert_same(
        &congruent(&middle, &outer),
        &(&(&outer.transpose() * &middle) * &outer),
    );
    let square = &outer.transpose() * &outer;
    assert_same(
        &cholesky(&square).unwrap(),
        &square.cholesky().unwrap().l_full(),
    );
    assert!(cholesky(&(&square * -1.0)).is_none() && cholesky(&Matrix::zeros(2, 2)).is_none());
}
