//! The progress bar.

use crate::signals;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use std::ops::ControlFlow;
use ulmc_std::{Phase, Progress};

/// A bar on standard error, if that is a terminal. It clears itself when dropped.
#[derive(Debug)]
pub struct Bar {
    bar: ProgressBar,
    label: String,
}

impl Bar {
    pub fn new() -> Self {
        Self {
            bar: ProgressBar::no_length().with_finish(ProgressFinish::AndClear),
            label: String::new(),
        }
    }

    pub fn phase(&mut self, progress: Progress) -> ControlFlow<()> {
        let label = match progress.phase {
            Phase::Tuning => "tuning",
            Phase::CheckingBias => "checking the bias",
            Phase::Warmup => "warming up",
            _ => "sampling",
        };
        self.show(label, progress)
    }

    pub fn show(&mut self, label: &str, progress: Progress) -> ControlFlow<()> {
        let endless = "{msg} {spinner} {human_pos} gradients a chain";
        self.set(label, endless, progress.done, progress.total);
        if signals::exit_code().is_some() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }

    /// So many bytes of a file.
    pub fn reading(&mut self, done: u64, size: Option<u64>) {
        self.set("reading", "{msg} {spinner} {decimal_bytes}", done, size);
    }

    /// `endless` is the template for work with no total.
    fn set(&mut self, label: &str, endless: &str, done: u64, total: Option<u64>) {
        if self.label != label {
            let template = total.map_or(endless, |_| "{msg} {wide_bar} {percent}% {eta}");
            self.bar.set_style(
                ProgressStyle::with_template(template)
                    .unwrap_or_else(|_| ProgressStyle::default_bar()),
            );
            self.bar.set_message(label.to_owned());
            self.bar.reset_eta();
            self.label = label.into();
        }
        self.bar.update(|state| {
            state.set_len(total.unwrap_or(u64::MAX));
            state.set_pos(done);
        });
    }
}
