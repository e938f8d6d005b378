//! Best, mean and spread over the restarts of each run.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use lagsur_instance::{Decimal, Sense};
use lagsur_io::reference::Reference;
use lagsur_io::{Dialect, Error, Output};

use super::file::{header, line, read};
use super::row::{Row, Setting, number_cell, text_cell};

const COLUMNS: [&str; 23] = [
    "instance",
    "sense",
    "agents",
    "jobs",
    "method",
    "time_limit",
    "work_limit",
    "runs",
    "solved",
    "optimal",
    "errors",
    "best",
    "mean",
    "worst",
    "std_dev",
    "bound",
    "gap",
    "mean_seconds",
    "reference",
    "best_gap_to_reference",
    "mean_gap_to_reference",
    "status",
    "input",
];

/// The groups that a [`Summary`] keeps for a terminal.
const MOST_KEPT: usize = 40;

/// The restarts of one instance, method and limit.
#[derive(Clone, Debug, Default)]
pub struct Group {
    pub setting: Setting,
    pub runs: u64,
    /// The runs that found a solution.
    pub solved: u64,
    pub optimal: u64,
    pub errors: u64,
    pub best: Option<Decimal>,
    pub worst: Option<Decimal>,
    /// The best of the runs' bounds.
    pub bound: Option<Decimal>,
    pub reference: Option<Decimal>,
    is_infeasible: bool,
    /// Welford's running mean and sum of squares of the objectives.
    mean: f64,
    squares: f64,
    seconds: f64,
}

impl Group {
    pub fn sense(&self) -> Sense {
        if self.setting.sense == "max" { Sense::Maximise } else { Sense::Minimise }
    }

    fn add(&mut self, row: &Row) {
        let (outcome, sense) = (&row.outcome, self.sense());
        let better = |a, b| if sense.prefers(a, b) { a } else { b };
        let worse = |a, b| if sense.prefers(a, b) { b } else { a };
        self.runs += 1;
        self.optimal += u64::from(outcome.status == "optimal");
        self.errors += u64::from(!outcome.error.is_empty());
        self.is_infeasible |= outcome.status == "infeasible";
        self.seconds += outcome.seconds.unwrap_or(0.0);
        self.bound = self.bound.into_iter().chain(outcome.bound).reduce(worse);
        if let Some(objective) = outcome.objective {
            self.solved += 1;
            (self.best, self.worst) = (
                Some(better(objective, self.best.unwrap_or(objective))),
                Some(worse(objective, self.worst.unwrap_or(objective))),
            );
            let distance = objective.to_f64() - self.mean;
            self.mean += distance / self.solved as f64;
            self.squares += distance * (objective.to_f64() - self.mean);
        }
    }

    pub fn mean(&self) -> Option<f64> {
        (self.solved > 0).then(|| tidy(self.mean))
    }

    /// The sample standard deviation of the objectives.
    pub fn std_dev(&self) -> Option<f64> {
        (self.solved > 0).then(|| tidy((self.squares / (self.solved - 1).max(1) as f64).sqrt()))
    }

    pub fn mean_seconds(&self) -> f64 {
        self.seconds / self.runs as f64
    }

    /// The gap between the best objective and the best bound.
    pub fn gap(&self) -> Option<f64> {
        relative(self.bound?.to_f64(), self.best?.to_f64()).map(f64::abs)
    }

    /// By what share `value` is worse than the reference. It is negative if it is better.
    pub fn gap_to_reference(&self, value: Option<f64>) -> Option<f64> {
        let gap = relative(value?, self.reference?.to_f64())?;
        Some(if self.sense() == Sense::Minimise { gap } else { 0.0 - gap })
    }

