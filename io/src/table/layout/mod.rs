//! The layout: which sheet holds what, which column has which role, which way a matrix lies, and what is not used.

pub(crate) mod choices;
mod formulas;
mod lines;
mod list;
mod matrix;
mod pins;
mod sharing;
mod summary;

use lagsur_instance::{Amount, Decimal, Resource, Sense};

pub(crate) use self::formulas::{Bound, Meaning, Operand};
pub(crate) use self::lines::{ALL, Line};
pub(crate) use self::list::{Column, Content, List, MOST_LISTED};
pub(crate) use self::matrix::{Lines, Matrix};
pub use self::summary::LayoutSummary;
use super::cells::{Sheet, Style};
use super::guards::from_text;
use super::vocabulary::{Role, without_unit, words};

/// All that it takes to make a problem of some sheets.
#[derive(Default)]
pub(crate) struct Layout<'a> {
    /// `None` where every job may go to every agent.
    pub pairs: Option<Table<'a>>,
    /// The tables of jobs, of agents and of weights.
    pub sides: Vec<Table<'a>>,
    /// Numbers that hold for all, as they were typed.
    pub constants: Vec<(Role, String)>,
    pub formulas: Vec<Bound>,
    pub operands: Vec<Operand<'a>>,
    /// The role of the cells of a matrix or a grid, if a formula names them as `cell`.
    pub cell: Option<Role>,
    /// The tables of pairs that are ruled out.
    pub bans: Vec<Bans<'a>>,
    /// The value of a pair that `pairs` does not have.
    pub unlisted: Option<Decimal>,
    /// The name of the weight where it has one among several resources, and those of the further resources.
    pub weight_name: Option<String>,
    pub resources: Vec<String>,
    /// The further columns of numbers.
    pub amounts: Vec<Amount>,
    pub units: Units,
    pub sense: Sense,
    /// Whether the values are for each unit of weight.
    pub is_per_unit: bool,
    pub unused_sheets: Vec<&'a Sheet>,
    /// The lines that solutions carry.
    pub carried: Vec<Line>,
}

#[derive(Clone)]
pub(crate) enum Table<'a> {
    List(List<'a>),
    Matrix(Matrix<'a>),
}

/// A table with a row for each pair that is ruled out.
pub(crate) struct Bans<'a> {
    pub sheet: &'a Sheet,
    /// The position of its header, if it has one.
    pub header: Option<usize>,
    /// The columns of the job and of the agent.
    pub keys: [usize; 2],
    /// A column of yes and no, with the answer that rules the pair out.
    pub veto: Option<(usize, bool)>,
}

#[derive(Clone, Default)]
pub(crate) struct Units {
    pub value: Unit,
    pub weight: Unit,
    pub capacity: Unit,
    /// Those of minimums and of further resources.
    pub rules: Vec<(Role, Unit)>,
}

/// How one kind of number is written, and what brings it to the unit in which it is compared.
#[derive(Clone, Copy, Default)]
pub(crate) struct Unit {
    pub style: Style,
    pub factor: Option<u64>,
    /// The unit after that, if it is not the one in the file.
    pub name: Option<&'static str>,
}

