//! Each agent's jobs, stacked against its limits in each resource.

use lagsur_instance::{AgentLoad, Resource, counted};

use super::{View, colour, list, text};
use crate::Decimal;

/// Jobs for each agent that is shown, and for each piece of a bar, in the detail of a page.
const DETAIL_PER_AGENT: usize = 64;
const DETAIL_PER_PIECE: usize = 8;

/// Jobs narrower than this percentage are drawn as one piece, and narrower than that have no name on them.
/// The bars of several resources are much shorter, so a name needs a larger part of one.
const NARROWEST: f64 = 0.6;
const NARROWEST_NAMED: f64 = 4.0;

/// With more resources, the type is smaller, and a load and its limit may take several lines.
const MOST_ROOMY: usize = 2;

struct Column {
    resource: usize,
    /// The load that fills a bar.
    full: f64,
    most_pieces: usize,
}

pub(super) fn section(view: &View) -> String {
    let problem = view.problem;
    let used =
        Vec::from_iter(view.order.iter().flat_map(|&agent| view.rows_of(agent)).filter(|row| !row.is_idle));
    let shown = &used[..used.len().min(view.detail / DETAIL_PER_AGENT)];
    let most_pieces = view.detail / DETAIL_PER_PIECE / (shown.len() * problem.resources()).max(1);
    let columns = Vec::from_iter((0..problem.resources()).map(|resource| Column {
        resource,
        full: full_load(view, resource, shown),
        most_pieces,
    }));
    let header = |column: &Column| {
        let name = match problem.resource_name(column.resource) {
            _ if problem.resources() == 1 => "load".to_owned(),
            Resource::HEAD_COUNT => "count".to_owned(),
            name => text(name),
        };
        format!("<th class=\"load\">{name}</th><th style=\"width:{}%\"></th>", 80 / columns.len())
    };
    let row = |&row: &&AgentLoad| {
        let (agent, jobs) = (row.agent, &row.jobs);
        let cells = columns.iter().map(|column| column.cells(view, row)).collect::<String>();
        let period = row.period.map(|label| format!(", <bdi>{}</bdi>", text(label))).unwrap_or_default();
        let names = list(
            jobs.iter().map(|&job| view.job(job)),
            view.detail * jobs.len() / problem.instance().places().max(problem.jobs()) + 1,
        );
        let key = format!("<span class=\"key\" style=\"background:{}\"></span>", colour(agent));
        let summary = counted(jobs.len(), "job");
        format!(
            "<tr><td><div class=\"name\">{key}<span><bdi>{}</bdi>{period}</span></div></td>{cells}<td><details><summary>{summary}</summary>{names}</details></td></tr>\n",
            view.agent(agent)
        )
    };
    let (header, rows) =
        (columns.iter().map(header).collect::<String>(), shown.iter().map(row).collect::<String>());
    let more = (shown.len() < used.len()).then(|| {
        format!(
            "<p>And {}. A solution as .xlsx lists all.</p>",
            counted(used.len() - shown.len(), if problem.has_periods() { "more row" } else { "more agent" })
        )
    });
    format!(
        "<h2>Loads</h2>\n<p>{}</p>\n<table class=\"loads{}\">\n<tr><th>agent</th>{header}<th>jobs</th></tr>\n{rows}</table>\n{}",
        legend(view),
        if columns.len() > MOST_ROOMY { " tight" } else { "" },
        more.unwrap_or_default()
    )
}

fn legend(view: &View) -> String {
    let problem = view.problem;
    let has_minimum = (0..problem.resources()).any(|resource| {
        (0..problem.agents()).any(|agent| problem.resource_minimum(agent, resource).is_some())
    });
    let sentences = [
        (true, "Each piece is a job, or a darker one for several."),
        (problem.has_capacities(), "A black line is a capacity."),
        (problem.rules().has_overtime(), "What passes it is overtime."),
        (problem.has_periods(), "An agent has a row for each period."),
        (has_minimum, "A dotted line is a minimum."),
        (problem.rules().moves.is_some(), "Orange jobs have moved."),
    ];
    sentences.iter().filter(|entry| entry.0).map(|entry| entry.1).collect::<Vec<_>>().join(" ")
}

/// All bars of a resource have one scale. A capacity far above every load would squeeze them, and is left off it.
fn full_load(view: &View, resource: usize, rows: &[&AgentLoad]) -> f64 {
    let largest = rows.iter().map(|row| row.loads[resource].to_f64()).fold(f64::MIN_POSITIVE, f64::max);
    let limits =
        rows.iter().filter_map(|row| view.problem.resource_limit(row.agent, resource)).map(Decimal::to_f64);
    limits.filter(|&limit| limit <= 4.0 * largest).fold(largest, f64::max)
}

impl Column {
    fn percent(&self, load: Decimal) -> f64 {
        100.0 * load.to_f64() / self.full
    }

    fn cells(&self, view: &View, row: &AgentLoad) -> String {
        let (problem, agent, load) = (view.problem, row.agent, row.loads[self.resource]);
        let (least, most) =
            (problem.resource_minimum(agent, self.resource), problem.resource_limit(agent, self.resource));
        let mark = |tag: &str, label: &str, limit: Option<Decimal>| {
            let limit = limit.filter(|&limit| self.percent(limit) <= 100.001);
            limit
                .map(|limit| {
                    format!(
                        "<{tag} style=\"width:{:.2}%\" title=\"{label} {limit}\"></{tag}>",
                        self.percent(limit)
                    )
                })
                .unwrap_or_default()
        };
        let (pieces, of) =
            (self.pieces(view, row), most.map(|most| format!(" of {most}")).unwrap_or_default());
        let (capacity, minimum) = (mark("b", "capacity", most), mark("u", "minimum", least));
        format!(
            "<td class=\"load\">{load}{of}</td><td class=\"track\"><div class=\"bar\">{capacity}{pieces}{minimum}</div></td>"
        )
    }

    /// The heaviest jobs first.
    fn pieces(&self, view: &View, &AgentLoad { agent, ref jobs, .. }: &AgentLoad) -> String {
        let usage = |&job: &usize| (view.problem.usage(job, agent, self.resource).unwrap_or_default(), job);
        let mut jobs = Vec::from_iter(jobs.iter().map(usage));
        jobs.sort_by_key(|&(weight, _)| std::cmp::Reverse(weight));
        let (wide, narrow) =
            jobs.split_at(jobs.partition_point(|job| self.percent(job.0) >= NARROWEST).min(self.most_pieces));
        let piece = |class: &str, weight: Decimal, name: String| {
            let width = self.percent(weight);
            format!(
                "<i{class} style=\"width:{width:.2}%\" title=\"{name}: {weight}\">{}</i>",
                if width < NARROWEST_NAMED * view.problem.resources().pow(2) as f64 { "" } else { &name }
            )
        };
        let rest = |is_moved: bool| {
            let jobs = narrow.iter().filter(|job| view.is_moved(job.1, agent) == is_moved);
            let class = if is_moved { " class=\"moved\"" } else { " class=\"rest\"" };
            jobs.clone()
                .map(|job| job.0)
                .reduce(Decimal::plus)
                .map(|weight| piece(class, weight, counted(jobs.count(), "job")))
        };
        let own = |&(weight, job): &(Decimal, usize)| {
            piece(if view.is_moved(job, agent) { " class=\"moved\"" } else { "" }, weight, view.job(job))
        };
        wide.iter().map(own).chain([false, true].into_iter().filter_map(rest)).collect()
    }
}
