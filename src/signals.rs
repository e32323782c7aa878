//! Ctrl-C, and other requests to stop.

use std::sync::atomic::{AtomicU8, Ordering};

/// Shells report a process that a signal ended as this plus the signal's number.
const SIGNALLED: u8 = 128;

/// The first signal's number, or 0.
static RECEIVED: AtomicU8 = AtomicU8::new(0);

/// The exit code that is due, if a signal has asked the run to stop.
pub fn exit_code() -> Option<u8> {
    Some(RECEIVED.load(Ordering::Relaxed))
        .filter(|&signal| signal > 0)
        .map(|signal| SIGNALLED + signal)
}

/// Makes the first signal call `rescue` and stop the run at its next pause. A Ctrl-C after that ends
/// the process at once. Where no handler can be set, a signal ends it as usual, which spoils no file.
#[cfg(unix)]
pub fn catch(rescue: impl Fn() + Send + 'static) {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
    use std::{process, thread, time::Duration};

    /// Signals this close together are one request: `timeout` signals the process, then its group.
    const ECHO: Duration = Duration::from_millis(10);

    let heeded = [SIGINT, SIGTERM, SIGHUP]
        .into_iter()
        .filter(|&signal| !is_ignored(signal));
    let Ok(mut signals) = signal_hook::iterator::Signals::new(heeded) else {
        return;
    };
    let _ = thread::Builder::new().spawn(move || {
        let Some(first) = signals.forever().next() else {
            return;
        };
        thread::sleep(ECHO);
        signals.pending().for_each(drop);
        RECEIVED.store(first as u8, Ordering::Relaxed);
        rescue();
        if signals.forever().any(|signal| signal == SIGINT) {
            process::exit(i32::from(SIGNALLED) + SIGINT);
        }
    });
}

/// Whether the process was started with this signal ignored, as `nohup` and a script's `&` arrange.
#[cfg(unix)]
fn is_ignored(signal: i32) -> bool {
    let from_proc = || {
        let status = std::fs::read_to_string("/proc/self/status").ok()?;
        let mask = status
            .lines()
            .find_map(|line| line.strip_prefix("SigIgn:"))?;
        Some(u128::from_str_radix(mask.trim(), 16).ok()? >> (signal - 1) & 1 == 1)
    };
    // Asking the system takes unsafe code. But a child inherits the setting, and survives if it is set.
    let from_child = || {
        let script = format!("kill -{signal} $$");
        std::process::Command::new("sh")
            .args(["-c", &script])
            .status()
            .is_ok_and(|status| status.success())
    };
    from_proc().unwrap_or_else(from_child)
}

/// As on Unix, for Ctrl-C alone.
#[cfg(not(unix))]
pub fn catch(rescue: impl Fn() + Send + 'static) {
    const SIGINT: u8 = 2;
    let _ = ctrlc::set_handler(move || {
        if RECEIVED.swap(SIGINT, Ordering::Relaxed) > 0 {
            std::process::exit((SIGNALLED + SIGINT).into());
        }
        rescue();
    });
}
