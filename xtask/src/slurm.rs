//! The example job arrays on a real Slurm of one node, which lives in a temporary folder and listens on 127.0.0.1.
//!
//! It needs root, and Debian's packages slurmctld, slurmd, slurm-client and munge.

use std::fs;
use std::net::TcpListener;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use lagsur::results::{Outcome, Row};

use crate::process::{build_lagsur, run, workspace};

const PLAN: &str = "instances = ['gen:d:10x100:1-6']\nmethods = ['auto', 'lagsur-exact']\nwork_limits = [20000]\nrestarts = 2\n";

const PROOF: &str = "gen:d:20x100:2";

/// A daemon that ends with this program.
struct Daemon(Child);

impl Drop for Daemon {
    fn drop(&mut self) {
        // A polite signal lets it end its own helpers.
        let _ = Command::new("sh").args(["-c", &format!("kill {}", self.0.id())]).status();
        let _ = self.0.wait();
    }
}

pub fn check() -> Result<()> {
    let (binary, scratch) = (build_lagsur()?, tempfile::tempdir()?);
    let folder = scratch.path();
    let mut path: Vec<_> = binary.parent().map(Path::to_owned).into_iter().collect();
    path.extend(std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default()));
    let path = std::env::join_paths(path)?;
    let command = |line: &str| {
        let mut words = line.split_whitespace();
        let mut command = Command::new(words.next().unwrap_or_default());
        command
            .args(words)
            .current_dir(folder)
            .env("SLURM_CONF", folder.join("slurm.conf"))
            .env("PATH", &path);
        command
    };
    let start = |line: &str| {
        let child = command(line).stdout(Stdio::null()).stderr(Stdio::null()).spawn();
        child.map(Daemon).with_context(|| {
            format!("cannot start `{line}`; install slurmctld, slurmd, slurm-client and munge")
        })
    };
    configure(folder)?;
    let here = folder.display();
    run(&mut command("mungekey --create --keyfile munge.key")).context("install munge")?;
    let files = format!(
        "--socket {here}/munge.socket --key-file {here}/munge.key --pid-file {here}/munge.pid --seed-file {here}/munge.seed"
    );
    let _munge = start(&format!("munged --foreground --force {files}"))?;
    wait_for("munged", folder, || folder.join("munge.socket").exists())?;
    let _daemons = (start("slurmctld -D")?, start("slurmd -D -N node")?);
    wait_for("the node", folder, || {
        command("sinfo --noheader --format %t")
            .output()
            .is_ok_and(|output| output.stdout.starts_with(b"idle\n"))
    })?;

    fs::write(folder.join("plan.toml"), PLAN)?;
    run(command("sbatch --wait").arg(workspace().join("examples/array.sbatch")).arg("plan.toml"))?;
    run(&mut command("lagsur merge part-0.csv part-1.csv part-2.csv part-3.csv -o merged.csv"))?;
    run(&mut command("lagsur batch plan.toml --threads 1 -o whole.csv"))?;
    let (merged, whole) = (essence(&folder.join("merged.csv"))?, essence(&folder.join("whole.csv"))?);
    ensure!(merged == whole, "the merged shards differ from the plain batch");
    println!("The 4 shards of the job array gave the same {} rows as a plain batch.", merged.len());
    share_a_proof(&command)
}

/// A short run, the job array, and a run that only joins their work must end in the optimum of a plain solve.
fn share_a_proof(command: &dyn Fn(&str) -> Command) -> Result<()> {
    let solve = |flags: &str| -> Result<_> {
        let output = command(&format!("lagsur solve {PROOF} --json {flags}")).output()?;
        let result: serde_json::Value = serde_json::from_slice(&output.stdout)?;
        Ok((result["status"] == "optimal", result["objective"].clone()))
    };
    ensure!(!solve("--checkpoint proof --work-limit 100000")?.0, "the first run has left nothing to share");
    let script = workspace().join("examples/proof.sbatch");
    run(command("sbatch --wait").arg(script).args([PROOF, "--checkpoint", "proof", "--time-limit", "600"]))?;
    let (joined, whole) = (solve("--checkpoint proof --work-limit 1")?, solve("--time-limit 600")?);
    ensure!(joined.0 && joined == whole, "the joined shards differ from a plain solve");
    println!("The 4 shards of a second array have proven the optimum of {PROOF}, {}.", joined.1);
    Ok(())
}

fn configure(folder: &Path) -> Result<()> {
    let listeners = [TcpListener::bind("127.0.0.1:0")?, TcpListener::bind("127.0.0.1:0")?];
    let (control, node, here) =
        (listeners[0].local_addr()?.port(), listeners[1].local_addr()?.port(), folder.display());
    let settings = format!(
        "ClusterName=lagsur SlurmctldHost=localhost(127.0.0.1) SlurmctldPort={control} SlurmdPort={node} SlurmUser=root \
         CommunicationParameters=NoCtldInAddrAny,NoInAddrAny AuthInfo=socket={here}/munge.socket ProctrackType=proctrack/linuxproc \
         TaskPlugin=task/none MpiDefault=none MailProg=/bin/true SelectType=select/cons_tres SlurmdParameters=config_overrides \
         StateSaveLocation={here}/state SlurmdSpoolDir={here}/spool SlurmctldPidFile={here}/slurmctld.pid SlurmdPidFile={here}/slurmd.pid \
         SlurmctldLogFile={here}/slurmctld.log SlurmdLogFile={here}/slurmd.log"
    );
    let nodes = "NodeName=node NodeHostname=localhost NodeAddr=127.0.0.1 CPUs=2\nPartitionName=all Nodes=node Default=YES State=UP\n";
    Ok(fs::write(folder.join("slurm.conf"), settings.replace(' ', "\n") + "\n" + nodes)?)
}

fn wait_for(what: &str, folder: &Path, is_ready: impl Fn() -> bool) -> Result<()> {
    let became_ready = (0..30).any(|_| {
        std::thread::sleep(Duration::from_millis(500));
        is_ready()
    });
    let logs =
        ["slurmctld.log", "slurmd.log"].map(|name| fs::read_to_string(folder.join(name)).unwrap_or_default());
    ensure!(became_ready, "{what} did not come up\n{}", logs.join("\n"));
    Ok(())
}

/// The rows in order, without times and shards.
fn essence(path: &Path) -> Result<Vec<Row>> {
    let mut rows = Vec::new();
    lagsur::results::read(path, |row| {
        rows.push(Row {
            outcome: Outcome { seconds: None, seconds_to_best: None, ..row.outcome },
            shard: String::new(),
            ..row
        });
        Ok(())
    })?;
    rows.sort_by_key(|row| row.run);
    Ok(rows)
}
