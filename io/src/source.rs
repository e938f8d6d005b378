use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use encoding_rs::Encoding;
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;

use crate::listener::Listener;
use crate::memory::ensure_available;
use crate::{Error, encoding};

/// Bytes that are enough to tell the compression, the encoding and the format.
const HEAD: u64 = 16 << 10;

/// Compressed input may expand to this many bytes, or to `MOST_RATIO` times its size if that is more.
const FREE_EXPANSION: u64 = 256 << 20;
const MOST_RATIO: u64 = 100;

/// Input that is held whole is read in steps of this size, with a look at the memory between them.
const STEP: u64 = 32 << 20;

/// The settings that turning a file into text needs.
#[derive(Clone, Debug, Default)]
pub(crate) struct Decoding {
    /// The encoding of text that has no byte-order mark.
    pub encoding: Option<String>,
    pub listener: Listener,
}

/// A stream of input with its name: unpacked if it is gzip, and turned into UTF-8 if it is UTF-16.
pub(crate) struct Source<'a> {
    name: String,
    stream: Box<dyn Read + Send + 'a>,
    /// The first bytes, which are still to be read from the stream.
    head: Vec<u8>,
    is_unicode: bool,
    decoding: &'a Decoding,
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

/// Waits for the first byte, and unpacks what is gzip. It sets no limit, so it is for input that is never held whole.
pub fn unpacked(stream: impl Read + Send + 'static) -> io::Result<Box<dyn Read + Send>> {
    let mut stream = BufReader::new(stream);
    // A pipe may give one byte at a time.
    let is_packed = matches!(stream.fill_buf()?, [0x1f] | [0x1f, 0x8b, ..]);
    Ok(if is_packed { Box::new(MultiGzDecoder::new(stream)) } else { Box::new(stream) })
}

impl<'a> Source<'a> {
    /// Opens a file, or standard input for `-`.
    pub fn open(path: &Path, decoding: &'a Decoding) -> Result<Self, Error> {
        if path == Path::new("-") {
            return Self::new("standard input", io::stdin(), decoding);
        }
        let file = File::open(path).map_err(|error| Error::new(path.display(), error))?;
        let size = file.metadata().map_or(0, |metadata| metadata.len());
        let watch = move |count| {
            decoding.listener.progress(count, size);
            Ok(())
        };
        Self::new(path.display(), Watched { inner: file, count: 0, watch }, decoding)
    }

    /// Reads from `stream`. Messages call it `name`.
    pub fn new(
        name: impl ToString,
        stream: impl Read + Send + 'a,
        decoding: &'a Decoding,
    ) -> Result<Self, Error> {
        let mut source = Self {
            name: name.to_string(),
            stream: Box::new(stream),
            head: Vec::new(),
            is_unicode: false,
            decoding,
        };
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
        if let Some(encoding) = marked.or_else(|| encoding::unmarked_utf16(&source.head)) {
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

    pub fn listener(&self) -> &'a Listener {
        &self.decoding.listener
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
            ensure_available(2 * bytes.len() as u128).map_err(|shortage| {
                Error::new(&self.name, format_args!("this file is too large: it needs {shortage}"))
            })?;
        }
        Ok(bytes)
    }

    /// All that is left, as text.
    pub fn text(&mut self) -> Result<String, Error> {
        let stated = self.decoding.encoding.as_deref().map(encoding::named).transpose()?;
        let bytes = self.bytes()?;
        encoding::decode(&self.name, bytes, stated.filter(|_| !self.is_unicode), self.listener())
    }
}
