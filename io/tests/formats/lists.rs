//! Forms, bare lists, copies and lists of conflicts. Each gives the problem of a plain table of pairs.

use lagsur_instance::Problem;
use lagsur_io::{Error, Keep, Reader};

use crate::workbooks::workbook_with_hidden;
use crate::{assert_says, read};

/// Reads the first of some files as the pairs, unless it is empty.
fn read_all(reader: Reader, main: &str, others: &[(&str, &str)]) -> Result<Problem, Error> {
    let reader =
        others.iter().fold(reader, |reader, (name, text)| reader.with_contents(name, text.as_bytes()));
    let name = if main.starts_with(['[', '{']) { "t.json" } else { "t.csv" };
    match main {
        "" => reader.read_without_pairs().map(|own| own.0),
        _ => reader.with_contents(name, main.as_bytes()).read(name).map(|mut all| all.remove(0)),
    }
}

/// Each pair as `job,agent,value,weight,capacity`, in the order of the names.
#[track_caller]
fn assert_pairs(problem: Result<Problem, Error>, expected: &str) {
    let problem = &problem.unwrap();
    let row = |job| {
        problem.pairs(job).map(move |(agent, value, weight)| {
            let limit = problem.limit(agent).map_or("inf".to_owned(), |limit| limit.to_string());
            format!("{},{},{value},{weight},{limit}", problem.job_name(job), problem.agent_name(agent))
                .replace(' ', "")
        })
    };
    let (mut rows, mut expected) =
        (Vec::from_iter((0..problem.jobs()).flat_map(row)), Vec::from_iter(expected.split_whitespace()));
    rows.sort();
    expected.sort_unstable();
    assert_eq!(rows, expected);
}

fn seats() -> Reader {
    Reader::new().set("capacity", 2)
}

fn sides() -> Reader {
    Reader::new().jobs("j.csv").agents("a.csv")
}

const RANKS: &str = "Al,Clay,1,1,2 Al,Film,2,1,2 Bo,Clay,2,1,2 Bo,Film,1,1,2";

#[test]
fn every_form_of_choices_gives_the_same_ranks() {
    let forms = [
        "Timestamp,Name,Topics [Clay],Topics [Film]\n3/1/2026 9:00:00,Al,1,2\n3/1/2026 9:05:00,Bo,2,1\n",
        "Name,Topics [Clay],Topics [Film]\nAl,First choice,2nd choice\nBo,2nd choice,First choice\n",
        "Name,Topics [1st choice],Topics [2nd choice]\nAl,Clay,Film\nBo,Film,Clay\n",
        "ID,Start time,Email,Name,Sort these\n1,1.3.26 9:00:00,anonymous,Al,Clay;Film;\n2,1.3.26 9:05:00,anonymous,Bo,Film;Clay;\n",
        "Name,Erstwunsch,Zweitwunsch\nAl,Clay,Film\nBo,Film,Clay\n",
        "Name,Choice 1,Choice 1 partner,Choice 2\nAl,Clay,Bo,Film\nBo,Film,,Clay\n",
        r#"{"Al": ["Clay", "Film"], "Bo": ["Film", "Clay"]}"#,
        "Name,Preferences\nAl,Clay|Film\nBo,Film|Clay\n",
        "Élève;1er vœu;2e vœu\nAl;Clay;Film\nBo;Film;Clay\n",
        "名前,第1希望,第2希望\nAl,Clay,Film\nBo,Film,Clay\n",
        "Name,Choice 1,Why choice 1?,Choice 2,Choice 2 comment\nAl,Clay,mud,Film,\nBo,Film,,Clay,fine\n",
        r#"[{"name": "Al", "choices": ["Clay", "Film"]}, {"choices": ["Film", "Clay"], "name": "Bo"}]"#,
    ];
    forms.iter().for_each(|form| assert_pairs(read_all(seats(), form, &[]), RANKS));
    assert_says(
        read_all(seats(), "Name,Best,Next\nAl,Clay,Film\nBo,Film,Clay\n", &[]),
        &["--column choice1=Best --column choice2=Next"],
    );
    assert_says(
        read_all(seats(), "Name,Rank [Clay],Rank [Film]\nAl,1,2\nBo,0,1\n", &[]),
        &["row 3", "--forbid 0"],
    );
}

