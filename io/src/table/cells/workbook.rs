//! Reads xlsx cell by cell, so that memory follows the cells that are there.

use std::io::{self, Cursor, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{DataRef, Dimensions, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx};

use super::hidden::{self, Hidden};
use super::row::{Cell, Row};
use super::sheet::Sheet;
use crate::Error;
use crate::listener::Listener;
use crate::memory::Growth;
use crate::source::ensure_plausible;

/// The empty cells before filled ones that a workbook may have. A stray cell far to the right costs thousands.
const MOST_GAPS: usize = 50_000_000;

const MOST_COLUMNS: u32 = 16_384;

/// A spreadsheet shows this many digits of a number. The rest is the noise of binary arithmetic.
const SHOWN_DIGITS: usize = 15;

/// Below this serial number, a date is a length of time that lacks the brackets of `[h]:mm`.
const FIRST_DATE: f64 = 61.0;

type Failure = Box<dyn std::error::Error + Send + Sync>;

/// The cells of a workbook that hold something, by sheet.
struct Tab {
    title: String,
    is_hidden: bool,
    hidden: Hidden,
    /// By row and column, counted from 0.
    cells: Vec<((u32, u32), Content)>,
}

#[derive(Clone)]
enum Content {
    Text(String),
    Number(f64),
    /// A formula with no result.
    Formula(String),
    /// A formula with the result 0, which is also what programs store that cannot compute it.
    Zero(String),
}

pub(super) fn read(file: &str, bytes: &[u8], listener: &Listener) -> Result<Vec<Sheet>, Error> {
    let unreadable = |error: &dyn std::fmt::Display| {
        Error::new(file, format_args!("cannot be read as an xlsx workbook: {error}"))
    };
    ensure_small(bytes).map_err(|error| unreadable(&error))?;
    // A damaged workbook must end in a message, even if it makes the parser panic.
    catch_unwind(AssertUnwindSafe(|| sheets(file, bytes, listener)))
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

fn sheets(file: &str, bytes: &[u8], listener: &Listener) -> Result<Vec<Sheet>, Failure> {
    let mut workbook = Xlsx::new(Cursor::new(bytes))?;
    let mut growth = Growth::new();
    let mut hidden_lines = hidden::by_sheet(bytes).unwrap_or_default();
    let (mut tabs, mut has_results, mut gaps) = (Vec::new(), false, 0);
    for sheet in
        workbook.sheets_metadata().to_vec().into_iter().filter(|sheet| sheet.typ == SheetType::WorkSheet)
    {
        let merged = workbook.merge_cells_by_sheet_name(&sheet.name)?;
        let (mut reader, mut cells) = (workbook.worksheet_cells_reader(&sheet.name)?, Vec::new());
        while let Some(cell) = reader.next_cell_with_formula()? {
            growth.step()?;
            let is_formula = cell.formula.is_some();
            let content = Content::of(cell.value, cell.formula);
            has_results |= is_formula && matches!(content, Some(Content::Number(_) | Content::Text(_)));
            cells.extend(content.map(|content| ((cell.pos.0, cell.pos.1.min(MOST_COLUMNS)), content)));
        }
        let hidden = hidden_lines.remove(&sheet.name).unwrap_or_default();
        let mut tab =
            Tab { title: sheet.name, hidden, is_hidden: sheet.visible != SheetVisible::Visible, cells };
        tab.spread(&merged, &mut gaps)?;
        tabs.push(tab);
    }
    // A spreadsheet that saves a workbook has computed it. A program that could not asks the next one to.
    let is_uncomputed = asks_for_calculation(bytes);
    let has_zeros =
        tabs.iter().flat_map(|tab| &tab.cells).any(|(_, content)| matches!(content, Content::Zero(_)));
    if is_uncomputed && has_results && has_zeros {
        listener.warn(format_args!(
            "{file}: some formulas have the result 0, but may never have been computed; if so, open the file in a spreadsheet and save it"
        ));
    }
    let keeps_digits = is_uncomputed && matches!(&tabs[..], [tab] if tab.is_lagsurs());
    let sheet = |tab: Tab| {
        let rows = tab.rows(is_uncomputed && !has_results, keeps_digits, &mut gaps)?;
        let mut sheet = Sheet::of_rows(file, Some(tab.title), rows);
        (sheet.is_hidden, sheet.hidden) = (tab.is_hidden, tab.hidden);
        Ok(sheet)
    };
    tabs.into_iter().map(sheet).collect()
}

/// Whether a file is a workbook with the sheets of a solution, of results or of a trace that lagsur has written.
pub fn is_written_workbook(path: &std::path::Path) -> bool {
    let names = || Some(calamine::open_workbook::<Xlsx<_>, _>(path).ok()?.sheet_names());
    let is_written = |names: Vec<String>| {
        matches!(
            Vec::from_iter(names.iter().map(String::as_str))[..],
            ["plan", "loads"]
                | ["plan", "loads", "warnings" | "lists"]
                | ["plan", "loads", "warnings", "lists"]
                | ["results" | "trace"]
        )
    };
    catch_unwind(names).ok().flatten().is_some_and(is_written)
}

fn asks_for_calculation(bytes: &[u8]) -> bool {
    let read = || io::read_to_string(zip::ZipArchive::new(Cursor::new(bytes))?.by_name("xl/workbook.xml")?);
    read().is_ok_and(|xml| {
        ["\"1\"", "\"true\""].iter().any(|yes| xml.contains(&format!("fullCalcOnLoad={yes}")))
    })
}

fn count_gaps(gaps: &mut usize, more: usize, title: &str) -> Result<(), Failure> {
    *gaps = gaps.saturating_add(more);
    if *gaps > MOST_GAPS {
        Err(format!("sheet '{title}' has cells scattered too far apart").into())
    } else {
        Ok(())
    }
}

impl Tab {
    /// Copies each merged cell to the cells that it covers. Text goes only down: across, it is a title.
    fn spread(&mut self, merged: &[Dimensions], gaps: &mut usize) -> Result<(), Failure> {
        self.cells.sort_by_key(|&(place, _)| place);
        let corner = self.cells.iter().fold((0, 0), |last, &((row, column), _)| (row, column.max(last.1)));
        let mut copies = Vec::new();
        for area in merged {
            let Ok(first) = self.cells.binary_search_by_key(&area.start, |&(place, _)| place) else {
                continue;
            };
            let content = &self.cells[first].1;
            let is_title = matches!(content, Content::Text(text) if super::notation::millis(text).is_none());
            let right = if is_title { area.start.1 } else { area.end.1.min(corner.1) };
            for row in area.start.0..=area.end.0.min(corner.0) {
                count_gaps(gaps, 10 * (area.start.1..=right).count(), &self.title)?;
                copies.extend((area.start.1..=right).map(|column| ((row, column), content.clone())));
            }
        }
        // What a merged cell covers is not shown, so the copies go first and stay.
        self.cells.splice(..0, copies);
        self.cells.sort_by_key(|&(place, _)| place);
        self.cells.dedup_by_key(|&mut (place, _)| place);
        Ok(())
    }

    /// Whether `lagsur convert` wrote it. Every digit is then meant.
    fn is_lagsurs(&self) -> bool {
        let header = self.cells.iter().take_while(|((row, _), _)| *row == 0);
        let header: Vec<_> =
            header.map(|(_, cell)| if let Content::Text(text) = cell { text } else { "" }).collect();
        self.title == "pairs"
            && matches!(header[..], ["job", "agent", "cost" | "profit", "weight", "capacity", ..])
    }

    fn rows(&self, doubts_zeros: bool, keeps_digits: bool, gaps: &mut usize) -> Result<Vec<Row>, Failure> {
        let mut rows = Vec::new();
        for cells in self.cells.chunk_by(|a, b| a.0.0 == b.0.0) {
            let mut row = Row { at: cells[0].0.0 as usize + 1, ..Row::default() };
            for ((_, column), content) in cells {
                let (text, kind) = match content {
                    Content::Text(text) => (text.clone(), Cell::Text),
                    Content::Number(number) if keeps_digits => (number.to_string(), Cell::Number),
                    Content::Number(number) => (shown(*number).to_string(), Cell::Number),
                    Content::Zero(_) if !doubts_zeros => ("0".to_owned(), Cell::Number),
                    Content::Formula(formula) | Content::Zero(formula) => {
                        (format!("={formula}"), Cell::Formula)
                    }
                };
                count_gaps(gaps, *column as usize - row.cells.len(), &self.title)?;
                (row.cells.len()..*column as usize).for_each(|_| row.cells.push_field(""));
                row.cells.push_field(&text);
                row.kinds.resize(*column as usize, Cell::Text);
                row.kinds.push(kind);
            }
            rows.extend((row.width() > 0).then_some(row));
        }
        Ok(rows)
    }
}

/// Whole numbers keep their digits, since they may be IDs.
fn shown(number: f64) -> f64 {
    if number.fract() == 0.0 {
        number
    } else {
        format!("{number:.0$e}", SHOWN_DIGITS - 1).parse().unwrap_or(number)
    }
}

impl Content {
    /// `None` for an empty cell.
    fn of(value: DataRef, formula: Option<String>) -> Option<Self> {
        let text = match (value, formula) {
            (DataRef::Empty, formula) => return formula.map(Self::Formula),
            (DataRef::Int(0) | DataRef::Float(0.0), Some(formula)) => return Some(Self::Zero(formula)),
            (DataRef::DateTime(time), Some(formula)) if time.as_f64() == 0.0 => {
                return Some(Self::Zero(formula));
            }
            (DataRef::Int(number), _) => return Some(Self::Number(number as f64)),
            (DataRef::Float(number), _) => return Some(Self::Number(number)),
            (DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text), _) => text,
            (DataRef::SharedString(text), _) => text.to_owned(),
            (DataRef::Bool(truth), _) => truth.to_string().to_uppercase(),
            (DataRef::DateTime(time), _) => time_text(time),
            (DataRef::Error(error), _) => error.to_string(),
        };
        (!text.trim().is_empty()).then_some(Self::Text(text))
    }
}

fn time_text(time: ExcelDateTime) -> String {
    if time.as_f64() >= 0.0 && (time.is_duration() || time.as_f64() < FIRST_DATE) {
        // A spreadsheet shows no more than thousandths of a second.
        let millis = (86_400_000.0 * time.as_f64()).round() as u64;
        let (seconds, fraction) = (millis / 1000, format!(".{:03}", millis % 1000));
        let fraction = fraction.trim_end_matches('0').trim_end_matches('.');
        return format!("{:02}:{:02}:{:02}{fraction}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    }
    match time.to_ymd_hms_milli() {
        (year, month, day, 0, 0, 0, _) => format!("{year}-{month:02}-{day:02}"),
        (year, month, day, hour, minute, second, _) => {
            format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
        }
    }
}
