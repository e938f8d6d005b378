//! The files of a release: the source package, and for each target a wheel and an archive of the command.
//!
//! For Linux, zig links against an old glibc, so that the files run on any distribution from 2014 on. The tools come from PyPI.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::install::{solve_example, solve_in_python};
use crate::process::{PYTHON, ensure_target, new_environment, run, target, workspace};

const LINUX: [&str; 2] = ["x86_64-unknown-linux-gnu", "aarch64-unknown-linux-gnu"];

/// The oldest that Rust supports, and the name that Python's indexes give it.
const GLIBC: &str = "2.17";
const MANYLINUX: &str = "manylinux2014";

/// What an archive holds beside the binary.
const BESIDE: [&str; 4] = ["README.md", "LICENSE", "docs", "examples"];

/// The programs of an environment of our own.
struct Tools {
    folder: PathBuf,
    path: OsString,
}

impl Tools {
    fn install(needs_zig: bool) -> Result<Self> {
        let folder = new_environment(Path::new(PYTHON), &target()?.join("dist-tools"))?;
        let path = std::env::var_os("PATH").unwrap_or_default();
        let path = std::env::join_paths([folder.clone()].into_iter().chain(std::env::split_paths(&path)))?;
        let tools = Self { folder, path };
        let zig = ["ziglang", "cargo-zigbuild"].into_iter().filter(|_| needs_zig);
        run(tools.command("python").args(["-m", "pip", "install", "--quiet", "maturin>=1.9,<2"]).args(zig))?;
        Ok(tools)
    }

    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(self.folder.join(program));
        command.current_dir(workspace()).env("PATH", &self.path);
        command
    }
}

fn is_linux(triple: &str) -> bool {
    triple.ends_with("linux-gnu")
}

pub fn build(triples: &[String], is_checked: bool) -> Result<()> {
    let triples =
        if triples.is_empty() { LINUX.into() } else { Vec::from_iter(triples.iter().map(String::as_str)) };
    triples.iter().try_for_each(|triple| ensure_target(triple))?;
    let (tools, out) =
        (Tools::install(triples.iter().any(|triple| is_linux(triple)))?, target()?.join("dist"));
    fs::create_dir_all(&out)?;
    let source = maturin(&tools, &["sdist"], &out)?;
    let host = run(Command::new("rustc").args(["--print", "host-tuple"]))?;
    for triple in triples {
        let mut flags = vec!["build", "--release", "--locked", "--strip", "--target", triple];
        flags.extend(["--zig", "--compatibility", MANYLINUX].into_iter().filter(|_| is_linux(triple)));
        let (wheel, archive) = (maturin(&tools, &flags, &out)?, archive(&tools, triple, &out)?);
        if is_checked && triple == host.trim() {
            solve_in_python(Path::new(PYTHON), &wheel)?;
            let scratch = tempfile::tempdir()?;
            run(Command::new("tar").arg("-xf").arg(&archive).current_dir(&scratch))?;
            solve_example(scratch.path(), &scratch.path().join(stem(triple)).join("lagsur"))?;
        }
    }
    if is_checked {
        solve_in_python(Path::new(PYTHON), &source)?;
    }
    println!("The files are in {}", out.display());
    Ok(())
}

/// Lets maturin write one file into `out`, and returns its path.
fn maturin(tools: &Tools, arguments: &[&str], out: &Path) -> Result<PathBuf> {
    let scratch = tempfile::tempdir_in(out)?;
    run(tools.command("maturin").args(arguments).arg("--out").arg(scratch.path()))?;
    let file = fs::read_dir(&scratch)?.next().context("maturin has written nothing")??;
    fs::rename(file.path(), out.join(file.file_name()))?;
    Ok(out.join(file.file_name()))
}

fn stem(triple: &str) -> String {
    format!("lagsur-{}-{triple}", env!("CARGO_PKG_VERSION"))
}

/// Builds the command, and packs it with the manual and the examples.
fn archive(tools: &Tools, triple: &str, out: &Path) -> Result<PathBuf> {
    let mut build = if is_linux(triple) { tools.command("cargo-zigbuild") } else { crate::process::cargo() };
    let (task, whole) = if is_linux(triple) {
        ("zigbuild", format!("{triple}.{GLIBC}"))
    } else {
        ("build", triple.to_owned())
    };
    build.args([task, "--release", "--locked", "--package", "lagsur", "--target", &whole]);
    run(build.env("CARGO_PROFILE_RELEASE_STRIP", "symbols"))?;

    let (binary, ending) =
        if triple.contains("windows") { ("lagsur.exe", "zip") } else { ("lagsur", "tar.gz") };
    let scratch = tempfile::tempdir()?;
    let folder = scratch.path().join(stem(triple));
    fs::create_dir(&folder)?;
    copy(&target()?.join(triple).join("release").join(binary), &folder.join(binary))?;
    BESIDE.iter().try_for_each(|name| copy(&workspace().join(name), &folder.join(name)))?;
    let archive = out.join(format!("{}.{ending}", stem(triple)));
    run(Command::new("tar").arg("-acf").arg(&archive).arg(stem(triple)).current_dir(&scratch))?;
    ensure!(archive.is_file(), "tar has not written {}", archive.display());
    Ok(archive)
}

fn copy(from: &Path, to: &Path) -> Result<()> {
    if !from.is_dir() {
        return fs::copy(from, to).map(drop).with_context(|| format!("cannot copy {}", from.display()));
    }
    fs::create_dir(to)?;
    fs::read_dir(from)?.try_for_each(|entry| {
        let name = entry?.file_name();
        copy(&from.join(&name), &to.join(&name))
    })
}
