//! Does a column or a line that is not used look as if it mattered?

use foldhash::HashSet;
use lagsur_instance::{Purpose, Side};

use super::Guide;
use super::proposals::proposals;
use super::roles::shared_headers;
use crate::error::quote;
use crate::table::cells::records::NESTED;
use crate::table::cells::{Sheet, is_missing, truth};
use crate::table::flags::{column_flag, flag as named_flag, resource_flag, shell_word, tag_flag};
use crate::table::layout::{Column, Content, Layout, List, MOST_LISTED, Matrix, Table};
use crate::table::names::plain;
use crate::table::vocabulary::{
    self, Role, has_any, is_label, is_note, is_rule, is_total, names_bans, without_unit, words,
};

const MAY_BE_A_RULE: &str =
    "if it holds a rule, the solution may break it, unless --set allowed=FORMULA says it";

pub(super) fn warn(layout: &Layout, guide: Guide) {
    let proposals = proposals(layout);
    let proposed = |column: &Column| {
        let advice = Vec::from_iter(
            proposals.iter().filter(|own| own.headers.contains(&column.label)).map(|own| own.advice.as_str()),
        );
        (!advice.is_empty()).then(|| advice.join("; "))
    };
    for table in layout.tables() {
        let doubts: Vec<_> = match table {
            Table::List(list) => {
                let unused = list
                    .columns
                    .iter()
                    .filter(|column| column.roles.is_empty() && column.claim(Role::Ignore).is_none());
                unused
                    .filter_map(|column| {
                        Some((
                            column.name(),
                            proposed(column).or_else(|| doubt(layout, table, list, column))?,
                        ))
                    })
                    .collect()
            }
            Table::Matrix(matrix) => {
                let doubt =
                    |name: &str| lost_role(layout, table, name).unwrap_or_else(|| MAY_BE_A_RULE.to_owned());
                unused_lines(matrix, guide).into_iter().map(|name| (name.clone(), doubt(&name))).collect()
            }
        };
        let place = table.sheet().place();
        for (name, doubt) in doubts.iter().filter(|doubt| !layout.carries(table, &doubt.0)).take(MOST_LISTED)
        {
            let silence = column_flag(Role::Ignore, name);
            guide
                .warn(format_args!("{place}: {} is not used: {doubt}; {silence} silences this", quote(name)));
        }
        if let Table::Matrix(matrix @ Matrix { role: None, .. }) = table
            && layout.cell.is_none()
            && !matrix.jobs.members.is_empty()
            && !matrix.agents.members.is_empty()
        {
            guide.warn(format_args!("{place}: the numbers in this matrix are not used"));
        }
    }
    let is_shown = |sheet: &&&Sheet| {
        !sheet.is_hidden && guide.flags.sheet.is_none() && guide.flags.roles_of(sheet.name()).is_empty()
    };
    for sheet in layout.unused_sheets.iter().filter(is_shown).take(MOST_LISTED) {
        let why = if names_bans(sheet.name()) {
            format!("if it lists pairs that are ruled out, give --forbid-pairs {}", shell_word(&sheet.file))
        } else {
            "it fits no role, or its names are not those of the jobs or the agents".to_owned()
        };
        guide.warn(format_args!(
            "{}: this sheet is not used: {why}; {} silences this",
            sheet.place(),
            column_flag(Role::Ignore, sheet.name())
        ));
    }
}

