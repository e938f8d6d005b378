use std::time::{Duration, Instant};

/// What takes time to hand over to a checkpoint is handed over this often.
const REFRESH: Duration = Duration::from_millis(500);

/// Says when something is due again. It is due at once the first time.
#[derive(Debug)]
pub(crate) struct Timer {
    pause: Duration,
    last: Option<Instant>,
}

impl Default for Timer {
    fn default() -> Self {
        Self::every(REFRESH)
    }
}

impl Timer {
    pub fn every(pause: Duration) -> Self {
        Self { pause, last: None }
    }

    pub fn is_due(&mut self) -> bool {
        let is_due = self.last.is_none_or(|last| last.elapsed() >= self.pause);
        self.last = if is_due { Some(Instant::now()) } else { self.last };
        is_due
    }
}
