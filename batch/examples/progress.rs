//! Watches a run and cancels it when it is good enough: `cargo run --release --example progress [FILE]`

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use lagsur::{Reader, Solver};

fn main() -> Result<(), lagsur::Error> {
    let problem = match std::env::args().nth(1) {
        Some(path) => Reader::new().read(path)?.remove(0),
        None => lagsur::generate("gen:d:20x200:1")?,
    };
    let cancel = Arc::new(AtomicBool::new(false));
    let solver = Solver::new().time_limit(Duration::from_secs(5)).cancel_on(Arc::clone(&cancel));
    let solution = solver.solve_with(&problem, |progress| {
        if let (Some(objective), Some(gap)) = (progress.objective(), progress.gap()) {
            println!("{:>9.1?}  {objective}  gap {gap:.5}", progress.elapsed());
            cancel.store(gap < 0.001, Ordering::Relaxed);
        }
    });
    println!("{} ({})", solution.status(), solution.stop());
    Ok(())
}
