//! Dolan and Moré's performance profile.

use std::collections::HashMap;

use lagsur_instance::Decimal;

use super::plots::{Curve, Plot};
use crate::results::Row;

/// Times below this are noise.
const SHORTEST_SECONDS: f64 = 1e-5;

/// For each method, the share of cases in which it reached the best objective within a factor of the fastest time.
///
/// If any are `chosen`, the others set neither the best objective nor the fastest time.
pub(super) fn section(rows: &[Row], methods: &[&str], chosen: &[String]) -> String {
    let is_chosen = |method: &str| chosen.is_empty() || chosen.iter().any(|own| own == method);
    let rows = rows.iter().filter(|row| is_chosen(&row.setting.method));
    let mut cases = HashMap::<_, Vec<(&Row, Decimal)>>::new();
    for (row, objective) in rows.filter_map(|row| Some((row, row.outcome.objective?))) {
        let setting = &row.setting;
        cases
            .entry((&setting.input, &setting.instance, setting.time_limit, setting.work_limit, row.seed))
            .or_default()
            .push((row, objective));
    }
    let mut ratios = vec![Vec::new(); methods.len()];
    for runs in cases.values() {
        let sense = runs[0].0.setting.sense();
        let beats = |one: &(&Row, Decimal), other: &(&Row, Decimal)| {
            let [own, theirs] = [one.0, other.0].map(|row| row.setting.rank(row.outcome.peaks));
            own < theirs || (own == theirs && sense.prefers(one.1, other.1))
        };
        let winners = runs.iter().filter(|run| !runs.iter().any(|other| beats(other, run)));
        let times: Vec<_> = winners
            .map(|(row, _)| (row, row.outcome.seconds_to_best.unwrap_or(0.0).max(SHORTEST_SECONDS)))
            .collect();
        let fastest = times.iter().map(|(_, time)| *time).fold(f64::INFINITY, f64::min);
        for (row, time) in times {
            methods
                .iter()
                .position(|&method| method == row.setting.method)
                .into_iter()
                .for_each(|method| ratios[method].push(time / fastest));
        }
    }
    let widest = 1.5 * ratios.iter().flatten().copied().fold(10.0, f64::max);
    let curve = |(method, mut ratios): (usize, Vec<f64>)| {
        ratios.sort_by(f64::total_cmp);
        let share = |count: usize| 100.0 * count as f64 / cases.len() as f64;
        let steps = ratios.iter().enumerate().map(|(rank, &ratio)| (ratio, share(rank + 1)));
        Curve {
            method,
            is_thick: true,
            points: [(1.0, 0.0)].into_iter().chain(steps).chain([(widest, share(ratios.len()))]).collect(),
        }
    };
    let curves: Vec<_> =
        ratios.into_iter().enumerate().filter(|own| is_chosen(methods[own.0])).map(curve).collect();
    let rivals = if chosen.is_empty() { "all methods".to_owned() } else { chosen.join(" and ") };
    let note = format!(
        "A case is one instance, limit and seed. Each line shows in how many cases the method found the best objective \
                of {rivals}, within a factor of the least time that any took to find it."
    );
    let svg = Plot::profile(&curves, widest).filter(|_| !cases.is_empty());
    svg.map(|svg| format!("<h2>Performance profile</h2>\n<p>{note}</p>\n{svg}")).unwrap_or_default()
}
