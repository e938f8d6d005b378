//! Mixes with other capacities, and with identical jobs.

use lagsur::Decimal;

use super::Mix;

impl Mix {
    /// A weight as the problem states it. The last resource counts jobs.
    pub fn weight(&self, resource: usize, units: i128) -> Decimal {
        Decimal::new(units, if resource + 1 == self.limits[0].len() { 0 } else { self.places.1 })
    }

    /// A part of the largest capacity in a resource, which is at least one unit.
    pub fn part_of_capacity(&self, resource: usize, percent: i128) -> i128 {
        self.limits.iter().filter_map(|own| own[resource].1).max().unwrap_or(0) * percent / 100
            + percent.signum()
    }

    pub fn has_overtime(&self) -> bool {
        self.further.overtime.iter().flatten().any(Option::is_some)
    }

    pub fn with_more(&self, agent: usize, resource: usize, units: i128) -> Self {
        let mut mix = self.clone();
        mix.limits[agent][resource].1.iter_mut().for_each(|most| *most = (*most + units).max(0));
        mix
    }

    /// Capacities and minimums shrink to so many hundredths.
    pub fn tightened(mut self, percent: i128) -> Self {
        let shrink = |(least, most): &mut (i128, Option<i128>)| {
            (*least, *most) = (*least * percent / 100, most.map(|most| most * percent / 100));
        };
        self.limits.iter_mut().flatten().for_each(shrink);
        self
    }

    /// The later jobs get the pairs of the first two.
    pub fn with_copies(mut self) -> Self {
        (2..self.pairs.len()).for_each(|job| self.pairs[job] = self.pairs[job % 2].clone());
        self
    }

    /// The least that must be added to the capacities in all, unless nothing is enough.
    pub fn least_lack(&self) -> Option<Decimal> {
        let (mut open, mut least) = (self.clone(), None);
        open.limits.iter_mut().flatten().for_each(|limits| limits.1 = None);
        open.visit(&mut Vec::new(), &mut |masks, _| {
            let lack = |(agent, resource, (_, most)): (_, _, (_, Option<i128>))| {
                let most =
                    self.further.overtime(agent, resource).map_or(most, |(_, limit)| Some(most? + limit?))?;
                Some(self.weight(resource, (open.loads(masks, agent, resource)?.max()? - most).max(0)))
            };
            let total = self.rows().filter_map(lack).fold(Decimal::default(), Decimal::plus);
            least = least.into_iter().chain([total]).min();
        });
        least
    }
}