#[test]
fn a_formula_gives_marks_their_meaning() {
    let reader = seats()
        .column("job", "Name")
        .set("cost", "if(cell = \"yes\", 1, 2)")
        .set("forbidden", "cell = \"no\"");
    let marks = "\nAl,yes,maybe,no\nBo,maybe,yes,no\n";
    for header in ["Name,Clay,Film,Art", "Name,Will you? [Clay],Will you? [Film],Will you? [Art]"] {
        assert_says(
            read_all(seats(), &[header, marks, "Cy,no,no,yes\n"].concat(), &[]),
            &["(yes, maybe, no)", "if(cell = "],
        );
        assert_pairs(read_all(reader.clone(), &[header, marks].concat(), &[]), RANKS);
    }
}

#[test]
fn what_may_be_a_slip_gets_a_warning() {
    let team = (
        "a.csv",
        "name,capacity,skills,Hourly rate\n\"Lee, Ana\",500,sql|tax,1\n\"Lee, Ben\",500,sql,1\nCyril,500,law,1\n",
    );
    let jobs = ("j.csv", "job,minutes,avoid,skill,client\nA,9,\"Lee, Ana; Cyrill\",sqll,law;tax\n");
    let doubts = [
        ("forbidden", "agent in avoid", "is 'Cyril' meant"),
        ("forbidden", "agent = \"Bo\"", "'Bo' matches nothing"),
        ("forbidden", "shares(client, skills)", "'sql' matches nothing under client"),
        ("allowed", "skill in skills", "is 'sql' meant"),
        ("allowed", "not client in skills", "shares(client, skills)"),
        ("allowed", "client != skills", "skills in client"),
        ("cost", "[Hourly rate] * minutes", "a price for hours"),
    ];
    for (role, formula, words) in doubts {
        let (reader, warnings) = sides().set("weight", 1).set(role, formula).recording();
        read_all(reader, "", &[team, jobs]).unwrap();
        assert!(warnings().concat().contains(words), "{formula}: {:?}", warnings());
    }
    let left = |formula| read_all(sides().set("weight", 1).set("forbidden", formula), "", &[team, jobs]);
    assert_pairs(left("agent in avoid"), "A,Lee,Ben,0,1,500 A,Cyril,0,1,500");
    assert_pairs(left("shares(client, skills)"), "A,Lee,Ben,0,1,500");
    let forms = [
        (
            seats().keep(Keep::Last),
            "Email,Pupil,choice 1\nm@x.org,Al,Clay\nm@x.org,Bo,Film\n",
            "drops 'Al' for 'Bo'",
        ),
        (
            seats().keep(Keep::Last),
            "Sent,Name,choice 1\n2/1/2027 9:00:00,Al,Film\n1/2/2027 9:00:00,Al,Clay\n",
            "goes by the order of the rows",
        ),
        (seats(), "Pupil,choice 1\nAl Fox,Clay\nal fox,Film\n", "is taken as another job"),
        (seats().unlisted_cost(1.into()), "Pupil,choice 1,choice 2\nAl,Clay,Film\n", "better than the 2"),
        (seats(), "Sent,Name,Q [Clay],Q [Film]\n2027/03/01 9:00:00,Al,5,1\n", "give --max"),
    ];
    for (reader, form, words) in forms {
        let (reader, warnings) = reader.recording();
        read_all(reader, form, &[]).unwrap();
        assert!(warnings().concat().contains(words), "{form}: {:?}", warnings());
    }
}

#[test]
fn keep_goes_by_the_time_stamps_and_by_the_address() {
    let form = "Sent,Email,Name,choice 1\n2026/03/02 9:00:00 AM EST,a@x.org,Al,Film\n2026/03/01 9:00:00 AM EST,A@x.org,Alf,Clay\n2026/03/01 1:00:00 PM EST,b@x.org,Bo,Clay\n";
    assert_pairs(read_all(seats().keep(Keep::Last), form, &[]), "Al,Film,1,1,2 Bo,Clay,1,1,2");
    assert_pairs(read_all(seats().keep(Keep::First), form, &[]), "Alf,Clay,1,1,2 Bo,Clay,1,1,2");
    let form =
        "Sent,Name,choice 1\n1/14/2027 9:00:00,Al,Film\n1/8/2027 9:00:00,Al,Clay\n1/7/2027 9:00:00,Bo,Clay\n";
    assert_pairs(read_all(seats().keep(Keep::Last), form, &[]), "Al,Film,1,1,2 Bo,Clay,1,1,2");
    assert_pairs(
        read_all(seats().keep(Keep::Last), "job,agent,cost\nA,X,1\nB,X,2\nA,X,3\n", &[]),
        "A,X,3,1,2 B,X,2,1,2",
    );
}

