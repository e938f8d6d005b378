use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;

use crate::{Error, Reader, available_memory};

/// Bytes that are enough to tell the compression, the encoding and the format.
const HEAD: u64 = 16 << 10;

/// Compressed input may expand to this many bytes, or to `MOST_RATIO` times its size if that is more.
const FREE_EXPANSION: u64 = 256 << 20;
const MOST_RATIO: u64 = 100;

/// Input that is held whole is read in steps of this size, with a look at the memory between them.
const STEP: u64 = 256 << 20;

/// A stream of input with its name: unpacked if it is gzip, and turned into UTF-8 if it is UTF-16.
pub(crate) struct Source<'a> {
    name: String,
    stream: Box<dyn Read + Send + 'a>,
    /// The first bytes, which are still to be read from the stream.
    head: Vec<u8>,
    is_unicode: bool,
}

/// Shows `watch` the count of bytes that have passed. It may refuse more.
struct Watched<R, F> {
    inner: R,
    count: u64,
    watch: F,
}

impl<R: Read, F: FnMut(u64) -> io::Result<()>> Read for Watched<R, F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.inner.read(buffer)?;
        self.count += length as u64;
        (self.watch)(self.count).map(|()| length)
    }
}

/// Refuses `unpacked` bytes if they are implausibly many for `packed` ones.
pub(crate) fn ensure_plausible(packed: u64, unpacked: u64) -> io::Result<()> {
    if unpacked <= FREE_EXPANSION.max(packed.saturating_mul(MOST_RATIO)) {
        return Ok(());
    }
    let megabytes = FREE_EXPANSION >> 20;
    Err(io::Error::other(format!(
        "this compressed file expands past the limit of {megabytes} MB or {MOST_RATIO} times its size, whichever is more; \
         if it is genuine, give it as uncompressed text"
    )))
}

impl<'a> Source<'a> {
    /// Opens a file, or standard input for `-`.
    pub fn open(path: &Path, reader: &'a Reader) -> Result<Self, Error> {
        if path == Path::new("-") {
            return Self::new("standard input", io::stdin());
        }
        let file = File::open(path).map_err(|error| Error::new(path.display(), error))?;
        let size = file.metadata().map_or(0, |metadata| metadata.len());
        let watch = move |count| {
            reader.progress(count, size);
            Ok(())
        };
        Self::new(path.display(), Watched { inner: file, count: 0, watch })
    }

    /// Reads from `stream`. Messages call it `name`.
    pub fn new(name: impl ToString, stream: impl Read + Send + 'a) -> Result<Self, Error> {
        let mut source =
            Self { name: name.to_string(), stream: Box::new(stream), head: Vec::new(), is_unicode: false };
        source.peek()?;
        if source.head.starts_with(&[0x1f, 0x8b]) {
            let packed = Arc::new(AtomicU64::new(0));
            let counter = Arc::clone(&packed);
            let watch = move |count| {
                counter.store(count, Relaxed);
                Ok(())
            };
            let inner = MultiGzDecoder::new(Watched { inner: source.stream, count: 0, watch });
            source.stream = Box::new(Watched {
                inner,
                count: 0,
                watch: move |count| ensure_plausible(packed.load(Relaxed), count),
            });
            source.peek()?;
        }
        if source.head.starts_with(b"\xff\xfe\0\0") || source.head.starts_with(b"\0\0\xfe\xff") {
            return Err(Error::new(source.name, "this is UTF-32 text; save it as UTF-8"));
        }
        let marked = Encoding::for_bom(&source.head).map(|(encoding, _)| encoding);
        if let Some(encoding) = marked.or_else(|| unmarked_utf16(&source.head)) {
            let mut builder = DecodeReaderBytesBuilder::new();
            builder.encoding(Some(encoding).filter(|_| marked.is_none())).utf8_passthru(true).strip_bom(true);
            (source.stream, source.is_unicode) = (Box::new(builder.build(source.stream)), true);
            source.peek()?;
        }
        Ok(source)
    }

    /// What messages call this input.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn head(&self) -> &[u8] {
        &self.head
    }

    fn peek(&mut self) -> Result<(), Error> {
        let mut head = Vec::with_capacity(HEAD as usize);
        self.read_more(HEAD, &mut head)?;
        let rest = std::mem::replace(&mut self.stream, Box::new(io::empty()));
        self.stream = Box::new(Cursor::new(head.clone()).chain(rest));
        self.head = head;
        Ok(())
    }

    /// Appends up to `limit` bytes, and returns whether the stream has ended.
    pub fn read_more(&mut self, limit: u64, bytes: &mut Vec<u8>) -> Result<bool, Error> {
        let count = (&mut self.stream)
            .take(limit)
            .read_to_end(bytes)
            .map_err(|error| Error::new(&self.name, error))?;
        Ok((count as u64) < limit)
    }

    /// All that is left.
    pub fn bytes(&mut self) -> Result<Vec<u8>, Error> {
        let mut bytes = Vec::new();
        while !self.read_more(STEP, &mut bytes)? {
            // What is parsed from a table takes about twice as much as its text.
            if available_memory() < 2 * bytes.len() as u64 {
                return Err(Error::new(&self.name, "this file is too large for the available memory"));
            }
        }
        Ok(bytes)
    }

    /// All that is left, as text. A code page that has to be guessed is named in a warning.
    pub fn text(&mut self, reader: &Reader) -> Result<String, Error> {
        let bytes = self.bytes()?;
        let stated = reader.stated_encoding()?.filter(|_| !self.is_unicode);
        let (encoding, bytes) = match stated {
            Some(encoding) => (encoding, bytes),
            None => match String::from_utf8(bytes) {
                Ok(text) => return Ok(text),
                Err(error) => {
                    let (valid, bytes) = (error.utf8_error().valid_up_to(), error.into_bytes());
                    if is_mostly_utf8(&bytes) {
                        let line = 1 + bytes[..valid].iter().filter(|&&byte| byte == b'\n').count();
                        return Err(Error::at_line(
                            &self.name,
                            line,
                            "the file is UTF-8, but a character here is not; retype it, or give --encoding",
                        ));
                    }
                    let start = valid.saturating_sub(1 << 10);
                    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
                    detector.feed(&bytes[start..bytes.len().min(start + (1 << 18))], false);
                    let encoding = detector.guess(None, Utf8Detection::Deny);
                    let name = encoding.name();
                    reader.warn(&format!(
                        "{}: not UTF-8, so read as {name}; if names look wrong, use --encoding",
                        self.name
                    ));
                    (encoding, bytes)
                }
            },
        };
        Ok(encoding.decode_without_bom_handling(&bytes).0.into_owned())
    }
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
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let zeros = |first| head.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0), zeros(1)) {
        (even, odd) if 4 * odd > head.len() && 8 * even < odd => Some(UTF_16LE),
        (even, odd) if 4 * even > head.len() && 8 * odd < even => Some(UTF_16BE),
        _ => None,
    }
}
