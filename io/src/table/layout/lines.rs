//! The columns of lists and the spare lines of matrices, and those among them that solutions are to carry.

use super::{Layout, MOST_LISTED, Table};
use crate::Error;
use crate::error::quote;
use crate::table::flags::tag_flag;
use crate::table::names::{nearest, plain};
use crate::table::vocabulary::Role;

/// The word that asks for every column.
pub(crate) const ALL: &str = "all";

/// A column of a list, or a line that crosses the jobs or the agents of a matrix.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Line {
    /// Its table, among [`Layout::tables`].
    pub table: usize,
    pub index: usize,
    /// Whether it has a cell for each job or for each agent. In a list of pairs it has neither.
    pub key: Option<Role>,
    pub name: String,
    pub roles: Vec<Role>,
}

impl Line {
    /// Its name with its side in front, as a formula would write it.
    pub fn full_name(&self) -> String {
        format!("{}.{}", self.key.map_or("pair".to_owned(), |key| key.to_string()), self.name)
    }

    fn is_key(&self) -> bool {
        self.roles.iter().any(|role| role.is_key())
    }
}

impl Layout<'_> {
    pub fn lines(&self) -> Vec<Line> {
        let mut lines = Vec::new();
        for (number, table) in self.tables().enumerate() {
            let mut add =
                |index, key, name, roles| lines.push(Line { table: number, index, key, name, roles });
            match table {
                Table::List(list) => list
                    .columns
                    .iter()
                    .for_each(|own| add(own.index, list.row_key(), own.name(), own.roles.clone())),
                Table::Matrix(matrix) => {
                    for key in [Role::Job, Role::Agent]
                        .into_iter()
                        .filter(|&key| !matrix.lines(key).members.is_empty())
                    {
                        let facts = matrix.facts(key).map(|(role, line)| (line, vec![role]));
                        let spare =
                            matrix.lines(key.other_key()).unused.iter().map(|&line| (line, Vec::new()));
                        for (line, roles) in facts.chain(spare) {
                            add(line, Some(key), matrix.line_name(key.other_key(), line), roles);
                        }
                    }
                }
            }
        }
        lines
    }

    /// The lines that these headers name, in their order and each once.
    pub fn lines_to_carry(&self, headers: &[String]) -> Result<Vec<Line>, Error> {
        let (lines, mut carried) = (if headers.is_empty() { Vec::new() } else { self.lines() }, Vec::new());
        for header in headers {
            let wanted = plain(header);
            let is_meant = |line: &&Line| match wanted.as_str() {
                ALL => !line.is_key(),
                _ => plain(&line.name) == wanted || plain(&line.full_name()) == wanted,
            };
            let found = Vec::from_iter(lines.iter().filter(is_meant));
            if found.is_empty() && wanted != ALL {
                return Err(unknown(header, &lines));
            }
            for line in found {
                // Each table that names the jobs has the same names, so one of them is enough.
                let is_same = |own: &Line| {
                    own == line || (line.is_key() && own.roles == line.roles && own.name == line.name)
                };
                carried.extend((!carried.iter().any(is_same)).then(|| line.clone()));
            }
        }
        Ok(carried)
    }

    /// Whether solutions carry the line of a table that has this name.
    pub fn carries(&self, table: &Table, name: &str) -> bool {
        let is_in_table =
            |line: &Line| self.tables().nth(line.table).is_some_and(|own| std::ptr::eq(own, table));
        self.carried.iter().any(|line| line.name == name && is_in_table(line))
    }
}

fn unknown(header: &str, lines: &[Line]) -> Error {
    let known = Vec::from_iter(lines.iter().flat_map(|line| [line.name.clone(), line.full_name()]));
    let spare = Vec::from_iter(lines.iter().filter(|line| !line.is_key()).map(|line| quote(&line.name)));
    let others = match spare.len() {
        0 => "the tables have none to carry".to_owned(),
        1..=MOST_LISTED => format!("the tables have {}", spare.join(", ")),
        count => {
            format!("the tables have {} and {} more", spare[..MOST_LISTED].join(", "), count - MOST_LISTED)
        }
    };
    let message = format!("there is no column {}{}; {others}", quote(header), nearest(header, &known));
    Error::new(tag_flag("carry", header), message)
}
