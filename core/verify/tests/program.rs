//! The checker's own program, on certificates that are written out number by number from docs/certificates.md.

use std::process::Command;

/// Three jobs of weight 2. The first agent holds two of them and the second one, so the least cost is 7.
const INSTANCE: &str = "2 3\n1 1 1\n5 6 7\n2 2 2\n2 2 2\n5 3\n";
const SOLVED: &[i64] = &[1, 0, 0, 2, 3, 2, 1, 0, 0];
const CEILING_6: &[i64] = &[1, 1, 6, 0, 0, 2, 0];

/// The exit code, and all that was printed.
fn check(instance: &str, flags: &[&str], records: &[&[i64]]) -> (i32, String) {
    let folder = tempfile::tempdir().unwrap();
    let zigzag = |&number: &i64| u8::try_from(number << 1 ^ number >> 63).ok().filter(|&byte| byte < 128);
    let numbers = records.concat().iter().map(zigzag).collect::<Option<Vec<_>>>().unwrap();
    std::fs::write(folder.path().join("a.txt"), instance).unwrap();
    std::fs::write(folder.path().join("p.bin"), [&b"lagsur certificate\n"[..], &numbers].concat()).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_lagsur-verify"));
    let output = command.args(flags).args(["a.txt", "p.bin"]).current_dir(folder.path()).output().unwrap();
    (output.status.code().unwrap(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

#[track_caller]
fn assert_ends((code, text): (i32, String), expected: i32, words: &str) {
    assert!(code == expected && text.contains(words), "{code}: {text}");
}

#[test]
fn the_example_of_the_docs_verifies_and_weaker_prices_do_not() {
    assert_ends(check(INSTANCE, &[], &[SOLVED, CEILING_6, &[2, 5, 5]]), 0, "optimal; its cost is 7");
    assert_ends(check(INSTANCE, &[], &[SOLVED, CEILING_6, &[2, 4, 4]]), 3, "record 2: the job prices");
    assert_ends(check(INSTANCE, &["--max"], &[SOLVED, CEILING_6, &[2, 5, 5]]), 3, "not most profit");
}

#[test]
fn a_tree_must_be_covered_and_only_alike_agents_are_mirrored() {
    // Three agents that each hold one of four jobs.
    let (infeasible, open): (&[i64], &[i64]) = (&[1, 0, 0, 3, 4, 0], &[1, 1, 0, 0, 0, 0, 0, 0]);
    let instance = |last: i64| format!("3 4 {} {} 3 3 {last}", "1 ".repeat(12), "2 ".repeat(12));
    let (split, mirror): (&[i64], &[i64]) = (&[4, 1, 0], &[5, 3, 0, 0, 0]);
    let (first, second): (&[i64], &[i64]) = (&[2, 1, 1, 1], &[2, 1, 1, 1, 1]);
    let run = |last, tree: &[&[i64]]| check(&instance(last), &[], &[infeasible, open, &tree.concat()]);
    assert_ends(run(3, &[split, first, second]), 0, "there is no solution");
    assert_ends(run(3, &[split, first]), 3, "ends early");
    assert_ends(run(3, &[split, &[6, 1], &[7, 0], second, &[6, 0], first]), 0, "there is no solution");
    assert_ends(run(3, &[split, &[6, 1], &[7, 0], second]), 3, "ends early");
    assert_ends(run(3, &[mirror, first]), 0, "there is no solution");
    assert_ends(run(4, &[mirror, first]), 3, "not alike");
}

#[test]
fn only_alike_jobs_share_a_split() {
    // Two agents that each hold one of three jobs.
    let (infeasible, open): (&[i64], &[i64]) = (&[1, 0, 0, 2, 3, 0], &[1, 1, 0, 0, 0, 0, 0]);
    let run = |last: i64, split: &[i64]| {
        check(&format!("2 3 {} 2 2 {last} 2 2 2 3 3", "1 ".repeat(6)), &[], &[infeasible, open, split])
    };
    assert_ends(run(2, &[4, 3, 0, 1, 1]), 0, "there is no solution");
    assert_ends(run(2, &[5, 6, 0, 0, 0, 0, 0, 0]), 0, "there is no solution");
    assert_ends(run(1, &[4, 3, 0, 1, 1]), 3, "the jobs are not alike");
    assert_ends(run(1, &[4, 3, 1, 1, 1]), 3, "the jobs are not alike");
    assert_ends(run(2, &[4, 3, 0, 1, 2]), 3, "different agents");
}

#[test]
fn its_parser_takes_one_reading_or_none() {
    let proof = [SOLVED, CEILING_6, &[2, 5, 5]];
    let two = format!("2\n1 1 4 4 4\n{INSTANCE}");
    assert_ends(check(&two, &["--instance", "2"], &proof), 0, "optimal");
    assert_ends(check(&two, &[], &proof), 1, "--instance");
    assert_ends(check(&INSTANCE.replace("7", "NA"), &[], &proof), 0, "optimal");
    assert_ends(check(&INSTANCE.replace("7", "7.5"), &[], &proof), 1, "not a whole number");
    assert_ends(check(&INSTANCE.replace("5 3", "5"), &[], &proof), 1, "OR-Library");
    assert_ends(check("", &[], &proof), 1, "no numbers");
    assert_ends(check(INSTANCE, &["--maximum"], &proof), 2, "usage");
}
