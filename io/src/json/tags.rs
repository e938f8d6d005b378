//! Columns of labels in JSON. A key such as `"group": "rack"` names one, and its labels stand under that name.

use std::borrow::Cow;
use std::collections::BTreeSet;

use lagsur_instance::{Amount, Purpose, Rules, Side, Tag, counted};

use super::rules::{Entries, known_role, names_in, say_all};
use super::{Document, within};
use crate::Error;
use crate::error::quote;
use crate::table::scheme::{Scheme, is_own_name, long_name};
use crate::table::{Role, Said};

/// The keys that name tags. `quota` may be of either side.
pub(super) const KEYS: [(&str, Purpose); 7] = [
    ("per", Purpose::Per),
    ("job_quota", Purpose::Quota(Side::Jobs)),
    ("agent_quota", Purpose::Quota(Side::Agents)),
    ("apart_by", Purpose::ApartBy),
    ("group", Purpose::Group),
    ("quota", Purpose::Quota(Side::Jobs)),
    ("quota", Purpose::Quota(Side::Agents)),
];

impl Document {
    /// Reads the labels of all tags. `counts` are those of the jobs and of the agents.
    pub(super) fn say_tags(
        &self,
        said: &mut Said,
        members: [&[Entries]; 2],
        counts: [usize; 2],
        file: &str,
    ) -> Result<(), Error> {
        let say = |said: &mut Said, tag: Tag| {
            let (role, header, side) = (Role::Tag(tag.purpose), &tag.header, tag.purpose.side() as usize);
            let list = self.other(header).and_then(|list| serde_json::from_str::<Vec<_>>(list.get()).ok());
            let listed = list.filter(|list| list.len() == counts[side]).into_iter().flatten().enumerate();
            let own = members[side]
                .iter()
                .enumerate()
                .filter_map(|(member, own)| Some((member, &**own.others.get(header)?)));
            let cells = Vec::from_iter(listed.chain(own));
            if !cells.is_empty() {
                said.rules.tags.entry(tag.clone()).or_default();
            }
            say_all(said, role, header, cells.iter().copied())
                .map(|()| !cells.is_empty())
                .map_err(|message| Error::new(within(file, header), message))
        };
        for key in BTreeSet::from_iter(KEYS.map(|own| own.0)) {
            let (Some(value), fail) = (self.other(key), |message| Error::new(within(file, key), message))
            else {
                continue;
            };
            // Before version 3 these keys could hold anything.
            let is_meant = self.version >= Some(3);
            for header in names_in(value)
                .or_else(|message| if is_meant { Err(fail(message)) } else { Ok(Vec::new()) })?
            {
                let mut found = 0;
                for (_, purpose) in KEYS.into_iter().filter(|own| own.0 == key) {
                    found += usize::from(say(said, purpose.of(&header))?);
                }
                if found > 1 {
                    return Err(fail(format!(
                        "{} could be of the jobs or of the agents; say which with \"job_quota\" or \"agent_quota\"",
                        quote(&header)
                    )));
                } else if found == 0 && self.other(&header).is_some_and(|list| list.get().starts_with('[')) {
                    let [jobs, agents] = counts;
                    return Err(fail(format!(
                        "the list {} has the wrong length; there are {} and {}",
                        quote(&header),
                        counted(jobs, "job"),
                        counted(agents, "agent")
                    )));
                } else if found == 0 && is_meant {
                    return Err(fail(format!("there are no labels under {}", quote(&header))));
                }
            }
        }
        // `rack_capacity` beside `rack` implies the groups.
        let (scheme, keys) = (
            Scheme::of(&said.rules),
            BTreeSet::from_iter(members[1].iter().flat_map(|own| own.others.keys())),
        );
        let is_limit =
            |key: &&&String| is_own_name(key) || key.ends_with("_capacity") || key.ends_with("_minimum");
        let is_open =
            |key: &&&String| matches!(known_role(&said.rules, &scheme, key, |_| true), Ok((None, None)));
        let limits = Vec::from_iter(keys.iter().filter(is_limit).filter(is_open));
        for header in
            keys.iter().filter(|key| limits.iter().any(|limit| limit.starts_with(&format!("{key}_"))))
        {
            say(said, Purpose::Group.of(*header))?;
        }
        Ok(())
    }
}

/// The key under which a reader finds a column of numbers, if there is one.
pub(super) fn key_of(rules: &Rules, scheme: &Scheme, amount: &Amount) -> Option<String> {
    let is_read = |key: &String| match known_role(rules, scheme, key, |side| side == amount.side()) {
        Ok((Some(role), _)) => role.is_time() && amount.tag().is_none(),
        Ok((_, found)) => found == Some(amount),
        Err(_) => false,
    };
    [amount.header(), long_name(amount)].into_iter().find(is_read)
}

/// The rules as they are written. The tags are numbered if their headers would be taken for other keys.
pub(super) fn writable(rules: &Rules) -> Cow<'_, Rules> {
    let (mut rules, scheme) = (Cow::Borrowed(rules), Scheme::of(rules));
    let is_idle = |amount: &Amount| match amount {
        Amount::Quota { tag, label, .. } => {
            rules.tags.get(tag).is_none_or(|all| label.as_ref().is_some_and(|own| !all.contains_key(own)))
        }
        _ => false,
    };
    // A quota on a value that no one has says nothing.
    let idle = Vec::from_iter(rules.amounts.keys().filter(|amount| is_idle(amount)).cloned());
    idle.iter().for_each(|amount| _ = rules.to_mut().amounts.remove(amount));
    let limited = BTreeSet::from_iter(rules.amounts.keys().filter_map(Amount::tag).cloned());
    for tag in idle.iter().filter_map(Amount::tag).filter(|tag| !limited.contains(tag)) {
        rules.to_mut().tags.remove(tag);
    }
    let is_sound = |(tag, labels): (&Tag, _)| {
        let mut namesakes = rules
            .tags
            .iter()
            .filter(|own| own.0.header == tag.header && own.0.purpose.side() == tag.purpose.side());
        let is_free = !["", "name", "capacity"].contains(&tag.header.as_str())
            && matches!(known_role(&rules, &scheme, &tag.header, |_| true), Ok((None, None)))
            && !super::OWN_KEYS
                .split(' ')
                .chain(KEYS.map(|own| own.0))
                .any(|key| key == tag.header.trim().to_lowercase());
        tag.purpose == Purpose::AgentsApart || (is_free && namesakes.all(|own| own.1 == labels))
    };
    if rules.tags.iter().all(is_sound)
        && rules.amounts.keys().all(|amount| key_of(&rules, &scheme, amount).is_some())
    {
        return rules;
    }
    let renamed = |tag: &Tag| {
        tag.purpose.of(format!("tag{}", rules.tags.keys().take_while(|own| *own != tag).count() + 1))
    };
    let tags = rules.tags.iter().map(|(tag, labels)| (renamed(tag), labels.clone())).collect();
    let amounts = rules.amounts.iter().map(|(amount, numbers)| {
        let mut amount = amount.clone();
        if let Amount::Quota { tag, .. } | Amount::Group { tag, .. } = &mut amount {
            *tag = renamed(tag);
        }
        (amount, numbers.clone())
    });
    Cow::Owned(Rules { tags, amounts: amounts.collect(), ..Rules::clone(&rules) })
}
