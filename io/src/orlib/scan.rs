//! Turns a chunk of text into numbers. Chunks are independent, so that threads can share them.

use fearless_simd::{Level, dispatch, prelude::*, u8x64};
use lagsur_instance::{Decimal, ParseDecimalError};

use crate::error::quote;

/// The `places` of `NA` and `inf`.
pub(super) const MISSING: u8 = u8::MAX;

/// The `places` of a number with too many digits for an `i64`.
pub(super) const WIDE: u8 = u8::MAX - 1;

/// Digits that always fit an `i64`.
const SAFE_DIGITS: usize = 18;

/// Text that is not a number.
#[derive(Clone, Debug)]
pub(super) struct Word {
    /// The count of numbers before it.
    pub index: usize,
    /// Its line, counted from 0.
    pub line: usize,
    /// How a message shows it.
    pub shown: String,
    /// Whether it starts its line, which makes the line a title.
    pub is_title: bool,
}

/// What a chunk holds.
#[derive(Default)]
pub(super) struct Scanned {
    pub units: Vec<i64>,
    /// The decimal places of each number, up to the last that has any.
    pub places: Vec<u8>,
    /// The numbers marked [`WIDE`], with their indices.
    pub wide: Vec<(usize, Decimal)>,
    /// For each line end, the count of numbers before it.
    pub line_ends: Vec<usize>,
    /// The first word at each index, and any word that is not a title.
    pub words: Vec<Word>,
}

/// `starts_line` tells whether the chunk before ended with a line break.
pub(super) fn scan(text: &[u8], starts_line: bool) -> Scanned {
    dispatch!(Level::new(), simd => scan_with(simd, text, starts_line))
}

#[inline(always)]
fn scan_with<S: Simd>(simd: S, text: &[u8], starts_line: bool) -> Scanned {
    let mut found = Scanned { units: Vec::with_capacity(text.len() / 2), ..Scanned::default() };
    let mut at = 0;
    while let Some(&byte) = text.get(at) {
        if let Some(window) = text[at..].first_chunk()
            && let length @ 1.. = short_numbers(simd, window, &mut found.units)
        {
            at += length;
        } else if byte.is_ascii_digit() {
            let (start, mut value) = (at, 0_i64);
            while let Some(digit) =
                text.get(at).map(|byte| byte.wrapping_sub(b'0')).filter(|&digit| digit < 10)
            {
                (value, at) = (value.wrapping_mul(10).wrapping_add(digit.into()), at + 1);
            }
            let next = text.get(at).copied().unwrap_or(b' ');
            if next <= b' ' && next != 0 && at - start <= SAFE_DIGITS {
                found.units.push(value);
                at += usize::from(next == b' ');
            } else {
                at = found.token(text, start, starts_line);
            }
        } else if byte == b'\n' || (byte == b'\r' && text.get(at + 1) != Some(&b'\n')) {
            found.line_ends.push(found.units.len());
            at += 1;
        } else if let length @ 1.. = blank_length(&text[at..]) {
            at += length;
        } else {
            at = found.token(text, at, starts_line);
        }
    }
    found
}

/// Takes the numbers of up to four digits that a window starts with, and returns the bytes they fill.
///
/// Branching on each digit would mispredict at nearly every number, so their ends are found all at once.
#[inline(always)]
fn short_numbers<S: Simd>(simd: S, window: &[u8; 68], units: &mut Vec<i64>) -> usize {
    let bytes = u8x64::from_slice(simd, &window[..64]);
    let (digits, spaces) = ((bytes - b'0').simd_lt(10).to_bitmask(), bytes.simd_eq(b' ').to_bitmask());
    let plain = (digits | spaces) & !(digits | spaces).wrapping_add(1);
    let (mut starts, mut ends, mut taken) = (digits & !(digits << 1), spaces & (digits << 1) & plain, 0);
    while ends != 0 {
        let (start, end) = (starts.trailing_zeros() as usize % 64, ends.trailing_zeros() as usize);
        if end - start > 4 {
            break;
        }
        let word =
            u32::from_le_bytes([window[start], window[start + 1], window[start + 2], window[start + 3]]);
        let word = (word & 0x0f0f_0f0f) << (32 - 8 * (end - start));
        let hundreds = (word * 10 + (word >> 8)) & 0x00ff_00ff;
        units.push(i64::from((hundreds & 0xff) * 100 + (hundreds >> 16)));
        (starts, ends, taken) = (starts & (starts - 1), ends & (ends - 1), end + 1);
    }
    taken
}

/// The bytes of the blank that `text` starts with, or 0. Pasted text brings no-break spaces.
fn blank_length(text: &[u8]) -> usize {
    match text {
        [1..=b' ', ..] => 1,
        [0xc2, 0xa0, ..] => 2,
        [0xef, 0xbb, 0xbf, ..] => 3,
        _ => 0,
    }
}

impl Scanned {
    /// Takes whatever is not a plain integer, and returns where to go on.
    #[cold]
    fn token(&mut self, text: &[u8], start: usize, starts_line: bool) -> usize {
        let end = (start..text.len()).find(|&at| blank_length(&text[at..]) > 0).unwrap_or(text.len());
        let token = String::from_utf8_lossy(&text[start..end]);
        let (units, places) = match token.parse::<Decimal>() {
            Ok(number) => i64::try_from(number.parts().0)
                .ok()
                .filter(|&units| units > i64::MIN)
                .map(|units| (units, number.parts().1))
                .unwrap_or_else(|| {
                    self.wide.push((self.units.len(), number));
                    (0, WIDE)
                }),
            _ if ["na", "inf", "-inf"].iter().any(|word| token.eq_ignore_ascii_case(word)) => (0, MISSING),
            parsed => {
                let index = self.units.len();
                let too_long = parsed != Err(ParseDecimalError::NotANumber);
                let is_first = self.line_ends.last().map_or(starts_line && index == 0, |&end| end == index);
                let (is_title, is_comment) = (is_first && !too_long, token.starts_with('#'));
                if !is_comment && (!is_title || self.words.last().is_none_or(|word| word.index < index)) {
                    let shown =
                        format!("{}{}", quote(&token), if too_long { ", which is out of range" } else { "" });
                    self.words.push(Word { index, line: self.line_ends.len(), shown, is_title });
                }
                return (end..text.len()).find(|&at| matches!(text[at], b'\n' | b'\r')).unwrap_or(text.len());
            }
        };
        if places > 0 {
            self.places.resize(self.units.len(), 0);
            self.places.push(places);
        }
        self.units.push(units);
        end
    }
}
