//! The flags that would say what was guessed, so that a script depends on no guess.

use foldhash::HashSet;
use lagsur_instance::{Resource, Sense};

use super::{Layout, Table};
use crate::table::cells::delimiter_name;
use crate::table::flags::{Flags, column_flag, flag, shell_word};
use crate::table::names::plain;
use crate::table::vocabulary::Role;

impl Layout<'_> {
    /// The flags to give beside `given`.
    pub fn pins(&self, given: &Flags) -> Vec<String> {
        let sheets = || self.tables().map(Table::sheet).chain(self.bans.iter().map(|bans| bans.sheet));
        let guessed = sheets()
            .filter_map(|sheet| sheet.supplied_header.as_ref())
            .filter(|own| !given.headers.contains(own));
        let mut pins = Vec::from_iter(guessed.map(|(table, header)| flag("header", table, header)));
        let title = self
            .pairs
            .as_ref()
            .and_then(|pairs| pairs.sheet().title.as_ref())
            .filter(|_| given.sheet.is_none());
        pins.extend(title.map(|title| format!("--sheet {}", shell_word(title))));
        let mut texts =
            sheets().filter(|sheet| !sheet.is_delimiter_given()).filter_map(|sheet| sheet.delimiter());
        let delimiter = texts.next().filter(|&first| texts.all(|other| other == first));
        pins.extend(delimiter.map(|own| format!("--delimiter {}", shell_word(&delimiter_name(own.into())))));
        if let Some(Table::Matrix(matrix)) = &self.pairs
            && !given.columns.iter().any(|own| own.0.is_key())
        {
            pins.push(column_flag(Role::Job, matrix.direction(Role::Job)));
        }
        let labelled = Vec::from_iter(
            self.tables().filter(|table| table.sheet().supplied_header.is_none()).flat_map(labelled),
        );
        let is_open = |label: &str| !label.is_empty() && given.roles_of(label).is_empty();
        pins.extend(
            labelled.iter().filter(|own| is_open(own.1)).filter_map(|&(role, label)| self.pin(role, label)),
        );
        // A flag holds for a header in every table.
        let used: HashSet<_> = self.tables().flat_map(self::labelled).map(|own| plain(own.1)).collect();
        let spare = self
            .lists()
            .filter(|list| list.sheet.supplied_header.is_none())
            .flat_map(|list| list.columns.iter().filter(|column| !list.kept_by.contains(&column.index)))
            .map(|column| column.label);
        let spare = spare.chain(self.unused_sheets.iter().map(|sheet| sheet.name()));
        pins.extend(
            spare
                .filter(|label| is_open(label) && !used.contains(&plain(label)))
                .map(|label| column_flag(Role::Ignore, label)),
        );
        pins.extend((!self.gives(Role::Weight)).then(|| flag("set", "weight", "1")));
        pins.extend(
            given
                .sense
                .is_none()
                .then(|| if self.sense == Sense::Maximise { "--max" } else { "--min" }.to_owned()),
        );
        let mut seen = HashSet::default();
        pins.retain(|pin| seen.insert(pin.clone()));
        pins
    }

    /// A resource is pinned by the flag for its limit.
    fn pin(&self, role: Role, label: &str) -> Option<String> {
        let name = match (role, &self.weight_name) {
            (Role::Usage(_) | Role::Operand { .. }, _) | (Role::Weight, Some(_)) => return None,
            (Role::Capacity | Role::Minimum, Some(weight)) => Resource::header(weight, role == Role::Minimum),
            (Role::Most(_) | Role::Least(_) | Role::Amount(..), _) => self.name_of(role),
            (Role::Value, _) => Role::value_for(self.sense).to_string(),
            _ => return Some(column_flag(role, label)),
        };
        Some(flag("column", &name.replace(' ', "_"), label))
    }
}

/// The roles that columns and lines have, with their labels.
fn labelled<'t>(table: &'t Table) -> Vec<(Role, &'t str)> {
    match table {
        Table::List(list) => list
            .columns
            .iter()
            .flat_map(|column| column.roles.iter().map(|&role| (role, column.label)))
            .collect(),
        Table::Matrix(matrix) => Vec::from_iter([Role::Job, Role::Agent].into_iter().flat_map(|key| {
            let facts = matrix.facts(key).filter(move |_| !matrix.lines(key.other_key()).members.is_empty());
            facts.map(move |(role, line)| (role, matrix.label(key.other_key(), line)))
        })),
    }
}
