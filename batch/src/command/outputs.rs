//! The files that `-o` names.

use std::path::PathBuf;

use crate::save::SolutionFile;
use crate::{Error, Named, Saver, Solution};
use lagsur_io::{Dialect, Files, Target};

use super::args::InputArgs;
use super::exit::{Usage, warn};

/// Files for one solution, which are known to be writable before it is sought.
#[derive(Default)]
pub struct Outputs {
    files: Vec<SolutionFile>,
    has_standard_output: bool,
}

impl Outputs {
    pub fn open(paths: &[PathBuf], files: &mut Files, dialect: Dialect) -> anyhow::Result<Self> {
        let targets = paths.iter().map(|path| files.claim(path)).collect::<Result<Vec<_>, _>>()?;
        let has_standard_output = targets.iter().any(Target::is_standard_output);
        let open = |target: Target| {
            let misuse = Usage(format!("{}: {}", target.name().display(), SolutionFile::FORMATS));
            Ok(SolutionFile::open(target, dialect)?.ok_or(misuse)?)
        };
        Ok(Self { files: targets.into_iter().map(open).collect::<anyhow::Result<_>>()?, has_standard_output })
    }

    pub fn use_standard_output(&self) -> bool {
        self.has_standard_output
    }

    /// Refuses several instances, and a format that cannot hold the solution.
    pub fn ensure_fit(&self, input: &InputArgs, all: &[Named]) -> Result<(), Usage> {
        self.files.iter().try_for_each(|file| {
            input.ensure_single(all, "-o")?;
            file.refusal(&all[0].problem).map_or(Ok(()), |reason| Err(Usage(format!("-o: {reason}"))))
        })
    }

    /// Writes each file, and returns what went wrong with any.
    pub fn save(self, saver: &Saver, solution: Option<&Solution>) -> Vec<Error> {
        let Some((solution, allocation)) = solution.zip(solution.and_then(Solution::allocation)) else {
            if !self.files.is_empty() {
                warn("there is no solution, so -o is not written");
            }
            return Vec::new();
        };
        self.files.into_iter().filter_map(|file| saver.write(file, solution, allocation).err()).collect()
    }
}
