use std::sync::{Condvar, Mutex, PoisonError};

/// Holds runs back until their memory is free.
pub(super) struct Memory {
    limit: u64,
    /// The bytes that are leased, and the runs among the leases.
    state: Mutex<(u64, usize)>,
    freed: Condvar,
}

/// Bytes that count as used until this is dropped.
pub(super) struct Lease<'a> {
    memory: &'a Memory,
    bytes: u64,
    runs: usize,
}

impl Memory {
    pub fn new(limit: u64) -> Self {
        Self { limit, state: Mutex::new((0, 0)), freed: Condvar::new() }
    }

    /// Waits for the bytes of a run and of the instance that it brings. A run that is alone never waits.
    pub fn admit(&self, run: u64, instance: u64) -> (Lease<'_>, Lease<'_>) {
        let state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        let must_wait = |&mut (used, runs): &mut (u64, usize)| runs > 0 && used + run + instance > self.limit;
        let mut state = self.freed.wait_while(state, must_wait).unwrap_or_else(PoisonError::into_inner);
        *state = (state.0 + run + instance, state.1 + 1);
        (Lease { memory: self, bytes: run, runs: 1 }, Lease { memory: self, bytes: instance, runs: 0 })
    }
}

impl Drop for Lease<'_> {
    fn drop(&mut self) {
        let mut state = self.memory.state.lock().unwrap_or_else(PoisonError::into_inner);
        *state = (state.0 - self.bytes, state.1 - self.runs);
        self.memory.freed.notify_all();
    }
}
