use fearless_simd::dispatch;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::{Knapsack, Offer};
use crate::Kernel;
use crate::assignment::Item;

/// The best profit of the feasible sets that `admit` accepts.
fn enumerate(items: &[Item], profits: &[i64], room: i64, admit: impl Fn(u32) -> bool) -> Option<i64> {
    let sum = |set: u32, of: &dyn Fn(usize) -> i64| {
        (0..items.len()).filter(|k| set >> k & 1 == 1).map(of).sum::<i64>()
    };
    let feasible = (0..1 << items.len()).filter(|&set| admit(set) && sum(set, &|k| items[k].weight) <= room);
    feasible.map(|set| sum(set, &|k| profits[k])).max()
}

#[test]
fn values_lists_and_penalties_agree_with_enumeration_on_every_vector_path() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut knapsack = Knapsack::default();
    for case in 0..3000 {
        let heaviest = [3, 40, 300, 1_000_000_000][case % 4];
        let richest = [5, 1000, 1 << 45][case % 3];
        let room = random.random_range(0..=3 * heaviest);
        let item = |job| Item { job, weight: random.random_range(0..=heaviest.min(room)), ..Item::default() };
        let fresh: Vec<Item> = (0..case as u32 % 10).map(item).collect();
        let profits: Vec<i64> = fresh.iter().map(|_| random.random_range(-richest / 4..=richest)).collect();
        let mut offer = Offer { job_prices: &profits, room, price: 0 };
        // Any price must give the same value.
        offer.price = knapsack.best_price(offer, &fresh) * [1, 1, 0, 2, 1][case % 5];
        let best = enumerate(&fresh, &profits, room, |_| true).unwrap();
        let rounding = richest / 100;
        for level in Kernel::available().iter().filter_map(|kernel| kernel.level) {
            let (mut items, mut penalties) = (fresh.clone(), vec![0; fresh.len()]);
            let value = dispatch!(level, simd => knapsack.solve(simd, offer, &mut items));
            dispatch!(level, simd => knapsack.penalties(simd, offer, &items, value, richest, &mut penalties));
            let set = items.iter().enumerate().map(|(k, item)| u32::from(item.taken) << k).sum::<u32>();
            let held = enumerate(&items, &profits, room, |other| other == set).expect("the set fits");
            assert!(best <= value && value - held <= rounding, "case {case}: {held} {best} {value}");
            let gap = richest / 3;
            let listed = dispatch!(level, simd => knapsack.list(simd, offer, &items, (value, gap), 600).map(Vec::from_iter));
            assert!(listed.is_some() || heaviest > 40, "case {case}: not listed");
            for (listed, set) in
                listed.iter().flat_map(|listed| (0..1 << items.len()).map(move |set| (listed, set)))
            {
                let own = |of: &dyn Fn(usize) -> i64| {
                    (0..items.len()).filter(|k| set >> k & 1 == 1).map(of).sum::<i64>()
                };
                let (fits, loss) = (own(&|k| items[k].weight) <= room, value - own(&|k| profits[k]));
                match listed.iter().find(|(mask, _)| *mask == set) {
                    Some(&(_, own)) => {
                        assert!(fits && (loss.min(gap) - rounding..=loss).contains(&own), "case {case}")
                    }
                    None => assert!(!fits || loss > gap, "case {case}: a set is missing"),
                }
            }
            for (k, &penalty) in penalties.iter().enumerate() {
                let flipped = enumerate(&items, &profits, room, |other| (other ^ set) >> k & 1 == 1).unwrap();
                assert!(penalty <= value - flipped, "case {case}: a penalty is too high");
                assert!(
                    heaviest > 300 || penalty + rounding >= (value - flipped).min(richest),
                    "case {case}: too low"
                );
            }
        }
    }
}
