use std::path::Path;

use lagsur_instance::{Allocation, Problem, counted};
use serde::Deserialize;

use crate::error::quote;
use crate::json::{self, Name, Ordinal};
use crate::kind::Kind;
use crate::table::cells::{self, Delimiter, Sheet, is_missing};
use crate::table::{self, Flags, Index, Role, nearest};
use crate::{Error, Reader};

/// What becomes of a name that the problem does not have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strictness {
    /// It is an error.
    Strict,
    /// It is skipped with a warning: the problem may have changed since the solution was made.
    Lenient,
}

/// Reads a solution for `problem`. It is not checked.
pub fn read(
    path: &Path,
    problem: &Problem,
    strictness: Strictness,
    reader: &Reader,
) -> Result<Allocation, Error> {
    let mut source = reader.open(path)?;
    let (file, listener) = (source.name().to_owned(), source.listener());
    let mut matcher = Matcher::new(problem, strictness);
    let allocation = match Kind::of(&source)? {
        Kind::Json => from_json(&file, &source.text()?, &mut matcher)?,
        Kind::Text if !String::from_utf8_lossy(source.head()).contains(char::is_alphabetic) => {
            from_numbers(&file, &source.text()?)?
        }
        other => match from_table(
            &cells::sheets(source, Delimiter::Beside(None, false))?,
            &reader.flags()?,
            &mut matcher,
        )? {
            Some(allocation) => allocation,
            None if other != Kind::Workbook && path != Path::new("-") => {
                from_numbers(&file, &reader.read_text(path)?)?
            }
            None => return Err(Error::new(file, "expected a table with the columns job and agent")),
        },
    };
    let assignment = allocation.assignment();
    if let [first, others @ ..] = &matcher.skipped[..] {
        let more = if others.is_empty() { String::new() } else { format!(", with {} more", others.len()) };
        listener.warn(format_args!("{first}; it is skipped{more}"));
    } else if strictness == Strictness::Lenient && assignment.len() != problem.jobs() {
        listener.warn(format_args!(
            "{file}: this lists {}, but the instance has {}",
            counted(assignment.len(), "job"),
            problem.jobs()
        ));
    }
    Ok(allocation)
}

/// Finds jobs and agents by their names.
struct Matcher<'a> {
    problem: &'a Problem,
    strictness: Strictness,
    jobs: Index<'a>,
    agents: Index<'a>,
    skipped: Vec<Error>,
}

impl<'a> Matcher<'a> {
    fn new(problem: &'a Problem, strictness: Strictness) -> Self {
        Self {
            problem,
            strictness,
            jobs: Index::new(problem.job_names().unwrap_or_default()),
            agents: Index::new(problem.agent_names().unwrap_or_default()),
            skipped: Vec::new(),
        }
    }

    /// `place` turns a message into an error at the name's place.
    fn find(
        &mut self,
        role: Role,
        name: &str,
        place: impl FnOnce(String) -> Error,
    ) -> Result<Option<usize>, Error> {
        let (index, names, count) = match role {
            Role::Job => (&self.jobs, self.problem.job_names(), self.problem.jobs()),
            _ => (&self.agents, self.problem.agent_names(), self.problem.agents()),
        };
        let numbered = || ordinal(name).filter(|&number| names.is_none() && number < count);
        if let Some(found) = index.find(name).or_else(numbered) {
            return Ok(Some(found));
        } else if role == Role::Agent && is_missing(name) {
            return Ok(None);
        }
        // Only the first is shown, and finding a place takes a pass over the file.
        let error = self.skipped.first().cloned().unwrap_or_else(|| {
            place(format!(
                "the instance has no {role} {}{}",
                quote(name),
                nearest(name, names.unwrap_or_default())
            ))
        });
        self.skipped.push(error.clone());
        if self.strictness == Strictness::Strict { Err(error) } else { Ok(None) }
    }
}

/// A number that counts from 1, as an index. Programs that hold it as a float write `2.0` or `2e+00`.
fn ordinal(word: &str) -> Option<usize> {
    word.parse::<f64>()
        .ok()
        .filter(|number| *number >= 1.0 && number.fract() == 0.0)
        .map(|number| number as usize - 1)
}

