//! The look at every input that comes before the work.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use lagsur_instance::Spec;
use lagsur_io::{Error, Identity, Reader};
use xxhash_rust::xxh3::Xxh3Default;

use super::leftovers::{is_leftover, is_of_a_run, is_skipped};
use super::plan::Plan;
use super::site::Site;
use crate::results::summary_path;
use crate::solve::input::is_spec;
use crate::{Input, Named};

/// A file, or a range of generated instances.
#[derive(Clone)]
pub(super) struct Source {
    /// For a range, its first instance.
    pub input: Input,
    /// A digest of a file's bytes.
    pub digest: u64,
    /// The number of instances, or why the file cannot be read.
    pub count: Result<u64, String>,
    pub size: Size,
    /// Whether it lies in a folder of instances, but is a solution, a trace or a reference.
    pub is_leftover: bool,
}

impl Source {
    /// The number of its runs, unless they are too many to count. An input that cannot be read has one.
    pub fn runs(&self, plan: &Plan) -> Option<u64> {
        let per_instance = plan.runs_of_instance()?;
        self.count.as_ref().map_or(Some(1), |count| count.checked_mul(per_instance))
    }
}

/// The size of a source's largest instance, and the memory of all that are loaded together.
#[derive(Clone, Copy, Default)]
pub(super) struct Size {
    pub agents: u64,
    pub jobs: u64,
    pub pairs: u64,
    pub bytes: u64,
}

/// A missing input is an error. One that cannot be read is kept, to become a row that says why.
pub(super) fn survey(
    plan: &Plan,
    site: &Site,
    reader: &Reader,
    warn: &dyn Fn(&str),
) -> Result<Vec<Source>, Error> {
    let reader = plan.reading.apply(reader.clone());
    let is_own = own_files(plan, site);
    let (mut sources, mut seen) = (Vec::new(), HashSet::new());
    for argument in &plan.inputs {
        if is_spec(argument) {
            sources.extend(
                seen.insert(argument.clone()).then(|| range(&argument.to_string_lossy())).transpose()?,
            );
            continue;
        }
        let mut files = Vec::new();
        match fs::metadata(argument).map_err(|error| Error::new(argument.display(), error))? {
            folder if folder.is_dir() => list_folder(argument, &is_own, &mut files, 0)?,
            _ if is_own(argument) => {
                return Err(Error::new(
                    argument.display(),
                    "this is both an input and another file of the batch; choose another name",
                ));
            }
            file if file.is_file() => files.push(argument.clone()),
            _ => {
                return Err(Error::new(
                    argument.display(),
                    "a batch reads its inputs more than once, so they must be plain files",
                ));
            }
        }
        if files.is_empty() {
            return Err(Error::new(argument.display(), "this folder holds no instances"));
        }
        for file in files
            .into_iter()
            .filter(|file| seen.insert(fs::canonicalize(file).unwrap_or_else(|_| file.clone())))
        {
            let source = inspect(Input::File(file.clone()), plan, &reader);
            let is_other = || {
                is_of_a_run(&file) || (source.count.is_err() && (is_leftover(&file) || site.files.has(&file)))
            };
            sources.push(Source { is_leftover: file != *argument && is_other(), ..source });
        }
    }
    if let Some(jobs) = plan.reading.jobs_alone().filter(|_| plan.inputs.is_empty()) {
        sources.push(inspect(Input::Tables(jobs.to_owned()), plan, &reader));
    }
    for source in sources.iter().filter(|source| !source.is_leftover) {
        if let Err(error) = &source.count {
            warn(&format!("{error}; this input costs one row"));
        }
    }
    let mut guessed = sources
        .iter()
        .filter(|source| source.is_leftover)
        .filter_map(|source| source.input.path())
        .filter(|path| !is_of_a_run(path));
    if let Some(first) = guessed.next() {
        let more = Some(guessed.count()).filter(|&more| more > 0).map(|more| format!(", with {more} more"));
        warn(&format!(
            "{} is skipped as a solution, a trace or a reference{}",
            first.display(),
            more.unwrap_or_default()
        ));
    }
    Ok(sources)
}

