//! The promises about memory, measured by an allocator that counts for each thread.
#![allow(unsafe_code)]

#[path = "common/shapes.rs"]
mod shapes;

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use tombola::Sampler;
use tombola::stream::{ProportionalReservoir, ReplacementReservoir, Reservoir};

use crate::shapes::{SHAPES, weights};

thread_local! {
    static HELD: Cell<isize> = const { Cell::new(0) };
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: it passes every call to the system's allocator, and its counters never allocate.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        HELD.set(HELD.get() + layout.size() as isize);
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's contract is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        HELD.set(HELD.get() - layout.size() as isize);
        // SAFETY: the caller's contract is the same.
        unsafe { System.dealloc(block, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// The bytes of what `make` returns, on the heap and in place.
fn bytes_of<T>(make: impl FnOnce() -> T) -> usize {
    let before = HELD.get();
    let value = make();
    (HELD.get() - before) as usize + size_of_val(&value)
}

fn drawn_from(weights: &[f64], k: usize) -> Sampler {
    let mut sampler = Sampler::seeded(weights, 1).unwrap();
    (0..20).for_each(|_| _ = sampler.draw(k).unwrap());
    sampler
}

#[test]
fn a_large_sampler_takes_17_bytes_per_item_and_scratch_for_k() {
    let n = 1_000_000;
    for shape in SHAPES {
        let weights = weights(shape, n, 1);
        assert!(bytes_of(|| drawn_from(&weights, 100)) <= 17 * n, "{shape}");
        assert!(bytes_of(|| drawn_from(&weights, 20_000)) <= 17 * n + 80 * 20_000, "{shape}");
    }
}

#[test]
fn a_sampler_of_ten_items_fits_4_kib() {
    for shape in SHAPES {
        let weights = weights(shape, 10, 1);
        let bytes = bytes_of(|| drawn_from(&weights, 10));
        assert!(bytes <= 4096, "{shape}: {bytes}");
    }
}

#[test]
fn draw_into_allocates_nothing_after_its_first_call() {
    for shape in SHAPES {
        for (n, k) in
            [(10, 10), (40, 5), (1_000, 30), (1_000, 1_000), (20_000, 300), (400_000, 100)]
        {
            for updated in [false, true] {
                let (mut sampler, mut picks) =
                    (Sampler::seeded(&weights(shape, n, 1), 1).unwrap(), vec![0; k]);
                if updated {
                    sampler.push(0.0).unwrap();
                }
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