/// One agent number for each job, counted from 1. `-` leaves a job out.
fn from_numbers(file: &str, text: &str) -> Result<Allocation, Error> {
    let mut assignment = Vec::new();
    for (line, text) in text.lines().enumerate() {
        for word in
            text.split(|c: char| c.is_whitespace() || ",;[]".contains(c)).filter(|word| !word.is_empty())
        {
            let number = ordinal(word);
            if number.is_none() && !is_missing(word) {
                let expected = format!(
                    "the agent of job {}, a number from 1, or a header with job and agent",
                    assignment.len() + 1
                );
                return Err(Error::at_line(
                    file,
                    line + 1,
                    format_args!("expected {expected}, found {}", quote(word)),
                ));
            }
            assignment.push(number);
        }
    }
    Ok(assignment.into())
}

fn from_table(sheets: &[Sheet], flags: &Flags, matcher: &mut Matcher) -> Result<Option<Allocation>, Error> {
    for sheet in
        sheets.iter().filter(|sheet| !sheet.is_hidden).chain(sheets.iter().filter(|sheet| sheet.is_hidden))
    {
        let Some(list) = table::solution_columns(sheet, flags)? else { continue };
        let [job_column, agent_column] = list.keys();
        let (problem, is_lenient) = (matcher.problem, matcher.strictness == Strictness::Lenient);
        let (mut pairs, mut positions) = (Vec::new(), vec![None; problem.jobs()]);
        list.each_row(|row| {
            let mut find = |role, column| {
                matcher.find(role, table::name(sheet, row, column)?, |message| {
                    sheet.error(row.at, column, message)
                })
            };
            let Some(job) = find(Role::Job, job_column)? else { return Ok(()) };
            if let Some(first) = positions[job].replace(row.at).filter(|_| problem.agents_needed(job) <= 1 && !(is_lenient && problem.has_rules())) {
                let (name, first) = (quote(row.cell(job_column)), sheet.row_number(first));
                return Err(sheet.error(
                    row.at,
                    job_column,
                    format_args!(
                        "job {name} is listed twice, here and in row {first}; a solution has one row for each job"
                    ),
                ));
            }
            pairs.extend(find(Role::Agent, agent_column)?.map(|agent| (job, agent)));
            Ok(())
        })?;
        return Ok(Some(Allocation::from_pairs(problem.jobs(), pairs)));
    }
    Ok(None)
}

/// What `solve --json` prints, or just its list.
fn from_json(file: &str, text: &str, matcher: &mut Matcher) -> Result<Allocation, Error> {
    #[derive(Deserialize)]
    struct Record {
        assignment: Option<Vec<Option<Ordinal>>>,
        pairs: Option<Vec<(Ordinal, Ordinal)>>,
        agent_names: Option<Vec<Name>>,
        job_names: Option<Vec<Name>>,
    }
    let record = match text.trim_start().starts_with('[') {
        true => serde_json::from_str(text).map(|assignment| Record {
            assignment,
            pairs: None,
            agent_names: None,
            job_names: None,
        }),
        false => serde_json::from_str::<Record>(text),
    };
    let Record { assignment, pairs, agent_names, job_names } =
        record.map_err(|error| json::error(file, &error))?;
    let assignment = assignment.ok_or_else(|| Error::new(file, "there is no \"assignment\""))?;
    let (agent_names, job_names) = (
        agent_names.filter(|_| matcher.problem.agent_names().is_some()),
        job_names.filter(|_| matcher.problem.job_names().is_some()),
    );
    let (listed, mut found) = (assignment.len(), Vec::new());
    let entries: Vec<_> = match pairs {
        Some(pairs) => pairs.into_iter().map(|(job, agent)| (job.0, Some(agent))).collect(),
        None => assignment.into_iter().enumerate().collect(),
    };
    for (job, agent) in entries {
        if job >= listed {
            return Err(Error::new(
                file,
                format_args!("a pair names job {}, but \"assignment\" lists {listed}", job + 1),
            ));
        }
        let mut find = |role, names: &Option<Vec<Name>>, index: usize| match names {
            Some(names) => {
                let name = names.get(index).ok_or_else(|| {
                    Error::new(file, format_args!("there is no name for {role} {}", index + 1))
                })?;
                matcher.find(role, &name.0, |message| Error::new(file, message))
            }
            None => Ok(Some(index)),
        };
        if let (Some(job), Some(agent)) = (find(Role::Job, &job_names, job)?, agent) {
            found.extend(find(Role::Agent, &agent_names, agent.0)?.map(|agent| (job, agent)));
        }
    }
    Ok(Allocation::from_pairs(if job_names.is_some() { matcher.problem.jobs() } else { listed }, found))
}
