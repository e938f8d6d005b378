use foldhash::{HashMap, HashSet};

use crate::Error;
use crate::error::quote;
use crate::table::cells::{Row, Sheet};
use crate::table::flags::column_flag;
use crate::table::vocabulary::{self, Claim, Role};

/// Headers beyond this many are not listed in a message.
pub(crate) const MOST_LISTED: usize = 12;

/// A table with a header, and a row for each pair, job or agent.
#[derive(Clone)]
pub(crate) struct List<'a> {
    pub sheet: &'a Sheet,
    pub header: &'a Row,
    pub columns: Vec<Column<'a>>,
    /// The rows that hold sums, in order.
    pub totals: Vec<&'a Row>,
    /// The positions of the rows that `--keep` has dropped, in order.
    pub dropped: Vec<usize>,
    /// The columns by which it has told them apart.
    pub kept_by: Vec<usize>,
    /// The job or the agent, if it stands beside the pairs and has a row for each.
    pub key: Option<Role>,
}

#[derive(Clone)]
pub(crate) struct Column<'a> {
    pub index: usize,
    pub label: &'a str,
    pub content: Content,
    /// The roles that its header speaks for.
    pub claims: Vec<(Role, Claim)>,
    /// The roles that it has. Without any it is not used.
    pub roles: Vec<Role>,
}

/// What most cells of a column hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Content {
    Nothing,
    Numbers,
    Text,
}

