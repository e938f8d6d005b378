//! Certificates of results: which problems they cover, writing one, and handing one to the checker.

mod certifier;
mod claim;
mod write;

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use lagsur_instance::{Problem, Rules, Sense, Unassigned};
use lagsur_io::{Error, unpacked};
use lagsur_verify::{Failure, Leaving, Pair};

#[cfg(feature = "cli")]
pub(crate) use self::certifier::CertificateFile;
pub use self::certifier::Certifier;
pub use self::claim::{Certified, Claim, ClaimKind};
pub use self::write::{Certification, Shortfall};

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
/// `-` is standard input. A folder holds the [parts](Certifier::part) of one certificate. The checker shares no code with the solver, and takes as many threads as the caller's rayon pool has.
pub fn verify(problem: &Problem, path: impl AsRef<Path>) -> Result<Claim, VerifyError> {
    refusal(problem).map_or(Ok(()), |reason| Err(VerifyError::NotCovered(reason)))?;
    let unreadable = |path: &Path, error| VerifyError::Unreadable(Error::new(path.display(), error));
    let path = path.as_ref();
    let (files, mut last) = (files_in(path).map_err(|error| unreadable(path, error))?, path);
    let parts = files.iter().map(|file| {
        last = file;
        let source =
            if file == Path::new("-") { unpacked(io::stdin()) } else { File::open(file).and_then(unpacked) };
        check(problem, source.map_err(Failure::Unreadable)?)
    });
    let outcome = lagsur_verify::cover(parts);
    let name = if last == path { String::new() } else { format!("{}: ", last.display()) };
    match outcome {
        Ok(claim) => Ok(Claim::new(problem, claim)),
        Err(Failure::Unreadable(error)) => Err(unreadable(last, error)),
        Err(failure @ Failure::Missing(..)) => {
            Err(VerifyError::Rejected(format!("{failure}; give a folder that holds them all")))
        }
        Err(failure) => Err(VerifyError::Rejected(format!(
            "{name}{failure}; it is damaged, or is about other input or flags"
        ))),
    }
}

/// The path itself, or the files in it that are not hidden.
fn files_in(path: &Path) -> io::Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let mut files = path.read_dir()?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    files.retain(|file| file.file_name().is_some_and(|name| !name.as_encoded_bytes().starts_with(b".")));
    files.sort();
    if files.is_empty() { Err(io::Error::other("this folder holds no certificate")) } else { Ok(files) }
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

/// Checks a certificate, or a part of one, against a problem that has no [`refusal`], on as many threads as the caller's pool has.
pub fn check(problem: &Problem, certificate: impl Read + Send) -> Result<lagsur_verify::Part, Failure> {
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
    lagsur_verify::verify_part(&instance, certificate, rayon::current_num_threads())
}
