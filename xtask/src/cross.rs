//! What can be tried of other platforms from Linux on x86-64.
//!
//! It needs Debian's qemu-user and gcc-aarch64-linux-gnu, and Rust's standard library for each target.

use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};

use crate::process::{build_lagsur, cargo, ensure_target, run, target, workspace};

const ARM: &str = "aarch64-unknown-linux-gnu";
const QEMU: [&str; 3] = ["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu"];
const COMPILED_ONLY: [&str; 2] = ["x86_64-pc-windows-msvc", "aarch64-apple-darwin"];

/// Between them, these take every step of the pipeline that has vector code or floats.
const SOLVES: [&str; 8] = [
    "gen:d:10x100:1",
    "gen:d:20x200:1 --threads 2",
    "gen:e:20x400:1 --max",
    "gen:c:20x200:1 --method lagsur-exact",
    "gen:d4:10x100:1",
    "gen:c:50x20000x10:1",
    "gen:d:8x60:1 --balance",
    "--jobs examples/shops.csv --agents examples/sites.csv",
];

pub fn check() -> Result<()> {
    COMPILED_ONLY.into_iter().chain([ARM]).try_for_each(ensure_target)?;
    let on_arm = |task: &str, package: &str| {
        let mut command = cargo();
        command.args([task, "--quiet", "--release", "--locked", "--target", ARM, "--package", package]);
        command.env("CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER", "aarch64-linux-gnu-gcc");
        command.env("CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER", QEMU.join(" "));
        command.env("CC_aarch64_unknown_linux_gnu", "aarch64-linux-gnu-gcc");
        command
    };
    print!("{}", run(&mut on_arm("test", "lagsur-relax"))?);
    run(&mut on_arm("build", "lagsur"))?;
    compare(&build_lagsur()?, &target()?.join(ARM).join("release/lagsur"))?;

    for triple in COMPILED_ONLY {
        // This keeps mimalloc's C code from being built, for which there is no compiler here.
        let without_c = format!("--config=target.{triple}.mimalloc.rustc-link-lib=[]");
        let flags = ["check", "--quiet", "--locked", "--workspace", "--all-targets", "--target", triple];
        run(cargo().args(flags).arg(without_c).env("PYO3_NO_PYTHON", "1"))?;
        println!("All Rust code compiles for {triple}.");
    }
    Ok(())
}

/// Under a work limit, the two binaries must take the very same steps.
fn compare(own: &Path, arm: &Path) -> Result<()> {
    let mut different = Vec::new();
    for solve in SOLVES {
        let result = |command: &mut Command| -> Result<serde_json::Value> {
            let threads = ["--threads", "1"].into_iter().filter(|_| !solve.contains("--threads"));
            command.args(["solve", "--json", "--work-limit", "100000"]).args(solve.split(' ')).args(threads);
            let mut result: serde_json::Value =
                serde_json::from_str(&run(command.current_dir(workspace()))?)?;
            result["seconds"].take();
            Ok(result)
        };
        let is_same =
            result(&mut Command::new(own))? == result(Command::new(QEMU[0]).args(&QEMU[1..]).arg(arm))?;
        different.extend((!is_same).then_some(solve));
    }
    ensure!(different.is_empty(), "aarch64 gives other results for {different:?}");
    println!("On aarch64, all {} solves give the same results after the same work.", SOLVES.len());
    Ok(())
}
