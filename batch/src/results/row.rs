use std::str::FromStr;

use csv::StringRecord;
use lagsur_instance::{Decimal, Sense};
use lagsur_io::{Dialect, as_text, from_text};
use serde::Serialize;
use xxhash_rust::xxh3::Xxh3Default;

use super::record::{Counts, Peaks, Worst};

/// One run.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Row {
    pub setting: Setting,
    pub seed: u64,
    pub outcome: Outcome,
    pub threads: usize,
    pub version: String,
    /// The run's number in its plan, from 0, and the number of runs there.
    pub run: u64,
    pub runs: u64,
    /// `K/N`
    pub shard: String,
    /// The fingerprint of the plan and its inputs.
    pub plan: String,
}

/// What the restarts of a run have in common.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Setting {
    pub instance: String,
    pub sense: String,
    pub agents: Option<usize>,
    pub jobs: Option<usize>,
    pub method: String,
    pub time_limit: Option<Decimal>,
    pub work_limit: Option<u64>,
    pub restarts: u64,
    pub input: String,
    /// The further flags that `lagsur solve` needs to repeat the run, without their dashes.
    pub flags: String,
    pub lead: Lead,
}

/// What goes before the objective, and has two more columns.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Lead {
    /// Format 1.
    #[default]
    Objective,
    /// Format 2.
    Peak,
    /// Format 3.
    Worst,
    /// Format 4.
    LeftOut,
}

impl Lead {
    pub(super) const ALL: [Self; 4] = [Self::Objective, Self::Peak, Self::Worst, Self::LeftOut];

    fn columns(self) -> &'static [&'static str] {
        match self {
            Self::Objective => &[],
            Self::Peak => &["peak", "peak_bound"],
            Self::Worst => &["worst", "worst_bound"],
            Self::LeftOut => &["left_out", "left_out_bound"],
        }
    }

    /// In a summary, `worst` is the worst objective.
    pub(super) fn summary_columns(self) -> &'static [&'static str] {
        if self == Self::Worst { &["worst_pair", "worst_pair_bound"] } else { self.columns() }
    }
}

/// What a run found.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Outcome {
    pub status: String,
    pub stop: String,
    pub objective: Option<Decimal>,
    pub bound: Option<Decimal>,
    pub gap: Option<f64>,
    pub peaks: Peaks,
    pub seconds: Option<f64>,
    pub seconds_to_best: Option<f64>,
    pub iterations: Option<u64>,
    pub work: Option<u64>,
    pub error: String,
    /// Whether it began from the solution that an interrupted run had saved.
    pub resumed: bool,
    pub solution: String,
    pub trace: String,
}

/// The columns of format 1. A later format may add more before `check`, and must still read these.
const COLUMNS: [&str; 31] = [
    "instance",
    "sense",
    "agents",
    "jobs",
    "method",
    "seed",
    "status",
    "stop",
    "objective",
    "bound",
    "gap",
    "seconds",
    "iterations",
    "seconds_to_best",
    "work",
    "error",
    "time_limit",
    "work_limit",
    "threads",
    "restarts",
    "flags",
    "input",
    "solution",
    "trace",
    "resumed",
    "version",
    "run",
    "runs",
    "shard",
    "plan",
    "check",
];

pub(super) fn columns(lead: Lead) -> Vec<&'static str> {
    let (first, check) = COLUMNS.split_at(COLUMNS.len() - 1);
    [first, lead.columns(), check].concat()
}

/// The columns that are text even where they look like numbers.
pub(super) const TEXT_COLUMNS: [&str; 4] = ["instance", "input", "solution", "trace"];

/// A digest of a row's cells. It shows a row that was cut short, edited, or reformatted by a spreadsheet.
fn check<'a>(cells: impl Iterator<Item = &'a str>) -> String {
    let mut digest = Xxh3Default::new();
    for cell in cells {
        digest.update(cell.as_bytes());
        digest.update(b"\n");
    }
    // The letter keeps a spreadsheet from reading it as a number.
    format!("r{:08x}", digest.digest() as u32)
}

