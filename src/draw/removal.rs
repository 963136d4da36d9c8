//! Removal and path updates, for a large table whose proposals would be mostly repeats.
//!
//! The draw copies the heaviest buckets, and sums a tree of its own over those copies and the table's
//! other buckets. That tree covers each unmarked item in full, so its proposals have the right law,
//! however many marked ones it still holds. Those leave the copies in one of two ways:
//!
//! - Where one slot is heavy, each pick leaves at once, with a path update, as in the published method.
//! - Elsewhere, proposals come in batches. A copy is *cleaned* of its marked items in one pass, once
//!   they are likely to be many.
//!
//! A pick from a bucket that has no copy is only marked. That wastes little, since
//! `plan::slots_to_copy` leaves far more weight above it or beside it.
//!
//! The table is never written, so threads can share it, and the reset is that of the arena.

use std::cell::Cell;
use std::hint::select_unpredictable;

use bumpalo::Bump;
use rand::Rng;

use super::batch::{LANES, Leaves};
use super::descent::{Bits, Place, accepts, descend};
use super::marks::Marks;
use super::plan;
use crate::machine::Kernel;
use crate::random::words::Random;
use crate::table::WeightTable;
use crate::table::buckets::{Buckets, Head, ItemMask, Slot};
use crate::table::tree::Tree;

/// The most proposals between two looks at the marks, in batches and one by one.
const MOST_BATCHED: usize = 256;
const MOST_ONE_BY_ONE: usize = 64;

/// This many descents share a tree, so that they overlap in the processor.
const DESCENTS: usize = 4;

/// The bytes of arena that removal may take, to copy up to this many slots.
#[inline(always)]
pub(super) fn arena_bytes(buckets: &Buckets, slots: usize) -> usize {
    // The heads come first, so only they can need padding.
    let heads = buckets.heads().len() * (size_of::<Head>() + size_of::<f32>()) + align_of::<Head>();
    slots.saturating_mul(size_of::<Slot>()).saturating_add(heads)
}

/// The items that a draw may still pick, and some that it has marked.
pub(super) struct Removal<'a> {
    weights: &'a [f64],
    mask: ItemMask,
    /// The copies, from the heaviest that is not empty.
    copied_heads: &'a mut [Head],
    /// For each copy, the proposals that a slot has had on average since it was last cleaned.
    exposures: &'a mut [f32],
    copied_slots: &'a mut [Slot],
    /// The table's own buckets, from the same one on. Those that have a copy are not read.
    table_heads: &'a [Head],
    table_slots: &'a [Slot],
    /// The slots of them all.
    len: usize,
}

/// Where accepted proposals go.
struct Picker<'a, 'm> {
    with_replacement: bool,
    marks: &'a mut Marks<'m>,
    wanted: &'a mut [usize],
}

impl Picker<'_, '_> {
    /// Makes picks of those that are not marked.
    #[inline(always)]
    fn keep(&mut self, proposals: &[u32]) {
        let kept = self.marks.keep(self.with_replacement, proposals, self.wanted);
        self.wanted = &mut std::mem::take(&mut self.wanted)[kept.picks..];
    }
}

impl<'a> Removal<'a> {
    /// Copies the unmarked items of the heaviest buckets that hold at most `budget` slots, for which
    /// the arena has room.
    #[inline(always)]
    pub fn new(
        table: &'a WeightTable,
        buckets: &'a Buckets,
        arena: &'a Bump,
        budget: usize,
        marks: &mut Marks<'_>,
    ) -> Self {
        let (table_heads, table_slots, mask) = (buckets.heads(), buckets.slots(), buckets.mask());
        let (mut count, mut slots) = (0, 0);
        while let Some(head) = table_heads.get(count)
            && slots + head.len as usize <= budget
        {
            (count, slots) = (count + 1, slots + head.len as usize);
        }
        let copied_heads = arena.alloc_slice_copy(&table_heads[..count]);
        let exposures = arena.alloc_slice_fill_copy(count, 0.0);
        let copied_slots = arena.alloc_slice_fill_copy(slots, Slot::BLANK);
        let mut end = 0;
        for head in &mut *copied_heads {
            let places = Cell::from_mut(&mut copied_slots[end..]).as_slice_of_cells();
            let kept = marks.copy_unmarked(table_slots[head.range()].iter().copied(), mask, places);
            (head.start, head.len) = (end, kept as u32);
            end += kept;
        }
        let (weights, len) = (table.weights(), table.positive_count() - (slots - end));
        Self { weights, mask, copied_heads, exposures, copied_slots, table_heads, table_slots, len }
    }

