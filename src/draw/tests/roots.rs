//! Measures each pick of a draw from a root, through the calls that a draw makes.

use super::script::*;
use crate::draw::propose::words::{Source, Words};
use crate::draw::root::mass::Mass;
use crate::draw::root::picks::{Family, Progress};
use crate::draw::root::{Children, LIGHT, WIDTH};
use crate::machine::Kernel;

/// A child that has units.
pub struct Child {
    pub lane: usize,
    start: u32,
    end: u32,
    significand: u64,
    /// The bits of that which lie below the unit.
    shift: u32,
}

/// Notes the latest rescale of a family: each child's units, exponent and significand.
pub struct Spy<'a, F> {
    pub family: &'a mut F,
    rescaled: Vec<(u32, i32, u64)>,
}

impl<F: Family> Family for Spy<'_, F> {
    fn len(&self) -> usize {
        self.family.len()
    }

    fn children<const N: usize>(&self) -> Children<'_, N> {
        self.family.children()
    }

    fn items<const N: usize>(&self) -> impl Fn(usize) -> usize {
        |lane| lane
    }

    fn sums<const N: usize>(&mut self, kernel: Kernel, chosen: u64) -> [u32; N] {
        let sums = self.family.sums::<N>(kernel, chosen);
        let Children { highs, lows } = self.family.children::<N>();
        self.rescaled.clear();
        self.rescaled.extend((0..N).map(|lane| {
            let units = sums[lane] - lane.checked_sub(1).map_or(0, |before| sums[before]);
            let mass = Mass::from_halves(highs[lane], lows[lane]);
            let parts = (units > 0).then(|| mass.parts());
            parts.map_or((0, i32::MIN, 0), |parts| (units, parts.exponent, parts.significand))
        }));
        sums
    }
}

impl<'a, F: Family> Spy<'a, F> {
    pub fn new(family: &'a mut F) -> Self {
        Self { family, rescaled: Vec::new() }
    }

    /// The children that should be left of that rescale.
    pub fn children_left(&self, left: u64) -> Vec<Child> {
        let (top, mut end) = (self.rescaled.iter().map(|child| child.1).max().unwrap(), 0);
        let lanes = self.rescaled.iter().enumerate();
        let lanes = lanes.filter(|&(lane, child)| child.0 > 0 && left >> lane & 1 == 1);
        let child = |(lane, &(units, exponent, significand)): (usize, &(u32, i32, u64))| {
            end += units;
            Child {
                lane,
                start: end - units,
                end,
                significand,
                shift: (top - exponent) as u32 + 29,
            }
        };
        lanes.map(child).collect()
    }
}

/// The chance that a descent gives each child. `descend` takes 32 bits and the words that follow.
pub fn descent_law(
    children: &[Child],
    descend: impl FnMut(Kernel, u32, &[u64]) -> Option<usize>,
) -> Law {
    let (total, descend) = (children.last().unwrap().end, std::cell::RefCell::new(descend));
    let at = |kernel, unit: u32, fraction: u32, coin: &[u64]| {
        let (bits, extra) = spread_to(unit, fraction, total);
        descend.borrow_mut()(kernel, bits, &[&[extra], coin].concat())
    };
    let chance = |&Child { lane, start, end, significand, shift }: &Child| {
        let (heads, tails) = (last_unit_words(shift, 0), [u64::MAX]);
        let kept = at(Kernel::best(), end - 1, 1 << 31, &heads);
        assert!(kept == Some(lane) || kept.is_none() && end - start > 1);
        for (kernel, fraction) in kernels().into_iter().flat_map(|k| [(k, 0), (k, u32::MAX)]) {
            for unit in (start..end - 1).take(1).chain((start..end - 1).rev().take(3)) {
                assert_eq!(at(kernel, unit, fraction, &tails), Some(lane));
            }
            assert_eq!(at(kernel, end - 1, fraction, &heads), kept);
            assert_eq!(at(kernel, end - 1, fraction, &tails), None);
        }
        let is_kept = |coin: &[u64]| at(Kernel::best(), end - 1, 0, coin).is_some();
        (lane as u32, entry((start, end, total), (significand, shift), is_kept))
    };
    children.iter().map(chance).collect()
}

