//! Finds the header of a list, and what each of its columns could be.

use foldhash::HashSet;

use super::Guide;
use crate::Error;
use crate::error::quote;
use crate::table::cells::{Notation, Row, Sheet, is_missing};
use crate::table::flags::{Flags, column_flag};
use crate::table::layout::{Column, Content, List};
use crate::table::rule_words;
use crate::table::vocabulary::{self, Claim, Role};

/// Rows of titles and notes that may stand above a header.
const MOST_ROWS_ABOVE: usize = 50;

/// Headers beyond this many are not listed in a message.
const MOST_LISTED: usize = 12;

/// The cells of a row that are enough to tell whether it is a header.
const SAMPLE_CELLS: usize = 200;

impl Guide<'_> {
    /// The roles that a header speaks for. A flag silences its words.
    pub(super) fn claims(&self, header: &str) -> Vec<(Role, Claim)> {
        match self.flags.roles_of(header) {
            flagged if flagged.is_empty() => {
                let rule = rule_words::rule(header).map(|role| (role, Claim::Proper));
                let is_limited =
                    || !self.limited.is_empty() && self.limited.contains(&rule_words::resource_key(header));
                let usage = || is_limited().then_some((Role::Weight, Claim::Mention));
                vocabulary::claim(header).or_else(usage).into_iter().chain(rule).collect()
            }
            flagged => flagged.into_iter().map(|role| (role, Claim::Flag)).collect(),
        }
    }

    pub(super) fn claim(&self, header: &str, role: Role) -> Option<Claim> {
        self.claims(header).into_iter().find(|(other, _)| *other == role).map(|(_, claim)| claim)
    }

    /// What most of these cells hold.
    pub(super) fn content<'c>(&self, cells: impl Iterator<Item = &'c str>) -> Content {
        let (mut numbers, mut words) = (0, 0);
        for cell in cells.filter(|cell| !is_missing(cell) && !self.notation.is_placeholder_word(cell)) {
            // A formula or an error stands in for a number, and gets a message of its own later.
            *if cell.starts_with(['=', '#']) || self.notation.is_numeric(cell) {
                &mut numbers
            } else {
                &mut words
            } += 1;
        }
        match (numbers, words) {
            (0, 0) => Content::Nothing,
            _ if numbers >= words => Content::Numbers,
            _ => Content::Text,
        }
    }
}

/// The sheet as a list in which no column has a role yet, if some row can be its header.
pub(super) fn find<'a>(sheet: &'a Sheet, guide: Guide) -> Option<List<'a>> {
    let header = header(sheet, guide)?;
    let mut list = List { sheet, header, columns: Vec::new(), totals: Vec::new(), key: None };
    let rows: Vec<_> =
        sheet.sample().iter().filter(|row| row.at > header.at && !row.filled().eq(header.filled())).collect();
    // In a text, cells beyond the header are an error.
    let beyond = rows.iter().map(|row| row.width()).max().filter(|_| sheet.delimiter().is_none());
    for index in 0..header.width().max(beyond.unwrap_or(0)) {
        let (label, content) = (header.cell(index), guide.content(rows.iter().map(|row| row.cell(index))));
        if !label.is_empty() || content != Content::Nothing {
            list.columns.push(Column {
                index,
                label,
                content,
                claims: guide.claims(label),
                roles: Vec::new(),
            });
        }
    }
    Some(list)
}

/// The first row that names a job and an agent, or else the row of words that names the most roles.
fn header<'a>(sheet: &'a Sheet, guide: Guide) -> Option<&'a Row> {
    let rows = &sheet.sample()[..sheet.sample().len().min(MOST_ROWS_ABOVE)];
    let widest = rows.iter().map(|row| row.filled().count()).max()?;
    let mut best = None;
    for row in rows {
        let cells = || row.filled().take(SAMPLE_CELLS).map(|(_, cell)| cell);
        let claims: Vec<_> = cells().flat_map(|cell| guide.claims(cell)).collect();
        let roles = |least| {
            let mut roles: Vec<_> =
                claims.iter().filter(|(_, claim)| *claim >= least).map(|&(role, _)| role).collect();
            roles.sort_unstable();
            roles.dedup();
            roles
        };
        let (sure, is_wide) = (roles(Claim::Synonym), 2 * row.filled().count() > widest);
        let is_words = cells().all(|cell| !guide.notation.is_numeric(cell));
        let is_long = sure.contains(&Role::Job) && sure.contains(&Role::Agent);
        let rank = (is_long, is_wide, roles(Claim::Flag).len(), roles(Claim::Hint).len());
        let can_be = if is_words { is_wide || sure.len() >= 2 } else { sure.len() >= 2 && best.is_none() };
        if can_be && best.is_none_or(|(best, _)| rank > best) {
            best = Some((rank, row));
        }
        // Below a clear header, or once the numbers have begun, words for roles are only names.
        let is_clear = can_be && (is_long || (is_wide && roles(Claim::Hint).len() >= 2));
        let has_data_begun = !is_words && is_wide && (best.is_some() || row.filled().count() == widest);
        if is_clear || has_data_begun {
            break;
        }
    }
    best.map(|(_, row)| row)
}

