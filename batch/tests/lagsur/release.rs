//! What the releases offered and stored. `stored/` holds files that 96700a2 wrote, and `stored/rules/` those of e13fa59.
//! They are never regenerated.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use lagsur::{
    Allocation, Bound, Decimal, DecimalMark, Element, Error, Freeze, InstanceError, LayoutSummary, Matrix,
    Method, ParseDecimalError, Problem, ProblemBuilder, Progress, Reader, Relaxation, Sense, Solution,
    Solver, Status, Stop, Totals, Unassigned,
};

use crate::Desk;

fn stored() -> Desk {
    fn copy(desk: &Desk, folder: &Path, root: &Path) {
        for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
            if path.is_dir() {
                copy(desk, &path, root);
            } else {
                desk.write(path.strip_prefix(root).unwrap().to_str().unwrap(), std::fs::read(&path).unwrap());
            }
        }
    }
    let (desk, root) = (Desk::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/lagsur/stored"));
    copy(&desk, &root, &root);
    desk
}

#[test]
fn its_instances_and_solutions_open() {
    let desk = stored();
    let read = |name| Reader::new().read(desk.path(name)).unwrap();
    assert_eq!(read("team.csv")[0].pair(0, 0).unwrap().0.to_string(), "0.30000000000000004");
    for instance in ["instance.json", "instance.xlsx", "instance.tsv"] {
        assert_eq!(read(instance), read("team.csv"), "{instance}");
    }
    for solution in ["solution.csv", "solution.xlsx", "solution.json", "solution.txt"] {
        desk.run(&format!("check instance.xlsx {solution}")).ends(0, &["1387.55000000000000004"]);
    }
}

/// Its folder has a bad file, one that only later releases read, and a reference, and each of those has a row.
#[test]
fn its_batches_go_on_and_are_merged_and_reported() {
    let desk = stored();
    let (half, all) = (desk.read("half.csv"), desk.read("all.csv"));
    for name in ["half.csv", "all.csv"] {
        desk.run(&format!("batch plan.toml --threads 1 -o {name}")).ends(1, &["3 runs failed"]);
    }
    assert!(desk.read("half.csv").starts_with(&half) && desk.read("all.csv") == all);
    assert_eq!(desk.rows("half.csv").iter().filter(|row| row["resumed"] == "yes").count(), 1);
    desk.run("merge half.csv all.csv -o merged.csv").ends(0, &["7 runs"]);
    desk.run("report all.csv -o report.html").ends(0, &[]);
    desk.run("batch plan.toml --retry-errors -o all.csv").ends(1, &["of which 4 are done", "1 run failed"]);
    assert_eq!(
        desk.rows("all.csv")
            .iter()
            .filter(|row| row["instance"] == "heads" && row["error"].is_empty())
            .count(),
        2
    );
}

#[test]
fn its_batches_are_extended_with_their_saved_solutions() {
    let desk = stored();
    let extend = |name| {
        desk.run(&format!("batch plan.toml gen:c:3x9:1 --restarts 2 --extend --retry-errors -o {name}"))
    };
    extend("all.csv").ends(1, &["of which 4 are done", "1 run failed"]);
    assert!(desk.read("all.csv").contains(",0.000212,3,0.000208,"));
    // The first release could not read two of these files, and without their rows nothing tells of that.
    extend("half.csv").ends(1, &["finish the batch without them first"]);
    desk.write("a.txt", "1 1 5 1 1\n").write("results-format-1.csv.resume/p2b0877883b8d756e-3.txt", "");
    desk.run("solve gen:c:3x12:1 -o results-format-1.csv.resume/p2b0877883b8d756e-3.txt").ends(0, &[]);
    let plan = "a.txt gen:c:3x12:1-3 --method auto,lagrangean --time-limit 2 --gap 0.001 --restarts 2";
    desk.run(&format!("batch {plan} --extend -o results-format-1.csv"))
        .ends(0, &["16 runs, of which 3 are done"]);
    let resumed = desk.rows("results-format-1.csv").into_iter().filter(|row| row["resumed"] == "yes");
    let resumed =
        Vec::from_iter(resumed.map(|row| ["instance", "method", "seed"].map(|key| row[key].clone())));
    assert_eq!(resumed, [["gen:c:3x12:1", "lagrangean", "0"]]);
}

fn is_shared<T: Clone + std::fmt::Debug + Send + Sync>() {}

