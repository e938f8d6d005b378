use std::io::{self, Write};
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;
use lagsur_instance::Problem;

use crate::{Dialect, Error, json, lp, orlib, table};

/// A format to write, as a file's extension names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Plain numbers: OR-Library text, or one agent number for each job.
    Text,
    /// A table as text.
    Csv(Dialect),
    /// A workbook.
    Xlsx,
    /// JSON.
    Json,
    /// The LP format of CPLEX, which most solvers read.
    Lp,
}

impl Format {
    /// The format of `path`, and whether it is to be gzipped. `dialect` applies to `.csv`.
    pub fn of(path: &Path, dialect: Dialect) -> Result<(Self, bool), Error> {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let plain = name.trim_end_matches(".gz");
        let format = match plain.rsplit_once('.').map_or("", |(_, extension)| extension) {
            "csv" => Self::Csv(dialect),
            "tsv" => Self::Csv(Dialect::Tab),
            "xlsx" => Self::Xlsx,
            "json" => Self::Json,
            "lp" => Self::Lp,
            other @ ("xls" | "xlsm" | "ods" | "mps" | "xml" | "html" | "pdf" | "zip" | "parquet") => {
                return Err(Error::new(
                    path.display(),
                    format_args!("lagsur does not write .{other}; use .csv, .tsv, .xlsx, .json or .txt"),
                ));
            }
            _ => Self::Text,
        };
        Ok((format, plain.len() < name.len()))
    }

    /// Lets `write` write to `writer`, through gzip if `is_packed`.
    pub fn packed(
        is_packed: bool,
        writer: &mut dyn Write,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<()> {
        if !is_packed {
            return write(writer);
        }
        let mut encoder = io::BufWriter::new(GzEncoder::new(writer, Compression::fast()));
        write(&mut encoder)?;
        encoder.into_inner()?.finish().map(drop)
    }
}

/// Writes problems. Only text can hold more than one.
pub fn write(problems: &[Problem], format: Format, writer: &mut dyn Write) -> io::Result<()> {
    match (format, problems) {
        (Format::Text, _) => orlib::write(problems, writer),
        (Format::Json, [problem]) => json::write(problem, writer),
        (Format::Lp, [problem]) => lp::write(problem, writer),
        (Format::Csv(dialect), [problem]) => table::write_csv(&table::Pairs(problem), dialect, writer),
        (Format::Xlsx, [problem]) => table::write_workbook(&[&table::Pairs(problem)], writer),
        _ => Err(io::Error::other("this format holds one instance")),
    }
}
