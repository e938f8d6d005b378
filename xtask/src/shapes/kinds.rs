//! One generator for each kind of data.

use super::{Draw, Shape, Sheet};

const USUAL: [(usize, usize); 3] = [(5, 40), (10, 150), (20, 600)];

const fn shape(name: &'static str, make: fn(&mut Draw) -> Sheet) -> Shape {
    Shape { name, sizes: USUAL, make }
}

pub const SHAPES: [Shape; 22] = [
    shape("rate-times-hours", |draw| {
        let (rates, hours) = (draw.for_agents(40, 120), draw.for_jobs(2, 40));
        draw.sheet(115, |_, agent, job| (rates[agent] * hours[job], hours[job])).uneven(draw, 30)
    }),
    shape("rate-times-own-hours", |draw| {
        let (rates, hours) = (draw.for_agents(40, 120), draw.for_jobs(4, 40));
        draw.sheet(100, |draw, agent, job| {
            let own = hours[job] * draw.number(70, 130) / 100;
            (rates[agent] * own, own)
        })
    }),
    shape("cost-is-weight", |draw| {
        // With more agents, each job finds a lighter pair.
        let percent = 36 + 135 / (draw.agents as i64 + 1);
        draw.sheet(percent, |draw, _, _| [draw.number(20, 100); 2].into())
    }),
    shape("profit-is-weight", |draw| {
        let sizes = draw.for_jobs(100, 1000);
        draw.sheet(60, |_, _, job| (-sizes[job], sizes[job])).uneven(draw, 30).optional(0)
    }),
    shape("distance-times-demand", |draw| {
        let (distances, demands) = (draw.distances(), draw.for_jobs(5, 60));
        draw.sheet(110, |_, agent, job| (distances[agent][job] * demands[job], demands[job]))
    }),
    shape("distance", |draw| {
        let (distances, demands) = (draw.distances(), draw.for_jobs(5, 60));
        draw.sheet(104, |_, agent, job| (distances[agent][job], demands[job])).uneven(draw, 20)
    }),
    shape("head-counts", |draw| {
        let appeal = draw.for_agents(0, 5);
        draw.sheet(100, |draw, agent, _| (appeal[agent] + draw.number(1, 5), 1))
    }),
    shape("families", |draw| {
        let (appeal, sizes) = (draw.for_agents(0, 3), draw.for_jobs(1, 6));
        draw.sheet(101, |draw, agent, job| {
            ((appeal[agent] + draw.number(0, 4)).pow(2) * sizes[job], sizes[job])
        })
    }),
    shape("few-moves", |draw| {
        let (sizes, homes) = (draw.for_jobs(10, 100), draw.for_jobs(0, 4 * draw.agents as i64 / 3));
        draw.sheet(103, |draw, agent, job| ((homes[job] as usize % draw.agents != agent).into(), sizes[job]))
    }),
    shape("least-moved-weight", |draw| {
        let (sizes, homes) = (draw.for_jobs(10, 100), draw.for_jobs(0, 4 * draw.agents as i64 / 3));
        draw.sheet(103, |draw, agent, job| {
            (sizes[job] * i64::from(homes[job] as usize % draw.agents != agent), sizes[job])
        })
    }),
    shape("priorities", |draw| {
        let ranks = draw.for_jobs(1, 3);
        draw.sheet(35, |draw, _, job| {
            (draw.number(0, 20) - 100_i64.pow(ranks[job] as u32), draw.number(10, 40))
        })
        .optional(0)
    }),
    shape("placeholders", |draw| {
        draw.sheet(85, |draw, _, _| {
            (if draw.chance(55) { 9_999_999 } else { draw.number(10, 99) }, draw.number(5, 25))
        })
    }),
    shape("overbooked", |draw| {
        let hours = draw.for_jobs(5, 40);
        draw.sheet(85, |draw, _, job| (draw.number(10, 99), hours[job])).optional(100_000)
    }),
    shape("overbooked-own-hours", |draw| {
        draw.sheet(40, |draw, _, _| (draw.number(10, 99), draw.number(20, 60))).optional(100_000)
    }),
    Shape {
        name: "two-agents",
        sizes: [(2, 500), (2, 2000), (2, 5000)],
        make: |draw| draw.sheet(80, |draw, _, _| (draw.number(1000, 9999), draw.number(100_000, 999_999))),
    },
    shape("job-types", |draw| {
        let (types, terms) =
            (draw.for_jobs(0, 3), [(); 4].map(|()| (draw.for_agents(100, 999), draw.for_agents(17, 61))));
        draw.sheet(90, |_, agent, job| {
            (terms[types[job] as usize].0[agent], terms[types[job] as usize].1[agent])
        })
    }),
    shape("agent-types", |draw| {
        let terms = [(); 3].map(|()| (draw.for_jobs(10, 99), draw.for_jobs(10, 60)));
        draw.sheet(85, |_, agent, job| (terms[agent % 3].0[job], terms[agent % 3].1[job]))
    }),
    shape("job-and-agent-types", |draw| {
        let (types, rates) = (draw.for_jobs(0, 4), [(); 3].map(|()| draw.number(50, 90)));
        let sizes = [(); 5].map(|()| draw.number(13, 97));
        draw.sheet(108, |_, agent, job| {
            (rates[agent % 3] * (sizes[types[job] as usize] + 10), sizes[types[job] as usize])
        })
    }),
    shape("tight-packing", |draw| {
        let sizes = draw.for_jobs(50, 500);
        draw.sheet(100, |draw, _, job| (draw.number(10, 50), sizes[job]))
    }),
    shape("skills", |draw| {
        let (rates, hours) = (draw.for_agents(40, 120), draw.for_jobs(2, 40));
        draw.sheet(110, |_, agent, job| (rates[agent] * hours[job], hours[job])).thinned(draw, 70)
    }),
    shape("hosts", |draw| {
        let (prices, powers) = (draw.for_agents(3, 9), draw.for_jobs(0, 5));
        draw.sheet(112, |draw, agent, job| {
            ((prices[agent] << powers[job]) + draw.number(0, 3), 1 << powers[job])
        })
        .uneven(draw, 30)
    }),
    Shape {
        name: "few-jobs-each",
        sizes: [(10, 25), (30, 80), (80, 200)],
        make: |draw| {
            let hours = draw.for_jobs(20, 50);
            draw.sheet(106, |draw, _, job| (draw.number(10, 99), hours[job] + draw.number(0, 5)))
        },
    },
];
