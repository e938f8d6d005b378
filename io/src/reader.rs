use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use lagsur_instance::{Decimal, Moves, Problem, Purpose, Rules, Sense, Side, Unassigned};

use crate::kind::Kind;
use crate::solution::{self, Strictness};
use crate::source::{Decoding, Source};
use crate::table::cells::{self, Delimiter, Notation, Sheet};
use crate::table::{self, Flags, Holds, Sheets};
use crate::{
    DecimalMark, Error, Keep, LayoutSummary, ensure_fits, ensure_room, ensure_room_under, json, orlib,
};

/// Reads problems from OR-Library text, CSV, xlsx and JSON, plain or gzipped.
///
/// The format, the encoding and the layout are found from the contents. The settings are for what a file
/// does not say, and override what it suggests.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Reader {
    /// The tables beside the pairs, at most one of each kind.
    sides: Vec<(Holds, PathBuf)>,
    /// The tables of pairs that are ruled out.
    banned: Vec<PathBuf>,
    headers: Vec<(String, String)>,
    keep: Option<Keep>,
    carried: Vec<String>,
    unlisted: Option<Decimal>,
    shows_flags: bool,
    expects_tables: bool,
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
    ///
    /// A number such as `16`, where no file has that name, stands for so many agents.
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

    /// Rules out the pairs that a table lists, with a job and an agent in each row. There may be several.
    pub fn forbid_pairs(mut self, path: impl Into<PathBuf>) -> Self {
        self.banned.push(path.into());
        self
    }

    /// Allows the pairs that were not chosen or listed, at this cost or profit.
    pub fn unlisted_cost(self, value: Decimal) -> Self {
        Self { unlisted: Some(value), ..self }
    }

    /// Keeps one row where a list has several for one job, agent or pair.
    pub fn keep(self, keep: Keep) -> Self {
        Self { keep: Some(keep), ..self }
    }

    /// Gives a header such as `job,agent,cost` to a table that has none.
    ///
    /// The table is `pairs`, `jobs`, `agents`, `weights`, `capacities`, `forbid-pairs` or the name of a sheet.
    pub fn header(mut self, table: impl Into<String>, header: impl Into<String>) -> Self {
        self.headers.push((table.into(), header.into()));
        self
    }

    /// Keeps the column with this header in the [`LayoutSummary`], so that solutions in CSV and xlsx can show it.
    ///
    /// It may stand with the jobs, the agents or the pairs. Where several of them have it, all are carried, unless
    /// `job.HEADER`, `agent.HEADER` or `pair.HEADER` chooses one. The word `all` stands for every column.
    pub fn carry(mut self, header: impl Into<String>) -> Self {
        self.carried.push(header.into());
        self
    }

    /// Makes a [`LayoutSummary`] display and serialize its [flags](LayoutSummary::flags).
    pub fn show_flags(self) -> Self {
        Self { shows_flags: true, ..self }
    }

    /// Gives the column with this header a role, in whichever table it stands.
    ///
    /// The roles are `job`, `agent`, `cost`, `profit`, `weight`, `capacity`, `allowed`, `forbidden`, `x`, `y`,
    /// `lat`, `lon`, `choice1`, `choice2` and so on, `choices`, `option`, `copies`, `agent_copies`, `start`, `ignore`,
    /// and the rules: `minimum`, `max_jobs`, `min_jobs`, `NAME_capacity`, `NAME_minimum`, `fixed_cost`,
    /// `agents_needed`, `unassigned_penalty`, `pinned_to`, `together`, `apart`, `agents_apart`, `starts_at`,
    /// `ends_at`, `overtime_cost`, `overtime_limit`, and the limits of a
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
    ///
    /// For tables the value may be a formula such as `rate * hours`, and `allowed` and `forbidden` take conditions.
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

    /// Says that the input is a table, whatever it looks like.
    #[doc(hidden)]
    pub fn expecting_tables(self) -> Self {
        Self { expects_tables: true, ..self }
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

    /// As [`move_cost`](Self::move_cost), from the column that has the role `start`.
    pub fn cost_of_moves(self, cost: Decimal) -> Self {
        Self { move_cost: Some(cost), ..self }
    }

    /// As [`max_moves`](Self::max_moves), from the column that has the role `start`.
    pub fn most_moves(self, count: usize) -> Self {
        Self { max_moves: Some(count), ..self }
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
        self.read_tables(Vec::new())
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
        Flags::parse(&self.columns, &self.constants).map(drop)
    }

    /// Applies the settings that concern numbers to a problem that does not come from tables.
    #[doc(hidden)]
    pub fn adapt(&self, problem: Problem) -> Result<Problem, Error> {
        if let Some((purpose, _)) = self.tags.first() {
            let flag = format!("--{}", purpose.key().replace('_', "-"));
            return Err(Error::new(flag, "this names a column, so it needs tables"));
        }
        if self.carried.iter().any(|header| table::plain(header) != table::ALL) {
            return Err(Error::new("--carry", "this names a column, so it needs tables"));
        }
        if !self.banned.is_empty() {
            return Err(Error::new(
                "--forbid-pairs",
                "this needs tables; `lagsur convert` writes a problem as one",
            ));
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
        let has_moves = self.move_cost.is_some() || self.max_moves.is_some();
        if !has_moves && self.max_agents.is_none() {
            return Ok(problem);
        }
        let mut rules =
            Rules { max_agents: self.max_agents.or(problem.rules().max_agents), ..problem.rules().clone() };
        if has_moves {
            let start = match (&self.start, layout.and_then(LayoutSummary::start)) {
                (Some(path), _) => solution::read(path, &problem, Strictness::Lenient, self)?,
                (_, Some(start)) => start.clone(),
                _ => return Err(Error::new("the flags", "moves need a start; give --column start=HEADER")),
            };
            let old = rules.moves.unwrap_or_default();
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
        let needs_table = self.expects_tables
            || !self.sides.is_empty()
            || !self.columns.is_empty()
            || self.sheet.is_some()
            || !self.headers.is_empty();
        let adapted = |problems: Vec<Problem>| {
            Ok((problems.into_iter().map(|own| self.adapt(own)).collect::<Result<_, _>>()?, None))
        };
        let main = match Kind::of(&source)? {
            Kind::Json => {
                let message = "JSON holds the whole problem; leave out --jobs, --agents, --weights, --capacities, --column, --resource and --sheet";
                let text = source.text()?;
                match json::read(&name, &text, &notation) {
                    Ok(_) if needs_table => return Err(Error::new(&name, message)),
                    Ok(problem) => return adapted(vec![problem]),
                    Err(error) => {
                        cells::records::read(&name, &text, needs_table, &notation.listener).ok_or(error)?
                    }
                }
            }
            Kind::Text
                if !needs_table && self.delimiter.is_none() && !cells::looks_like_table(source.head()) =>
            {
                return adapted(orlib::read(source)?);
            }
            _ => cells::sheets(source, self.delimiter_beside(None)?)?,
        };
        self.read_tables(main).map(|(problem, layout)| (vec![problem], Some(layout)))
    }

    fn read_tables(&self, main: Vec<Sheet>) -> Result<(Problem, LayoutSummary), Error> {
        let (flags, mut files, mut delimiter) =
            (self.flags()?, Vec::new(), main.first().and_then(Sheet::delimiter));
        for (holds, path) in &self.sides {
            let sheets = match agent_count(path).filter(|_| *holds == Holds::Agents) {
                Some(count) => vec![numbered_agents(count)?],
                None => cells::sheets(self.open(path)?, self.delimiter_beside(delimiter)?)?,
            };
            delimiter = delimiter.or(sheets[0].delimiter().filter(|_| main.is_empty()));
            files.push((*holds, sheets));
        }
        let banned =
            self.banned.iter().map(|path| cells::sheets(self.open(path)?, self.delimiter_beside(delimiter)?));
        let sheets = Sheets { main, files, banned: banned.collect::<Result<_, _>>()? };
        let (problem, mut layout) = table::read(sheets, &flags, &self.notation())?;
        layout.shows_flags = self.shows_flags;
        Ok((self.finish(problem, Some(&layout))?, layout))
    }

    fn delimiter_beside(&self, main: Option<u8>) -> Result<Delimiter, Error> {
        match self.delimiter {
            Some(given) if cells::can_delimit(given) => Ok(Delimiter::Given(given as u8)),
            Some(given) => Err(Error::new("--delimiter", format_args!("{given:?} cannot part cells"))),
            None => Ok(Delimiter::Beside(main, self.decimal_mark == Some(DecimalMark::Comma))),
        }
    }

    pub(crate) fn open(&self, path: &Path) -> Result<Source<'_>, Error> {
        match self.contents.iter().find(|(own, _)| own == path) {
            Some((_, bytes)) => Source::new(path.to_string_lossy(), &bytes[..], &self.decoding),
            None => Source::open(path, &self.decoding),
        }
    }

    pub(crate) fn flags(&self) -> Result<Flags, Error> {
        let mut flags = Flags::parse(&self.columns, &self.constants)?.with_operands()?;
        flags.columns.extend(
            self.tags.iter().map(|(purpose, header)| (table::Role::Tag(*purpose), header.trim().to_owned())),
        );
        Ok(Flags {
            sheet: self.sheet.clone(),
            headers: self.headers.clone(),
            keep: self.keep,
            carried: self.carried.clone(),
            unlisted: self.unlisted,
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

/// The number of agents that a path stands for, if it is a number and no file.
pub fn agent_count(path: &Path) -> Option<u64> {
    path.to_str()?.parse().ok().filter(|_| !path.is_file())
}

fn numbered_agents(count: u64) -> Result<Sheet, Error> {
    /// What an agent takes while it is read.
    const BYTES: u128 = 1000;
    let name = format!("--agents {count}");
    if count == 0 {
        return Err(Error::new(name, "there must be at least one agent"));
    }
    ensure_fits(count, 1, BYTES * u128::from(count)).map_err(|message| Error::new(&name, message))?;
    let names = ["agent".to_owned()].into_iter().chain((1..=count).map(|number| number.to_string()));
    let rows =
        names.zip(0..).map(|(name, at)| cells::Row { at, cells: [name].iter().collect(), kinds: Vec::new() });
    Ok(Sheet::of_rows(&name, None, rows.collect()))
}
