//! The promises about memory, measured by an allocator that counts for each thread.

#[path = "common/heap.rs"]
mod heap;
#[path = "common/shapes.rs"]
mod shapes;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use tombola::internal::heap_bytes;
use tombola::stream::{ProportionalReservoir, ReplacementReservoir, Reservoir};
use tombola::{GroupedSampler, Sampler, WeightTable, downsample};

use crate::heap::{ALLOCATIONS, HELD, PEAK, bytes_of};
use crate::shapes::{SHAPES, weights};

fn drawn_from(weights: &[f64], k: usize) -> Sampler {
    let mut sampler = Sampler::seeded(weights, 1).unwrap();
    (0..20).for_each(|_| _ = sampler.draw(k).unwrap());
    sampler
}

#[test]
fn a_large_sampler_takes_13_bytes_per_item_and_scratch_for_k() {
    let n = 1_000_000;
    for shape in SHAPES {
        let weights = weights(shape, n, 1);
        assert!(bytes_of(|| drawn_from(&weights, 100)) <= 13 * n, "{shape}");
        assert!(bytes_of(|| drawn_from(&weights, 20_000)) <= 13 * n + 80 * 20_000, "{shape}");
    }
}

/// A table after draws of every kind, and of up to `most` items.
fn used_table(weights: &[f64], most: usize) -> WeightTable {
    let table = WeightTable::new(weights).unwrap();
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(1);
    for round in 0..60 {
        let k = 1 + round * most / 60;
        table.draw(k, rng).unwrap();
        table.draw_excluding(k - 1, &[round % weights.len()], rng).unwrap();
        table.draw_with_replacement(10 * k, rng).unwrap();
        table.draw_one(rng).unwrap();
    }
    table
}

/// Runs `job` on a thread that has no workspace yet, so that this is counted too.
fn on_new_thread<T: Send>(job: impl FnOnce() -> T + Send) -> T {
    std::thread::scope(|scope| scope.spawn(job).join().unwrap())
}

/// Prints the bytes that each shape takes, and asserts that none takes more than `most`.
#[track_caller]
fn assert_at_most(what: &str, most: usize, bytes: impl Fn(&str) -> usize + Sync) {
    let sizes = SHAPES.map(|shape| (shape, on_new_thread(|| bytes(shape))));
    println!("{what}, at most {most}: {sizes:?}");
    assert!(sizes.iter().all(|size| size.1 <= most), "{what}");
}

#[test]
fn a_table_of_ten_items_fits_400_bytes() {
    assert_at_most("a table of 10", 400, |shape| {
        let weights = weights(shape, 10, 1);
        // All the tables that a thread draws from share its workspace.
        used_table(&weights, 10);
        bytes_of(|| used_table(&weights, 10))
    });
}

#[test]
fn tables_of_2_to_800_items_take_36_bytes_per_item_unless_their_buckets_are_as_many() {
    // As many from 2 to 20 as from 80 to 800.
    let sizes =
        Vec::from_iter((0..=100).map(|step| (2.0 * 400f64.powf(f64::from(step) / 100.0)) as usize));
    let items: usize = sizes.iter().sum();
    for shape in SHAPES {
        let table = |&n: &usize| used_table(&weights(shape, n, n as u64), n);
        let bytes = on_new_thread(|| bytes_of(|| Vec::from_iter(sizes.iter().map(table))));
        // Most wide weights have a bucket to themselves, which takes 32 bytes.
        let most = if shape == "wide" { 52 } else { 36 };
        assert!(bytes <= most * items, "{shape}: {} bytes per item", bytes / items);
    }
}

