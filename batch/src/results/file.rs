//! Appends to a results file, so that no row is ever lost, doubled or mixed with another plan's.

use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom};

use lagsur_io::{Dialect, Error, Identity, Output, Target, disk};

use super::lines::{header, line};
use super::lock::Lock;
use super::row::{Lead, Row, columns};
use super::scan::{Scan, scan};

/// A results file that no other process writes, and that has not been touched yet.
pub struct Locked {
    target: Target,
    /// For a file that has no header yet.
    dialect: Dialect,
    is_marked: bool,
    lead: Lead,
    _lock: Lock,
}

/// A results file that is open for more rows.
pub struct ResultsFile {
    file: File,
    locked: Locked,
    length: u64,
    is_synced: bool,
}

impl Locked {
    pub fn new(target: Target, dialect: Dialect, is_marked: bool, lead: Lead) -> Result<Self, Error> {
        let path = target
            .path()
            .ok_or_else(|| Error::new(target.name().display(), "results must go to a plain file"))?;
        Ok(Self { _lock: Lock::take(path, target.name())?, target, dialect, is_marked, lead })
    }

    fn scan(&self, visit: impl FnMut(Row) -> Result<(), Error>) -> Result<Scan, Error> {
        match File::open(self.target.name()) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(Scan::default()),
            file => scan(self.target.name(), file.map_err(|error| self.unwritable(&error))?, visit),
        }
    }

    /// Replaces the file, whole or not at all, with the rows that `change` makes of its rows.
    pub fn rewrite(&self, mut change: impl FnMut(Row) -> Option<Row>) -> Result<(), Error> {
        let old = self.scan(|_| Ok(()))?;
        let (dialect, mut output) =
            (old.dialect.unwrap_or(self.dialect), Output::create(self.target.clone())?);
        output.write_with(|out| {
            out.write_all(&header(&columns(self.lead), dialect, old.is_marked || self.is_marked))
        })?;
        self.scan(|row| {
            change(row).map_or(Ok(()), |row| {
                output.write_with(|out| out.write_all(&line(row.cells(dialect), dialect)))
            })
        })?;
        output.commit()
    }

    /// Shows `visit` the rows, and then repairs or creates the file. If `visit` objects, it is not touched.
    pub fn open(mut self, visit: impl FnMut(Row) -> Result<(), Error>) -> Result<ResultsFile, Error> {
        let mut scan = self.scan(visit)?;
        if scan.has_holes {
            self.rewrite(Some)?;
            scan = self.scan(|_| Ok(()))?;
        }
        self.dialect = scan.dialect.unwrap_or(self.dialect);
        let (dialect, is_marked) = (self.dialect, self.is_marked);
        let opened = File::options().write(true).create(true).truncate(false).open(self.target.name());
        let file = opened.map_err(|error| self.unwritable(&error))?;
        let mut results = ResultsFile { file, locked: self, length: scan.sound_bytes, is_synced: false };
        results.cut_back().map_err(|error| results.failure(&error))?;
        if scan.dialect.is_none() {
            results.append_bytes(&header(&columns(results.locked.lead), dialect, is_marked))?;
        } else if scan.lacks_line_break {
            results.append_bytes(b"\n")?;
        }
        // An earlier start may have created the file, and failed before its name was safe.
        results.sync()?;
        results
            .locked
            .target
            .path()
            .map_or(Ok(()), disk::sync_name)
            .map_err(|error| results.failure(&error))?;
        Ok(results)
    }

    fn unwritable(&self, error: &io::Error) -> Error {
        Error::new(self.target.name().display(), format_args!("cannot be written: {error}"))
    }
}

impl ResultsFile {
    /// The dialect that the file began with.
    pub fn dialect(&self) -> Dialect {
        self.locked.dialect
    }

    /// Hands a row to the operating system, where it outlives this process.
    pub fn append(&mut self, row: &Row) -> Result<(), Error> {
        self.append_bytes(&line(row.cells(self.dialect()), self.dialect()))
    }

    /// Makes the rows so far outlive the machine.
    pub fn sync(&mut self) -> Result<(), Error> {
        if !std::mem::replace(&mut self.is_synced, true) {
            disk::sync(&self.file).map_err(|error| self.failure(&error))?;
        }
        Ok(())
    }

    fn append_bytes(&mut self, bytes: &[u8]) -> Result<(), Error> {
        if !self.is_unchanged() {
            return Err(Error::new(
                self.locked.target.name().display(),
                "another program has changed, moved or replaced this file during the batch; open a copy to look at results",
            ));
        } else if let Err(error) = disk::write(&self.file, bytes) {
            // If this fails too, the next start drops the half row.
            let _ = self.cut_back();
            return Err(self.failure(&error));
        }
        (self.length, self.is_synced) = (self.length + bytes.len() as u64, false);
        Ok(())
    }

    fn is_unchanged(&self) -> bool {
        let (Ok(named), Ok(open)) = (fs::metadata(self.locked.target.name()), self.file.metadata()) else {
            return false;
        };
        Identity::of_metadata(&named) == Identity::of_metadata(&open) && open.len() == self.length
    }

    fn cut_back(&mut self) -> io::Result<()> {
        if self.file.metadata()?.len() != self.length {
            self.file.set_len(self.length)?;
        }
        self.file.seek(SeekFrom::Start(self.length)).map(drop)
    }

    fn failure(&self, error: &io::Error) -> Error {
        Error::new(
            self.locked.target.name().display(),
            format_args!("{error}; the rows so far are safe, and the same command continues"),
        )
    }
}