    /// Fills `wanted` with unmarked items, of which there must be enough.
    #[inline(never)]
    pub fn pick(
        mut self,
        with_replacement: bool,
        marks: &mut Marks<'_>,
        rng: &mut dyn Random,
        wanted: &mut [usize],
    ) {
        Kernel::best().run(
            #[inline(always)]
            move |kernel| {
                let mut picker = Picker { with_replacement, marks, wanted };
                let accepted = &mut [0; MOST_BATCHED];
                while !picker.wanted.is_empty() {
                    let tree = self.sum_tree();
                    match plan::proposals_per_tree(tree.heaviest_share()) {
                        Some(most) => self.pick_in_batches(&tree, most, &mut picker, rng, accepted),
                        None => self.pick_one_by_one(kernel, tree, &mut picker, rng, accepted),
                    }
                }
            },
        );
    }

    /// Makes up to about `most` proposals from one tree, and then cleans the copies that are due.
    #[inline(always)]
    fn pick_in_batches(
        &mut self,
        tree: &Tree,
        most: usize,
        picker: &mut Picker<'_, '_>,
        rng: &mut dyn Random,
        accepted: &mut [u32; MOST_BATCHED],
    ) {
        let leaves = Leaves::new(tree, self.heads(), |bucket| self.slots_of(bucket));
        let mut made = 0;
        while made < most {
            let wanted = picker.wanted.len();
            let size = (most - made).min(wanted + wanted / 2 + 2).min(MOST_BATCHED);
            let size = size.next_multiple_of(LANES);
            let count = leaves.propose(self.weights, rng, &mut accepted[..size]);
            picker.keep(&accepted[..count]);
            if picker.wanted.is_empty() {
                return;
            }
            made += size;
        }
        self.clean(tree, made, picker.marks);
    }

    /// Makes picks with a path update after each, for as long as one tree lasts.
    #[inline(always)]
    fn pick_one_by_one(
        &mut self,
        kernel: Kernel,
        tree: Tree,
        picker: &mut Picker<'_, '_>,
        rng: &mut dyn Random,
        accepted: &mut [u32; MOST_BATCHED],
    ) {
        let accepted = &mut accepted[..picker.wanted.len().min(MOST_ONE_BY_ONE)];
        let count = self.propose_one_by_one(kernel, tree, !picker.with_replacement, rng, accepted);
        picker.keep(&accepted[..count]);
    }

    /// The buckets as they are now, by their place from the heaviest.
    #[inline(always)]
    pub fn heads(&self) -> impl Fn(usize) -> Head + Copy {
        let copied = &*self.copied_heads;
        let table = self.table_heads;
        move |bucket| *copied.get(bucket).unwrap_or_else(|| &table[bucket])
    }

    /// The tree of the buckets as they are now. It starts below the copies that have emptied.
    #[inline(always)]
    pub fn sum_tree(&mut self) -> Tree {
        let emptied = self.copied_heads.iter().take_while(|head| head.len == 0).count();
        self.copied_heads = &mut std::mem::take(&mut self.copied_heads)[emptied..];
        self.exposures = &mut std::mem::take(&mut self.exposures)[emptied..];
        self.table_heads = &self.table_heads[emptied..];
        Tree::new(self.heads(), self.len)
    }

