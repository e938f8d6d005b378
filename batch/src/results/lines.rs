//! Lines of CSV.

use lagsur_io::Dialect;

pub(super) const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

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
