//! `lagsur solve --certificate`

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use lagsur_io::Target;

use super::exit::warn;
use super::live::RunLine;
use crate::certificate::CertificateFile;
use crate::runs::Limit;
use crate::{Certified, Certifier, Named, Problem, Solution, Status};

/// A certificate that is yet to be written.
pub struct Pending {
    file: CertificateFile,
    refusal: Option<String>,
}

impl Pending {
    pub fn new(target: Target) -> anyhow::Result<Self> {
        Ok(Self { file: CertificateFile::open(target)?, refusal: None })
    }

    /// Warns before the solve if no certificate covers the problem.
    pub fn prepare_for(&mut self, problem: &Problem) {
        self.refusal = Certifier::refusal(problem);
        self.refusal.iter().for_each(|reason| warn(&format!("no certificate will be written: {reason}")));
    }

    pub fn is_due(&self) -> bool {
        self.refusal.is_none()
    }

    /// Certifies as much of a result as the limits leave time for, and says what that was. A shard certifies its part.
    pub fn write(
        self,
        Named { name, problem, .. }: &Named,
        solution: &Solution,
        (limit, shard): (Limit, Option<(usize, usize)>),
        cancel: &Arc<AtomicBool>,
    ) -> Result<Certified, crate::Error> {
        if self.refusal.is_some() {
            return Ok(Certified { not_certified: self.refusal, ..Certified::default() });
        }
        let certifier = Certifier::new().cancel_on(Arc::clone(cancel));
        let certifier = match shard {
            Some((number, count)) => certifier.part(number, count),
            None => certifier.sharing_limits(),
        };
        if shard.is_some() && !matches!(solution.status(), Status::Optimal | Status::Infeasible) {
            warn(
                "the checkpoint's proof is still open, so this certifies its bound; shards search only without --certificate",
            );
        }
        let certifier = limit.time().into_iter().fold(certifier, Certifier::time_limit);
        let certifier = limit.work.into_iter().fold(certifier, Certifier::work_limit);
        let line = RunLine::new(&format!("{name}: certifying"));
        let certified = certifier.write(self.file, problem, solution)?;
        drop(line);
        certified.not_certified.iter().for_each(|reason| warn(&format!("not certified: {reason}")));
        Ok(certified)
    }
}
