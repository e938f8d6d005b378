//! Items of which no two can share a bin.

use lagsur_instance::BinPacking;

use crate::Meter;

/// The comparisons that growing one clique may take.
const MOST_COMPARISONS: usize = 1_000_000;

/// The size of a large clique, grown greedily from the largest group and from the items over half of a resource.
pub(super) fn largest(model: &BinPacking, meter: &mut Meter) -> usize {
    let (instance, resources) = (model.instance, 0..model.demands.len());
    let most = |resource: usize| model.types.iter().map(|own| own.capacities[resource]).max().unwrap_or(0);
    let capacities = Vec::from_iter(resources.clone().map(most));
    let exclude = |one: u32, other: u32| {
        let mut sizes = model.size(one).iter().zip(model.size(other)).zip(&capacities);
        one != other && (sizes.any(|((a, b), most)| a + b > *most) || model.clash(one, other))
    };
    let share = |item: u32| {
        model
            .size(item)
            .iter()
            .zip(&capacities)
            .map(|(&size, &most)| size as f32 / (most as f32 + 1.0))
            .sum::<f32>()
    };
    let mut order = Vec::from_iter((0..model.items()).map(|item| (share(item), item)));
    order.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    let large = |resource: usize| {
        Vec::from_iter(
            (0..model.items()).filter(|&item| 2 * model.size(item)[resource] > capacities[resource]),
        )
    };
    let places = |jobs: &[u32]| {
        Vec::from_iter(
            jobs.iter().flat_map(|&job| instance.places_of(job as usize)).map(|place| place as u32),
        )
    };
    let group = instance.constraints().and_then(|all| all.groups.iter().max_by_key(|group| group.len()));
    let neediest = (0..instance.jobs() as u32).max_by_key(|&job| instance.need(job as usize));
    let seeds =
        [resources.map(large).max_by_key(Vec::len), group.map(places), neediest.map(|job| places(&[job]))];
    let grown = |mut clique: Vec<u32>| {
        let mut comparisons = 0;
        for &(_, item) in &order {
            if comparisons < MOST_COMPARISONS
                && clique.iter().rev().inspect(|_| comparisons += 1).all(|&other| exclude(item, other))
            {
                clique.push(item);
            }
        }
        meter.add(5 * comparisons + 20 * order.len());
        clique.len()
    };
    seeds.into_iter().flatten().map(grown).max().unwrap_or(0)
}
