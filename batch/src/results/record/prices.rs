//! Multipliers as JSON.

use lagsur_io::Exact;
use serde::Serialize;

use super::Keyed;
use crate::{Measure, Prices, Problem, RulePrice};

/// What `--prices` adds.
#[derive(Serialize)]
pub struct Priced {
    agent_prices: Vec<f64>,
    resource_prices: Keyed<Vec<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    period_prices: Option<Keyed<Keyed<Vec<f64>>>>,
    rule_prices: Vec<PricedRule>,
    #[serde(skip_serializing_if = "Option::is_none")]
    left_out_price: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    left_out_limit: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    job_prices: Option<Vec<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    t: Option<f64>,
    price_bound: f64,
}

#[derive(Serialize)]
struct PricedRule {
    name: String,
    price: f64,
    limit: Exact,
    measure: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    resource: Option<String>,
    jobs: Vec<usize>,
    agents: Vec<usize>,
}

impl Priced {
    pub fn new(problem: &Problem, prices: &Prices) -> Self {
        let by_resource = |all: &[Vec<f64>]| Keyed::by_resource(problem, all.iter().cloned());
        let of_rule = |RulePrice { name, price, limit, measure, jobs, agents, .. }: &RulePrice| {
            let (measure, resource) = match measure {
                Measure::Resource(resource) => ("load", Some(problem.resource_name(*resource).to_owned())),
                Measure::Moves => ("moves", None),
                _ => ("count", None),
            };
            let [jobs, agents] = [jobs, agents].map(|all| all.iter().map(|own| own + 1).collect());
            PricedRule {
                name: name.clone(),
                price: *price,
                limit: Exact(*limit),
                measure,
                resource,
                jobs,
                agents,
            }
        };
        let periods = prices.periods.iter().map(|(label, own)| (label.clone(), by_resource(own)));
        Self {
            agent_prices: prices.agents().to_vec(),
            resource_prices: by_resource(&prices.resources),
            period_prices: (!prices.periods.is_empty()).then(|| Keyed(periods.collect())),
            rule_prices: prices.rules.iter().map(of_rule).collect(),
            left_out_price: prices.left_out.map(|own| own.0),
            left_out_limit: prices.left_out.map(|own| own.1),
            job_prices: prices.jobs.clone(),
            t: prices.t,
            price_bound: prices.bound,
        }
    }
}
