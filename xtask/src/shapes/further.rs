//! Generated instances with overtime, times, periods, quotas, groups, and limits on moves and on agents.

use anyhow::Result;
use lagsur::{Problem, ProblemBuilder, Sense};

use super::ruled::{Family, class_c, deliveries, old_plan, replicas, reviews};
use super::{Draw, Sheet};

pub const FURTHER_FAMILIES: [Family; 13] = [
    ("overtime-c", |agents, jobs, seed| overtime("c", &mut Draw::new(agents, jobs, seed))),
    ("overtime-d", |agents, jobs, seed| overtime("d", &mut Draw::new(agents, jobs, seed))),
    ("overtime-e", |agents, jobs, seed| overtime("e", &mut Draw::new(agents, jobs, seed))),
    ("times", |agents, jobs, seed| times(&mut Draw::new(agents, jobs, seed))),
    ("per-week", |agents, jobs, seed| per_week(&mut Draw::new(agents, jobs, seed))),
    ("night-quota", |agents, jobs, seed| night_quota(&mut Draw::new(agents, jobs, seed))),
    ("senior-quota", |_, jobs, seed| senior_quota(&mut Draw::new(jobs / 3, jobs, seed))),
    ("institutes-apart", |_, jobs, seed| institutes_apart(&mut Draw::new(jobs / 3, jobs, seed))),
    ("racks-apart", |agents, jobs, seed| racks_apart(&mut Draw::new(agents, jobs, seed))),
    ("group-capacity", |agents, jobs, seed| group_capacity(&mut Draw::new(agents, jobs, seed))),
    ("max-moves", |agents, jobs, seed| max_moves(&mut Draw::new(agents, jobs, seed))),
    ("max-agents", |agents, jobs, seed| max_agents(&mut Draw::new(2 * agents, jobs, seed))),
    ("worst-first", |agents, jobs, seed| worst_first(&mut Draw::new(agents, jobs, seed))),
];

/// A classic class with nine tenths of its capacities, which may be passed by three tenths.
fn overtime(class: &str, draw: &mut Draw) -> Result<Problem> {
    let mut sheet =
        Sheet::generated(&format!("{class}:{}x{}", draw.agents, draw.jobs), draw.number(0, 1 << 30) as u64)?;
    sheet.capacities.iter_mut().for_each(|room| *room = *room * 9 / 10);
    let (mut builder, unit) = (sheet.builder(), if class == "e" { 10 } else { 1 });
    for (agent, room) in sheet.capacities.iter().enumerate() {
        builder.set_overtime_cost(agent, unit * draw.number(1, 3));
        builder.set_overtime_limit(agent, room * 3 / 10);
    }
    Ok(builder.build(Sense::Minimise)?)
}

/// Visits whose length is their weight. Each agent in turn could do one after another, with breaks.
fn times(draw: &mut Draw) -> Result<Problem> {
    let (lengths, distances, mut free) = (draw.for_jobs(2, 12), draw.distances(), vec![0; draw.agents]);
    let mut builder = draw.sheet(115, |_, agent, job| (distances[agent][job], lengths[job])).builder();
    for (job, length) in lengths.into_iter().enumerate() {
        let start = free[job % draw.agents] + draw.number(0, 8);
        free[job % draw.agents] = start + length;
        builder.set_times(job, start, start + length);
    }
    Ok(builder.build(Sense::Minimise)?)
}

/// Four weeks, in two of which one job in ten counts.
fn per_week(draw: &mut Draw) -> Result<Problem> {
    let mut builder = class_c(draw, 23).builder();
    for job in 0..draw.jobs {
        builder.per(job, "week", (job % 4).to_string());
        draw.chance(10).then(|| builder.per(job, "week", ((job + 1) % 4).to_string()));
    }
    Ok(builder.build(Sense::Minimise)?)
}

/// Nights and weekends are shared out almost evenly.
fn night_quota(draw: &mut Draw) -> Result<Problem> {
    let (mut builder, even) = (class_c(draw, 85).builder(), draw.jobs / draw.agents);
    (0..draw.jobs).for_each(|job| {
        builder.job_quota(job, "shift", ["night", "weekend", "night", "day", "day"][job % 5])
    });
    for agent in 0..draw.agents {
        builder.set_max_jobs_of(agent, "shift", Some("night"), 2 * even / 5 + 1);
        builder.set_min_jobs_of(agent, "shift", Some("weekend"), even / 5 - 1);
    }
    Ok(builder.build(Sense::Minimise)?)
}

fn senior_quota(draw: &mut Draw) -> Result<Problem> {
    let mut builder = reviews(draw);
    (0..draw.agents).for_each(|agent| {
        builder.agent_quota(agent, "level", if agent % 5 < 2 { "senior" } else { "junior" })
    });
    (0..draw.jobs).for_each(|job| builder.set_min_agents_of(job, "level", Some("senior"), 1));
    Ok(builder.build(Sense::Minimise)?)
}

fn institutes_apart(draw: &mut Draw) -> Result<Problem> {
    let mut builder = reviews(draw);
    (0..draw.agents).for_each(|agent| builder.agents_apart(agent, (agent % 6).to_string()));
    Ok(builder.build(Sense::Minimise)?)
}

fn racks_apart(draw: &mut Draw) -> Result<Problem> {
    let (mut builder, racks) = (replicas(draw), draw.agents.min(14) / 2);
    (0..draw.agents).for_each(|agent| builder.apart_by(agent, "rack", (agent % racks).to_string()));
    Ok(builder.build(Sense::Minimise)?)
}

