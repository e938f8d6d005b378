//! The flags that several commands share.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use crate::runs::{Limit, Reading, resource_columns, role_and_value};
use crate::{Decimal, DecimalMark, Freeze, Input, Keep, Named, Reader, Sense, Solver, Unassigned};
use clap::{Args, ValueEnum};
use lagsur_io::{Dialect, Files};

use super::exit::{Usage, warn};
use super::live::ReadingBar;

/// Which instances to take.
#[derive(Args)]
pub struct InputArgs {
    /// A CSV, xlsx, JSON or OR-Library file, - for standard input, or a generator spec such as gen:d:20x200:7.
    /// With --jobs and --agents it may be left out
    input: Option<PathBuf>,
    #[command(flatten)]
    pub reading: ReadingArgs,
    /// Also print the flags that would say all that was guessed about the tables
    #[arg(long, help_heading = "Input")]
    show_flags: bool,
}

/// What the numbers mean.
#[derive(Args)]
#[command(next_help_heading = "Input")]
pub struct ReadingArgs {
    /// Take only instance K of a file, from 1
    #[arg(long, value_name = "K")]
    pub instance: Option<NonZeroUsize>,
    /// Minimise cost [default, unless the file has profits]
    #[arg(long, conflicts_with = "max")]
    min: bool,
    /// Maximise profit
    #[arg(long)]
    max: bool,
    /// A table of jobs, with their weights or coordinates
    #[arg(long, value_name = "FILE")]
    jobs: Option<PathBuf>,
    /// A table of agents, with their capacities or coordinates, or their number
    #[arg(long, value_name = "FILE", conflicts_with = "capacities")]
    agents: Option<PathBuf>,
    /// As --jobs, for a table or a matrix that holds the weights
    #[arg(long, value_name = "FILE")]
    weights: Option<PathBuf>,
    /// As --agents, for a table or a bare list that holds the capacities
    #[arg(long, value_name = "FILE")]
    capacities: Option<PathBuf>,
    /// This header has this role: job, agent, cost, profit, weight, capacity, allowed, forbidden, x, y, lat, lon,
    /// choice1, choice2, …, choices, option, copies, agent_copies, start, ignore, or a rule: minimum, max_jobs, min_jobs,
    /// NAME_capacity, NAME_minimum, fixed_cost, agents_needed, unassigned_penalty, pinned_to, together, apart, agents_apart,
    /// starts_at, ends_at, overtime_cost, overtime_limit, or a limit of --group or --quota. May be repeated
    #[arg(long, value_name = "ROLE=HEADER", value_parser = |text: &str| setting(text, Reader::column))]
    column: Vec<(String, String)>,
    /// The column NAME is a resource, whose capacities stand under HEADER. May be repeated
    #[arg(long, value_name = "NAME=HEADER", value_parser = |text: &str| setting(text, Reader::resource))]
    resource: Vec<(String, String)>,
    /// A number or a formula for cost, profit, weight, capacity or a rule, or a condition for allowed or forbidden, such
    /// as capacity=4, 'cost=rate * hours' or 'allowed=skill in skills'. May be repeated
    #[arg(long, value_name = "ROLE=VALUE", value_parser = |text: &str| setting(text, Reader::set))]
    set: Vec<(String, String)>,
    /// The sheet with the pairs
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// This cost marks a forbidden pair, such as -1, 9999 or x. May be repeated
    #[arg(long, value_name = "VALUE", allow_negative_numbers = true)]
    forbid: Vec<String>,
    /// A table of pairs that are ruled out. May be repeated
    #[arg(long, value_name = "FILE")]
    forbid_pairs: Vec<PathBuf>,
    /// Allow the pairs that were not chosen or listed, at this cost or profit
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    unlisted_cost: Option<Decimal>,
    /// Of several rows for one job, agent or pair, keep the first or the last
    #[arg(long, value_name = "first|last")]
    keep: Option<Keep>,
    /// The header of a table that has none, such as pairs=job,agent,cost or agents=name,capacity. May be repeated
    #[arg(long, value_name = "TABLE=HEADERS", value_parser = role_and_value)]
    header: Vec<(String, String)>,
    /// Solutions in CSV and xlsx also get this column of the jobs, the agents or the pairs, or every column for all.
    /// May be repeated
    #[arg(long, value_name = "HEADER")]
    carry: Vec<String>,
    /// Costs are for each unit of weight
    #[arg(long)]
    per_unit: bool,
    /// A job may be left out at this cost; 0 makes jobs optional under --max
    #[arg(long, value_name = "X", allow_negative_numbers = true, conflicts_with = "allow_unassigned")]
    unassigned_penalty: Option<Decimal>,
    /// Place as many jobs as possible, then optimise
    #[arg(long)]
    allow_unassigned: bool,
    /// First the least peak: the largest load ÷ capacity, or without capacities the largest load. Then optimise
    #[arg(long)]
    balance: bool,
    /// Balance, with only this resource in the peak: weight, jobs, or the name of a further one. May be repeated
    #[arg(long, value_name = "RESOURCE")]
    peak_of: Vec<String>,
    /// First the least highest cost of a pair, or the greatest lowest profit. Then optimise
    #[arg(long, conflicts_with_all = ["balance", "peak_of"])]
    worst_first: bool,
    /// The agents' limits hold separately for each value of this column of the jobs, such as the week
    #[arg(long, value_name = "HEADER")]
    per: Option<String>,
    /// The other side's max_VALUE and min_VALUE count the jobs or agents with that value in this column. max_HEADER and
    /// min_HEADER hold for every value. May be repeated
    #[arg(long, value_name = "HEADER")]
    quota: Vec<String>,
    /// Jobs that go apart differ in this column of the agents, such as the rack. May be repeated
    #[arg(long, value_name = "HEADER")]
    apart_by: Vec<String>,
    /// Agents with the same value in this column share HEADER_capacity, HEADER_minimum, HEADER_max_jobs,
    /// HEADER_NAME_capacity and HEADER_max_agents. May be repeated
    #[arg(long, value_name = "HEADER")]
    group: Vec<String>,
    /// At most P agents have jobs
    #[arg(long, value_name = "P")]
    max_agents: Option<usize>,
    /// Begin from this solution, and repair it if it no longer fits
    #[arg(long, value_name = "FILE")]
    pub start: Option<PathBuf>,
    /// With --start: each job costs this much more on an agent that it does not have there
    #[arg(long, value_name = "X", value_parser = price, allow_negative_numbers = true)]
    move_cost: Option<Decimal>,
    /// With --start: at most N pairs that it does not have
    #[arg(long, value_name = "N")]
    max_moves: Option<usize>,
    /// The character between the cells of text tables, or comma, semicolon, tab, bar or space [default: a guess]
    #[arg(long, value_name = "CHARACTER", value_parser = lagsur_io::named_delimiter)]
    delimiter: Option<char>,
    /// How to read 1,234 and 1.234 where a table does not show it
    #[arg(long, value_name = "MARK")]
    decimal_mark: Option<Mark>,
    /// The encoding of text that is not Unicode, such as windows-1250 [default: a guess]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Mark {
    Point,
    Comma,
}

