//! `lagsur merge` and `lagsur report`, and the summary that ends a batch.

use std::path::{Path, PathBuf};

use lagsur::results::record::{percent, time};
use lagsur::results::{self, Group, Summary, summary_path};
use lagsur::{Decimal, Reader};
use lagsur_io::reference::Reference;
use lagsur_io::{Dialect, Output};

use crate::args::DialectArgs;
use crate::exit::{Exit, print, warn};
use crate::summary::{printable, table};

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
    /// The file to write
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
    #[command(flatten)]
    reference: ReferenceArgs,
}

impl ReferenceArgs {
    pub fn read(&self) -> Result<Option<Reference>, lagsur::Error> {
        self.reference.as_ref().map(|path| Reference::read(path, &Reader::new().on_warning(warn))).transpose()
    }
}

pub fn merge(args: &MergeArgs) -> anyhow::Result<Exit> {
    let reference = args.reference.read()?;
    let dialect =
        results::merge(&args.results, &args.output, args.dialect.stated(), args.partial.then_some(&warn))?;
    summarise(&args.output, dialect, reference.as_ref(), true)?;
    Ok(Exit::Done)
}

pub fn report(args: &ReportArgs) -> anyhow::Result<Exit> {
    let inputs: Vec<_> =
        [args.results.as_path()].into_iter().chain(args.reference.reference.as_deref()).collect();
    let mut output = Output::create(&args.output, &inputs)?;
    let page = lagsur::report::page(&args.results, &args.reference.read()?.unwrap_or_default())?;
    output.write_with(|out| out.write_all(page.as_bytes()))?;
    output.commit()?;
    Ok(Exit::Done)
}

/// Writes the summary beside `results`, and prints its first lines if `is_shown`.
pub fn summarise(
    results: &Path,
    dialect: Dialect,
    reference: Option<&Reference>,
    is_shown: bool,
) -> anyhow::Result<()> {
    let summary = Summary::write(results, dialect, reference.unwrap_or(&Reference::default()))?;
    if reference.is_some() && !summary.is_compared {
        warn(
            "the reference has no value for any of these instances; its names and senses must be those in the results",
        );
    }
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
        "to reference",
    ];
    let shown = header.len() - usize::from(summary.groups.iter().all(|group| group.reference.is_none()));
    let row = |group: &Group| {
        let (setting, real) =
            (&group.setting, |number: Option<f64>| number.map(|number| format!("{number:.2}")));
        let names = [&setting.instance, &setting.method, &setting.sense, group.status()]
            .map(|name| Some(printable(name)));
        let numbers = [
            Some(group.runs.to_string()),
            group.best.map(|best| best.to_string()),
            real(group.mean()),
            real(group.std_dev()),
        ];
        let measures = [
            group.gap().map(percent),
            Some(time(group.mean_seconds())),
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
        writeln!(
            out,
            "{} runs are in {}, and their summary in {}",
            summary.runs,
            results.display(),
            summary_path(results).display()
        )
    })
}
