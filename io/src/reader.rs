use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use encoding_rs::Encoding;
use lagsur_instance::{Problem, Sense, Unassigned};

use crate::source::Source;
use crate::table::{self, Sheet};
use crate::{DecimalMark, Error, json, orlib};

/// Reads problems from OR-Library text, CSV, xlsx and JSON, plain or gzipped.
///
/// The format, the encoding and the layout are found from the contents. The settings are for what a file
/// does not say.
#[derive(Clone, Default)]
#[must_use]
pub struct Reader {
    pub(crate) capacities: Option<PathBuf>,
    pub(crate) weights: Option<PathBuf>,
    pub(crate) sense: Option<Sense>,
    pub(crate) decimal_mark: Option<DecimalMark>,
    unassigned: Option<Unassigned>,
    encoding: Option<String>,
    on_warning: Option<Arc<OnWarning>>,
    on_progress: Option<Arc<OnProgress>>,
}

type OnWarning = dyn Fn(&str) + Send + Sync;
type OnProgress = dyn Fn(u64, u64) + Send + Sync;

/// What a file holds, going by its first bytes and its name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Workbook,
    Json,
    Table,
    Numbers,
}

impl Reader {
    /// The default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes the capacities from a table of their own.
    pub fn capacities(self, path: impl Into<PathBuf>) -> Self {
        Self { capacities: Some(path.into()), ..self }
    }

    /// Takes the weights from a table of their own.
    pub fn weights(self, path: impl Into<PathBuf>) -> Self {
        Self { weights: Some(path.into()), ..self }
    }

    /// Sets the sense. The default is what the file says, and else to minimise.
    pub fn sense(self, sense: Sense) -> Self {
        Self { sense: Some(sense), ..self }
    }

    /// Lets jobs be left out.
    pub fn unassigned(self, terms: Unassigned) -> Self {
        Self { unassigned: Some(terms), ..self }
    }

    /// Says how to read `1,234` and `1.234` in a table whose other numbers do not show it.
    pub fn decimal_mark(self, mark: DecimalMark) -> Self {
        Self { decimal_mark: Some(mark), ..self }
    }

    /// Names the encoding of text that has no byte-order mark, such as `windows-1250`.
    pub fn encoding(self, label: impl Into<String>) -> Self {
        Self { encoding: Some(label.into()), ..self }
    }

    /// Calls `warn` about what could be read but may not be what was meant.
    pub fn on_warning(self, warn: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self { on_warning: Some(Arc::new(warn)), ..self }
    }

    /// Calls `show` with the bytes read so far and the size of the file.
    pub fn on_progress(self, show: impl Fn(u64, u64) + Send + Sync + 'static) -> Self {
        Self { on_progress: Some(Arc::new(show)), ..self }
    }

    /// Reads every problem in a file, or in standard input for `-`. Only OR-Library text can hold several.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Vec<Problem>, Error> {
        self.read_source(Source::open(path.as_ref(), self)?)
    }

    /// Reads every problem in `bytes`. Messages call them `name`.
    pub fn read_bytes(&self, name: &str, bytes: &[u8]) -> Result<Vec<Problem>, Error> {
        self.read_source(Source::new(name, bytes)?)
    }

    /// Gives a problem the sense and the terms for leaving jobs out that are set here.
    #[doc(hidden)]
    pub fn adapt(&self, problem: Problem) -> Problem {
        self.unassigned
            .into_iter()
            .fold(self.sense.into_iter().fold(problem, Problem::with_sense), Problem::with_unassigned)
    }

    fn read_source(&self, mut source: Source) -> Result<Vec<Problem>, Error> {
        let has_sides = self.capacities.is_some() || self.weights.is_some();
        let problems = match kind(&source)? {
            Kind::Json if has_sides => {
                return Err(Error::new(
                    source.name(),
                    "JSON holds its own weights and capacities; leave out --weights and --capacities",
                ));
            }
            Kind::Json => vec![json::read(&mut source, self)?],
            Kind::Numbers if !has_sides => orlib::read(source)?,
            _ => vec![table::read(Sheet::all(source, self, None)?, self)?],
        };
        Ok(problems.into_iter().map(|problem| self.adapt(problem)).collect())
    }

    pub(crate) fn stated_encoding(&self) -> Result<Option<&'static Encoding>, Error> {
        let unknown = |label| {
            Error::new(
                format_args!("--encoding {label}"),
                "unknown encoding; examples are utf-8, windows-1252 and shift_jis",
            )
        };
        self.encoding
            .as_ref()
            .map(|label| Encoding::for_label(label.as_bytes()).ok_or_else(|| unknown(label)))
            .transpose()
    }

    pub(crate) fn warn(&self, message: &str) {
        self.on_warning.iter().for_each(|warn| warn(message));
    }

    pub(crate) fn progress(&self, done: u64, size: u64) {
        self.on_progress.iter().for_each(|show| show(done, size));
    }
}

pub(crate) fn kind(source: &Source) -> Result<Kind, Error> {
    let name = source.name().to_lowercase();
    let has_extension = |extension| name.trim_end_matches(".gz").ends_with(extension);
    let head = String::from_utf8_lossy(source.head());
    if head.starts_with("PK\x03\x04") {
        Ok(Kind::Workbook)
    } else if source.head().starts_with(b"\xd0\xcf\x11\xe0") {
        Err(Error::new(
            source.name(),
            "this is an old .xls workbook or a protected one; save it as .xlsx without a password, or as CSV",
        ))
    } else if has_extension(".xlsx") && !head.is_empty() && !table::looks_like_table(&head) {
        Err(Error::new(source.name(), "this is not an xlsx workbook, despite its name"))
    } else if has_extension(".csv") || has_extension(".tsv") {
        Ok(Kind::Table)
    } else if has_extension(".json") || head.trim_start().starts_with('{') {
        Ok(Kind::Json)
    } else {
        Ok(if table::looks_like_table(&head) { Kind::Table } else { Kind::Numbers })
    }
}

impl fmt::Debug for Reader {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Reader");
        fields
            .field("capacities", &self.capacities)
            .field("weights", &self.weights)
            .field("sense", &self.sense);
        fields
            .field("unassigned", &self.unassigned)
            .field("decimal_mark", &self.decimal_mark)
            .field("encoding", &self.encoding)
            .finish_non_exhaustive()
    }
}