#[test]
fn what_is_unlisted_gets_its_cost_and_what_is_refused_stays_so() {
    let reader = || seats().unlisted_cost(9.into());
    assert_pairs(
        read_all(reader().set("cost", "rank * rank"), "name,choice 1,choice 2\nAl,X,\nBo,X,Y\n", &[]),
        "Al,X,1,1,2 Al,Y,9,1,2 Bo,X,1,1,2 Bo,Y,4,1,2",
    );
    assert_pairs(
        read_all(reader(), "job,agent,cost,weight\nA,X,1,2\nB,Y,3,1\nB,X,NA,1\n", &[]),
        "A,X,1,2,2 A,Y,9,2,2 B,Y,3,1,2",
    );
    assert_pairs(read_all(reader(), "job,X,Y\nA,1,\nB,NA,3\n", &[]), "A,X,1,1,2 A,Y,9,1,2 B,Y,3,1,2");
    assert_says(
        read_all(reader(), "job,agent,cost,weight\nA,X,1,2\nA,Y,1,1\nB,Z,3,1\n", &[]),
        &["weight of job 'A'"],
    );
}

#[test]
fn pairs_are_ruled_out_by_a_table_or_by_a_pin_to_several() {
    let tables =
        |bans| [("j.csv", "paper\nP\nQ\n"), ("a.csv", "reviewer,capacity\nX,2\nY,2\nZ,2\n"), ("b.csv", bans)];
    let left = "P,Z,0,1,2 Q,X,0,1,2 Q,Y,0,1,2 Q,Z,0,1,2";
    for bans in [
        "X,P\nY,P\n",
        "who,what\nX,p\nY,P\nGone,Q\n",
        "paper,reviewers\nP,X|Y\n",
        "paper,reviewer,conflict\nP,X,yes\nP,Y,x\nQ,X,no\n",
        "paper,reviewer,forbidden\nP,X,x\nQ,X,\nP,Y,x\n",
        "paper,reviewer,allowed\nP,X,no\nQ,X,yes\nP,Y,\n",
    ] {
        assert_pairs(read_all(sides().forbid_pairs("b.csv"), "", &tables(bans)), left);
    }
    assert_pairs(read_all(sides(), "paper,reviewer,allowed\nP,X,no\nP,Y,no\n", &tables("")), left);
    let ticked = tables("paper,reviewer,allowed\nP,X,no\nQ,X,x\n");
    assert_says(read_all(sides().forbid_pairs("b.csv"), "", &ticked), &["expected yes or no"]);
    let numbered =
        [("j.csv", "paper\n1\n2\n"), ("a.csv", "reviewer,capacity\n1,2\n2,2\n"), ("b.csv", "1,2\n")];
    assert_says(read_all(sides().forbid_pairs("b.csv"), "", &numbered), &["--header forbid-pairs=job,agent"]);
    assert_pairs(
        read_all(sides().forbid_pairs("b.csv").header("forbid-pairs", "agent,job"), "", &numbered),
        "1,1,0,1,2 1,2,0,1,2 2,2,0,1,2",
    );
    let pinned = [("j.csv", "job,pinned_to\nP,X|Z\n"), tables("")[1]];
    assert_pairs(read_all(sides(), "", &pinned), "P,X,0,1,2 P,Z,0,1,2");
}

#[test]
fn copies_have_the_pairs_and_the_rules_of_their_row() {
    let others = [
        ("j.csv", "job,weight,copies,apart\nA,2,2,a\nB,1,0,\nC,1,,\n"),
        ("a.csv", "agent,capacity,copies,fixed_cost\nX,5,2,7\nY,4,1,\n"),
    ];
    let copied = read_all(sides(), "job,agent,cost\nA,X,1\nB,X,2\nC,Y,3\n", &others).unwrap();
    let written = "job,agent,cost,weight,capacity,apart,fixed_cost\nA #1,X #1,1,2,5,a,7\nA #1,X #2,1,2,5,a,7\nA #2,X #1,1,2,5,a,7\nA #2,X #2,1,2,5,a,7\nC,Y,3,1,4,,\n";
    assert_eq!(copied, read("t.csv", written).unwrap());
    let pinned = [("j.csv", "job,weight,pinned_to\nA,2,X\n"), others[1]];
    assert_pairs(
        read_all(sides().set("cost", "capacity * weight"), "", &pinned),
        "A,X#1,10,2,5 A,X#2,10,2,5",
    );
    assert_says(read_all(sides().set("copies", "weight / 4"), "", &pinned), &["0.5 copies"]);
    assert_says(read_all(sides().set("copies", 4e9), "", &pinned), &["too large"]);
}