/// Tells the files and folders that the batch writes, or reads as side tables.
fn own_files(plan: &Plan, site: &Site) -> impl Fn(&Path) -> bool {
    let written = [site.output.clone(), summary_path(&site.output)];
    let folders = site.solutions.iter().chain(&site.traces);
    let paths = written.iter().chain(folders).map(PathBuf::as_path).chain(plan.reading.files());
    let paths: HashSet<_> = paths.map(Identity::of).collect();
    move |path| paths.contains(&Identity::of(path))
}

fn list_folder(
    folder: &Path,
    is_own: &impl Fn(&Path) -> bool,
    files: &mut Vec<PathBuf>,
    depth: usize,
) -> Result<(), Error> {
    // Links can form a circle.
    const DEEPEST: usize = 16;
    let entries = fs::read_dir(folder)
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>());
    let mut paths = entries.map_err(|error| Error::new(folder.display(), error))?;
    paths.sort();
    for path in paths.into_iter().filter(|path| !is_skipped(path) && !is_own(path)) {
        if path.is_dir() && depth < DEEPEST {
            list_folder(&path, is_own, files, depth + 1)?;
        } else if path.is_file() {
            files.push(path);
        }
    }
    Ok(())
}

/// A spec whose seed may be a range such as `1-10`.
fn range(text: &str) -> Result<Source, Error> {
    let (first, last) = text
        .rsplit_once('-')
        .filter(|(first, _)| !first.ends_with(':'))
        .map_or((text, None), |(first, last)| (first, Some(last)));
    let spec: Spec = first.parse().map_err(|error| Error::new(text, error))?;
    let count = last.map_or(Some(1), |last| last.parse::<u64>().ok()?.checked_sub(spec.seed)?.checked_add(1));
    let count = count.ok_or_else(|| {
        Error::new(text, "a range of seeds goes from the smaller to the larger, as in 1-10")
    })?;
    let (agents, jobs) = (spec.agents as u64, spec.jobs as u64);
    let size = Size {
        agents,
        jobs,
        pairs: spec.choices() as u64 * jobs,
        bytes: spec.bytes().try_into().unwrap_or(u64::MAX),
    };
    Ok(Source { input: Input::Spec(spec), digest: 0, count: Ok(count), size, is_leftover: false })
}

fn inspect(input: Input, plan: &Plan, reader: &Reader) -> Source {
    let digest = input.path().and_then(|path| digest(path).ok()).unwrap_or(0);
    let problems = load(&input, plan, reader);
    let mut size = Size::default();
    for instance in problems.iter().flatten().map(|named| named.problem.instance()) {
        let (agents, jobs, pairs) =
            (instance.agents() as u64, instance.jobs() as u64, instance.pair_count() as u64);
        // A file's numbers are held twice while it is read.
        size = Size {
            agents: size.agents.max(agents),
            jobs: size.jobs.max(jobs),
            pairs: size.pairs.max(pairs),
            bytes: size.bytes + 2 * instance.bytes() as u64,
        };
    }
    Source { input, digest, count: problems.map(|problems| problems.len() as u64), size, is_leftover: false }
}

/// The problems that the plan takes from an input, or what went wrong, a panic included.
pub(super) fn load(input: &Input, plan: &Plan, reader: &Reader) -> Result<Vec<Named>, String> {
    let all = guarded(|| input.load(reader))?.map_err(|error| error.to_string())?;
    let count = all.len();
    match plan.instance {
        None => Ok(all),
        Some(number) => all
            .into_iter()
            .nth(number - 1)
            .map(|named| vec![named])
            .ok_or_else(|| format!("{input}: there is no instance {number}, only {count}")),
    }
}

/// Turns a panic into its message.
pub(super) fn guarded<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let message =
            panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        format!("lagsur panicked: {}", message.unwrap_or("no message"))
    })
}

pub(super) fn digest(path: &Path) -> io::Result<u64> {
    let (mut file, mut digest, mut buffer) = (File::open(path)?, Xxh3Default::new(), vec![0; 1 << 16]);
    while let length @ 1.. = file.read(&mut buffer)? {
        digest.update(&buffer[..length]);
    }
    Ok(digest.digest())
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_panic_becomes_its_message() {
        let jobs: Vec<usize> = Vec::new();
        let error = super::guarded(|| jobs[3]).unwrap_err();
        assert!(error.starts_with("lagsur panicked: index out of bounds"), "{error}");
    }
}
