//! `explain`, `--prices` and `--alternatives`, as users run them.

use lagsur::{Problem, Reader, Sense};
use lagsur_heuristics::Random;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

use crate::Desk;
use crate::manual::with_examples;

#[test]
fn the_keys_of_the_answers() {
    let desk = with_examples();
    let answer =
        desk.run("explain examples/staff.xlsx --pair budget=ANA --more 5 --json").ends(0, &[]).json();
    assert_eq!(
        [&answer["extra"], &answer["extra_bound"], &answer["proven"]],
        [&json!(212.5), &json!(212.5), &json!(true)]
    );
    assert_eq!(answer["changes"][0], json!({"job": 2, "from": 2, "to": 1}));
    let first =
        json!({"agent": 1, "saving": 50, "saving_bound": 50, "status": "optimal", "objective": 6412.5});
    assert_eq!(answer["savings"][0], first);

    desk.run("explain examples/staff.xlsx --pair Budget=Ana -o with.json -o with.csv").ends(0, &[]);
    assert!(desk.read("with.json").contains("this solution had to have job 'Budget' on agent 'Ana'"));
    desk.run("explain examples/staff.csv --more Hours=5").ends(0, &["6412.5"]);
    desk.run("check examples/staff.xlsx with.csv").ends(0, &["6675"]);
    assert!(
        desk.read("with.json")
            .contains(r#""status":"feasible","stop":"converged","objective":6675,"bound":6462.5"#)
    );

    let tight = "explain examples/staff.xlsx --column ignore=capacity --set capacity=25 --json";
    let answer = desk.run(tight).ends(3, &[]).json();
    assert_eq!(
        [&answer["extra_capacity"], &answer["conflict"]["jobs"]],
        [&json!([2, 1, 2.5]), &json!([1, 2, 5, 7])]
    );
    assert_eq!(answer["conflict"]["rules"][2]["agent"], 3);

    let visits = "--jobs examples/visits.csv --agents examples/crew.csv";
    let solved = desk.run(&format!("solve {visits} --alternatives 2 --json -o plan.json")).json();
    assert_eq!(
        solved["breakdown"],
        json!({"pairs": 117.623, "fixed": 0, "penalties": 0, "moves": 0, "overtime": 25})
    );
    assert_eq!(solved["alternatives"][1]["assignment"].as_array().unwrap().len(), 10);
    assert_eq!(
        desk.run(&format!("check {visits} plan.json --json")).json()["breakdown"],
        solved["breakdown"]
    );
}

#[test]
fn the_rule_in_the_way_is_named() {
    let desk = Desk::new();
    desk.write("jobs.csv", "job,weight,pinned_to,apart,together\na=b,1,X,,\nc,1,,k,t\nd,1,Y,k,\ne,1,,,t\n");
    desk.write("agents.csv", "agent,capacity\nX,9\nY,9\nZ,1\n");
    let explain = |flags: &str| desk.run(&format!("explain --jobs jobs.csv --agents agents.csv {flags}"));
    explain("--pair a=b=Y").ends(0, &["since job 'a=b' is pinned to agent 'X'\n"]);
    explain("--pair c=Y").ends(0, &["job 'd' is pinned to agent 'Y' and the jobs under 'k' go apart\n"]);
    explain("--pair e=Z").ends(0, &["the jobs under 't' go together and the capacity of agent 'Z' is 1\n"]);
    explain("--pair e=X --pair e=Y").ends(0, &["more agents than it needs"]);
    explain("--pair e").ends(2, &["expected JOB=AGENT"]);
    explain("--pair f=X").ends(2, &["has no job 'f'"]);
    explain("--more ram=1").ends(2, &["there is no resource 'ram'"]);
    explain("--more much").ends(2, &["expected a number"]);
    desk.run("explain gen:c:3x9:1 --pair 10=1").ends(2, &["numbered from 1 to 9"]);
}

#[test]
fn an_answer_that_is_cut_short_says_so() {
    let desk = Desk::new();
    let command = "explain gen:d:10x100:1 --more 9 --pair 1=1 --work-limit 20000";
    desk.run(command).ends(0, &["(not proven)", "raise --work-limit"]);
    let answer = desk.run(&format!("{command} --json")).json();
    assert_eq!((&answer["proven"], &answer["answer_stop"]), (&json!(false), &json!("work-limit")));
    assert!(answer["extra_bound"].as_f64() < answer["extra"].as_f64());
}

/// The formulas of the manual, in costs.
fn recomputed(problem: &Problem, record: &Value) -> f64 {
    let sign = if problem.sense() == Sense::Minimise { 1.0 } else { -1.0 };
    let floats = |key: &str| {
        record[key].as_array().map(|all| Vec::from_iter(all.iter().map(|own| own.as_f64().unwrap())))
    };
    let (jobs, agents) = (0..problem.jobs(), 0..problem.agents());
    let Some(of_jobs) = floats("job_prices") else {
        let prices = floats("agent_prices").unwrap();
        assert!(
            prices.iter().all(|&price| price >= 0.0)
                && record["resource_prices"]["weight"] == record["agent_prices"]
        );
        let priced = |job| {
            problem
                .pairs(job)
                .map(|(agent, value, weight)| sign * value.to_f64() + prices[agent] * weight.to_f64())
        };
        let worth: f64 = agents.map(|agent| prices[agent] * problem.capacity(agent).to_f64()).sum();
        return sign * (jobs.map(|job| priced(job).fold(f64::INFINITY, f64::min)).sum::<f64>() - worth);
    };
    let of_set = |agent: usize, set: u32| {
        let (mut cost, mut load) = (0.0, lagsur::Decimal::default());
        for job in jobs.clone().filter(|job| set >> job & 1 == 1) {
            let (value, weight) = problem.pair(job, agent)?;
            (cost, load) = (cost + sign * (value.to_f64() - of_jobs[job]), load.plus(weight));
        }
        (load <= problem.capacity(agent)).then_some(cost)
    };
    let best = |agent| (0..1 << jobs.len()).filter_map(|set| of_set(agent, set)).fold(0.0, f64::min);
    of_jobs.iter().sum::<f64>() + sign * agents.map(best).sum::<f64>()
}

#[test]
fn the_printed_prices_give_the_printed_bound() {
    let (desk, mut compared) = (Desk::new(), 0);
    for seed in 0..24 {
        let random = &mut Random::seed_from_u64(seed);
        let mut table = format!("job,agent,{},weight,capacity\n", ["cost", "profit"][seed as usize % 2]);
        let (cent, tenth) = [(1.0, 1.0), (100.0, 10.0), (10.0, 1000.0)][seed as usize % 3];
        for (job, agent) in (0..9).flat_map(|job| (0..3).map(move |agent| (job, agent))) {
            let [value, weight] = [cent, tenth].map(|unit| f64::from(random.random_range(100..999)) / unit);
            if agent == job % 3 || random.random_bool(0.7) {
                table +=
                    &format!("j{job},a{agent},{value},{weight},{}\n", f64::from(1600 + 101 * agent) / tenth);
            }
        }
        let problem = &Reader::new().read(desk.write("in.csv", table).path("in.csv")).unwrap()[0];
        let Some(optimum) = desk.run("solve in.csv --json").json()["objective"].as_f64() else { continue };
        let linear = desk.run("bound in.csv --json").json()["bound"].as_f64().unwrap();
        let method = ["lagrangean", "lagsur-approx", "lagsur-exact"][seed as usize / 2 % 3];
        for command in ["bound", "bound --relax assignment", "solve", &format!("solve --method {method}")] {
            let record = desk.run(&format!("{command} in.csv --prices --json")).json();
            let (own, printed) = (recomputed(problem, &record), record["price_bound"].as_f64().unwrap());
            assert!(
                (own - printed).abs() <= 1e-9 * printed.abs(),
                "seed {seed}, {command}: {own} is not {printed}"
            );
            assert_eq!(printed <= optimum, seed % 2 == 0, "seed {seed}, {command}");
            let is_best = (printed - linear).abs() <= 1e-6 * linear;
            assert!(is_best || command.contains("--"), "seed {seed}, {command}: {printed} is not {linear}");
            assert!(!command.starts_with("bound") || record["bound"] == record["price_bound"]);
            assert_eq!(record["t"].is_number(), command.contains("--method"));
            compared += 1;
        }
    }
    assert!(compared >= 60);
}

#[test]
fn the_trace_holds_lambda() {
    let desk = Desk::new();
    let solved = desk.run("solve gen:c:3x30:1 --method lagsur-exact --prices --trace t.csv --json").json();
    let price =
        |row: &crate::Record| row["t"].parse::<f64>().unwrap() * row["lambda_2"].parse::<f64>().unwrap();
    let wanted = solved["agent_prices"][1].as_f64().unwrap();
    assert!(desk.rows("t.csv").iter().any(|row| (price(row) - wanted).abs() <= 1e-12 * wanted));
}
