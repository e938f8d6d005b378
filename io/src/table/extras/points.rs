//! Where the jobs and the agents are, for a picture.

use crate::Error;
use crate::table::cells::Notation;
use crate::table::follow::Register;
use crate::table::layout::Line;
use crate::table::vocabulary::{self, Claim, Role};

/// Places on a plane, with north up. One is `None` if its cells hold no numbers.
#[derive(Clone, Debug, PartialEq, serde::Deserialize, serde::Serialize)]
pub struct Points {
    /// That of each job.
    pub jobs: Vec<Option<[f64; 2]>>,
    /// That of each agent.
    pub agents: Vec<Option<[f64; 2]>>,
}

/// No coordinate is a NaN.
impl Eq for Points {}

/// The coordinates of a line for each job or agent of the tables.
type Axis = Vec<Option<f64>>;

impl Points {
    /// The kind of coordinates that both sides have, or else one that the jobs have.
    pub(super) fn find(register: &Register, notation: &Notation) -> Result<Option<Self>, Error> {
        let (lines, mut of_jobs) = (register.layout.lines(), None);
        for axes in register.layout.coordinates().into_iter().chain(Role::COORDINATES) {
            let Some(jobs) = side(register, &lines, Role::Job, axes, notation)? else { continue };
            let agents = side(register, &lines, Role::Agent, axes, notation)?;
            let (has_both, nowhere) = (agents.is_some(), || vec![None; register.sides[1].of_members.len()]);
            let points = Self { jobs, agents: agents.unwrap_or_else(nowhere) };
            let points = Some(if axes[0] == Role::Lat { points.projected() } else { points });
            if has_both {
                return Ok(points);
            }
            of_jobs = of_jobs.or(points);
        }
        Ok(of_jobs)
    }

    /// From latitude and longitude, true to scale near the first point. A map may cross the date line.
    fn projected(mut self) -> Self {
        let [middle, meridian] =
            self.agents.iter().chain(&self.jobs).flatten().next().copied().unwrap_or_default();
        for point in self.jobs.iter_mut().chain(&mut self.agents).flatten() {
            let east = (point[1] - meridian + 180.0).rem_euclid(360.0) - 180.0;
            *point = [east * middle.to_radians().cos().max(0.1), point[0]];
        }
        self
    }
}

/// The places of the jobs or of the agents, if any has one.
fn side(
    register: &Register,
    lines: &[Line],
    key: Role,
    axes: [Role; 2],
    notation: &Notation,
) -> Result<Option<Vec<Option<[f64; 2]>>>, Error> {
    let find = |role| {
        let mut offers =
            Vec::from_iter(lines.iter().filter_map(|line| Some((claim(line, key, role)?, line))));
        offers.sort_by_key(|offer| std::cmp::Reverse(offer.0));
        offers.iter().find_map(|offer| axis(register, offer.1, key, notation).transpose()).transpose()
    };
    let (Some(first), Some(second)) = (find(axes[0])?, find(axes[1])?) else { return Ok(None) };
    let originals = register.sides[Register::side(key)].of_members.iter();
    let points = Vec::from_iter(originals.map(|&own| first[own].zip(second[own]).map(Into::into)));
    Ok(points.iter().any(Option::is_some).then_some(points))
}

/// How strongly a line speaks for a coordinate of the jobs or of the agents.
fn claim(line: &Line, key: Role, role: Role) -> Option<Claim> {
    let is_free = line.roles.iter().all(|role| role.is_operand());
    match vocabulary::claim(&line.name) {
        _ if line.key.is_some_and(|own| own != key) => None,
        _ if line.roles.contains(&role) => Some(Claim::Flag),
        claim => claim.filter(|claim| is_free && claim.0 == role).map(|claim| claim.1),
    }
}

/// `None` if a job or an agent has two numbers there. In a list of pairs, the line is then the other side's.
fn axis(register: &Register, line: &Line, key: Role, notation: &Notation) -> Result<Option<Axis>, Error> {
    let side = Register::side(key);
    let (mut numbers, mut is_fixed) = (vec![None; register.sides[side].names.len()], true);
    register.each_cell(line, |subject, row, column| {
        if is_fixed && let Some((own, number)) = subject[side].zip(notation.rough(row.cell(column))) {
            is_fixed = *numbers[own].get_or_insert(number) == number || line.key.is_some();
        }
    })?;
    Ok(is_fixed.then_some(numbers))
}
