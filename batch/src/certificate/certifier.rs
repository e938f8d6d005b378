//! Certifies as much of a result as the limits leave time for, into a file.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use lagsur_exact::certificate::WITHDRAWAL;
use lagsur_io::{Files, Output, Target};
use lagsur_relax::{Budget, Limit};

use super::{Certification, Certified, Claim, Shortfall, refusal};
use crate::{Error, Problem, Solution, Solver, Status, Stop, Unassigned};

/// Once the limit has come, a weaker bound is sought for this part of it, and for so long at most.
const GRACE_PARTS: u32 = 10;
const MOST_GRACE: Duration = Duration::from_secs(5);
const MOST_GRACE_WORK: u64 = 5_000_000;

/// Writes certificates: proofs of a result that [`verify`](crate::verify) checks without trusting the solver.
///
/// They cover one capacity for each agent, with forbidden pairs and jobs that may be left out, and no other rule.
/// A certificate comes from one more round of the tree search, which runs on the caller's rayon pool.
///
/// ```
/// use lagsur::{Certifier, ClaimKind, Solver};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("proof.bin");
/// let problem = lagsur::generate("gen:c:5x30:1")?;
/// let solution = Solver::new().solve(&problem);
/// Certifier::new().certify(&problem, &solution, &path)?;
///
/// let claim = lagsur::verify(&problem, &path)?;
/// assert_eq!((claim.kind(), claim.bound()), (ClaimKind::Optimal, solution.objective()));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Certifier {
    time_limit: Option<Duration>,
    work_limit: Option<u64>,
    cancel: Option<Arc<AtomicBool>>,
    shares_limits: bool,
    part: Option<(usize, usize)>,
}

/// A file that is known to be writable, and is yet to be written.
pub(crate) struct CertificateFile {
    target: Target,
    output: Output,
    /// Whether part of a certificate has gone where it cannot be taken back.
    is_begun: bool,
}

impl Certifier {
    /// The time limit when no limit is set. The round is often slower than the search.
    pub const DEFAULT_TIME_LIMIT: Duration = Duration::from_secs(100);

    /// The default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives up the whole result after this wall time. A weaker bound then gets a tenth as long, and 5 s at most.
    pub fn time_limit(self, limit: Duration) -> Self {
        Self { time_limit: Some(limit), ..self }
    }

    /// The same in the units of [`Solver::work_limit`]. It replaces the default time limit.
    pub fn work_limit(self, units: u64) -> Self {
        Self { work_limit: Some(units), ..self }
    }

    /// Gives up the whole result soon after `flag` becomes true.
    pub fn cancel_on(self, flag: Arc<AtomicBool>) -> Self {
        Self { cancel: Some(flag), ..self }
    }

    /// Writes only one of `count` parts, which are numbered from 0. [`verify`](crate::verify) takes a folder that holds them all.
    ///
    /// All must be of the same solution and bound, such as those of [`Checkpoint::result`](crate::Checkpoint::result).
    /// A part claims nothing by itself, and none is written if a limit comes first. Panics if there is no such part.
    pub fn part(self, number: usize, count: usize) -> Self {
        assert!(number < count, "there is no such part");
        Self { part: Some((number, count)), ..self }
    }

    /// Counts what the solve has taken against the limits, as the command does.
    #[doc(hidden)]
    pub fn sharing_limits(self) -> Self {
        Self { shares_limits: true, ..self }
    }

    /// Why no certificate covers a problem, if none does.
    pub fn refusal(problem: &Problem) -> Option<String> {
        refusal(problem)
    }

    /// Writes the certificate of a solution of `problem`, or of a weaker bound if a limit comes first, and says which.
    ///
    /// A name that ends in `.gz` is compressed, and `-` is standard output. A file appears whole or not at all.
    /// It fails if the problem has a [`refusal`](Self::refusal), or if the solution is not one of this problem.
    pub fn certify(
        &self,
        problem: &Problem,
        solution: &Solution,
        path: impl AsRef<Path>,
    ) -> Result<Certified, Error> {
        let path = path.as_ref();
        refusal(problem)
            .map_or_else(|| solution.ensure_of(problem), Err)
            .map_err(|reason| Error::new(path.display(), reason))?;
        self.write(CertificateFile::open(Files::default().claim(path)?)?, problem, solution)
    }

    /// The problem must have no refusal.
    pub(crate) fn write(
        &self,
        mut file: CertificateFile,
        problem: &Problem,
        solution: &Solution,
    ) -> Result<Certified, Error> {
        let (started, budget) = (Instant::now(), self.budget(solution));
        let certification = Certification::of(problem, solution, self.part);
        let whole = match solution.stop() {
            Stop::TimeLimit | Stop::WorkLimit | Stop::Interrupted if self.shares_limits => {
                Err(Shortfall::Limit)
            }
            _ => file.attempt(&certification, &budget)?,
        };
        let (claim, shortfall) = match whole {
            Ok(claim) => (Some(claim), None),
            Err(Shortfall::Refuted)
                if solution.status() == Status::Optimal
                    || problem.unassigned() != Some(Unassigned::Fewest) =>
            {
                return Err(Error::new(file.target.name().display(), Shortfall::Refuted));
            }
            Err(shortfall) => {
                let weaker = self.part.is_none().then(|| certification.weaker(&self.grace())).flatten();
                if let Some((bytes, _)) = &weaker {
                    file.output.write_with(|out| out.write_all(bytes))?;
                }
                (weaker.map(|(_, claim)| claim), Some(shortfall))
            }
        };
        if claim.is_some() || file.is_begun {
            file.output.commit()?;
        }
        let is_interrupted = budget.reached() == Some(Limit::Cancelled);
        let shortfall = shortfall.filter(|_| claim != Some(certification.claim()));
        Ok(Certified {
            claim: claim.filter(|_| self.part.is_none()).map(|claim| Claim::new(problem, claim)),
            part: claim.and(self.part).map(|(number, count)| format!("{number}/{count}")),
            not_certified: shortfall.map(|shortfall| why_not(solution, &shortfall, is_interrupted)),
            seconds: started.elapsed().as_secs_f64(),
        })
    }

    fn budget(&self, solution: &Solution) -> Budget {
        let (elapsed, done) =
            if self.shares_limits { (solution.elapsed(), solution.work()) } else { (Duration::ZERO, 0) };
        Budget::new(
            (self.time_limit.map(|time| time.saturating_sub(elapsed)))
                .or(self.work_limit.is_none().then_some(Self::DEFAULT_TIME_LIMIT)),
            self.work_limit.map(|work| work.saturating_sub(done)),
            self.cancel.clone(),
        )
    }

    fn grace(&self) -> Budget {
        Budget::new(
            (self.time_limit.or(self.work_limit.is_none().then_some(Solver::DEFAULT_TIME_LIMIT)))
                .map(|time| (time / GRACE_PARTS).min(MOST_GRACE)),
            self.work_limit.map(|work| (work / u64::from(GRACE_PARTS)).min(MOST_GRACE_WORK)),
            self.cancel.clone(),
        )
    }
}

impl CertificateFile {
    pub(crate) fn open(target: Target) -> Result<Self, Error> {
        Ok(Self { output: Output::create(target.clone())?, target, is_begun: false })
    }

    /// Tries the whole result. If that falls short, the output is left ready for another certificate.
    fn attempt(
        &mut self,
        certification: &Certification,
        budget: &Budget,
    ) -> Result<Result<lagsur_verify::Claim, Shortfall>, Error> {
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
