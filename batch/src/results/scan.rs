//! Reads the rows of a results file, and tells what a crash has damaged from what someone has changed.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use csv::StringRecord;
use lagsur_io::{Dialect, Error};

use super::lines::{BYTE_ORDER_MARK, header};
use super::row::{Lead, Row, columns};

/// No row is this long, so a foreign file without line breaks is not read whole.
const LONGEST_LINE: usize = 1 << 20;

const DIALECTS: [Dialect; 2] = [Dialect::Comma, Dialect::Semicolon];

/// The state of a file.
#[derive(Default)]
pub(super) struct Scan {
    /// `None` if it holds neither a whole header nor a row.
    pub dialect: Option<Dialect>,
    pub is_marked: bool,
    /// The bytes up to the last whole row. What follows is a line that was cut short.
    pub sound_bytes: u64,
    pub lacks_line_break: bool,
    /// Whether it has zeros, as blocks come back that had not reached the disk at a power cut.
    pub has_holes: bool,
}

/// A line, or what zeros and the end of the file have left of one.
#[derive(Default)]
struct Piece {
    bytes: Vec<u8>,
    follows_hole: bool,
    precedes_hole: bool,
}

impl Piece {
    /// Reads the next. Returns whether there was one.
    fn advance(&mut self, reader: &mut impl BufRead) -> io::Result<bool> {
        self.bytes.clear();
        self.follows_hole = std::mem::take(&mut self.precedes_hole);
        while self.bytes.len() < LONGEST_LINE && !self.bytes.ends_with(b"\n") {
            let buffer = reader.fill_buf()?;
            let count = match buffer.iter().position(|&byte| byte != 0).unwrap_or(buffer.len()) {
                0 if buffer.is_empty() || self.precedes_hole => break,
                0 => {
                    let end = buffer.iter().position(|&byte| byte == b'\n' || byte == 0);
                    let count = end.map_or(buffer.len(), |end| end + usize::from(buffer[end] == b'\n'));
                    self.bytes.extend(&buffer[..count]);
                    count
                }
                zeros => {
                    self.precedes_hole = true;
                    zeros
                }
            };
            reader.consume(count);
        }
        Ok(!self.bytes.is_empty() || self.precedes_hole)
    }

    fn text(&self) -> &[u8] {
        self.bytes.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&self.bytes)
    }

    fn is_last(&self) -> bool {
        !self.bytes.ends_with(b"\n") && !self.precedes_hole && self.bytes.len() < LONGEST_LINE
    }

    fn starts_header(&self) -> bool {
        let forms =
            DIALECTS.into_iter().flat_map(|dialect| [false, true].map(|is_marked| (dialect, is_marked)));
        let mut headers = forms.flat_map(|(dialect, is_marked)| {
            Lead::ALL.map(|lead| header(&columns(lead), dialect, is_marked))
        });
        headers.any(|header| header.starts_with(&self.bytes))
    }

    /// A row that is cut short lacks its check; one that a spreadsheet changed still has it.
    fn ends_with_check(&self) -> bool {
        let last = self.bytes.trim_ascii_end().rsplit(|byte| b",;".contains(byte)).next().unwrap_or_default();
        matches!(last, [b'r', digits @ ..] if digits.len() == 8 && digits.iter().all(u8::is_ascii_hexdigit))
    }
}

