//! Prints the hash that the other targets print.

#![no_std]
#![no_main]

use cortex_m_semihosting::hprint;
use panic_semihosting as _;

#[cortex_m_rt::entry]
fn main() -> ! {
    hprint!("{}", fingerprint::Report);
    ulmc_cortex_m::exit(true)
}
