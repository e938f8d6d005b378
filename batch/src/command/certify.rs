//! `lagsur solve --certificate`

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use lagsur_io::Target;

use super::exit::warn;
use super::live::RunLine;
use crate::certificate::CertificateFile;
use crate::runs::Limit;
use crate::{Certified, Certifier, Named, Problem, Solution};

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

    /// Certifies as much of a result as the limits leave time for, and says what that was.
    pub fn write(
        self,
        Named { name, problem, .. }: &Named,
        solution: &Solution,
        limit: Limit,
        cancel: &Arc<AtomicBool>,
    ) -> Result<Certified, crate::Error> {
        if self.refusal.is_some() {
            return Ok(Certified { not_certified: self.refusal, ..Certified::default() });
        }
        let certifier = Certifier::new().sharing_limits().cancel_on(Arc::clone(cancel));
        let certifier = limit.time().into_iter().fold(certifier, Certifier::time_limit);
        let certifier = limit.work.into_iter().fold(certifier, Certifier::work_limit);
        let line = RunLine::new(&format!("{name}: certifying"));
        let certified = certifier.write(self.file, problem, solution)?;
        drop(line);
        certified.not_certified.iter().for_each(|reason| warn(&format!("not certified: {reason}")));
        Ok(certified)
    }
}