#[test]
fn a_fork_of_a_table_of_90_000_takes_256_kib_with_its_workspace() {
    assert_at_most("a fork", 256 << 10, |shape| {
        let used = |mut sampler: Sampler| {
            for k in [1, 3, 10, 100, 1_000].repeat(200) {
                sampler.draw(k).unwrap();
            }
            sampler.draw_excluding(10, &[0, 1, 2]).unwrap();
            sampler
        };
        let parent = used(Sampler::seeded(&weights(shape, 90_000, 1), 1).unwrap());
        on_new_thread(|| bytes_of(|| used(parent.fork(1))))
    });
}

#[test]
fn a_large_table_takes_12_bytes_per_item_and_a_little_for_its_buckets_and_layers() {
    let n = 1_000_000;
    assert_at_most("a table of a million", 12 * n + (128 << 10), |shape| {
        let weights = weights(shape, n, 1);
        used_table(&weights, 100);
        bytes_of(|| used_table(&weights, 100))
    });
}

#[test]
fn an_alias_table_adds_at_most_512_kib() {
    for n in [1_000, 65_536, 131_071, 131_072] {
        let table = WeightTable::new(&weights("uniform", n, 1)).unwrap();
        let added = bytes_of(|| table.distribution().map(drop).unwrap());
        // Without an alias table, the cache holds the layers.
        let expected =
            if n < 131_072 { 4 * n..=(512 << 10).min(8 * n) + 256 } else { 16 << 10..=40 << 10 };
        assert!(expected.contains(&added), "{n}: {added}");
    }
}

#[test]
fn small_draws_from_a_used_table_do_not_allocate() {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(1);
    let excluded = Vec::from_iter(0..16);
    for shape in SHAPES {
        for n in [32, 64, 65, 1_000, 200_000] {
            let mut table = WeightTable::new(&weights(shape, n, 1)).unwrap();
            for state in ["fresh", "updated"] {
                let mut picks = [0; 16];
                table.draw_excluding_into(&mut picks, &excluded, rng).unwrap();
                let before = ALLOCATIONS.get();
                for round in 0..300 {
                    let picks = &mut picks[..round % 17];
                    table.draw_into(picks, rng).unwrap();
                    table.draw_excluding_into(picks, &excluded[..round / 18], rng).unwrap();
                    table.draw_one(rng).unwrap();
                }
                assert_eq!(ALLOCATIONS.get(), before, "{shape}, {n}, {state}");
                table.set_weight(0, 0.5).unwrap();
            }
        }
    }
}

#[test]
fn outliers_do_not_make_a_small_build_large() {
    for outliers in [&[][..], &[1e-300], &[5e-324, f64::MAX]] {
        let weights = [&weights("uniform", 64, 1), outliers].concat();
        let before = HELD.get();
        PEAK.set(before);
        Sampler::seeded(&weights, 1).unwrap();
        assert!(PEAK.get() - before <= 40 << 10, "{outliers:?}: {}", PEAK.get() - before);
    }
}

#[test]
fn a_sampler_of_ten_items_fits_2_kb() {
    assert_at_most("a sampler of 10", 2_000, |shape| {
        let weights = weights(shape, 10, 1);
        let used = || {
            let mut sampler = drawn_from(&weights, 10);
            sampler.draw_with_replacement(1000).unwrap();
            (0..1000).for_each(|round| _ = sampler.draw(round % 11).unwrap());
            sampler.draw_excluding(3, &[0]).unwrap();
            sampler
        };
        used();
        bytes_of(used)
    });
}

#[test]
fn draw_into_allocates_nothing_once_a_sampler_is_warm() {
    for shape in SHAPES {
        for (n, k) in [
            (10, 10),
            (40, 5),
            (64, 30),
            (65, 65),
            (1_000, 4),
            (1_000, 6),
            (400_000, 7),
            (1_000, 30),
            (1_000, 1_000),
            (20_000, 300),
            (400_000, 100),
        ] {
            for updated in [false, true] {
                let (mut sampler, mut picks) =
                    (Sampler::seeded(&weights(shape, n, 1), 1).unwrap(), vec![0; k]);
                if updated {
                    sampler.push(0.0).unwrap();
                }
                sampler.draw_with_replacement(200 + 2 * n.min(131_071)).unwrap();
                sampler.draw_into(&mut picks).unwrap();
                let before = ALLOCATIONS.get();
                (0..300).for_each(|round| sampler.draw_into(&mut picks[..k - round % 3]).unwrap());
                assert_eq!(ALLOCATIONS.get(), before, "{shape}, {n}, {k}");
            }
        }
    }
}

