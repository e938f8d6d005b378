//! Reads xlsx cell by cell, so that memory follows the cells that are there.

use std::io::{self, Cursor, Read};
use std::panic::catch_unwind;

use calamine::{CellErrorType, DataRef, Reader, SheetType, Xlsx};

use super::sheet::{Body, Row, Sheet};
use crate::Error;
use crate::source::ensure_plausible;

/// The empty cells before filled ones that a workbook may have. A stray cell far to the right costs thousands.
const MOST_GAPS: usize = 50_000_000;

const MOST_COLUMNS: u32 = 16_384;

pub(super) fn read(file: &str, bytes: &[u8]) -> Result<Vec<Sheet>, Error> {
    let unreadable = |error: &dyn std::fmt::Display| {
        Error::new(file, format_args!("cannot be read as an xlsx workbook: {error}"))
    };
    ensure_small(bytes).map_err(|error| unreadable(&error))?;
    // A damaged workbook must end in a message, even if it makes the parser panic.
    catch_unwind(|| sheets(file, bytes))
        .map_err(|_| unreadable(&"it is damaged"))?
        .map_err(|error| unreadable(&error))
}

/// Unpacks every part once and throws it away, since the sizes that an archive declares can be false.
fn ensure_small(bytes: &[u8]) -> io::Result<()> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes))?;
    let mut total = 0;
    for index in 0..archive.len() {
        let mut part = archive.by_index(index)?;
        while let count @ 1.. = io::copy(&mut (&mut part).take(1 << 20), &mut io::sink())? {
            total += count;
            ensure_plausible(bytes.len() as u64, total)?;
        }
    }
    Ok(())
}

fn sheets(file: &str, bytes: &[u8]) -> Result<Vec<Sheet>, Box<dyn std::error::Error + Send + Sync>> {
    let mut workbook = Xlsx::new(Cursor::new(bytes))?;
    let tabs = workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let (mut sheets, mut gaps) = (Vec::new(), 0);
    for title in tabs.map(|sheet| sheet.name.clone()).collect::<Vec<_>>() {
        let (mut cells, mut rows) = (workbook.worksheet_cells_reader(&title)?, Vec::<Row>::new());
        while let Some(cell) = cells.next_cell_with_formula()? {
            let (text, is_number) = content(cell.value, cell.formula);
            let (at, column) = (cell.pos.0 as usize + 1, cell.pos.1.min(MOST_COLUMNS) as usize);
            if text.trim().is_empty() {
                continue;
            } else if rows.last().is_none_or(|row| row.at < at) {
                rows.push(Row { at, ..Row::default() });
            }
            let row = rows
                .last_mut()
                .filter(|row| row.at == at && row.cells.len() <= column)
                .ok_or("its cells are out of order")?;
            gaps += column - row.cells.len();
            if gaps > MOST_GAPS {
                return Err(format!("sheet '{title}' has cells scattered too far to the right").into());
            }
            (row.cells.len()..column).for_each(|_| row.cells.push_field(""));
            row.cells.push_field(&text);
            row.is_number.resize(column, false);
            row.is_number.push(is_number);
        }
        rows.retain(|row| row.width() > 0);
        sheets.push(Sheet { file: file.to_owned(), title: Some(title), body: Body::Rows(rows) });
    }
    Ok(sheets)
}

/// A cell's text, and whether it is a number.
fn content(value: DataRef, formula: Option<String>) -> (String, bool) {
    let text = match value {
        DataRef::Int(number) => return (number.to_string(), true),
        DataRef::Float(number) => return (number.to_string(), true),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text,
        DataRef::SharedString(text) => text.to_owned(),
        DataRef::Bool(truth) => truth.to_string().to_uppercase(),
        DataRef::DateTime(time) => match time.to_ymd_hms_milli() {
            (year, month, day, 0, 0, 0, _) => format!("{year}-{month:02}-{day:02}"),
            (year, month, day, hour, minute, second, _) => {
                format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
            }
        },
        DataRef::Error(CellErrorType::NA) => "#N/A".to_owned(),
        DataRef::Error(error) => error.to_string(),
        // A formula that was never computed must not pass for a forbidden pair.
        DataRef::Empty => formula.map(|formula| format!("={formula}")).unwrap_or_default(),
    };
    (text, false)
}
