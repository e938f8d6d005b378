use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use lagsur_instance::{Decimal, Moves, Problem, Purpose, Rules, Sense, Side, Unassigned};

use crate::kind::Kind;
use crate::solution::{self, Strictness};
use crate::source::{Decoding, Source};
use crate::table::cells::{self, Delimiter, Notation, Sheet};
use crate::table::{self, Flags, Holds};
use crate::{DecimalMark, Error, LayoutSummary, ensure_room, ensure_room_under, json, orlib};

/// Reads problems from OR-Library text, CSV, xlsx and JSON, plain or gzipped.
///
/// The format, the encoding and the layout are found from the contents. The settings are for what a file
/// does not say, and override what it suggests.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Reader {
    /// The tables beside the pairs, at most one of each kind.
    sides: Vec<(Holds, PathBuf)>,
    columns: Vec<(String, String)>,
    constants: Vec<(String, String)>,
    sheet: Option<String>,
    placeholders: Vec<String>,
    is_per_unit: bool,
    is_balanced: bool,
    leaves_out_later: bool,
    peak_of: Vec<String>,
    delimiter: Option<char>,
    sense: Option<Sense>,
    unassigned: Option<Unassigned>,
    /// The solution to stay close to, the price of a move, and the most moves.
    start: Option<PathBuf>,
    move_cost: Option<Decimal>,
    max_moves: Option<usize>,
    /// Headers of labels, with what they are for.
    tags: Vec<(Purpose, String)>,
    max_agents: Option<usize>,
    is_worst_first: bool,
    decimal_mark: Option<DecimalMark>,
    decoding: Decoding,
    /// What stands in for the files at some paths.
    contents: Vec<(PathBuf, Arc<[u8]>)>,
}

impl Reader {
    /// The default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes the jobs from a table of their own, with their weights or coordinates if it has them.
    pub fn jobs(self, path: impl Into<PathBuf>) -> Self {
        self.side(Holds::Jobs, path.into())
    }

    /// Takes the agents from a table of their own, with their capacities or coordinates if it has them.
    pub fn agents(self, path: impl Into<PathBuf>) -> Self {
        self.side(Holds::Agents, path.into())
    }

    /// As [`agents`](Self::agents), for a table that has the capacities, whatever its headers.
    pub fn capacities(self, path: impl Into<PathBuf>) -> Self {
        self.side(Holds::Capacities, path.into())
    }

    /// As [`jobs`](Self::jobs), for a table that has the weights, whatever its headers.
    pub fn weights(self, path: impl Into<PathBuf>) -> Self {
        self.side(Holds::Weights, path.into())
    }

    fn side(mut self, holds: Holds, path: PathBuf) -> Self {
        self.sides.retain(|(other, _)| *other != holds);
        self.sides.push((holds, path));
        self
    }

    /// Gives the column with this header a role, in whichever table it stands.
    ///
    /// The roles are `job`, `agent`, `cost`, `profit`, `weight`, `capacity`, `allowed`, `forbidden`, `x`, `y`,
    /// `lat`, `lon`, `choice1`, `choice2` and so on, `ignore`, and the rules: `minimum`, `max_jobs`, `min_jobs`,
    /// `NAME_capacity`, `NAME_minimum`, `fixed_cost`, `agents_needed`, `unassigned_penalty`, `pinned_to`, `together`,
    /// `apart`, `agents_apart`, `starts_at`, `ends_at`, `overtime_cost`, `overtime_limit`, and the limits of a
    /// [`group`](Self::group) or of a [`quota`](Self::quota). Any other is an error when a file is read.
    pub fn column(mut self, role: impl Into<String>, header: impl Into<String>) -> Self {
        self.columns.push((role.into(), header.into()));
        self
    }

    /// Makes the column `name` of the pairs or the jobs a resource, whose capacities stand under `header`.
    pub fn resource(self, name: impl Into<String>, header: impl Into<String>) -> Self {
        self.column(format!("{}_capacity", name.into().split(['(', '[']).next().unwrap_or_default()), header)
    }

    /// Sets the same `cost`, `profit`, `weight`, `capacity` or number of a rule for all. A capacity may be `inf`.
    pub fn set(mut self, role: impl Into<String>, value: impl ToString) -> Self {
        self.constants.push((role.into(), value.to_string()));
        self
    }

