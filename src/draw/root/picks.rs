//! The picks of a draw from one root: descent, path update, and a rescale whenever few units are left.

use rand::Rng;

use super::{Children, LIGHT, Root, WIDTH, with_lanes};
use crate::draw::propose::is_whole;
use crate::draw::propose::words::Source;
use crate::machine::Kernel;

/// The children of a root, wherever they are kept. `N` is the narrowest width that holds them.
pub(in crate::draw) trait Family {
    fn len(&self) -> usize;

    fn children<const N: usize>(&self) -> Children<'_, N>;

    /// What a pick of each child gives.
    fn items<const N: usize>(&self) -> impl Fn(usize) -> usize;

    /// `Children::sums`, which it may know already.
    #[inline(always)]
    fn sums<const N: usize>(&mut self, kernel: Kernel, chosen: u64) -> [u32; N] {
        self.children().sums(kernel, chosen)
    }
}

/// How far a draw from a root has come.
#[derive(Clone, Copy)]
pub(in crate::draw) struct Progress {
    /// A bit for each child that may still be picked.
    pub left: u64,
    /// Zero, or there is a light child, and the picks stop once it holds 1/`ratio` of the root.
    pub ratio: u32,
    /// The bits that have been cleared.
    pub removed: usize,
    /// If the next word needs `settle`, the children that the unit was chosen for. Otherwise zero.
    in_doubt: u64,
}

impl Progress {
    #[inline(always)]
    pub fn new(left: u64, ratio: u32) -> Self {
        Self { left, ratio, removed: 0, in_doubt: 0 }
    }

    /// Makes up to `WIDTH` picks, and gives how many. Only a light child can stop it early.
    #[inline(always)]
    pub fn pick(
        &mut self,
        kernel: Kernel,
        family: &mut impl Family,
        source: &mut Source<'_>,
        picks: &mut [usize],
    ) -> usize {
        let most = picks.len().min(WIDTH);
        self.pick_rounds(kernel, family, source, most, &mut picks[..most])
    }

    /// As `pick`, for draws of `k` that each begin where this stands. They must fill `picks` exactly,
    /// and it may stop after any of them.
    #[inline(always)]
    pub fn pick_rounds(
        &mut self,
        kernel: Kernel,
        family: &mut impl Family,
        source: &mut Source<'_>,
        k: usize,
        picks: &mut [usize],
    ) -> usize {
        let found = self.pick_until_doubt(kernel, family, source, k, picks);
        if self.in_doubt == 0 {
            return found;
        }
        self.go_on(kernel, family, source, found, &mut picks[..(found + 1).next_multiple_of(k)])
    }

    /// The fast path. It calls nothing, which keeps its loop in registers.
    #[inline(always)]
    fn pick_until_doubt(
        &mut self,
        kernel: Kernel,
        family: &mut impl Family,
        source: &mut Source<'_>,
        k: usize,
        picks: &mut [usize],
    ) -> usize {
        let words = source.peek(picks.len());
        let found = with_lanes!(family.len(), N => kernel.run(
            #[inline(always)]
            move |kernel| self.pick_in_lanes::<N>(kernel, family, words, k, picks),
        ));
        source.use_up(found);
        found
    }

    #[inline(always)]
    fn pick_in_lanes<const N: usize>(
        &mut self,
        kernel: Kernel,
        family: &mut impl Family,
        words: &[u32],
        k: usize,
        picks: &mut [usize],
    ) -> usize {
        let (first, ratio, words) = (self.left, self.ratio, &words[..picks.len()]);
        let (lasting, mut left, mut found, mut end) = (u64::from(ratio > 0) << LIGHT, first, 0, k);
        'rescale: loop {
            let scaled_for = left | lasting;
            let mut root = Root::<N>::new(kernel, family.sums(kernel, scaled_for));
            let mut least = Root::<N>::LEAST;
            if ratio > 0 {
                let too_light = std::mem::take(&mut root.units[LIGHT]).saturating_mul(ratio);
                least = least.max(too_light);
                if root.total() <= too_light {
                    break;
                }
            }
            let (mut sums, item) = ((root.ends, [root.total(); 8]), family.items::<N>());
            let stop = end.min(picks.len());
            while found < stop {
                if sums.1[0] <= least {
                    if least > Root::<N>::LEAST {
                        break 'rescale;
                    }
                    continue 'rescale;
                }
                let (unit, child) = kernel.count_and_subtract(&mut sums, words[found], &root.units);
                if !is_whole(unit, root.ends[child]) {
                    self.in_doubt = scaled_for;
                    break 'rescale;
                }
                (root.ends, left, picks[found]) = (sums.0, left & !(1 << child), item(child));
                found += 1;
            }
            if found == picks.len() {
                break;
            }
            (left, end) = (first, end + k);
        }
        self.left = left | lasting;
        self.removed += (first ^ self.left).count_ones() as usize;
        found
    }

    #[cold]
    #[inline(never)]
    fn go_on(
        &mut self,
        kernel: Kernel,
        family: &mut impl Family,
        source: &mut Source<'_>,
        mut found: usize,
        picks: &mut [usize],
    ) -> usize {
        while self.in_doubt != 0 {
            let bits = source.next();
            let settled = with_lanes!(family.len(), N => {
                self.settle::<N>(family.children(), bits, source.rng).map(family.items::<N>())
            });
            if let Some(item) = settled {
                picks[found] = item;
                found += 1;
            }
            if let later @ [_, ..] = &mut picks[found..] {
                found += self.pick_until_doubt(kernel, family, source, later.len(), later);
            }
        }
        found
    }

    /// Decides the word in doubt by the definition, on the root as it stood.
    fn settle<const N: usize>(
        &mut self,
        children: Children<'_, N>,
        bits: u32,
        rng: &mut dyn Rng,
    ) -> Option<usize> {
        let (kernel, scaled_for) = (Kernel::PORTABLE, std::mem::take(&mut self.in_doubt));
        let mut ends = kernel.differences(&children.sums(kernel, scaled_for));
        for (child, units) in ends.iter_mut().enumerate() {
            *units *= (self.left >> child & 1) as u32;
        }
        kernel.sum_up(&mut ends);
        let child = Root::new(kernel, ends).settle(
            children,
            children.top(kernel, scaled_for),
            bits,
            rng,
        )?;
        if child != LIGHT || self.ratio == 0 {
            (self.left, self.removed) = (self.left & !(1 << child), self.removed + 1);
        }
        Some(child)
    }
}
