//! The ways to install, tried outside the checkout.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::process::{cargo, new_environment, run, target, workspace};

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
    solve_example(folder, &folder.join("from-git/bin/lagsur"))?;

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
        let has = |file: &str| folder.join(unpacked(name)).join(file).is_file();
        ensure!(has("README.md") && has("LICENSE"), "the package {name} lacks its README or its licence");
    }
    // The packages ask the registry for each other, and it does not have them.
    let patches = LIBRARIES.map(|name| {
        format!("--config=patch.crates-io.{name}.path='{}'", folder.join(unpacked(name)).display())
    });
    run(install("from-packages").args(["--path", &unpacked("lagsur")]).args(patches))?;
    solve_example(folder, &folder.join("from-packages/bin/lagsur"))
}

pub fn check_wheel(pythons: &[PathBuf]) -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let (folder, source) = (scratch.path(), format!("git+file://{}", workspace().display()));
    run(Command::new(&pythons[0])
        .current_dir(folder)
        .args(["-m", "pip", "wheel", "--quiet", "--no-deps", &source])
        .env("CARGO_TARGET_DIR", target()?.join("install")))?;
    let wheel = fs::read_dir(folder)?.next().context("pip has built no wheel")??.path();
    pythons.iter().try_for_each(|python| solve_in_python(python, &wheel))
}

/// Installs a wheel or a source package into a new environment, and solves with the module and with the command.
pub fn solve_in_python(python: &Path, package: &Path) -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let folder = scratch.path();
    let own = new_environment(python, &folder.join("environment"))?;
    let within = || {
        let mut command = Command::new(own.join("python"));
        command.current_dir(folder);
        command
    };
    let mut install = within();
    install.args(["-m", "pip", "install", "--quiet", "--no-cache-dir"]).arg(package);
    if package.extension().is_some_and(|extension| extension == "whl") && cfg!(unix) {
        // A wheel must not need Rust, or any other program.
        install.env("PATH", &own);
    }
    run(install.env("CARGO_TARGET_DIR", target()?.join("install")))?;
    let code =
        "import sys, lagsur; assert lagsur.solve([[3, 1], [1, 5]], 1, 1).objective == 2; print(sys.version)";
    print!("{} solves in Python {}", package.display(), run(within().args(["-c", code]))?);
    solve_example(folder, &own.join("lagsur"))
}

/// Solves the example spreadsheet with a binary, in a folder outside the checkout.
pub fn solve_example(folder: &Path, binary: &Path) -> Result<()> {
    fs::copy(workspace().join("examples/staff.xlsx"), folder.join("staff.xlsx"))?;
    let summary =
        run(Command::new(binary).args(["solve", "staff.xlsx", "-o", "solution.xlsx"]).current_dir(folder))?;
    ensure!(summary.contains("optimal"), "{} did not solve the example:\n{summary}", binary.display());
    println!("{} solves the example.", binary.display());
    Ok(())
}