    /// Makes the agents' limits hold separately for each value of this column of the jobs, such as the week.
    pub fn per(self, header: impl Into<String>) -> Self {
        self.tag(Purpose::Per, header.into())
    }

    /// Makes the other side's `max_VALUE` and `min_VALUE` count the jobs or agents that have a value in this column.
    /// `max_HEADER` and `min_HEADER` hold for every value.
    pub fn quota(self, header: impl Into<String>) -> Self {
        self.tag(Purpose::Quota(Side::Jobs), header.into())
    }

    /// Makes jobs that go apart differ in this column of the agents, such as the rack.
    pub fn apart_by(self, header: impl Into<String>) -> Self {
        self.tag(Purpose::ApartBy, header.into())
    }

    /// Makes agents with the same value in this column share the limits `HEADER_capacity`, `HEADER_minimum`,
    /// `HEADER_max_jobs`, `HEADER_min_jobs`, `HEADER_NAME_capacity`, `HEADER_NAME_minimum` and `HEADER_max_agents`.
    pub fn group(self, header: impl Into<String>) -> Self {
        self.tag(Purpose::Group, header.into())
    }

    fn tag(mut self, purpose: Purpose, header: String) -> Self {
        self.tags.push((purpose, header));
        self
    }

    /// Lets [at most so many agents](Problem::with_max_agents) have jobs.
    pub fn max_agents(self, count: usize) -> Self {
        Self { max_agents: Some(count), ..self }
    }

    /// Puts the [worst pair first](Problem::with_worst_first).
    pub fn worst_first(self) -> Self {
        Self { is_worst_first: true, ..self }
    }

    /// Names the sheet with the pairs.
    pub fn sheet(self, name: impl Into<String>) -> Self {
        Self { sheet: Some(name.into()), ..self }
    }

    /// Adds a cost that marks a forbidden pair, such as -1, 9999 or `x`.
    pub fn forbid(mut self, value: impl ToString) -> Self {
        self.placeholders.push(value.to_string());
        self
    }

    /// Takes costs and profits to be for each unit of weight.
    pub fn per_unit(self) -> Self {
        Self { is_per_unit: true, ..self }
    }

    /// Makes problems [balanced](Problem::with_balance). Tables then need neither capacities nor costs.
    pub fn balance(self) -> Self {
        Self { is_balanced: true, ..self }
    }

    /// Balances, and lets only the resources that are named so count towards the peak. A header may stand for its resource.
    pub fn peak_of(mut self, resource: impl Into<String>) -> Self {
        self.peak_of.push(resource.into());
        self.balance()
    }

    /// Names the character between the cells of text tables, in place of a guess. It must be in ASCII.
    pub fn delimiter(self, delimiter: char) -> Self {
        Self { delimiter: Some(delimiter), ..self }
    }

    /// Sets the sense. The default is what the file says, and else to minimise.
    pub fn sense(self, sense: Sense) -> Self {
        Self { sense: Some(sense), ..self }
    }

    /// Lets jobs be left out.
    pub fn unassigned(self, terms: Unassigned) -> Self {
        Self { unassigned: Some(terms), ..self }
    }

    /// Says that the caller will let jobs be left out.
    #[doc(hidden)]
    pub fn leaving_out_later(self) -> Self {
        Self { leaves_out_later: true, ..self }
    }

    /// Makes each job cost so much more on an agent that it does not have in the solution at `start`.
    pub fn move_cost(self, start: impl Into<PathBuf>, cost: Decimal) -> Self {
        Self { start: Some(start.into()), move_cost: Some(cost), ..self }
    }

    /// Allows at most so many pairs that the solution at `start` does not have.
    pub fn max_moves(self, start: impl Into<PathBuf>, count: usize) -> Self {
        Self { start: Some(start.into()), max_moves: Some(count), ..self }
    }

    /// Says how to read `1,234` and `1.234` in a table whose other numbers do not show it.
    pub fn decimal_mark(self, mark: DecimalMark) -> Self {
        Self { decimal_mark: Some(mark), ..self }
    }

    /// Names the encoding of text that has no byte-order mark, such as `windows-1250`.
    pub fn encoding(mut self, label: impl Into<String>) -> Self {
        self.decoding.encoding = Some(label.into());
        self
    }

