//! The course of a solve, as a table.

use std::io::{self, Write};

use lagsur_io::{Dialect, Format};
use serde::Deserialize;

use crate::{Decimal, Problem, Progress};

/// The course of some runs, as the rows of a CSV file.
#[derive(Default)]
pub struct Trace {
    /// Each with λ, if that is kept and the method has one.
    rows: Vec<(TraceRow, Vec<f64>)>,
    /// The agents whose λ is kept.
    agents: Vec<String>,
}

/// One moment of a run.
#[derive(Debug, Deserialize)]
pub struct TraceRow {
    pub time: f64,
    pub iteration: u64,
    pub bound: Option<String>,
    pub value: Option<String>,
    pub t: Option<f64>,
    pub instance: String,
}

impl Trace {
    /// Keeps λ too, with a column for each agent of a problem.
    pub fn keep_lambda_of(&mut self, problem: &Problem) {
        self.agents = (0..problem.agents()).map(|agent| problem.agent_name(agent).into()).collect();
    }

    /// Adds a row, unless it would only repeat the last.
    pub fn add(&mut self, name: &str, progress: &Progress) {
        let text = |number: Option<Decimal>| number.map(|number| number.to_string());
        let row = TraceRow {
            time: progress.elapsed().as_micros() as f64 / 1e6,
            iteration: progress.iterations(),
            bound: text(progress.bound()),
            value: text(progress.objective()),
            t: progress.t(),
            instance: lagsur_io::as_text(name).into_owned(),
        };
        let repeats = |(last, _): &(TraceRow, _)| {
            row.t.is_none()
                && (&last.bound, &last.value, &last.instance) == (&row.bound, &row.value, &row.instance)
        };
        if !self.rows.last().is_some_and(repeats) {
            let lambda = (!self.agents.is_empty()).then(|| progress.lambda()).flatten();
            self.rows.push((row, lambda.unwrap_or_default()));
        }
    }

    /// Writes CSV, or a workbook if that is the format.
    pub fn write(&self, format: Format, writer: &mut dyn Write) -> io::Result<()> {
        const COLUMNS: [&str; 6] = ["time", "iteration", "bound", "value", "t", "instance"];
        let further = Vec::from_iter(self.agents.iter().map(|name| format!("lambda_{name}")));
        let header = Vec::from_iter(COLUMNS.into_iter().chain(further.iter().map(String::as_str)));
        // A workbook's numbers have 15 digits.
        let float = |number: f64| {
            if format == Format::Xlsx { format!("{number:.14e}") } else { format!("{number:?}") }
        };
        let dialect = if let Format::Csv(dialect) = format { dialect } else { Dialect::Comma };
        let cells = |(row, lambda): &(TraceRow, Vec<f64>)| {
            let number = |text: Option<String>| dialect.number(text.unwrap_or_default());
            let (time, iteration) = (Some(row.time.to_string()), Some(row.iteration.to_string()));
            let numbers =
                [time, iteration, row.bound.clone(), row.value.clone(), row.t.map(float)].map(number);
            let lambda = (0..further.len()).map(|agent| number(lambda.get(agent).copied().map(float)));
            Vec::from_iter(numbers.into_iter().chain([row.instance.clone()]).chain(lambda))
        };
        let mut rows = self.rows.iter().map(cells);
        if format == Format::Xlsx {
            return lagsur_io::write_sheet("trace", &header, &["instance"], &Vec::from_iter(rows), writer);
        }
        let mut csv = csv::WriterBuilder::new().delimiter(dialect.delimiter()).from_writer(Vec::new());
        csv.write_record(header)?;
        rows.try_for_each(|row| csv.write_record(row))?;
        writer.write_all(&csv.into_inner().map_err(csv::IntoInnerError::into_error)?)
    }
}
