//! Tells whether two names lead to one file.

use std::fs::{self, Metadata};
use std::path::{Path, PathBuf};

use super::disk::folder_of;

/// Links can form a circle.
const MOST_LINKS: usize = 40;

/// Equal for all names of a file, and for all names under which a new file would appear.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Identity {
    /// Its device and its number there.
    Node(u64, u64),
    /// Its path without links, where it has no number.
    Path(PathBuf),
}

/// A standard stream of this process.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Standard {
    Input,
    Output,
    Error,
}

impl Identity {
    /// The identity of what a path leads to, whether or not that exists.
    pub fn of(path: &Path) -> Self {
        let node = fs::metadata(path).ok().as_ref().and_then(Self::of_metadata);
        node.unwrap_or_else(|| Self::Path(resolved(path)))
    }

    /// `None` where the system does not number its files.
    pub fn of_metadata(metadata: &Metadata) -> Option<Self> {
        #[cfg(unix)]
        return Some(Self::Node(
            std::os::unix::fs::MetadataExt::dev(metadata),
            std::os::unix::fs::MetadataExt::ino(metadata),
        ));
        #[cfg(not(unix))]
        return None.filter(|_| metadata.is_file());
    }
}

impl Standard {
    /// What the stream is connected to, where the system tells.
    pub fn metadata(self) -> Option<Metadata> {
        #[cfg(unix)]
        return {
            use std::os::fd::AsFd;
            let copy = match self {
                Self::Input => std::io::stdin().as_fd().try_clone_to_owned(),
                Self::Output => std::io::stdout().as_fd().try_clone_to_owned(),
                Self::Error => std::io::stderr().as_fd().try_clone_to_owned(),
            };
            fs::File::from(copy.ok()?).metadata().ok()
        };
        #[cfg(not(unix))]
        return None;
    }

    pub fn identity(self) -> Option<Identity> {
        Identity::of_metadata(&self.metadata()?)
    }
}

/// A path and the links that follow from it, each in a folder without links.
fn chain(path: &Path) -> impl Iterator<Item = PathBuf> {
    let settled = |path: &Path| {
        let folder = fs::canonicalize(folder_of(path)).ok();
        folder.zip(path.file_name()).map_or_else(|| path.to_owned(), |(folder, name)| folder.join(name))
    };
    let next = move |link: &PathBuf| Some(settled(&folder_of(link).join(fs::read_link(link).ok()?)));
    std::iter::successors(Some(settled(path)), next).take(MOST_LINKS)
}

/// Where a file is, or would be created, once all links are followed.
pub(crate) fn resolved(path: &Path) -> PathBuf {
    fs::canonicalize(path).ok().or_else(|| chain(path).last()).unwrap_or_default()
}

/// Whether a path names a file that the process has open, as `/dev/fd/3` does.
pub(crate) fn is_descriptor(path: &Path) -> bool {
    chain(path).any(|link| {
        folder_of(&link).ends_with("fd") && (link.starts_with("/proc") || link.starts_with("/dev"))
    })
}
