//! The one place that decides what a command may write.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use super::identity::{Identity, Standard, is_descriptor, resolved};
use crate::Error;

/// The files that a command reads and writes, known by what they are rather than by their names.
#[derive(Clone, Debug, Default)]
pub struct Files {
    inputs: Vec<Identity>,
    outputs: Vec<(Identity, Target)>,
}

/// A file that may be written.
#[derive(Clone, Debug)]
pub struct Target {
    /// What the user has called it.
    pub(super) name: PathBuf,
    pub(super) way: Way,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Way {
    /// Through a stream that the process has, behind whatever that already holds.
    Standard(Standard),
    /// Behind what it holds: a device, a pipe, or a file that the shell has opened.
    Append,
    /// As a whole, at this path.
    Replace(PathBuf),
}

impl Files {
    /// Protects `inputs`, of which `-` is standard input.
    pub fn reading<'p>(inputs: impl IntoIterator<Item = &'p Path>) -> Self {
        let mut files = Self::default();
        inputs.into_iter().for_each(|input| files.protect(input));
        files
    }

    /// Protects one more input, from the outputs that are claimed after this.
    pub fn protect(&mut self, input: &Path) {
        let is_standard = input == Path::new("-");
        let metadata = if is_standard { Standard::Input.metadata() } else { fs::metadata(input).ok() };
        // A terminal may be read and written at once.
        if let Some(metadata) = metadata.filter(fs::Metadata::is_file) {
            self.inputs.extend(
                Identity::of_metadata(&metadata).or_else(|| (!is_standard).then(|| Identity::of(input))),
            );
        }
    }

    /// Whether a path leads to an input or to an output.
    pub fn has(&self, path: &Path) -> bool {
        let identity = Identity::of(path);
        self.inputs.contains(&identity) || self.outputs.iter().any(|(output, _)| *output == identity)
    }

    /// Allows a file to be written, unless it is an input, another output, or read-only. `-` is standard output.
    pub fn claim(&mut self, path: &Path) -> Result<Target, Error> {
        let (identity, target) = self.judge(path)?;
        self.outputs.push((identity, target.clone()));
        Ok(target)
    }

    /// The same for one of many files whose names cannot collide.
    pub fn permit(&self, path: &Path) -> Result<Target, Error> {
        self.judge(path).map(|(_, target)| target)
    }

    fn judge(&self, path: &Path) -> Result<(Identity, Target), Error> {
        let is_dash = path == Path::new("-");
        let (identity, metadata) = match Standard::Output.identity().filter(|_| is_dash) {
            Some(identity) => (identity, None),
            None => (Identity::of(path), fs::metadata(path).ok().filter(|_| !is_dash)),
        };
        let is_stream =
            |stream: &Standard| metadata.is_some() && stream.identity().as_ref() == Some(&identity);
        let streams = if path.ends_with("stderr") {
            [Standard::Error, Standard::Output]
        } else {
            [Standard::Output, Standard::Error]
        };
        let way = match streams.into_iter().find(is_stream) {
            _ if is_dash => Way::Standard(Standard::Output),
            // The null device may be standard output too, but what goes there is not meant to replace it.
            _ if resolved(path) == Path::new("/dev/null") => Way::Append,
            Some(stream) => Way::Standard(stream),
            None if metadata.as_ref().is_some_and(|found| !found.is_file() || is_descriptor(path)) => {
                Way::Append
            }
            None => Way::Replace(resolved(path)),
        };
        let is_whole = matches!(way, Way::Replace(_));
        let collides = |(other, target): &&(Identity, Target)| {
            *other == identity
                && (is_whole
                    || matches!(target.way, Way::Replace(_))
                    || (target.way == way && way != Way::Append))
        };
        let is_read_only = |found: &fs::Metadata| {
            found.permissions().readonly()
                || File::options()
                    .write(true)
                    .open(path)
                    .is_err_and(|error| error.kind() == std::io::ErrorKind::PermissionDenied)
        };
        if self.inputs.contains(&identity) {
            Err(Error::new(path.display(), "this is an input, and is never overwritten; choose another name"))
        } else if let Some((_, other)) = self.outputs.iter().find(collides) {
            let message =
                format!("this and {} name the same file; choose another name", other.name.display());
            Err(Error::new(path.display(), message).into_misuse())
        } else if is_whole && metadata.as_ref().is_some_and(is_read_only) {
            Err(Error::new(
                path.display(),
                "this file is read-only, and is left as it is; choose another name",
            ))
        } else {
            Ok((identity, Target { name: path.to_owned(), way }))
        }
    }
}

impl Target {
    /// What the user has called it.
    pub fn name(&self) -> &Path {
        &self.name
    }

    /// Where it is, if it is a plain file that is written as a whole.
    pub fn path(&self) -> Option<&Path> {
        if let Way::Replace(path) = &self.way { Some(path) } else { None }
    }

    /// Whether it is standard output, under any name.
    pub fn is_standard_output(&self) -> bool {
        self.way == Way::Standard(Standard::Output)
    }
}
