//! The headers of rules that are named after the user's own columns, such as `rack_capacity` and `max_night`.

use foldhash::HashMap;
use lagsur_instance::{Amount, Purpose, Resource, Rules, Shared, Side, Tag};

use super::vocabulary::{without_unit, words};
use crate::error::quote;

/// Each column of numbers that some tags and resources make possible, by the words of its names.
#[derive(Default)]
pub struct Scheme(HashMap<String, Vec<(String, Amount)>>);

/// The name of a quota on one value that no other column's value has: `max_shift_night`.
pub(crate) fn long_name(amount: &Amount) -> String {
    match amount {
        Amount::Quota { tag, label: Some(label), is_minimum } => {
            format!("{}_{}_{label}", if *is_minimum { "min" } else { "max" }, tag.header)
        }
        _ => amount.header(),
    }
}

/// Whether a name can only be one of a scheme, whatever the tags and the resources are.
pub(crate) fn is_own_name(name: &str) -> bool {
    let key = format!(" {}", key(without_unit(name)));
    [" overtime cost", " overtime limit", " max jobs", " min jobs", " max agents"]
        .iter()
        .any(|end| key.ends_with(end) && (key != *end || end.starts_with(" overtime")))
}

fn key(name: &str) -> String {
    let mut words = words(name);
    words
        .iter_mut()
        .take(1)
        .filter(|word| *word == "maximum" || *word == "minimum")
        .for_each(|word| word.truncate(3));
    words.join(" ")
}

impl Scheme {
    /// `resources` are the names that headers may use, each with the one that it has in an [`Amount`].
    pub fn new<'t, L>(tags: impl Iterator<Item = (&'t Tag, L)>, resources: &[(&str, &str)]) -> Self
    where
        L: Iterator<Item = &'t String>,
    {
        let (mut scheme, resources) = (Self::default(), [&[("", "")], resources].concat());
        let mut add = |name: String, amount| scheme.0.entry(key(&name)).or_default().push((name, amount));
        let mut add_for_each_resource = |amount: &dyn Fn(String) -> Amount| {
            resources.iter().for_each(|&(name, own)| add(amount(name.into()).header(), amount(own.into())))
        };
        add_for_each_resource(&|resource| Amount::OvertimeCost { resource });
        add_for_each_resource(&|resource| Amount::OvertimeLimit { resource });
        let mut others = Vec::new();
        for (tag, labels) in tags {
            let group = |shared, is_minimum| Amount::Group { tag: tag.clone(), shared, is_minimum };
            if tag.purpose == Purpose::Group {
                add_for_each_resource(&|resource| group(Shared::Load(resource), false));
                add_for_each_resource(&|resource| group(Shared::Load(resource), true));
                others.extend([
                    group(Shared::Jobs, false),
                    group(Shared::Jobs, true),
                    group(Shared::Agents, false),
                ]);
            } else if let Purpose::Quota(_) = tag.purpose {
                for label in labels.cloned().map(Some).chain([None]) {
                    let quota =
                        |is_minimum| Amount::Quota { tag: tag.clone(), label: label.clone(), is_minimum };
                    others.extend([false, true].map(quota));
                }
            }
        }
        for amount in others {
            let (short, long) = (amount.header(), long_name(&amount));
            if long != short {
                add(long, amount.clone());
            }
            add(short, amount);
        }
        scheme
    }

    /// The scheme of the tags and the resources that some rules have.
    pub fn of(rules: &Rules) -> Self {
        let further =
            rules.resources.iter().map(|own| own.name.as_str()).filter(|&name| name != Resource::HEAD_COUNT);
        let first = rules.weight_name.as_deref().map(|name| (name, ""));
        let resources = Vec::from_iter(further.map(|name| (name, name)).chain(first));
        Self::new(rules.tags.iter().map(|(tag, labels)| (tag, labels.keys())), &resources)
    }

    /// The column that a name stands for, among those of the sides that `fits`. The closest spelling counts.
    pub fn find(&self, name: &str, fits: impl Fn(Side) -> bool) -> Result<Option<&Amount>, String> {
        let known = self.0.get(&key(name)).or_else(|| self.0.get(&key(without_unit(name))));
        let closeness = |own: &str| (own == name, own.to_lowercase() == name.to_lowercase());
        let found = known.into_iter().flatten().filter(|own| fits(own.1.side()));
        let best = found.clone().map(|own| closeness(&own.0)).max();
        let mut found = found.filter(|own| Some(closeness(&own.0)) == best).map(|own| &own.1);
        let first = found.next();
        match first.zip(found.find(|&other| Some(other) != first)) {
            Some((one, other)) => Err(format!(
                "{} could be {} or {}; give it one of those names",
                quote(name),
                quote(&long_name(one)),
                quote(&long_name(other))
            )),
            None => Ok(first),
        }
    }
}
