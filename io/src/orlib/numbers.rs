//! All numbers of a text file, kept narrowly, with the lines they came from.
//!
//! Memory follows the numbers that the file really holds, never the size that its header claims.

use std::fmt::Display;
use std::ops::Range;

use lagsur_instance::{Column, Decimal};
use rayon::prelude::*;

use super::scan::{MISSING, Scanned, WIDE, Word, scan};
use crate::Error;
use crate::source::Source;

/// Numbers in a page. Each page has its own width, so a few large capacities do not widen the costs.
const PAGE: usize = 1 << 16;

/// Bytes that one thread scans at a time: small enough for its cache.
const CHUNK: u64 = 1 << 18;

/// Chunks for each thread in one round.
const CHUNKS_PER_THREAD: usize = 8;

/// No number that is read has this value.
pub(super) const FORBIDDEN: i64 = i64::MIN;

struct Page {
    units: Column,
    /// Up to the last number that has any.
    places: Vec<u8>,
}

#[derive(Default)]
pub(super) struct Numbers {
    pub file: String,
    pub len: usize,
    pub words: Vec<Word>,
    pages: Vec<Page>,
    wide: Vec<(usize, Decimal)>,
    /// The numbers of the page that is not yet full.
    open: Scanned,
    lines: usize,
    /// For each line that holds numbers: the count of numbers up to its end, and the line from 0.
    line_ends: Vec<(usize, usize)>,
}

impl Numbers {
    /// Reads up to the end, or to the first word that cannot be a title.
    ///
    /// A file too long for one round is shown to `admit` after it, which may refuse the rest.
    pub fn read(source: &mut Source, admit: impl Fn(&Self) -> Result<(), Error>) -> Result<Self, Error> {
        let mut numbers = Self { file: source.name().to_owned(), ..Self::default() };
        let mut chunker = Chunker { source, rest: Vec::new(), starts_line: true, ended: false };
        let scan_all = |chunks: &[(Vec<u8>, bool)]| {
            chunks.par_iter().map(|(text, starts_line)| scan(text, *starts_line)).collect::<Vec<_>>()
        };
        let mut scanned = scan_all(&chunker.round()?);
        if !chunker.ended {
            numbers.append_all(&mut scanned);
            admit(&numbers)?;
        }
        let mut chunks = chunker.round()?;
        // While one round is scanned, the one before is stored and the one after is read.
        while !chunks.is_empty() && numbers.words.iter().all(|word| word.is_title) {
            let store_and_read = || {
                numbers.append_all(&mut scanned);
                chunker.round()
            };
            let (next, latest) = rayon::join(store_and_read, || scan_all(&chunks));
            (chunks, scanned) = (next?, latest);
        }
        numbers.append_all(&mut scanned);
        numbers.close_page();
        Ok(numbers)
    }

    fn append_all(&mut self, round: &mut Vec<Scanned>) {
        round.drain(..).for_each(|scanned| self.append(scanned));
    }

    fn append(&mut self, scanned: Scanned) {
        self.wide.extend(scanned.wide.iter().map(|&(index, number)| (self.len + index, number)));
        let words = scanned.words.into_iter();
        self.words.extend(words.map(|word| Word {
            index: self.len + word.index,
            line: self.lines + word.line,
            ..word
        }));
        for end in scanned.line_ends {
            if self.len + end > self.line_ends.last().map_or(0, |last| last.0) {
                self.line_ends.push((self.len + end, self.lines));
            }
            self.lines += 1;
        }
        self.len += scanned.units.len();
        let mut taken = 0;
        while taken < scanned.units.len() {
            let end = scanned.units.len().min(taken + PAGE - self.open.units.len());
            if taken < scanned.places.len() {
                self.open.places.resize(self.open.units.len(), 0);
                self.open.places.extend(&scanned.places[taken..end.min(scanned.places.len())]);
            }
            self.open.units.extend(&scanned.units[taken..end]);
            taken = end;
            if self.open.units.len() == PAGE {
                self.close_page();
            }
        }
    }

    fn close_page(&mut self) {
        self.pages.push(Page {
            units: Column::from_values(&self.open.units),
            places: std::mem::take(&mut self.open.places),
        });
        self.open.units.clear();
    }

