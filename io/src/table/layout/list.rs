use crate::Error;
use crate::table::cells::{Row, Sheet};
use crate::table::vocabulary::{Claim, Role};

/// A table with a header, and a row for each pair, job or agent.
#[derive(Clone)]
pub(crate) struct List<'a> {
    pub sheet: &'a Sheet,
    pub header: &'a Row,
    pub columns: Vec<Column<'a>>,
    /// The rows that hold sums, in order.
    pub totals: Vec<&'a Row>,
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

    /// The columns of ranked choices with their ranks, the first choice first.
    pub fn choices(&self) -> Vec<(u16, usize)> {
        let rank = |role: &Role| if let Role::Choice(rank) = role { Some(*rank) } else { None };
        let ranked = |column: &Column| Some((column.roles.iter().find_map(rank)?, column.index));
        let mut choices: Vec<_> = self.columns.iter().filter_map(ranked).collect();
        choices.sort_unstable();
        choices
    }

    /// The columns that hold the problem's numbers.
    pub fn number_columns(&self) -> Vec<usize> {
        let has_numbers = |column: &&Column| column.roles.iter().any(|role| role.is_number());
        self.columns.iter().filter(has_numbers).map(|column| column.index).collect()
    }

    /// The rules, each with its column.
    pub fn rules(&self) -> Vec<(Role, usize)> {
        let roles =
            self.columns.iter().flat_map(|column| column.roles.iter().map(|&role| (role, column.index)));
        roles.filter(|(role, _)| role.is_rule()).collect()
    }

    /// Whether a row is below the header, and is neither a repeat of it nor a total.
    #[inline]
    pub fn has_row(&self, row: &Row) -> bool {
        let last = self.columns.last().map_or((0, ""), |column| (column.index, column.label));
        row.at > self.header.at
            && !(row.cell(last.0) == last.1 && row.filled().eq(self.header.filled()))
            && self.totals.binary_search_by_key(&row.at, |total| total.at).is_err()
    }

    /// Its rows in the sheet's sample.
    pub fn sample(&self) -> impl Iterator<Item = &'a Row> + Clone {
        self.sheet.sample().iter().filter(|row| self.has_row(row))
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
}

impl Column<'_> {
    pub fn claim(&self, role: Role) -> Option<Claim> {
        self.claims.iter().find(|(other, _)| *other == role).map(|&(_, claim)| claim)
    }

    /// Its header, or else where it is.
    pub fn name(&self) -> String {
        if self.label.is_empty() { format!("column {}", self.index + 1) } else { self.label.to_owned() }
    }
}
