//! From bytes to text.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::Error;
use crate::listener::Listener;

/// Names that Python and Windows use, without their punctuation, and what the web's standard calls them.
const ALIASES: [(&str, &str); 10] = [
    ("utf8sig", "utf-8"),
    ("utf8bom", "utf-8"),
    ("cp65001", "utf-8"),
    ("cp932", "shift_jis"),
    ("cp936", "gbk"),
    ("cp949", "euc-kr"),
    ("cp950", "big5"),
    ("macroman", "macintosh"),
    ("utf16le", "utf-16le"),
    ("utf16be", "utf-16be"),
];

/// The encoding that a user names.
pub(crate) fn named(label: &str) -> Result<&'static Encoding, Error> {
    let bare = label.to_lowercase().replace(['-', '_', ' '], "");
    let alias = ALIASES.iter().find(|(alias, _)| *alias == bare).map_or(bare.as_str(), |(_, name)| name);
    let spellings = [label, &label.replace('_', "-"), alias];
    spellings.iter().find_map(|name| Encoding::for_label_no_replacement(name.as_bytes())).ok_or_else(|| {
        Error::new(
            format_args!("--encoding {label}"),
            "unknown encoding; examples are utf-8, latin-1, windows-1250 and cp932",
        )
    })
}

/// A code page that has to be guessed is named in a warning.
pub(crate) fn decode(
    file: &str,
    bytes: Vec<u8>,
    stated: Option<&'static Encoding>,
    listener: &Listener,
) -> Result<String, Error> {
    if let Some(encoding) = stated.filter(|&encoding| encoding != UTF_8) {
        return decode_strictly(file, &bytes, encoding);
    }
    let (valid, bytes) = match String::from_utf8(bytes) {
        Ok(text) => return Ok(text),
        Err(error) => (error.utf8_error().valid_up_to(), error.into_bytes()),
    };
    if stated.is_some() {
        return decode_strictly(file, &bytes, UTF_8);
    } else if is_mostly_utf8(&bytes) {
        let line = 1 + bytes[..valid].iter().filter(|&&byte| byte == b'\n').count();
        let message = "the file is UTF-8, but a character here is not; retype it, or give --encoding";
        return Err(Error::at_line(file, line, message));
    }
    let start = valid.saturating_sub(1 << 10);
    let encoding = guess(&bytes[start..bytes.len().min(start + (1 << 18))]);
    let name = encoding.name();
    listener.warn(format_args!("{file}: not UTF-8, so read as {name}; if names look wrong, use --encoding"));
    decode_strictly(file, &bytes, encoding)
}

/// Replacing what cannot be decoded could make two names one.
fn decode_strictly(file: &str, bytes: &[u8], encoding: &'static Encoding) -> Result<String, Error> {
    let (text, has_faults) = encoding.decode_without_bom_handling(bytes);
    if !has_faults {
        return Ok(text.into_owned());
    }
    let line = 1 + text.split('\u{fffd}').next().unwrap_or_default().matches('\n').count();
    let message =
        format!("the bytes here are not {}; name the right encoding with --encoding", encoding.name());
    Err(Error::at_line(file, line, message))
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    // The detector knows words, and takes the £ or ¥ of a price for a letter of some other code page.
    let is_price = |three: &[u8]| {
        three[0].is_ascii()
            && !three[0].is_ascii_alphabetic()
            && matches!(three[1], 0xa3 | 0xa5)
            && three[2].is_ascii_digit()
    };
    if bytes.windows(3).any(is_price) {
        return WINDOWS_1252;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, false);
    detector.guess(None, Utf8Detection::Deny)
}

/// Text in a code page is valid UTF-8 only by rare chance, so much that is valid means a stray byte.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let count = |(good, bad), chunk: std::str::Utf8Chunk| {
        (good + chunk.valid().chars().filter(|c| !c.is_ascii()).count(), bad + chunk.invalid().len())
    };
    let (good, bad) = bytes.utf8_chunks().fold((0, 0), count);
    good >= 3 * bad
}

/// In UTF-16, text that is mostly digits and Latin letters has a zero in every other byte.
pub(crate) fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let zeros = |first| head.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0), zeros(1)) {
        (even, odd) if 4 * odd > head.len() && 8 * even < odd => Some(UTF_16LE),
        (even, odd) if 4 * even > head.len() && 8 * odd < even => Some(UTF_16BE),
        _ => None,
    }
}
