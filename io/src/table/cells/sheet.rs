use std::cell::OnceCell;
use std::fmt::Display;

use super::delimited::Text;
use super::delimiter::Delimiter;
use super::hidden::Hidden;
use super::row::Row;
use crate::Error;
use crate::memory::Growth;

/// The rows that are enough to tell what a long table's columns hold.
const SAMPLE_ROWS: usize = 1000;

/// A CSV file, or one sheet of a workbook.
pub(crate) struct Sheet {
    pub file: String,
    /// The name of a workbook's sheet.
    pub title: Option<String>,
    pub is_hidden: bool,
    pub hidden: Hidden,
    /// The header that it was given for want of one, as `--header` would say it.
    pub supplied_header: Option<(String, String)>,
    /// A text is parsed as it is walked, since its rows would take far more memory.
    text: Option<Text>,
    sample: Vec<Row>,
    /// All rows, where they are more than the sample and someone has needed them at once.
    rows: OnceCell<Vec<Row>>,
    is_short: bool,
}

impl Sheet {
    pub fn of_rows(file: &str, title: Option<String>, rows: Vec<Row>) -> Self {
        let (file, is_short) = (file.to_owned(), rows.len() <= SAMPLE_ROWS);
        let (sample, rows) = if is_short {
            (rows, OnceCell::new())
        } else {
            (rows[..SAMPLE_ROWS].iter().chain(rows.last()).cloned().collect(), rows.into())
        };
        Self {
            file,
            title,
            is_hidden: false,
            hidden: Hidden::default(),
            supplied_header: None,
            text: None,
            sample,
            rows,
            is_short,
        }
    }

    pub(super) fn of_text(file: &str, text: String, delimiter: Delimiter) -> Result<Self, Error> {
        Self::of_parsed(file, Text::new(text, delimiter))
    }

    /// Puts a header above its first row, with commas between the cells. `table` is the sheet as a flag names it.
    pub fn supply_header(&mut self, table: &str, header: &str) -> Result<(), Error> {
        let cells = Vec::from_iter(header.split(',').map(str::trim));
        let headed = match self.text.take() {
            Some(mut text) => {
                text.prepend(&cells);
                Self::of_parsed(&self.file, text)?
            }
            None => {
                let first = Row { cells: cells.into_iter().collect(), ..Row::default() };
                Self::of_rows(&self.file, self.title.clone(), [&[first], self.rows()?].concat())
            }
        };
        let (supplied_header, hidden) =
            (Some((table.to_owned(), header.to_owned())), std::mem::take(&mut self.hidden));
        *self = Self { supplied_header, hidden, is_hidden: self.is_hidden, ..headed };
        Ok(())
    }

    fn of_parsed(file: &str, text: Text) -> Result<Self, Error> {
        let last = text.last_row();
        let sheet = Self { text: Some(text), ..Self::of_rows(file, None, Vec::new()) };
        let mut sample = sheet.first_rows(SAMPLE_ROWS + 1)?;
        let is_short = sample.len() <= SAMPLE_ROWS;
        if !is_short {
            sample.pop();
            sample.extend(last);
        }
        Ok(Self { sample, is_short, ..sheet })
    }

    pub fn delimiter(&self) -> Option<u8> {
        self.text.as_ref().map(|text| text.delimiter)
    }

    pub fn is_delimiter_given(&self) -> bool {
        self.text.as_ref().is_some_and(|text| text.is_delimiter_given)
    }

    /// The first rows, and the last.
    pub fn sample(&self) -> &[Row] {
        &self.sample
    }

    /// Whether the sample has all rows.
    pub fn is_short(&self) -> bool {
        self.is_short
    }

    pub fn rows(&self) -> Result<&[Row], Error> {
        match self.rows.get() {
            _ if self.is_short => Ok(&self.sample),
            Some(rows) => Ok(rows),
            None => self.first_rows(usize::MAX).map(|rows| self.rows.get_or_init(|| rows).as_slice()),
        }
    }

    /// Shows `visit` each row that is not blank, for as long as it returns true.
    pub fn each_row(&self, mut visit: impl FnMut(&Row) -> Result<bool, Error>) -> Result<(), Error> {
        let mut growth = Growth::new();
        let mut visit = |row: &Row| {
            growth.step().map_err(|message| Error::new(self.place(), message))?;
            visit(row)
        };
        match &self.text {
            Some(text) => text.each_row(visit, |at, column, message| self.error(at, column, message)),
            None => {
                self.rows()?.iter().map(&mut visit).find(|goes_on| *goes_on != Ok(true)).transpose().map(drop)
            }
        }
    }

    fn first_rows(&self, count: usize) -> Result<Vec<Row>, Error> {
        let (mut rows, mut growth) = (Vec::new(), Growth::new());
        self.each_row(|row| {
            (0..row.cells.len() / 16)
                .try_for_each(|_| growth.step())
                .map_err(|message| Error::new(self.place(), message))?;
            rows.push(row.clone());
            Ok(rows.len() < count)
        })?;
        Ok(rows)
    }

    /// The numbers of the rows whose cells are there, but all empty.
    pub fn empty_rows(&self) -> Vec<usize> {
        let between = || self.sample.windows(2).flat_map(|rows| rows[0].at + 1..rows[1].at).take(SAMPLE_ROWS);
        match &self.text {
            Some(text) => text.empty_lines(),
            None if self.is_short => between().collect(),
            None => Vec::new(),
        }
    }

    /// The sheet's name, or else the file's.
    pub fn name(&self) -> &str {
        self.title.as_deref().unwrap_or(&self.file)
    }

    /// The file's name without its folder and its extension.
    pub fn file_stem(&self) -> Option<&str> {
        std::path::Path::new(&self.file).file_stem()?.to_str()
    }

    /// The file, and the sheet if it has one.
    pub fn place(&self) -> String {
        self.title.as_ref().map_or_else(
            || self.file.clone(),
            |title| format!("{}, sheet {}", self.file, crate::error::quote(title)),
        )
    }

    /// The number that a spreadsheet or an editor shows for the row at a position.
    pub fn row_number(&self, at: usize) -> usize {
        self.text.as_ref().map_or(at, |text| text.line_of(at))
    }

    pub fn error(&self, at: usize, column: usize, message: impl Display) -> Error {
        Error::new(cell_place(&self.place(), self.row_number(at), column), message)
    }
}

/// Names a cell, with its column both as a number and as a spreadsheet's letters.
fn cell_place(sheet: &str, row: usize, column: usize) -> String {
    let digits = std::iter::successors(Some(column), |column| (column / 26).checked_sub(1));
    let letters: Vec<char> = digits.map(|digit| char::from(b'A' + (digit % 26) as u8)).collect();
    // A header that the file does not have stands above row 1.
    let row = if row == 0 { "the header".to_owned() } else { format!("row {row}") };
    format!("{sheet}, {row}, column {} ({})", column + 1, letters.iter().rev().collect::<String>())
}
