//! One self-contained page on a solution, for a planner to send on. It has no scripts.

mod bars;
mod choices;
mod map;

use std::borrow::Cow;

use lagsur_instance::{AgentLoad, Side, printable};

use super::{document, escape};
use crate::results::record::{aim, figures, group_in_words};
use crate::{Allocation, LayoutSummary, Method, Named, Problem, Solution};

/// A page must be small enough to mail. Until it is, it shows less of each list.
const MOST_BYTES: usize = 4_500_000;

/// The most jobs that are drawn or named in each part, at first.
const FULL_DETAIL: usize = 128_000;

const MOST_WARNINGS: usize = 100;

/// Longer names are cut.
const LONGEST_NAME: usize = 80;

/// A solution, and how much of it is shown.
struct View<'a> {
    problem: &'a Problem,
    allocation: &'a Allocation,
    rows: &'a [AgentLoad<'a>],
    /// The agents as the user lists them.
    order: &'a [usize],
    detail: usize,
}

/// The page, if there is an assignment.
pub fn page(named: &Named, method: Method, solution: &Solution) -> Option<String> {
    let (problem, allocation) = (&named.problem, solution.allocation()?);
    let rows = problem.agent_loads(allocation);
    let (layout, order) =
        (named.layout.as_ref(), LayoutSummary::order(named.layout.as_ref(), problem, Side::Agents));
    let status = ("status", format!("{} ({})", solution.status(), solution.stop()));
    let figures = [status].into_iter().chain(figures(problem, method, solution));
    let figures: String = figures
        .map(|(label, text)| format!("<div><dt>{label}</dt><dd>{}</dd></div>", escape(&text)))
        .collect();
    let title = text(&named.name);
    let page = |detail| {
        let view = View { problem, allocation, rows: &rows, order: &order, detail };
        let sections = [
            format!("<h1>{title}</h1>\n<p>{}</p>\n<dl>{figures}</dl>", aim(problem)),
            warnings(&named.warnings),
            choices::section(layout.and_then(|layout| layout.choices_met(problem, allocation))),
            bars::section(&view),
            view.groups(),
            view.exceptions(),
            layout.and_then(|layout| map::section(&view, layout.points()?)).unwrap_or_default(),
            reading(named),
        ];
        document(&title, include_str!("style.css"), &sections)
    };
    let details = std::iter::successors(Some(FULL_DETAIL), |&detail| (detail > 0).then_some(detail / 2));
    details
        .map(|detail| (detail, page(detail)))
        .find(|(detail, page)| *detail == 0 || page.len() <= MOST_BYTES)
        .map(|found| found.1)
}

/// A name as HTML.
fn text(name: &str) -> String {
    let mut shown = printable(&name.chars().take(LONGEST_NAME).collect::<String>());
    shown.extend(name.chars().nth(LONGEST_NAME).map(|_| '…'));
    escape(&shown)
}

/// Up to `most` of some words, and the number of the others.
fn list(words: impl ExactSizeIterator<Item = String>, most: usize) -> String {
    let more = words.len().checked_sub(most).filter(|&more| more > 0).map(|more| format!("and {more} more"));
    words.take(most).chain(more).collect::<Vec<_>>().join(", ")
}

/// Neighbouring numbers get very different hues.
fn colour(agent: usize) -> String {
    format!("hsl({},65%,{}%)", (210 + agent * 137) % 360, [42, 55, 33][agent % 3])
}

fn warnings(warnings: &[String]) -> String {
    let items: String = warnings
        .iter()
        .take(MOST_WARNINGS)
        .map(|warning| format!("<li>{}</li>", escape(&printable(warning))))
        .collect();
    if items.is_empty() { items } else { format!("<h2>Warnings ({})</h2>\n<ul>{items}</ul>", warnings.len()) }
}

fn reading(Named { problem, layout, .. }: &Named) -> String {
    let mut lines = layout.as_ref().map(ToString::to_string).unwrap_or_default();
    if problem.has_rules() {
        lines += &format!("  rules      {}\n", problem.rules_in_words().join(", "));
    }
    let made = concat!("<p>Made by lagsur ", env!("CARGO_PKG_VERSION"), ".</p>");
    if lines.is_empty() {
        made.to_owned()
    } else {
        format!("<h2>What was read</h2>\n<pre>{}</pre>\n{made}", escape(&lines))
    }
}

impl View<'_> {
    fn job(&self, job: usize) -> String {
        text(&self.problem.job_name(job))
    }

    fn agent(&self, agent: usize) -> String {
        text(&self.problem.agent_name(agent))
    }

    /// An agent has a row for each period.
    fn rows_of(&self, agent: usize) -> &[AgentLoad<'_>] {
        let periods = self.rows.len() / self.problem.agents();
        &self.rows[agent * periods..][..periods]
    }

    fn is_idle(&self, agent: usize) -> bool {
        self.rows_of(agent)[0].is_idle
    }

    /// The limits that groups of agents share.
    fn groups(&self) -> String {
        let all = self.problem.group_loads(self.allocation);
        let item = |group| format!("<li>{}</li>", escape(&printable(&group_in_words(group))));
        let items: String = all.iter().take(self.detail / 64).map(item).collect();
        if items.is_empty() { items } else { format!("<h2>Groups ({})</h2>\n<ul>{items}</ul>", all.len()) }
    }

    fn is_moved(&self, job: usize, agent: usize) -> bool {
        self.problem.rules().moves.as_ref().is_some_and(|moves| !moves.start.has(job, agent))
    }

    /// What was left out or moved, and who is idle.
    fn exceptions(&self) -> String {
        let (problem, allocation) = (self.problem, self.allocation);
        let count = |job: usize| allocation.agents_of(job).count();
        let short = (0..problem.jobs()).filter(|&job| count(job) < problem.agents_needed(job));
        let (left_out, short): (Vec<_>, Vec<_>) = short.partition(|&job| count(job) == 0);
        let moved = |(job, agent): (usize, usize)| {
            let start = problem.rules().moves.iter().flat_map(|moves| moves.start.agents_of(job));
            let left = start.filter(|&from| from < problem.agents() && !allocation.has(job, from));
            let from = Some(left.map(|from| self.agent(from)).collect::<Vec<_>>().join(" and "))
                .filter(|from| !from.is_empty());
            format!(
                "{} ({} → {})",
                self.job(job),
                from.map_or(Cow::Borrowed("new"), Cow::Owned),
                self.agent(agent)
            )
        };
        let lists: [(_, Vec<_>); 4] = [
            ("Left out", left_out.into_iter().map(|job| self.job(job)).collect()),
            (
                "Short of agents",
                short
                    .into_iter()
                    .map(|job| {
                        format!("{} ({} of {})", self.job(job), count(job), problem.agents_needed(job))
                    })
                    .collect(),
            ),
            (
                "Moved",
                allocation.pairs().filter(|&(job, agent)| self.is_moved(job, agent)).map(moved).collect(),
            ),
            (
                "Idle",
                self.order
                    .iter()
                    .copied()
                    .filter(|&agent| self.is_idle(agent))
                    .map(|agent| self.agent(agent))
                    .collect(),
            ),
        ];
        let section = |(label, names): (&str, Vec<String>)| {
            let (count, shown) = (names.len(), list(names.into_iter(), self.detail / 4));
            let body = if count > 100 {
                format!("<details><summary>Show</summary>{shown}</details>")
            } else {
                format!("<p>{shown}</p>")
            };
            format!("<h2>{label} ({count})</h2>\n{body}\n")
        };
        lists.into_iter().filter(|(_, names)| !names.is_empty()).map(section).collect()
    }
}
