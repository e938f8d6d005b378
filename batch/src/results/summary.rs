//! Best, mean and spread over the restarts of each run.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use lagsur_instance::{Decimal, Sense};
use lagsur_io::reference::Reference;
use lagsur_io::{Dialect, Error, Files, Output, Target};

use super::classes::{Classes, class_of};
use super::lines::{header, line};
use super::record::Peaks;
use super::row::{Lead, Row, Setting, number_cell, text_cell};
use super::scan::{head, is_results, is_summary};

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

/// These follow those of the peak or the worst pair, so that no column of an earlier release has moved.
const LAST_COLUMNS: [&str; 2] = ["class", "mean_iterations"];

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
    /// The best of what goes before the objective, and the best bound on it. The objectives are of the runs that have reached that.
    pub peaks: Peaks,
    counted: u64,
    is_infeasible: bool,
    /// The sum of the objectives, and the first of them.
    total: Decimal,
    first: Decimal,
    /// Welford's running mean and sum of squares of their distances from the first.
    mean: f64,
    squares: f64,
    /// The sums over the runs.
    pub(super) seconds: f64,
    pub(super) iterations: u64,
}

impl Group {
    fn add(&mut self, row: &Row) {
        let (outcome, sense) = (&row.outcome, self.setting.sense());
        let better = |a, b| if sense.prefers(a, b) { a } else { b };
        let worse = |a, b| if sense.prefers(a, b) { b } else { a };
        self.runs += 1;
        self.optimal += u64::from(outcome.status == "optimal");
        self.errors += u64::from(!outcome.error.is_empty());
        self.is_infeasible |= outcome.status == "infeasible";
        self.seconds += outcome.seconds.unwrap_or(0.0);
        self.iterations += outcome.iterations.unwrap_or(0);
        self.bound = self.bound.into_iter().chain(outcome.bound).reduce(worse);
        self.solved += u64::from(outcome.objective.is_some());
        let sign = self.setting.sign_of_lead();
        let bounds = self.peaks.peak_bound.into_iter().chain(outcome.peaks.peak_bound);
        self.peaks.peak_bound = bounds.reduce(|one, other| sign * f64::max(sign * one, sign * other));
        if self.setting.rank(outcome.peaks) < self.setting.rank(self.peaks) {
            (self.peaks.peak, self.counted, self.best, self.worst) = (outcome.peaks.peak, 0, None, None);
            (self.total, self.mean, self.squares) = Default::default();
        }
        if let Some(objective) = outcome.objective.filter(|_| outcome.peaks.peak == self.peaks.peak) {
            self.counted += 1;
            (self.best, self.worst) = (
                Some(better(objective, self.best.unwrap_or(objective))),
                Some(worse(objective, self.worst.unwrap_or(objective))),
            );
            self.total = self.total.plus(objective);
            self.first = if self.counted == 1 { objective } else { self.first };
            let offset = objective.plus(self.first.negated()).to_f64();
            let distance = offset - self.mean;
            self.mean += distance / self.counted as f64;
            self.squares += distance * (offset - self.mean);
        }
    }

    /// The mean of the objectives, to six more places than they have. It never lies beyond the best or the worst.
    pub fn mean(&self) -> Option<Decimal> {
        self.mean_to(6)
    }

    /// The mean for people to read.
    pub fn short_mean(&self) -> Option<Decimal> {
        self.mean_to(2_u8.saturating_sub(self.best?.parts().1))
    }

    fn mean_to(&self, more_places: u8) -> Option<Decimal> {
        let (best, worst) = (self.best?, self.worst?);
        let places = best.parts().1.max(worst.parts().1).saturating_add(more_places);
        let (units, count) = (self.total.rounded(places.into()).0, i128::from(self.counted));
        let mean = Decimal::new(units.saturating_add(count / 2).div_euclid(count), places);
        Some(mean.clamp(best.min(worst), best.max(worst)))
    }

    /// The sample standard deviation of the objectives.
    pub fn std_dev(&self) -> Option<f64> {
        (self.counted > 0).then(|| tidy((self.squares / (self.counted - 1).max(1) as f64).sqrt()))
    }

    pub fn mean_seconds(&self) -> f64 {
        self.seconds / self.runs as f64
    }

    /// The mean over the runs that did not fail.
    pub fn mean_iterations(&self) -> Option<f64> {
        (self.runs > self.errors).then(|| tidy(self.iterations as f64 / (self.runs - self.errors) as f64))
    }

    /// The gap between the best objective and the best bound, or that of the peak if it is larger.
    pub fn gap(&self) -> Option<f64> {
        let of_peak =
            self.peaks.peak_bound.zip(self.peaks.peak).and_then(|(bound, peak)| relative(bound, peak));
        relative(self.bound?.to_f64(), self.best?.to_f64())
            .map(|gap| gap.abs().max(of_peak.unwrap_or(0.0).abs()))
    }