#[test]
fn a_table_needs_no_header() {
    assert_pairs(read_all(seats(), "Al,Clay,1\nAl,Film,2\nBo,Clay,2\nBo,Film,1\n", &[]), RANKS);
    let topics = [("a.csv", "topic,capacity\nClay,2\nFilm,2\n")];
    assert_pairs(
        read_all(Reader::new().agents("a.csv"), "Clay;Al;1\nFilm;Al;2\nClay;Bo;2\nFilm;Bo;1\n", &topics),
        RANKS,
    );
    assert_says(
        read_all(seats().header("pairs", "job,agent,cost"), "A,X,1\nB,X,oops\n", &[]),
        &["row 2, column 3"],
    );
    for (names, first) in [
        ("Ann Lee\nBo Chan\n", "AnnLee"),
        ("guest\nAnn\nBoChan\n", "Ann"),
        ("Full name\nAnn\nBo Chan\n", "Ann"),
    ] {
        let problem = read_all(seats().jobs("j.csv").agents("1"), "", &[("j.csv", names)]);
        assert_pairs(problem, &format!("{first},1,0,1,2 BoChan,1,0,1,2"));
    }
}

#[test]
fn sheets_and_arrays_are_found_by_their_contents() {
    let reader = || {
        Reader::new().set("cost", "rate * hours").set("allowed", "grade >= level").set("capacity", "days * 8")
    };
    let expected = "T,P,30,3,16 U,P,50,5,16 T,Q,60,3,8";
    let json = r#"{"team": [{"name": "P", "days": 2, "rate": 10, "grade": 2}, {"name": "Q", "days": 1, "rate": 20, "grade": 1}],
                   "tasks": [{"name": "T", "hours": 3, "level": 1}, {"name": "U", "hours": 5, "level": 2}]}"#;
    assert_pairs(read_all(reader(), json, &[]), expected);
    let keyed = r#"{"team": {"P": {"days": 2, "rate": 10, "grade": 2}, "Q": {"days": 1, "rate": 20, "grade": 1}},
                    "tasks": {"T": {"hours": 3, "level": 1}, "U": {"hours": 5, "level": 2}}}"#;
    assert_pairs(read_all(reader(), keyed, &[]), expected);
    let scores = r#"{"title": "x", "liking": [[1, 2]], "other": [[5, 6]]}"#;
    assert_says(read_all(seats(), scores, &[]), &["--sheet KEY"]);
    assert_pairs(read_all(seats().sheet("liking").set("weight", 1), scores, &[]), "1,1,1,1,2 2,1,2,1,2");
    let sheets = [
        ("Invoices", "no,net,tax\n17,100,19\n18,200,38\n"),
        ("Team", "name,days,rate,grade,age,floor\nP,2,10,2,40,1\nQ,1,20,1,30,2\n"),
        ("Tasks", "name,hours,level\nT,3,1\nU,5,2\n"),
    ];
    let (reader, warnings) = reader().recording();
    assert_pairs(
        reader.read_bytes("t.xlsx", &workbook_with_hidden(&sheets, "")).map(|mut all| all.remove(0)),
        expected,
    );
    assert!(
        warnings().iter().any(|warning| warning.contains("'Invoices': this sheet is not used")),
        "{:?}",
        warnings()
    );
}

#[test]
fn a_weight_for_one_agent_goes_before_that_for_all() {
    for rows in ["A,,5,1\nA,X,50,7\n", "A,X,50,7\nA,,5,1\n"] {
        let weights = format!("job,agent,weight,ram\n{rows}");
        let reader = seats().weights("w.csv").resource("ram", "ram").set("ram_capacity", 9);
        let problem = read_all(reader, "job,agent,cost\nA,X,1\nA,Y,2\n", &[("w.csv", &weights)]);
        let usage = |agent| problem.as_ref().unwrap().usage(0, agent, 1);
        assert_eq!([0, 1].map(usage), [7, 1].map(|amount| Some(amount.into())));
        assert_pairs(problem, "A,X,1,50,2 A,Y,2,5,2");
    }
}

#[test]
fn hours_that_a_formula_has_taken_are_not_dropped_as_weights() {
    let tables = [("j.csv", "task,Est. hours\nA,30\nB,20\n"), ("a.csv", "name,capacity,rate\nX,40,1\n")];
    let reader = sides().set("cost", "rate * [Est. hours]");
    assert_says(read_all(reader.clone(), "", &tables), &["weight=[Est. hours]", "--set weight=1"]);
    assert_pairs(read_all(reader.set("weight", "[Est. hours]"), "", &tables), "A,X,30,30,40 B,X,20,20,40");
}