/// A cell of text. A row is always one line, so that a line break marks its end.
pub(super) fn text_cell(text: &str) -> String {
    if text.is_empty() { String::new() } else { as_text(&text.replace(char::is_control, " ")).into_owned() }
}

pub(super) fn number_cell(number: Option<impl ToString>, dialect: Dialect) -> String {
    number.map(|number| dialect.number(number)).unwrap_or_default()
}

impl Setting {
    /// It is -1 where what goes before the objective is better if it is larger.
    pub(super) fn sign_of_lead(&self) -> f64 {
        if self.lead == Lead::Worst && self.sense() == Sense::Maximise { -1.0 } else { 1.0 }
    }

    /// Orders results by what goes before their objectives, the best first.
    pub fn rank(&self, peaks: Peaks) -> f64 {
        peaks.peak.map_or(f64::INFINITY, |peak| self.sign_of_lead() * peak)
    }

    pub fn sense(&self) -> Sense {
        if self.sense == "max" { Sense::Maximise } else { Sense::Minimise }
    }

    pub fn limit_in_words(&self) -> String {
        let (time, work) = (
            self.time_limit.map(|seconds| format!("{seconds} s")),
            self.work_limit.map(|work| format!("{work} work")),
        );
        Vec::from_iter(time.into_iter().chain(work)).join(", ")
    }
}

impl Row {
    pub(super) fn cells(&self, dialect: Dialect) -> Vec<String> {
        let (Self { setting, outcome, .. }, text) = (self, text_cell);
        let seconds =
            |seconds: Option<f64>| number_cell(seconds.map(|seconds| format!("{seconds:.6}")), dialect);
        let mut cells = vec![
            text(&setting.instance),
            text(&setting.sense),
            number_cell(setting.agents, dialect),
            number_cell(setting.jobs, dialect),
            text(&setting.method),
            self.seed.to_string(),
            text(&outcome.status),
            text(&outcome.stop),
            number_cell(outcome.objective, dialect),
            number_cell(outcome.bound, dialect),
            number_cell(outcome.gap, dialect),
            seconds(outcome.seconds),
            number_cell(outcome.iterations, dialect),
            seconds(outcome.seconds_to_best),
            number_cell(outcome.work, dialect),
            text(&outcome.error),
            number_cell(setting.time_limit, dialect),
            number_cell(setting.work_limit, dialect),
            self.threads.to_string(),
            setting.restarts.to_string(),
            text(&setting.flags),
            text(&setting.input),
            text(&outcome.solution),
            text(&outcome.trace),
            if outcome.resumed { "yes" } else { "no" }.to_owned(),
            text(&self.version),
            self.run.to_string(),
            self.runs.to_string(),
            // As "1/2", a spreadsheet would show a date.
            self.shard.replace('/', " of "),
            self.plan.clone(),
        ];
        if setting.lead != Lead::Objective {
            cells.extend(
                [outcome.peaks.peak, outcome.peaks.peak_bound].map(|peak| number_cell(peak, dialect)),
            );
        }
        cells.push(check(cells.iter().map(String::as_str)));
        cells
    }

    /// The cells for a workbook, whose numbers have 15 digits.
    pub(super) fn shown_cells(&self) -> Vec<String> {
        let mut cells = self.cells(Dialect::Comma);
        let gap = COLUMNS.iter().position(|&column| column == "gap").expect("there is such a column");
        let Peaks { peak, peak_bound } = self.outcome.peaks;
        let peaks = (COLUMNS.len() - 1..cells.len() - 1).zip([peak, peak_bound]);
        for (column, number) in peaks.chain([(gap, self.outcome.gap)]) {
            cells[column] = number.map(|number| format!("{number:.14e}")).unwrap_or_default();
        }
        cells
    }