    /// By what share `value` is worse than the reference. It is negative if it is better.
    pub fn gap_to_reference(&self, value: Option<f64>) -> Option<f64> {
        let gap = relative(value?, self.reference?.to_f64())?;
        Some(if self.setting.sense() == Sense::Minimise { gap } else { 0.0 - gap })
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

    /// The status for people to read, with the peak if there is one.
    pub fn status_in_words(&self) -> String {
        let name = match self.setting.lead {
            Lead::Worst => "worst pair",
            Lead::LeftOut => "left out",
            _ => "peak",
        };
        let peak = self.peaks.peak.map(|peak| format!(", {name} {}", (1e6 * peak).round() / 1e6));
        self.status().to_owned() + &peak.unwrap_or_default()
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
            exact(self.mean()),
            exact(self.worst),
            real(self.std_dev()),
            exact(self.bound),
            real(self.gap()),
        ]);
        cells.extend([dialect.number(format!("{:.6}", self.mean_seconds())), exact(self.reference)]);
        cells.extend(
            [self.best, self.mean()].map(|value| real(self.gap_to_reference(value.map(Decimal::to_f64)))),
        );
        cells.extend([self.status().to_owned(), text_cell(&setting.input)]);
        cells.extend(
            [self.peaks.peak, self.peaks.peak_bound]
                .map(real)
                .into_iter()
                .filter(|_| setting.lead != Lead::Objective),
        );
        cells.extend([text_cell(class_of(&setting.instance)), real(self.mean_iterations())]);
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
        group.reference = self.reference.get(&row.setting.instance, row.setting.sense());
        (group.runs >= row.setting.restarts).then(|| self.open.remove(&key))?
    }

    /// The groups that lack some of their restarts.
    pub fn rest(self) -> impl Iterator<Item = Group> {
        self.open.into_values()
    }
}

/// Where the summary of `results` goes: beside it. Only `.csv` is dropped from the name, so `run.1` keeps its 1.
pub fn summary_path(results: &Path) -> PathBuf {
    let is_csv = results.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("csv"));
    let mut path = if is_csv { results.with_extension("") } else { results.to_owned() }.into_os_string();
    path.push(".summary.csv");
    path.into()
}

/// Claims the summary of `results`. The user has not named it, so it replaces nothing but their own summary.
pub fn claim_summary(results: &Path, files: &mut Files) -> Result<Target, Error> {
    let (path, mut longer) = (summary_path(results), results.as_os_str().to_owned());
    longer.push(".csv");
    let shares_it = |other: &PathBuf| {
        other != results && summary_path(other) == path && other.is_file() && is_results(other)
    };
    let target = files.claim(&path)?;
    let refuse = |reason: &str| {
        Err(Error::new(
            path.display(),
            format_args!("the summary would go here, but {reason}; choose another -o"),
        ))
    };
    match [results.with_extension(""), longer.into()].into_iter().find(shares_it) {
        Some(other) if !results.exists() => refuse(&format!("so does that of {}", other.display())),
        _ if path.is_file() && !head(&path).is_empty() && !is_summary(&path) => {
            refuse("this file is something else")
        }
        _ => Ok(target),
    }
}

/// What a terminal shows of a summary.
#[derive(Debug, Default)]
pub struct Summary {
    /// The first groups.
    pub groups: Vec<Group>,
    pub group_count: u64,
    pub classes: Classes,
    /// Whether the reference has a value for any group.
    pub is_compared: bool,
    pub runs: u64,
}

/// Writes the summary of the rows that it is given.
pub struct Summariser<'a> {
    grouper: Grouper<'a>,
    output: Output,
    dialect: Dialect,
    summary: Summary,
}

impl<'a> Summariser<'a> {
    pub fn new(
        target: Target,
        dialect: Dialect,
        is_marked: bool,
        lead: Lead,
        reference: &'a Reference,
    ) -> Result<Self, Error> {
        let mut output = Output::create(target)?;
        let columns = [&COLUMNS[..], lead.summary_columns(), &LAST_COLUMNS].concat();
        output.write_with(|out| out.write_all(&header(&columns, dialect, is_marked)))?;
        Ok(Self { grouper: Grouper::new(reference), output, dialect, summary: Summary::default() })
    }

    pub fn add(&mut self, row: &Row) -> Result<(), Error> {
        self.grouper.add(row).map_or(Ok(()), |group| self.write(group))
    }

    pub fn finish(mut self) -> Result<Summary, Error> {
        std::mem::take(&mut self.grouper.open).into_values().try_for_each(|group| self.write(group))?;
        self.output.commit().map(|()| self.summary)
    }

    fn write(&mut self, group: Group) -> Result<(), Error> {
        self.output.write_with(|out| out.write_all(&line(group.cells(self.dialect), self.dialect)))?;
        let summary = &mut self.summary;
        (summary.group_count, summary.runs) = (summary.group_count + 1, summary.runs + group.runs);
        summary.is_compared |= group.reference.is_some();
        summary.classes.add(&group);
        summary.groups.extend((summary.groups.len() < MOST_KEPT).then_some(group));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cheaper_run_that_leaves_more_out_is_not_the_best() {
        let mut group =
            Group { setting: Setting { lead: Lead::LeftOut, ..Setting::default() }, ..Group::default() };
        for (left_out, objective) in [(3.0, 70), (2.0, 100), (3.0, 80), (2.0, 110)] {
            let mut row = Row::default();
            (row.outcome.peaks.peak, row.outcome.objective) = (Some(left_out), Some(objective.into()));
            group.add(&row);
        }
        assert_eq!([group.best, group.mean(), group.worst], [100, 105, 110].map(|own| Some(own.into())));
    }
}