/// How CSV is written.
#[derive(Args)]
pub struct DialectArgs {
    /// Write CSV with semicolons and decimal commas, for spreadsheets in locales that use them
    #[arg(long, visible_alias = "decimal-comma")]
    semicolon: bool,
}

/// When a run ends.
#[derive(Args)]
#[command(next_help_heading = "Search")]
pub struct LimitArgs {
    /// Wall seconds for each run, reading excluded [default: 10, or none with --work-limit]
    #[arg(long, value_name = "S", value_parser = not_negative, allow_negative_numbers = true)]
    pub time_limit: Option<f64>,
    /// Counted work for each run, roughly 500000 to a core-second; the result then repeats exactly
    #[arg(long, value_name = "N")]
    pub work_limit: Option<u64>,
}

/// The value of `--shard`.
#[derive(Clone, Copy)]
pub enum ShardArg {
    Given(crate::runs::Shard),
    Slurm,
}

impl std::str::FromStr for ShardArg {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text == "slurm" { Ok(Self::Slurm) } else { text.parse().map(Self::Given) }
    }
}

/// How a run searches.
#[derive(Args)]
#[command(next_help_heading = "Search")]
pub struct SearchArgs {
    #[command(flatten)]
    pub limits: LimitArgs,
    /// Stop at this relative gap, such as 0.001 or 0.1% [default: 0]
    #[arg(long, value_name = "G", value_parser = share, allow_negative_numbers = true)]
    pub gap: Option<f64>,
    /// Seed of the random numbers [default: 0]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// The lagsur methods keep t once five searches agree within this relative tolerance; or never [default: 0.01]
    #[arg(long, value_name = "TOLERANCE", value_parser = freeze)]
    pub freeze: Option<Freeze>,
}

