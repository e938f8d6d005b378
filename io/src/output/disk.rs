//! The operations on which the safety of a file rests. Tests make each of them fail in turn.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

/// A file whose writes go through this module.
pub(crate) struct Writer(pub File);

impl Write for Writer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        write(&self.0, bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Writes all of `bytes`. After a failure, some of them may be in the file.
pub fn write(mut file: &File, bytes: &[u8]) -> io::Result<()> {
    planned_fault().or_else(|fault| file.write_all(&bytes[..bytes.len() / 2]).and(Err(fault)))?;
    file.write_all(bytes)
}

/// Makes what was written outlive the machine.
pub fn sync(file: &File) -> io::Result<()> {
    planned_fault()?;
    let synced = file.sync_all();
    // On macOS that also flushes the drive's cache, which network shares refuse. A plain fsync is all that they have.
    #[cfg(target_vendor = "apple")]
    let synced = synced.or_else(|_| rustix::fs::fsync(file).map_err(io::Error::from));
    synced
}

/// Puts a file in the place of another, for good.
pub(crate) fn rename(from: &Path, to: &Path) -> io::Result<()> {
    planned_fault()?;
    fs::rename(from, to)?;
    sync_name(to)
}

/// Makes the name of a new file or folder outlive the machine, by syncing the folder that holds it.
pub fn sync_name(path: &Path) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    // Windows has no way to sync a folder, and fails in several ways when asked. Some file systems elsewhere have none either.
    if cfg!(windows) {
        return Ok(());
    }
    match File::open(folder_of(path)).and_then(|folder| sync(&folder)) {
        Err(error) if [InvalidInput, PermissionDenied, Unsupported].contains(&error.kind()) => Ok(()),
        synced => synced,
    }
}

/// Creates a folder and those above it, for good.
pub fn create_folder(path: &Path) -> io::Result<()> {
    let is_new = |folder: &&Path| !folder.as_os_str().is_empty() && !folder.exists();
    let new: Vec<_> = path.ancestors().take_while(is_new).collect();
    fs::create_dir_all(path)?;
    new.into_iter().try_for_each(sync_name)
}

/// The folder that holds a file.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

#[cfg(not(feature = "faults"))]
fn planned_fault() -> io::Result<()> {
    Ok(())
}

/// `LAGSUR_FAULT=N` fails the Nth operation, and `N+` also all after it.
#[cfg(feature = "faults")]
fn planned_fault() -> io::Result<()> {
    use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
    static COUNT: AtomicU64 = AtomicU64::new(0);
    let (plan, count) = (std::env::var("LAGSUR_FAULT").unwrap_or_default(), COUNT.fetch_add(1, Relaxed) + 1);
    match plan.trim_end_matches('+').parse() {
        Ok(first) if count == first || (count > first && plan.ends_with('+')) => {
            let _ = writeln!(io::stderr(), "planned fault {count}");
            Err(io::Error::other("the disk has failed"))
        }
        _ => Ok(()),
    }
}
