//! Virtual machines with three resources and replicas apart, on hosts of three types. A greedy baseline comes with them.

use std::fmt::Write;

use anyhow::Result;
use lagsur::{Problem, Reader};

use super::Draw;

/// The cores, memory and disk of each type of host, and its price.
const HOSTS: [([i64; 3], i64); 3] = [([32, 128, 2000], 100), ([64, 256, 2500], 185), ([48, 384, 4000], 210)];

/// What may be added to a fleet. The first adds nothing.
pub const FLEET_RULES: [&str; 7] =
    ["apart", "max_jobs", "minimum", "agents_needed", "together", "pinned_to", "unassigned_penalty"];

pub struct Fleet {
    /// The size and the service of each machine. The machines of a service stand side by side, and go apart.
    machines: Vec<([i64; 3], usize)>,
    pub hosts: usize,
    /// The aim is the least peak, and otherwise the cheapest hosts.
    pub is_balanced: bool,
}

impl Fleet {
    /// All hosts together are three quarters full in their scarcest resource.
    pub fn new(jobs: usize, is_balanced: bool, seed: u64) -> Self {
        let (mut draw, mut machines) = (Draw::new(0, jobs, seed), Vec::new());
        while machines.len() < jobs {
            let cores = draw.one_of(&[1, 1, 2, 2, 4, 4, 8, 16]);
            let size = [cores, cores * draw.one_of(&[1, 2, 4, 8]), draw.number(20, 400)];
            let replica = (size, machines.len());
            machines.extend((0..draw.number(1, 5)).map(|_| replica));
        }
        machines.truncate(jobs);
        let hosts = |resource: usize| {
            let demand: i64 = machines.iter().map(|machine| machine.0[resource]).sum();
            4 * demand / HOSTS.iter().map(|host| host.0[resource]).sum::<i64>() + 1
        };
        let hosts = (0..3).map(hosts).fold(6, i64::max) as usize;
        Self { machines, hosts, is_balanced }
    }

    /// The table of the jobs. A rule of theirs applies to one service in ten, or to all if it is a penalty.
    pub fn jobs_table(&self, rule: &str) -> String {
        let is_theirs = FLEET_RULES[3..].contains(&rule);
        let mut text = format!("job,weight,memory,disk,apart{}\n", column(is_theirs, rule));
        for (job, &([cores, memory, disk], service)) in self.machines.iter().enumerate() {
            let is_first = job == service && job % 10 == 0;
            let is_next_first = self.machines.get(job + 1).is_some_and(|next| next.1 == job + 1);
            let cell = match rule {
                "agents_needed" if is_first => "2".to_owned(),
                "together" if is_first || (is_next_first && job % 10 == 9) => format!("t{}", (job + 1) / 10),
                "pinned_to" if is_first => format!("h{}", job / 10 % self.hosts),
                "unassigned_penalty" => (4 * cores + memory / 2).to_string(),
                _ => String::new(),
            };
            _ = writeln!(text, "m{job},{cores},{memory},{disk},s{service}{}", column(is_theirs, &cell));
        }
        text
    }

    pub fn hosts_table(&self, rule: &str) -> String {
        let (is_theirs, is_priced) = (FLEET_RULES[1..3].contains(&rule), !self.is_balanced);
        let mut text = "agent,capacity,memory_capacity,disk_capacity".to_owned();
        _ = writeln!(text, "{}{}", column(is_priced, "fixed_cost"), column(is_theirs, rule));
        for host in 0..self.hosts {
            let ([cores, memory, disk], price) = HOSTS[host % 3];
            let cell = if rule == "minimum" { cores / 2 } else { cores / 4 + 4 };
            let further = column(is_priced, &price.to_string()) + &column(is_theirs, &cell.to_string());
            _ = writeln!(text, "h{host},{cores},{memory},{disk}{further}");
        }
        text
    }

    /// The machines on so many hosts, which are as much larger as they are fewer. Replicas go to different racks.
    pub fn in_racks(&self, hosts: usize, racks: usize) -> Result<Problem> {
        let mut table = "agent,capacity,memory_capacity,disk_capacity,fixed_cost,rack\n".to_owned();
        for host in 0..hosts {
            let ([cores, memory, disk], price) =
                (HOSTS[host % 3].0.map(|room| room * self.hosts as i64 / hosts as i64), HOSTS[host % 3].1);
            _ = writeln!(table, "h{host},{cores},{memory},{disk},{price},r{}", host * racks / hosts);
        }
        let reader = Reader::new().jobs("jobs").agents("hosts").apart_by("rack");
        Ok(reader
            .with_contents("jobs", self.jobs_table("apart").as_bytes())
            .with_contents("hosts", table.as_bytes())
            .read_without_pairs()?
            .0)
    }

    /// The peak or the cost of a greedy method, which takes the largest machines first. `None` if one finds no host.
    ///
    /// For balance each goes where the peak then is least. Otherwise it goes to the first host that fits, in the best order of the types.
    pub fn greedy(&self) -> Option<f64> {
        let orders = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]];
        let orders = &orders[..if self.is_balanced { 1 } else { orders.len() }];
        orders.iter().filter_map(|order| self.greedy_in(order)).reduce(f64::min)
    }

    fn greedy_in(&self, order: &[usize]) -> Option<f64> {
        let share = |load: [i64; 3], room: [i64; 3]| {
            (0..3).map(|resource| load[resource] as f64 / room[resource] as f64).fold(0.0, f64::max)
        };
        let types = order.iter().flat_map(|&own| (own..self.hosts).step_by(3).map(move |_| HOSTS[own]));
        // Each host with its load and its latest service. The sort is stable, so a service's machines come in a row.
        let mut hosts = Vec::from_iter(types.map(|(room, price)| (room, price, [0; 3], usize::MAX)));
        let mut machines = self.machines.clone();
        machines.sort_by(|a, b| share(b.0, HOSTS[0].0).total_cmp(&share(a.0, HOSTS[0].0)));
        for (size, service) in machines {
            let with = |load: [i64; 3]| [0, 1, 2].map(|resource| load[resource] + size[resource]);
            let open = hosts.iter_mut().filter(|host| host.3 != service);
            let mut fitting = open.map(|host| (share(with(host.2), host.0), host)).filter(|own| own.0 <= 1.0);
            let (_, host) =
                if self.is_balanced { fitting.min_by(|a, b| a.0.total_cmp(&b.0)) } else { fitting.next() }?;
            (host.2, host.3) = (with(host.2), service);
        }
        let used = hosts.iter().filter(|host| host.3 != usize::MAX);
        Some(if self.is_balanced {
            used.map(|host| share(host.2, host.0)).fold(0.0, f64::max)
        } else {
            used.map(|host| host.1 as f64).sum()
        })
    }
}

/// One more cell of a row, if its column is there.
fn column(is_there: bool, cell: &str) -> String {
    if is_there { format!(",{cell}") } else { String::new() }
}
