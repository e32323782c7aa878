//! Many chains, one in each lane, on a potential written once over lanes.

use ulmc_core::{Backend, Batch, ChaCha8, Error, Integrator, Lanes, Potential, Scheme, Simd, Task};

/// U(x) = (x² − 1)²
struct DoubleWell;

impl Potential for DoubleWell {
    type Scalar = f32;

    fn dim(&self) -> usize {
        1
    }

    fn gradient<L: Lanes<f32>>(&self, x: &[L], gradient: &mut [L]) {
        gradient[0] = x[0] * (x[0] * x[0] - 1.0) * 4.0;
    }
}

struct MeanSquare;

impl Task for MeanSquare {
    type Output = Result<f32, Error>;

    fn run<S: Simd>(self, simd: S) -> Result<f32, Error> {
        const DRAWS: usize = 20_000;
        let integrator = Integrator::new(Scheme::LC_UBU, 0.05, 1.0, 1.0)?;
        let mut buffer = [simd.splat(0.0f32); 4];
        let mut batch = Batch::new(ChaCha8::new(simd, 1, 0), &mut buffer)?;
        batch.advance(&integrator, &DoubleWell, 1000)?;
        let mut sum = simd.splat(0.0f32);
        for _ in 0..DRAWS {
            batch.advance(&integrator, &DoubleWell, 10)?;
            sum += batch.position()[0] * batch.position()[0];
        }
        Ok(
            (0..S::LANES).filter_map(|lane| sum.lane(lane)).sum::<f32>()
                / (DRAWS * S::LANES) as f32,
        )
    }
}

fn main() -> Result<(), Error> {
    let backend = Backend::best();
    println!(
        "E x² = {:.3}, from {} chains on {backend}",
        backend.run(MeanSquare)?,
        backend.lanes()
    );
    Ok(())
}
