//! A matrix or a list of numbers, with the names that stand beside it.

use std::fmt::Display;

use lagsur_instance::Decimal;

use super::header::{Header, Role};
use super::number::{Numbers, is_numeric};
use super::sheet::{Row, Sheet, cell_place};
use super::{Index, from_text};
use crate::error::quote;
use crate::{Error, Reader};

/// The rows or the columns of a grid.
#[derive(Clone, Default)]
pub(super) struct Axis {
    pub names: Option<Vec<String>>,
    /// Where each lies in the file: the row's number, or the column's index.
    pub places: Vec<usize>,
}

/// Numbers in rows and columns. An empty cell is `None`.
#[derive(Clone, Default)]
pub(crate) struct Grid {
    pub(super) place: String,
    /// What the corner above the row names says.
    pub(super) corner: Option<Role>,
    pub(super) rows: Axis,
    pub(super) columns: Axis,
    cells: Vec<Vec<Option<Decimal>>>,
    /// Whether `rows` are the file's columns.
    is_turned: bool,
}

impl Axis {
    pub fn len(&self) -> usize {
        self.places.len()
    }

    fn position_of(&self, role: Role) -> Option<usize> {
        self.names.as_ref()?.iter().position(|name| Role::of(name) == Some(role))
    }

    fn remove(&mut self, index: usize) -> Self {
        self.names.as_mut().map(|names| names.remove(index));
        Self { names: None, places: vec![self.places.remove(index)] }
    }
}

impl Grid {
    /// A grid without names.
    pub fn from_rows(place: String, cells: Vec<Vec<Option<Decimal>>>) -> Result<Self, Error> {
        let width = cells.first().map_or(0, Vec::len);
        if width == 0 {
            return Err(Error::new(place, "there are no numbers"));
        } else if let Some(row) = cells.iter().position(|row| row.len() != width) {
            return Err(Error::new(
                place,
                format_args!("row {} has {} numbers, but row 1 has {width}", row + 1, cells[row].len()),
            ));
        }
        let (rows, columns) = (
            Axis { names: None, places: (1..=cells.len()).collect() },
            Axis { names: None, places: (0..width).collect() },
        );
        Ok(Self { place, rows, columns, cells, ..Self::default() })
    }

    /// The columns `key` and `value` of a sheet whose header has them, and else the sheet as a matrix.
    pub(super) fn of_list(sheet: &Sheet, key: Role, value: Role, reader: &Reader) -> Result<Self, Error> {
        let Some(header) = Header::find(sheet, &[key, value])? else { return Self::read(sheet, reader) };
        let (name_column, column) = (header.required(sheet, key, "")?, header.required(sheet, value, "")?);
        let mut numbers = Numbers::new(sheet, header.row.at, vec![column], reader);
        let (mut names, mut positions, mut cells) = (Vec::new(), Vec::new(), Vec::new());
        header.each_row(sheet, |row| {
            names.push(name(sheet, row, name_column)?);
            positions.push(row.at);
            numbers.read(row, column).map(|number| cells.push(vec![number]))
        })?;
        let grid = Self::from_rows(sheet.place(), cells)?;
        let rows = Axis { names: Some(names), places: sheet.row_numbers(positions) };
        Ok(Self { corner: Some(key), rows, columns: Axis { names: None, places: vec![column] }, ..grid })
    }

