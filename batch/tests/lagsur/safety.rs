//! What a command may write, and how it ends.

use std::fs;

use crate::Desk;

#[cfg(unix)]
const TEAM: &str = "job,agent,cost,weight,capacity\na,X,1,1,5\n";

#[cfg(unix)]
fn shell(desk: &Desk, script: &str) -> crate::Ran {
    use std::process::{Command, Stdio};
    let mut command = Command::new("sh");
    command
        .args(["-c", &script.replace("lagsur", "\"$0\""), env!("CARGO_BIN_EXE_lagsur")])
        .current_dir(desk.path(""));
    crate::Ran::of(
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap(),
    )
}

#[cfg(target_os = "linux")]
#[test]
fn a_log_that_the_shell_has_opened_is_added_to() {
    let desk = Desk::new();
    for script in [
        "lagsur generate gen:c:2x2:1 -o /dev/stdout >>log",
        "lagsur generate gen:c:2x2:1 -o /dev/fd/3 3>>log",
        "lagsur generate gen:c:2x2:1 -o log >>log",
        "lagsur solve gen:a:2x4:1 --trace /dev/stderr 2>>log",
        "lagsur solve gen:a:2x4:1 -o /dev/stdout --trace /dev/stderr >>log 2>&1",
    ] {
        shell(desk.write("log", "earlier\n"), script).ends(0, &[]);
        assert!(
            desk.read("log").starts_with("earlier\n") && desk.read("log").lines().count() > 2,
            "{script}"
        );
    }
}

#[cfg(unix)]
#[test]
fn no_name_for_an_input_or_another_output_is_written_to() {
    let desk = Desk::new();
    desk.write("in.csv", TEAM)
        .write("x.summary.csv", "instance,best_value\nin,1\n")
        .write("p.toml", "instances = 'in.csv'");
    shell(
        &desk,
        "ln in.csv hard.csv; ln -s in.csv soft.csv; ln -s new.csv dangling.csv; lagsur batch in.csv -o r.csv",
    );
    for script in [
        "lagsur solve - -o in.csv <in.csv",
        "lagsur solve in.csv -o - >>in.csv",
        "lagsur solve in.csv -o hard.csv",
        "lagsur convert in.csv soft.csv",
        "lagsur batch in.csv --reference x.summary.csv -o x.csv",
        "lagsur merge r.csv --reference x.summary.csv -o x.csv",
        "lagsur batch p.toml -o p.toml",
    ] {
        shell(&desk, script).ends(1, &["never overwritten"]);
    }
    for flags in ["-o same.csv --trace ./same.csv", "-o new.csv --trace dangling.csv"] {
        desk.run(&format!("solve in.csv {flags}")).ends(2, &["the same file"]);
    }
    desk.run("batch in.csv -o x.csv").ends(1, &["something else"]);
    assert!(
        desk.read("in.csv") == TEAM
            && desk.read("x.summary.csv").ends_with("in,1\n")
            && !desk.path("x.csv").exists()
    );
}

#[test]
fn each_results_file_has_a_summary_of_its_own() {
    let desk = Desk::new();
    for seed in [1, 2] {
        desk.run(&format!("batch gen:a:2x4:{seed} -o run.{seed}")).ends(0, &[]);
    }
    assert_eq!(desk.rows("run.1.summary.csv")[0]["instance"], "gen:a:2x4:1");
    desk.run("batch gen:a:2x4:3 -o run.1.csv").ends(1, &["so does that of run.1"]);
}

#[test]
fn a_read_only_file_stays() {
    let desk = Desk::new();
    let mut permissions = fs::metadata(desk.write("o.csv", "").path("o.csv")).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(desk.path("o.csv"), permissions).unwrap();
    for command in ["solve", "generate", "batch"] {
        desk.run(&format!("{command} gen:a:2x4:1 -o o.csv")).ends(1, &["read-only"]);
    }
    assert_eq!(desk.read("o.csv"), "");
}

