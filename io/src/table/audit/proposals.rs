//! The plain formulas and resources that unused columns seem to be waiting for.

use foldhash::HashSet;

use crate::table::cells::truth;
use crate::table::counterparts;
use crate::table::flags::flag;
use crate::table::formula::{labels_of, spelt};
use crate::table::layout::{Column, Content, Layout, List};
use crate::table::names::{bare, plain};
use crate::table::rule_words::resource_key;
use crate::table::vocabulary::{self, Role, has_any, is_among, is_label, is_note, words};

/// The unused columns of each side that are looked at.
const MOST_COLUMNS: usize = 30;

/// A formula that would give unused columns a meaning.
pub(super) struct Proposal<'a> {
    pub headers: Vec<&'a str>,
    pub advice: String,
}

type Field<'l, 'a> = (&'l List<'a>, &'l Column<'a>);

pub(super) fn proposals<'a>(layout: &Layout<'a>) -> Vec<Proposal<'a>> {
    let columns = |key| {
        layout
            .lists()
            .filter(move |list| list.row_key() == Some(key))
            .flat_map(|list| list.columns.iter().map(move |column| (list, column)))
    };
    let is_spare = |(_, column): &Field| {
        column.roles.is_empty() && !column.is_flagged() && !column.label.is_empty() && !is_note(column.label)
    };
    let [jobs, agents] =
        [Role::Job, Role::Agent].map(|key| Vec::from_iter(columns(key).filter(is_spare).take(MOST_COLUMNS)));
    let name = |key: Role, header: &str| {
        let is_shared = columns(key.other_key()).any(|other| plain(other.1.label) == plain(header));
        if is_shared { format!("{key}.{}", spelt(header)) } else { spelt(header) }
    };
    let mut found = Vec::new();
    let mut propose = |headers: &[&'a str], when: &str, role, formula: String| {
        found.push(Proposal {
            headers: headers.to_vec(),
            advice: format!("if {when}, give {}", flag("set", role, &formula)),
        });
    };
    for (job, agent) in jobs.iter().flat_map(|&job| agents.iter().map(move |&agent| (job, agent))) {
        let (headers, [own, theirs]) =
            ([job.1.label, agent.1.label], [name(Role::Job, job.1.label), name(Role::Agent, agent.1.label)]);
        if share_labels(job, agent) || (says_bans(agent.1) && share_labels(agent, job)) {
            let formula = if has_several(job) && !has_several(agent) {
                format!("{theirs} in {own}")
            } else {
                format!("{own} in {theirs}")
            };
            if says_bans(job.1) || says_bans(agent.1) {
                propose(
                    &headers,
                    "a label in common rules a pair out",
                    "forbidden",
                    format!("shares({own}, {theirs})"),
                );
                continue;
            }
            propose(&headers, "a job needs an agent with its labels", "allowed", formula);
            if has_several(job) && has_several(agent) && !has_any(&words(job.1.label), "skill need required")
            {
                propose(&headers, "one in common will do", "allowed", format!("shares({own}, {theirs})"));
            }
        } else if counterparts::is_dimension(job.1.label)
            && words(job.1.label)
                .iter()
                .any(|word| counterparts::is_dimension(word) && words(agent.1.label).contains(word))
        {
            propose(&headers, "each job must fit within it", "allowed", format!("{own} <= {theirs}"));
        } else if [job, agent].iter().all(|field| holds_answers(*field))
            && words(job.1.label).iter().any(|word| word.len() > 2 && words(agent.1.label).contains(word))
        {
            if has_any(&words(agent.1.label), "requires required needs") {
                propose(
                    &headers,
                    "an agent that says yes takes only jobs that do",
                    "allowed",
                    format!("{own} or not {theirs}"),
                );
            } else {
                propose(
                    &headers,
                    "a job that says yes needs an agent that does",
                    "allowed",
                    format!("{theirs} or not {own}"),
                );
            }
        }
    }
    for (job, agent) in jobs.iter().flat_map(|&job| columns(Role::Agent).map(move |agent| (job, agent))) {
        if is_least_of(job.1, agent.1) && agent.1.roles.iter().all(|role| role.is_operand()) {
            let formula = format!("{} >= {}", name(Role::Agent, agent.1.label), name(Role::Job, job.1.label));
            propose(
                &[job.1.label, agent.1.label],
                "an agent must reach what a job asks for",
                "allowed",
                formula,
            );
        }
    }
    for (key, fields) in [(Role::Job, &jobs), (Role::Agent, &agents)] {
        let others: HashSet<_> =
            layout.tables().flat_map(|table| table.names(key.other_key())).map(bare).collect();
        for &field in fields.iter().filter(|&&field| has_several(field) || says_bans(field.1)) {
            if 2 * labels(field).intersection(&others).count() > labels(field).len() {
                let (own, other) = (name(key, field.1.label), key.other_key());
                if says_bans(field.1) {
                    propose(
                        &[field.1.label],
                        &format!("it lists the {other}s that are ruled out"),
                        "forbidden",
                        format!("{other} in {own}"),
                    );
                } else {
                    propose(
                        &[field.1.label],
                        &format!("it lists the only {other}s that will do"),
                        "allowed",
                        format!("{other} in {own}"),
                    );
                }
            }
        }
    }
    let is_number = |field: &&Field| field.1.content == Content::Numbers;
    let says = |field: &Field, known| has_any(&words(field.1.label), known);
    for agent in agents.iter().filter(is_number) {
        let own = name(Role::Agent, agent.1.label);
        let hours = || {
            columns(Role::Job).find(|job| job.1.roles.contains(&Role::Weight)).or(jobs
                .iter()
                .filter(is_number)
                .copied()
                .find(|job| job.1.claim(Role::Weight).is_some()))
        };
        let is_rate = super::meaning::is_rate(agent.1.label) && !says(agent, "week day month year")
            || says(agent, "wage pay");
        if layout.coordinates().is_some() && says(agent, "radius range reach distance km") {
            let (role, formula) = if is_rate {
                ("cost", format!("{own} * distance"))
            } else {
                ("allowed", format!("distance <= {own}"))
            };
            propose(
                &[agent.1.label],
                if is_rate { "it is a price for the distance" } else { "it limits the distance" },
                role,
                formula,
            );
        } else if let Some(job) = hours().filter(|_| is_rate && !layout.gives(Role::Value)) {
            propose(
                &[agent.1.label],
                "it is a price for each unit of a job",
                "cost",
                format!("{own} * {}", name(Role::Job, job.1.label)),
            );
        }
    }
    let lists =
        |is_agents: bool| layout.lists().filter(move |list| (list.key == Some(Role::Agent)) == is_agents);
    for both in lists(false).flat_map(|jobs| lists(true).flat_map(|agents| counterparts::find(jobs, agents)))
    {
        if both.iter().all(|column| column.roles.iter().all(|role| role.is_operand()) && !column.is_flagged())
        {
            let advice = format!(
                "if the jobs take of it what the agents have, give {}",
                counterparts::resource_flag(both)
            );
            found.push(Proposal { headers: both.map(|column| column.label).to_vec(), advice });
        }
    }
    found
}

