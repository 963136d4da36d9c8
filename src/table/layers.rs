//! The layers: a cache that makes a pick from 64 bits and one read, for a table that is too large for
//! an alias table and does not change.
//!
//! The slots, sorted by bucket and grade, are cut into *layers* that each stand for the same mass M, a
//! power of two. A proposal takes a uniform layer and a uniform one of its `len` slots, and accepts the
//! item with the chance w × `len` / M. An item above M has several layers to itself, which take M each
//! of its weight until it is used up. So each item comes with w / (layers × M).
//!
//! ```text
//! layers   |  M  |  M  |  M  |  M  |  M  |  M  |
//! items    |   2.4 M      |..| a b |c d e|f g|.|      a dot is rejected
//! ```
//!
//! The weights of a layer are nearly equal, so nearly every coin is decided before a slot is read.

use rand::Rng;

use super::WeightTable;
use super::buckets::Buckets;
use super::buckets::sort::Grading;
use crate::error::{Result, push};
use crate::machine::{Kernel, prefetch};
use crate::number::weight::{EXPONENT_OF_ONE, Parts};
use crate::random::exact::{Uniform, below, wide_fraction_coin};
use crate::random::words::Random;

/// The total is between 2^this and twice as many times M. The layers then fit the first-level cache.
const LAYER_BITS: i32 = 10;

/// The proposals that are looked up at once.
pub(crate) const LANES: usize = 8;

/// The proposals whose cache misses overlap. A bit for each says whether it is in doubt.
const BATCH: usize = u128::BITS as usize;

/// The bits of a coin, which is a uniform fraction.
const COIN_BITS: i32 = 32;

/// Its first slot; its number of slots; the coins under which it accepts any of them; and the last
/// coin with which it may accept one.
type Layer = [u32; 4];

#[derive(Clone)]
pub(crate) struct Layers {
    layers: Box<[Layer]>,
    /// M is the least weight of this exponent.
    mass_exponent: i32,
    /// Buckets in order of grade, if updates have left the table's own in another.
    own_buckets: Option<Buckets>,
}

/// A table's layers, with what they refer to.
#[derive(Clone, Copy)]
pub(crate) struct Layered<'a> {
    layers: &'a Layers,
    buckets: &'a Buckets,
    table: &'a WeightTable,
}

impl Layers {
    /// For the buckets of these weights, of which one must be positive.
    pub fn new(weights: &[f64], buckets: &Buckets) -> Result<Self> {
        let grading = Grading::below(buckets.heads()[0].exponent());
        let mut all = Self {
            layers: Box::default(),
            mass_exponent: buckets.total().split().1 + EXPONENT_OF_ONE - LAYER_BITS,
            own_buckets: (!buckets.is_graded())
                .then(|| Buckets::new(weights, grading))
                .transpose()?,
        };
        let buckets = all.own_buckets.as_ref().unwrap_or(buckets);
        let slots = buckets.slots();
        let (mut layers, mut start) = (Vec::new(), 0);
        while start < slots.len() {
            let most = buckets.grade_at(start, weights, grading).1;
            let len = all.fit(most).clamp(1, slots.len() - start);
            let (least, most) = match len {
                1 => {
                    let parts = Parts::of(weights[slots[start].item(buckets.mask()) as usize]);
                    (parts, parts)
                }
                _ => (buckets.grade_at(start + len - 1, weights, grading).0, most),
            };
            let count =
                if len > 1 { 1 } else { (most.significand - 1).unbounded_shr(all.shift(most)) + 1 };
            let [least, most] = [least, most].map(|parts| all.coins(parts, len as u32));
            for used in (0..count).map(|earlier| earlier << COIN_BITS) {
                let coin = |coins: u64| (coins - used).min(u32::MAX.into()) as u32;
                push(&mut layers, [start as u32, len as u32, coin(least), coin(most)])?;
            }
            start += len;
        }
        // A coin is known only to within the number of layers until further bits are drawn.
        let count = layers.len() as u32;
        layers.iter_mut().for_each(|[_, _, sure, _]| *sure = sure.saturating_sub(count));
        all.layers = layers.into();
        Ok(all)
    }

    /// A weight is its significand times M, over 2^this. It is at least 52 − `LAYER_BITS`.
    fn shift(&self, parts: Parts) -> u32 {
        (52 + self.mass_exponent - parts.exponent) as u32
    }

    /// How many times this weight goes into M, if that is under 2^32.
    fn fit(&self, parts: Parts) -> usize {
        let times = (1 << self.shift(parts).min(127)) / u128::from(parts.significand);
        times.min(u32::MAX.into()) as usize
    }

    /// The weight times `len`, over M, as a number of coins and how many of its bits are a fraction.
    fn exact_coins(&self, parts: Parts, len: u32) -> (u128, u32) {
        const { assert!(52 - LAYER_BITS >= COIN_BITS) };
        (u128::from(parts.significand) * u128::from(len), self.shift(parts) - COIN_BITS as u32)
    }

    /// Its whole part.
    fn coins(&self, parts: Parts, len: u32) -> u64 {
        let (coins, shift) = self.exact_coins(parts, len);
        coins.unbounded_shr(shift) as u64
    }

