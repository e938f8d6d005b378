//! The first solutions of `auto`, beside those of the paper's method at the same work.

use anyhow::Result;
use lagsur::{Decimal, Method, Solver};

use crate::bench::Bench;
use crate::row;
use crate::table::{Table, mean, short};

const KINDS: [&str; 9] = [
    "c:10x100", "c:20x200", "d:5x100", "d:10x100", "d:20x100", "d:10x200", "d:20x200", "e:10x100", "e:20x200",
];

/// The limits, in multiples of the work after which `lagsur-exact` ends.
const FACTORS: [u64; 4] = [1, 2, 4, 10];

/// Lower seeds were used in tuning.
const FIRST_SEED: u64 = 101;

pub fn run(bench: &mut Bench) -> Result<()> {
    let (seeds, mut behind) = (bench.size(10, 1), 0);
    let title = format!(
        "Per cent by which auto is ahead of lagsur-exact, as means over {seeds} instances, at multiples of the latter's work"
    );
    let mut table = Table::new("early", title, "kind work at_1 at_2 at_4 at_10");
    for kind in KINDS {
        let (mut works, mut leads) = (Vec::new(), FACTORS.map(|_| Vec::new()));
        for seed in (bench.seed + FIRST_SEED..).take(seeds) {
            let problem = lagsur::generate(&format!("gen:{kind}:{seed}"))?;
            let paper = Solver::new().method(Method::LagsurExact).solve(&problem);
            let Some(theirs) = paper.objective().map(Decimal::to_f64) else { continue };
            works.push(paper.work() as f64);
            for (factor, leads) in FACTORS.into_iter().zip(&mut leads) {
                let own = Solver::new().work_limit(factor * paper.work()).solve(&problem).objective();
                leads.push(100.0 * (1.0 - own.map_or(f64::INFINITY, Decimal::to_f64) / theirs));
            }
        }
        let leads = leads.map(|leads| mean(&leads));
        behind += leads.iter().filter(|&&lead| lead < 0.0).count();
        let [one, two, four, ten] = leads.map(short);
        row!(table, kind, short(mean(&works)), one, two, four, ten);
    }
    bench.target(
        "at equal work, auto is on average no worse than lagsur-exact",
        format!("behind in {behind} of {} means", KINDS.len() * FACTORS.len()),
        behind == 0,
    );
    bench.show(table)
}