/// Names every documented item with its type, so that a change to any of them stops this from compiling.
#[test]
fn a_program_for_its_api_compiles_and_runs() -> Result<(), Box<dyn std::error::Error>> {
    let _ = (
        is_shared::<Problem>,
        is_shared::<Reader>,
        is_shared::<Solver>,
        is_shared::<Solution>,
        is_shared::<Error>,
    );
    let tenth: Result<Decimal, ParseDecimalError> = "0.1".parse();
    assert_eq!([tenth?, Decimal::try_from(0.1)?, Decimal::try_from("0.1")?], [Decimal::new(1, 1); 3]);
    assert!(Decimal::from(1_i32) < Decimal::from(2_u64) && Decimal::from(3_i64).to_f64() == 3.0);
    assert!(matches!(
        "x".parse::<Decimal>(),
        Err(ParseDecimalError::NotANumber | ParseDecimalError::OutOfRange)
    ));

    let mut builder: ProblemBuilder = Problem::builder();
    let (agent, job): (usize, usize) = (builder.agent("Ann", 1), builder.job(String::from("audit")));
    builder.set_capacity(agent, "7.5");
    builder.pair(job, agent, 3, 2.5);
    assert!(matches!(Problem::builder().build(Sense::Minimise), Err(InstanceError::Empty)));
    let problem: Problem = builder
        .build(Sense::Minimise)?
        .with_sense(Sense::Maximise)
        .with_unassigned(Unassigned::Penalty(0.into()));
    let _: (Sense, Option<Unassigned>) = (problem.sense(), problem.unassigned());
    let _: [Option<&[String]>; 2] = [problem.agent_names(), problem.job_names()];
    assert_eq!(
        (problem.agents(), problem.jobs(), &*problem.agent_name(0), &*problem.job_name(0)),
        (1, 1, "Ann", "audit")
    );
    let pairs: Vec<(usize, Decimal, Decimal)> = problem.pairs(job).collect();
    assert_eq!(
        (problem.pair(job, agent), problem.capacity(agent)),
        (Some((pairs[0].1, pairs[0].2)), Decimal::new(75, 1))
    );
    let checked: Result<Totals, Vec<String>> = problem.check(&[Some(agent)]);
    let Totals { objective, loads, .. } = checked.unwrap();
    assert!(Sense::Maximise.prefers(objective, loads[0]));

    let solver = Solver::new()
        .method("auto".parse::<Method>()?)
        .time_limit(Solver::DEFAULT_TIME_LIMIT)
        .work_limit(1000)
        .gap(0.0);
    let solver = solver
        .threads(1)
        .seed(1)
        .freeze(Freeze::Within(0.1))
        .freeze(Freeze::Never)
        .start([None])
        .cancel_on(Arc::new(AtomicBool::new(false)));
    let solution: Solution = solver.solve_with(&problem, |progress: &Progress| {
        let _: (Duration, u64, Option<Decimal>, Option<Decimal>) =
            (progress.elapsed(), progress.iterations(), progress.objective(), progress.bound());
        let _: (Option<f64>, Option<Vec<Option<usize>>>, Option<f64>) =
            (progress.gap(), progress.assignment(), progress.t());
    });
    assert_eq!(
        (solution.status(), solution.stop(), solution.objective(), solution.bound()),
        (Status::Optimal, Stop::Proven, Some(objective), Some(objective))
    );
    assert_eq!(
        (solution.assignment(), solution.loads(), solution.gap(), solution.explanation()),
        (Some(&[Some(agent)][..]), &loads[..], Some(0.0), None)
    );
    let _: (Duration, u64, f64, u64) =
        (solution.elapsed(), solution.iterations(), solution.passes(), solution.work());
    let bound: Bound = solver.bound(&problem, Relaxation::Assignment);
    let _: (Option<f64>, Stop, Duration, u64) =
        (bound.value(), bound.stop(), bound.elapsed(), bound.iterations());
    let _ =
        ([Method::Auto, Method::Lagrangean, Method::LagsurApprox, Method::LagsurExact], Relaxation::Capacity);
    let _ = (
        [Status::Feasible, Status::Infeasible, Status::Unknown],
        [Stop::Gap, Stop::Converged, Stop::TimeLimit, Stop::WorkLimit, Stop::Interrupted],
    );

    let reader = Reader::new()
        .sense(Sense::Minimise)
        .unassigned(Unassigned::Fewest)
        .encoding("utf-8")
        .on_warning(|_: &str| {})
        .on_progress(|_: u64, _: u64| {});
    let read: Result<Vec<Problem>, Error> = reader
        .decimal_mark(DecimalMark::Comma)
        .decimal_mark(DecimalMark::Point)
        .read_bytes("t", b"1 1 5 1 1");
    assert_eq!(solver.solve(&read?[0]).objective(), Some(5.into()));
    assert!(Reader::default().capacities("absent").weights("absent").read("absent").is_err());
    assert_eq!(lagsur::generate("gen:a:2x3:1")?.jobs(), 3);
    Ok(())
}

