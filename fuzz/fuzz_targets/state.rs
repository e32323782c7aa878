//! Any bytes are refused, or are exactly what the value that they give would write, and resume
//! without a panic. The checksum is repaired first, or the fuzzer would never get past it.

#![no_main]

use std::ops::ControlFlow;
use ulmc_std::{Mixture, Sampler, State, Tuning};

/// Where a file's version is.
const VERSION: std::ops::Range<usize> = 8..12;

/// A value is written in the oldest version that holds it, so a file that gives another is not written back as it was. It
/// must then be the second writing that changes nothing.
fn assert_canonical(read: &[u8], written: &[u8], rewrite: impl Fn(&[u8]) -> Vec<u8>) {
    if read[VERSION] == written[VERSION] {
        assert_eq!(written, read);
    } else {
        assert_eq!(rewrite(written), written);
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let body = &bytes[..bytes.len().saturating_sub(4)];
    let bytes = [body, &crc32fast::hash(body).to_le_bytes()].concat();
    let target = Mixture::<f32>::new(3);
    let briefly = |sampler: Sampler<'_, f32>| {
        if let Ok(run) = sampler
            .draws(4)
            .run_with_progress(|_| ControlFlow::Break(()))
        {
            assert_eq!(
                State::<f32>::from_bytes(&run.state().to_bytes())
                    .unwrap()
                    .steps(),
                run.state().steps()
            );
            assert!(
                run.warnings()
                    .iter()
                    .all(|warning| warning.coordinate() < Some(3))
            );
        }
    };
    if let Ok(state) = State::<f32>::from_bytes(&bytes) {
        assert_canonical(&bytes, &state.to_bytes(), |again| {
            State::<f32>::from_bytes(again).unwrap().to_bytes()
        });
        briefly(Sampler::new(&target).resume(&state));
    }
    if let Ok(tuning) = Tuning::from_bytes(&bytes) {
        assert_canonical(&bytes, &tuning.to_bytes(), |again| {
            Tuning::from_bytes(again).unwrap().to_bytes()
        });
        briefly(Sampler::new(&target).tuning(&tuning).chains(2));
    }
});
