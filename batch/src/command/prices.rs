//! Multipliers for people to read.

use std::io::{self, Write};

use crate::{Named, Prices, Status};
use lagsur_instance::printable;

use super::exit::warn_of;
use super::summary::table;

/// Warns if prices were asked for, and a problem that may have a solution has none.
pub fn warn_if_missing(named: &mut Named, prices: Option<&Prices>, status: Status) {
    if prices.is_none() && status != Status::Infeasible {
        warn_of(
            named,
            "there are no prices, since the instance is too large for this relaxation or has no solution"
                .to_owned(),
        );
    }
}

/// Nine significant digits, and none of those far below the `largest` price, which are the noise of the method.
fn rounded(price: f64, largest: f64) -> String {
    let places = if largest > 0.0 { (8.0 - largest.log10().floor()).clamp(0.0, 300.0) as usize } else { 0 };
    (format!("{price:.places$}").parse().unwrap_or(price) + 0.0).to_string()
}

pub fn write(Named { problem, .. }: &Named, prices: &Prices, out: &mut dyn Write) -> io::Result<()> {
    let t = prices.t.map(|t| format!(", with t = {t:?}")).unwrap_or_default();
    writeln!(out, "\nPrices that give a bound of {}{t}:", prices.bound)?;
    let column = |all: &[f64]| {
        let largest = all.iter().fold(0.0, |most, own| own.abs().max(most));
        Vec::from_iter(all.iter().map(|&own| rounded(own, largest)))
    };
    let mut block = |header: &[&str], names: Vec<String>, columns: Vec<Vec<String>>| {
        let row = |(number, name): (usize, &String)| {
            [printable(name)].into_iter().chain(columns.iter().map(|own| own[number].clone())).collect()
        };
        writeln!(out)
            .and_then(|()| table(header, names.iter().enumerate().map(row).collect(), 1..header.len(), out))
    };
    if let Some(jobs) = &prices.jobs {
        block(
            &["job", "price"],
            (0..jobs.len()).map(|job| problem.job_name(job).into()).collect(),
            vec![column(jobs)],
        )?;
    } else {
        let whole = [(String::new(), prices.resources.clone())];
        let (mut header, mut columns) = (vec!["agent".to_owned()], Vec::new());
        for (label, resources) in if prices.periods.is_empty() { &whole[..] } else { &prices.periods } {
            for (resource, own) in resources.iter().enumerate() {
                let name = if resources.len() == 1 { "price" } else { problem.resource_name(resource) };
                header.push(printable(format!("{name} {label}").trim_end()));
                columns.push(column(own));
            }
        }
        let names = (0..problem.agents()).map(|agent| problem.agent_name(agent).into()).collect();
        block(&Vec::from_iter(header.iter().map(String::as_str)), names, columns)?;
    }
    let empty = prices
        .left_out
        .filter(|_| prices.jobs.is_none())
        .map(|own| ("the number of empty places".to_owned(), own.0));
    let (names, own): (Vec<_>, Vec<_>) =
        prices.rules.iter().map(|rule| (rule.name.clone(), rule.price)).chain(empty).unzip();
    if names.is_empty() { Ok(()) } else { block(&["limit on", "price"], names, vec![column(&own)]) }
}
