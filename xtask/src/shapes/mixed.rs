//! Small instances that mix the traits of all shapes.

use anyhow::Result;
use lagsur::Problem;
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

use super::Draw;

/// At most 7 agents and 26 jobs.
pub fn mixed(seed: u64) -> Result<Problem> {
    let draw = &mut Draw { random: Xoshiro256PlusPlus::seed_from_u64(seed), agents: 0, jobs: 0 };
    (draw.agents, draw.jobs) = (draw.number(2, 7) as usize, draw.number(8, 26) as usize);
    let (heaviest, dearest) =
        (draw.one_of(&[1, 6, 30, 100, 1000, 100_000]), draw.one_of(&[3, 50, 1000, 100_000]));
    let (lightest, spread) =
        (draw.one_of(&[1, 1 + heaviest / 2]).min(heaviest), draw.one_of(&[0, 0, 10, 100]));
    let (sizes, ranks, homes) =
        (draw.for_jobs(lightest, heaviest), draw.for_jobs(0, 2), draw.for_jobs(0, draw.agents as i64 / 2));
    let (rates, distances, values) = (draw.for_agents(20, 90), draw.distances(), draw.for_jobs(1, dearest));
    let (rule, placeholders) = (draw.number(0, 8), draw.one_of(&[0, 0, 0, 0, 30]));
    let mut sheet = draw.sheet(100, |draw, agent, job| {
        let weight = (sizes[job] * (100 - spread) + draw.number(lightest, heaviest) * spread) / 100;
        let cost = match rule {
            _ if draw.chance(placeholders) => 9_999_999,
            0 => rates[agent] * weight,
            1 => weight,
            2 => -weight,
            3 => distances[agent][job] * weight.min(1000),
            4 => (homes[job] != agent as i64).into(),
            5 => draw.number(0, 9) - 100_i64.pow(1 + ranks[job] as u32),
            6 => -values[job],
            7 => dearest - dearest * weight / heaviest + draw.number(0, dearest / 10),
            _ => draw.number(1, dearest),
        };
        (cost, weight)
    });
    let (job_types, agent_types) = (draw.one_of(&[3, 5, 26, 26, 26]), draw.one_of(&[1, 2, 7, 7, 7]));
    for row in &mut sheet.pairs {
        (0..draw.jobs).for_each(|job| row[job] = row[job % job_types]);
    }
    (0..draw.agents).for_each(|agent| sheet.pairs[agent] = sheet.pairs[agent % agent_types].clone());
    let is_optional = draw.chance(45);
    let room = if is_optional { draw.number(50, 105) } else { draw.number(100, 125) } - spread / 4;
    let (unevenness, forbidden) = (draw.one_of(&[0, 30]), draw.one_of(&[0, 0, 0, 25]));
    sheet = sheet.with_room(room).uneven(draw, unevenness).thinned(draw, forbidden);
    let largest = sheet
        .pairs
        .iter()
        .flatten()
        .flatten()
        .map(|pair| pair.0)
        .filter(|&cost| cost < 9_999_999)
        .fold(0, i64::max);
    sheet.penalty = is_optional.then(|| largest + draw.one_of(&[0, 100, 10_000, 2_000_000]));
    sheet.problem()
}