fn labels((list, column): Field) -> HashSet<String> {
    list.cells(column).flat_map(labels_of).map(bare).collect()
}

fn has_several((list, column): Field) -> bool {
    column.content == Content::Text && list.cells(column).any(|cell| labels_of(cell).nth(1).is_some())
}

fn holds_answers((list, column): Field) -> bool {
    column.content != Content::Nothing && list.cells(column).all(|cell| truth(cell).is_some())
}

fn says_bans(column: &Column) -> bool {
    vocabulary::names_bans(column.label)
        || has_any(&words(column.label), "not avoid cannot unavailable unacceptable refused veto never")
}

/// Whether most labels of a column of the jobs are found in one of the agents.
fn share_labels(job: Field, agent: Field) -> bool {
    let are_labels = |field: Field| {
        field.1.content == Content::Text
            && !holds_answers(field)
            && !(is_label(field.1.label) && field.0.is_unique(field.1))
    };
    are_labels(job)
        && are_labels(agent)
        && 2 * labels(job).intersection(&labels(agent)).count() > labels(job).len()
}

/// `min_grade` or `Required level` beside `grade` or `level`.
fn is_least_of(job: &Column, agent: &Column) -> bool {
    let (asking, rest): (Vec<_>, Vec<_>) =
        words(job.label).into_iter().partition(|word| is_among(word, "min minimum required needed"));
    [job, agent].iter().all(|column| column.content == Content::Numbers)
        && !asking.is_empty()
        && rest.join(" ") == resource_key(agent.label)
}
