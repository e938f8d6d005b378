//! What tables may leave out under `--balance`: the capacities, and beside weights the costs.

use super::Guide;
use super::outline::first_half;
use super::side::{Holds, Side};
use crate::Error;
use crate::table::layout::{Layout, Table};
use crate::table::vocabulary::Role;

/// Decides whether a matrix without weights beside it holds costs, as it otherwise does, or is itself the weights.
pub(super) fn find_times(pairs: Option<&mut Table>, sides: &[Side], guide: Guide) -> Result<(), Error> {
    let (Some(Table::Matrix(matrix)), flags) = (pairs.filter(|_| guide.flags.is_balanced), guide.flags)
    else {
        return Ok(());
    };
    let has_side = |key: Role| sides.iter().any(|side| Holds::key(side.holds) == key);
    if has_side(Role::Job)
        || matrix.label_of(Role::Weight).is_some()
        || flags.constant(Role::Weight).is_some()
    {
        return Ok(());
    }
    let titles = [Some(first_half(matrix.corner())), matrix.sheet.title.as_deref(), matrix.sheet.file_stem()];
    let named = titles
        .into_iter()
        .flatten()
        .filter_map(Role::named_in)
        .find(|role| role.is_value() || *role == Role::Weight);
    match named {
        _ if named == Some(Role::Weight) || flags.replaces(Role::Value) => matrix.role = Some(Role::Weight),
        Some(_) => {}
        None if flags.constant(Role::Value).is_some() => {}
        // A single column is more likely a list of jobs, as the audit will say.
        None if matrix.jobs.members.len() == 1 => matrix.role = Some(Role::Weight),
        None => {
            let message = "these numbers may be times to share out, or the costs of jobs that all weigh the same; \
                           give --set cost=0 for the first, or --set weight=1 for the second";
            return Err(Error::new(matrix.sheet.place(), message));
        }
    }
    Ok(())
}

pub(super) fn complete(layout: &mut Layout, guide: Guide) {
    let is_ranked = layout.pairs.as_ref().is_some_and(Table::is_ranked);
    let lacks_costs = layout.pairs.is_some()
        && !is_ranked
        && !layout.gives(Role::Value)
        && (layout.has(Role::Weight) || layout.formula(Role::Weight).is_some());
    let lacks_capacities = !layout.has_capacities();
    for (is_lacking, role, number) in
        [(lacks_costs, Role::Cost, "0"), (lacks_capacities, Role::Capacity, "inf")]
    {
        layout.constants.extend((is_lacking && guide.flags.is_balanced).then(|| (role, number.to_owned())));
    }
}
