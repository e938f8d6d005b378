//! Which job or agent each row of the tables has become.

use std::cell::OnceCell;

use crate::Error;
use crate::table::cells::{Row, Sheet};
use crate::table::guards::from_text;
use crate::table::layout::{Layout, Line, List, Table};
use crate::table::names::Index;
use crate::table::vocabulary::Role;

/// The jobs or the agents as the tables have them, before any is copied. Each is an *original*.
pub(crate) struct Originals<'a> {
    pub names: Vec<String>,
    /// The tables with a row or a line for each, and the original in each of those.
    pub listings: Vec<(&'a Sheet, Vec<usize>)>,
    /// The original of each job or agent of the problem.
    pub of_members: Vec<usize>,
}

/// The originals of the job and of the agent that a row is about.
pub(crate) type Subject = [Option<usize>; 2];

/// Finds the cells that the tables have for each original.
pub(crate) struct Register<'a> {
    pub layout: &'a Layout<'a>,
    /// The jobs, and then the agents.
    pub sides: &'a [Originals<'a>; 2],
    indexes: [OnceCell<Index<'a>>; 2],
}

impl<'a> Register<'a> {
    pub fn new(layout: &'a Layout<'a>, sides: &'a [Originals<'a>; 2]) -> Self {
        Self { layout, sides, indexes: Default::default() }
    }

    /// The place of the job or of the agent in a [`Subject`].
    pub fn side(key: Role) -> usize {
        usize::from(key == Role::Agent)
    }

    pub fn find(&self, key: Role, name: &str) -> Option<usize> {
        let side = Self::side(key);
        self.indexes[side].get_or_init(|| Index::new(&self.sides[side].names)).find(name)
    }

    pub fn table_of(&self, line: &Line) -> &'a Table<'a> {
        self.layout.tables().nth(line.table).expect("a line is of the layout's tables")
    }

    /// The subject of each row or line of a table that lists jobs or agents.
    fn listed(&self, key: Role, sheet: &Sheet) -> impl Iterator<Item = Subject> {
        let listing = self.sides[Self::side(key)].listings.iter().find(|own| std::ptr::eq(own.0, sheet));
        let originals = listing.into_iter().flat_map(|own| &own.1);
        originals.map(move |&own| if key == Role::Job { [Some(own), None] } else { [None, Some(own)] })
    }

    pub fn each_row(&self, list: &List, mut visit: impl FnMut(Subject, &Row)) -> Result<(), Error> {
        let mut listed = list.row_key().map(|key| self.listed(key, list.sheet));
        let keys = [Role::Job, Role::Agent].map(|key| (key, list.index_of(key)));
        list.each_row(|row| {
            let named = || keys.map(|(key, column)| self.find(key, from_text(row.cell(column?))));
            visit(listed.as_mut().map_or_else(named, |listed| listed.next().unwrap_or_default()), row);
            Ok(())
        })
    }

    /// Shows `visit` the row and the column of each cell of a line.
    pub fn each_cell(&self, line: &Line, mut visit: impl FnMut(Subject, &Row, usize)) -> Result<(), Error> {
        match self.table_of(line) {
            Table::List(list) => self.each_row(list, |subject, row| visit(subject, row, line.index)),
            Table::Matrix(matrix) => {
                let key = line.key.expect("a line of a matrix crosses the jobs or the agents");
                for (subject, &own) in self.listed(key, matrix.sheet).zip(&matrix.lines(key).members) {
                    let (row, column) = matrix.place(key, own, line.index);
                    visit(subject, row, column);
                }
                Ok(())
            }
        }
    }
}