    /// The best that any restart reached.
    pub fn status(&self) -> &'static str {
        let reached = [
            (self.optimal > 0, "optimal"),
            (self.solved > 0, "feasible"),
            (self.is_infeasible, "infeasible"),
            (self.errors > 0, "error"),
        ];
        reached.into_iter().find(|(holds, _)| *holds).map_or("unknown", |(_, status)| status)
    }

    fn cells(&self, dialect: Dialect) -> Vec<String> {
        let setting = &self.setting;
        let (exact, real) =
            (|number| number_cell(number, dialect), |number: Option<f64>| number_cell(number, dialect));
        let mut cells = vec![
            text_cell(&setting.instance),
            text_cell(&setting.sense),
            number_cell(setting.agents, dialect),
            number_cell(setting.jobs, dialect),
        ];
        cells.extend([
            text_cell(&setting.method),
            exact(setting.time_limit),
            number_cell(setting.work_limit, dialect),
        ]);
        cells.extend([self.runs, self.solved, self.optimal, self.errors].map(|count| count.to_string()));
        cells.extend([
            exact(self.best),
            real(self.mean()),
            exact(self.worst),
            real(self.std_dev()),
            exact(self.bound),
            real(self.gap()),
        ]);
        cells.extend([dialect.number(format!("{:.6}", self.mean_seconds())), exact(self.reference)]);
        cells.extend(
            [self.best.map(Decimal::to_f64), self.mean()].map(|value| real(self.gap_to_reference(value))),
        );
        cells.extend([self.status().to_owned(), text_cell(&setting.input)]);
        cells
    }
}

/// Drops the last digits, which depend on the order in which the runs ended.
fn tidy(number: f64) -> f64 {
    format!("{number:.11e}").parse().unwrap_or(number)
}

fn relative(value: f64, base: f64) -> Option<f64> {
    if value == base { Some(0.0) } else { Some((value - base) / base.abs()).filter(|gap| gap.is_finite()) }
}

/// Gathers rows into groups. Restarts end at about the same time, so few groups are open at once.
pub struct Grouper<'a> {
    reference: &'a Reference,
    /// By the number of the first of their runs that was seen.
    open: BTreeMap<u64, Group>,
}

impl<'a> Grouper<'a> {
    pub fn new(reference: &'a Reference) -> Self {
        Self { reference, open: BTreeMap::new() }
    }

    /// Returns the group that this row completes, if any.
    pub fn add(&mut self, row: &Row) -> Option<Group> {
        let nearby =
            row.run.saturating_sub(row.setting.restarts)..=row.run.saturating_add(row.setting.restarts);
        let key = self
            .open
            .range(nearby)
            .find(|(_, group)| group.setting == row.setting)
            .map_or(row.run, |(key, _)| *key);
        let group = self
            .open
            .entry(key)
            .or_insert_with(|| Group { setting: row.setting.clone(), ..Group::default() });
        group.add(row);
        group.reference = self.reference.get(&row.setting.instance, group.sense());
        (group.runs >= row.setting.restarts).then(|| self.open.remove(&key))?
    }

    /// The groups that lack some of their restarts.
    pub fn rest(self) -> impl Iterator<Item = Group> {
        self.open.into_values()
    }
}

/// Where the summary of `results` goes: beside it.
pub fn summary_path(results: &Path) -> PathBuf {
    results.with_extension("summary.csv")
}

/// What a terminal shows of a summary.
#[derive(Debug, Default)]
pub struct Summary {
    /// The first groups.
    pub groups: Vec<Group>,
    pub group_count: u64,
    /// Whether the reference has a value for any group.
    pub is_compared: bool,
    pub runs: u64,
    pub errors: u64,
}

impl Summary {
    /// Reads `results` and writes its summary beside it.
    pub fn write(results: &Path, dialect: Dialect, reference: &Reference) -> Result<Self, Error> {
        let (mut summary, mut grouper) = (Self::default(), Grouper::new(reference));
        let mut output = Output::create(&summary_path(results), &[results])?;
        let mut first = [0];
        let is_marked = std::fs::File::open(results)
            .and_then(|mut file| std::io::Read::read_exact(&mut file, &mut first))
            .is_ok()
            && !first.is_ascii();
        output.write_with(|out| out.write_all(&header(&COLUMNS, dialect, is_marked)))?;
        let mut add = |group: Group| {
            (summary.group_count, summary.runs, summary.errors) =
                (summary.group_count + 1, summary.runs + group.runs, summary.errors + group.errors);
            summary.is_compared |= group.reference.is_some();
            output.write_with(|out| out.write_all(&line(group.cells(dialect), dialect)))?;
            summary.groups.extend((summary.groups.len() < MOST_KEPT).then_some(group));
            Ok(())
        };
        read(results, |row| grouper.add(&row).map_or(Ok(()), &mut add))?;
        grouper.rest().try_for_each(add)?;
        output.commit().map(|()| summary)
    }
}
