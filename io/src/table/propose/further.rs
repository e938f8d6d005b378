//! Finds the columns of labels that flags name, and the columns of numbers that are named after them.
//!
//! They are found first, since a header such as `rack_capacity` would else be taken for the capacity.

use std::collections::{BTreeMap, BTreeSet};

use lagsur_instance::{Amount, Purpose, Side, Tag};

use super::Guide;
use super::fields::{Field, Tables};
use super::resources::Resources;
use crate::Error;
use crate::error::quote;
use crate::table::flags::tag_flag;
use crate::table::rule_words::{self, resource_key};
use crate::table::scheme::{Scheme, is_own_name};
use crate::table::vocabulary::{Claim, Role, claim, without_unit};

/// The columns of numbers that were found.
#[derive(Default)]
pub(super) struct Further {
    /// By their numbers in the roles.
    pub amounts: Vec<Amount>,
    pub constants: Vec<(Role, String)>,
    /// The roles of the flags that have named one.
    pub flagged: Vec<Role>,
}

/// A column that may be a tag, with its labels where headers are named after them.
struct Offer<'f> {
    field: &'f Field,
    tag: Tag,
    labels: BTreeSet<String>,
}

fn name_of(field: &Field) -> &str {
    without_unit(&field.label).trim()
}

pub(super) fn find(tables: &mut Tables, guide: Guide) -> Result<Further, Error> {
    let (flags, fields) = (guide.flags, tables.fields(guide));
    let free =
        Vec::from_iter(fields.iter().filter(|own| own.roles.is_empty() && own.claim(Role::Ignore).is_none()));
    let offers = offers(tables, &free)?;
    let usages = free
        .iter()
        .filter(|own| own.is_of(Role::Job) && own.has_numbers)
        .map(|own| (name_of(own), name_of(own)));
    let usages = Vec::from_iter(usages.filter(|own| !own.0.is_empty()));
    let scheme = Scheme::new(offers.iter().map(|offer| (&offer.tag, offer.labels.iter())), &usages);
    let is_asked =
        |amount: &Amount| offers.iter().any(|own| amount.tag() == Some(&own.tag) && own.is_flagged());
    // Unless a flag says otherwise, `volume_capacity` beside the jobs' `volume` limits a resource.
    let is_resource = |name: &str| {
        rule_words::limit(name).is_some_and(|limit| usages.iter().any(|own| resource_key(own.0) == limit.0))
    };
    let meaning = |name: &str, fits: &dyn Fn(Side) -> bool| {
        scheme.find(name, fits).map(|found| found.filter(|amount| is_asked(amount) || !is_resource(name)))
    };
    let (mut further, mut columns) = (Further::default(), BTreeMap::<_, Vec<&Field>>::new());
    for (role, text) in &flags.constants {
        let Some(name) = flags.spelling(*role) else { continue };
        if let Some(amount) = meaning(name, &|_| true).map_err(|message| Error::new("--set", message))? {
            let own = further.role_of(amount);
            further.constants.retain(|constant| constant.0 != own);
            further.constants.push((own, text.clone()));
            further.flagged.push(*role);
        }
    }
    for &field in &free {
        let flagged = field.claims.iter().filter(|claim| claim.1 == Claim::Flag).map(|claim| claim.0);
        let names = flagged.filter_map(|role| Some((flags.spelling(role)?, Some(role))));
        for (name, role) in names.chain((!field.is_flagged()).then_some((&*field.label, None))) {
            let found = meaning(name, &|side| field.is_of(Role::of_side(side)));
            let found = found.map_err(|message| tables.error(field, message))?;
            let is_meant = |amount: &&Amount| {
                role.is_some()
                    || is_asked(amount)
                    || !(field.is_empty || is_needed(tables, field, &free, guide))
            };
            if let Some(amount) = found.filter(is_meant) {
                columns.entry(further.role_of(amount)).or_default().push(field);
                further.flagged.extend(role);
            }
        }
    }
    for (role, fields) in columns {
        further.assign(tables, role, &fields)?;
    }
    let is_limited = |offer: &Offer| further.amounts.iter().any(|own| own.tag() == Some(&offer.tag));
    for offer in &offers {
        // Both sides may have the header of a quota.
        let is_outdone = |other: &Offer| {
            other.field.label == offer.field.label
                && other.tag.purpose.key() == offer.tag.purpose.key()
                && is_limited(other)
        };
        if is_limited(offer) || (offer.is_flagged() && !offers.iter().any(is_outdone)) {
            tables.assign(offer.field, Role::Tag(offer.tag.purpose));
        }
    }
    Ok(further)
}

impl Offer<'_> {
    fn is_flagged(&self) -> bool {
        purposes(self.field).any(|own| own.key() == self.tag.purpose.key())
    }
}

/// What flags have said that a column is for.
fn purposes(field: &Field) -> impl Iterator<Item = Purpose> {
    field.claims.iter().filter_map(|claim| match *claim {
        (Role::Tag(purpose), Claim::Flag) if purpose != Purpose::AgentsApart => Some(purpose),
        _ => None,
    })
}

