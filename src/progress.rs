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
        if self.label != label {
            let template = if progress.total.is_some() {
                "{msg} {wide_bar} {percent}% {eta}"
            } else {
                "{msg} {spinner} {human_pos} gradients a chain"
            };
            self.bar.set_style(
                ProgressStyle::with_template(template)
                    .unwrap_or_else(|_| ProgressStyle::default_bar()),
            );
            self.bar.set_message(label.to_owned());
            self.bar.reset_eta();
            self.label = label.into();
        }
        self.bar.update(|state| {
            state.set_len(progress.total.unwrap_or(u64::MAX));
            state.set_pos(progress.done);
        });
        if signals::exit_code().is_some() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }
}