    #[inline(always)]
    pub fn over<'a>(&'a self, table: &'a WeightTable) -> Layered<'a> {
        let buckets = self.own_buckets.as_ref().or(table.own_buckets());
        Layered { layers: self, buckets: buckets.expect("a table so large has buckets"), table }
    }

    pub fn heap_bytes(&self) -> usize {
        size_of::<Self>()
            + size_of_val(&*self.layers)
            + self.own_buckets.as_ref().map_or(0, Buckets::heap_bytes)
    }
}

impl Layered<'_> {
    #[inline(always)]
    pub fn item_at(self, position: u32) -> u32 {
        self.buckets.slots()[position as usize].item(self.buckets.mask())
    }

    /// One pick.
    #[inline(always)]
    pub fn pick(self, rng: &mut impl Rng) -> usize {
        let word = rng.next_u64();
        self.item_at(self.position_from(word as u32, (word >> 32) as u32, rng)) as usize
    }

    /// The position of an accepted slot, by proposals of which the first has these words.
    #[inline(always)]
    fn position_from(self, mut first: u32, mut second: u32, rng: &mut impl Rng) -> u32 {
        loop {
            if let (position, false) = Kernel::layer_lookup_one(&self.layers.layers, first, second)
            {
                return position;
            } else if let Some(position) = self.layers.resolve(self.table, first, second, rng) {
                return position;
            }
            let word = rng.next_u64();
            (first, second) = (word as u32, (word >> 32) as u32);
        }
    }

    /// Fills `picks`, a multiple of `LANES`, with independent picks.
    pub fn fill(self, mut rng: &mut dyn Random, picks: &mut [u32]) {
        Kernel::best().run(
            #[inline(always)]
            move |kernel| {
                let mut words = [[[0; LANES]; 2]; BATCH / LANES];
                for picks in picks.chunks_mut(BATCH) {
                    let words = &mut words[..picks.len() / LANES];
                    rng.fill_words(words.as_flattened_mut().as_flattened_mut());
                    let mut doubts = [0; BATCH / LANES];
                    let outputs = picks.as_chunks_mut().0.iter_mut().zip(&mut doubts);
                    for ((positions, doubts), [firsts, seconds]) in outputs.zip(&*words) {
                        (*positions, *doubts) =
                            kernel.layer_lookup(&self.layers.layers, firsts, seconds);
                        for &position in &*positions {
                            prefetch(self.buckets.slots().as_ptr().wrapping_add(position as usize));
                        }
                    }
                    // Each keeps its place: those in doubt have another law than the rest.
                    let mut doubts = u128::from_le_bytes(doubts);
                    while doubts != 0 {
                        let at = doubts.trailing_zeros() as usize;
                        let [firsts, seconds] = &words[at / LANES];
                        picks[at] =
                            self.position_from(firsts[at % LANES], seconds[at % LANES], &mut rng);
                        doubts &= doubts - 1;
                    }
                }
                picks.iter_mut().for_each(|pick| *pick = self.item_at(*pick));
            },
        );
    }
}

impl Layers {
    /// A proposal that the lookup has left in doubt. Most are rejected whatever further bits there are.
    #[cold]
    #[inline(never)]
    fn resolve(
        &self,
        table: &WeightTable,
        first: u32,
        second: u32,
        rng: &mut dyn Rng,
    ) -> Option<u32> {
        let count = self.layers.len() as u32;
        let point = u64::from(first) * u64::from(count);
        let last_coin = self.layers[(point >> COIN_BITS) as usize][3];
        if point as u32 > last_coin && (point as u32).checked_add(count).is_some() {
            return None;
        }
        self.propose_exact(table, first, second, rng)
    }

    /// The definition of a proposal, which gives a slot's position. The first word leads to a layer and
    /// a coin, and the second to a slot.
    #[inline(always)]
    pub fn propose_exact(
        &self,
        table: &WeightTable,
        first: u32,
        second: u32,
        rng: &mut dyn Rng,
    ) -> Option<u32> {
        let (buckets, count) = (self.over(table).buckets, self.layers.len() as u64);
        let point = u64::from(first) * count + below(count, rng);
        let number = (point >> COIN_BITS) as usize;
        let [start, len, ..] = self.layers[number];
        let position = start + Uniform::<32>::new(second, len).exact(rng);
        // The layers of one item count their coins on from each other.
        let own_first =
            if len > 1 { number } else { self.layers.partition_point(|layer| layer[0] < start) };
        let coin = point - ((own_first as u64) << COIN_BITS);

        // The slot's own bits nearly always decide, and spare a read of the weight.
        let (least, most) = buckets.bounds_at(position as usize);
        if coin < self.coins(least, len) || coin > self.coins(most, len) {
            return (coin < self.coins(least, len)).then_some(position);
        }
        let parts = Parts::of(table.weights()[self.over(table).item_at(position) as usize]);
        let (whole, (coins, shift)) = (self.coins(parts, len), self.exact_coins(parts, len));
        (coin < whole || coin == whole && wide_fraction_coin(coins, shift, rng)).then_some(position)
    }

    /// The layers, and how many bits of a weight's coins are a fraction.
    #[cfg(test)]
    pub fn parts(&self) -> (&[Layer], impl Fn(f64) -> u32) {
        (&self.layers, |weight| self.exact_coins(Parts::of(weight), 1).1)
    }
}