impl<'a> List<'a> {
    /// The best claim that any column has to a role.
    pub(super) fn claim(&self, role: Role) -> Option<Claim> {
        self.columns.iter().filter_map(|column| column.claim(role)).max()
    }

    pub(super) fn value_claim(&self) -> Option<Claim> {
        Role::VALUES.into_iter().filter_map(|role| self.claim(role)).max()
    }

    pub(super) fn has_choices(&self) -> bool {
        let is_choice = |&(role, _): &(Role, Claim)| matches!(role, Role::Choice(_));
        self.columns.iter().any(|column| column.claims.iter().any(is_choice))
    }

    pub(super) fn coordinates(&self) -> Option<[Role; 2]> {
        Role::COORDINATES.into_iter().find(|axes| axes.iter().all(|&role| self.claim(role).is_some()))
    }

    /// A column's cells in the sample that are not empty.
    pub(super) fn cells(&self, column: &Column) -> impl Iterator<Item = &'a str> + Clone {
        let index = column.index;
        self.sample().map(move |row| row.cell(index)).filter(|cell| !cell.is_empty())
    }

    pub(super) fn is_unique(&self, column: &Column) -> bool {
        let mut seen = HashSet::default();
        self.cells(column).all(|cell| seen.insert(cell))
    }

    pub(super) fn assign(&mut self, index: usize, role: Role) {
        self.columns
            .iter_mut()
            .filter(|column| column.index == index)
            .for_each(|column| column.roles.push(role));
    }

    /// The column with the best claim to be a key, if any has one. An ID wins over a name.
    pub(super) fn best_key(&self, key: Role) -> Result<Option<usize>, Error> {
        let rank = |column: &Column| {
            let is_free = column.roles.is_empty();
            column
                .claim(key)
                .filter(|_| is_free)
                .map(|claim| (claim, vocabulary::is_identifier(column.label)))
        };
        let best = self.columns.iter().filter_map(rank).max();
        let mut winners = self.columns.iter().filter(|column| best.is_some() && rank(column) == best);
        match (winners.next(), winners.next()) {
            (Some(first), Some(second)) => Err(self.either(first, second, key)),
            (first, _) => Ok(first.map(|column| column.index)),
        }
    }

    /// The error for two columns with an equal claim.
    pub(super) fn either(&self, first: &Column, second: &Column, role: Role) -> Error {
        let advice = if first.label == second.label {
            "rename one".to_owned()
        } else {
            format!("choose with {} or {}", column_flag(role, first.label), column_flag(role, second.label))
        };
        let (one, other) = (quote(first.label), quote(second.label));
        let message = format!("both {one} and {other} could be the {role}; {advice}");
        self.sheet.error(self.header.at, second.index, message)
    }

    /// The error for roles that no column has. `more` is a further way out.
    pub(super) fn lacks(&self, roles: &[Role], more: &str) -> Error {
        let headers: Vec<_> = self.header.filled().take(MOST_LISTED).map(|(_, cell)| quote(cell)).collect();
        let names: Vec<_> = roles.iter().map(|role| format!("'{role}'")).collect();
        let flags: Vec<_> = roles.iter().map(|role| format!("--column {role}=HEADER")).collect();
        let (names, headers, flags) = (names.join(" or "), headers.join(", "), flags.join(" "));
        let place = format!("{}, row {}", self.sheet.place(), self.sheet.row_number(self.header.at));
        Error::new(
            place,
            format_args!("there is no {names} column among {headers}; say which it is with {flags}{more}"),
        )
    }
}

/// The sheet as a solution, if it has a column of jobs and one of agents.
pub(crate) fn solution_columns<'a>(sheet: &'a Sheet, flags: &Flags) -> Result<Option<List<'a>>, Error> {
    let (keys, notation) = ([Role::Job, Role::Agent], &Notation::default());
    let having = |flags, least| {
        find(sheet, Guide { flags, notation, limited: &[] })
            .filter(|list| keys.iter().all(|&key| list.claim(key) >= Some(least)))
    };
    // A solution that lagsur wrote has the roles' own names, whatever the flags say of the problem's headers.
    let no_flags = Flags::default();
    let Some(mut list) = having(&no_flags, Claim::Proper).or_else(|| having(flags, Claim::Hint)) else {
        return Ok(None);
    };
    for key in keys {
        let column = list.best_key(key)?.ok_or_else(|| list.lacks(&[key], ""))?;
        list.assign(column, key);
    }
    Ok(Some(list))
}
