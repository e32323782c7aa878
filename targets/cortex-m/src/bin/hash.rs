//! Prints the hash that the other targets print.

#![no_std]
#![no_main]

use cortex_m_semihosting::{debug, hprint};
use panic_semihosting as _;

#[cortex_m_rt::entry]
fn main() -> ! {
    hprint!("{}", fingerprint::Report);
    loop {
        debug::exit(debug::EXIT_SUCCESS);
    }
}
