//! Text with commas, semicolons, tabs, bars or blanks between its cells.

use super::row::Row;
use crate::Error;
use crate::table::vocabulary::Role;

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
        let roles: Vec<_> = line
            .split(char::from(delimiter))
            .take(200)
            .filter_map(Role::of)
            .filter(|role| role.is_key() || role.is_amount())
            .collect();
        roles.len() >= 2
            && roles.iter().any(|role| matches!(role, Role::Job | Role::Agent))
            && roles.iter().any(|role| *role != roles[0])
    };
    sample(text).find_map(|line| DELIMITERS.into_iter().find(|&delimiter| is_header(line, delimiter)))
}

/// Whether text of no telling name is a table rather than OR-Library text.
pub(crate) fn looks_like_table(head: &[u8]) -> bool {
    let head = &*String::from_utf8_lossy(head);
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
    let is_ruled = |&delimiter: &u8| {
        let mut counts = sample(head).map(|line| line.matches(char::from(delimiter)).count());
        counts.next().is_some_and(|first| first >= 2 && counts.next() == Some(first))
    };
    ((header_delimiter(head).is_some() || DELIMITERS[1..].iter().any(is_ruled)) && !is_mostly_numbers)
        || sample(head).take(1).any(is_blank_header)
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

/// The text of a table.
pub(super) struct Text {
    text: String,
    /// Where the first row may start.
    start: usize,
    pub delimiter: u8,
    has_quotes: bool,
}

impl Text {
    /// `main` is the delimiter of the file that this one accompanies.
    pub fn new(text: String, main: Option<u8>) -> Self {
        let (start, delimiter) = match *text.as_bytes() {
            // Excel's own way to name the delimiter.
            [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', delimiter, b'\r' | b'\n', ..] => (5, delimiter),
            _ => (0, delimiter(&text, main)),
        };
        Self { has_quotes: text.contains('"'), text, start, delimiter }
    }

    /// Shows `visit` each row that is not blank, for as long as it returns true. `fault` words an error at a cell.
    pub fn each_row(
        &self,
        mut visit: impl FnMut(&Row) -> Result<bool, Error>,
        fault: impl Fn(usize, usize, &str) -> Error,
    ) -> Result<(), Error> {
        let (mut reader, mut row) = (self.reader(self.start), Row::default());
        while self.read(&mut reader, self.start, &mut row) {
            if self.has_quotes
                && let Some(column) = self.stray_quote(&row, self.start + reader.position().byte() as usize)
            {
                return Err(fault(row.at, column, "a quote opens here and is never closed in this row"));
            } else if row.width() > 0 && !visit(&row)? {
                break;
            }
        }
        Ok(())
    }

    /// The last line that holds anything, as a row.
    pub fn last_row(&self) -> Option<Row> {
        let filled =
            self.text.trim_end_matches(|c: char| c.is_whitespace() || c == char::from(self.delimiter));
        let (start, mut row) = (filled.rfind(['\n', '\r'])?, Row::default());
        self.read(&mut self.reader(start), start, &mut row).then_some(row)
    }

    fn reader(&self, start: usize) -> csv::Reader<&[u8]> {
        let mut builder = csv::ReaderBuilder::new();
        builder.has_headers(false).flexible(true).delimiter(self.delimiter);
        builder.from_reader(&self.text.as_bytes()[start..])
    }

    /// Returns whether there was another row. Reading cannot fail: the text is in memory, and is UTF-8.
    #[inline]
    fn read(&self, reader: &mut csv::Reader<&[u8]>, start: usize, row: &mut Row) -> bool {
        let is_read = reader.read_record(&mut row.cells).unwrap_or(false);
        row.at = start + row.cells.position().map_or(0, |position| position.byte() as usize);
        while matches!(self.text.as_bytes().get(row.at), Some(b'\r' | b'\n')) {
            row.at += 1;
        }
        if self.delimiter == b' ' {
            row.cells = row.cells.iter().filter(|cell| !cell.is_empty()).collect();
        }
        is_read
    }

    /// The cell in which a quote has swallowed the rows after it, up to the next quote or the end of the text.
    #[inline]
    fn stray_quote(&self, row: &Row, end: usize) -> Option<usize> {
        if !row.cells.as_slice().bytes().any(|byte| matches!(byte, b'\n' | b'\r')) {
            return None;
        }
        let (raw, delimiter) = (&self.text[row.at..end], char::from(self.delimiter));
        let is_swallower = |cell: &str| {
            let is_quoted_well = raw.contains(&format!("\"{}\"", cell.replace('"', "\"\"")));
            // A stray quote in each of two rows makes a cell that looks right, but for the row inside it.
            let holds_row =
                self.delimiter != b' ' && cell.matches(delimiter).count() >= 3.max(row.cells.len() - 1);
            let is_prose = cell.contains(&format!("{delimiter} "));
            cell.trim().contains(['\n', '\r']) && (!is_quoted_well || (holds_row && !is_prose))
        };
        row.cells.iter().position(is_swallower)
    }

    /// The number of the line at a position.
    pub fn line_of(&self, at: usize) -> usize {
        let bytes = self.text.as_bytes();
        let is_break =
            |&at: &usize| bytes[at] == b'\n' || (bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n'));
        1 + (0..at).filter(is_break).count()
    }

    /// The numbers of the lines that hold nothing but delimiters.
    pub fn empty_lines(&self) -> Vec<usize> {
        let delimiter = char::from(self.delimiter);
        let is_empty = |line: &str| {
            line.contains(delimiter) && line.chars().all(|c| c == delimiter || " \"".contains(c))
        };
        let lines = self.text.lines().zip(1..).filter(|(line, _)| delimiter != ' ' && is_empty(line));
        lines.map(|(_, number)| number).collect()
    }
}
