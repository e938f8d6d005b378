//! What a terminal shows while the user waits. Nothing is drawn elsewhere, or for work that ends at once.

use std::io::{IsTerminal, stderr};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use lagsur::Progress;

use crate::summary::percent;

const REDRAW: Duration = Duration::from_millis(100);

/// A bar that is cleared when dropped, or `None` if standard error is not a terminal.
pub fn bar(template: &str) -> Option<ProgressBar> {
    let style = stderr()
        .is_terminal()
        .then(|| ProgressStyle::with_template(template).expect("the template is valid"))?;
    Some(ProgressBar::no_length().with_style(style).with_finish(ProgressFinish::AndClear))
}

/// A line with a run's value, bound and gap.
pub struct RunLine(Option<ProgressBar>);

impl RunLine {
    pub fn new(name: &str) -> Self {
        let line =
            bar("{spinner} {prefix} {elapsed:>3}  {wide_msg}").map(|line| line.with_prefix(name.to_owned()));
        line.iter().for_each(|line| line.enable_steady_tick(REDRAW));
        Self(line)
    }

    pub fn show(&self, progress: &Progress) {
        let Some(line) = &self.0 else { return };
        let text = |text: Option<String>| text.unwrap_or_else(|| "-".to_owned());
        let (value, bound) = (
            progress.objective().map(|value| value.to_string()),
            progress.bound().map(|bound| bound.to_string()),
        );
        line.set_message(format!(
            "value {}  bound {}  gap {}",
            text(value),
            text(bound),
            text(progress.gap().map(percent))
        ));
    }
}