fn not_negative(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|&number: &f64| number >= 0.0).ok_or("expected a number, 0 or more")
}

fn share(text: &str) -> Result<f64, &'static str> {
    text.strip_suffix('%')
        .map_or_else(|| not_negative(text), |percent| Ok(not_negative(percent.trim_end())? / 100.0))
}

fn price(text: &str) -> Result<Decimal, &'static str> {
    text.parse().ok().filter(|&price| price >= Decimal::default()).ok_or("expected a number, 0 or more")
}

/// Splits `ROLE=VALUE`, and makes sure that a reader takes it.
fn setting(text: &str, set: fn(Reader, String, String) -> Reader) -> Result<(String, String), String> {
    let (role, value) = role_and_value(text)?;
    set(Reader::new(), role.clone(), value.clone())
        .check()
        .map(|()| (role, value))
        .map_err(|error| error.to_string())
}

fn freeze(text: &str) -> Result<Freeze, &'static str> {
    if text == "never" {
        Ok(Freeze::Never)
    } else {
        not_negative(text).map(Freeze::Within).or(Err("expected a tolerance, or never"))
    }
}

impl ReadingArgs {
    fn sense(&self) -> Option<Sense> {
        (self.min || self.max).then_some(if self.max { Sense::Maximise } else { Sense::Minimise })
    }

    fn unassigned(&self) -> Option<Unassigned> {
        self.unassigned_penalty
            .map(Unassigned::Penalty)
            .or(self.allow_unassigned.then_some(Unassigned::Fewest))
    }

    fn decimal_mark(&self) -> Option<DecimalMark> {
        self.decimal_mark
            .map(|mark| if let Mark::Point = mark { DecimalMark::Point } else { DecimalMark::Comma })
    }

    pub fn reader(&self) -> Reader {
        self.options().apply(Reader::new().on_warning(warn))
    }

    pub fn options(&self) -> Reading {
        Reading {
            sense: self.sense(),
            unassigned: self.unassigned(),
            capacities: self.capacities.clone(),
            weights: self.weights.clone(),
            jobs: self.jobs.clone(),
            agents: self.agents.clone(),
            forbid_pairs: self.forbid_pairs.clone(),
            headers: self.header.clone(),
            keep: self.keep,
            carried: self.carry.clone(),
            unlisted_cost: self.unlisted_cost,
            columns: self.column.iter().cloned().chain(resource_columns(&self.resource)).collect(),
            start: self.start.clone(),
            move_cost: self.move_cost,
            max_moves: self.max_moves,
            max_agents: self.max_agents,
            is_worst_first: self.worst_first,
            per: self.per.clone(),
            quotas: self.quota.clone(),
            apart_by: self.apart_by.clone(),
            groups: self.group.clone(),
            constants: self.set.clone(),
            sheet: self.sheet.clone(),
            placeholders: self.forbid.clone(),
            is_per_unit: self.per_unit,
            is_balanced: self.balance || !self.peak_of.is_empty(),
            peak_of: self.peak_of.clone(),
            delimiter: self.delimiter,
            decimal_mark: self.decimal_mark(),
            encoding: self.encoding.clone(),
        }
    }
}

