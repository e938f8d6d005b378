use std::io::{self, Write};

use lagsur_instance::{Allocation, Problem, Side};

use super::lists;
use super::loads::Loads;
use super::plan::Plan;
use crate::table::{Field, Table, save_workbook, workbook_of, write_csv};
use crate::{Format, LayoutSummary};

/// A row for each warning.
struct Warnings<'a>(&'a [String]);

/// Why a format cannot hold the solutions of a problem, if it cannot.
pub fn refusal(problem: &Problem, format: Format) -> Option<&'static str> {
    (format == Format::Text && problem.has_several_places())
        .then_some("one agent number for each job cannot hold several agents; write .csv, .xlsx or .json")
}

/// Writes a solution. Tables also get the user's own columns and names for ranks and resources from the `layout`.
pub fn write_with_layout(
    problem: &Problem,
    allocation: &Allocation,
    layout: Option<&LayoutSummary>,
    warnings: &[String],
    format: Format,
    writer: &mut dyn Write,
) -> io::Result<()> {
    refusal(problem, format).map_or(Ok(()), |reason| Err(io::Error::other(reason)))?;
    let plan = Plan::new(problem, allocation, layout);
    match format {
        Format::Csv(dialect) => write_csv(&plan, problem, dialect, writer),
        Format::Xlsx => {
            let tables: [&dyn Table; 3] = [&plan, &Loads(&plan), &Warnings(warnings)];
            let mut workbook = workbook_of(&tables[..if warnings.is_empty() { 2 } else { 3 }])?;
            lists::add(&mut workbook, &plan, &LayoutSummary::order(layout, problem, Side::Agents))?;
            save_workbook(workbook, writer)
        }
        Format::Text => allocation.assignment().iter().try_for_each(|agent| match agent {
            Some(agent) => writeln!(writer, "{}", agent + 1),
            None => writeln!(writer, "-"),
        }),
        Format::Json | Format::Lp => {
            Err(io::Error::other("a bare solution is written as .csv, .xlsx or .txt"))
        }
    }
}

impl Table for Warnings<'_> {
    fn title(&self) -> &'static str {
        "warnings"
    }

    fn header(&self) -> Vec<String> {
        vec!["warning".to_owned()]
    }

    fn each_row(&self, write: &mut dyn FnMut(&[Field]) -> io::Result<()>) -> io::Result<()> {
        self.0.iter().try_for_each(|warning| write(&[Field::Name(warning.into())]))
    }
}
