use std::borrow::Cow;
use std::fmt::Display;

use crate::Error;
use crate::table::cells::{Row, Sheet};
use crate::table::guards::from_text;
use crate::table::vocabulary::Role;

/// A table with the agents along one side and the jobs along the other. A *line* is a row or a column.
///
/// A bare list of capacities is a matrix with a margin and no jobs, and one of weights has no agents.
#[derive(Clone)]
pub(crate) struct Matrix<'a> {
    pub sheet: &'a Sheet,
    /// The rows from the header on.
    pub rows: Vec<Cow<'a, Row>>,
    pub agents: Lines,
    pub jobs: Lines,
    pub has_jobs_in_rows: bool,
    /// What stands where a job and an agent cross, if that is used.
    pub role: Option<Role>,
}

/// The lines of the agents, or those of the jobs.
#[derive(Clone, Default)]
pub(crate) struct Lines {
    pub members: Vec<usize>,
    /// Lines of this direction that are no members and hold nothing else of use.
    pub unused: Vec<usize>,
    /// The crossing line with their names.
    pub labels: Option<usize>,
    /// The crossing line with the agents' capacities, or with the jobs' weights.
    pub margin: Option<usize>,
    /// The crossing lines with their rules.
    pub rules: Vec<(Role, usize)>,
}

impl Matrix<'_> {
    pub fn lines(&self, key: Role) -> &Lines {
        if key == Role::Job { &self.jobs } else { &self.agents }
    }

    pub fn lines_mut(&mut self, key: Role) -> &mut Lines {
        if key == Role::Job { &mut self.jobs } else { &mut self.agents }
    }

    pub fn is_in_rows(&self, key: Role) -> bool {
        self.has_jobs_in_rows == (key == Role::Job)
    }

    /// The job or the agent, whichever has the columns.
    pub fn column_key(&self) -> Role {
        if self.has_jobs_in_rows { Role::Agent } else { Role::Job }
    }

    /// The word for the lines of `key`.
    pub fn direction(&self, key: Role) -> &'static str {
        if self.is_in_rows(key) { "rows" } else { "columns" }
    }

    /// Makes the jobs the agents, and the agents the jobs.
    pub fn turn(&mut self) {
        std::mem::swap(&mut self.agents, &mut self.jobs);
        self.has_jobs_in_rows = !self.has_jobs_in_rows;
    }

    /// The row and the column where a line of `key` meets a crossing line.
    #[inline]
    pub fn place(&self, key: Role, line: usize, crossing: usize) -> (&Row, usize) {
        if self.is_in_rows(key) { (&self.rows[line], crossing) } else { (&self.rows[crossing], line) }
    }

    #[inline]
    pub fn cell(&self, key: Role, line: usize, crossing: usize) -> &str {
        let (row, column) = self.place(key, line, crossing);
        row.cell(column)
    }

    /// The name of a line of `key`. It is empty if there are no names.
    pub fn label(&self, key: Role, line: usize) -> &str {
        self.lines(key).labels.map_or("", |labels| from_text(self.cell(key, line, labels)))
    }

    /// The cell where the two lines of names meet.
    pub fn corner(&self) -> &str {
        self.jobs.labels.map_or("", |labels| self.label(Role::Agent, labels))
    }

    /// The crossing lines that say something of the jobs or of the agents, with their roles.
    pub fn facts(&self, key: Role) -> impl Iterator<Item = (Role, usize)> {
        let (lines, amount) = (self.lines(key), if key == Role::Job { Role::Weight } else { Role::Capacity });
        lines.margin.map(|line| (amount, line)).into_iter().chain(lines.rules.iter().copied())
    }

    /// The label of the numbers of a role, if this matrix gives them. It may be empty.
    pub fn label_of(&self, role: Role) -> Option<&str> {
        match role {
            _ if self.role.is_some_and(|own| own.is_like(role)) => Some(self.corner()),
            Role::Weight => self.jobs.margin.map(|line| self.label(Role::Agent, line)),
            Role::Capacity => self.agents.margin.map(|line| self.label(Role::Job, line)),
            _ => {
                let key = role.owner()?;
                Some(self.label(key.other_key(), self.lines(key).rule(role)?))
            }
        }
    }

    /// A line's name, or else where it is.
    pub fn line_name(&self, key: Role, line: usize) -> String {
        match self.label(key, line) {
            "" if self.is_in_rows(key) => format!("row {}", self.sheet.row_number(self.rows[line].at)),
            "" => format!("column {}", line + 1),
            label => label.to_owned(),
        }
    }

    /// An error at the start of a line.
    pub fn error(&self, key: Role, line: usize, message: impl Display) -> Error {
        let first = self.lines(key.other_key()).members.first().copied();
        let (row, column) = self.place(key, line, self.lines(key).labels.or(first).unwrap_or(0));
        self.sheet.error(row.at, column, message)
    }
}

impl Lines {
    /// The crossing line of a rule.
    pub fn rule(&self, role: Role) -> Option<usize> {
        self.rules.iter().find(|rule| rule.0 == role).map(|rule| rule.1)
    }

    /// Ends a line's membership.
    pub fn remove(&mut self, line: usize) {
        self.members.retain(|&member| member != line);
    }

    pub fn set_aside(&mut self, line: usize) {
        self.remove(line);
        self.unused.push(line);
    }
}