    /// `None` unless the cells are exactly as they were written.
    pub(super) fn from_cells(cells: &StringRecord) -> Option<Self> {
        let (has_lead, last) = (cells.len() > COLUMNS.len(), COLUMNS.len() - 1);
        let count = last + if has_lead { 2 } else { 0 };
        if cells.len() != count + 1 || cells[count] != check(cells.iter().take(count)) {
            return None;
        }
        let cell =
            |name| COLUMNS.iter().position(|&column| column == name).map_or("", |column| &cells[column]);
        let text = |name| from_text(cell(name)).to_owned();
        fn number<T: FromStr>(cell: &str) -> Option<T> {
            cell.replace(',', ".").parse().ok()
        }
        let has_flag = |name| cell("flags").split(' ').any(|flag| flag == name);
        let setting = Setting {
            instance: text("instance"),
            sense: text("sense"),
            agents: number(cell("agents")),
            jobs: number(cell("jobs")),
            method: text("method"),
            time_limit: number(cell("time_limit")),
            work_limit: number(cell("work_limit")),
            restarts: number(cell("restarts"))?,
            input: text("input"),
            flags: text("flags"),
            lead: match () {
                () if !has_lead => Lead::Objective,
                () if has_flag("worst-first") => Lead::Worst,
                () if has_flag("allow-unassigned") && !has_flag("balance") => Lead::LeftOut,
                () => Lead::Peak,
            },
        };
        let outcome = Outcome {
            status: text("status"),
            stop: text("stop"),
            objective: number(cell("objective")),
            bound: number(cell("bound")),
            gap: number(cell("gap")),
            peaks: if has_lead {
                Peaks { peak: number(&cells[last]), peak_bound: number(&cells[last + 1]) }
            } else {
                Peaks::default()
            },
            seconds: number(cell("seconds")),
            seconds_to_best: number(cell("seconds_to_best")),
            iterations: number(cell("iterations")),
            work: number(cell("work")),
            error: text("error"),
            resumed: cell("resumed") == "yes",
            solution: text("solution"),
            trace: text("trace"),
        };
        let (seed, threads, run, runs) =
            (number(cell("seed"))?, number(cell("threads"))?, number(cell("run"))?, number(cell("runs"))?);
        Some(Self {
            setting,
            seed,
            outcome,
            threads,
            version: text("version"),
            run,
            runs,
            shard: cell("shard").replace(" of ", "/"),
            plan: text("plan"),
        })
    }

    /// The keys that `solve --json` has too, and the error.
    pub fn to_json(&self) -> impl Serialize + '_ {
        #[derive(Serialize)]
        struct Json<'a> {
            instance: &'a str,
            sense: &'a str,
            agents: Option<usize>,
            jobs: Option<usize>,
            method: &'a str,
            seed: u64,
            status: &'a str,
            stop: &'a str,
            objective: Option<lagsur_io::Exact>,
            bound: Option<lagsur_io::Exact>,
            gap: Option<f64>,
            seconds: Option<f64>,
            iterations: Option<u64>,
            work: Option<u64>,
            #[serde(flatten)]
            peaks: Option<Peaks>,
            #[serde(flatten)]
            worst: Option<Worst>,
            #[serde(flatten)]
            counts: Option<Counts>,
            #[serde(skip_serializing_if = "str::is_empty")]
            error: &'a str,
        }
        let Setting { instance, sense, agents, jobs, method, .. } = &self.setting;
        let Outcome {
            ref status, ref stop, objective, bound, gap, seconds, iterations, work, ref error, ..
        } = self.outcome;
        let (objective, bound) = (objective.map(lagsur_io::Exact), bound.map(lagsur_io::Exact));
        let [worst, worst_bound] = [self.outcome.peaks.peak, self.outcome.peaks.peak_bound]
            .map(|number| Decimal::try_from(number?).ok().map(lagsur_io::Exact));
        let [left_out, left_out_bound] =
            [self.outcome.peaks.peak, self.outcome.peaks.peak_bound].map(|count| Some(count? as usize));
        Json {
            instance,
            sense,
            agents: *agents,
            jobs: *jobs,
            method,
            seed: self.seed,
            status,
            stop,
            objective,
            bound,
            gap,
            seconds,
            iterations,
            work,
            peaks: (self.setting.lead == Lead::Peak).then_some(self.outcome.peaks),
            worst: (self.setting.lead == Lead::Worst).then_some(Worst { worst, worst_bound }),
            counts: (self.setting.lead == Lead::LeftOut).then_some(Counts { left_out, left_out_bound }),
            error,
        }
    }
}
