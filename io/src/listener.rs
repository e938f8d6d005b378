use std::fmt::{self, Display};
use std::sync::Arc;

type OnWarning = dyn Fn(&str) + Send + Sync;
type OnProgress = dyn Fn(u64, u64) + Send + Sync;

/// Whoever wants to hear of warnings and progress while a file is read.
#[derive(Clone, Default)]
pub(crate) struct Listener {
    pub on_warning: Option<Arc<OnWarning>>,
    pub on_progress: Option<Arc<OnProgress>>,
}

impl Listener {
    pub fn warn(&self, message: impl Display) {
        self.on_warning.iter().for_each(|warn| warn(&message.to_string()));
    }

    pub fn progress(&self, done: u64, size: u64) {
        self.on_progress.iter().for_each(|show| show(done, size));
    }
}

impl fmt::Debug for Listener {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Listener").finish_non_exhaustive()
    }
}
