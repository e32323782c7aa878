//! Any bytes are refused, or are exactly what the value that they give would write, and resume
//! without a panic. The checksum is repaired first, or the fuzzer would never get past it.

#![no_main]

use std::ops::ControlFlow;
use ulmc_std::{Mixture, Sampler, State, Tuning};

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
        assert_eq!(state.to_bytes(), bytes);
        briefly(Sampler::new(&target).resume(&state));
    }
    if let Ok(tuning) = Tuning::from_bytes(&bytes) {
        assert_eq!(tuning.to_bytes(), bytes);
        briefly(Sampler::new(&target).tuning(&tuning).chains(2));
    }
});