impl InputArgs {
    /// The files that must not be overwritten.
    pub fn files(&self) -> Files {
        let mut files = self.tables();
        self.reading.start.iter().for_each(|start| files.protect(start));
        files
    }

    /// The same without the solution to start from.
    pub fn tables(&self) -> Files {
        let ReadingArgs { jobs, agents, weights, capacities, forbid_pairs, .. } = &self.reading;
        let tables = [&self.input, jobs, agents, weights, capacities].into_iter().flatten();
        Files::reading(tables.chain(forbid_pairs).map(PathBuf::as_path))
    }

    /// The last path of a command, which stands in the place of INPUT where that is left out.
    pub fn take_last(&mut self, last: Option<PathBuf>, name: &str) -> Result<PathBuf, Usage> {
        let has_tables = self.reading.options().jobs_alone().is_some();
        last.or_else(|| self.input.take_if(|_| has_tables))
            .ok_or_else(|| Usage(format!("give an INPUT and then the {name}; see --help")))
    }

    pub fn is_standard_input(&self) -> bool {
        self.input.as_deref().is_some_and(|input| input.as_os_str() == "-")
    }

    fn input(&self) -> anyhow::Result<Input> {
        match (&self.input, self.reading.options().jobs_alone()) {
            (Some(argument), _) => Ok(Input::parse(argument)?),
            (None, Some(jobs)) => Ok(Input::Tables(jobs.to_owned())),
            (None, None) => {
                Err(Usage("give an INPUT, or both --jobs and --agents; see --help".to_owned()).into())
            }
        }
    }

    fn name(&self) -> String {
        self.input().map(|input| input.to_string()).unwrap_or_default()
    }

    pub fn load(&self) -> anyhow::Result<Vec<Named>> {
        ensure_start(&self.reading.options())?;
        let bar = ReadingBar::default();
        let reader = self.reading.reader().on_progress(move |done, size| bar.show(done, size));
        let mut all = self.input()?.load(&if self.show_flags { reader.show_flags() } else { reader })?;
        match self.reading.instance {
            Some(number) if number.get() > all.len() => {
                Err(Usage(format!("--instance {number}: {} holds only {}", self.name(), all.len())).into())
            }
            Some(number) => Ok(vec![all.swap_remove(number.get() - 1)]),
            None => Ok(all),
        }
    }

    /// Refuses several instances where `what` needs a single one.
    pub fn ensure_single(&self, all: &[Named], what: &str) -> Result<(), Usage> {
        match all.len() {
            1 => Ok(()),
            count => Err(Usage(format!(
                "{what} needs one instance, but {} holds {count}; choose with --instance K",
                self.name()
            ))),
        }
    }
}

/// Refuses two starts, and terms for moves without any.
pub fn ensure_start(reading: &Reading) -> Result<(), Usage> {
    let flag = reading.move_cost.map(|_| "--move-cost").or(reading.max_moves.map(|_| "--max-moves"));
    match (flag, &reading.start, reading.has_start_column()) {
        (_, Some(_), true) => Err(Usage("give --start or --column start=HEADER, not both".to_owned())),
        (Some(flag), None, false) => Err(Usage(format!(
            "{flag} needs --start, the solution that moves count from, or --column start=HEADER"
        ))),
        _ => Ok(()),
    }
}

impl DialectArgs {
    pub fn stated(&self) -> Option<Dialect> {
        self.semicolon.then_some(Dialect::Semicolon)
    }

    pub fn get(&self) -> Dialect {
        self.stated().unwrap_or_default()
    }
}

impl LimitArgs {
    pub fn get(&self) -> Limit {
        Limit { seconds: self.time_limit, work: self.work_limit }
    }

    pub fn solver(&self) -> Solver {
        self.get().apply(Solver::new())
    }
}

impl SearchArgs {
    pub fn solver(&self) -> Solver {
        self.limits
            .solver()
            .gap(self.gap.unwrap_or(0.0))
            .seed(self.seed.unwrap_or(0))
            .freeze(self.freeze.unwrap_or_default())
    }
}
