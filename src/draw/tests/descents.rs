//! Measures one proposal from a bucket tree.

use super::script::*;
use crate::draw::batch::{LANES, Leaves};
use crate::draw::descent::{Bits, Place, accepts, accepts_exact, descend, descend_exact};
use crate::number::weight::{FULL_CAP, Parts};
use crate::random::exact::Uniform;
use crate::table::buckets::{Head, ItemMask, Slot};
use crate::table::tree::Tree;

/// The last word with which one of the rest's fair coins lets a proposal go on.
const GOES_ON: u64 = (1 << 31) - 1;

/// A tree, and the buckets that it was summed from.
pub struct Probe<'a> {
    pub tree: &'a Tree,
    pub head: &'a dyn Fn(usize) -> Head,
    pub slots_of: &'a dyn Fn(usize) -> &'a [Slot],
    pub weights: &'a [f64],
}

impl Probe<'_> {
    fn mask(&self) -> ItemMask {
        ItemMask::of(self.weights.len())
    }

    fn weight(&self, slot: Slot) -> f64 {
        self.weights[slot.item(self.mask()) as usize]
    }

    /// The coins at which a slot's verdict changes, and at which the fast paths start and end their doubt.
    fn close_coins(&self, slot: Slot, cap: u32) -> impl Iterator<Item = u32> {
        let most = slot.most_lead(self.mask());
        let leads = [Parts::of(self.weight(slot)).lead(), most, most - self.mask().slack()];
        leads.into_iter().flat_map(move |lead| around(bits_for::<16>(lead, cap).0, 2))
    }

    /// The descent to a unit, and to the middle of a position among `len`. `rng` has what follows.
    fn place(&self, unit: u32, position: u32, len: u32, rng: &mut Script) -> Option<Place> {
        let (descent, extra) = bits_for::<16>(unit, self.tree.total());
        let slot = ((u64::from(position) << 32 | 1 << 31) / u64::from(len)) as u32;
        rng.words.push_front(extra);
        descend_exact(self.tree, self.head, Bits { descent: descent as u16, slot, coin: 0 }, rng)
    }

    fn units_of(&self, child: usize) -> (u32, u32) {
        (child.checked_sub(1).map_or(0, |before| self.tree.end(before)), self.tree.end(child))
    }

    /// The exact probability that one proposal gives each item.
    pub fn law(&self) -> Law {
        let tree = self.tree;
        assert_eq!(tree.end(tree.rest()), tree.total());
        let mut law = Law::new();
        for child in 0..=tree.rest() {
            let (start, end) = self.units_of(child);
            let len = tree.len(child);
            assert_eq!(start == end, len == 0);
            if len == 0 {
                continue;
            }
            let is_rest = child == tree.rest();
            let exponent =
                if is_rest { tree.rest_exponent() } else { (self.head)(child).exponent() };
            let shift = tree.fraction_bits(exponent);
            let entered = entry((start.into(), end.into(), tree.total().into()), shift, |words| {
                self.place(end - 1, 0, len, &mut script(words)).is_some()
            });
            for position in 0..len {
                let follow = |unit: u32, later: &[u64]| {
                    let coin = if unit == end - 1 { last_unit_words(shift, 0) } else { vec![] };
                    let mut rng = Script { filler: GOES_ON, ..script(&[&coin, later].concat()) };
                    (self.place(unit, position, len, &mut rng), rng.fillers_used)
                };
                let (place, words_used) = follow(start, &[]);
                let place = place.unwrap();
                assert_eq!(follow(start.max(end.saturating_sub(2)), &[]).0, Some(place));
                let reached = match is_rest {
                    true => through_rest(words_used - 1, |later| follow(start, later).0.is_some()),
                    false => ratio(1u8, 0, 1),
                };
                let slot = (self.slots_of)(place.bucket)[place.position as usize];
                let accepted = self.acceptance(slot, (self.head)(place.bucket).cap());
                let chance = product(&[&entered, &ratio(1u8, 0, len.into()), &reached, &accepted]);
                assert!(law.insert(slot.item(self.mask()), chance).is_none());
            }
        }
        law
    }

    /// The chance that a slot is accepted. The fast path must agree wherever that could change.
    fn acceptance(&self, slot: Slot, cap: u32) -> Ratio {
        let exact = |bits: u32, rng: &mut Script| {
            accepts_exact(self.weight(slot), Uniform::new(bits, cap), rng)
        };
        let coins = self.close_coins(slot, cap).map(|coin| coin as u16);
        for (coin, filler) in coins.flat_map(|coin| FILLERS.map(|filler| (coin, filler))) {
            let fast = accepts(slot, self.mask(), cap, coin, self.weights, &mut repeating(filler));
            assert_eq!(fast, exact(coin.into(), &mut repeating(filler)));
        }

        let passes = |number: u128, trailing: u64| {
            let (bits, extra) = bits_for::<16>(number as u32, cap);
            exact(bits, &mut script(&[extra, trailing]))
        };
        let sure = count_passing(cap.into(), |number| passes(number.into(), u64::MAX));
        assert!(sure + 1 == cap.into() || !passes(sure + 1, 0));
        ratio((sure << 64) + count_passing(1 << 64, |word| passes(sure, word)), 64, cap.into())
    }

    /// Bits on and around each point where the child, the slot or the verdict changes.
    fn edges(&self) -> Vec<Bits> {
        let descent_to = |unit: u32| bits_for::<16>(unit, self.tree.total()).0;
        let mut edges = Vec::new();
        let mut add = |descent: u32, slot: u32, coin: u32| {
            edges.push(Bits { descent: descent as u16, slot, coin: coin as u16 });
        };
        for child in (0..self.tree.rest()).filter(|&child| self.tree.len(child) > 0) {
            let (start, end) = self.units_of(child);
            // A batch compares coarsely, and is in doubt farther from an end.
            around(descent_to(end - 1), 36).for_each(|descent| add(descent, 12_345, 0));
            let middle = descent_to(start.midpoint(end));
            for (position, slot) in (0..3).zip((self.slots_of)(child)) {
                let first = bits_for::<32>(position, self.tree.len(child)).0;
                around(first, 3).for_each(|bits| add(middle, bits, 0));
                self.close_coins(*slot, (self.head)(child).cap())
                    .for_each(|coin| add(middle, first + 9, coin));
            }
        }
        edges
    }

    /// Asserts that the fast paths agree with the exact ones, whatever bits those would have added.
    pub fn assert_fast_paths_agree(&self) {
        let leaves = Leaves::new(self.tree, self.head, self.slots_of);
        for (bits, filler) in self.edges().into_iter().flat_map(|bits| FILLERS.map(|f| (bits, f))) {
            let place = descend_exact(self.tree, self.head, bits, &mut repeating(filler));
            for kernel in kernels() {
                assert_eq!(
                    descend(kernel, self.tree, self.head, bits, &mut repeating(filler)),
                    place
                );
            }
            let item = place.and_then(|place| {
                let slot = (self.slots_of)(place.bucket)[place.position as usize];
                let coin = Uniform::new(bits.coin.into(), (self.head)(place.bucket).cap());
                accepts_exact(self.weight(slot), coin, &mut repeating(filler))
                    .then(|| slot.item(self.mask()))
            });
            let first = u32::from(bits.descent) << 16 | u32::from(bits.coin);
            let words = [first, bits.slot].map(|word| [twice(word); LANES / 2]);
            let mut rng = Script { filler, ..script(words.as_flattened()) };
            let mut accepted = [0; LANES];
            let count = leaves.propose(self.weights, &mut rng, &mut accepted);
            assert_eq!(
                accepted[..count],
                item.map_or(vec![], |item| vec![item; LANES]),
                "{bits:?}"
            );
        }
    }
}

/// The chance of passing the rest's fair `coins`, and the one for a bucket's cap that follows them.
fn through_rest(coins: usize, passes: impl Fn(&[u64]) -> bool) -> Ratio {
    let after = |coins: usize, word: u64| passes(&[vec![GOES_ON; coins], vec![word]].concat());
    assert!(coins == 0 || !after(0, GOES_ON + 1) && !after(coins - 1, GOES_ON + 1));
    let full = u64::from(FULL_CAP);
    let under_cap = count_passing(full.into(), |number| after(coins, word_for(number, full)));
    ratio(under_cap, coins as u32, full)
}