    /// A sheet as a matrix. Titles above it are skipped, and names in the first row and column are optional.
    pub(super) fn read(sheet: &Sheet, reader: &Reader) -> Result<Self, Error> {
        let mut rows = sheet.first_rows(usize::MAX)?;
        let is_title =
            |row: &&Row| row.filled().count() == 1 && row.filled().all(|(_, cell)| !is_numeric(cell));
        let titles = rows.iter().take_while(is_title).count();
        rows.drain(..titles);
        let left =
            rows.iter().filter_map(|row| row.filled().next().map(|(column, _)| column)).min().unwrap_or(0);
        let width = rows.iter().map(Row::width).max().unwrap_or(0);
        let (has_header, has_names) = find_names(&rows, left);
        let (header, body) = rows.split_at(usize::from(has_header));
        let columns: Vec<_> = (left + usize::from(has_names)..width).collect();
        if sheet.delimiter().is_some()
            && let Some(row) = body.iter().find(|row| row.cells.len() < width)
        {
            let message = format!(
                "this row ends after {} cells, but another has {width}; write NA for a forbidden pair",
                row.cells.len()
            );
            return Err(sheet.error(row.at, row.cells.len(), message));
        }
        // Formulas and error cells get messages of their own.
        let is_word = |cell: &str| !is_numeric(cell) && !cell.starts_with(['=', '#']);
        let is_text = |column: &&usize| body.iter().all(|row| is_word(row.cell(**column)));
        if let Some(&column) = columns.iter().find(is_text).filter(|_| body.len() > 1) {
            let message = "this column holds no numbers; move names to the first column, remove notes, and write NA for a forbidden pair";
            return Err(sheet.error(body[0].at, column, message));
        }
        let mut numbers = Numbers::new(sheet, body.first().map_or(0, |row| row.at), columns.clone(), reader);
        let cells = body.iter().map(|row| columns.iter().map(|&column| numbers.read(row, column)).collect());
        let mut grid = Self::from_rows(sheet.place(), cells.collect::<Result<_, _>>()?)?;
        grid.rows.places = sheet.row_numbers(body.iter().map(|row| row.at));
        grid.rows.names =
            has_names.then(|| body.iter().map(|row| name(sheet, row, left)).collect()).transpose()?;
        if let [header] = header {
            // R writes no corner, so its header is one cell short.
            let shift =
                usize::from(has_names && sheet.delimiter().is_some() && header.cells.len() + 1 == width);
            grid.columns.names = Some(
                columns
                    .iter()
                    .map(|&column| name(sheet, header, column - shift))
                    .collect::<Result<_, _>>()?,
            );
            grid.corner = corner_role(header.cell(left)).filter(|_| has_names && shift == 0);
        }
        grid.columns.places = columns;
        Ok(grid)
    }

    #[inline]
    pub(super) fn get(&self, row: usize, column: usize) -> Option<Decimal> {
        if self.is_turned { self.cells[column][row] } else { self.cells[row][column] }
    }

    pub(super) fn turn(&mut self) {
        std::mem::swap(&mut self.rows, &mut self.columns);
        self.is_turned = !self.is_turned;
    }

    pub(super) fn has_weights(&self) -> bool {
        self.rows.position_of(Role::Weight).or(self.columns.position_of(Role::Weight)).is_some()
    }

    /// The row that is named for `role`, if there is one beside others.
    pub(super) fn row_for(&self, role: Role) -> Option<usize> {
        self.rows.position_of(role).filter(|_| self.rows.len() > 1)
    }

    /// Removes a row, and returns it as a grid.
    pub(super) fn take_row(&mut self, row: usize) -> Self {
        let cells = if self.is_turned {
            self.cells.iter_mut().map(|cells| vec![cells.remove(row)]).collect()
        } else {
            vec![self.cells.remove(row)]
        };
        Self {
            place: self.place.clone(),
            corner: None,
            rows: self.rows.remove(row),
            columns: self.columns.clone(),
            cells,
            is_turned: self.is_turned,
        }
    }

    /// Whether the first row just counts, from 0 or 1.
    pub(super) fn starts_by_counting(&self) -> bool {
        let counts_from = |first: u64| {
            (0..self.columns.len()).all(|column| self.get(0, column) == Some((first + column as u64).into()))
        };
        self.columns.len() > 1 && (counts_from(0) || counts_from(1))
    }

    /// Makes the first row the names of the columns.
    pub(super) fn name_columns_by_first_row(&mut self) {
        let first = self.take_row(0);
        self.columns.names = Some(
            (0..first.columns.len())
                .map(|column| first.get(0, column).unwrap_or_default().to_string())
                .collect(),
        );
    }

