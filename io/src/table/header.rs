//! What the columns of a table mean.

use std::fmt;

use lagsur_instance::Sense;

use super::sheet::{Row, Sheet};
use crate::Error;
use crate::error::quote;

/// Rows of titles and notes that may stand above a header.
const MOST_ROWS_ABOVE: usize = 50;

/// What a column, a sheet or a JSON key holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Job,
    Agent,
    Cost,
    Profit,
    /// A cost or a profit: the word does not say which.
    Value,
    Weight,
    Capacity,
}

/// The first word of each role is its proper name, and wins over the others.
const WORDS: [(Role, &str); 7] = [
    (Role::Job, "job task item order customer client project activity shipment"),
    (
        Role::Agent,
        "agent worker machine depot employee staff person facility server bin knapsack vehicle truck warehouse assignee assignedto",
    ),
    (Role::Cost, "cost price distance expense"),
    (Role::Profit, "profit revenue benefit gain reward score utility"),
    (Role::Value, "value"),
    (
        Role::Weight,
        "weight size load demand req requirement resource consumption usage hour duration effort workload time volume",
    ),
    (
        Role::Capacity,
        "capacity cap capacitie limit budget available availability availablehour maxload maxhour maxweight supply",
    ),
];

/// Words that may follow or precede a role's word without changing it.
const FILLERS: [&str; 8] = ["id", "name", "no", "nr", "number", "matrix", "table", "the"];

impl Role {
    /// The role that a header names, in any case, in the plural, or with a unit in brackets.
    pub fn of(header: &str) -> Option<Self> {
        Self::ranked(header).map(|(role, _)| role)
    }

    /// Also returns whether it was the proper name.
    fn ranked(header: &str) -> Option<(Self, bool)> {
        let words = words(header.split(['(', '[']).next().filter(|header| header.len() < 60)?);
        let words: Vec<_> = words.iter().map(String::as_str).filter(|word| !FILLERS.contains(word)).collect();
        Self::of_word(&words.concat()).or_else(|| match words[..] {
            // "machine capacity", "job size"
            [owner, what] => Self::of_word(what).filter(|(role, _)| {
                !role.is_key() && Self::of_word(owner).is_some_and(|(owner, _)| owner.is_key())
            }),
            _ => None,
        })
    }

    fn of_word(word: &str) -> Option<(Self, bool)> {
        let forms = [Some(word), word.strip_suffix('s'), word.strip_suffix("id"), word.strip_suffix("name")];
        WORDS.iter().find_map(|(role, words)| {
            Some((*role, words.split(' ').position(|known| forms.contains(&Some(known)))? == 0))
        })
    }

    /// The kind of number that a sheet's name mentions, such as "Cost Matrix" or "Resource capacities".
    pub fn named_in(title: &str) -> Option<Self> {
        let roles: Vec<_> = words(title).iter().filter_map(|word| Some(Self::of_word(word)?.0)).collect();
        [Self::Capacity, Self::Cost, Self::Profit, Self::Weight, Self::Value]
            .into_iter()
            .find(|role| roles.contains(role))
    }

    pub fn is_key(self) -> bool {
        matches!(self, Self::Job | Self::Agent)
    }

    pub fn is_value(self) -> bool {
        matches!(self, Self::Cost | Self::Profit | Self::Value)
    }

    pub fn sense(self) -> Option<Sense> {
        match self {
            Self::Cost => Some(Sense::Minimise),
            Self::Profit => Some(Sense::Maximise),
            _ => None,
        }
    }
}

impl fmt::Display for Role {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(WORDS[*self as usize].1.split(' ').next().unwrap_or_default())
    }
}

fn words(text: &str) -> Vec<String> {
    text.split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect()
}

/// The row that names a table's columns.
pub(crate) struct Header {
    pub row: Row,
    roles: Vec<(usize, Role, bool)>,
}