#[test]
fn flags_may_stand_between_the_two_paths_of_a_command() {
    let desk = Desk::new();
    desk.run("convert gen:c:3x9:1 --max p.json").ends(0, &[]);
    desk.run("solve p.json -o s.txt").ends(0, &[]);
    desk.run("check p.json --max s.txt").ends(0, &["feasible"]);
    desk.run("check p.json").ends(2, &["SOLUTION"]);
}

#[test]
fn the_files_of_the_release_with_rules_open() {
    let desk = stored();
    let read = |name| Reader::new().read(desk.path(name)).unwrap();
    assert_eq!(read("rules/instance.xlsx"), read("rules/instance.csv"));
    for instance in ["rules/instance.json", "rules/instance.csv"] {
        let record = desk.run(&format!("solve {instance} --json")).json();
        assert_eq!(record["objective"], 840, "{instance}");
        assert_eq!(read(instance)[0].rules_in_words().len(), 5, "{instance}");
    }
    for solution in ["solution.csv", "solution.xlsx", "solution.json"] {
        desk.run(&format!("check rules/instance.json rules/{solution}")).ends(0, &["feasible"]);
    }
    desk.run("verify gen:d:5x30:1 rules/proof.bin --require optimal").ends(0, &["verified"]);
    let half = desk.read("rules/half.csv");
    desk.run("batch rules/instance.json gen:d:5x30:1 --restarts 2 --set max_jobs=9 -o rules/half.csv")
        .ends(0, &[]);
    assert!(desk.read("rules/half.csv").starts_with(&half) && desk.rows("rules/half.csv").len() == 4);
}

#[test]
fn a_batch_that_did_not_count_what_it_left_out_keeps_its_columns() {
    let desk = stored();
    let (plan, half) =
        ("batch gen:c:2x6:37 --allow-unassigned --restarts 4", desk.read("rules/unassigned-0.csv"));
    desk.run(&format!("{plan} --shard 1/2 -o new.csv")).ends(0, &[]);
    desk.run(&format!("{plan} --shard 0/2 -o rules/unassigned-0.csv")).ends(0, &[]);
    desk.run("merge new.csv rules/unassigned-0.csv -o both.csv").ends(0, &["4 runs"]);
    assert!(desk.read("rules/unassigned-0.csv").starts_with(&half));
    let shape = |name| (desk.rows(name).len(), desk.rows(name)[0].contains_key("left_out"));
    assert_eq!(
        ["new.csv", "both.csv", "rules/unassigned-0.csv"].map(shape),
        [(2, true), (4, false), (2, false)]
    );
}

