//! Problems without a table of pairs: every job may go to every agent, at the distance between them.

use std::sync::OnceLock;

use lagsur_instance::{Decimal, Entry, Problem, Sense};

use super::members::Members;
use super::roster::Roster;
use super::terms::Source;
use crate::table::cells::Number;
use crate::table::vocabulary::Role;
use crate::{Error, column_bytes, ensure_fits};

const EARTH_RADIUS_KM: f64 = 6371.0;

/// Distances have three decimals.
const PLACES: u8 = 3;
const STEPS_PER_UNIT: f64 = 1000.0;

/// Beyond this, a float no longer holds the three decimals.
const FARTHEST: f64 = 1e12;

/// The jobs whose pairs show how much memory all will take.
const SAMPLE_JOBS: usize = 16;

/// A place on the plane, or on a sphere of radius 1.
type Point = [f64; 3];

pub(super) fn pair_all(roster: &Roster) -> Result<Problem, Error> {
    let (jobs, agents, axes) = (&roster.jobs, &roster.agents, roster.layout.coordinates());
    let (job_points, agent_points) = (points(jobs, axes)?, points(agents, axes)?);
    let (frame, terms, place) = (roster.frame()?, roster.terms()?, jobs.spots[0].sheet.place());
    let (is_on_sphere, failure) = (axes == Some([Role::Lat, Role::Lon]), OnceLock::new());
    // The pairs are computed each time that they are asked for, since a list of them would take far more memory.
    let steps = |job: usize, agent: usize| {
        (STEPS_PER_UNIT * distance(job_points[job], agent_points[agent], is_on_sphere) + 0.5) as i64
    };
    let twins =
        &frame.twins(jobs.len(), |agent| (agent_points[agent].map(f64::to_bits), terms.of_agent(agent)));
    let row = |job: usize| {
        let (terms, failure, steps) = (&terms, &failure, &steps);
        twins.leaders(agent_points.len()).filter_map(move |agent| {
            let own = Entry {
                agent: agent as u32,
                value: Decimal::new(steps(job, agent).into(), PLACES),
                weight: 1.into(),
            };
            let (value, weight) = terms.complete(job, own).map_err(|error| failure.set(error)).ok()??;
            Some(Entry { value, weight, ..own })
        })
    };
    let sample = (0..jobs.len()).step_by(jobs.len().div_ceil(SAMPLE_JOBS)).flat_map(row);
    let (values, weights): (Vec<_>, Vec<_>) = sample.map(|entry| (entry.value, entry.weight)).unzip();
    let bytes = (column_bytes(values.into_iter()) + column_bytes(weights.into_iter()))
        * twins.leaders(agents.len()).count() as u128
        * jobs.len() as u128;
    ensure_fits(agents.len() as u64, jobs.len() as u64, bytes)
        .map_err(|message| Error::new(&place, message))?;
    let weights = (0..jobs.len()).map(|job| Some(row(job).next()?.weight)).collect::<Option<Vec<_>>>();
    let direct = weights
        .filter(|_| twins.are_none() && terms.value == Source::Pair && !terms.is_per_unit)
        .and_then(|weights| frame.with_costs(steps, PLACES, &weights));
    let problem = direct.unwrap_or_else(|| frame.with_twins(twins, jobs.len(), row, Sense::Minimise));
    let problem = problem
        .map(|problem| problem.with_sense(roster.layout.sense))
        .map_err(|error| Error::new(&place, error));
    failure.into_inner().map_or(problem, Err)
}

#[inline]
fn distance(from: Point, to: Point, is_on_sphere: bool) -> f64 {
    let straight = from.iter().zip(to).map(|(from, to)| (from - to) * (from - to)).sum::<f64>().sqrt();
    if is_on_sphere { 2.0 * EARTH_RADIUS_KM * (straight / 2.0).min(1.0).asin() } else { straight }
}

/// Without coordinates, all are in one place.
fn points(members: &Members, axes: Option<[Role; 2]>) -> Result<Vec<Point>, Error> {
    let Some([first, second]) = axes else { return Ok(vec![Point::default(); members.len()]) };
    let coordinate = |member, role| {
        let Some((Number::Finite(number), spot)) = members.fact(member, role) else {
            return Err(members.lack(member, role));
        };
        let (most, advice) = match role {
            Role::Lat => (90.0, "; are lat and lon swapped?"),
            Role::Lon => (360.0, ""),
            _ => (FARTHEST, ""),
        };
        let refusal = || {
            spot.error(format_args!("{role} must lie between -{most} and {most}, but is {number}{advice}"))
        };
        Some(number.to_f64()).filter(|number| number.abs() <= most).ok_or_else(refusal)
    };
    let point = |member| {
        let (a, b) = (coordinate(member, first)?, coordinate(member, second)?);
        let ((sin_lat, cos_lat), (sin_lon, cos_lon)) = (a.to_radians().sin_cos(), b.to_radians().sin_cos());
        Ok(if first == Role::Lat { [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat] } else { [a, b, 0.0] })
    };
    (0..members.len()).map(point).collect()
}
