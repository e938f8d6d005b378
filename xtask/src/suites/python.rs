//! The Python package, beside scipy and OR-Tools.

use std::process::Command;

use anyhow::Result;

use crate::bench::Bench;
use crate::process::{run as run_command, workspace};

pub fn run(bench: &mut Bench) -> Result<()> {
    let Some(python) = bench.peers.python().filter(|_| !bench.quick) else {
        bench.say("The Python package is skipped; it needs --peers, and takes too long for --quick.");
        return Ok(());
    };
    run_command(Command::new(python).args(["-m", "pip", "install", "--quiet", "scipy"]).arg(workspace()))?;
    let output = run_command(Command::new(python).arg(workspace().join("xtask/package.py")))?;
    for (target, measured, is_met) in serde_json::from_str::<Vec<(String, String, bool)>>(&output)? {
        bench.target(&target, measured, is_met);
    }
    Ok(())
}
