//! The columns of lists and the spare lines of matrices, seen alike: where a rule may stand.

use std::collections::BTreeSet;

use super::Guide;
use super::side::{Origin, Side};
use crate::Error;
use crate::table::guards::from_text;
use crate::table::layout::{Content, Table};
use crate::table::names::labels_in;
use crate::table::vocabulary::{Claim, Role};

/// The pairs and the tables beside them, without hidden sheets.
pub(super) struct Tables<'t, 'a> {
    tables: Vec<&'t mut Table<'a>>,
    has_pairs: bool,
}

/// A column or a line.
#[derive(Clone)]
pub(super) struct Field {
    table: usize,
    index: usize,
    pub label: String,
    /// Whether it can say something of jobs, and of agents.
    is_of: [bool; 2],
    pub has_numbers: bool,
    pub is_empty: bool,
    pub claims: Vec<(Role, Claim)>,
    pub roles: Vec<Role>,
}

impl Field {
    pub fn is_of(&self, key: Role) -> bool {
        self.is_of[usize::from(key == Role::Agent)]
    }

    pub fn claim(&self, role: Role) -> Option<Claim> {
        self.claims.iter().find(|claim| claim.0 == role).map(|claim| claim.1)
    }

    pub fn is_flagged(&self) -> bool {
        self.claims.iter().any(|claim| claim.1 == Claim::Flag)
    }

    pub fn is(&self, other: &Self) -> bool {
        (self.table, self.index, self.is_of) == (other.table, other.index, other.is_of)
    }

    pub fn is_beside(&self, other: &Self) -> bool {
        self.table == other.table
    }
}

impl<'t, 'a> Tables<'t, 'a> {
    pub fn of(pairs: &'t mut Option<Table<'a>>, sides: &'t mut [Side<'a>]) -> Self {
        let visible =
            sides.iter_mut().filter(|side| side.origin != Origin::HiddenSheet).map(|side| &mut side.table);
        Self { has_pairs: pairs.is_some(), tables: pairs.iter_mut().chain(visible).collect() }
    }

    pub fn fields(&self, guide: Guide) -> Vec<Field> {
        let mut fields = Vec::new();
        for (number, table) in self.tables.iter().enumerate() {
            let mut add = |index, label: &str, is_of, content, claims, roles| {
                let (has_numbers, is_empty) = (content != Content::Text, content == Content::Nothing);
                fields.push(Field {
                    table: number,
                    index,
                    label: label.to_owned(),
                    is_of,
                    has_numbers,
                    is_empty,
                    claims,
                    roles,
                })
            };
            match &**table {
                Table::List(list) => {
                    let is_pairs = number == 0 && self.has_pairs;
                    let is_of = [
                        list.key != Some(Role::Agent),
                        list.key == Some(Role::Agent) || (is_pairs && !list.is_ranked()),
                    ];
                    list.columns.iter().for_each(|own| {
                        add(own.index, own.label, is_of, own.content, own.claims.clone(), own.roles.clone())
                    });
                }
                Table::Matrix(matrix) => {
                    for key in [Role::Job, Role::Agent] {
                        for &line in &matrix.lines(key.other_key()).unused {
                            let cells = matrix
                                .lines(key)
                                .members
                                .iter()
                                .map(|&member| matrix.cell(key, member, line));
                            let (label, is_of) =
                                (matrix.label(key.other_key(), line), [key == Role::Job, key == Role::Agent]);
                            add(line, label, is_of, guide.content(cells), guide.claims(label), Vec::new());
                        }
                    }
                }
            }
        }
        fields
    }

    /// The label of the numbers that have a role already.
    pub fn label_of(&self, role: Role) -> Option<String> {
        self.tables.iter().find_map(|table| table.label_of(role)).map(str::to_owned)
    }

    /// Whether a field has one value for each job, or for each agent, as far as the first rows show.
    pub fn is_fixed_by(&self, field: &Field, key: Role) -> bool {
        let pairs = self.tables[field.table].as_list().filter(|list| list.row_key().is_none());
        field.is_of(key)
            && pairs.is_none_or(|list| {
                list.index_of(key).is_none_or(|names| list.is_fixed_by(field.index, names))
            })
    }

    /// All labels in a field's cells.
    pub fn labels(&self, field: &Field) -> Result<BTreeSet<String>, Error> {
        let mut labels = BTreeSet::new();
        let mut add = |cell: &str| labels.extend(labels_in(from_text(cell)).map(str::to_owned));
        match &*self.tables[field.table] {
            Table::List(list) => list.each_row(|row| {
                add(row.cell(field.index));
                Ok(())
            })?,
            Table::Matrix(matrix) => {
                let key = if field.is_of(Role::Job) { Role::Job } else { Role::Agent };
                matrix
                    .lines(key)
                    .members
                    .iter()
                    .for_each(|&member| add(matrix.cell(key, member, field.index)));
            }
        }
        Ok(labels)
    }

    /// Keeps a column from any role, as if the user had said so.
    pub fn ignore(&mut self, field: &Field) {
        if let Table::List(list) = &mut *self.tables[field.table] {
            let own = list.columns.iter_mut().filter(|column| column.index == field.index);
            own.for_each(|column| column.claims = vec![(Role::Ignore, Claim::Flag)]);
        }
    }

    pub fn assign(&mut self, field: &Field, role: Role) {
        match &mut *self.tables[field.table] {
            Table::List(list) => list.assign(field.index, role),
            Table::Matrix(matrix) => {
                let key = if field.is_of(Role::Job) { Role::Job } else { Role::Agent };
                matrix.lines_mut(key.other_key()).unused.retain(|&line| line != field.index);
                match role {
                    Role::Weight | Role::Capacity => matrix.lines_mut(key).margin = Some(field.index),
                    _ => matrix.lines_mut(key).rules.push((role, field.index)),
                }
            }
        }
    }

    /// Makes a field the best offer for the weights or the capacities.
    pub fn nominate(&mut self, field: &Field, role: Role) {
        match &mut *self.tables[field.table] {
            Table::List(list) => {
                for column in list.columns.iter_mut().filter(|column| column.index == field.index) {
                    column
                        .claims
                        .retain(|claim| claim.0.is_value() || claim.0 == role && claim.1 == Claim::Flag);
                    column.claims.push((role, Claim::Proper));
                }
            }
            Table::Matrix(_) => self.assign(field, role),
        }
    }

    pub fn error(&self, field: &Field, message: impl std::fmt::Display) -> Error {
        match &*self.tables[field.table] {
            Table::List(list) => list.sheet.error(list.header.at, field.index, message),
            Table::Matrix(matrix) => matrix.error(
                if field.is_of(Role::Job) { Role::Agent } else { Role::Job },
                field.index,
                message,
            ),
        }
    }
}