/// Why an unused column may matter, if it may.
fn doubt(layout: &Layout, table: &Table, list: &List, column: &Column) -> Option<String> {
    let (label, key) = (column.label, list.row_key());
    let flag = |role| column_flag(role, label);
    let is_rule = is_rule(label) || column.claim(Role::Allowed).max(column.claim(Role::Forbidden)).is_some();
    let cells: Vec<_> = list.cells(column).filter(|cell| !is_missing(cell)).collect();
    let may_be_a_rule = || Some(MAY_BE_A_RULE.to_owned());
    if (list.is_ranked() && list.is_stamped(column)) || list.kept_by.contains(&column.index) {
        return None;
    } else if column.claims.iter().any(|claim| claim.0.is_choice())
        && column.content != Content::Nothing
        && key == Some(Role::Job)
        && !list.is_ranked()
    {
        return Some("if it holds ranked choices, give this table as the INPUT, without --jobs".to_owned());
    } else if let Some(advice) =
        hinted_rule(layout, column, key).filter(|_| column.content != Content::Nothing)
    {
        return Some(advice);
    }
    match column.content {
        Content::Nothing => None,
        Content::Numbers if is_label(label) && !is_rule => None,
        Content::Numbers if column.claim(Role::Capacity).is_some() && list.group_in(column).is_some() => {
            let (group, limit) = (list.group_in(column)?, layout.limit_named_in(label, Role::Capacity));
            let own = lost_role(layout, table, label).map(|own| format!("; {own}")).unwrap_or_default();
            Some(format!(
                "if the agents of one {} share it, give {}{own}",
                quote(group.label),
                group.sharing_flags(&limit, label)
            ))
        }
        Content::Numbers if shared_headers(layout).contains(&label) => {
            let least = named_flag("column", &format!("{}_minimum", without_unit(label).trim()), label);
            Some(format!(
                "if the jobs take of it what the agents have, give {}; if each agent needs at least so much, {least}",
                resource_flag(label)
            ))
        }
        Content::Numbers if key == Some(Role::Agent) && column.claim(Role::Cost).is_some() => {
            let each = holds_costs(layout).then(|| format!(", and if for each job, {}", flag(Role::Cost)));
            Some(format!(
                "if it is paid once for an agent that is used, give {}{}",
                flag(Role::FixedCost),
                each.unwrap_or_default()
            ))
        }
        Content::Numbers => {
            let quota = layout.label_of(Role::Tag(Purpose::Quota(Side::Jobs)));
            let quota = quota
                .filter(|_| key == Some(Role::Agent) && has_any(&words(label), "max maximum"))
                .map(|header| {
                    format!(
                        "; if it is a quota on one value of {}, give {}",
                        quote(header),
                        named_flag("column", "max_VALUE", label)
                    )
                });
            let copies = key
                .filter(|_| {
                    has_any(
                        &words(label),
                        "copies duplicates count quantity qty replicas instances number num",
                    )
                })
                .map(|key| {
                    format!(
                        "if each row stands for so many {key}s, give {}",
                        flag(Role::Copies(if key == Role::Job { Side::Jobs } else { Side::Agents }))
                    )
                });
            let is_free =
                !layout.gives(Role::Value) && layout.pairs.is_none() && layout.coordinates().is_none();
            let once = (key == Some(Role::Agent) && !layout.gives(Role::FixedCost))
                .then(|| format!(", or {} if it is paid once", flag(Role::FixedCost)));
            let cost = is_free.then(|| {
                format!("; if it is part of the cost, give --set cost=FORMULA{}", once.unwrap_or_default())
            });
            Some(
                copies.or_else(|| lost_role(layout, table, label)).or_else(may_be_a_rule)?
                    + &quota.unwrap_or_default()
                    + &cost.unwrap_or_default(),
            )
        }
        Content::Text if cells.contains(&NESTED) => {
            Some("it holds a list of objects, which needs a table of its own".to_owned())
        }
        Content::Text if key.is_none() && column.claim(Role::Forbidden).is_some() => {
            Some(format!("if it marks pairs that are ruled out, give {}", flag(Role::Forbidden)))
        }
        Content::Text if is_rule || cells.iter().all(|cell| truth(cell).is_some()) => may_be_a_rule(),
        Content::Text if key != Some(Role::Agent) && name_others(layout, list, column, Role::Agent) => {
            Some(format!(
                "it names agents; if the jobs must go to those, give {}; if it is the present plan, {} with --max-moves N or --move-cost X",
                flag(Role::Pin),
                flag(Role::Start)
            ))
        }
        Content::Text
            if [Role::Job, Role::Agent].iter().any(|&key| name_others(layout, list, column, key)) =>
        {
            may_be_a_rule()
        }
        Content::Text => {
            let has_groups = (2..cells.len()).contains(&cells.iter().collect::<HashSet<_>>().len());
            let advice = format!(
                "jobs share its labels; if those must stay together or apart, give {} or {}; if limits hold for each, give {} or {}",
                flag(Role::Together),
                flag(Role::Apart),
                tag_flag("per", label),
                tag_flag("quota", label)
            );
            let [group, apart_by, quota] = ["group", "apart_by", "quota"].map(|key| tag_flag(key, label));
            let of_agents = format!(
                "agents share its labels; if those share limits, give {group}; if jobs that go apart must differ in it, {apart_by}; if jobs have quotas on it, {quota}"
            );
            let apart =
                format!("; if no job may have two with one label, {}", flag(Role::Tag(Purpose::AgentsApart)));
            let of_agents = of_agents + if layout.gives(Role::Need) { &apart } else { "" };
            let is_telling = has_groups && !is_note(label) && !is_label(label);
            key.filter(|_| is_telling).map(|key| if key == Role::Job { advice } else { of_agents })
        }
    }
}