/// Names what came with rules and matrices, as the test above does for the first release.
#[test]
fn a_program_with_rules_and_matrices_compiles_and_runs() -> Result<(), Box<dyn std::error::Error>> {
    fn matrices<T: Element>(cells: &[T]) -> [Matrix<'_>; 3] {
        [Matrix::by_agent(cells), Matrix::by_job(cells), Matrix::for_jobs(&cells[..2])]
    }
    let ([costs, _, _], [_, weights, _]) = (matrices(&[1_i64, 2, 3, 4]), matrices(&[1.0_f32; 4]));
    let plain: Problem = Problem::from_matrices(&costs, &weights, &[2_u8, 2], Sense::Minimise)?;
    let mut builder = Problem::builder();
    let [ann, bob, one, two]: [usize; 4] =
        [builder.unlimited_agent("Ann"), builder.agent("Bob", 2), builder.job("a"), builder.job("b")];
    let ram: usize = builder.resource("ram");
    builder.set_usage(one, ram, 1);
    builder.set_pair_usage(two, bob, ram, 2);
    builder.set_resource_capacity(bob, ram, 4);
    builder.set_resource_minimum(bob, ram, 1);
    builder.set_minimum(ann, 1);
    builder.set_max_jobs(ann, 2_usize);
    builder.set_min_jobs(ann, 1_usize);
    builder.set_fixed_cost(bob, 5);
    builder.set_agents_needed(one, 1_usize);
    builder.set_unassigned_penalty(two, 100);
    builder.pin(one, ann);
    builder.together(one, "x");
    [one, two].into_iter().for_each(|job| builder.apart(job, "y"));
    let start = Allocation::from_pairs(2, [(one, ann), (two, bob)]);
    let problem =
        builder.build_from(&costs, &weights, Sense::Minimise)?.with_move_cost(start.clone(), 1.into())?;
    let numbers: [Option<Decimal>; 5] = [
        problem.limit(bob),
        problem.usage(two, bob, ram),
        problem.resource_limit(bob, ram),
        problem.resource_minimum(bob, ram),
        problem.fixed_cost(bob),
    ];
    assert_eq!(numbers, [2, 2, 4, 1, 5].map(|number| Some(number.into())));
    assert_eq!(
        (problem.resources(), problem.resource_name(ram), problem.agents_needed(one)),
        (3_usize, "ram", 1_usize)
    );

    let solution = Solver::new().start_from(start.clone()).solve_with(&problem, |progress| {
        let _: (Option<f64>, Option<Allocation>) = (progress.peak(), progress.allocation());
    });
    let totals: Totals = problem.check_allocation(&start).map_err(|faults: Vec<String>| faults.concat())?;
    let _: (&Vec<Vec<Decimal>>, &[Option<usize>]) = (&totals.further_loads, start.assignment());
    assert_eq!((solution.allocation(), solution.moves(), totals.moves), (Some(&start), Some(0), Some(0)));
    assert_eq!(solution.resource_loads(ram), totals.resource_loads(ram));
    assert!(start.has(two, bob) && start.agents_of(one).eq([ann]) && start.pairs().count() == 2);
    assert!(Method::Lagrangean.refusal(&problem).is_some_and(|reason: String| !reason.is_empty()));
    let balanced = plain.with_balance();
    let solution = Solver::new().solve(&balanced);
    assert_eq!(
        (balanced.is_balanced(), solution.peak(), solution.peak_bound()),
        (true, Some(0.5), Some(0.5))
    );

    let desk = Desk::new();
    desk.write("j.csv", "Was,cpu\na,1\n").write("a.csv", "agent,cores\nX,2\n");
    let reader = Reader::new()
        .jobs(desk.path("j.csv"))
        .agents(desk.path("a.csv"))
        .column("job", "Was")
        .resource("cpu", "cores");
    let (_, layout): (Problem, LayoutSummary) =
        reader.set("cost", 1).per_unit().balance().read_without_pairs()?;
    assert!(layout.roles().any(|role: (&str, &str)| role == ("job", "Was")) && layout.unused() == [""; 0]);
    let reader = Reader::new().sheet("pairs").forbid(-1).move_cost("absent", 1.into());
    let read: Result<(Vec<Problem>, Option<LayoutSummary>), Error> = reader.read_with_layout("absent");
    assert!(read.is_err());
    Ok(())
}

/// The same for saving and for certificates.
#[test]
fn a_program_that_saves_and_certifies_compiles_and_runs() -> Result<(), Box<dyn std::error::Error>> {
    use lagsur::{Certified, Certifier, Claim, ClaimKind, Saver, VerifyError};
    let _ = (is_shared::<Saver>, is_shared::<Certifier>, is_shared::<Certified>, is_shared::<VerifyError>);
    let (desk, problem) = (Desk::new(), lagsur::generate("gen:c:3x12:1")?);
    let solution = Solver::new().solve(&problem);
    let saved: Result<(), Error> = solution.save(&problem, desk.path("a.csv"));
    let saver: Saver = Saver::new(&problem).name("c").layout(None::<LayoutSummary>).warnings(["doubt"]);
    saved.and(saver.solved_with(Method::Auto, 0).semicolon().save(&solution, desk.path("a.json")))?;
    assert!(desk.read("a.json").contains("\"warnings\":[\"doubt\"]"));

    let certifier = Certifier::new().time_limit(Certifier::DEFAULT_TIME_LIMIT).work_limit(u64::MAX);
    let certifier = certifier.cancel_on(Arc::new(AtomicBool::new(false)));
    let Certified { claim, not_certified, seconds, .. } =
        certifier.certify(&problem, &solution, desk.path("p"))?;
    let _: (Option<Claim>, f64) = (claim, seconds);
    assert_eq!([not_certified, Certifier::refusal(&problem)], [None::<String>, None]);
    let verified: Result<Claim, VerifyError> = lagsur::verify(&problem, desk.path("p"));
    assert!(!matches!(
        verified,
        Err(VerifyError::Rejected(_) | VerifyError::NotCovered(_) | VerifyError::Unreadable(_))
    ));
    let claim = verified?;
    let _: ([Option<Decimal>; 2], [Option<usize>; 2]) =
        ([claim.objective(), claim.bound()], [claim.left_out(), claim.left_out_bound()]);
    let kinds = [ClaimKind::Optimal, ClaimKind::Infeasible, ClaimKind::Bound];
    assert!(claim.kind() == kinds[0] && claim.to_string().starts_with(&kinds[0].to_string()));
    Ok(())
}

