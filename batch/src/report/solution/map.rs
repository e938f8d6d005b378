//! Who serves whom, where there are coordinates.

use lagsur_io::Points;

use super::{View, colour};

/// The longer side of the plot and its margin, in whole units that keep the paths short.
const SIDE: f64 = 2000.0;
const MARGIN: f64 = 60.0;

/// With more jobs, lines would hide each other, and colour alone tells the agent.
const MOST_LINES: usize = 3000;

/// With more agents in use, names would hide the plot, and show only under the pointer.
const MOST_NAMED: usize = 40;

pub(super) fn section(view: &View, points: &Points) -> Option<String> {
    // A caller of the library may have given the layout of another problem.
    if (points.jobs.len(), points.agents.len()) != (view.problem.jobs(), view.problem.agents()) {
        return None;
    }
    let all = || points.jobs.iter().chain(&points.agents).flatten();
    let range = |axis: usize| {
        Some((
            all().map(|point| point[axis]).reduce(f64::min)?,
            all().map(|point| point[axis]).reduce(f64::max)?,
        ))
    };
    let ((left, right), (bottom, top)) = (range(0)?, range(1)?);
    let scale = SIDE / (right - left).max(top - bottom).max(1e-300);
    let place = |point: &Option<[f64; 2]>| {
        point.map(|[x, y]| (((x - left) * scale + MARGIN) as i64, ((top - y) * scale + MARGIN) as i64))
    };
    let stride = points.jobs.len().div_ceil(view.detail.max(1));
    let dots = |jobs: &mut dyn Iterator<Item = usize>, ending: &str| -> String {
        jobs.filter(|job| job % stride == 0)
            .filter_map(|job| place(&points.jobs[job]))
            .map(|(x, y)| format!("M{x} {y}{ending}"))
            .collect()
    };
    let (has_lines, size) = (
        points.jobs.len() <= MOST_LINES,
        (500.0 / (points.jobs.len() as f64).sqrt()).clamp(4.0, 20.0) as usize,
    );
    let are_named = (0..points.agents.len()).filter(|&agent| !view.is_idle(agent)).count() <= MOST_NAMED;
    let (width, height) =
        (((right - left) * scale + 2.0 * MARGIN) as i64, ((top - bottom) * scale + 2.0 * MARGIN) as i64);
    let (mut paths, mut marks) = (String::new(), [String::new(), String::new()]);
    let mut members = vec![Vec::new(); points.agents.len()];
    view.allocation.pairs().for_each(|(job, agent)| members[agent].push(job));
    for (agent, jobs) in members.iter().enumerate().take(view.detail / 16) {
        let (colour, home) = (colour(agent), place(&points.agents[agent]));
        if let Some((x, y)) = home {
            let (fill, name) = (if view.is_idle(agent) { "#fff" } else { &colour }, view.agent(agent));
            let side = if are_named { 32 } else { 20 };
            // Names lie above all squares.
            marks[0] += &format!(
                "<rect x=\"{}\" y=\"{}\" width=\"{side}\" height=\"{side}\" fill=\"{fill}\" stroke=\"#1c2128\" stroke-width=\"3\"><title>{name}</title></rect>\n",
                x - side / 2,
                y - side / 2
            );
            let (anchor, start) = if 2 * x > width { ("end", x - side) } else { ("start", x + side) };
            marks[1].extend((are_named && !view.is_idle(agent)).then(|| {
                format!("<text x=\"{start}\" y=\"{}\" text-anchor=\"{anchor}\">{name}</text>\n", y + 12)
            }));
            let lines = dots(&mut jobs.iter().copied().filter(|_| has_lines), &format!("L{x} {y}"));
            paths.extend((!lines.is_empty()).then(|| {
                format!("<path stroke=\"{colour}\" stroke-width=\"3\" opacity=\".5\" d=\"{lines}\"/>\n")
            }));
        }
        paths.extend((!jobs.is_empty()).then(|| {
            format!(
                "<path stroke=\"{colour}\" stroke-width=\"{size}\" d=\"{}\"/>\n",
                dots(&mut jobs.iter().copied(), "h0")
            )
        }));
    }
    let left_out = &mut (0..points.jobs.len()).filter(|&job| view.allocation.assignment()[job].is_none());
    let crosses = dots(left_out, &format!("m-{0}-{0}l{1} {1}m0-{1}l-{1} {1}", size / 2, size / 2 * 2));
    let marks = marks.concat();
    let sample = if stride > 1 { format!(" One job in {stride} is shown.") } else { String::new() };
    let legend = match points.agents.iter().any(Option::is_some) {
        true => "Squares are agents, white if idle. Dots are jobs",
        false => "Dots are jobs in the colours of their agents",
    };
    Some(format!(
        "<h2>Who serves whom</h2>\n<p>{legend}, and crosses are those left out.{sample}</p>\n\
         <svg class=\"map\" viewBox=\"0 0 {width} {height}\" role=\"img\" aria-label=\"who serves whom\">\n\
         {paths}<path stroke=\"#1c2128\" stroke-width=\"3\" d=\"{crosses}\"/>\n{marks}</svg>"
    ))
}
