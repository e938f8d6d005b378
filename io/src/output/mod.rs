//! Writing files so that none is lost: what may be written, and how.

pub mod disk;
mod files;
mod identity;

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;
use tempfile::TempPath;

use self::files::Way;
pub use self::files::{Files, Target};
pub use self::identity::Identity;
use self::identity::Standard;
use crate::Error;

/// A file that appears whole or not at all: it is written beside its target, and takes its place on
/// [`commit`](Self::commit). It is gzipped if its name ends in `.gz`.
pub struct Output {
    target: Target,
    /// Opened at the first write, so that a process which is killed before then leaves nothing behind.
    stream: Option<Stream>,
}

struct Stream {
    writer: BufWriter<Sink>,
    /// `None` for what is written in place.
    temporary: Option<TempPath>,
}

enum Sink {
    Plain(Box<dyn Write + Send>),
    Packed(Box<GzEncoder<Box<dyn Write + Send>>>),
}

impl Output {
    /// Makes sure that the target can be written, so that a bad one fails before the work does.
    pub fn create(target: Target) -> Result<Self, Error> {
        let mut output = Self { target, stream: None };
        match output.target.path() {
            Some(path) => drop(temporary_for(path).map_err(|error| output.failure(&error))?),
            None => output.stream = Some(output.take_stream()?),
        }
        Ok(output)
    }

    /// Writes a whole file at once.
    pub fn write(target: Target, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
        let mut output = Self { target, stream: None };
        output.write_with(write)?;
        output.commit()
    }

    /// Lets `write` add to the file, and names the file in any error.
    pub fn write_with(&mut self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
        let stream = self.take_stream()?;
        write(&mut self.stream.insert(stream).writer).map_err(|error| self.failure(&error))
    }

    /// Puts the file in place.
    pub fn commit(mut self) -> Result<(), Error> {
        self.take_stream()?.finish(&self.target).map_err(|error| self.failure(&error))
    }

    fn take_stream(&mut self) -> Result<Stream, Error> {
        self.stream
            .take()
            .map_or_else(|| Stream::open(&self.target), Ok)
            .map_err(|error| self.failure(&error))
    }

    fn failure(&self, cause: &io::Error) -> Error {
        let error = Error::new(self.target.name.display(), format_args!("cannot be written: {cause}"));
        if cause.kind() == io::ErrorKind::BrokenPipe { error.into_closed_pipe() } else { error }
    }
}

impl Stream {
    fn open(target: &Target) -> io::Result<Self> {
        let (writer, temporary): (Box<dyn Write + Send>, _) = match &target.way {
            Way::Standard(Standard::Error) => (Box::new(io::stderr()), None),
            Way::Standard(_) => (Box::new(io::stdout()), None),
            Way::Append => (Box::new(File::options().append(true).open(&target.name)?), None),
            Way::Replace(path) => {
                let (file, temporary) = temporary_for(path)?;
                (Box::new(disk::Writer(file)), Some(temporary))
            }
        };
        let is_packed = target.name.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
        let sink = if is_packed {
            Sink::Packed(Box::new(GzEncoder::new(writer, Compression::fast())))
        } else {
            Sink::Plain(writer)
        };
        Ok(Self { writer: BufWriter::with_capacity(1 << 16, sink), temporary })
    }

    fn finish(self, target: &Target) -> io::Result<()> {
        match self.writer.into_inner().map_err(io::IntoInnerError::into_error)? {
            Sink::Plain(mut writer) => writer.flush()?,
            Sink::Packed(encoder) => encoder.finish()?.flush()?,
        }
        // The file is closed by now, since some systems cannot rename one that is open.
        let Some((temporary, path)) = self.temporary.zip(target.path()) else { return Ok(()) };
        disk::sync(&File::options().write(true).open(&temporary)?)?;
        disk::rename(&temporary, path)
    }
}

/// A new file beside `path`. From its first moment, no one may read it who may not read the file there now.
fn temporary_for(path: &Path) -> io::Result<(File, TempPath)> {
    let (old, mut options) = (fs::metadata(path).ok(), File::options());
    options.write(true).create_new(true);
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, if old.is_some() { 0o600 } else { 0o666 });
    let made =
        tempfile::Builder::new().prefix(".lagsur-").make_in(disk::folder_of(path), |path| options.open(path));
    let (file, temporary) = made?.into_parts();
    if let Some(old) = old {
        file.set_permissions(inherited(&file, &old))?;
    }
    Ok((file, temporary))
}

/// Gives `file` the old one's owner and group as far as is allowed, and returns the permissions that are then safe.
#[cfg(unix)]
fn inherited(file: &File, old: &fs::Metadata) -> fs::Permissions {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
    let has_group = fchown(file, Some(old.uid()), Some(old.gid()))
        .or_else(|_| fchown(file, None, Some(old.gid())))
        .is_ok();
    fs::Permissions::from_mode(old.mode() & if has_group { 0o777 } else { 0o707 } | 0o200)
}

#[cfg(not(unix))]
fn inherited(_: &File, old: &fs::Metadata) -> fs::Permissions {
    old.permissions()
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Plain(writer) => writer.write(bytes),
            Self::Packed(encoder) => encoder.write(bytes),
        }
    }

    /// Everything is flushed when the stream is finished.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
