//! What the tables hold beside the problem, so that a solution can be told in the user's terms.
//!
//! Nothing here changes the problem, so no cell is refused.

mod carried;
mod points;
mod ranks;

use lagsur_instance::Problem;

pub(crate) use self::carried::Carried;
pub use self::carried::Value;
pub use self::points::Points;
pub(crate) use self::ranks::Ranks;
use super::cells::Notation;
use super::follow::Register;
use super::layout::{Layout, Table};
use super::vocabulary::{self, Role};
use crate::Error;

#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Deserialize, serde::Serialize)]
pub(crate) struct Extras {
    /// For each job and for each agent, the one of the tables that it is or is a copy of.
    originals: [Vec<usize>; 2],
    /// The jobs and the agents, each in the order of their own table.
    pub orders: [Vec<usize>; 2],
    /// The resources that have a header of the user's, by their numbers in the problem.
    pub resources: Vec<(usize, String)>,
    pub ranks: Option<Ranks>,
    pub carried: Vec<Carried>,
    pub points: Option<Points>,
}

impl Extras {
    pub(super) fn find(register: &Register, problem: &Problem, notation: &Notation) -> Result<Self, Error> {
        Ok(Self {
            originals: register.sides.each_ref().map(|side| side.of_members.clone()),
            orders: [Role::Job, Role::Agent].map(|key| order(register, key)),
            resources: resources(register.layout, problem),
            ranks: Ranks::find(register, notation)?,
            carried: Carried::read_all(register, notation)?,
            points: Points::find(register, notation)?,
        })
    }

    /// Whether it can be about this problem. A caller may have mixed two up.
    pub fn fits(&self, problem: &Problem) -> bool {
        self.originals.each_ref().map(Vec::len) == [problem.jobs(), problem.agents()]
            && self.resources.iter().all(|own| own.0 < problem.resources())
    }

    /// The place in which a job has ranked an agent, from 1.
    pub fn rank(&self, job: usize, agent: usize) -> Option<u32> {
        self.ranks.as_ref()?.of(self.originals[0][job], self.originals[1][agent])
    }

    /// The cell that a carried column has for a job, an agent or their pair.
    pub fn cell(&self, column: usize, job: Option<usize>, agent: Option<usize>) -> Option<&Value> {
        self.carried[column]
            .of([job.map(|job| self.originals[0][job]), agent.map(|agent| self.originals[1][agent])])
    }
}

/// The problem has its jobs and agents as the pairs first mention them, which is seldom an order that anyone chose.
fn order(register: &Register, key: Role) -> Vec<usize> {
    let side = &register.sides[Register::side(key)];
    let own_table = register.layout.lists().find(|list| list.key == Some(key));
    let is_own = |sheet| own_table.is_none_or(|list| std::ptr::eq(list.sheet, sheet));
    let mut places = vec![usize::MAX; side.names.len()];
    for (_, listed) in side.listings.iter().filter(|listing| is_own(listing.0)).take(1) {
        listed.iter().enumerate().rev().for_each(|(place, &original)| places[original] = place);
    }
    let mut order = Vec::from_iter(0..side.of_members.len());
    order.sort_by_key(|&member| places[side.of_members[member]]);
    order
}

fn resources(layout: &Layout, problem: &Problem) -> Vec<(usize, String)> {
    let further = (0..).zip(&layout.resources).filter_map(|(number, name)| {
        let resource = (1..problem.resources()).find(|&resource| problem.resource_name(resource) == name)?;
        Some((resource, Role::Usage(number)))
    });
    let header = |(resource, role): (usize, Role)| {
        let (table, label) = layout.tables().find_map(|table| Some((table, table.label_of(role)?)))?;
        // The corner of a matrix more often says what its rows are.
        let is_corner = matches!(table, Table::Matrix(matrix) if matrix.role == Some(role));
        let is_name = !is_corner || vocabulary::claim(label).is_some_and(|claim| claim.0 == Role::Weight);
        let unit = layout.units.of(role).name.map(|unit| format!(" in {unit}")).unwrap_or_default();
        let is_as_given = layout.formula(role).is_none() && layout.constant(role).is_none();
        (is_name && is_as_given && !label.is_empty()).then(|| (resource, format!("{label}{unit}")))
    };
    [(0, Role::Weight)].into_iter().chain(further).filter_map(header).collect()
}
