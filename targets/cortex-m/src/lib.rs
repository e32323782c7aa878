//! What the programs that are measured share.

#![no_std]

use cortex_m_semihosting::debug;

/// Ends qemu's run.
#[inline(always)]
pub fn exit(has_succeeded: bool) -> ! {
    loop {
        debug::exit(if has_succeeded {
            debug::EXIT_SUCCESS
        } else {
            debug::EXIT_FAILURE
        });
    }
}

/// Shows in an instruction trace, around what is counted.
#[inline(never)]
pub fn marker() {
    core::hint::black_box(());
}
