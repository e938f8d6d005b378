//! Reads and appends to a results file, so that no row is ever lost, doubled or mixed with another plan's.

use std::fs::{self, File, TryLockError};
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use csv::StringRecord;
use lagsur_io::{Dialect, Error};

use super::row::{COLUMNS, Row};

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// No row is this long, so a foreign file without line breaks is not read whole.
const LONGEST_LINE: u64 = 1 << 20;

/// One line of CSV.
pub(super) fn line<T: AsRef<[u8]>>(cells: impl IntoIterator<Item = T>, dialect: Dialect) -> Vec<u8> {
    let mut writer =
        csv::WriterBuilder::new().buffer_capacity(512).delimiter(dialect.delimiter()).from_writer(Vec::new());
    writer.write_record(cells).expect("memory takes every line");
    writer.into_inner().expect("memory takes every line")
}

/// A header line. Excel needs the mark to read anything but ASCII, and some scripts trip over it, so it is optional.
pub(super) fn header(columns: &[&str], dialect: Dialect, is_marked: bool) -> Vec<u8> {
    [if is_marked { BYTE_ORDER_MARK } else { b"" }, &line(columns, dialect)].concat()
}

/// Whether a file starts like results or their summary.
pub fn is_results(path: &Path) -> bool {
    let mut head = Vec::new();
    let _ = File::open(path).and_then(|file| file.take(64).read_to_end(&mut head));
    let head = String::from_utf8_lossy(&head).replace(';', ",");
    head.trim_start_matches('\u{feff}').starts_with("instance,sense,agents,jobs,method,")
}

/// How a file ends.
pub(super) struct Scan {
    /// `None` if it does not even hold a whole header.
    pub dialect: Option<Dialect>,
    /// The bytes up to the last whole row. What follows is a line that was cut short.
    sound_bytes: u64,
    lacks_line_break: bool,
}

pub(super) fn scan(
    path: &Path,
    file: impl Read,
    mut visit: impl FnMut(Row) -> Result<(), Error>,
) -> Result<Scan, Error> {
    let (mut reader, mut bytes) = (BufReader::new(file), Vec::new());
    let mut scan = Scan { dialect: None, sound_bytes: 0, lacks_line_break: false };
    for number in 1.. {
        bytes.clear();
        let length = (&mut reader)
            .take(LONGEST_LINE)
            .read_until(b'\n', &mut bytes)
            .map_err(|error| Error::new(path.display(), error))?;
        let (text, is_last) = (
            bytes.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&bytes),
            !bytes.ends_with(b"\n") && (length as u64) < LONGEST_LINE,
        );
        let Some(dialect) = scan.dialect else {
            let dialects = [Dialect::Comma, Dialect::Semicolon];
            scan.dialect = dialects
                .into_iter()
                .find(|&dialect| cells(text, dialect).is_some_and(|cells| cells == COLUMNS[..]));
            let is_cut = |dialect| {
                [false, true]
                    .iter()
                    .any(|&is_marked| header(&COLUMNS, dialect, is_marked).starts_with(&bytes))
            };
            if scan.dialect.is_none() && dialects.into_iter().any(is_cut) {
                break;
            } else if scan.dialect.is_none() {
                return Err(Error::new(
                    path.display(),
                    "this is not a results file as lagsur wrote it (a spreadsheet may have saved it since); it is left as it is",
                ));
            }
            (scan.sound_bytes, scan.lacks_line_break) = (length as u64, is_last);
            continue;
        };
        match cells(text, dialect).as_ref().and_then(Row::from_cells) {
            Some(row) => visit(row)?,
            // A row that is cut short lacks its check; one that a spreadsheet changed still has it.
            None if is_last
                && !cells(text, dialect).is_some_and(|cells| {
                    cells
                        .get(COLUMNS.len() - 1)
                        .is_some_and(|check| check.len() >= 9 && !check.contains('\0'))
                }) =>
            {
                break;
            }
            None if text.trim_ascii().is_empty() => {}
            None => {
                let message = "this row has changed since lagsur wrote it, as happens when a spreadsheet saves the file; it is left as it is";
                return Err(Error::new(format_args!("{}, line {number}", path.display()), message));
            }
        }
        (scan.sound_bytes, scan.lacks_line_break) = (scan.sound_bytes + length as u64, is_last);
    }
    Ok(scan)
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