    /// A list as a single row. A list of two columns whose first one counts is named by it.
    pub(super) fn into_row(mut self, what: &str) -> Result<Self, Error> {
        let is_lone_entry = self.columns.len() == 1 && self.columns.names.is_none() && self.corner.is_some();
        if is_lone_entry || (self.rows.len() > 1 && self.columns.len() <= 2) {
            self.turn();
        }
        if self.rows.len() == 2 && self.columns.names.is_none() && self.starts_by_counting() {
            self.name_columns_by_first_row();
        }
        if self.rows.len() > 1 {
            let (rows, columns) = (self.cells.len(), self.cells[0].len());
            return Err(Error::new(
                self.place,
                format_args!("expected {what} in one row or column, found {rows} rows of {columns}"),
            ));
        }
        Ok(self)
    }

    pub(super) fn error(&self, row: usize, column: usize, message: impl Display) -> Error {
        let (row, column) = (self.rows.places[row], self.columns.places[column]);
        Error::new(
            if self.is_turned {
                cell_place(&self.place, column, row)
            } else {
                cell_place(&self.place, row, column)
            },
            message,
        )
    }

    /// A cell that must not be negative.
    pub(super) fn amount(&self, row: usize, column: usize, what: &str) -> Result<Option<Decimal>, Error> {
        match self.get(row, column) {
            Some(number) if number < Decimal::default() => Err(self.error(
                row,
                column,
                format_args!("a {what} cannot be negative, but this is {number}"),
            )),
            number => Ok(number),
        }
    }

    /// The capacity in a column of a single row.
    pub(super) fn capacity(&self, column: usize) -> Result<Decimal, Error> {
        self.amount(0, column, "capacity")?
            .ok_or_else(|| self.error(0, column, "expected a capacity; for no limit, write a large number"))
    }

    /// The column of each name. A name may repeat only with the same numbers.
    pub(super) fn column_index(&self) -> Result<Option<Index<'_>>, Error> {
        let Some(names) = &self.columns.names else { return Ok(None) };
        let index = Index::new(names);
        for (column, name) in names.iter().enumerate() {
            let first = index.find(name).unwrap_or(column);
            if let Some(row) = (0..self.rows.len()).find(|&row| self.get(row, first) != self.get(row, column))
            {
                let (before, now) =
                    (self.get(row, first).unwrap_or_default(), self.get(row, column).unwrap_or_default());
                return Err(self.error(
                    row,
                    column,
                    format_args!("{} is given twice, with {before} and with {now}; keep one", quote(name)),
                ));
            }
        }
        Ok(Some(index))
    }
}

fn name(sheet: &Sheet, row: &Row, column: usize) -> Result<String, Error> {
    let name = from_text(row.cell(column));
    if name.is_empty() {
        Err(sheet.error(row.at, column, "expected a name, as in the cells beside it"))
    } else {
        Ok(name.to_owned())
    }
}

/// "agent", "profit", or the first half of "agent \ job".
fn corner_role(corner: &str) -> Option<Role> {
    Role::of(corner.split(['\\', '/']).next()?)
}

/// Whether the first row and the column `left` hold names.
fn find_names(rows: &[Row], left: usize) -> (bool, bool) {
    let Some((first, below)) = rows.split_first() else { return (false, false) };
    let is_mostly_text =
        |cells: Vec<&str>| 2 * cells.iter().filter(|cell| !is_numeric(cell)).count() > cells.len();
    let counts = |cells: &[&str]| {
        [0, 1].iter().any(|&start| {
            !cells.is_empty()
                && cells.iter().zip(start..).all(|(cell, number)| cell.parse() == Ok(number as u32))
        })
    };
    let (corner, across) = (
        first.cell(left),
        first.filled().filter(|&(column, _)| column > left).map(|(_, cell)| cell).collect::<Vec<_>>(),
    );
    let down: Vec<_> = below.iter().map(|row| row.cell(left)).collect();
    // An empty corner may also be a forbidden pair.
    let is_labelled =
        corner_role(corner).is_some_and(|role| role.is_key() || role.is_value()) && !below.is_empty();
    let is_bare = corner.is_empty()
        && (is_mostly_text(across.clone())
            || is_mostly_text(down.clone())
            || (counts(&across) && counts(&down)));
    let has_header = !below.is_empty() && (is_labelled || is_bare || is_mostly_text(across));
    let names = if has_header { down } else { down.into_iter().chain([corner]).collect() };
    (has_header, is_labelled || is_bare || is_mostly_text(names))
}
