//! Each operation on lanes against its definition, on both kernels, at the edges of its decisions.

use std::array::from_fn;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::{Kernel, first_at_most};

fn kernels() -> [Kernel; 2] {
    [Kernel::PORTABLE, Kernel::best()]
}

/// A word whose product with `bound` is within two words of a multiple of 2^32.
fn near_a_flip(bound: u32, rng: &mut StdRng) -> u32 {
    let flip = (u64::from(rng.random_range(0..=bound)) << 32) / u64::from(bound.max(1));
    (flip as u32).wrapping_add_signed(rng.random_range(-2..=2))
}

/// Whether further bits could carry the product into its high half.
fn may_carry(word: u32, bound: u32) -> bool {
    u64::from(word.wrapping_mul(bound)) + u64::from(bound) >= 1 << 32
}

#[test]
fn first_at_most_reads_only_its_own_lanes() {
    for base in [0, i32::MAX as u32 - 16] {
        // Every row that falls by 0 or 1 at each lane.
        for falls in 0..1u32 << 15 {
            let len = falls as usize % 17;
            let own = |lane: usize| base + (falls >> lane).count_ones();
            let row =
                from_fn(|lane| if lane < len { own(lane) } else { u32::MAX >> (lane % 3 * 15) });
            for limit in base..=base + 16 {
                let expected = row[..len].iter().position(|&lane| lane <= limit).unwrap_or(len);
                assert_eq!(first_at_most(&row, len, limit), expected);
            }
        }
    }
}

#[test]
fn count_passed_places_every_half_word() {
    let ends = [0, 0x3_0000, 0x3_ffff, 0x9_8000, 0x9_8000, 0x1fff_ffff, 0x4000_0020];
    for (kernel, scale) in
        kernels().into_iter().flat_map(|k| [1, 0x2000, 0x3a7b, 0x4000].map(|s| (k, s)))
    {
        for first in (0..1 << 16).step_by(32) {
            let words = from_fn(|lane| (first + lane as u32) << 16 | 0xbeef);
            let expected = words.map(|word| {
                let number = ((word >> 16) * u32::from(scale)) >> 16;
                let is_near = ends.iter().any(|end| (number..number + 3).contains(&(end >> 16)));
                let passed = ends.iter().filter(|&end| number > end >> 16).count();
                if is_near { u16::MAX } else { passed as u16 }
            });
            assert_eq!(kernel.count_passed(&words, scale, &ends, 3), expected);
        }
    }
}

#[test]
fn alias_lookup_takes_every_unit_of_every_cell() {
    const BITS: u32 = 17;
    let cells = [(0, 3), (1, 0), (0x4000, 0x1_ffff), (0x7fff, 1)]
        .map(|(border, alias)| border << BITS | alias);
    for (kernel, unwanted) in kernels().into_iter().flat_map(|k| [(k, 3), (k, 9)]) {
        for (unit, own) in (0..1 << 15).flat_map(|unit| (0..4).map(move |own| (unit, own))) {
            let (border, alias) = (cells[own as usize] >> BITS, cells[own as usize] % (1 << BITS));
            let item = if unit < border { own } else { alias };
            // The other lanes give item 2.
            let (mut chunks, lane) = ([[2; 8]; 2], unit as usize % 8);
            chunks[1][lane] = unit << BITS | 0x1_5554 | own;
            let mut expected = (1, chunks);
            if unit != border && item != unwanted {
                (expected.0, expected.1[1][lane]) = (2, item);
            }
            assert_eq!(
                (kernel.alias_lookup::<BITS>(&cells, unwanted, &mut chunks), chunks),
                expected
            );
        }
    }
}

#[test]
fn layer_lookup_doubts_just_what_its_definition_does() {
    let rng = &mut StdRng::seed_from_u64(1);
    for _ in 0..20_000 {
        let count = rng.random_range(1..=9);
        let mut layers = Vec::from_iter((0..count).map(|_| {
            [rng.random(), rng.random::<u32>() >> rng.random_range(0..32) | 1, rng.random(), 0]
        }));
        let firsts: [u32; 8] = rng.random();
        let number = |lane: usize| ((u64::from(firsts[lane]) * u64::from(count)) >> 32) as usize;
        let (coin, edge) = (|lane: usize| firsts[lane].wrapping_mul(count), rng.random_range(0..8));
        layers[number(edge)][2] = coin(edge).wrapping_add_signed(rng.random_range(-1..=1));
        let seconds = from_fn(|lane| near_a_flip(layers[number(lane)][1], rng));
        let (mut positions, mut doubts) = ([0; 8], 0);
        for lane in 0..8 {
            let [start, len, bound, _] = layers[number(lane)];
            let offset = (u64::from(seconds[lane]) * u64::from(len)) >> 32;
            positions[lane] = start.wrapping_add(offset as u32);
            doubts |= u8::from(coin(lane) >= bound || may_carry(seconds[lane], len)) << lane;
        }
        for kernel in kernels() {
            assert_eq!(kernel.layer_lookup(&layers, &firsts, &seconds), (positions, doubts));
        }
    }
}

#[test]
fn try_reject_answers_just_where_no_lane_is_in_doubt() {
    let (rng, kernel) = (&mut StdRng::seed_from_u64(1), Kernel::best());
    let has_vectors = cfg!(target_arch = "x86_64") && kernel != Kernel::PORTABLE;
    for round in 0..200_000 {
        let mask = u32::MAX >> rng.random_range(8..32);
        let (mut coins, mut places, mut slots): ([u32; 8], [u32; 8], [u32; 8]) = rng.random();
        let mut lens: [u32; 8] = from_fn(|_| rng.random_range(1..1000));
        let steps: [u32; 8] = from_fn(|_| rng.random_range(0x4001..=0x8000));
        let least = |coins: &[u32; 8], lane: usize| (coins[lane] & 0xffff) * steps[lane];
        let edge = round % 8;
        match round / 8 % 4 {
            0 => {
                lens[edge] = rng.random_range(0..5);
                places[edge] = near_a_flip(lens[edge], rng);
            }
            way => {
                coins[edge] |= 0xc000;
                let margin = if way == 1 { 0 } else { steps[edge] + mask / 4 };
                let lead =
                    (least(&coins, edge) + margin).wrapping_add_signed(rng.random_range(-2..=1));
                slots[edge] = lead << 2;
            }
        }
        let margin = |lane: usize| {
            i64::from((1 << 30) + (slots[lane] | mask) / 4) - i64::from(least(&coins, lane))
        };
        let is_in_doubt = (0..8).any(|lane| {
            (0..i64::from(steps[lane] + mask / 4)).contains(&margin(lane))
                || lens[lane] == 0
                || may_carry(places[lane], lens[lane])
        });
        let passed = (0..8).filter(|&lane| margin(lane) > 0).map(|lane| slots[lane] & mask);
        let bounds = from_fn(|lane| u64::from(steps[lane]) << 32 | u64::from(lens[lane]));
        let found = kernel.try_reject(&coins, &places, (slots, mask), &bounds);
        assert_eq!(
            found.map(|(items, count)| items[..count].to_vec()),
            (has_vectors && !is_in_doubt).then(|| passed.collect())
        );
    }
}