impl<'a> List<'a> {
    /// The column of a role. Costs and profits count as one.
    pub fn column(&self, role: Role) -> Option<&Column<'a>> {
        self.columns.iter().find(|column| column.roles.iter().any(|other| other.is_like(role)))
    }

    pub fn index_of(&self, role: Role) -> Option<usize> {
        self.column(role).map(|column| column.index)
    }

    /// The columns of the job and of the agent, in a list of pairs.
    pub fn keys(&self) -> [usize; 2] {
        [Role::Job, Role::Agent].map(|key| self.index_of(key).expect("a list of pairs has both keys"))
    }

    /// Whether it has a row for each job, or for each agent. A list of pairs has neither.
    pub fn row_key(&self) -> Option<Role> {
        self.key.or(self.is_ranked().then_some(Role::Job))
    }

    /// An error at a column's header.
    pub fn error(&self, column: &Column, message: impl std::fmt::Display) -> Error {
        self.sheet.error(self.header.at, column.index, message)
    }

    /// The columns that hold the problem's numbers.
    pub fn number_columns(&self) -> Vec<usize> {
        let has_numbers = |column: &&Column| column.roles.iter().any(|role| role.is_number());
        self.columns.iter().filter(has_numbers).map(|column| column.index).collect()
    }

    /// The roles, each with its column.
    pub fn roles(&self) -> impl Iterator<Item = (Role, usize)> {
        self.columns.iter().flat_map(|column| column.roles.iter().map(|&role| (role, column.index)))
    }

    /// The rules, each with its column.
    pub fn rules(&self) -> Vec<(Role, usize)> {
        self.roles().filter(|(role, _)| role.is_rule()).collect()
    }

    /// Whether a row is below the header, and is no repeat of it, no total and not dropped.
    #[inline]
    pub fn has_row(&self, row: &Row) -> bool {
        let last = self.columns.last().map_or((0, ""), |column| (column.index, column.label));
        row.at > self.header.at
            && !(row.cell(last.0) == last.1 && row.filled().eq(self.header.filled()))
            && self.totals.binary_search_by_key(&row.at, |total| total.at).is_err()
            && self.dropped.binary_search(&row.at).is_err()
    }

    /// Its rows in the sheet's sample.
    pub fn sample(&self) -> impl Iterator<Item = &'a Row> + Clone {
        self.sheet.sample().iter().filter(|row| self.has_row(row))
    }

    /// All its rows at once.
    pub fn rows(&self) -> Result<impl DoubleEndedIterator<Item = &'a Row>, Error> {
        Ok(self.sheet.rows()?.iter().filter(|row| self.has_row(row)))
    }

    pub fn each_row(&self, mut visit: impl FnMut(&Row) -> Result<(), Error>) -> Result<(), Error> {
        let (sheet, width) = (self.sheet, self.header.width());
        sheet.each_row(|row| {
            if !self.has_row(row) {
                return Ok(true);
            } else if row.cells.len() > width && sheet.delimiter().is_some() && row.width() > width {
                let advice =
                    "put a name or number that contains the delimiter in quotes, or give the column a header";
                let message = format_args!("this row has more cells than the header's {width}; {advice}");
                return Err(sheet.error(row.at, row.width() - 1, message));
            }
            visit(row).map(|()| true)
        })
    }

    /// The best claim that any column has to a role.
    pub fn claim(&self, role: Role) -> Option<Claim> {
        self.columns.iter().filter_map(|column| column.claim(role)).max()
    }

    pub fn value_claim(&self) -> Option<Claim> {
        Role::VALUES.into_iter().filter_map(|role| self.claim(role)).max()
    }

    pub fn has_choices(&self) -> bool {
        self.columns.iter().any(|column| column.claims.iter().any(|claim| claim.0.is_choice()))
    }

    pub fn coordinates(&self) -> Option<[Role; 2]> {
        Role::COORDINATES.into_iter().find(|axes| axes.iter().all(|&role| self.claim(role).is_some()))
    }

    /// A column's cells in the sample that are not empty.
    pub fn cells(&self, column: &Column) -> impl Iterator<Item = &'a str> + Clone {
        let index = column.index;
        self.sample().map(move |row| row.cell(index)).filter(|cell| !cell.is_empty())
    }

    pub fn is_unique(&self, column: &Column) -> bool {
        let mut seen = HashSet::default();
        self.cells(column).all(|cell| seen.insert(cell))
    }

    /// Whether rows of the sample that agree in column `key` agree in `column` too, where they fill it.
    pub fn is_fixed_by(&self, column: usize, key: usize) -> bool {
        let mut seen = HashMap::default();
        let mut rows = self.sample().filter(|row| !row.cell(column).is_empty());
        rows.all(|row| *seen.entry(row.cell(key)).or_insert(row.cell(column)) == row.cell(column))
    }

    pub fn is_stamped(&self, column: &Column) -> bool {
        self.cells(column).next().is_some_and(vocabulary::is_time_stamp)
    }

    pub fn assign(&mut self, index: usize, role: Role) {
        self.columns
            .iter_mut()
            .filter(|column| column.index == index)
            .for_each(|column| column.roles.push(role));
    }

    /// The column with the best claim to be a key, if any has one. An ID wins over a name.
    pub fn best_key(&self, key: Role) -> Result<Option<usize>, Error> {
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
    pub fn either(&self, first: &Column, second: &Column, role: Role) -> Error {
        let advice = if first.label == second.label {
            "rename one".to_owned()
        } else {
            format!("choose with {} or {}", column_flag(role, first.label), column_flag(role, second.label))
        };
        let shared = [[first, second], [second, first]]
            .into_iter()
            .filter(|_| role == Role::Capacity)
            .find_map(|[own, limit]| {
                let (group, own) = (self.group_in(limit)?, column_flag(role, own.label));
                Some(format!(", or for both, {own} {}", group.sharing_flags("capacity", limit.label)))
            });
        let advice = advice + &shared.unwrap_or_default();
        let (one, other) = (quote(first.label), quote(second.label));
        let message = format!("both {one} and {other} could be the {role}; {advice}");
        self.error(second, message)
    }

    /// The error for roles that no column has. `more` is a further way out.
    pub fn lacks(&self, roles: &[Role], more: &str) -> Error {
        let headers: Vec<_> = self.header.filled().take(MOST_LISTED).map(|(_, cell)| quote(cell)).collect();
        let names: Vec<_> = roles.iter().map(|role| format!("'{role}'")).collect();
        let flags: Vec<_> = roles.iter().map(|role| format!("--column {role}=HEADER")).collect();
        let (names, headers, flags) = (names.join(" or "), headers.join(", "), flags.join(" "));
        let row = Some(self.sheet.row_number(self.header.at))
            .filter(|&row| row > 0)
            .map(|row| format!(", row {row}"));
        let place = self.sheet.place() + &row.unwrap_or_default();
        Error::new(
            place,
            format_args!("there is no {names} column among {headers}; say which it is with {flags}{more}"),
        )
    }
}

impl Column<'_> {
    pub fn claim(&self, role: Role) -> Option<Claim> {
        self.claims.iter().find(|(other, _)| *other == role).map(|&(_, claim)| claim)
    }

    pub fn is_flagged(&self) -> bool {
        self.claims.iter().any(|claim| claim.1 == Claim::Flag)
    }

    /// Its header, or else where it is.
    pub fn name(&self) -> String {
        if self.label.is_empty() { format!("column {}", self.index + 1) } else { self.label.to_owned() }
    }
}
