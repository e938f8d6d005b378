//! Finds what the names in formulas stand for, once all else has its role.

use crate::Error;
use crate::error::quote;
use crate::table::formula::{Formula, Leaf, LeafKind, Owner, spelt};
use crate::table::layout::{Bound, Layout, MOST_LISTED, Meaning, Operand, Table};
use crate::table::names::nearest;
use crate::table::vocabulary::{Role, words};

/// The index of the field that is a matrix's or a grid's cells.
const CELLS: usize = usize::MAX;

/// A column of a list, or a line of a matrix.
#[derive(Clone)]
struct Field {
    table: usize,
    index: usize,
    label: String,
    owner: Owner,
    /// Whose names it holds, if it is a key.
    names: Option<Owner>,
}

/// What a name may stand for.
enum Found {
    Field(Field),
    Known(Meaning),
}

/// Moves the formulas out of the constants, and gives the columns that they name a role.
pub(super) fn bind(layout: &mut Layout) -> Result<(), Error> {
    let fields = fields(layout);
    let texts = Vec::from_iter(layout.constants.extract_if(.., |own| Formula::is_one(own.0, &own.1)));
    let (mut operands, mut formulas) = (Vec::<(Field, bool)>::new(), Vec::new());
    for (role, text) in texts {
        let formula = Formula::new(role, &layout.name_of(role), &text)?;
        let subject = role.subject().map_or(Owner::Pair, Owner::of);
        let meaning = |leaf: &Leaf| match find(leaf, subject, &fields, layout) {
            Err(message) => Err(formula.error(leaf.at, message)),
            Ok(Found::Known(meaning)) => Ok(meaning),
            Ok(Found::Field(field)) => {
                let place = |field: &Field| (field.table, field.index, field.owner);
                let known = operands.iter().position(|own| place(&own.0) == place(&field));
                operands.extend(known.is_none().then_some((field, false)));
                let number = known.unwrap_or(operands.len() - 1);
                operands[number].1 |= leaf.is_number;
                Ok(Meaning::Column(number))
            }
        };
        let meanings = formula.leaves.iter().map(meaning).collect::<Result<_, _>>()?;
        formulas.push(Bound { role, formula, meanings });
    }
    let names_cells = operands.iter().any(|own| own.0.index == CELLS);
    for Bound { formula, meanings, .. } in formulas.iter().filter(|_| names_cells) {
        if let Some((leaf, _)) = formula.leaves.iter().zip(meanings).find(|own| *own.1 == Meaning::Value) {
            return Err(formula
                .error(leaf.at, "where a formula reads the cells as they are, write cell for this too"));
        }
    }
    layout.formulas = formulas;
    for (number, (Field { table, index, label, owner, .. }, is_number)) in (0..).zip(operands) {
        let role = Role::Operand { number, owner, is_number };
        let table = layout.pairs.iter_mut().chain(&mut layout.sides).nth(table).expect("it has the field");
        match (&mut *table, owner.key().unwrap_or(Role::Job)) {
            _ if index == CELLS => layout.cell = Some(role),
            (Table::List(list), _) => list.assign(index, role),
            (Table::Matrix(matrix), key) => {
                matrix.lines_mut(key.other_key()).unused.retain(|&line| line != index);
                matrix.lines_mut(key).rules.push((role, index));
            }
        }
        layout.operands.push(Operand { sheet: table.sheet(), label, owner });
    }
    Ok(())
}

fn fields(layout: &Layout) -> Vec<Field> {
    let mut fields = Vec::new();
    for (table, own) in layout.tables().enumerate() {
        match own {
            Table::List(list) => {
                let is_pairs = table == 0 && layout.pairs.is_some();
                let owner = list.row_key().map_or(if is_pairs { Owner::Pair } else { Owner::Job }, Owner::of);
                fields.extend(list.columns.iter().map(|column| {
                    let names = column.roles.iter().copied().find(|role| role.is_key()).map(Owner::of);
                    Field { table, index: column.index, label: column.label.to_owned(), owner, names }
                }));
            }
            Table::Matrix(matrix) => {
                for key in
                    [Role::Job, Role::Agent].into_iter().filter(|&key| !matrix.lines(key).members.is_empty())
                {
                    let lines = matrix
                        .facts(key)
                        .map(|own| own.1)
                        .chain(matrix.lines(key.other_key()).unused.iter().copied());
                    fields.extend(lines.map(|index| {
                        let label = matrix.label(key.other_key(), index).to_owned();
                        Field { table, index, label, owner: Owner::of(key), names: None }
                    }));
                }
            }
        }
    }
    let has_cells = layout
        .pairs
        .as_ref()
        .is_some_and(|pairs| pairs.as_list().is_none_or(|list| list.column(Role::Grid).is_some()));
    fields.extend(has_cells.then(|| Field {
        table: 0,
        index: CELLS,
        label: "cell".to_owned(),
        owner: Owner::Pair,
        names: None,
    }));
    fields.retain(|field| !field.label.is_empty());
    fields
}

