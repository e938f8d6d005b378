//! `solve --certificate` and `verify` as users run them.

use std::io::Write;
use std::process::Stdio;

use lagsur::certificate::{Certification, check, refusal};
use lagsur::{Certifier, ClaimKind, Solver, Status, VerifyError, generate, verify};
use lagsur_relax::Budget;
use lagsur_verify::{Claim, Failure, cover};

use crate::enumeration::{Case, SIZES};
use crate::{Desk, Ran};

/// Not all of its jobs fit.
const CROWDED: &str = "2 4  4 5 6 7  7 6 5 3  3 3 3 3  3 3 3 3  4 7\n";

#[test]
fn results_of_every_kind_are_certified_as_enumeration_finds_them() {
    let mut kinds = [0; 3];
    for seed in 0..1500 {
        let case = Case::draw(seed, 1..=4, 1..=10, &SIZES);
        let (problem, mut bytes) = (case.problem(), Vec::new());
        assert_eq!(refusal(&problem), None, "seed {seed}");
        let solution = Solver::new().threads(1).solve(&problem);
        let written = Certification::of(&problem, &solution, None).write(&Budget::unlimited(), &mut bytes);
        let claim =
            cover([check(&problem, &bytes[..])]).unwrap_or_else(|failure| panic!("seed {seed}: {failure}"));
        assert_eq!(written.ok(), Some(claim), "seed {seed}");
        match (claim, case.enumerate()) {
            (Claim::Infeasible, None) => assert_eq!(solution.status(), Status::Infeasible),
            (Claim::Bound { bound, left_out, .. }, Some((count, cost))) if claim.is_optimal() => {
                assert_eq!(problem.value(bound), case.value(cost), "seed {seed}");
                assert_eq!(left_out.map_or(0, |own| own.all), count, "seed {seed}");
                kinds[1 + usize::from(count > 0)] += 1;
            }
            other => panic!("seed {seed}: {other:?}"),
        }
        kinds[0] += usize::from(claim == Claim::Infeasible);
    }
    assert!(kinds.iter().all(|&count| count > 30), "{kinds:?}");
}

/// The parts of a result's certificate, each written on another number of threads.
fn parts_of(problem: &lagsur::Problem, count: usize) -> Vec<Vec<u8>> {
    let solution = Solver::new().threads(1).solve(problem);
    let part = |number| {
        let (mut bytes, certification) =
            (Vec::new(), Certification::of(problem, &solution, Some((number, count))));
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1 + number % 2).build().unwrap();
        pool.install(|| certification.write(&Budget::unlimited(), &mut bytes)).unwrap();
        bytes
    };
    (0..count).map(part).collect()
}

#[test]
fn parts_claim_together_what_enumeration_finds() {
    for seed in 0..200 {
        let case = Case::draw(seed, 2..=4, 6..=10, &SIZES);
        let problem = case.problem();
        let claim = cover(parts_of(&problem, 3).iter().map(|part| check(&problem, &part[..]))).unwrap();
        match (claim, case.enumerate()) {
            (Claim::Bound { bound, .. }, Some((_, cost))) if claim.is_optimal() => {
                assert_eq!(problem.value(bound), case.value(cost), "seed {seed}")
            }
            other => assert!(matches!(other, (Claim::Infeasible, None)), "seed {seed}: {other:?}"),
        }
    }
}

#[test]
fn no_part_can_stand_in_for_another() {
    let problem = generate("gen:d:10x100:2").unwrap();
    let (parts, others) = (parts_of(&problem, 3), parts_of(&problem, 2));
    let covered = |all: &[&Vec<u8>]| cover(all.iter().map(|part| check(&problem, &part[..])));
    assert!(covered(&[&parts[2], &parts[0], &parts[1], &parts[0]]).unwrap().is_optimal());
    assert!(matches!(covered(&[&parts[0], &parts[1], &parts[1]]), Err(Failure::Missing(..))));
    assert!(matches!(covered(&[&parts[0], &others[1], &parts[2]]), Err(Failure::Rejected(..))));
    // The part's number follows the magic, the version and the count.
    let mut forged = parts[1].clone();
    assert_eq!(std::mem::replace(&mut forged[21], 4), 2);
    assert!(matches!(covered(&[&parts[0], &parts[1], &forged]), Err(Failure::Rejected(..))));
    // With a count of 1, it would have to close every piece.
    forged[20..22].copy_from_slice(&[2, 0]);
    assert!(matches!(covered(&[&forged]), Err(Failure::Rejected(..))));
}

