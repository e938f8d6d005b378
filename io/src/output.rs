use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::Error;

/// A file that appears whole or not at all: it is written beside its target, and takes its place on
/// [`commit`](Self::commit).
pub struct Output {
    target: PathBuf,
    /// Opened at the first write, so that a process which is killed before then leaves nothing behind.
    stream: Option<Stream>,
}

struct Stream {
    writer: BufWriter<Box<dyn Write + Send>>,
    /// `None` for standard output, a device or a pipe, which are written in place.
    temporary: Option<TempPath>,
}

impl Output {
    /// Makes sure that `path` can be written, so that a bad one fails before the work does. `-` is standard output.
    ///
    /// Refuses a path that is one of `inputs`.
    pub fn create(path: &Path, inputs: &[&Path]) -> Result<Self, Error> {
        let is_standard = path == Path::new("-");
        let target = fs::canonicalize(path).ok().filter(|_| !is_standard).unwrap_or_else(|| path.to_owned());
        if !is_standard
            && inputs.iter().any(|input| fs::canonicalize(input).is_ok_and(|input| input == target))
        {
            return Err(Error::new(
                path.display(),
                "this is an input, and is never overwritten; choose another name",
            ));
        }
        let stream = Stream::open(&target).map_err(|error| unwritable(path, &error))?;
        Ok(Self { target, stream: Some(stream).filter(|stream| stream.temporary.is_none()) })
    }

    /// Lets `write` add to the file, and names the file in any error.
    pub fn write_with(&mut self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
        let stream = self.take_stream()?;
        write(&mut self.stream.insert(stream).writer).map_err(|error| unwritable(&self.target, &error))
    }

    /// Puts the file in place.
    pub fn commit(mut self) -> Result<(), Error> {
        self.take_stream()?.finish(&self.target).map_err(|error| unwritable(&self.target, &error))
    }

    fn take_stream(&mut self) -> Result<Stream, Error> {
        self.stream
            .take()
            .map_or_else(|| Stream::open(&self.target), Ok)
            .map_err(|error| unwritable(&self.target, &error))
    }
}

impl Stream {
    fn open(target: &Path) -> io::Result<Self> {
        let (writer, temporary): (Box<dyn Write + Send>, _) = if target == Path::new("-") {
            (Box::new(io::stdout()), None)
        } else if target.exists() && !target.is_file() {
            (Box::new(File::create(target)?), None)
        } else {
            let folder =
                target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
            let (file, path) = tempfile::Builder::new()
                .prefix(".lagsur-")
                .make_in(folder, |path| File::create_new(path))?
                .into_parts();
            (Box::new(file), Some(path))
        };
        Ok(Self { writer: BufWriter::with_capacity(1 << 16, writer), temporary })
    }

    fn finish(mut self, target: &Path) -> io::Result<()> {
        self.writer.flush()?;
        drop(self.writer);
        let Some(temporary) = self.temporary else { return Ok(()) };
        File::options().write(true).open(&temporary)?.sync_all()?;
        // A plan that was private stays private.
        if let Ok(old) = fs::metadata(target) {
            fs::set_permissions(&temporary, old.permissions())?;
        }
        Ok(temporary.persist(target)?)
    }
}

fn unwritable(path: &Path, error: &io::Error) -> Error {
    Error::new(path.display(), format_args!("cannot be written: {error}"))
}