#[test]
fn endless_updates_stay_within_32_bytes_per_item() {
    let (n, mut rng) = (200_000, Xoshiro256PlusPlus::seed_from_u64(1));
    let before = HELD.get();
    let mut sampler = Sampler::seeded(&[1.0], 1).unwrap();
    (1..n).for_each(|_| _ = sampler.push(1.0).unwrap());
    // All the weights drift through the buckets, leaving each one empty behind them.
    for step in 0..40 * n {
        let weight = (rng.random::<f64>() + (step / (2 * n)) as f64).exp2();
        sampler.set_weight(rng.random_range(0..n), weight).unwrap();
        if step % 1000 == 0 {
            sampler.draw(10).unwrap();
            assert!(HELD.get() - before <= 32 * n as isize);
        }
    }
}

/// Weights that are lognormal with σ = 3, after each has changed a few times.
fn after_updates(n: usize) -> WeightTable {
    let weights = weights("lognormal", 4 * n, n as u64);
    let mut table = used_table(&weights[..n], n.min(100));
    (n..4 * n).for_each(|step| table.set_weight(step * 7 % n, weights[step]).unwrap());
    table.draw(n.min(100), &mut Xoshiro256PlusPlus::seed_from_u64(1)).unwrap();
    table
}

#[test]
fn an_updated_table_takes_16_bytes_per_item_up_to_256_items_and_then_32() {
    for n in (1..=300).chain([511, 512, 1000, 20_000]) {
        after_updates(n);
        let most = if n <= 256 { 16 * n + 256 } else { 32 * n + 3000 };
        let bytes = bytes_of(|| after_updates(n));
        assert!(bytes <= most, "{n}: {bytes}");
    }
}

#[test]
fn a_history_leaves_no_memory_behind() {
    let n = 1000;
    let after = |history: &dyn Fn(&mut Sampler)| {
        bytes_of(|| {
            let mut sampler = Sampler::seeded(&vec![1.0; n], 1).unwrap();
            history(&mut sampler);
            sampler
        })
    };
    let plain = after(&|sampler| sampler.set_weight(0, 8.0).unwrap());
    let power = |exponent: usize| 2f64.powi(exponent as i32 - 1000);
    let long_batch = Vec::from_iter((0..3_000_000).map(|step| (step % n, 8.0)));
    let scattering = Vec::from_iter(
        (0..n).map(|item| (item, power(2 * item))).chain((0..n).map(|item| (item, 1.0))),
    );
    let histories: [&dyn Fn(&mut Sampler); 4] = [
        &|sampler| sampler.set_weights(&long_batch).unwrap(),
        &|sampler| sampler.set_weights(&scattering).unwrap(),
        &|sampler| {
            scattering.iter().for_each(|&(item, weight)| sampler.set_weight(item, weight).unwrap())
        },
        &|sampler| (0..2000).for_each(|exponent| sampler.set_weight(0, power(exponent)).unwrap()),
    ];
    for (number, history) in histories.into_iter().enumerate() {
        assert!(after(history) <= plain + 2048, "history {number}: {} for {plain}", after(history));
    }
}

#[test]
fn reservoirs_hold_memory_for_k_alone() {
    let weights = weights("lognormal", 300_000, 1);
    macro_rules! check {
        ($($kind:ident),*) => {$(
            let bytes = bytes_of(|| {
                let mut reservoir = $kind::seeded(100, 1);
                weights.iter().for_each(|&weight| reservoir.push(0usize, weight).unwrap());
                reservoir
            });
            assert!(bytes <= 10_000, "{bytes}");
        )*};
    }
    check!(Reservoir, ReplacementReservoir, ProportionalReservoir);
}

