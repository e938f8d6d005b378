//! The ways to install, tried outside the checkout.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::process::{cargo, run, target, workspace};

const LIBRARIES: [&str; 6] =
    ["lagsur-instance", "lagsur-relax", "lagsur-exact", "lagsur-verify", "lagsur-heuristics", "lagsur-io"];

pub fn check() -> Result<()> {
    let (scratch, target) = (tempfile::tempdir()?, target()?);
    let folder = scratch.path();
    let install = |root: &str| {
        let mut command = cargo();
        // A shared target folder saves building the dependencies twice.
        command
            .current_dir(folder)
            .args(["install", "--quiet", "--root", root, "--target-dir"])
            .arg(target.join("install"));
        command
    };
    run(install("from-git").args([
        "--locked",
        "--git",
        &format!("file://{}", workspace().display()),
        "lagsur",
    ]))?;
    solve_example(folder, "from-git")?;

    run(cargo().args([
        "package",
        "--quiet",
        "--workspace",
        "--exclude",
        "xtask",
        "--exclude",
        "lagsur-python",
        "--no-verify",
    ]))?;
    let unpacked = |name: &str| format!("{name}-{}", env!("CARGO_PKG_VERSION"));
    for name in LIBRARIES.into_iter().chain(["lagsur"]) {
        run(Command::new("tar")
            .arg("-xzf")
            .arg(target.join(format!("package/{}.crate", unpacked(name))))
            .current_dir(folder))?;
    }
    // The packages ask the registry for each other, and it does not have them.
    let patches = LIBRARIES.map(|name| {
        format!("--config=patch.crates-io.{name}.path='{}'", folder.join(unpacked(name)).display())
    });
    run(install("from-packages").args(["--path", &unpacked("lagsur")]).args(patches))?;
    solve_example(folder, "from-packages")
}

pub fn check_wheel(pythons: &[PathBuf]) -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let (folder, source) = (scratch.path(), format!("git+file://{}", workspace().display()));
    let within = |program: &Path| {
        let mut command = Command::new(program);
        command.current_dir(folder);
        command
    };
    let mut build = within(&pythons[0]);
    run(build
        .args(["-m", "pip", "wheel", "--quiet", "--no-deps", &source])
        .env("CARGO_TARGET_DIR", target()?.join("install")))?;
    let wheel = fs::read_dir(folder)?.next().context("pip has built no wheel")??.file_name();
    for (number, python) in pythons.iter().enumerate() {
        let root = format!("environment-{number}");
        run(within(python).args(["-m", "venv", &root]))?;
        let own = folder.join(&root).join("bin/python");
        run(within(&own).args(["-m", "pip", "install", "--quiet"]).arg(&wheel))?;
        let code = "import sys, lagsur; assert lagsur.solve([[3, 1], [1, 5]], 1, 1).objective == 2; print(sys.version)";
        print!("{} solves in Python {}", wheel.display(), run(within(&own).args(["-c", code]))?);
        solve_example(folder, &root)?;
    }
    Ok(())
}

fn solve_example(folder: &Path, root: &str) -> Result<()> {
    fs::copy(workspace().join("examples/staff.xlsx"), folder.join("staff.xlsx"))?;
    let summary = run(Command::new(folder.join(root).join("bin/lagsur"))
        .args(["solve", "staff.xlsx"])
        .current_dir(folder))?;
    ensure!(summary.contains("optimal"), "the binary {root} did not solve the example:\n{summary}");
    println!("The binary {root} solves the example.");
    Ok(())
}
