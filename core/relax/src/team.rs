use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use crate::{Budget, Meter};

/// One thread's work, in short steps. A step returns false when there is nothing more to do.
pub type Worker<'a> = Box<dyn FnMut(&mut Meter) -> bool + Send + 'a>;

/// Runs each worker on a thread of its own for about `ticks`, and returns the ticks that each took.
///
/// Workers share nothing while they run, and exchange what they found between two calls of this function.
/// That is why a work limit gives the same result each time. Under a time limit nothing has to repeat, so
/// the first worker to finish calls the others in, and works on while one of them is in a long step.
pub fn side_by_side(mut workers: Vec<Worker>, budget: &Budget, ticks: u64) -> Vec<u64> {
    let (called_in, still_out) = (AtomicBool::new(false), AtomicUsize::new(0));
    let work = |step: &mut Worker| {
        let mut meter = budget.meter();
        still_out.fetch_add(1, Relaxed);
        let mut has_more = step(&mut meter);
        while has_more && meter.ticks() < ticks && !meter.is_spent() && !called_in.load(Relaxed) {
            has_more = step(&mut meter);
        }
        still_out.fetch_sub(1, Relaxed);
        if !budget.is_repeatable() {
            called_in.store(true, Relaxed);
            while has_more && still_out.load(Relaxed) > 0 && !meter.is_spent() {
                has_more = step(&mut meter);
            }
        }
        meter
    };
    let meters: Vec<Meter> = workers.par_iter_mut().with_max_len(1).map(work).collect();
    let ticks: Vec<_> = meters.into_iter().map(|meter| meter.ticks()).collect();
    budget.note_overlap(&ticks);
    ticks
}
