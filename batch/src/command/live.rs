//! What a terminal shows while the user waits. Nothing is drawn elsewhere.

use std::io::{IsTerminal, stderr};
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use crate::Progress;
use crate::results::record::{percent, share_done, time};
use crate::runs::Tally;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use lagsur_instance::{counted, printable};

use super::exit::note;

const REDRAW: Duration = Duration::from_millis(100);

/// Lines in a log start after this time, and the pauses between them double up to the longest.
const FIRST_LINE: Duration = Duration::from_secs(5);
const LONGEST_SILENCE: Duration = Duration::from_secs(300);

/// A bar that is cleared when dropped, or `None` if standard error is not a terminal.
fn bar(template: &str) -> Option<ProgressBar> {
    let style = stderr()
        .is_terminal()
        .then(|| ProgressStyle::with_template(template).expect("the template is valid"))?;
    Some(ProgressBar::no_length().with_style(style).with_finish(ProgressFinish::AndClear))
}

/// A line with a run's value, bound and gap, and how far its proof is.
pub struct RunLine(Option<ProgressBar>);

impl RunLine {
    pub fn new(name: &str) -> Self {
        let line =
            bar("{spinner} {prefix} {elapsed:>3}  {wide_msg}").map(|line| line.with_prefix(printable(name)));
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
        let peak = progress.peak().map(|peak| format!("peak {peak:.6}  "));
        let peak = peak.or(progress.worst().map(|worst| format!("worst {worst}  "))).unwrap_or_default();
        let proof =
            progress.proof_share().map(|share| format!("  proof {}", share_done(share))).unwrap_or_default();
        line.set_message(format!(
            "{peak}value {}  bound {}  gap {}{proof}",
            text(value),
            text(bound),
            text(progress.gap().map(percent))
        ));
    }
}

/// A bar for a file that is large enough to wait for.
#[derive(Default)]
pub struct ReadingBar(OnceLock<Option<ProgressBar>>);

impl ReadingBar {
    pub fn show(&self, done: u64, size: u64) {
        if done > 8 << 20
            && let Some(bar) =
                self.0.get_or_init(|| bar("reading {wide_bar} {bytes}/{total_bytes}, {eta} left"))
        {
            bar.set_length(size.max(done));
            bar.set_position(done);
        }
    }
}

/// A batch's progress: a bar on a terminal, and a line now and then in a log.
#[derive(Default)]
pub struct BatchBar {
    /// The start, and the bar if there is a terminal.
    shown: Option<(Instant, Option<ProgressBar>)>,
    next_line: Duration,
}

impl BatchBar {
    pub fn show(&mut self, tally: &Tally) {
        let (started, bar) = self.shown.get_or_insert_with(|| {
            let done = if tally.resumed > 0 {
                format!(
                    ", of which {} {} done already",
                    tally.resumed,
                    if tally.resumed == 1 { "is" } else { "are" }
                )
            } else {
                String::new()
            };
            note(&format!("{}{done}", counted(tally.due, "run")));
            (
                Instant::now(),
                bar("{elapsed_precise} {wide_bar} {msg}").inspect(|bar| bar.set_length(tally.due)),
            )
        });
        let elapsed = started.elapsed();
        if let Some(bar) = bar {
            bar.set_position(tally.done);
            bar.set_message(describe(tally, elapsed));
        } else if elapsed >= self.next_line.max(FIRST_LINE) {
            note(&describe(tally, elapsed));
            self.next_line = elapsed + elapsed.min(LONGEST_SILENCE);
        }
    }

    pub fn finish(self, tally: &Tally) {
        let elapsed = self.shown.map(|(started, _)| started.elapsed()).unwrap_or_default();
        note(&format!(
            "{} of {} done after {}",
            tally.done,
            counted(tally.due, "run"),
            time(elapsed.as_secs_f64())
        ));
    }
}

fn describe(tally: &Tally, elapsed: Duration) -> String {
    let failed = if tally.errors > 0 { format!(", {} failed", tally.errors) } else { String::new() };
    let each = elapsed.as_secs_f64() / (tally.done - tally.resumed) as f64;
    let left = if each.is_finite() {
        format!(", about {} left", time((each * (tally.due - tally.done) as f64).max(1.0)))
    } else {
        String::new()
    };
    format!("{} of {}{failed}{left}", tally.done, counted(tally.due, "run"))
}
