//! Descent and rejection for many proposals at once, a step at a time.
//!
//! Apart, the descents and the rejections run in vectors, and the cache misses of the slots overlap.
//! The few proposals that this leaves in doubt go the exact way of `descent`, with the same bits.

use rand::Rng;

use super::descent::{Bits, accepts, descend_exact};
use crate::machine::{Kernel, prefetch};
use crate::random::exact::Uniform;
use crate::random::words::Random;
use crate::table::buckets::{Head, ItemMask, Slot};
use crate::table::tree::{MOST_UNITS, Tree, WIDTH};

/// The proposals that are judged at once. A batch is a whole number of these chunks.
pub(super) const LANES: usize = 8;

/// The most proposals of a batch.
const BATCH: usize = 256;

/// The fast descent works in top halves. It rounds the total's down, which loses under 1, then the
/// product, which loses under 1 more, and it lacks the unit's further bits, which add under total / 2^32.
/// So a true unit's top half is less than this many above its number.
const NEAR: i16 = 3;
const _: () = assert!((2 << 32) + (MOST_UNITS as u64) <= (NEAR as u64) << 32);

/// Stands for the slot of a proposal that needs the exact path.
const NO_SLOT: &Slot = &Slot::BLANK;

/// A tree, with its buckets at hand.
pub(super) struct Leaves<'a, H, S> {
    tree: &'a Tree,
    head: H,
    slots_of: S,
    /// For each child, its slots. The rest and the spare lanes have none.
    slots: [&'a [Slot]; WIDTH],
    /// For each child, its length in the low half, and the top 16 bits of its cap in the high half.
    bounds: [u64; WIDTH],
}

impl<'a, H: Fn(usize) -> Head, S: Fn(usize) -> &'a [Slot]> Leaves<'a, H, S> {
    /// `head` and `slots_of` give each bucket that the tree was summed from.
    #[inline(always)]
    pub fn new(tree: &'a Tree, head: H, slots_of: S) -> Self {
        let mut slots: [&[Slot]; WIDTH] = [&[]; _];
        let mut bounds = [0; _];
        for child in 0..tree.rest() {
            slots[child % WIDTH] = slots_of(child);
            bounds[child % WIDTH] = u64::from(head(child).cap()) << 16 | u64::from(head(child).len);
        }
        Self { tree, head, slots_of, slots, bounds }
    }

    /// Makes a proposal for each of `accepted`, a multiple of `LANES`. Writes the accepted items at its
    /// start, and gives their number.
    #[inline(always)]
    pub fn propose(&self, weights: &[f64], rng: &mut dyn Random, accepted: &mut [u32]) -> usize {
        Kernel::best().run(
            #[inline(always)]
            move |kernel| {
                let mut words = [0; 2 * BATCH];
                let mut children = [0; BATCH];
                let mut slots = [NO_SLOT; BATCH];
                let mut bounds = [0; BATCH];
                let mask = ItemMask::of(weights.len());
                let mut found = 0;
                for made in (0..accepted.len()).step_by(BATCH) {
                    let count = BATCH.min(accepted.len() - made);
                    rng.fill_words(&mut words[..2 * count]);
                    self.descend(kernel, &words, &mut children[..count.next_multiple_of(32)]);
                    let (firsts, seconds) = words[..2 * count].split_at(count);
                    self.find_slots(&children, seconds, &mut slots, &mut bounds);

                    for chunk in 0..count / LANES {
                        let firsts = &in_lanes(firsts)[chunk];
                        let seconds = &in_lanes(seconds)[chunk];
                        let slots = in_lanes(&slots)[chunk].map(|slot| slot.to_bits());
                        let places = &mut accepted[found..found + LANES];
                        found += match kernel.try_reject(
                            firsts,
                            seconds,
                            (slots, mask.to_bits()),
                            &in_lanes(&bounds)[chunk],
                        ) {
                            Some((items, count)) => {
                                places.copy_from_slice(&items);
                                count
                            }
                            None => self.finish_singly(
                                &in_lanes(&children)[chunk],
                                firsts,
                                seconds,
                                weights,
                                rng,
                                places,
                            ),
                        };
                    }
                }
                found
            },
        )
    }

    /// The fast descent: for each word, the child in whose whole units it is sure to land, or all ones.
    #[inline(always)]
    fn descend(&self, kernel: Kernel, words: &[u32], children: &mut [u16]) {
        let scale = (self.tree.total() >> 16) as u16;
        for (children, words) in children.as_chunks_mut().0.iter_mut().zip(words.as_chunks().0) {
            *children = kernel.count_passed(words, scale, self.tree.bucket_ends(), NEAR);
        }
    }

    /// Finds the slot that each word probably takes in its child, and asks for it.
    #[inline(never)]
    fn find_slots(
        &self,
        children: &[u16; BATCH],
        words: &[u32],
        slots: &mut [&'a Slot; BATCH],
        bounds: &mut [u64; BATCH],
    ) {
        let inputs = in_lanes(children).iter().zip(in_lanes(words));
        let outputs =
            slots.as_chunks_mut::<LANES>().0.iter_mut().zip(bounds.as_chunks_mut::<LANES>().0);
        for ((children, words), (slots, bounds)) in inputs.zip(outputs) {
            for lane in 0..LANES {
                let child = usize::from(children[lane]) % WIDTH;
                let bucket = self.slots[child];
                let position = (u64::from(words[lane]) * bucket.len() as u64) >> 32;
                slots[lane] = bucket.get(position as usize).unwrap_or(NO_SLOT);
                bounds[lane] = self.bounds[child];
                prefetch(slots[lane]);
            }
        }
    }

    /// Finishes a chunk without vectors, as one that has a doubt must be.
    #[inline(never)]
    fn finish_singly(
        &self,
        children: &[u16; LANES],
        firsts: &[u32; LANES],
        seconds: &[u32; LANES],
        weights: &[f64],
        rng: &mut dyn Rng,
        accepted: &mut [u32],
    ) -> usize {
        let mask = ItemMask::of(weights.len());
        let mut found = 0;
        for lane in 0..LANES {
            let bits = Bits::new(firsts[lane], seconds[lane]);
            let child = usize::from(children[lane]) % WIDTH;
            let position = Uniform::<32>::new(bits.slot, self.bounds[child] as u32).if_sure();
            let (slot, cap) = match position.and_then(|at| self.slots[child].get(at as usize)) {
                Some(&slot) => (slot, (self.bounds[child] >> 32 << 16) as u32),
                None => match descend_exact(self.tree, &self.head, bits, rng) {
                    Some(place) => {
                        let slot = (self.slots_of)(place.bucket)[place.position as usize];
                        (slot, (self.head)(place.bucket).cap())
                    }
                    None => continue,
                },
            };
            accepted[found] = slot.item(mask);
            found += usize::from(accepts(slot, mask, cap, bits.coin, weights, rng));
        }
        found
    }
}

#[inline(always)]
fn in_lanes<T>(values: &[T]) -> &[[T; LANES]] {
    values.as_chunks().0
}
