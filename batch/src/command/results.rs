//! `lagsur merge` and `lagsur report`, and the summary that ends a batch.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::results::record::{percent, time};
use crate::results::{self, Classes, Group, Merged, Summariser, Summary, summary_path};
use crate::{Decimal, Method, Reader};
use lagsur_instance::{counted, printable};
use lagsur_io::reference::Reference;
use lagsur_io::{Dialect, Files, Format, Output};

use super::args::DialectArgs;
use super::exit::{Exit, Usage, print, warn};
use super::summary::table;

/// A terminal shows so many lines of the totals by class.
const MOST_TOTALS: usize = 40;

#[derive(clap::Args)]
pub struct ReferenceArgs {
    /// A table of instance, best_value and optionally sense, for the summary to compare with
    #[arg(long, value_name = "FILE")]
    reference: Option<PathBuf>,
}

#[derive(clap::Args)]
#[command(after_help = "Example:\n  lagsur merge part-*.csv -o results.csv")]
pub struct MergeArgs {
    /// The results of the shards
    #[arg(required = true)]
    results: Vec<PathBuf>,
    /// The file to write: .csv, or .xlsx for a spreadsheet
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Write the file even if runs are missing
    #[arg(long)]
    partial: bool,
    #[command(flatten)]
    reference: ReferenceArgs,
    #[command(flatten)]
    dialect: DialectArgs,
}

#[derive(clap::Args)]
#[command(after_help = "Example:\n  lagsur report results.csv -o report.html")]
pub struct ReportArgs {
    /// The results of a batch, finished or not
    results: PathBuf,
    /// The page to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// A comma list of the methods that the performance profile compares [default: all]
    #[arg(long, value_delimiter = ',')]
    method: Vec<Method>,
    #[command(flatten)]
    reference: ReferenceArgs,
}

impl ReferenceArgs {
    pub fn path(&self) -> Option<&Path> {
        self.reference.as_deref()
    }

    pub fn read(&self) -> Result<Reference, crate::Error> {
        self.path()
            .map_or(Ok(Reference::default()), |path| Reference::read(path, &Reader::new().on_warning(warn)))
    }

    fn warn_unless(&self, is_compared: bool) {
        if self.reference.is_some() && !is_compared {
            warn(
                "the reference has no value for any of these instances; its names and senses must be those in the results",
            );
        }
    }
}

pub fn merge(args: &MergeArgs) -> anyhow::Result<Exit> {
    let format = Format::of(&args.output, Dialect::Comma)?;
    if matches!(format, Format::Json | Format::Lp | Format::Csv(Dialect::Tab)) {
        return Err(
            Usage(format!("-o {}: results are written as .csv or .xlsx", args.output.display())).into()
        );
    }
    // A pattern such as *.csv may name the summary of an earlier merge, which is not read.
    let shards = args
        .results
        .iter()
        .map(PathBuf::as_path)
        .filter(|path| !(path.is_file() && results::is_summary(path)));
    let mut files = Files::reading(shards.chain(args.reference.path()));
    let target = files.claim(&args.output)?;
    let summary_target =
        target.path().map(|_| results::claim_summary(&args.output, &mut files)).transpose()?;
    let (reference, merged) = (args.reference.read()?, Merged::read(&args.results, args.dialect.stated())?);
    match merged.missing() {
        Some(missing) if args.partial => warn(&missing),
        Some(missing) => anyhow::bail!(
            "{}: not written, because {missing}; --partial merges what is there",
            args.output.display()
        ),
        None => {}
    }
    merged.write(target, format)?;
    if let Some(target) = summary_target {
        let mut summariser =
            Summariser::new(target, merged.dialect, merged.is_marked(), merged.lead(), &reference)?;
        merged.rows().try_for_each(|row| summariser.add(row))?;
        show(&summariser.finish()?, &args.output, &args.reference, true)?;
    }
    Ok(Exit::Done)
}

pub fn report(args: &ReportArgs) -> anyhow::Result<Exit> {
    if matches!(lagsur_io::extension(&args.output).as_str(), "pdf" | "png" | "xlsx" | "csv" | "json") {
        return Err(Usage(format!("-o {}: a report is written as .html", args.output.display())).into());
    }
    let mut files = Files::reading([args.results.as_path()].into_iter().chain(args.reference.path()));
    let mut output = Output::create(files.claim(&args.output)?)?;
    let (page, is_compared) = crate::report::page(&args.results, &args.reference.read()?, &args.method)?;
    args.reference.warn_unless(is_compared);
    output.write_with(|out| out.write_all(page.as_bytes()))?;
    output.commit()?;
    Ok(Exit::Done)
}

/// Prints the first lines of the summary of `results`, if `is_shown`.
pub fn show(
    summary: &Summary,
    results: &Path,
    reference: &ReferenceArgs,
    is_shown: bool,
) -> anyhow::Result<()> {
    reference.warn_unless(summary.is_compared);
    let header = [
        "instance",
        "method",
        "sense",
        "status",
        "runs",
        "best",
        "mean",
        "std dev",
        "gap",
        "mean time",
        "mean iterations",
        "to reference",
    ];
    let shown = header.len() - usize::from(summary.groups.iter().all(|group| group.reference.is_none()));
    let row = |group: &Group| {
        let (setting, real) =
            (&group.setting, |number: Option<f64>| number.map(|number| format!("{number:.2}")));
        let names = [&setting.instance, &setting.method, &setting.sense, &group.status_in_words()]
            .map(|name| Some(printable(name)));
        let numbers = [
            Some(group.runs.to_string()),
            group.best.map(|best| best.to_string()),
            group.short_mean().map(|mean| mean.to_string()),
            real(group.std_dev()),
        ];
        let measures = [
            group.gap().map(percent),
            Some(time(group.mean_seconds())),
            group.mean_iterations().map(|mean| format!("{mean:.1}")),
            group.gap_to_reference(group.best.map(Decimal::to_f64)).map(percent),
        ];
        names.into_iter().chain(numbers).chain(measures).take(shown).map(Option::unwrap_or_default).collect()
    };
    if !is_shown {
        return Ok(());
    }
    print(|out| {
        table(&header[..shown], summary.groups.iter().map(row).collect(), 4..shown, out)?;
        if summary.group_count > summary.groups.len() as u64 {
            writeln!(out, "  and {} more", summary.group_count - summary.groups.len() as u64)?;
        }
        if summary.classes.are_telling() {
            totals(&summary.classes, out)?;
        }
        writeln!(
            out,
            "the results of {} are in {}, and their summary in {}",
            counted(summary.runs, "run"),
            results.display(),
            summary_path(results).display()
        )
    })
}

fn totals(classes: &Classes, out: &mut dyn Write) -> io::Result<()> {
    let (header, lines) = (classes.header(), classes.lines());
    let shown = lines.iter().take(MOST_TOTALS).map(|line| line.iter().map(|cell| printable(cell)).collect());
    writeln!(out)?;
    table(header, shown.collect(), Classes::TEXT_COLUMNS..header.len(), out)?;
    if lines.len() > MOST_TOTALS {
        writeln!(out, "  and {} more, which `lagsur report` shows", lines.len() - MOST_TOTALS)?;
    }
    Ok(())
}
