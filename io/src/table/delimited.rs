//! Text with commas, semicolons, tabs, bars or blanks between its cells.

use super::header::Role;
use super::sheet::{Body, Row, Sheet};
use crate::Error;

/// In order of precedence: a comma beside another delimiter is a decimal comma.
const DELIMITERS: [u8; 4] = [b'\t', b';', b'|', b','];

/// Lines that are enough to tell the delimiter and to hold a title and a header.
const SAMPLE_LINES: usize = 60;

fn sample(text: &str) -> impl Iterator<Item = &str> + Clone {
    text.split(['\n', '\r']).filter(|line| !line.trim().is_empty()).take(SAMPLE_LINES)
}

/// The delimiter at which some line splits into the names of two or more columns, a job or an agent among them.
fn header_delimiter(text: &str) -> Option<u8> {
    let is_header = |line: &str, delimiter: u8| {
        let roles: Vec<_> = line.split(char::from(delimiter)).take(200).filter_map(Role::of).collect();
        roles.len() >= 2
            && roles.iter().any(|role| matches!(role, Role::Job | Role::Agent))
            && roles.iter().any(|role| *role != roles[0])
    };
    sample(text).find_map(|line| DELIMITERS.into_iter().find(|&delimiter| is_header(line, delimiter)))
}

/// Whether text of no telling name is a table rather than OR-Library text.
pub(crate) fn looks_like_table(head: &str) -> bool {
    if !head.contains(char::is_alphabetic) {
        return false;
    }
    let is_blank_header = |line: &str| {
        line.split_whitespace().count() >= 3
            && line.split_whitespace().all(|word| Role::of(word).is_some())
            && line.split_whitespace().any(|word| Role::of(word) == Some(Role::Weight))
    };
    let has_numbers = |line: &str| line.split_whitespace().all(|word| word.parse::<f64>().is_ok());
    // The title of OR-Library text may read like a header, but is followed by lines of plain numbers.
    let is_mostly_numbers = 2 * sample(head).filter(|line| has_numbers(line) && !line.contains('\t')).count()
        > sample(head).count();
    (header_delimiter(head).is_some() && !is_mostly_numbers) || sample(head).take(1).any(is_blank_header)
}

/// `main` is the delimiter of the file that this one accompanies.
pub(super) fn body(text: String, main: Option<u8>) -> Body {
    // Excel's own way to name the delimiter.
    if let [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', delimiter, b'\r' | b'\n', ..] = *text.as_bytes() {
        return Body::Text { text, start: 5, delimiter };
    }
    Body::Text { delimiter: delimiter(&text, main), start: 0, text }
}

fn delimiter(text: &str, main: Option<u8>) -> u8 {
    let lines = sample(text);
    let is_common = |&delimiter: &u8| {
        2 * lines.clone().filter(|line| line.trim_end().contains(char::from(delimiter))).count()
            >= lines.clone().count()
    };
    // Beside a file with semicolons, "1,5" alone on its line is a number.
    let is_number_column = main.is_some_and(|main| main != b',')
        && lines.clone().skip(1).all(|line| {
            line.trim().matches(',').count() <= 1
                && line.trim().chars().all(|c| c.is_ascii_digit() || ",.\"".contains(c))
        });
    let common =
        DELIMITERS.into_iter().filter(|&delimiter| delimiter != b',' || !is_number_column).find(is_common);
    let has_blanks = || {
        main.is_none_or(|main| main == b' ')
            && lines.clone().last().is_some_and(|line| line.trim().contains(' '))
    };
    header_delimiter(text)
        .or(common)
        .unwrap_or_else(|| if has_blanks() { b' ' } else { main.unwrap_or(b',') })
}

pub(super) fn each_row(
    sheet: &Sheet,
    text: &str,
    start: usize,
    delimiter: u8,
    mut visit: impl FnMut(&Row) -> Result<bool, Error>,
) -> Result<(), Error> {
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(&text.as_bytes()[start..]);
    let mut row = Row::default();
    while reader.read_record(&mut row.cells).map_err(|error| Error::new(&sheet.file, error))? {
        row.at = start + row.cells.position().map_or(0, |position| position.byte() as usize);
        if delimiter == b' ' {
            row.cells = row.cells.iter().filter(|cell| !cell.is_empty()).collect();
        }
        // A quote that is never closed swallows the rest of the file into one cell.
        if start + reader.position().byte() as usize == text.len()
            && text.as_bytes()[row.at..].iter().filter(|&&byte| byte == b'"').count() % 2 == 1
            && let Some(column) = row.cells.iter().position(|cell| cell.trim().contains(['\n', '\r']))
        {
            return Err(sheet.error(row.at, column, "a quote opens here and is never closed"));
        }
        if row.width() > 0 && !visit(&row)? {
            break;
        }
    }
    Ok(())
}