/// Each team may use 85 % of what its members could.
fn group_capacity(draw: &mut Draw) -> Result<Problem> {
    let (sheet, teams) = (class_c(draw, 90), draw.agents / 3);
    let mut builder = sheet.builder();
    (0..draw.agents).for_each(|agent| builder.group(agent, "team", (agent % teams).to_string()));
    for team in 0..teams {
        let total: i64 = sheet.capacities[team..].iter().step_by(teams).sum();
        builder.set_group_capacity(team, "team", 0, total * 85 / 100);
    }
    Ok(builder.build(Sense::Minimise)?)
}

fn max_moves(draw: &mut Draw) -> Result<Problem> {
    let sheet = class_c(draw, 85);
    Ok(sheet.problem()?.with_max_moves(old_plan(draw, &sheet), draw.jobs / 5)?)
}

/// Three tenths of the depots may open, which then are nine tenths full.
fn max_agents(draw: &mut Draw) -> Result<Problem> {
    Ok(deliveries(draw, 370).problem()?.with_max_agents(draw.agents * 3 / 10)?)
}

fn worst_first(draw: &mut Draw) -> Result<Problem> {
    Ok(deliveries(draw, 105).problem()?.with_worst_first())
}

/// Students with five choices each, among projects of which some are popular. Four projects have one supervisor.
pub fn students(count: usize, seed: u64) -> Result<Problem> {
    let (draw, mut builder) = (&mut Draw::new(count / 8, count, seed), Problem::builder());
    for project in 0..draw.agents {
        builder.agent(format!("project {project}"), draw.number(8, 16));
        builder.group(project, "supervisor", (project % (draw.agents / 4)).to_string());
        builder.set_group_capacity(project, "supervisor", 0, 38);
    }
    for student in 0..count {
        let (last, mut chosen) = (draw.agents as i64 - 1, Vec::new());
        builder.job(format!("student {student}"));
        while chosen.len() < 5 {
            let project = draw.number(0, last).min(draw.number(0, 2 * last)) as usize;
            chosen.extend((!chosen.contains(&project)).then_some(project));
        }
        (1..).zip(chosen).for_each(|(rank, project)| builder.pair(student, project, rank, 1));
    }
    Ok(builder.build(Sense::Minimise)?.with_worst_first())
}

/// Adds a random choice of the further rules to a mix in which an agent can take about `even` jobs, and builds it.
pub(super) fn with_further_rules(
    draw: &mut Draw,
    sheet: &Sheet,
    mut builder: ProblemBuilder,
    even: usize,
    has_apart: bool,
) -> Option<Problem> {
    let [
        overtime,
        times,
        per,
        job_quota,
        agent_quota,
        agents_apart,
        apart_by,
        groups,
        moves,
        max_agents,
        worst,
    ] = [25, 20, 15, 20, 15, 15, 40, 30, 15, 20, 15].map(|odds| draw.chance(odds));
    let (racks, kinds) = (draw.number(2, 6) as usize, draw.one_of(&[2, 3, 7]));
    for (agent, &room) in sheet.capacities.iter().enumerate() {
        if overtime && draw.chance(70) {
            builder.set_overtime_cost(agent, draw.number(0, 12));
            draw.chance(70).then(|| builder.set_overtime_limit(agent, room * draw.number(5, 40) / 100));
        }
        if job_quota {
            builder.set_max_jobs_of(agent, "kind", None, even / kinds + draw.number(1, 2) as usize);
            draw.chance(25).then(|| builder.set_min_jobs_of(agent, "kind", Some("k0"), 1));
        }
        agent_quota.then(|| builder.agent_quota(agent, "level", ["senior", "junior"][agent % 2]));
        agents_apart.then(|| builder.agents_apart(agent, (agent % 4).to_string()));
        (apart_by && has_apart).then(|| builder.apart_by(agent, "room", (agent * 2 / 3).to_string()));
        groups.then(|| builder.group(agent, "rack", (agent % racks).to_string()));
    }
    for rack in (0..racks.min(draw.agents)).filter(|_| groups) {
        let rooms = sheet.capacities[rack..].iter().step_by(racks);
        let (total, members) = (rooms.clone().sum::<i64>(), rooms.count());
        match draw.number(0, 5) {
            0 => builder.set_group_max_jobs(rack, "rack", members * even * 9 / 10 + 1),
            1 => builder.set_group_minimum(rack, "rack", 0, total * draw.number(20, 70) / 100),
            2 => builder.set_group_max_agents(rack, "rack", members.max(2) - 1),
            _ => builder.set_group_capacity(rack, "rack", 0, total * draw.number(70, 98) / 100),
        }
    }
    for job in 0..draw.jobs {
        let start = draw.number(0, 40 * draw.jobs as i64 / draw.agents as i64);
        (times && job > 5).then(|| builder.set_times(job, start, start + draw.number(1, 20)));
        per.then(|| builder.per(job, "week", (job % 2).to_string()));
        (per && draw.chance(60)).then(|| builder.per(job, "week", (1 - job % 2).to_string()));
        job_quota.then(|| builder.job_quota(job, "kind", format!("k{}", job % kinds)));
        (agent_quota && job % 3 == 0).then(|| builder.set_min_agents_of(job, "level", Some("senior"), 1));
        (agent_quota && job % 2 == 0).then(|| builder.set_max_agents_of(job, "level", Some("senior"), 1));
    }
    let mut problem = builder.build(Sense::Minimise).ok()?;
    if moves {
        problem = problem
            .with_max_moves(old_plan(draw, sheet), draw.jobs * draw.number(30, 120) as usize / 100)
            .ok()?;
    }
    if max_agents {
        problem = problem.with_max_agents(draw.agents * draw.number(60, 95) as usize / 100 + 1).ok()?;
    }
    Some(if worst { problem.with_worst_first() } else { problem })
}
