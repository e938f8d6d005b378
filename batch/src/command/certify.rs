//! `lagsur solve --certificate`

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use lagsur_io::{Output, Target};
use lagsur_relax::Budget;

use super::exit::warn;
use super::live::RunLine;
use crate::certificate::{self, Certification, Certified, Claim, Claimed, Shortfall, WITHDRAWAL};
use crate::runs::Limit;
use crate::{Named, Problem, Solution, Solver, Status, Stop, Unassigned};

/// What a certificate may take where the user has set no limit. Its round is often slower than the search.
const DEFAULT_TIME: Duration = Duration::from_secs(100);

/// Once the limit has come, a weaker bound is sought for this part of it, and for so long at most.
const GRACE_PARTS: u32 = 10;
const MOST_GRACE: Duration = Duration::from_secs(5);
const MOST_GRACE_WORK: u64 = 5_000_000;

/// A certificate that is yet to be written.
pub struct Pending {
    target: Target,
    output: Output,
    /// Whether part of a certificate has gone where it cannot be taken back.
    is_begun: bool,
    refusal: Option<String>,
}

impl Pending {
    pub fn new(target: Target) -> anyhow::Result<Self> {
        Ok(Self { output: Output::create(target.clone())?, target, is_begun: false, refusal: None })
    }

    /// Warns before the solve if no certificate covers the problem.
    pub fn prepare_for(&mut self, problem: &Problem) {
        self.refusal = certificate::refusal(problem);
        self.refusal.iter().for_each(|reason| warn(&format!("no certificate will be written: {reason}")));
    }

    /// Certifies as much of a result as the limits leave time for, and says what that was.
    pub fn write(
        mut self,
        Named { name, problem, .. }: &Named,
        solution: &Solution,
        limit: Limit,
        cancel: &Arc<AtomicBool>,
    ) -> anyhow::Result<Certified> {
        if self.refusal.is_some() {
            return Ok(Certified { not_certified: self.refusal, ..Certified::default() });
        }
        let (started, line) = (Instant::now(), RunLine::new(&format!("{name}: certifying")));
        let (time, work) = (limit.time(), limit.work);
        let rest = Budget::new(
            time.map(|time| time.saturating_sub(solution.elapsed()))
                .or(work.is_none().then_some(DEFAULT_TIME)),
            work.map(|work| work.saturating_sub(solution.work())),
            Some(Arc::clone(cancel)),
        );
        let certification = Certification::of(problem, solution);
        let whole = match solution.stop() {
            Stop::TimeLimit | Stop::WorkLimit | Stop::Interrupted => Err(Shortfall::Limit),
            _ => self.attempt(&certification, &rest)?,
        };
        let (claim, shortfall) = match whole {
            Ok(claim) => (Some(claim), None),
            Err(Shortfall::Refuted)
                if solution.status() == Status::Optimal
                    || problem.unassigned() != Some(Unassigned::Fewest) =>
            {
                anyhow::bail!("{name}: {}", Shortfall::Refuted)
            }
            Err(shortfall) => {
                let grace = Budget::new(
                    time.or(work.is_none().then_some(Solver::DEFAULT_TIME_LIMIT))
                        .map(|time| (time / GRACE_PARTS).min(MOST_GRACE)),
                    work.map(|work| (work / u64::from(GRACE_PARTS)).min(MOST_GRACE_WORK)),
                    Some(Arc::clone(cancel)),
                );
                let weaker = certification.weaker(&grace);
                if let Some((bytes, _)) = &weaker {
                    self.output.write_with(|out| out.write_all(bytes))?;
                }
                (weaker.map(|(_, claim)| claim), Some(shortfall))
            }
        };
        if claim.is_some() || self.is_begun {
            self.output.commit()?;
        }
        let is_interrupted = rest.reached() == Some(lagsur_relax::Limit::Cancelled);
        let shortfall = shortfall.filter(|_| claim != Some(certification.claim()));
        let not_certified = shortfall.map(|shortfall| why_not(solution, &shortfall, is_interrupted));
        drop(line);
        not_certified.iter().for_each(|reason| warn(&format!("not certified: {reason}")));
        Ok(Certified {
            claim: claim.map(|claim| Claimed::new(problem, claim)),
            not_certified,
            seconds: started.elapsed().as_secs_f64(),
        })
    }

    /// Tries the whole result. If that falls short, the output is left ready for another certificate.
    fn attempt(
        &mut self,
        certification: &Certification,
        budget: &Budget,
    ) -> anyhow::Result<Result<Claim, Shortfall>> {
        let mut outcome = Err(Shortfall::Limit);
        self.output.write_with(|out| match certification.write(budget, out) {
            Err(Shortfall::Unwritten(error)) => Err(error),
            other => {
                outcome = other;
                Ok(())
            }
        })?;
        if outcome.is_err() && self.target.path().is_some() {
            self.output = Output::create(self.target.clone())?;
        } else if outcome.is_err() && certification.is_streamed() {
            self.output.write_with(|out| out.write_all(WITHDRAWAL))?;
            self.is_begun = true;
        }
        Ok(outcome)
    }
}

fn why_not(solution: &Solution, shortfall: &Shortfall, is_interrupted: bool) -> String {
    let what = match (solution.status(), solution.bound()) {
        (Status::Optimal, _) => "that the solution is optimal".to_owned(),
        (_, Some(bound)) => format!("the bound {bound}"),
        (_, None) => "that there is no solution".to_owned(),
    };
    match shortfall {
        Shortfall::Limit if is_interrupted => format!("{what}: it was interrupted"),
        Shortfall::Limit => format!("{what}: {shortfall}; raise --time-limit or --work-limit"),
        Shortfall::Refuted => format!("{what}: more jobs can be placed"),
        _ => format!("{what}: {shortfall}"),
    }
}