/// What a leaf stands for in a formula about a `subject`. A header goes before a name that every problem has.
fn find(leaf: &Leaf, subject: Owner, fields: &[Field], layout: &Layout) -> Result<Found, String> {
    let LeafKind::Name(stated) = leaf.kind else { return Ok(Found::Known(Meaning::Literal)) };
    let (name, wanted) = (quote(&leaf.text), stated.or((subject != Owner::Pair).then_some(subject)));
    let foreign = || {
        format!(
            "this is said of each {0}, so it sees only the {0}s' columns, and {name} is none of them",
            subject.word()
        )
    };
    if subject != Owner::Pair && wanted != Some(subject) {
        return Err(foreign());
    }
    // A column of the pairs may have one value for each job or agent.
    let rank = |field: &Field| match (leaf.fit(&field.label), field.names.unwrap_or(field.owner)) {
        (0, _) => None,
        (fit, owner) if wanted.is_none_or(|wanted| wanted == owner) => Some((true, fit)),
        (fit, owner) => (owner == Owner::Pair).then_some((false, fit)),
    };
    let best = fields.iter().filter_map(rank).max();
    let mut found = Vec::from_iter(fields.iter().filter(|field| best.is_some() && rank(field) == best));
    found.dedup_by(|one, other| one.names.is_some() && one.names == other.names);
    let general = general(leaf, layout).filter(|own| wanted.is_none_or(|wanted| wanted == own.0));
    let either = |[one, other]: [Owner; 2]| {
        let [first, second] = [one, other].map(|owner| format!("{}.{}", owner.word(), spelt(&leaf.text)));
        format!("both the {}s and the {}s have {name}; write {first} or {second}", one.word(), other.word())
    };
    match (&found[..], general) {
        ([Field { names: Some(owner), .. }], _) => Ok(Found::Known(Meaning::Name(*owner))),
        ([field], Some((_, Meaning::Value | Meaning::Distance)))
            if field.owner != Owner::Pair && field.label_is_new(layout) =>
        {
            Err(either([field.owner, Owner::Pair]))
        }
        ([field], _) => Ok(Found::Field(Field { owner: wanted.unwrap_or(field.owner), ..(*field).clone() })),
        ([one, other, ..], _) if one.owner != other.owner => Err(either([one.owner, other.owner])),
        ([one, other, ..], _) if one.label == other.label => {
            Err(format!("two columns are called {name}; rename one"))
        }
        ([one, other, ..], _) => Err(format!(
            "{name} could be {} or {}; write one of those",
            spelt(&one.label),
            spelt(&other.label)
        )),
        ([], Some((_, meaning))) => Ok(Found::Known(meaning)),
        ([], None)
            if subject != Owner::Pair
                && (fields.iter().any(|field| leaf.fit(&field.label) > 0)
                    || self::general(leaf, layout).is_some()) =>
        {
            Err(foreign())
        }
        ([], None) => Err(unknown(leaf, fields, wanted)),
    }
}

impl Field {
    /// Whether it is something else than the values of the pairs.
    fn label_is_new(&self, layout: &Layout) -> bool {
        layout.label_of(Role::Value) != Some(&self.label)
    }
}

/// What a name means that needs no header, and whom that is said of.
fn general(leaf: &Leaf, layout: &Layout) -> Option<(Owner, Meaning)> {
    let is_ranked = layout.pairs.as_ref().is_some_and(Table::is_ranked);
    let has_cells = is_ranked
        || layout
            .pairs
            .as_ref()
            .is_some_and(|pairs| pairs.as_list().is_none() && pairs.label_of(Role::Value).is_some());
    let meaning = match words(&leaf.text).concat().as_str() {
        "job" => return Some((Owner::Job, Meaning::Name(Owner::Job))),
        "agent" => return Some((Owner::Agent, Meaning::Name(Owner::Agent))),
        "distance" if layout.coordinates().is_some() => Meaning::Distance,
        "distance" if has_cells && !is_ranked => Meaning::Value,
        "rank" if has_cells => Meaning::Value,
        "cost" | "profit" | "value" if has_cells || layout.has(Role::Value) => Meaning::Value,
        "weight" if layout.has(Role::Weight) => Meaning::Weight,
        _ => return None,
    };
    Some((Owner::Pair, meaning))
}

fn unknown(leaf: &Leaf, fields: &[Field], wanted: Option<Owner>) -> String {
    let fits = |field: &&Field| wanted.is_none_or(|wanted| [wanted, Owner::Pair].contains(&field.owner));
    let headers = Vec::from_iter(fields.iter().filter(fits).map(|field| field.label.clone()));
    let listed = Vec::from_iter(headers.iter().take(3 * MOST_LISTED).map(|header| spelt(header))).join(", ");
    let hint = match (words(&leaf.text).concat().as_str(), nearest(&leaf.text, &headers)) {
        ("distance", _) => {
            "; distance needs x and y, or lat and lon, for both the jobs and the agents".to_owned()
        }
        ("rank", _) => "; rank needs ranked choices as the INPUT".to_owned(),
        (_, meant) if meant.is_empty() => "; put text in quotes".to_owned(),
        (_, meant) => meant,
    };
    let whose = wanted.map(|owner| format!(" of the {}s", owner.word())).unwrap_or_default();
    let known = if listed.is_empty() {
        "there are no headers".to_owned()
    } else {
        format!("the headers{whose} are {listed}")
    };
    format!("expected a number or a header, found {}{hint}; {known}", quote(&leaf.text))
}
