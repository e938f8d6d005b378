//! Writes tables as CSV and as workbooks.

use std::borrow::Cow;
use std::io::{self, Write};

use lagsur_instance::{Decimal, Problem, Sense};
use rust_xlsxwriter::{Format, Workbook, Worksheet};

use super::guards::{as_text, from_text, is_fragile};

/// The rows that a sheet can hold.
const MOST_ROWS: u32 = 1 << 20;

/// A spreadsheet keeps 15 digits of a number.
const MOST_SHOWN: u128 = 10_u128.pow(15);

/// How a CSV file is punctuated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Dialect {
    /// Commas between cells, and decimal points.
    #[default]
    Comma,
    /// Semicolons between cells, and decimal commas.
    Semicolon,
    /// Tabs between cells, and decimal points.
    Tab,
}

impl Dialect {
    /// The byte between cells.
    pub fn delimiter(self) -> u8 {
        match self {
            Self::Comma => b',',
            Self::Semicolon => b';',
            Self::Tab => b'\t',
        }
    }

    /// A number with this dialect's decimal mark.
    pub fn number(self, number: impl ToString) -> String {
        if self == Self::Semicolon { number.to_string().replace('.', ",") } else { number.to_string() }
    }
}

/// One cell to write.
pub(crate) enum Field<'a> {
    Name(Cow<'a, str>),
    /// A name that a reader must not take for a total.
    Quoted(Cow<'a, str>),
    Number(Decimal),
    Empty,
}

impl Field<'_> {
    pub fn capacity(problem: &Problem, agent: usize, resource: usize) -> Self {
        problem.resource_limit(agent, resource).map_or(Self::Name("inf".into()), Self::Number)
    }

    pub fn text(text: String) -> Self {
        if text.is_empty() { Self::Empty } else { Self::Name(text.into()) }
    }

    pub fn optional(number: Option<Decimal>) -> Self {
        number.map_or(Self::Empty, Self::Number)
    }
}

/// Rows to write.
pub(crate) trait Table {
    /// The name of its sheet.
    fn title(&self) -> &'static str;
    fn header(&self) -> Vec<String>;
    fn each_row(&self, write: &mut dyn FnMut(&[Field]) -> io::Result<()>) -> io::Result<()>;

    /// Whether its text is in ASCII, apart from the header and from what the problem names.
    fn is_ascii(&self) -> bool {
        true
    }
}

/// The header over a problem's costs or profits.
pub(crate) fn value_name(problem: &Problem) -> &'static str {
    if problem.sense() == Sense::Minimise { "cost" } else { "profit" }
}

/// Rows of text as [`write_sheet`] takes them.
struct Cells<'a> {
    title: &'static str,
    header: &'a [&'a str],
    texts: &'a [&'a str],
    rows: &'a [Vec<String>],
}

impl Table for Cells<'_> {
    fn title(&self) -> &'static str {
        self.title
    }

    fn header(&self) -> Vec<String> {
        self.header.iter().map(|&name| name.to_owned()).collect()
    }

    fn each_row(&self, write: &mut dyn FnMut(&[Field]) -> io::Result<()>) -> io::Result<()> {
        self.rows.iter().try_for_each(|row| {
            let fields = row.iter().zip(self.header).map(|(cell, column)| match cell.parse::<Decimal>() {
                _ if cell.is_empty() => Field::Empty,
                Ok(number) if !self.texts.contains(column) => Field::Number(number),
                _ => Field::Name(from_text(cell).into()),
            });
            write(&fields.collect::<Vec<_>>())
        })
    }
}

/// Writes CSV cells as a workbook of one sheet. Numbers become numbers, except in the columns named in `texts`.
pub fn write_sheet(
    title: &'static str,
    header: &[&str],
    texts: &[&str],
    rows: &[Vec<String>],
    writer: &mut dyn Write,
) -> io::Result<()> {
    write_workbook(&[&Cells { title, header, texts, rows }], writer)
}