/// The flag for a column whose header has a word of some rule. `key` is whom its table lists, unless it lists pairs.
fn hinted_rule(layout: &Layout, column: &Column, key: Option<Role>) -> Option<String> {
    let (label, is_number) = (column.label, column.content == Content::Numbers);
    let (words, is_of) = (words(label), |owner| key.is_none_or(|key| key == owner));
    let says = |known, owner| has_any(&words, known) && is_of(owner);
    if says("overtime", Role::Agent) {
        let [cost, limit] = ["overtime_cost", "overtime_limit"].map(|role| named_flag("column", role, label));
        Some(format!(
            "if it is what a unit above the capacity costs on top of all else, give {cost}; if it is the most such units, {limit}"
        ))
    } else if says("penalty", Role::Job) {
        Some(format!("if it is the price of leaving a job out, give {}", column_flag(Role::Penalty, label)))
    } else if says("fixed opening setup", Role::Agent) && says("cost", Role::Agent) {
        Some(format!(
            "if it is paid once for an agent that is used, give {}",
            column_flag(Role::FixedCost, label)
        ))
    } else if is_number && says("required needed min minimum", Role::Agent) && key.is_some() {
        let [least, most] = [Role::Minimum, Role::Capacity].map(|role| column_flag(role, label));
        Some(format!("if it is the least that an agent takes, give {least}, and if also the most, {most}"))
    } else if is_number && says("required needed min minimum", Role::Job) && key.is_some() {
        Some(format!(
            "if a job needs so many agents, give {}; otherwise {MAY_BE_A_RULE}",
            column_flag(Role::Need, label)
        ))
    } else if says("start begin end finish", Role::Job) {
        let role = if has_any(&words, "start begin") { Role::StartsAt } else { Role::EndsAt };
        Some(format!("if jobs that overlap in time need different agents, give {}", column_flag(role, label)))
    } else if says("day weekday date", Role::Job) && layout.has(Role::StartsAt) {
        Some(
            "unless the times include it, jobs of different days overlap; write them like Mon 09:30"
                .to_owned(),
        )
    } else {
        let is_period = says("day weekday date week month period", Role::Job) && words.len() == 1;
        is_period.then(|| {
            format!("if the agents' limits hold for each of its values, give {}", tag_flag("per", label))
        })
    }
}

/// Whether most cells of a column are names of jobs or of agents, other than that of their own row.
fn name_others(layout: &Layout, list: &List, column: &Column, key: Role) -> bool {
    let names: HashSet<_> = layout.tables().flat_map(|table| table.names(key)).map(plain).collect();
    let own = list.index_of(key);
    let rows = list.sample().filter(|row| !is_missing(row.cell(column.index)));
    let others = rows.clone().filter(|row| {
        let cell = row.cell(column.index);
        own.is_none_or(|own| row.cell(own) != cell)
            && cell.split(['|', ';', ',']).chain([cell]).any(|name| names.contains(&plain(name)))
    });
    2 * others.count() > rows.count()
}

/// Whether a flag can take the costs from a list. A matrix and ranks have their own.
fn holds_costs(layout: &Layout) -> bool {
    layout.pairs.as_ref().is_none_or(|pairs| pairs.as_list().is_some() && !pairs.is_ranked())
}

/// Tells a column that has lost its role to another which that is, and how to turn that round.
fn lost_role(layout: &Layout, table: &Table, name: &str) -> Option<String> {
    let could_have = |role: &Role| match (role, table.as_list().and_then(List::row_key)) {
        (Role::Weight, key) => key != Some(Role::Agent),
        (Role::Capacity, key) => key != Some(Role::Job),
        _ => role.is_value() && holds_costs(layout),
    };
    let role = vocabulary::claim(name).map(|claim| claim.0).filter(could_have)?;
    let (label, sheet) = layout.tables().find_map(|table| Some((table.label_of(role)?, table.sheet())))?;
    let elsewhere = (!std::ptr::eq(sheet, table.sheet())).then(|| format!(" in {}", sheet.name()));
    let label = if label.is_empty() { "the numbers".to_owned() } else { quote(label) };
    let role = if role.is_value() { Role::value_for(layout.sense) } else { role };
    let flag = column_flag(
        vocabulary::claim(name).map(|claim| claim.0).filter(|own| own.sense().is_some()).unwrap_or(role),
        name,
    );
    let both =
        if role.is_value() { format!(", and --set {role}=FORMULA can take both") } else { String::new() };
    Some(format!(
        "the {role} comes from {label}{}; {flag} takes this instead{both}",
        elsewhere.unwrap_or_default()
    ))
}

fn unused_lines(matrix: &Matrix, guide: Guide) -> Vec<String> {
    let of_key = |key: Role| {
        let matters = move |&&line: &&usize| {
            let (label, crossings) = (matrix.label(key, line), matrix.lines(key.other_key()).members.iter());
            let has_numbers = guide.content(crossings.map(|&crossing| matrix.cell(key, line, crossing)))
                == Content::Numbers;
            let is_margin = matrix.lines(key).members.is_empty()
                || guide.claims(label).iter().any(|claim| claim.0.is_amount());
            let is_total = is_total(label) || guide.claim(label, Role::Ignore).is_some();
            (is_rule(label) || guide.limit(label).is_some() || (has_numbers && is_margin)) && !is_total
        };
        matrix.lines(key).unused.iter().filter(matters).map(move |&line| matrix.line_name(key, line))
    };
    [Role::Job, Role::Agent].into_iter().flat_map(of_key).collect()
}
