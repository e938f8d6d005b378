//! Numbers as people write them: with a decimal point or comma, and with or without separators for thousands.

use lagsur_instance::{Decimal, ParseDecimalError};

use super::sheet::{Row, Sheet};
use crate::error::quote;
use crate::{Error, Reader};

/// The sign between a number's whole part and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum DecimalMark {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

/// Whether a cell says that there is no number.
pub(crate) fn is_missing(cell: &str) -> bool {
    [
        "",
        "na",
        "n/a",
        "#n/a",
        "nan",
        "null",
        "none",
        "inf",
        "+inf",
        "-inf",
        "infinity",
        "-infinity",
        "∞",
        "-",
        "–",
        "—",
    ]
    .iter()
    .any(|word| cell.eq_ignore_ascii_case(word))
}

/// Whether a cell is a number under either mark, or says that there is none.
pub(super) fn is_numeric(cell: &str) -> bool {
    is_missing(cell)
        || [DecimalMark::Point, DecimalMark::Comma]
            .iter()
            .any(|&mark| parse(cell, mark) != Err(ParseDecimalError::NotANumber))
}

fn parse(cell: &str, mark: DecimalMark) -> Result<Decimal, ParseDecimalError> {
    let (point, group) = if mark == DecimalMark::Point { ('.', ',') } else { (',', '.') };
    if (mark == DecimalMark::Point || !cell.contains('.'))
        && let Ok(number) = cell.parse()
    {
        return Ok(number);
    }
    let is_trimming = |c: char| c.is_whitespace() || "$€£¥'".contains(c);
    let cell = cell.trim_matches(is_trimming);
    let unsigned = cell.strip_prefix(['-', '−']);
    let digits = unsigned.unwrap_or(cell).trim_start_matches(is_trimming);
    let (whole, fraction) = digits.split_once(point).unwrap_or((digits, ""));
    let groups: Vec<_> =
        whole.split([group, ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’', '_']).collect();
    let is_grouped = (1..=3).contains(&groups[0].len())
        && !groups[0].starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3);
    if groups.len() > 1
        && !(is_grouped && groups.iter().all(|group| group.bytes().all(|byte| byte.is_ascii_digit())))
    {
        return Err(ParseDecimalError::NotANumber);
    }
    let point = if digits.contains(point) { "." } else { "" };
    format!("{}{}{point}{fraction}", if unsigned.is_some() { "-" } else { "" }, groups.concat()).parse()
}

/// The one mark under which a cell is a number, if there is just one.
fn evidence(cell: &str) -> Option<DecimalMark> {
    match cell
        .contains(['.', ','])
        .then(|| (parse(cell, DecimalMark::Point).is_ok(), parse(cell, DecimalMark::Comma).is_ok()))?
    {
        (true, false) => Some(DecimalMark::Point),
        (false, true) => Some(DecimalMark::Comma),
        _ => None,
    }
}

/// Reads the numbers of one sheet, all with the same decimal mark.
pub(crate) struct Numbers<'a> {
    sheet: &'a Sheet,
    /// The position of the first row, and the columns, that hold numbers.
    from: usize,
    columns: Vec<usize>,
    /// `None` until a cell has made it matter. Then the mark, unless no cell shows it.
    mark: Option<Option<DecimalMark>>,
}

impl<'a> Numbers<'a> {
    pub fn new(sheet: &'a Sheet, from: usize, columns: Vec<usize>, reader: &Reader) -> Self {
        Self { sheet, from, columns, mark: reader.decimal_mark.map(Some) }
    }

    /// The number in a cell, or `None` if the cell says that there is none.
    #[inline]
    pub fn read(&mut self, row: &Row, column: usize) -> Result<Option<Decimal>, Error> {
        let cell = row.cell(column);
        match cell.parse::<i64>() {
            Ok(number) => Ok(Some(number.into())),
            Err(_) => self.read_slowly(row, column, cell),
        }
    }

    /// The same for a cell that must not be negative. `what` names it.
    #[inline]
    pub fn read_amount(&mut self, row: &Row, column: usize, what: &str) -> Result<Option<Decimal>, Error> {
        match self.read(row, column)? {
            Some(number) if number.parts().0 < 0 => Err(self.sheet.error(
                row.at,
                column,
                format_args!("a {what} cannot be negative, but this is {number}"),
            )),
            number => Ok(number),
        }
    }

    fn read_slowly(&mut self, row: &Row, column: usize, cell: &str) -> Result<Option<Decimal>, Error> {
        let sheet = self.sheet;
        let fail = |message: String| Err(sheet.error(row.at, column, message));
        if !cell.ends_with(|c: char| c.is_ascii_digit()) && is_missing(cell) {
            return Ok(None);
        }
        let is_plain =
            row.is_number.get(column) == Some(&true) || !cell.bytes().any(|byte| matches!(byte, b'.' | b','));
        let mark = match if is_plain { Some(DecimalMark::Point) } else { self.mark()? } {
            Some(mark) => mark,
            // Where commas part the cells, the point is the decimal mark.
            None if matches!(sheet.delimiter(), Some(b',' | b' ')) && !cell.contains(',') => {
                DecimalMark::Point
            }
            None => match (parse(cell, DecimalMark::Point), parse(cell, DecimalMark::Comma)) {
                (Ok(point), Ok(comma)) if point != comma => {
                    return fail(format!(
                        "{} is ambiguous: it is {point} with --decimal-mark point, and {comma} with --decimal-mark comma",
                        quote(cell)
                    ));
                }
                _ => DecimalMark::Point,
            },
        };
        match parse(cell, mark) {
            Ok(number) => Ok(Some(number)),
            Err(ParseDecimalError::NotANumber) if is_numeric(cell) => {
                let name = if mark == DecimalMark::Point { "point" } else { "comma" };
                fail(format!(
                    "{} does not fit the decimal {name} that this table uses; write all numbers the same way",
                    quote(cell)
                ))
            }
            Err(_) if cell.starts_with('=') => fail(format!(
                "the formula {} has no stored result; open the file in a spreadsheet and save it",
                quote(cell)
            )),
            Err(error) => fail(format!(
                "{} is {error}; to forbid a pair, leave its cell empty or write NA",
                quote(cell)
            )),
        }
    }

    fn mark(&mut self) -> Result<Option<DecimalMark>, Error> {
        if self.mark.is_none() {
            let mut mark = None;
            self.sheet.each_row(|row| {
                let texts = self
                    .columns
                    .iter()
                    .filter(|&&column| row.at >= self.from && row.is_number.get(column) != Some(&true));
                mark = texts.filter_map(|&column| evidence(row.cell(column))).next();
                Ok(mark.is_none())
            })?;
            self.mark = Some(mark);
        }
        Ok(self.mark.flatten())
    }
}
