//! `lagsur generate`

use std::path::PathBuf;

use lagsur_io::{Output, orlib};

use crate::exit::Exit;

#[derive(clap::Args)]
pub struct Args {
    /// gen:CLASS:AGENTSxJOBS:SEED, with a class from a to e
    spec: String,
    /// The file to write, or - for standard output
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: PathBuf,
}

pub fn run(args: &Args) -> anyhow::Result<Exit> {
    let mut output = Output::create(&args.output, &[])?;
    let problem = lagsur::generate(&args.spec)?;
    output.write_with(|out| orlib::write(&[problem], out))?;
    output.commit()?;
    Ok(Exit::Done)
}
