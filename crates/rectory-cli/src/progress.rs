//! A progress bar on standard error, if that is a terminal.

use std::ops::ControlFlow;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use rectory::{LoadOptions, Progress, Stage};

/// Goes from the screen when the last clone is dropped.
#[derive(Debug, Clone)]
pub(crate) struct Bar(ProgressBar);

impl Bar {
    pub(crate) fn new() -> Self {
        Bar(ProgressBar::no_length().with_finish(ProgressFinish::AndClear))
    }

    pub(crate) fn show(&self, stage: &'static str, done: u64, total: Option<u64>) {
        let bar = &self.0;
        if bar.is_hidden() {
            return;
        }
        if bar.prefix() != stage {
            let template = match total {
                Some(_) => "{prefix:>12} [{bar:40}] {percent:>3}%  {elapsed}",
                None => "{prefix:>12} {spinner} {elapsed}",
            };
            if let Ok(style) = ProgressStyle::with_template(template) {
                bar.set_style(style.progress_chars("=> ").tick_chars("-\\|/ "));
            }
            bar.set_prefix(stage);
        }
        bar.set_length(total.unwrap_or(u64::MAX));
        bar.set_position(done);
    }

    /// Has a bulk load report its stages here. Only its caller knows how much there is to read.
    pub(crate) fn following(&self, options: LoadOptions<'static>) -> LoadOptions<'static> {
        let bar = self.clone();
        options.progress(move |progress: Progress| {
            match progress.stage {
                Stage::Partitioning => bar.show("Partitioning", progress.done, progress.total),
                Stage::Writing => bar.show("Writing", progress.done, progress.total),
                _ => {}
            }
            ControlFlow::Continue(())
        })
    }
}
