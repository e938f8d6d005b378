//! Fixed costs and `--balance` as users type them.

use crate::Desk;

const TIMES: &str = "job,machine,time\na,X,4\na,Y,6\nb,X,3\nb,Y,3\nc,X,5\nc,Y,2\nd,X,2\nd,Y,4\n";
const MATRIX: &str = ",a,b,c,d\nX,4,3,5,2\nY,6,3,2,4\n";

fn bins() -> Desk {
    let desk = Desk::new();
    desk.write("j.csv", "item,weight\na,5\nb,4\nc,3\nd,3\ne,3\nf,2\n")
        .write("a.csv", "bin,capacity\nP,10\nQ,10\nR,10\nS,10\n");
    desk
}

#[test]
fn a_fixed_cost_reaches_every_command() {
    let (desk, tables) = (bins(), "--jobs j.csv --agents a.csv --set fixed_cost=1");
    desk.run(&format!("solve {tables} -o s.csv")).ends(0, &["optimal", "objective  2", "idle (2)"]);
    desk.run(&format!("check {tables} s.csv")).ends(0, &["objective  2"]);
    desk.run(&format!("solve {tables} --start s.csv --max")).ends(0, &["optimal", "objective  -2"]);
    let bound = desk.run(&format!("bound {tables} --json")).json()["bound"].as_f64().unwrap();
    assert!((1.99..=2.0).contains(&bound), "{bound}");
    for name in ["p.json", "p.xlsx", "p.csv"] {
        desk.run(&format!("convert {tables} {name}")).ends(0, &[]);
        desk.run(&format!("solve {name}")).ends(0, &["objective  2"]);
    }
    desk.run(&format!("solve {tables} --method lagsur-exact")).ends(2, &["fixed costs need the method auto"]);
    desk.write("plan.toml", "instances = 'p.json'\nmethods = ['lagrangean']\n");
    desk.run("batch plan.toml -o r.csv").ends(1, &[]);
    assert!(desk.rows("r.csv")[0]["error"].contains("fixed costs need"));
}

#[test]
fn a_course_runs_only_with_enough_students() {
    let desk = Desk::new();
    desk.write("c.csv", "student,choice 1,choice 2\na,Art,Latin\nb,Art,Latin\nc,Latin,Art\nd,Art,Latin\n");
    desk.write("a.csv", "course,capacity,minimum,fixed_cost\nArt,9,2,0\nLatin,9,2,0\n");
    desk.run("solve c.csv --agents a.csv").ends(0, &["optimal", "objective  5"]);
    desk.write("a.csv", "course,capacity,minimum,fixed_cost\nArt,3,3,0\nLatin,3,3,0\n");
    desk.run("solve c.csv --agents a.csv").ends(3, &["infeasible"]);
}

#[test]
fn times_alone_give_the_makespan() {
    let desk = Desk::new();
    desk.write("t.csv", TIMES).write("times.csv", MATRIX).write("m.csv", MATRIX).write("costs.csv", MATRIX);
    for input in ["t.csv", "times.csv", "m.csv --set cost=0"] {
        let result =
            desk.run(&format!("solve {input} --balance --json -o s.csv")).ends(0, &["optimal"]).json();
        assert_eq!(
            [&result["peak"], &result["peak_bound"], &result["objective"]],
            [6.0, 6.0, 0.0],
            "{input}"
        );
        desk.run(&format!("check {input} s.csv --balance")).ends(0, &["peak       6"]);
    }
    desk.run("solve m.csv --balance").ends(1, &["--set cost=0", "--set weight=1"]);
    for input in ["costs.csv", "m.csv --set weight=1"] {
        desk.run(&format!("solve {input} --balance")).ends(0, &["peak       2", "objective  11"]);
    }
    desk.run("solve t.csv --balance --set max_jobs=3").ends(0, &["only the other limits are balanced"]);
    desk.run("solve t.csv").ends(1, &["cost"]);
    desk.run("convert t.csv --balance p.lp").ends(2, &["no format records --balance"]);
}

#[test]
fn with_capacities_the_peak_is_a_share_and_the_cost_comes_second() {
    let desk = Desk::new();
    desk.write("p.csv", "job,agent,cost,weight,capacity\na,X,1,2,10\na,Y,5,2,5\nb,X,1,2,10\nb,Y,4,2,5\nc,X,1,2,10\nc,Y,3,2,5\n");
    desk.run("solve p.csv").ends(0, &["objective  3"]);
    desk.run("solve p.csv --balance").ends(0, &["optimal", "peak       40 %", "objective  5"]);
    desk.run("solve p.csv --balance --unassigned-penalty 9").ends(0, &["peak       0 %", "leaves out jobs"]);
}

#[test]
fn a_balanced_batch_has_the_peak_in_its_results_and_goes_on() {
    let desk = Desk::new();
    desk.write("t.csv", TIMES).write("plan.toml", "instances = 't.csv'\nbalance = true\nrestarts = 2\n");
    for shard in 0..2 {
        desk.run(&format!("batch plan.toml --shard {shard}/2 -o part{shard}.csv")).ends(0, &[]);
    }
    let before = desk.read("part0.csv");
    desk.run("batch plan.toml --shard 0/2 -o part0.csv").ends(0, &[]);
    assert_eq!(desk.read("part0.csv"), before);
    desk.run("merge part0.csv part1.csv -o all.csv").ends(0, &["peak 6"]);
    for row in desk.rows("all.csv").iter().chain(&desk.rows("all.summary.csv")) {
        assert_eq!([&row["peak"], &row["peak_bound"]], ["6", "6"]);
    }
    desk.run("report all.csv -o r.html").ends(0, &[]);
    assert!(desk.read("r.html").contains("optimal, peak 6"));
    desk.run("batch gen:c:2x6:1 -o plain.csv").ends(0, &[]);
    assert!(!desk.read("plain.csv").contains("peak"));
}
