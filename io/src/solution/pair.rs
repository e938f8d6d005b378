use lagsur_instance::Problem;

use crate::error::quote;
use crate::table::{Index, nearest};

/// The job and the agent of a text such as `audit=Ann`. Numbers from 1 stand for those that have no names.
pub fn pair_named(problem: &Problem, text: &str) -> Result<(usize, usize), String> {
    // A name may hold an equals sign too, so each is tried as the one between the two.
    let pairs = text.match_indices('=').map(|(place, _)| {
        let job = find("job", problem.job_names(), problem.jobs(), &text[..place])?;
        Ok((job, find("agent", problem.agent_names(), problem.agents(), &text[place + 1..])?))
    });
    pairs
        .reduce(|first, next| first.or_else(|error| next.or(Err(error))))
        .unwrap_or(Err("expected JOB=AGENT".to_owned()))
}

fn find(kind: &str, names: Option<&[String]>, count: usize, name: &str) -> Result<usize, String> {
    let (found, advice) = match names {
        Some(names) => (Index::new(names).find(name), nearest(name, names)),
        None => {
            let number = name.trim().parse::<usize>().ok().filter(|number| (1..=count).contains(number));
            (number.map(|number| number - 1), format!("; they are numbered from 1 to {count}"))
        }
    };
    found.ok_or_else(|| format!("the instance has no {kind} {}{advice}", quote(name)))
}