    #[inline]
    fn parts(&self, index: usize) -> (i64, u8) {
        let (units, places) = match self.pages.get(index / PAGE) {
            Some(page) => (page.units.get(index % PAGE), &page.places),
            None => (self.open.units[index % PAGE], &self.open.places),
        };
        (units, places.get(index % PAGE).copied().unwrap_or(0))
    }

    /// The number at `index`, or `None` for `NA`.
    pub fn get(&self, index: usize) -> Option<Decimal> {
        match self.parts(index) {
            (_, MISSING) => None,
            (_, WIDE) => Some(self.wide[self.wide.partition_point(|wide| wide.0 < index)].1),
            (units, places) => Some(Decimal::new(units.into(), places)),
        }
    }

    /// The same times 10^`places`, which must be no fewer than it has. It saturates.
    #[inline]
    pub fn scaled(&self, index: usize, places: u8) -> Option<i64> {
        match self.parts(index) {
            (_, MISSING) => None,
            (units, own) if own == places => Some(units),
            (units, own) => Some(units.saturating_mul(10_i64.saturating_pow((places - own).into()))),
        }
    }

    /// Fills `out` with the scaled numbers from `start` on, and with [`FORBIDDEN`] for `NA`.
    pub fn copy_scaled(&self, start: usize, places: u8, out: &mut [i64]) {
        let page = &self.pages[start / PAGE];
        if places == 0 && page.places.is_empty() && start % PAGE + out.len() <= PAGE {
            return page.units.copy_to(start % PAGE, out);
        }
        // A number that saturates must not pass for the mark.
        (start..).zip(out).for_each(|(index, out)| {
            *out = self.scaled(index, places).map_or(FORBIDDEN, |number| number.max(FORBIDDEN + 1))
        });
    }

    /// The most decimal places of a number in `range`.
    pub fn most_places(&self, range: Range<usize>) -> u8 {
        let pages = self.pages.iter().enumerate().take(range.end.div_ceil(PAGE)).skip(range.start / PAGE);
        let places = pages.flat_map(|(number, page)| {
            page.places.iter().take(range.end - number * PAGE).skip(range.start.saturating_sub(number * PAGE))
        });
        places.copied().filter(|&places| places != MISSING).max().unwrap_or(0)
    }

    /// The line of the number at `index`, counted from 1.
    pub fn line_of(&self, index: usize) -> usize {
        1 + self
            .line_ends
            .get(self.line_ends.partition_point(|&(end, _)| end <= index))
            .map_or(self.lines, |end| end.1)
    }

    pub fn error_at(&self, index: usize, message: impl Display) -> Error {
        Error::at_line(&self.file, self.line_of(index), message)
    }
}

/// Cuts a stream at line breaks or, in a very long line, at blanks.
struct Chunker<'a, 'b> {
    source: &'a mut Source<'b>,
    rest: Vec<u8>,
    starts_line: bool,
    ended: bool,
}

impl Chunker<'_, '_> {
    /// The next chunks, each with whether it starts a line.
    fn round(&mut self) -> Result<Vec<(Vec<u8>, bool)>, Error> {
        let mut chunks = Vec::new();
        while !self.ended && chunks.len() < CHUNKS_PER_THREAD * rayon::current_num_threads() {
            let mut text = std::mem::take(&mut self.rest);
            text.reserve(CHUNK as usize);
            self.ended = self.source.read_more(CHUNK, &mut text)?;
            if !self.ended {
                // Asking first is much faster than searching a chunk from its end in vain.
                let last = |wanted: &u8| {
                    text.contains(wanted).then(|| text.iter().rposition(|byte| byte == wanted))?
                };
                let Some(cut) = b"\n \t\r".iter().find_map(last) else {
                    return Err(Error::new(
                        self.source.name(),
                        "expected numbers with blanks between them, found 256 KB without a blank",
                    ));
                };
                self.rest = text.split_off(cut + 1);
            }
            let starts_line =
                std::mem::replace(&mut self.starts_line, matches!(text.last(), Some(b'\n' | b'\r')));
            chunks.push((text, starts_line));
        }
        Ok(chunks)
    }
}
