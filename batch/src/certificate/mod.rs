//! Certificates of results: which problems they cover, writing one, and handing one to the checker.

mod certifier;
mod claim;
mod write;

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use lagsur_instance::{Problem, Rules, Sense, Unassigned};
use lagsur_io::{Error, unpacked};
use lagsur_verify::{Failure, Leaving, Pair};

#[cfg(feature = "cli")]
pub(crate) use self::certifier::CertificateFile;
pub use self::certifier::Certifier;
pub use self::claim::{Certified, Claim, ClaimKind};
pub use self::write::{Certification, Shortfall, WITHDRAWAL};

/// Why a certificate has shown nothing.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum VerifyError {
    /// It is no proof about this problem. The text names the step that fails.
    #[error("{0}")]
    Rejected(String),
    /// No certificate covers this problem. The text is its [`Certifier::refusal`].
    #[error("nothing can be verified: {0}")]
    NotCovered(String),
    /// The file could not be read.
    #[error(transparent)]
    Unreadable(Error),
}

/// Checks what a [`Certifier`] or `lagsur solve --certificate` has written, and says what it shows of `problem`.
///
/// A sound certificate may show only a bound, so look at the claim's [`kind`](Claim::kind). The file may be gzipped, and
/// `-` is standard input. The checker shares no code with the solver, and takes as many threads as the caller's rayon pool has.
pub fn verify(problem: &Problem, path: impl AsRef<Path>) -> Result<Claim, VerifyError> {
    refusal(problem).map_or(Ok(()), |reason| Err(VerifyError::NotCovered(reason)))?;
    let path = path.as_ref();
    let unreadable = |error| VerifyError::Unreadable(Error::new(path.display(), error));
    let source =
        if path == Path::new("-") { unpacked(io::stdin()) } else { File::open(path).and_then(unpacked) };
    match check(problem, source.map_err(unreadable)?) {
        Ok(claim) => Ok(Claim::new(problem, claim)),
        Err(Failure::Unreadable(error)) => Err(unreadable(error)),
        Err(failure) => {
            Err(VerifyError::Rejected(format!("{failure}; it is damaged, or is about other input or flags")))
        }
    }
}

/// Why no certificate covers a problem, if none does.
pub fn refusal(problem: &Problem) -> Option<String> {
    let only_penalties = Rules { penalties: problem.rules().penalties.clone(), ..Rules::default() };
    if problem.is_balanced() {
        Some("certificates do not cover --balance".to_owned())
    } else if problem.is_worst_first() {
        Some("certificates do not cover --worst-first".to_owned())
    } else if *problem.rules() != only_penalties || problem.instance().constraints().is_some() {
        let rules = problem.rules_in_words().into_iter().filter(|rule| !rule.ends_with("with a penalty"));
        let rules = rules.collect::<Vec<_>>().join(", ");
        Some(format!(
            "certificates do not cover these rules: {}",
            if rules.is_empty() { "its limits" } else { &rules }
        ))
    } else if problem.is_rounded() {
        Some(
            "its numbers have too many digits for 64-bit integers; round them to certify a result".to_owned(),
        )
    } else {
        None
    }
}

fn leaving(problem: &Problem) -> Leaving {
    match problem.unassigned() {
        _ if problem.instance().agents() == problem.agents() => Leaving::Never,
        Some(Unassigned::Fewest) => Leaving::Fewest,
        _ => Leaving::AtCost,
    }
}

/// Checks a certificate against a problem that has no [`refusal`], on as many threads as the caller's pool has.
pub fn check(problem: &Problem, certificate: impl Read + Send) -> Result<lagsur_verify::Claim, Failure> {
    assert!(refusal(problem).is_none(), "the instance is not the whole problem");
    let instance = problem.instance();
    let pair = |pair: lagsur_instance::Pair| Pair {
        agent: pair.agent as usize,
        cost: pair.cost,
        weight: pair.weight,
    };
    let pairs = |job| {
        let mut row = Vec::with_capacity(instance.pair_count() / instance.jobs());
        row.extend(instance.pairs(job).map(pair));
        row
    };
    let instance = lagsur_verify::Instance {
        capacities: instance.capacities().to_vec(),
        jobs: instance.jobs(),
        pairs: &pairs,
        is_maximised: problem.sense() == Sense::Maximise,
        leaving: leaving(problem),
    };
    lagsur_verify::verify(&instance, certificate, rayon::current_num_threads())
}
