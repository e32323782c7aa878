//! The least firmware that samples, for `footprint.py` to measure. At build time `ULMC_ROW` picks a
//! scheme by a letter from `a` to `k`, in the table's order; without it, this is the empty baseline.

#![no_std]
#![no_main]

use core::hint::black_box;
use ulmc_core::{Batch, ChaCha8, Error, Gaussian, Integrator, Scalar, rows};
use ulmc_cortex_m::{exit, marker};

/// It prints nothing, so that no formatting code is counted.
#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    exit(false)
}

#[inline(never)]
fn sample(row: impl rows::Row, buffer: &mut [f32]) -> Result<(), Error> {
    // The settings are hidden from the compiler, as if they came from a sensor.
    let integrator = Integrator::new(row, black_box(0.25), black_box(5.0), black_box(1.0))?;
    let target = Gaussian::<f32>::new(buffer.len() / 4);
    let mut batch = Batch::new(ChaCha8::new(Scalar, black_box(1), 0), buffer)?;
    marker();
    batch.advance(&integrator, &target, black_box(10))?;
    marker();
    Ok(())
}

#[cortex_m_rt::entry]
fn main() -> ! {
    let mut buffer = [0.0; 4 * 8];
    let buffer = black_box(&mut buffer[..]);
    let outcome = match const {
        if let Some(letter) = option_env!("ULMC_ROW") {
            letter.as_bytes()[0]
        } else {
            0
        }
    } {
        b'a' => sample(rows::Em, buffer),
        b'b' => sample(rows::Ee, buffer),
        b'c' => sample(rows::Rmm, buffer),
        b'd' => sample(rows::Alum, buffer),
        b'e' => sample(rows::LcRei, buffer),
        b'f' => sample(rows::LcRti, buffer),
        b'g' => sample(rows::LcRpi, buffer),
        b'h' => sample(rows::Ubu, buffer),
        b'i' => sample(rows::LcUbu, buffer),
        b'j' => sample(rows::LctUbu, buffer),
        b'k' => sample(rows::LcpUbu, buffer),
        _ => Ok(()),
    };
    exit(outcome.is_ok())
}