/// Shows `visit` every row whose digest holds.
pub(super) fn scan(
    path: &Path,
    file: impl Read,
    mut visit: impl FnMut(Row) -> Result<(), Error>,
) -> Result<Scan, Error> {
    let (mut reader, mut piece, mut scan) = (BufReader::new(file), Piece::default(), Scan::default());
    let foreign = || {
        if is_summary(path) {
            return Error::new(
                path.display(),
                "this is the summary of a batch; give its results, whose name lacks .summary",
            );
        }
        let message = "this is not a results file as lagsur wrote it (a spreadsheet may have saved it since); it is left as it is";
        Error::new(path.display(), message)
    };
    // Without a header and a row, what stands between zeros may be any file.
    let (mut number, mut has_strange_bytes) = (0, false);
    while piece.advance(&mut reader).map_err(|error| Error::new(path.display(), error))? {
        number += usize::from(!piece.follows_hole);
        scan.has_holes |= piece.precedes_hole;
        let dialects =
            || DIALECTS.into_iter().filter(|&dialect| scan.dialect.is_none_or(|known| known == dialect));
        let parse = |dialect| Some((dialect, cells(piece.text(), dialect)?));
        if number == 1 && !piece.follows_hole {
            scan.is_marked = piece.bytes.starts_with(BYTE_ORDER_MARK);
            match dialects()
                .filter_map(parse)
                .find(|(_, cells)| Lead::ALL.into_iter().any(|lead| *cells == columns(lead)))
            {
                Some((dialect, _)) => scan.dialect = Some(dialect),
                None if piece.starts_header() => continue,
                None => return Err(foreign()),
            }
        } else if let Some((dialect, row)) = dialects()
            .filter_map(parse)
            .find_map(|(dialect, cells)| Some((dialect, Row::from_cells(&cells)?)))
        {
            scan.dialect = Some(dialect);
            visit(row)?;
        } else if piece.follows_hole || piece.precedes_hole || (piece.is_last() && !piece.ends_with_check()) {
            let is_ours = piece.ends_with_check()
                || piece.bytes.trim_ascii().is_empty()
                || piece.bytes.ends_with(b"check\n");
            has_strange_bytes |= !is_ours && !piece.bytes.windows(7).any(|word| word == b"lagsur ");
            continue;
        } else if scan.dialect.is_none() {
            return Err(foreign());
        } else if !piece.text().trim_ascii().is_empty() {
            let message = "this row has changed since lagsur wrote it, as happens when a spreadsheet saves the file; it is left as it is";
            return Err(Error::new(format_args!("{}, line {number}", path.display()), message));
        }
        (scan.sound_bytes, scan.lacks_line_break) =
            (scan.sound_bytes + piece.bytes.len() as u64, piece.is_last());
    }
    if scan.dialect.is_none() && has_strange_bytes { Err(foreign()) } else { Ok(scan) }
}

fn cells(line: &[u8], dialect: Dialect) -> Option<StringRecord> {
    // Setting up a parser takes longer than splitting does, and few lines have quotes.
    if !line.contains(&b'"') {
        return Some(
            str::from_utf8(line)
                .ok()?
                .trim_end_matches(['\r', '\n'])
                .split(char::from(dialect.delimiter()))
                .collect(),
        );
    }
    csv::ReaderBuilder::new()
        .has_headers(false)
        .delimiter(dialect.delimiter())
        .from_reader(line)
        .into_records()
        .next()?
        .ok()
}

/// Shows `visit` every whole row of a results file, which may be gzipped, and returns its dialect.
///
/// It takes no lock, so a batch may be writing the file.
pub fn read(path: &Path, visit: impl FnMut(Row) -> Result<(), Error>) -> Result<Option<Dialect>, Error> {
    Ok(scan(path, open(path).map_err(|error| Error::new(path.display(), error))?, visit)?.dialect)
}

fn open(path: &Path) -> io::Result<impl Read> {
    lagsur_io::unpacked(File::open(path)?)
}

/// The start of a file's text, with commas for semicolons and tabs.
pub fn head(path: &Path) -> String {
    let mut head = Vec::new();
    let _ = open(path).and_then(|file| file.take(512).read_to_end(&mut head));
    String::from_utf8_lossy(&head).trim_start_matches('\u{feff}').replace([';', '\t'], ",")
}

/// Whether a file starts like results.
pub fn is_results(path: &Path) -> bool {
    head(path).starts_with("instance,sense,agents,jobs,method,seed,")
}

/// Whether a file starts like the summary of results.
pub fn is_summary(path: &Path) -> bool {
    head(path).starts_with("instance,sense,agents,jobs,method,time_limit,")
}
