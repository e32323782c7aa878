//! Refusing, before it starts, a job that would run out of memory.

use crate::Error;
use std::fs::read_to_string;

/// Room for the allocator, stacks and small buffers.
const SLACK: f64 = 8e6;

/// What Linux could give without killing the process. Elsewhere the allocator's word is enough.
fn physical() -> Option<f64> {
    let number = |text: &str| text.split_whitespace().next()?.parse::<f64>().ok();
    let table = read_to_string("/proc/meminfo").ok()?;
    let free = 1024.0 * number(table.split_once("MemAvailable:")?.1)?;
    let limits = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"];
    Some(limits.iter().filter_map(|path| number(&read_to_string(path).ok()?)).fold(free, f64::min))
}

fn can_reserve(bytes: f64) -> bool {
    let mut probe = Vec::<u8>::new();
    let granted = probe.try_reserve_exact(bytes as usize).is_ok();
    // An allocation that nothing observes may be optimised into a success.
    std::hint::black_box(&probe);
    granted
}

/// Checks that `needed` bytes can be had. If not, `cure` says what fits in the bytes that can.
pub fn ensure_memory(needed: f64, cure: impl FnOnce(f64) -> String) -> Result<(), Error> {
    if needed < 1e6 {
        return Ok(());
    }
    let mut high = physical().unwrap_or(f64::INFINITY).min(needed + SLACK).min(1e18);
    if high >= needed + SLACK && can_reserve(high) {
        return Ok(());
    }
    let mut low = 0.0;
    while high - low > 1e6 {
        let middle = (low + high) / 2.0;
        *(if can_reserve(middle) { &mut low } else { &mut high }) = middle;
    }
    // Free memory moves, so the advice leaves a margin.
    Err(Error::Memory {
        needed: (needed + SLACK) as u64,
        available: low as u64,
        cure: cure(0.9 * (low - SLACK).max(0.0)),
    })
}
