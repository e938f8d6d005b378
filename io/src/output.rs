use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::Error;

/// A file that appears whole or not at all.
///
/// It is created at once beside its target, so that a bad path fails before the work does, and takes the
/// target's place on [`commit`](Self::commit).
pub struct Output {
    target: PathBuf,
    /// `None` for standard output, a device or a pipe, which are written in place.
    temporary: Option<TempPath>,
    writer: BufWriter<Box<dyn Write + Send>>,
}

impl Output {
    /// Prepares to write `path`, or standard output for `-`. Refuses a path that is one of `inputs`.
    pub fn create(path: &Path, inputs: &[&Path]) -> Result<Self, Error> {
        let fail = |error| Error::new(path.display(), format_args!("cannot be written: {error}"));
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let (writer, temporary): (Box<dyn Write + Send>, _) = if path == Path::new("-") {
            (Box::new(io::stdout()), None)
        } else if inputs.iter().any(|input| fs::canonicalize(input).is_ok_and(|input| input == target)) {
            return Err(Error::new(
                path.display(),
                "this is an input, and is never overwritten; choose another name",
            ));
        } else if target.exists() && !target.is_file() {
            (Box::new(File::create(&target).map_err(fail)?), None)
        } else {
            let folder =
                target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
            let (file, temporary) = tempfile::Builder::new()
                .prefix(".lagsur-")
                .make_in(folder, |path| File::create_new(path))
                .map_err(fail)?
                .into_parts();
            (Box::new(file), Some(temporary))
        };
        Ok(Self { target, temporary, writer: BufWriter::with_capacity(1 << 16, writer) })
    }

    /// Lets `write` add to the file, and names the file in any error.
    pub fn write_with(&mut self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
        write(&mut self.writer).map_err(|error| Error::new(self.target.display(), error))
    }

    /// Puts the file in place.
    pub fn commit(mut self) -> Result<(), Error> {
        let fail = |error| Error::new(self.target.display(), error);
        self.writer.flush().map_err(fail)?;
        drop(self.writer);
        let Some(temporary) = self.temporary else { return Ok(()) };
        File::options().write(true).open(&temporary).and_then(|file| file.sync_all()).map_err(fail)?;
        temporary.persist(&self.target).map_err(|error| fail(error.error))
    }
}