/// The columns that flags make tags, and each column of the agents as the groups that a limit could imply.
fn offers<'f>(tables: &Tables, fields: &[&'f Field]) -> Result<Vec<Offer<'f>>, Error> {
    let mut offers = Vec::new();
    for &field in fields.iter().filter(|field| !name_of(field).is_empty()) {
        let is_implied = !field.is_empty && tables.is_fixed_by(field, Role::Agent);
        for mut purpose in BTreeSet::from_iter(purposes(field).chain(is_implied.then_some(Purpose::Group))) {
            let mut labels = BTreeSet::new();
            if let Purpose::Quota(side) = &mut purpose {
                let is_of_agents =
                    tables.is_fixed_by(field, Role::Agent) && !tables.is_fixed_by(field, Role::Job);
                *side = if is_of_agents { Side::Agents } else { Side::Jobs };
                labels = tables.labels(field)?;
            }
            if field.is_of(Role::of_side(purpose.side())) {
                offers.push(Offer { field, tag: purpose.of(name_of(field)), labels });
            }
        }
    }
    Ok(offers)
}

/// Whether a column is all that there is for the capacities or for the costs of the pairs.
fn is_needed(tables: &Tables, field: &Field, fields: &[&Field], guide: Guide) -> bool {
    let is_price = is_own_name(&field.label);
    let is_wanted = |role: Role| {
        if role.is_value() { field.is_of(Role::Job) } else { role == Role::Capacity && !is_price }
    };
    field.claims.iter().map(|claim| claim.0).filter(|&role| is_wanted(role)).any(|role| {
        let is_rival = |other: &&Field| {
            let is_offer = |own: Role| {
                own.is_like(role) || (role == Role::Capacity && matches!(own, Role::Most(_) | Role::MaxJobs))
            };
            let is_amount = role == Role::Capacity
                && !other.is_of(Role::Job)
                && claim(&other.label).is_some_and(|own| own.0 == Role::Weight);
            !other.is(field)
                && other.has_numbers
                && (is_amount || other.claims.iter().any(|claim| is_offer(claim.0)))
        };
        guide.flags.constant(role).is_none()
            && tables.label_of(role).is_none()
            && !fields.iter().any(is_rival)
    })
}

impl Further {
    fn role_of(&mut self, amount: &Amount) -> Role {
        let known = self.amounts.iter().position(|known| known == amount);
        self.amounts.extend(known.is_none().then(|| amount.clone()));
        Role::of_amount(known.unwrap_or(self.amounts.len() - 1), amount)
    }

    /// A number that is set goes before a flagged column, and that before any other.
    fn assign(&self, tables: &mut Tables, role: Role, fields: &[&Field]) -> Result<(), Error> {
        let is_set = self.constants.iter().any(|constant| constant.0 == role);
        let is_outdone =
            |field: &Field| is_set || (!field.is_flagged() && fields.iter().any(|other| other.is_flagged()));
        for (index, field) in fields.iter().enumerate() {
            if is_outdone(field) {
                tables.ignore(field);
            } else if let Some(rival) =
                fields[..index].iter().find(|other| other.is_beside(field) && !is_outdone(other))
            {
                let (one, other) = (quote(&rival.label), quote(&field.label));
                return Err(tables.error(field, format_args!("{one} and {other} say the same; remove one")));
            } else {
                tables.assign(field, role);
            }
        }
        Ok(())
    }

    /// Names the resources as the problem will, once the weights are known, and adds those that only these columns limit.
    pub fn settle(
        &mut self,
        tables: &mut Tables,
        resources: &mut Resources,
        guide: Guide,
    ) -> Result<(), Error> {
        let (fields, weight) = (tables.fields(guide), tables.label_of(Role::Weight).unwrap_or_default());
        for name in self.amounts.iter_mut().filter_map(Amount::resource_mut).filter(|name| !name.is_empty()) {
            let is_usage = |field: &&Field| field.is_of(Role::Job) && name_of(field) == name;
            if without_unit(&weight).trim() == name {
                name.clear();
            } else if let Some(field) =
                fields.iter().find(is_usage).filter(|_| !resources.names.contains(name))
            {
                tables.assign(field, Role::Usage(resources.names.len() as u16));
                resources.names.push(name.clone());
            }
        }
        let twice =
            (0..self.amounts.len()).find(|&number| self.amounts[..number].contains(&self.amounts[number]));
        twice.map_or(Ok(()), |number| {
            let (header, weight) = (self.amounts[number].header(), quote(&weight));
            Err(Error::new(
                "the tables",
                format_args!(
                    "{header} is given twice, once under the name of the weight {weight}; remove one"
                ),
            ))
        })
    }
}

/// Why a flag for a limit has found nothing to limit.
pub(super) fn lost_limit(spelling: &str, resource: &str) -> String {
    let name = quote(resource);
    if is_own_name(spelling) {
        return format!(
            "a flag gives {spelling}, but the tables have no column that it could be named after"
        );
    }
    let quota = spelling
        .starts_with(['m', 'M'])
        .then(|| format!("; if it is a value of a column, give {}", tag_flag("quota", "HEADER")));
    format!(
        "a flag sets limits on {name}, but neither the pairs nor the jobs have such a column of numbers{}",
        quota.unwrap_or_default()
    )
}