impl<'a> Layout<'a> {
    /// The pairs first.
    pub fn tables(&self) -> impl Iterator<Item = &Table<'a>> {
        self.pairs.iter().chain(&self.sides)
    }

    /// Where the first table stands, for an error about the tables as a whole.
    pub fn place(&self) -> String {
        self.tables().next().map(|table| table.sheet().place()).unwrap_or_default()
    }

    pub fn lists(&self) -> impl Iterator<Item = &List<'a>> {
        self.tables().filter_map(Table::as_list)
    }

    /// The header over the numbers of a role, in the first table that gives them.
    pub fn label_of(&self, role: Role) -> Option<&str> {
        self.tables().find_map(|table| table.label_of(role))
    }

    /// Whether some table gives numbers of this role.
    pub fn has(&self, role: Role) -> bool {
        self.label_of(role).is_some()
    }

    /// The number that holds for all. Costs and profits count as one role.
    pub fn constant(&self, role: Role) -> Option<&str> {
        self.constants.iter().find(|(other, _)| other.is_like(role)).map(|(_, text)| text.as_str())
    }

    pub fn formula(&self, role: Role) -> Option<&Bound> {
        self.formulas.iter().find(|own| own.role.is_like(role))
    }

    /// Whether a table or a flag gives a role.
    pub fn gives(&self, role: Role) -> bool {
        self.has(role) || self.constant(role).is_some() || self.formula(role).is_some()
    }

    /// Whether every job weighs 1.
    pub fn is_counting(&self) -> bool {
        self.constant(Role::Weight).map_or(!self.gives(Role::Weight), |weight| weight == "1")
    }

    /// Whether the agents have capacities, for which `max_jobs` will do where every job weighs 1.
    pub fn has_capacities(&self) -> bool {
        self.gives(Role::Capacity) || (self.gives(Role::MaxJobs) && self.is_counting())
    }

    /// A role as the summary and the flags name it.
    pub fn name_of(&self, role: Role) -> String {
        let resource = |number: u16| &self.resources[usize::from(number)];
        match role {
            Role::Usage(number) => resource(number).clone(),
            Role::Most(number) => Resource::header(resource(number), false),
            Role::Least(number) => Resource::header(resource(number), true),
            Role::Operand { number, .. } => self.operands[usize::from(number)].label.clone(),
            Role::Amount(number, ..) => self.amounts[usize::from(number)].header(),
            _ => role.to_string(),
        }
    }

    /// The roles of the further columns of numbers, with what each holds.
    pub fn further(&self) -> impl Iterator<Item = (Role, &Amount)> {
        self.amounts.iter().enumerate().map(|(number, amount)| (Role::of_amount(number, amount), amount))
    }

    /// For each resource the roles of its weights, its capacities and its minimums, then those of any further columns about it.
    pub fn roles_by_resource(&self) -> impl Iterator<Item = Vec<Role>> {
        let further = (0..).zip(&self.resources).map(|(number, name)| {
            (name.as_str(), [Role::Usage, Role::Most, Role::Least].map(|role| role(number)))
        });
        [("", [Role::Weight, Role::Capacity, Role::Minimum])].into_iter().chain(further).map(
            |(name, roles)| {
                let about = self.further().filter(|own| own.1.resource() == Some(name));
                roles.into_iter().chain(about.map(|own| own.0)).collect()
            },
        )
    }

    /// The limit that a header names, with the unused column of the jobs that it mentions in front: `power_capacity`.
    pub fn limit_named_in(&self, header: &str, role: Role) -> String {
        let columns =
            self.lists().filter(|list| list.key != Some(Role::Agent)).flat_map(|list| &list.columns);
        let spare = columns.filter(|column| column.roles.is_empty() && column.content == Content::Numbers);
        let mut names = spare.map(|column| words(without_unit(column.label)));
        let named = names.find(|name| {
            matches!(role, Role::Capacity | Role::Minimum)
                && name.iter().all(|word| words(header).contains(word))
        });
        [named.unwrap_or_default(), vec![self.name_of(role)]].concat().join("_")
    }

    /// The roles of the coordinates from which the distances come.
    pub fn coordinates(&self) -> Option<[Role; 2]> {
        Role::COORDINATES.into_iter().find(|&[first, _]| self.has(first))
    }
}

impl<'a> Table<'a> {
    pub fn sheet(&self) -> &'a Sheet {
        match self {
            Self::List(list) => list.sheet,
            Self::Matrix(matrix) => matrix.sheet,
        }
    }

    pub fn as_list(&self) -> Option<&List<'a>> {
        if let Self::List(list) = self { Some(list) } else { None }
    }

    /// Whether this is a list with columns of choices, whose ranks are the costs.
    pub fn is_ranked(&self) -> bool {
        self.as_list().is_some_and(List::is_ranked)
    }

    /// The jobs or the agents that it names, as often as it does. Of a long list, these are the first.
    pub fn names(&self, key: Role) -> Vec<&str> {
        match self {
            Self::List(list) if key == Role::Agent && list.is_ranked() => list.chosen_names(),
            Self::List(list) => {
                list.column(key).into_iter().flat_map(|column| list.cells(column)).map(from_text).collect()
            }
            Self::Matrix(matrix) => {
                let labels = matrix.lines(key).members.iter().map(|&line| matrix.label(key, line));
                labels.filter(|name| !name.is_empty()).collect()
            }
        }
    }

    /// The header over the numbers of a role, if this table gives them. It may be empty.
    pub fn label_of(&self, role: Role) -> Option<&str> {
        match self {
            Self::List(list) => list.column(role).map(|column| column.label),
            Self::Matrix(matrix) => matrix.label_of(role),
        }
    }
}

impl Units {
    pub fn of(&self, role: Role) -> Unit {
        match role {
            Role::Weight => self.weight,
            Role::Capacity => self.capacity,
            Role::Penalty | Role::FixedCost => self.value,
            _ if role.is_value() => self.value,
            _ => self.rules.iter().find(|own| own.0 == role).map(|own| own.1).unwrap_or_default(),
        }
    }
}
