//! Calibrates a nonlinear sensor with a desktop's tuning. The model and the loop are in `targets/sensor`.

#![no_std]
#![no_main]

use cortex_m_semihosting::hprint;
use sensor::report::{DRAWS, Report};
use sensor::session;
use ulmc_cortex_m::exit;

#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    exit(false)
}

#[cortex_m_rt::entry]
fn main() -> ! {
    let outcome = session::run(0, DRAWS, |_, moments| hprint!("{}", Report(moments)));
    exit(outcome.is_ok())
}