#[test]
fn each_claim_is_verified_in_the_users_terms() {
    let desk = Desk::new();
    desk.write("a.txt", CROWDED)
        .write("t.csv", "job,agent,profit,hours,capacity\na,X,1.5,2,3\na,Y,1,1,1\nb,X,2.25,2,3\n");
    for (input, code, claim) in [
        ("a.txt", 3, "infeasible: there is no solution"),
        ("a.txt --unassigned-penalty 10", 0, "optimal: a solution costs 22, and none costs less than 22"),
        ("a.txt --allow-unassigned --max", 0, "leaves out 1 and earns 20. None leaves out fewer than 1"),
        ("t.csv", 0, "optimal: a solution earns 3.25, and none earns more than 3.25"),
    ] {
        desk.run(&format!("solve {input} --certificate p.bin")).ends(code, &[claim]);
        desk.run(&format!("verify {input} p.bin")).ends(0, &["verified", claim]);
    }
}

#[test]
fn jobs_with_a_penalty_of_their_own_count_as_left_out() {
    let desk = Desk::new();
    desk.write(
        "t.csv",
        "job,agent,cost,weight,capacity,unassigned_penalty\na,X,1,2,2,\nb,X,2,2,2,\nc,X,1,2,2,5\n",
    );
    assert_eq!(desk.run("solve t.csv --allow-unassigned --certificate p.bin --json").json()["left_out"], 2);
    desk.run("verify t.csv --allow-unassigned p.bin --require optimal")
        .ends(0, &["leaves out 2, of which 1 without"]);
}

#[test]
fn a_weaker_claim_than_the_one_required_is_rejected() {
    let desk = Desk::new();
    desk.write("a.txt", CROWDED).run("solve a.txt --certificate p.bin").ends(3, &[]);
    desk.run("verify a.txt p.bin --require infeasible").ends(0, &["verified"]);
    desk.run("verify a.txt p.bin --require optimal").ends(3, &["rejected", "not 'optimal'"]);
}

#[test]
fn a_certificate_for_another_problem_is_rejected_with_the_step_that_fails() {
    let desk = Desk::new();
    desk.run("solve gen:d:5x30:1 --certificate p.bin").ends(0, &["optimal"]);
    let bytes = std::fs::read(desk.path("p.bin")).unwrap();
    desk.write("short.bin", &bytes[..bytes.len() - 1])
        .write("long.bin", [&bytes[..], b"x"].concat())
        .write("empty.bin", "");
    for (arguments, reason) in [
        ("gen:d:5x30:1 --max p.bin", "least cost, not most profit"),
        ("gen:d:5x30:1 --allow-unassigned p.bin", "every job is placed"),
        ("gen:d:5x31:1 p.bin", "another size"),
        ("gen:d:5x30:2 p.bin", "overloads an agent"),
        ("gen:d:5x30:1 short.bin", "record "),
        ("gen:d:5x30:1 long.bin", "bytes follow"),
        ("gen:d:5x30:1 empty.bin", "ends early"),
    ] {
        desk.run(&format!("verify {arguments}")).ends(3, &["rejected", reason]);
    }
    desk.run("verify gen:d:5x30:1 missing.bin").ends(1, &["missing.bin"]);
    desk.run("verify - -").ends(2, &["only one"]);
}

#[test]
fn a_certificate_goes_through_a_pipe_or_gzip() {
    let desk = Desk::new();
    for (limit, claim) in [("--work-limit 10000000", "optimal"), ("--work-limit 300", "bound")] {
        let mut solve = desk.start(&format!("solve gen:d:6x50:1 --threads 3 {limit} --certificate -"));
        let mut check = desk.command("verify gen:d:6x50:1 - --json");
        let checked = Ran::of(check.stdin(solve.stdout.take().unwrap()).spawn().unwrap()).ends(0, &[]);
        assert_eq!((checked.json()["claim"].as_str(), Ran::of(solve).code), (Some(claim), 0));
    }
    desk.run("solve gen:d:6x50:1 --certificate p.gz").ends(0, &[]);
    let mut check = desk.command("verify gen:d:6x50:1 -").stdin(Stdio::piped()).spawn().unwrap();
    check.stdin.take().unwrap().write_all(&std::fs::read(desk.path("p.gz")).unwrap()).unwrap();
    Ran::of(check).ends(0, &["optimal"]);
}