/// The same for answers and prices.
#[test]
fn a_program_that_asks_questions_compiles_and_runs() {
    use lagsur::{
        Alternatives, Answer, Breakdown, Change, Conflict, ConflictRule, ExtraCapacity, Measure, Prices,
        Question, RulePrice, Saving, WhyNot,
    };
    let _ = (is_shared::<Question>, is_shared::<Answer>, is_shared::<Prices>);
    let (problem, solver) =
        (lagsur::generate("gen:c:3x12:1").unwrap(), Solver::new().with_prices().alternatives(2));
    let first = solver.solve_with(&problem, |progress| assert_eq!(progress.lambda(), None::<Vec<f64>>));
    let Breakdown { pairs, fixed, penalties, moves, overtime, .. } = first.breakdown().unwrap();
    assert_eq!(
        first.breakdown().unwrap().parts().map(|part| part.1),
        [pairs, fixed, penalties, moves, overtime]
    );
    let Alternatives { solutions, stop: Stop::Proven, .. } = first.alternatives().unwrap() else { panic!() };
    let changes = Change::between(&problem, first.allocation().unwrap(), solutions[0].allocation().unwrap());
    let Change { job, from: Some(_), to: Some(agent), .. } = changes[0] else { panic!() };

    let (bound, prices): (Bound, Option<Prices>) = solver.bound_with_prices(&problem, Relaxation::Assignment);
    let Prices { resources, periods, rules, left_out: None, jobs: Some(_), t: None, bound: own, .. } =
        prices.unwrap()
    else {
        panic!()
    };
    assert!(
        bound.value() == Some(own)
            && periods.is_empty()
            && resources[0].len() == first.prices().unwrap().agents().len()
    );
    for RulePrice { name, price, limit, measure, jobs, agents, .. } in rules {
        let _: (String, f64, Decimal, Measure, [Vec<usize>; 2]) =
            (name, price, limit, measure, [jobs, agents]);
    }

    let question =
        Question::new().pair(job, agent).more(1).more_of(problem.find_resource("weight").unwrap(), 2);
    let Answer { solution, why_not, savings, extra_capacity, conflict, stop, elapsed, work, .. } =
        solver.explain(&problem, &question);
    let _: (Solution, Stop, Duration, u64) = (solution, stop, elapsed, work);
    let WhyNot { pinned, solution, extra, extra_bound, changes, conflict: None, .. } = why_not.unwrap()
    else {
        panic!()
    };
    assert!(
        pinned.objective() == solution.unwrap().objective() && extra == extra_bound && !changes.is_empty()
    );
    let Saving { agent: 2, saving, saving_bound, solution, .. } = &savings[2] else { panic!() };
    assert!(saving == saving_bound && solution.status() == Status::Optimal);
    if let Some(ExtraCapacity { status, stop, amounts, total, total_bound, allocation, .. }) = extra_capacity
    {
        let _: (Status, Stop, Vec<Vec<Decimal>>) = (status, stop, amounts);
        let _: ([Option<Decimal>; 2], Option<Allocation>) = ([total, total_bound], allocation);
    }
    if let Some(Conflict { jobs, rules, stop, .. }) = conflict {
        let ConflictRule { rule, words, job, agent, .. } = rules[0].clone();
        let _: (Vec<usize>, Stop, [String; 2], [Option<usize>; 2]) =
            (jobs, stop, [rule, words], [job, agent]);
    }
}
