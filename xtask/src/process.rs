//! Runs other programs, the `lagsur` binary among them.

use std::ffi::OsString;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};
use wait4::Wait4;

pub const PYTHON: &str = if cfg!(windows) { "python" } else { "python3" };

/// What a whole process took.
#[derive(Serialize, Deserialize)]
pub struct Measured {
    pub output: String,
    pub seconds: f64,
    pub peak_bytes: f64,
}

impl Measured {
    pub fn json(&self) -> Result<serde_json::Value> {
        serde_json::from_str(&self.output).context("the output is not JSON")
    }
}

pub fn workspace() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask lies in the workspace")
}

/// Cargo's target folder, in which this program lies.
pub fn target() -> Result<PathBuf> {
    Ok(std::env::current_exe()?.ancestors().nth(2).context("xtask is not in a target folder")?.to_owned())
}

pub fn cargo() -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    command.current_dir(workspace());
    command
}

/// Fails unless Rust has the standard library of a target.
pub fn ensure_target(triple: &str) -> Result<()> {
    let folder = run(Command::new("rustc").args(["--print", "target-libdir", "--target", triple]))?;
    ensure!(
        Path::new(folder.trim()).is_dir(),
        "Rust lacks the target {triple}; run `rustup target add {triple}`"
    );
    Ok(())
}

/// Builds the release binary, and returns its path.
pub fn build_lagsur() -> Result<PathBuf> {
    run(cargo().args(["build", "--release", "--quiet", "--package", "lagsur"]))?;
    Ok(target()?.join("release").join(format!("lagsur{}", std::env::consts::EXE_SUFFIX)))
}

/// The same for a commit of this repository. Each is built once.
pub fn build_commit(commit: &str) -> Result<PathBuf> {
    let hash = run(Command::new("git").current_dir(workspace()).args([
        "rev-parse",
        "--verify",
        &format!("{commit}^{{commit}}"),
    ]))?;
    let root = target()?.join("commits").join(hash.trim());
    let binary = root.join(format!("bin/lagsur{}", std::env::consts::EXE_SUFFIX));
    if !binary.exists() {
        let source = format!("file://{}", workspace().display());
        run(cargo()
            .args([
                "install",
                "--quiet",
                "--locked",
                "--git",
                &source,
                "--rev",
                hash.trim(),
                "lagsur",
                "--root",
            ])
            .arg(root))?;
    }
    Ok(binary)
}

/// Makes a virtual environment unless it is there, and returns the folder of its programs.
pub fn new_environment(python: &Path, root: &Path) -> Result<PathBuf> {
    run(Command::new(python).args(["-m", "venv"]).arg(root))?;
    Ok(root.join(if cfg!(windows) { "Scripts" } else { "bin" }))
}

/// Runs a command that must succeed, and returns what it printed.
pub fn run(command: &mut Command) -> Result<String> {
    let output = command
        .stderr(Stdio::inherit())
        .output()
        .with_context(|| format!("cannot start {:?}", command.get_program()))?;
    ensure!(output.status.success(), "{command:?} failed");
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// Times a command from its start to its exit, and takes its peak memory.
///
/// A process inherits the peak of the one that starts it. So a fresh copy of this program does that.
pub fn measure(command: &mut Command) -> Result<Measured> {
    let report = run(Command::new(std::env::current_exe()?)
        .args(["measure", "--"])
        .arg(command.get_program())
        .args(command.get_args()))?;
    Ok(serde_json::from_str(&report)?)
}

/// What that copy does. "No solution" and "infeasible" are results, not failures.
pub fn measure_here(words: &[OsString]) -> Result<()> {
    let (start, mut output) = (Instant::now(), String::new());
    let mut child =
        Command::new(&words[0]).args(&words[1..]).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
    child.stdout.take().context("no output")?.read_to_string(&mut output)?;
    let usage = child.wait4()?;
    let measured =
        Measured { seconds: start.elapsed().as_secs_f64(), output, peak_bytes: usage.rusage.maxrss as f64 };
    ensure!(matches!(usage.status.code(), Some(0 | 3 | 4)), "{words:?} failed");
    Ok(serde_json::to_writer(std::io::stdout().lock(), &measured)?)
}