#[test]
fn wherever_the_limit_falls_what_is_said_to_be_certified_verifies() {
    let (desk, input) = (Desk::new(), "gen:d:8x60:3");
    let whole = desk.run(&format!("solve {input} --threads 2 --work-limit 100000000 --json")).json();
    let (work, mut kinds) = (whole["work"].as_u64().unwrap(), std::collections::BTreeSet::new());
    for limit in [work / 50, work / 2, work + 10, work + work / 20, 50 * work] {
        let solve = format!("solve {input} --threads 2 --work-limit {limit} --json --certificate");
        let solved = desk.run(&format!("{solve} p.bin")).json();
        let (said, checked) =
            (&solved["certificate"], desk.run(&format!("verify {input} p.bin --json")).json());
        assert!(
            ["claim", "objective", "bound"].iter().all(|key| said[key] == checked[key]),
            "{said} {checked}"
        );
        assert!(checked["bound"].as_i64().unwrap() <= whole["objective"].as_i64().unwrap());
        assert_eq!(said["not_certified"].is_null(), checked["bound"] == solved["bound"], "{said}");
        kinds.insert((solved["status"] == "optimal", checked["claim"] == "optimal"));

        let piped = desk.command(&format!("{solve} -")).output().unwrap().stdout;
        assert_eq!(
            desk.write("q.bin", piped).run(&format!("verify {input} q.bin --json")).json()["bound"],
            said["bound"]
        );
    }
    assert_eq!(Vec::from_iter(kinds), [(false, false), (true, false), (true, true)]);
}

#[test]
fn what_certificates_do_not_cover_is_said_and_no_file_is_written() {
    let desk = Desk::new();
    desk.write("long.txt", "2 2  1e-30 1e9  2 1e-25  1 1  1 1  1 1\n");
    for (input, reason) in [
        ("gen:c2:3x12:1", "these rules"),
        ("gen:c:3x12:1 --balance", "--balance"),
        ("long.txt", "too many digits"),
    ] {
        desk.run(&format!("solve {input} --certificate p.bin"))
            .ends(0, &["no certificate will be written", reason]);
        assert!(!desk.path("p.bin").exists());
        desk.run(&format!("verify {input} p.bin")).ends(1, &["nothing can be verified", reason]);
    }
    desk.write("a.txt", CROWDED).run("solve a.txt --certificate a.txt").ends(1, &["never overwritten"]);
    assert_eq!(desk.read("a.txt"), CROWDED);
}

#[test]
fn the_library_and_the_command_check_each_others_certificates() {
    let (desk, problem) = (Desk::new(), generate("gen:d:5x30:1").unwrap());
    let solution = Solver::new().solve(&problem);
    let certified = Certifier::new().certify(&problem, &solution, desk.path("p.gz")).unwrap();
    assert_eq!((certified.claim.unwrap().kind(), certified.not_certified), (ClaimKind::Optimal, None));
    desk.run("verify gen:d:5x30:1 p.gz --require optimal").ends(0, &["verified"]);
    desk.run("solve gen:d:5x30:1 --certificate q.bin").ends(0, &[]);
    let claim = verify(&problem, desk.path("q.bin")).unwrap();
    assert_eq!([claim.objective(), claim.bound()], [solution.objective(); 2]);

    let weaker = Certifier::new().work_limit(0).certify(&problem, &solution, desk.path("r.bin")).unwrap();
    assert!(weaker.not_certified.unwrap().contains("the limit came first"));
    assert_eq!(verify(&problem, desk.path("r.bin")).unwrap().kind(), ClaimKind::Bound);
}

#[test]
fn the_library_says_why_it_neither_certifies_nor_verifies() {
    let desk = Desk::new();
    let [problem, other, ruled] =
        ["d:5x30:1", "d:5x30:2", "c2:3x12:1"].map(|own| generate(&format!("gen:{own}")).unwrap());
    let (solution, path) = (Solver::new().solve(&problem), desk.path("p.bin"));
    for (problem, reason) in [(&other, "not one of this problem"), (&ruled, "do not cover")] {
        assert!(
            Certifier::new().certify(problem, &solution, &path).unwrap_err().to_string().contains(reason)
        );
    }
    assert!(matches!(verify(&problem, &path), Err(VerifyError::Unreadable(_))));
    Certifier::new().certify(&problem, &solution, &path).unwrap();
    assert!(matches!(verify(&other, &path), Err(VerifyError::Rejected(_))));
    assert!(matches!(verify(&ruled, &path), Err(VerifyError::NotCovered(_))));
}

#[test]
fn the_result_is_printed_where_no_certificate_takes_its_place() {
    Desk::new()
        .run("solve gen:c2:3x12:1 --certificate -")
        .ends(0, &["no certificate will be written", "objective"]);
}
