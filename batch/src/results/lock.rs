use std::fs::{self, File};
use std::path::{Path, PathBuf};

use lagsur_io::{Error, Identity, disk};

use crate::lock::FileLock;

/// The right to write a results file.
///
/// It is a lock on a hidden file beside the results. One on the results themselves would, on Windows, keep
/// readers out, and keep the file from being replaced.
pub struct Lock {
    path: PathBuf,
    _file: FileLock,
}

impl Lock {
    /// `results` is a path without links, and `name` is what the user has called it.
    pub fn take(results: &Path, name: &Path) -> Result<Self, Error> {
        let path = disk::folder_of(results)
            .join(format!(".{}.lock", results.file_name().unwrap_or_default().display()));
        let busy = || {
            Error::new(
                name.display(),
                "another lagsur process is writing to this file; wait for it, or choose another -o",
            )
        };
        loop {
            // Where the file system has no locks, each append still notices a second writer.
            let file = FileLock::take(&path, File::try_lock)
                .map_err(|error| Error::new(name.display(), format_args!("cannot be written: {error}")))?
                .ok_or_else(busy)?;
            // The last holder may have removed the file just after it was opened here.
            let held = file.0.metadata().ok().as_ref().and_then(Identity::of_metadata);
            if held.is_none_or(|held| held == Identity::of(&path)) {
                return Ok(Self { path, _file: file });
            }
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}