impl Header {
    /// The first row that names all of `wanted`.
    pub fn find(sheet: &Sheet, wanted: &[Role]) -> Result<Option<Self>, Error> {
        let mut headers = sheet.first_rows(MOST_ROWS_ABOVE)?.into_iter().map(Self::of);
        Ok(headers.find(|header| wanted.iter().all(|&role| header.has(role))))
    }

    fn of(row: Row) -> Self {
        let roles = row
            .filled()
            .filter_map(|(column, cell)| {
                Role::ranked(cell).map(|(role, is_proper)| (column, role, is_proper))
            })
            .collect();
        Self { row, roles }
    }

    pub fn has(&self, role: Role) -> bool {
        self.has_any(|other| other == role)
    }

    pub fn has_any(&self, is_wanted: impl Fn(Role) -> bool) -> bool {
        self.roles.iter().any(|column| is_wanted(column.1))
    }

    /// The column of a role. Two that have an equal claim are an error.
    pub fn column(&self, sheet: &Sheet, role: Role) -> Result<Option<usize>, Error> {
        let has_proper = self.roles.iter().any(|&(_, other, is_proper)| other == role && is_proper);
        let mut columns = self
            .roles
            .iter()
            .filter(|&&(_, other, is_proper)| other == role && is_proper == has_proper)
            .map(|column| column.0);
        match (columns.next(), columns.next()) {
            (Some(first), Some(second)) => {
                let (first, name) = (quote(self.row.cell(first)), quote(self.row.cell(second)));
                Err(sheet.error(
                    self.row.at,
                    second,
                    format_args!(
                        "both {first} and {name} could be the {role}; name only one of them '{role}'"
                    ),
                ))
            }
            (first, _) => Ok(first),
        }
    }

    /// The column of a role that must be there. `advice` adds to the message if it is not.
    pub fn required(&self, sheet: &Sheet, role: Role, advice: &str) -> Result<usize, Error> {
        self.column(sheet, role)?.ok_or_else(|| self.lacks(sheet, &format!("'{role}'"), advice))
    }

    pub fn lacks(&self, sheet: &Sheet, what: &str, advice: &str) -> Error {
        let names: Vec<_> = self.row.filled().take(12).map(|(_, cell)| quote(cell)).collect();
        let place = format!("{}, row {}", sheet.place(), sheet.row_number(self.row.at));
        Error::new(
            place,
            format_args!("there is no {what} column among {}; rename or add one{advice}", names.join(", ")),
        )
    }

    /// Shows `visit` each row below the header. Repeats of the header are skipped.
    pub fn each_row(
        &self,
        sheet: &Sheet,
        mut visit: impl FnMut(&Row) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (width, first) = (self.row.width(), self.row.filled().next().unwrap_or_default());
        sheet.each_row(|row| {
            if row.at <= self.row.at || (row.cell(first.0) == first.1 && row.filled().eq(self.row.filled())) {
                return Ok(true);
            } else if sheet.delimiter().is_some() && row.cells.len() > width && row.width() > width {
                let advice =
                    "put a name or number that contains the delimiter in quotes, or give the column a header";
                return Err(sheet.error(
                    row.at,
                    row.width() - 1,
                    format_args!("this row has more cells than the header's {width}; {advice}"),
                ));
            }
            visit(row).map(|()| true)
        })
    }
}

/// Says what a sheet lacks that is neither a long table nor a matrix with weights.
pub(super) fn explain_missing(sheet: &Sheet) -> Error {
    let headers = sheet.first_rows(MOST_ROWS_ABOVE).unwrap_or_default().into_iter().map(Header::of);
    match headers
        .filter(|header| header.roles.len() >= 2)
        .min_by_key(|header| usize::MAX - header.roles.len())
    {
        Some(header) => header.lacks(
            sheet,
            if header.has(Role::Job) { "'agent'" } else { "'job'" },
            ", or give --weights and --capacities if this is a matrix",
        ),
        None => Error::new(
            sheet.place(),
            "expected a header with the columns job, agent, cost or profit, weight and capacity; \
             if this is a matrix of costs, give the other tables with --weights and --capacities",
        ),
    }
}