pub(crate) fn write_csv(
    table: &dyn Table,
    problem: &Problem,
    dialect: Dialect,
    writer: &mut dyn Write,
) -> io::Result<()> {
    let names = problem.agent_names().into_iter().chain(problem.job_names());
    let labels = problem.rules().together.keys().chain(problem.rules().apart.keys());
    // Excel takes a file without this mark for the local code page.
    if !table.is_ascii() || names.flatten().chain(labels).chain(&table.header()).any(|name| !name.is_ascii())
    {
        writer.write_all("\u{feff}".as_bytes())?;
    }
    write_records(table, dialect, writer).map_err(|error| {
        match error.downcast::<csv::Error>().map(csv::Error::into_kind) {
            // The cause of a failed write must stay visible: a closed pipe is no fault.
            Ok(csv::ErrorKind::Io(cause)) | Err(cause) => cause,
            Ok(other) => io::Error::other(format!("{other:?}")),
        }
    })
}

fn write_records(table: &dyn Table, dialect: Dialect, writer: &mut dyn Write) -> io::Result<()> {
    let mut csv = csv::WriterBuilder::new().delimiter(dialect.delimiter()).from_writer(writer);
    csv.write_record(table.header())?;
    table.each_row(&mut |fields| {
        for field in fields {
            match field {
                Field::Name(name) => csv.write_field(as_text(name).as_bytes())?,
                Field::Quoted(name) => csv.write_field(format!("'{name}'"))?,
                // A fourth place keeps "1,234" from looking like a thousand.
                Field::Number(number) if number.parts().1 == 3 && dialect != Dialect::Comma => {
                    csv.write_field(dialect.number(number) + "0")?
                }
                Field::Number(number) => csv.write_field(dialect.number(number))?,
                Field::Empty => csv.write_field("")?,
            }
        }
        Ok(csv.write_record(None::<&[u8]>)?)
    })?;
    csv.flush()
}

pub(crate) fn write_workbook(tables: &[&dyn Table], writer: &mut dyn Write) -> io::Result<()> {
    save_workbook(workbook_of(tables)?, writer)
}

pub(crate) fn save_workbook(mut workbook: Workbook, writer: &mut dyn Write) -> io::Result<()> {
    writer.write_all(&workbook.save_to_buffer().map_err(io::Error::other)?)
}

/// A workbook with a sheet for each table.
pub(crate) fn workbook_of(tables: &[&dyn Table]) -> io::Result<Workbook> {
    let (mut workbook, bold) = (Workbook::new(), Format::new().set_bold());
    for table in tables {
        let sheet = workbook.add_worksheet().set_name(table.title()).map_err(io::Error::other)?;
        sheet
            .write_row_with_format(0, 0, table.header(), &bold)
            .and_then(|sheet| sheet.set_freeze_panes(1, 0))
            .map_err(io::Error::other)?;
        let mut row = 0;
        table.each_row(&mut |fields| {
            row += 1;
            if row == MOST_ROWS {
                return Err(io::Error::other(format!(
                    "a sheet holds at most {MOST_ROWS} rows; write CSV instead"
                )));
            }
            (0..).zip(fields).try_for_each(|(column, field)| write_cell(sheet, row, column, field))
        })?;
        sheet.autofit();
    }
    Ok(workbook)
}

pub(crate) fn write_cell(sheet: &mut Worksheet, row: u32, column: u16, field: &Field) -> io::Result<()> {
    let written = match field {
        // A text cell is never a formula. Only what a reader would strip needs the apostrophe.
        Field::Name(name) if from_text(name) != name || is_fragile(name) => {
            sheet.write_string(row, column, as_text(name))
        }
        Field::Name(name) => sheet.write_string(row, column, name.as_ref()),
        Field::Quoted(name) => sheet.write_string(row, column, format!("'{name}'")),
        Field::Number(number) if number.parts().0.unsigned_abs() < MOST_SHOWN => {
            sheet.write_number(row, column, number.to_f64())
        }
        // A spreadsheet would drop digits.
        Field::Number(number) => sheet.write_string(row, column, number.to_string()),
        Field::Empty => return Ok(()),
    };
    written.map(drop).map_err(io::Error::other)
}