    /// The method as published: descend, reject, remove, and update the path. It fills `accepted`
    /// unless the tree must be summed again first, and gives how many it wrote.
    ///
    /// A descent may be older than a removal from its bucket. Its position was uniform over a longer
    /// bucket, so each slot that is left has the same chance, and one past the end is rejected.
    #[inline(always)]
    fn propose_one_by_one(
        &mut self,
        kernel: Kernel,
        mut tree: Tree,
        removes: bool,
        rng: &mut dyn Random,
        accepted: &mut [u32],
    ) -> usize {
        let mut words = [[[0; 2]; DESCENTS]; 2];
        let mut found = 0;
        loop {
            rng.fill_words(words.as_flattened_mut().as_flattened_mut());
            for words in &words {
                let mut places = [None; DESCENTS];
                for (place, &[first, second]) in places.iter_mut().zip(words) {
                    *place = descend(kernel, &tree, self.heads(), Bits::new(first, second), rng);
                }
                let mut has_reached_rest = false;
                for (place, &[first, second]) in places.into_iter().zip(words) {
                    let Some(place) = place else { continue };
                    let coin = Bits::new(first, second).coin;
                    let (item, is_accepted) = self.reject_or_remove(place, coin, removes, rng);
                    accepted[found] = item;
                    found += usize::from(is_accepted);
                    if found == accepted.len() {
                        return found;
                    } else if place.bucket < tree.rest() {
                        tree.update_path(kernel, place.bucket, self.heads()(place.bucket));
                    } else {
                        has_reached_rest = true;
                    }
                }
                if has_reached_rest || tree.is_spent() {
                    return found;
                }
            }
        }
    }

    #[inline(always)]
    pub fn slots_of(&self, bucket: usize) -> &[Slot] {
        match self.copied_heads.get(bucket) {
            Some(head) => &self.copied_slots[head.range()],
            None => &self.table_slots[self.table_heads[bucket].range()],
        }
    }

    /// Counts some proposals from this tree, and removes the marked items from each copy that is due.
    #[inline(always)]
    pub fn clean(&mut self, tree: &Tree, proposals: usize, marks: &mut Marks<'_>) {
        let top_exposure = proposals as f32 * tree.heaviest_share();
        let top = self.heads()(0).exponent();
        for (head, so_far) in
            self.copied_heads.iter_mut().zip(&mut *self.exposures).take(tree.rest())
        {
            *so_far += top_exposure / (1u32 << (top - head.exponent())) as f32;
            if *so_far >= plan::CLEAN_AT {
                let slots =
                    Cell::from_mut(&mut self.copied_slots[head.range()]).as_slice_of_cells();
                let kept =
                    marks.copy_unmarked(slots.iter().map(Cell::get), self.mask, slots) as u32;
                self.len -= (head.len - kept) as usize;
                head.len = kept;
                *so_far = 0.0;
            }
        }
    }

    /// The rejection step, and the removal of an accepted item from its copy. Gives the slot's item,
    /// and whether it was accepted.
    #[inline(always)]
    pub fn reject_or_remove(
        &mut self,
        place: Place,
        coin: u16,
        removes: bool,
        rng: &mut dyn Rng,
    ) -> (u32, bool) {
        let position = place.position as usize;
        let Some(head) = self.copied_heads.get_mut(place.bucket) else {
            let head = self.table_heads[place.bucket];
            let slot = self.table_slots[head.start + position];
            return (
                slot.item(self.mask),
                accepts(slot, self.mask, head.cap(), coin, self.weights, rng),
            );
        };
        // No branch, since the coin cannot be predicted.
        let slots = &mut self.copied_slots[head.start..];
        let slot = slots[position];
        let is_accepted = (place.position < head.len)
            & accepts(slot, self.mask, head.cap(), coin, self.weights, rng);
        let is_removed = is_accepted & removes;
        slots[position] =
            select_unpredictable(is_removed, slots[(head.len as usize).saturating_sub(1)], slot);
        head.len -= u32::from(is_removed);
        self.len -= usize::from(is_removed);
        (slot.item(self.mask), is_accepted)
    }
}