/// A draw in progress. Each trial makes it again from the start, in one call.
pub struct Probe<'a, F> {
    spy: Spy<'a, F>,
    first: Progress,
    left: u64,
    /// What the picks so far have taken: 32 bits each, and some words of the generator.
    bits: Vec<u32>,
    words: Vec<u64>,
}

impl<'a, F: Family> Probe<'a, F> {
    pub fn new(family: &'a mut F, first: Progress) -> Self {
        let (spy, left) = (Spy::new(family), first.left);
        Self { spy, first, left, bits: Vec::new(), words: Vec::new() }
    }

    /// The child that the next descent gives, if any, and how many of the words it left.
    fn descend(&mut self, kernel: Kernel, bits: u32, words: &[u64]) -> (Option<usize>, usize) {
        // The spare bits are used only after a rejection.
        let mut stock = Words::holding(&[&self.bits[..], &[bits, 0]].concat()).unwrap();
        let (mut rng, mut progress) = (script(&[&self.words, words].concat()), self.first);
        let picks = &mut [0; WIDTH][..=self.bits.len()];
        let source = &mut Source::new(&mut rng, &mut stock, 0);
        let found = progress.pick(kernel, &mut self.spy, source, picks);
        let lane = picks.last().filter(|_| found == picks.len() && stock.unused().len() == 1);
        if let Some(&lane) = lane {
            assert_eq!(progress.left, self.without(lane));
            assert_eq!(progress.removed, (self.first.left ^ progress.left).count_ones() as usize);
        }
        (lane.copied(), rng.words.len())
    }

    fn without(&self, lane: usize) -> u64 {
        self.left & !(u64::from(lane != LIGHT || self.first.ratio == 0) << lane)
    }

    /// The children of the next pick. `None` if the root gives way to its light child instead.
    fn children(&mut self) -> Option<Vec<Child>> {
        if self.left == 0 || self.bits.len() + 2 > WIDTH {
            return None;
        }
        self.descend(Kernel::best(), 0, &[]).0?;
        Some(self.spy.children_left(self.left))
    }

    /// The law of the next descent, by lane.
    pub fn law(&mut self) -> Option<Law> {
        let children = self.children()?;
        Some(descent_law(&children, |kernel, bits, words| self.descend(kernel, bits, words).0))
    }

    /// Picks this child: on the fast path, if it has units enough.
    pub fn pick(&mut self, lane: usize) {
        let Some(children) = self.children() else { return };
        let child = children.iter().find(|child| child.lane == lane).unwrap();
        let (bits, extra) = spread_to(child.start, 1 << 31, children.last().unwrap().end);
        let words = [vec![extra], last_unit_words(child.shift, 0)].concat();
        let (picked, unused) = self.descend(Kernel::best(), bits, &words);
        assert_eq!(picked, Some(lane));
        self.bits.push(bits);
        self.words.extend(&words[..words.len() - unused]);
        self.left = self.without(lane);
    }
}

/// Asserts that each pick from a root is exact as the items of `order` are taken, after those
/// that are `gone`. `items` has each lane's item, and `light` is the light child's law.
pub fn assert_picks_are_exact(
    mut probe: Probe<'_, impl Family>,
    (items, light): (&[usize], &Law),
    weights: &[f64],
    (gone, order): (&[usize], &[usize]),
) {
    let has_light = probe.first.ratio > 0;
    for (step, &item) in order.iter().enumerate() {
        let is_taken =
            |item: u32| gone.iter().chain(&order[..step]).any(|&taken| taken == item as usize);
        if (step < 6 || step % 7 == 0 || order.len() - step < 3)
            && let Some(by_lane) = probe.law()
        {
            let mut law = Law::new();
            for (&lane, entered) in &by_lane {
                let head = Law::from([(items[lane as usize] as u32, ratio(1u8, 0, 1))]);
                let is_light = has_light && lane as usize == LIGHT;
                for (&item, chance) in if is_light { light } else { &head } {
                    // A root that holds every item is used with no marks.
                    assert!(is_light || !is_taken(item));
                    assert!(law.insert(item, product(&[entered, chance])).is_none());
                }
            }
            assert_proportional(&law, weights, is_taken);
        } else if step == 0 {
            assert!(has_light && probe.left == 1 << LIGHT, "the root made no pick");
        }
        let is_its = |&lane: &usize| probe.left >> lane & 1 == 1 && items[lane] == item;
        probe.pick((0..items.len()).find(is_its).unwrap_or(LIGHT));
    }
}
