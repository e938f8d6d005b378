use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;

use crate::Error;

/// Bytes that are enough to tell the compression, the encoding and the format.
const HEAD: u64 = 4096;

/// A stream of input with its name: unpacked if it is gzip, and turned into UTF-8 if it is UTF-16.
pub struct Source<'a> {
    name: String,
    reader: Box<dyn Read + Send + 'a>,
}

impl<'a> Source<'a> {
    /// Opens a file, or standard input for `-`.
    pub fn open(path: &Path) -> Result<Self, Error> {
        if path == Path::new("-") {
            return Self::new("standard input", io::stdin());
        }
        Self::new(path.display(), File::open(path).map_err(|error| Error::new(path.display(), error))?)
    }

    /// Reads from `reader`. Messages call it `name`.
    pub fn new(name: impl ToString, reader: impl Read + Send + 'a) -> Result<Self, Error> {
        let mut source = Self { name: name.to_string(), reader: Box::new(reader) };
        if source.peek()?.starts_with(&[0x1f, 0x8b]) {
            source.reader = Box::new(MultiGzDecoder::new(source.reader));
        }
        let head = source.peek()?;
        if [&b"\xff\xfe"[..], b"\xfe\xff", b"\xef\xbb\xbf"].iter().any(|mark| head.starts_with(mark)) {
            let decoder =
                DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(source.reader);
            source.reader = Box::new(decoder);
        }
        Ok(source)
    }

    /// What messages call this input.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The next bytes, which stay in the stream.
    fn peek(&mut self) -> Result<Vec<u8>, Error> {
        let mut head = Vec::new();
        self.read_more(HEAD, &mut head)?;
        let rest = std::mem::replace(&mut self.reader, Box::new(io::empty()));
        self.reader = Box::new(Cursor::new(head.clone()).chain(rest));
        Ok(head)
    }

    /// Appends up to `limit` bytes, and returns whether the stream has ended.
    pub(crate) fn read_more(&mut self, limit: u64, bytes: &mut Vec<u8>) -> Result<bool, Error> {
        let count = (&mut self.reader)
            .take(limit)
            .read_to_end(bytes)
            .map_err(|error| Error::new(&self.name, error))?;
        Ok((count as u64) < limit)
    }
}
