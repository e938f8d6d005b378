use std::io::{self, Write};
use std::path::Path;

use lagsur_instance::{Problem, Purpose, Unassigned};

use crate::{Dialect, Error, json, lp, orlib, table};

/// A format to write, as a file's extension names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Plain numbers: OR-Library text, or one agent number for each job.
    Text,
    /// A table as text.
    Csv(Dialect),
    /// A workbook.
    Xlsx,
    /// JSON.
    Json,
    /// The LP format of CPLEX, which most solvers read.
    Lp,
}

/// The extension before any `.gz`, in lower case.
pub fn extension(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    name.trim_end_matches(".gz").rsplit_once('.').map_or("", |(_, extension)| extension).to_owned()
}

impl Format {
    /// The format of `path`, apart from a last `.gz`. `dialect` applies to `.csv`.
    pub fn of(path: &Path, dialect: Dialect) -> Result<Self, Error> {
        Ok(match extension(path).as_str() {
            "csv" => Self::Csv(dialect),
            "tsv" => Self::Csv(Dialect::Tab),
            "xlsx" => Self::Xlsx,
            "json" => Self::Json,
            "lp" => Self::Lp,
            other @ ("xls" | "xlsm" | "ods" | "mps" | "xml" | "html" | "pdf" | "zip" | "parquet") => {
                return Err(Error::new(
                    path.display(),
                    format_args!("lagsur does not write .{other}; use .csv, .tsv, .xlsx, .json or .txt"),
                ));
            }
            _ => Self::Text,
        })
    }

    /// Why it cannot hold a problem, if it cannot.
    pub fn refusal(self, problem: &Problem) -> Option<&'static str> {
        let rules = problem.rules();
        let needs_flag = rules.moves.is_some()
            || rules.max_agents.is_some()
            || rules.tags.keys().any(|tag| tag.purpose != Purpose::AgentsApart);
        match (self, problem.unassigned()) {
            (_, Some(Unassigned::Fewest)) => Some(
                "no format records that as many jobs as possible are placed; give that flag to `lagsur solve`",
            ),
            _ if problem.is_balanced() => {
                Some("no format records --balance; give that flag to `lagsur solve`")
            }
            _ if problem.is_worst_first() && self != Self::Json => {
                Some("only .json records --worst-first; give that flag to `lagsur solve`")
            }
            (Self::Lp, _) => None,
            (_, Some(_)) => Some(
                "only .lp records that all jobs may be left out; give that flag to `lagsur solve`, or give --set unassigned_penalty=X",
            ),
            _ if needs_flag && self != Self::Json => Some(
                "only .json and .lp record periods, quotas, groups, --apart-by, --max-agents and moves; write one of those",
            ),
            (Self::Text, _) if problem.has_rules() => Some(
                "OR-Library text cannot hold rules or further resources; write .csv, .xlsx, .json or .lp",
            ),
            _ => None,
        }
    }
}

/// Writes problems. Only text can hold more than one.
pub fn write(problems: &[Problem], format: Format, writer: &mut dyn Write) -> io::Result<()> {
    problems
        .iter()
        .find_map(|problem| format.refusal(problem))
        .map_or(Ok(()), |reason| Err(io::Error::other(reason)))?;
    match (format, problems) {
        (Format::Text, _) => orlib::write(problems, writer),
        (Format::Json, [problem]) => json::write(problem, writer),
        (Format::Lp, [problem]) => lp::write(problem, writer),
        (Format::Csv(dialect), [problem]) => {
            table::write_csv(&table::Pairs(problem), problem, dialect, writer)
        }
        (Format::Xlsx, [problem]) => table::write_workbook(&[&table::Pairs(problem)], writer),
        _ => Err(io::Error::other("this format holds one instance")),
    }
}
