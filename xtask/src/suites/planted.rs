use anyhow::Result;

use super::quality::peers_values;
use crate::bench::{Bench, Course, solver};
use crate::table::{Table, cell, short};
use crate::{families, row};

pub fn run(bench: &mut Bench) -> Result<()> {
    let seconds = bench.size(5.0, 0.1);
    let mut table = Table::new(
        "quality-planted",
        format!("Planted solutions, {seconds} s"),
        "family slack_percent first_solution_s lagsur highs cp_sat",
    );
    let (mut missed, mut found, mut count) = (0, [0; 3], 0);
    for (family, slack) in
        families::PLANTED.into_iter().flat_map(|family| [0, 3, 10].map(|slack| (family, slack)))
    {
        let problem = families::planted(family, slack, slack as u64)?;
        let (course, [highs, cp_sat]) =
            (Course::of(&solver(seconds), &problem), peers_values(bench, &problem, seconds)?);
        anyhow::ensure!(
            course.solution.bound().is_some(),
            "{family} has a planted solution, but is called infeasible"
        );
        missed += usize::from(course.objective().is_none() && highs.or(cp_sat).is_some());
        found
            .iter_mut()
            .zip([course.objective(), highs, cp_sat])
            .for_each(|(found, value)| *found += usize::from(value.is_some()));
        count += 1;
        row!(
            table,
            family,
            slack as f64 / 10.0,
            cell(course.seconds_to(f64::INFINITY).map(short)),
            cell(course.objective()),
            cell(highs),
            cell(cp_sat)
        );
    }
    if bench.peers.are_present() {
        let measured = format!("of {count}: lagsur {}, HiGHS {}, CP-SAT {}", found[0], found[1], found[2]);
        bench.target("a planted solution is found whenever a peer finds one", measured, missed == 0);
    }
    bench.show(table)
}
