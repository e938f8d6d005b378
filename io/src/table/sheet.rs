use std::fmt::Display;

use csv::StringRecord;

use super::{delimited, workbook};
use crate::reader::{Kind, kind};
use crate::source::Source;
use crate::{Error, Reader};

/// A CSV file, or one sheet of a workbook.
pub(crate) struct Sheet {
    pub file: String,
    /// The name of a workbook's sheet.
    pub title: Option<String>,
    pub body: Body,
}

pub(crate) enum Body {
    Text { text: String, start: usize, delimiter: u8 },
    Rows(Vec<Row>),
}

/// A row that is not blank.
#[derive(Clone, Default)]
pub(crate) struct Row {
    /// Its byte offset in a text, or its number in a workbook.
    pub at: usize,
    pub cells: StringRecord,
    /// For a workbook, which cells hold true numbers, whose notation is not in doubt.
    pub is_number: Vec<bool>,
}

impl Row {
    /// A cell without padding. One beyond the end is empty.
    #[inline]
    pub fn cell(&self, column: usize) -> &str {
        let raw = self.cells.get(column).unwrap_or("");
        if raw
            .as_bytes()
            .first()
            .zip(raw.as_bytes().last())
            .is_none_or(|(first, last)| first.is_ascii_graphic() && last.is_ascii_graphic())
        {
            return raw;
        }
        let cell =
            raw.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}'));
        // After padding, the CSV parser takes quotes for text.
        cell.strip_prefix('"')
            .and_then(|cell| cell.strip_suffix('"'))
            .filter(|_| raw.starts_with(' '))
            .map_or(cell, str::trim)
    }

    /// The columns up to the last that is not empty.
    #[inline]
    pub fn width(&self) -> usize {
        (0..self.cells.len()).rposition(|column| !self.cell(column).is_empty()).map_or(0, |last| last + 1)
    }

    /// The cells that are not empty, with their columns.
    pub fn filled(&self) -> impl Iterator<Item = (usize, &str)> + Clone {
        (0..self.cells.len()).map(|column| (column, self.cell(column))).filter(|(_, cell)| !cell.is_empty())
    }
}

impl Sheet {
    /// The sheets of a file that are not empty: at least one. A side file is told the main file's `delimiter`.
    pub fn all(mut source: Source, reader: &Reader, delimiter: Option<u8>) -> Result<Vec<Self>, Error> {
        let file = source.name().to_owned();
        let mut sheets = if kind(&source)? == Kind::Workbook {
            workbook::read(&file, &source.bytes()?)?
        } else {
            vec![Self {
                file: file.clone(),
                title: None,
                body: delimited::body(source.text(reader)?, delimiter),
            }]
        };
        sheets.retain(|sheet| sheet.first_rows(1).map_or(true, |rows| !rows.is_empty()));
        if sheets.is_empty() { Err(Error::new(file, "the file is empty")) } else { Ok(sheets) }
    }

    pub fn delimiter(&self) -> Option<u8> {
        if let Body::Text { delimiter, .. } = self.body { Some(delimiter) } else { None }
    }

    /// Shows `visit` each row that is not blank, for as long as it returns true.
    pub fn each_row(&self, mut visit: impl FnMut(&Row) -> Result<bool, Error>) -> Result<(), Error> {
        match &self.body {
            Body::Text { text, start, delimiter } => {
                delimited::each_row(self, text, *start, *delimiter, visit)
            }
            Body::Rows(rows) => {
                rows.iter().map(&mut visit).find(|goes_on| *goes_on != Ok(true)).transpose().map(drop)
            }
        }
    }

    pub fn first_rows(&self, count: usize) -> Result<Vec<Row>, Error> {
        let mut rows = Vec::new();
        self.each_row(|row| {
            rows.push(row.clone());
            Ok(rows.len() < count)
        })?;
        Ok(rows)
    }

    /// The file, and the sheet if it has one.
    pub fn place(&self) -> String {
        self.title.as_ref().map_or_else(
            || self.file.clone(),
            |title| format!("{}, sheet {}", self.file, crate::error::quote(title)),
        )
    }

    /// The numbers that a spreadsheet or an editor shows for the rows at these rising positions.
    pub fn row_numbers(&self, positions: impl IntoIterator<Item = usize>) -> Vec<usize> {
        let Body::Text { text, .. } = &self.body else { return positions.into_iter().collect() };
        let (bytes, mut counted, mut line) = (text.as_bytes(), 0, 1);
        let number = |at: usize| {
            // A position may lie at the line breaks before its row.
            let start = at + bytes[at..].iter().take_while(|byte| matches!(byte, b'\r' | b'\n')).count();
            line += (counted..start)
                .filter(|&at| bytes[at] == b'\n' || (bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n')))
                .count();
            counted = start;
            line
        };
        positions.into_iter().map(number).collect()
    }

    pub fn row_number(&self, at: usize) -> usize {
        self.row_numbers([at])[0]
    }

    pub fn error(&self, at: usize, column: usize, message: impl Display) -> Error {
        Error::new(cell_place(&self.place(), self.row_number(at), column), message)
    }
}

/// Names a cell, with its column both as a number and as a spreadsheet's letters.
pub(super) fn cell_place(sheet: &str, row: usize, column: usize) -> String {
    let digits = std::iter::successors(Some(column), |column| (column / 26).checked_sub(1));
    let letters: Vec<char> = digits.map(|digit| char::from(b'A' + (digit % 26) as u8)).collect();
    format!("{sheet}, row {row}, column {} ({})", column + 1, letters.iter().rev().collect::<String>())
}
