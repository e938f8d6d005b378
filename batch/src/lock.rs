//! A lock on a file, by which processes keep out of each other's way.

use std::fs::{File, TryLockError};
use std::io;
use std::path::Path;

/// It is released when dropped, even if a child process has got a copy of the file.
#[derive(Debug)]
pub(crate) struct FileLock(pub File);

/// [`File::try_lock`] or its like.
pub(crate) type Take = fn(&File) -> Result<(), TryLockError>;

impl FileLock {
    /// Creates the file if need be. `None` if another process holds it.
    ///
    /// Some network file systems have no locks. It then counts as taken.
    pub fn take(path: &Path, take: Take) -> io::Result<Option<Self>> {
        let file = File::options().read(true).write(true).create(true).truncate(false).open(path)?;
        Ok((!matches!(take(&file), Err(TryLockError::WouldBlock))).then(|| Self(file)))
    }
}

impl Drop for FileLock {
    fn drop(&mut self) {
        let _ = self.0.unlock();
    }
}
