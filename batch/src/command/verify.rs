//! `lagsur verify`

use std::path::{Path, PathBuf};
use std::time::Instant;

use serde::Serialize;

use super::args::InputArgs;
use super::exit::{Exit, Usage, print};
use super::live::RunLine;
use super::summary;
use crate::results::record::{self, Heading};
use crate::{Claim, VerifyError};

#[derive(clap::Args)]
#[command(
    override_usage = "lagsur verify [OPTIONS] [INPUT] <CERTIFICATE>",
    after_help = "Examples:
  lagsur verify staff.xlsx proof.bin
  lagsur solve gapd.txt --instance 1 --max --certificate - | lagsur verify gapd.txt --instance 1 --max -"
)]
pub struct Args {
    /// Print a JSON object
    #[arg(long)]
    json: bool,
    /// Reject a certificate that is sound but claims something else, such as a bound alone
    #[arg(long, value_name = "CLAIM", value_parser = ["optimal", "infeasible"])]
    require: Option<String>,
    #[command(flatten)]
    input: InputArgs,
    /// What `solve --certificate` wrote, a folder with the parts that shards wrote, or - for standard input. Give the input flags that `solve` had
    #[arg(help_heading = None)]
    certificate: Option<PathBuf>,
}

#[derive(Serialize)]
struct Verified<'a> {
    #[serde(flatten)]
    heading: Heading<'a>,
    status: &'static str,
    #[serde(flatten)]
    claim: Option<Claim>,
    #[serde(skip_serializing_if = "Option::is_none")]
    explanation: Option<String>,
    seconds: f64,
}

pub fn run(mut args: Args) -> anyhow::Result<Exit> {
    let path = args.input.take_last(args.certificate, "CERTIFICATE")?;
    if path == Path::new("-") && args.input.is_standard_input() {
        return Err(Usage("only one of INPUT and CERTIFICATE can be standard input".to_owned()).into());
    }
    let all = args.input.load()?;
    args.input.ensure_single(&all, "verify")?;
    let named = &all[0];
    let (started, line) = (Instant::now(), RunLine::new(&format!("{}: verifying", named.name)));
    let (claim, explanation) = match crate::verify(&named.problem, &path) {
        Ok(claim) => {
            let kind = claim.kind().to_string();
            let unmet = args.require.as_ref().filter(|required| **required != kind);
            let reason =
                unmet.map(|required| format!("it is sound, but its claim is '{kind}', not '{required}'"));
            (Some(claim), reason)
        }
        Err(VerifyError::Rejected(reason)) => (None, Some(reason)),
        Err(VerifyError::Unreadable(error)) => return Err(error.into()),
        Err(error) => anyhow::bail!("{}: {error}", named.name),
    };
    drop(line);
    let (status, exit) =
        if explanation.is_none() { ("verified", Exit::Done) } else { ("rejected", Exit::Infeasible) };
    let seconds = started.elapsed().as_secs_f64();
    print(|out| {
        if args.json {
            let heading = Heading::new(named);
            return record::write_line(&Verified { heading, status, claim, explanation, seconds }, out);
        }
        summary::heading(named, out)?;
        writeln!(out, "  status     {status}")?;
        claim.iter().try_for_each(|claim| writeln!(out, "  claim      {claim}"))?;
        explanation.iter().try_for_each(|reason| writeln!(out, "  reason     {reason}"))?;
        writeln!(out, "  time       {}", record::time(seconds))
    })?;
    Ok(exit)
}
