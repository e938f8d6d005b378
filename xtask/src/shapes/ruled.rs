//! Generated instances with rules.

use anyhow::Result;
use lagsur::{Problem, ProblemBuilder, Sense};

use super::further::with_further_rules;
use super::{Draw, Sheet};

/// A name, and a generator that takes agents, jobs and a seed.
pub type Family = (&'static str, fn(usize, usize, u64) -> Result<Problem>);

pub const FAMILIES: [Family; 13] = [
    ("c-2-resources", |agents, jobs, seed| spec("c2", agents, jobs, seed)),
    ("c-4-resources", |agents, jobs, seed| spec("c4", agents, jobs, seed)),
    ("c-8-resources", |agents, jobs, seed| spec("c8", agents, jobs, seed)),
    ("d-2-resources", |agents, jobs, seed| spec("d2", agents, jobs, seed)),
    ("d-4-resources", |agents, jobs, seed| spec("d4", agents, jobs, seed)),
    ("d-8-resources", |agents, jobs, seed| spec("d8", agents, jobs, seed)),
    ("weight-and-volume", |agents, jobs, seed| weight_and_volume(&mut Draw::new(agents, jobs, seed))),
    ("narrow-bands", |agents, jobs, seed| narrow_bands(&mut Draw::new(agents, jobs, seed))),
    ("hours-and-heads", |agents, jobs, seed| hours_and_heads(&mut Draw::new(agents, jobs, seed))),
    ("reviews-and-pages", |_, jobs, seed| {
        Ok(reviews(&mut Draw::new(jobs / 3, jobs, seed)).build(Sense::Minimise)?)
    }),
    ("replicas-apart", |agents, jobs, seed| {
        Ok(replicas(&mut Draw::new(agents, jobs, seed)).build(Sense::Minimise)?)
    }),
    ("changed-plan", |agents, jobs, seed| changed_plan(&mut Draw::new(agents, jobs, seed))),
    ("teams-and-pins", |agents, jobs, seed| teams_and_pins(&mut Draw::new(agents, jobs, seed))),
];

fn spec(class: &str, agents: usize, jobs: usize, seed: u64) -> Result<Problem> {
    Ok(lagsur::generate(&format!("gen:{class}:{agents}x{jobs}:{seed}"))?)
}

/// Adds a resource of which each agent has `percent` of an even share.
fn add_resource(builder: &mut ProblemBuilder, name: &str, draw: &Draw, percent: i64, weights: &[i64]) {
    let (resource, room) =
        (builder.resource(name), weights.iter().sum::<i64>() * percent / (100 * draw.agents as i64) + 1);
    weights.iter().enumerate().for_each(|(job, &weight)| builder.set_usage(job, resource, weight));
    (0..draw.agents).for_each(|agent| builder.set_resource_capacity(agent, resource, room));
}

/// Deliveries at the cost of their distance, with `percent` of an even share of room.
pub(super) fn deliveries(draw: &mut Draw, percent: i64) -> Sheet {
    let (distances, weights) = (draw.distances(), draw.for_jobs(10, 200));
    draw.sheet(percent, |_, agent, job| (distances[agent][job], weights[job]))
}

pub(super) fn class_c(draw: &mut Draw, percent: i64) -> Sheet {
    draw.sheet(percent, |draw, _, _| (draw.number(10, 50), draw.number(5, 25)))
}

fn weight_and_volume(draw: &mut Draw) -> Result<Problem> {
    let (mut builder, volumes) = (deliveries(draw, 105).builder(), draw.for_jobs(5, 100));
    add_resource(&mut builder, "volume", draw, 105, &volumes);
    Ok(builder.build(Sense::Minimise)?)
}

/// Each depot carries within 2 % of an even share.
fn narrow_bands(draw: &mut Draw) -> Result<Problem> {
    let sheet = deliveries(draw, 102);
    let mut builder = sheet.builder();
    sheet.capacities.iter().enumerate().for_each(|(agent, most)| builder.set_minimum(agent, most * 98 / 102));
    Ok(builder.build(Sense::Minimise)?)
}

fn hours_and_heads(draw: &mut Draw) -> Result<Problem> {
    let (hours, rates, even) = (draw.for_jobs(2, 16), draw.for_agents(20, 60), draw.jobs / draw.agents);
    let pair = |draw: &mut Draw, agent: usize, job: usize| {
        let own = (hours[job] * draw.number(70, 130) + 50) / 100;
        (rates[agent] * own, own)
    };
    let mut builder = draw.sheet(95, pair).builder();
    for agent in 0..draw.agents {
        builder.set_max_jobs(agent, even + 1);
        builder.set_min_jobs(agent, even.saturating_sub(2));
    }
    Ok(builder.build(Sense::Minimise)?)
}

/// Three reviews of each paper, out of about 25 candidates.
pub(super) fn reviews(draw: &mut Draw) -> ProblemBuilder {
    let (pages, holes) = (draw.for_jobs(4, 30), (100 - 2500 / draw.agents as i64).max(0));
    let mut builder =
        draw.sheet(324, |draw, _, job| (draw.number(1, 100), pages[job])).thinned(draw, holes).builder();
    (0..draw.jobs).for_each(|job| builder.set_agents_needed(job, 3));
    (0..draw.agents).for_each(|agent| builder.set_max_jobs(agent, 11));
    builder
}

/// Services of two to five replicas, each of which would like to be near its users.
pub(super) fn replicas(draw: &mut Draw) -> ProblemBuilder {
    let (distances, mut replicas) = (draw.distances(), Vec::new());
    while replicas.len() < draw.jobs {
        let cores = draw.one_of(&[1, 2, 4, 8]);
        let replica = (replicas.len(), cores, cores * draw.one_of(&[1, 2, 4]));
        replicas.extend((0..draw.number(2, 5)).map(|_| replica));
    }
    replicas.truncate(draw.jobs);
    let pair = |draw: &mut Draw, agent: usize, job: usize| {
        (distances[agent][replicas[job].0] / 10 + draw.number(0, 9), replicas[job].1)
    };
    let mut builder = draw.sheet(110, pair).builder();
    add_resource(
        &mut builder,
        "memory",
        draw,
        110,
        &replicas.iter().map(|replica| replica.2).collect::<Vec<_>>(),
    );
    replicas.iter().enumerate().for_each(|(job, replica)| builder.apart(job, replica.0.to_string()));
    builder
}

/// A plan that was made for other costs.
pub(super) fn old_plan(draw: &mut Draw, sheet: &Sheet) -> Vec<Option<usize>> {
    let mut old = |job: usize| {
        let allowed = (0..draw.agents).filter_map(|agent| Some((agent, sheet.pairs[agent][job]?)));
        allowed.min_by_key(|(_, pair)| pair.0 + pair.1 + draw.number(0, 15)).map(|own| own.0)
    };
    (0..sheet.pairs[0].len()).map(&mut old).collect()
}

/// The old plan did not know the second resource.
fn changed_plan(draw: &mut Draw) -> Result<Problem> {
    let (sheet, volumes) = (class_c(draw, 85), draw.for_jobs(5, 25));
    let (start, mut builder) = (old_plan(draw, &sheet), sheet.builder());
    add_resource(&mut builder, "volume", draw, 104, &volumes);
    Ok(builder.build(Sense::Minimise)?.with_move_cost(start, 15.into())?)
}

/// A fifth of the jobs go together in pairs, a twentieth are pinned, and random fours go apart.
fn teams_and_pins(draw: &mut Draw) -> Result<Problem> {
    let mut builder = class_c(draw, 90).builder();
    for job in (0..draw.jobs - 4).step_by(10) {
        [job, job + 1].into_iter().for_each(|member| builder.together(member, job.to_string()));
        (job % 20 == 0).then(|| builder.pin(job + 2, job / 20 % draw.agents));
    }
    for group in 0..draw.jobs / 2 {
        for _ in 0..4 {
            let job = draw.number(0, draw.jobs as i64 - 1) as usize;
            (job % 10 > 2).then(|| builder.apart(job, group.to_string()));
        }
    }
    Ok(builder.build(Sense::Minimise)?)
}

/// Papers that need three of so many reviewers, with 200 candidates each. Some reviewers suit many papers.
pub fn papers(count: usize, seed: u64) -> Result<Problem> {
    let (draw, mut builder) = (&mut Draw::new(count, count, seed), Problem::builder());
    let (renown, candidates) = (draw.for_agents(0, 3000), 200.min(count));
    (1..=count).for_each(|agent| _ = builder.agent(agent.to_string(), 3));
    for job in 0..count {
        builder.job((job + 1).to_string());
        builder.set_agents_needed(job, 3);
        for agent in rand::seq::index::sample(&mut draw.random, count, candidates) {
            builder.pair(job, agent, renown[agent] + draw.number(0, 7000), 1);
        }
    }
    Ok(builder.build(Sense::Maximise)?)
}

/// Up to 12 agents and 80 jobs under a random choice of rules. `None` if these contradict each other.
pub fn mixed_rules(seed: u64, has_further_rules: bool) -> Option<Problem> {
    let draw = &mut Draw::new(0, 0, seed);
    (draw.agents, draw.jobs) = (draw.number(3, 12) as usize, draw.number(15, 80) as usize);
    let [several, minimums, heads, volume, apart, together, pins, optional, fixed] =
        [25, 40, 30, 40, 40, 25, 25, 25, 30].map(|odds| draw.chance(odds));
    let (room, holes) = (
        draw.number(85, 140) * if several { 2 } else { 1 } * if fixed { 2 } else { 1 },
        draw.one_of(&[0, 0, 20]),
    );
    let mut sheet = if draw.chance(50) { class_c(draw, room) } else { deliveries(draw, room + 15) };
    let (job_types, agent_types) = (draw.one_of(&[3, 8, 80, 80, 80]), draw.one_of(&[1, 3, 12, 12, 12, 12]));
    for row in &mut sheet.pairs {
        (0..draw.jobs).for_each(|job| row[job] = row[job % job_types]);
    }
    (0..draw.agents).for_each(|agent| sheet.pairs[agent] = sheet.pairs[agent % agent_types].clone());
    let unevenness = draw.one_of(&[0, 30]);
    let sheet = sheet.with_room(room + draw.one_of(&[0, 15])).uneven(draw, unevenness).thinned(draw, holes);
    let factor = if draw.chance(15) { std::f64::consts::FRAC_1_PI } else { 1.0 };
    let (mut builder, mut volumes, even) =
        (sheet.builder_at(factor), draw.for_jobs(1, 30), draw.jobs * room as usize / (100 * draw.agents));
    (0..draw.jobs).for_each(|job| volumes[job] = volumes[job % job_types]);
    let penalty = draw.chance(10).then(|| draw.one_of(&[500, 100_000]));
    volume.then(|| add_resource(&mut builder, "volume", draw, room + 20, &volumes));
    for (agent, most) in sheet.capacities.iter().enumerate() {
        (minimums && draw.chance(70)).then(|| builder.set_minimum(agent, most * draw.number(20, 75) / 100));
        heads.then(|| builder.set_max_jobs(agent, even + 2));
        (heads && minimums).then(|| builder.set_min_jobs(agent, even / 3));
        (fixed && draw.chance(85))
            .then(|| builder.set_fixed_cost(agent, draw.number(0, 10) * draw.one_of(&[10, 100])));
    }
    for job in 0..draw.jobs {
        let is_teamed = together && job < 6;
        is_teamed.then(|| builder.together(job, (job / 2).to_string()));
        (several && !is_teamed).then(|| builder.set_agents_needed(job, draw.number(1, 3) as usize));
        (apart && job > 5).then(|| builder.apart(job, draw.number(0, draw.jobs as i64 / 2).to_string()));
        (apart && draw.chance(30)).then(|| builder.apart(job, format!("other {}", job % 7)));
        (pins && job % 7 == 0).then(|| builder.pin(job, job % draw.agents));
        let own = (optional && draw.chance(40)).then(|| draw.number(20, 400));
        own.or(penalty).into_iter().for_each(|penalty| builder.set_unassigned_penalty(job, penalty));
    }
    if has_further_rules {
        with_further_rules(draw, &sheet, builder, even, apart)
    } else {
        builder.build(Sense::Minimise).ok()
    }
}
