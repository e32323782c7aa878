//! The script that runs this module: `package/sample.js`.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use ulmc_std::internal::{Work, on_pause};
use ulmc_std::{Phase, Progress};
use wasm_bindgen::prelude::*;

#[wasm_bindgen(js_namespace = host)]
extern "C" {
    pub fn options() -> JsValue;
    pub fn finish(result: JsValue);
    fn progress(phase: &str, done: f64, total: Option<f64>);
    /// It may set the run aside for a while. Returns how many gradients may pass before the next call.
    pub fn pause() -> u32;
}

/// Room for the locals of a run that is set aside, some tens of times what they take.
const PAUSED_BYTES: usize = 1 << 17;

/// Where that room begins and ends.
#[wasm_bindgen(js_name = roomForPauses)]
pub fn room_for_pauses() -> Vec<usize> {
    let room = vec![0u64; PAUSED_BYTES / size_of::<u64>()]
        .leak()
        .as_ptr_range();
    vec![room.start as usize, room.end as usize]
}

pub fn allow_pauses() {
    static UNWATCHED: AtomicU32 = AtomicU32::new(0);
    on_pause(|work| {
        let left = UNWATCHED.load(Relaxed).checked_sub(1);
        let left = left.filter(|_| work == Work::Gradient);
        UNWATCHED.store(left.unwrap_or_else(pause), Relaxed);
    });
}

pub fn report(now: Progress) -> ControlFlow<()> {
    let phase = match now.phase {
        Phase::Tuning => "tuning",
        Phase::CheckingBias => "checking-bias",
        Phase::Warmup => "warmup",
        _ => "sampling",
    };
    progress(phase, now.done as f64, now.total.map(|total| total as f64));
    ControlFlow::Continue(())
}