#[cfg(unix)]
#[test]
fn a_private_file_is_private_while_it_is_written() {
    use std::os::unix::fs::PermissionsExt;
    let desk = Desk::new();
    fs::set_permissions(desk.write("o.csv", "old").path("o.csv"), fs::Permissions::from_mode(0o600)).unwrap();
    let modes = || {
        desk.path("")
            .read_dir()
            .unwrap()
            .map(|entry| entry.unwrap().metadata().unwrap().permissions().mode() & 0o777)
            .collect::<Vec<_>>()
    };
    let mut output =
        lagsur_io::Output::create(lagsur_io::Files::default().claim(&desk.path("o.csv")).unwrap()).unwrap();
    output.write_with(|out| out.write_all(b"new")).unwrap();
    assert_eq!(modes(), [0o600; 2]);
    output.commit().unwrap();
    assert_eq!((modes(), desk.read("o.csv")), (vec![0o600], "new".to_owned()));
}

#[test]
fn a_file_has_the_format_of_its_name() {
    let desk = Desk::new();
    desk.write("known.csv", "instance,best_value\nother,1")
        .run("batch gen:a:2x4:1 -o r.csv")
        .ends(0, &["1 run\n"]);
    for (command, name, start) in [
        ("solve gen:a:2x4:1 --trace", "t.csv.gz", &[0x1f, 0x8b]),
        ("solve gen:a:2x4:1 --trace", "t.xlsx", b"PK"),
        ("merge r.csv -o", "m.csv.gz", &[0x1f, 0x8b]),
        ("merge m.csv.gz -o", "m.xlsx", b"PK"),
        ("report r.csv -o", "r.html.gz", &[0x1f, 0x8b]),
    ] {
        desk.run(&format!("{command} {name}")).ends(0, &[]);
        assert!(fs::read(desk.path(name)).unwrap().starts_with(start), "{name}");
    }
    desk.run("report r.csv -o r.pdf").ends(2, &[".html"]);
    desk.run("report r.csv --reference known.csv -o r.html").ends(0, &["no value for any"]);
    desk.write("t.txt", "2 1 1e30 5 1 1 1 1")
        .run("convert t.txt t.lp")
        .ends(0, &["other solvers", "--forbid 1e30"]);
    for (flag, words) in [
        ("--unassigned-penalty 1e25", "the penalty of job 1 is 1e25"),
        ("--set fixed_cost=1e-8", "take for 0"),
        ("--set weight=1e-10", "take for 0"),
        ("--set capacity=3e15", "the capacity of agent 1"),
        ("--set minimum=0.12345678901234567891", "other solvers round"),
    ] {
        desk.run(&format!("convert gen:c:2x9:1 t.lp {flag}")).ends(0, &[words]);
    }
}

#[cfg(unix)]
#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    let desk = Desk::new();
    shell(&desk, "ln -s /dev/stdout out.csv");
    for command in
        ["generate gen:c:50x5000:1", "convert gen:c:50x5000:1 out.csv", "solve gen:c:2x100000:1 --gap 1 -o -"]
    {
        assert_eq!(
            shell(&desk, &format!("(lagsur {command}; echo $? >&2) | head -c 1")).err,
            "0\n",
            "{command}"
        );
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_second_signal_ends_a_process_whose_output_is_blocked() {
    let desk = Desk::new();
    let mut child = desk.start("solve gen:c:2x200000:1 --gap 1 --json");
    // The first byte shows that the handlers are in place. The rest does not fit the pipe.
    std::io::Read::read_exact(child.stdout.as_mut().unwrap(), &mut [0]).unwrap();
    crate::signal(&child, "INT");
    crate::signal(&child, "TERM");
    crate::wait_until(|| child.try_wait().unwrap().is_some());
    assert_eq!(child.wait().unwrap().code(), Some(130));
}

#[cfg(target_os = "linux")]
#[test]
fn a_limit_on_addresses_gives_the_refusal() {
    shell(&Desk::new(), "ulimit -v 2000000; lagsur solve gen:c:100x10000000:1 --threads 1")
        .ends(1, &["too large"]);
    let rules = "ulimit -v 1500000; lagsur solve gen:c:100x400000:1 --set max_jobs=9000 --threads 1";
    shell(&Desk::new(), rules).ends(1, &["too large"]);
}
