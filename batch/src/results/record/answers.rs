//! What `explain` prints as JSON. Jobs and agents are numbered from 1.

use lagsur_io::Exact;
use serde::Serialize;

use super::{Brief, Keyed, Placed, Solved};
use crate::{
    Answer, Change, Conflict, ConflictRule, ExtraCapacity, Method, Named, Problem, Saving, Stop, WhyNot,
};

/// The keys of a solve, and those of each question.
#[derive(Serialize)]
pub struct Explained<'a> {
    #[serde(flatten)]
    solved: Solved<'a>,
    proven: bool,
    answer_stop: String,
    /// It is null if the start is no solution.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub start_objective: Option<Option<Exact>>,
    #[serde(flatten)]
    why_not: Option<Paired>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    savings: Vec<Saved>,
    #[serde(flatten)]
    lack: Option<Lack>,
    #[serde(skip_serializing_if = "Option::is_none")]
    conflict: Option<Conflicting<'a>>,
}

#[derive(Serialize)]
struct Paired {
    extra: Option<Exact>,
    extra_bound: Option<Exact>,
    changes: Vec<Changed>,
    with_pairs: Brief,
}

#[derive(Serialize)]
struct Changed {
    job: usize,
    from: Option<usize>,
    to: Option<usize>,
}

#[derive(Serialize)]
struct Saved {
    agent: usize,
    saving: Option<Exact>,
    saving_bound: Option<Exact>,
    #[serde(flatten)]
    result: Brief,
}

#[derive(Serialize)]
struct Lack {
    extra_status: String,
    extra_capacity: Option<Vec<Exact>>,
    extra_resource_capacity: Option<Keyed<Vec<Exact>>>,
    extra_total: Option<Exact>,
    extra_total_bound: Option<Exact>,
    with_extra: Placed,
}

#[derive(Serialize)]
struct Conflicting<'a> {
    jobs: Vec<usize>,
    rules: Vec<Asked<'a>>,
    minimal: bool,
}

#[derive(Serialize)]
struct Asked<'a> {
    rule: &'a str,
    words: &'a str,
    job: Option<usize>,
    agent: Option<usize>,
}

fn ordinal(index: Option<usize>) -> Option<usize> {
    index.map(|index| index + 1)
}

impl<'a> Explained<'a> {
    pub fn new(named: &'a Named, seed: u64, answer: &'a Answer) -> Self {
        let (problem, solved, why_not) = (
            &named.problem,
            Solved::new(named, Method::Auto, seed, &answer.solution),
            answer.why_not.as_ref(),
        );
        let saved = |Saving { agent, saving, saving_bound, solution }: &Saving| Saved {
            agent: agent + 1,
            saving: saving.map(Exact),
            saving_bound: saving_bound.map(Exact),
            result: Brief::figures(solution),
        };
        let explanation = solved.explanation.or(why_not.and_then(|own| own.pinned.explanation.clone()));
        Self {
            solved: Solved {
                seconds: answer.elapsed.as_secs_f64(),
                work: answer.work,
                explanation,
                ..solved
            },
            proven: answer.stop == Stop::Proven,
            answer_stop: answer.stop.to_string(),
            start_objective: None,
            why_not: why_not.map(|own| Paired::new(problem, own)),
            savings: answer.savings.iter().map(saved).collect(),
            lack: answer.extra_capacity.as_ref().map(|own| Lack::new(problem, own)),
            conflict: answer
                .conflict
                .as_ref()
                .or(why_not.and_then(|own| own.conflict.as_ref()))
                .map(Conflicting::new),
        }
    }
}

impl Paired {
    fn new(problem: &Problem, why_not: &WhyNot) -> Self {
        let changed = |&Change { job, from, to }: &Change| Changed {
            job: job + 1,
            from: ordinal(from),
            to: ordinal(to),
        };
        Self {
            extra: why_not.extra.map(Exact),
            extra_bound: why_not.extra_bound.map(Exact),
            changes: why_not.changes.iter().map(changed).collect(),
            with_pairs: Brief::new(problem, &why_not.pinned),
        }
    }
}

impl Lack {
    fn new(problem: &Problem, extra: &ExtraCapacity) -> Self {
        let amounts = || extra.amounts.iter().map(|own| own.iter().copied().map(Exact).collect());
        Self {
            extra_status: extra.status.to_string(),
            extra_capacity: amounts().next(),
            extra_resource_capacity: extra.total.map(|_| Keyed::by_resource(problem, amounts())),
            extra_total: extra.total.map(Exact),
            extra_total_bound: extra.total_bound.map(Exact),
            with_extra: Placed::new(problem, extra.allocation.as_ref()),
        }
    }
}

impl<'a> Conflicting<'a> {
    fn new(conflict: &'a Conflict) -> Self {
        let asked = |ConflictRule { rule, words, job, agent }: &'a ConflictRule| Asked {
            rule,
            words,
            job: ordinal(*job),
            agent: ordinal(*agent),
        };
        Self {
            jobs: conflict.jobs.iter().map(|job| job + 1).collect(),
            rules: conflict.rules.iter().map(asked).collect(),
            minimal: conflict.stop == Stop::Proven,
        }
    }
}