    /// Calls `warn` about what could be read but may not be what was meant.
    pub fn on_warning(mut self, warn: impl Fn(&str) + Send + Sync + 'static) -> Self {
        self.decoding.listener.on_warning = Some(Arc::new(warn));
        self
    }

    /// Calls `show` with the bytes read so far and the size of the file.
    pub fn on_progress(mut self, show: impl Fn(u64, u64) + Send + Sync + 'static) -> Self {
        self.decoding.listener.on_progress = Some(Arc::new(show));
        self
    }

    /// Reads every problem in a file, or in standard input for `-`. Only OR-Library text can hold several.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Vec<Problem>, Error> {
        self.read_with_layout(path).map(|(problems, _)| problems)
    }

    /// The same, and says how the file was understood if it holds tables.
    pub fn read_with_layout(
        &self,
        path: impl AsRef<Path>,
    ) -> Result<(Vec<Problem>, Option<LayoutSummary>), Error> {
        self.read_source(self.open(path.as_ref())?)
    }

    /// Reads the problem that the tables of [`jobs`](Self::jobs) and [`agents`](Self::agents) make alone.
    ///
    /// Every job may go to every agent. The cost is the distance, or 0 where there are no coordinates.
    pub fn read_without_pairs(&self) -> Result<(Problem, LayoutSummary), Error> {
        self.read_tables(&[])
    }

    /// Reads every problem in `bytes`. Messages call them `name`.
    pub fn read_bytes(&self, name: &str, bytes: &[u8]) -> Result<Vec<Problem>, Error> {
        self.read_source(Source::new(name, bytes, &self.decoding)?).map(|(problems, _)| problems)
    }

    /// Reads a file that holds no problem, such as a plan, in the encodings that tables may have.
    #[doc(hidden)]
    pub fn read_text(&self, path: &Path) -> Result<String, Error> {
        self.open(path)?.text()
    }

    /// The same reader, and a function that returns the warnings which it has given since.
    #[doc(hidden)]
    pub fn recording(&self) -> (Self, impl Fn() -> Vec<String> + use<>) {
        let (record, listener) = (Arc::new(Mutex::new(Vec::new())), self.decoding.listener.clone());
        let shared = Arc::clone(&record);
        let reader = self.clone().on_warning(move |warning| {
            listener.warn(warning);
            if let Ok(mut record) = shared.lock() {
                record.push(warning.to_owned());
            }
        });
        (reader, move || record.lock().map(|record| record.clone()).unwrap_or_default())
    }

    /// Reads these bytes wherever `path` is named.
    #[doc(hidden)]
    pub fn with_contents(mut self, path: impl Into<PathBuf>, bytes: &[u8]) -> Self {
        self.contents.push((path.into(), bytes.into()));
        self
    }

    /// Refuses a role that does not exist, before any file is read.
    #[doc(hidden)]
    pub fn check(&self) -> Result<(), Error> {
        self.flags().map(drop)
    }

    /// Applies the settings that concern numbers to a problem that does not come from tables.
    #[doc(hidden)]
    pub fn adapt(&self, problem: Problem) -> Result<Problem, Error> {
        if let Some((purpose, _)) = self.tags.first() {
            let flag = format!("--{}", purpose.key().replace('_', "-"));
            return Err(Error::new(flag, "this names a column, so it needs tables"));
        }
        self.finish(table::amend(problem, &self.flags()?, &self.notation())?, None)
    }

    fn finish(&self, problem: Problem, layout: Option<&LayoutSummary>) -> Result<Problem, Error> {
        if self.unassigned.is_some() || self.sense.is_some_and(|sense| sense != problem.sense()) {
            ensure_room(&problem, 2, 0).map_err(|message| Error::new("the flags", message))?;
        }
        let problem = self.sense.into_iter().fold(problem, Problem::with_sense);
        let problem = self.unassigned.into_iter().fold(problem, Problem::with_unassigned);
        let mut problem = if self.is_balanced { problem.with_balance() } else { problem };
        for name in &self.peak_of {
            let resource = layout.and_then(|layout| layout.resource_under(name)).unwrap_or(name);
            problem = problem.with_peak_of(resource).map_err(|error| Error::new("--peak-of", error))?;
        }
        problem.doubt_of_times().into_iter().for_each(|doubt| self.decoding.listener.warn(doubt));
        let problem = if self.is_worst_first { problem.with_worst_first() } else { problem };
        if self.start.is_none() && self.max_agents.is_none() {
            return Ok(problem);
        }
        let mut rules =
            Rules { max_agents: self.max_agents.or(problem.rules().max_agents), ..problem.rules().clone() };
        if let Some(path) = &self.start {
            let (start, old) =
                (solution::read(path, &problem, Strictness::Lenient, self)?, rules.moves.unwrap_or_default());
            rules.moves = Some(Moves {
                start,
                cost: self.move_cost.unwrap_or(old.cost),
                most: self.max_moves.or(old.most),
            });
        }
        ensure_room_under(&problem, &rules, 2, 0).map_err(|message| Error::new("the flags", message))?;
        problem.with_rules(rules).map_err(|error| Error::new("the flags", error))
    }

    fn read_source(&self, mut source: Source) -> Result<(Vec<Problem>, Option<LayoutSummary>), Error> {
        let (name, notation) = (source.name().to_owned(), self.notation());
        let needs_table = !self.sides.is_empty() || !self.columns.is_empty() || self.sheet.is_some();
        let problems = match Kind::of(&source)? {
            Kind::Json if needs_table => {
                let message = "JSON holds the whole problem; leave out --jobs, --agents, --weights, --capacities, --column, --resource and --sheet";
                return Err(Error::new(name, message));
            }
            Kind::Json => vec![json::read(&mut source, &notation)?],
            Kind::Text
                if !needs_table && self.delimiter.is_none() && !cells::looks_like_table(source.head()) =>
            {
                orlib::read(source)?
            }
            _ => {
                let (problem, layout) =
                    self.read_tables(&cells::sheets(source, self.delimiter_beside(None)?)?)?;
                return Ok((vec![problem], Some(layout)));
            }
        };
        Ok((problems.into_iter().map(|problem| self.adapt(problem)).collect::<Result<_, _>>()?, None))
    }

    fn read_tables(&self, main: &[Sheet]) -> Result<(Problem, LayoutSummary), Error> {
        let (mut files, mut delimiter) = (Vec::new(), main.first().and_then(Sheet::delimiter));
        for (holds, path) in &self.sides {
            let sheets = cells::sheets(self.open(path)?, self.delimiter_beside(delimiter)?)?;
            delimiter = delimiter.or(sheets[0].delimiter().filter(|_| main.is_empty()));
            files.push((*holds, sheets));
        }
        let (problem, layout) = table::read(main, &files, &self.flags()?, &self.notation())?;
        Ok((self.finish(problem, Some(&layout))?, layout))
    }

    fn delimiter_beside(&self, main: Option<u8>) -> Result<Delimiter, Error> {
        match self.delimiter {
            Some(given) if cells::can_delimit(given) => Ok(Delimiter::Given(given as u8)),
            Some(given) => Err(Error::new("--delimiter", format_args!("{given:?} cannot part cells"))),
            None => Ok(Delimiter::Beside(main)),
        }
    }

    pub(crate) fn open(&self, path: &Path) -> Result<Source<'_>, Error> {
        match self.contents.iter().find(|(own, _)| own == path) {
            Some((_, bytes)) => Source::new(path.to_string_lossy(), &bytes[..], &self.decoding),
            None => Source::open(path, &self.decoding),
        }
    }

    pub(crate) fn flags(&self) -> Result<Flags, Error> {
        let mut flags = Flags::parse(&self.columns, &self.constants)?;
        flags.columns.extend(
            self.tags.iter().map(|(purpose, header)| (table::Role::Tag(*purpose), header.trim().to_owned())),
        );
        Ok(Flags {
            sheet: self.sheet.clone(),
            is_per_unit: self.is_per_unit,
            is_balanced: self.is_balanced,
            may_leave_out: self.unassigned.is_some() || self.leaves_out_later,
            sense: self.sense,
            ..flags
        })
    }

    pub(crate) fn notation(&self) -> Notation {
        Notation::new(self.decimal_mark, &self.placeholders, self.decoding.listener.clone())
    }
}