/// Shows `visit` every whole row of a results file, and returns its dialect.
pub fn read(path: &Path, visit: impl FnMut(Row) -> Result<(), Error>) -> Result<Option<Dialect>, Error> {
    Ok(scan(path, File::open(path).map_err(|error| Error::new(path.display(), error))?, visit)?.dialect)
}

/// Takes the lock that a running batch holds on its results.
pub(super) fn lock(path: &Path, file: &File) -> Result<(), Error> {
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => Err(Error::new(
            path.display(),
            "another lagsur process is writing to this file; wait for it, or choose another -o",
        )),
        // Some network file systems have no locks. Each append still notices a second writer.
        _ => Ok(()),
    }
}

/// A results file that is open for more rows.
pub struct ResultsFile {
    path: PathBuf,
    file: File,
    dialect: Dialect,
    length: u64,
    is_synced: bool,
}

impl ResultsFile {
    /// Creates the file, or shows `visit` the rows that it has. If `visit` objects, the file is not touched.
    pub fn open(
        path: &Path,
        dialect: Dialect,
        is_marked: bool,
        visit: impl FnMut(Row) -> Result<(), Error>,
    ) -> Result<Self, Error> {
        let fail = |error| Error::new(path.display(), format_args!("cannot be written: {error}"));
        if path.exists() && !path.is_file() {
            return Err(Error::new(path.display(), "results must go to a plain file"));
        }
        let file =
            File::options().read(true).write(true).create(true).truncate(false).open(path).map_err(fail)?;
        lock(path, &file)?;
        let scan = scan(path, &file, visit)?;
        let mut results = Self {
            path: path.to_owned(),
            file,
            dialect: scan.dialect.unwrap_or(dialect),
            length: scan.sound_bytes,
            is_synced: false,
        };
        results.cut_back().map_err(fail)?;
        if scan.dialect.is_none() {
            results.append_bytes(&header(&COLUMNS, dialect, is_marked))?;
        } else if scan.lacks_line_break {
            results.append_bytes(b"\n")?;
        }
        Ok(results)
    }

    /// The dialect that the file began with.
    pub fn dialect(&self) -> Dialect {
        self.dialect
    }

    /// Hands a row to the operating system, where it outlives this process.
    pub fn append(&mut self, row: &Row) -> Result<(), Error> {
        self.append_bytes(&line(row.cells(self.dialect), self.dialect))
    }

    /// Makes the rows so far outlive the machine.
    pub fn sync(&mut self) -> Result<(), Error> {
        if !std::mem::replace(&mut self.is_synced, true) {
            self.file.sync_data().map_err(|error| self.failure(&error))?;
        }
        Ok(())
    }

    fn append_bytes(&mut self, bytes: &[u8]) -> Result<(), Error> {
        if !self.is_unchanged() {
            return Err(Error::new(
                self.path.display(),
                "another program has changed, moved or replaced this file during the batch; open a copy to look at results",
            ));
        } else if let Err(error) = self.file.write_all(bytes) {
            // If this fails too, the next start drops the half row.
            let _ = self.cut_back();
            return Err(self.failure(&error));
        }
        (self.length, self.is_synced) = (self.length + bytes.len() as u64, false);
        Ok(())
    }

    fn is_unchanged(&self) -> bool {
        let Ok(named) = fs::metadata(&self.path) else { return false };
        #[cfg(unix)]
        {
            use std::os::unix::fs::MetadataExt;
            if self.file.metadata().is_ok_and(|open| open.ino() != named.ino()) {
                return false;
            }
        }
        named.len() == self.length
    }

    fn cut_back(&mut self) -> io::Result<()> {
        if self.file.metadata()?.len() != self.length {
            self.file.set_len(self.length)?;
        }
        self.file.seek(SeekFrom::Start(self.length)).map(drop)
    }

    fn failure(&self, error: &io::Error) -> Error {
        Error::new(
            self.path.display(),
            format_args!("{error}; the rows so far are safe, and the same command continues"),
        )
    }
}