#[test]
fn a_weight_that_came_and_went_does_not_make_draws_copy_the_table() {
    let mut sampler =
        Sampler::seeded(&[vec![1.0; 1 << 17], vec![32768.0; 32]].concat(), 1).unwrap();
    sampler.set_weight(0, 2f64.powi(29)).unwrap();
    sampler.set_weight(0, 1.0).unwrap();
    let heavy = Vec::from_iter((1 << 17)..(1 << 17) + 32);
    sampler.draw(52).unwrap();
    let before = HELD.get();
    for _ in 0..100 {
        sampler.draw_excluding(20, &heavy).unwrap();
        assert!(HELD.get() - before < 10_000);
    }
}

/// Each key that a merge moves needs room in the other's set.
#[test]
fn folding_reservoirs_costs_the_same_for_each_part_in_either_direction() {
    for into_part in [false, true] {
        let (mut all, parts, before) = (Reservoir::seeded(3, 1), 20_000, ALLOCATIONS.get());
        for number in 0..parts {
            let mut part = all.fork(number as u64);
            part.push(number, 1.0).unwrap();
            if into_part {
                std::mem::swap(&mut all, &mut part);
            }
            all.merge(&mut part).unwrap();
            assert!(ALLOCATIONS.get() - before <= 10 * (number + 1));
        }
    }
}

#[test]
fn groups_take_20_bytes_per_item_and_32_per_group() {
    for shape in ["uniform", "zipf2", "lognormal", "wide"] {
        for len in [0, 1, 40, 65, 513, 4_096, 4_097, 70_000] {
            let groups = 700_000 / len.max(10);
            let (weights, offsets) = (
                weights(shape, groups * len, 1),
                Vec::from_iter((0..=groups).map(|group| group * len)),
            );
            let bytes = bytes_of(|| {
                let mut sampler = GroupedSampler::seeded(&weights, &offsets, 1).unwrap();
                sampler.draw_each(&[(0, 10)]).unwrap();
                sampler
            });
            assert!(bytes <= 20 * weights.len() + 32 * groups, "{shape}, {len}: {bytes}");
        }
    }
}

#[test]
fn a_sampler_knows_about_how_much_heap_it_has() {
    for n in [10_000, 50_000, 300_000] {
        for zeros in [0, n / 2] {
            let weights = [weights("lognormal", n - zeros, 1), vec![0.0; zeros]].concat();
            let before = HELD.get();
            let check = |state: &str, sampler: &Sampler| {
                let ratio = heap_bytes(sampler) as f64 / (HELD.get() - before) as f64;
                assert!((0.5..1.25).contains(&ratio), "{state}, {n}, {zeros} zeros: {ratio}");
            };
            let mut sampler = Sampler::seeded(&weights, 1).unwrap();
            check("fresh", &sampler);
            (0..n / 5).for_each(|_| _ = sampler.draw(10).unwrap());
            check("warm", &sampler);
            sampler.set_weight(0, 2.0).unwrap();
            sampler.draw(10).unwrap();
            check("updated", &sampler);
        }
    }
}

#[test]
fn downsample_takes_80_bytes_for_a_kind_whatever_the_counts() {
    let kinds = 2000;
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    for count in [1, 30, 256, 300, 100_000, 1 << 42] {
        let counts = vec![count; kinds];
        let total = count * kinds as u64;
        for k in [1, 1999, total / 100, total / 2, total - 5] {
            let before = HELD.get();
            PEAK.set(before);
            downsample(&counts, k, &mut rng).unwrap();
            assert!(PEAK.get() - before <= 80 * kinds as isize, "{k} of {total}");
        }
    }
}
