//! Refusing, before it starts, a job that would run out of memory.

use crate::error::Error;
use crate::system::cgroup;
use std::fs::read_to_string;
use std::path::Path;

/// Room for the allocator, stacks and small buffers.
const SLACK: f64 = 8e6;

/// Sizes below this many bytes are not worth a look at the system, or a finer search.
const TRIFLE: f64 = 1e6;

/// More bytes than any machine has, and fewer than a `usize` holds.
const VAST: f64 = 1e18;

/// The share of the free memory that advice counts on, since free memory moves.
const ADVISED: f64 = 0.9;

/// What Linux could give without killing the process. Elsewhere the allocator's word is enough.
fn physical() -> Option<f64> {
    if !cfg!(any(target_os = "linux", target_os = "android")) {
        return None;
    }
    let table = read_to_string("/proc/meminfo").ok()?;
    let kibibytes: f64 = table
        .split_once("MemAvailable:")?
        .1
        .split_whitespace()
        .next()?
        .parse()
        .ok()?;
    Some(cgroup::headroom(Path::new("/")).min(1024.0 * kibibytes))
}

pub(crate) fn can_reserve(bytes: f64) -> bool {
    let mut probe = Vec::<u8>::new();
    let granted = probe.try_reserve_exact(bytes as usize).is_ok();
    // An allocation that nothing observes may be optimised into a success.
    std::hint::black_box(&probe);
    granted
}

/// The most bytes, up to `limit`, that the allocator grants.
fn most_granted(limit: f64) -> f64 {
    let (mut granted, mut refused) = (0.0, limit);
    while refused - granted > TRIFLE {
        let middle = (granted + refused) / 2.0;
        if can_reserve(middle) {
            granted = middle;
        } else {
            refused = middle;
        }
    }
    granted
}

/// Checks that `needed` bytes can be had. If not, `cure` says what fits in the bytes that can.
///
/// On Linux that counts the limits of the process's control groups, beyond which it would be killed.
///
/// # Errors
/// [`Error::Memory`], if they cannot.
pub fn ensure_memory(needed: f64, cure: impl FnOnce(f64) -> String) -> Result<(), Error> {
    if needed < TRIFLE {
        return Ok(());
    }
    let wanted = needed + SLACK;
    let limit = physical().unwrap_or(VAST).min(wanted).min(VAST);
    if limit == wanted && can_reserve(wanted) {
        return Ok(());
    }
    let available = most_granted(limit);
    Err(Error::Memory {
        needed: wanted as u64,
        available: available as u64,
        cure: cure(ADVISED * (available - SLACK).max(0.0)),
    })
}
