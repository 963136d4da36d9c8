//! What only Rust can check: the same draws as the library's, serde's bytes, and a panic. The other
//! tests are in C and C++, in `c/tests`.

use std::ffi::{CStr, c_void};
use std::mem::MaybeUninit;

use tombola::rand::rngs::Xoshiro256PlusPlus;
use tombola::rand::{Rng, SeedableRng};
use tombola::{Resampling, WeightTable};

use crate::arguments::Update;
use crate::error::Status::{self, TOMBOLA_INTERNAL_ERROR, TOMBOLA_OK};
use crate::error::{guard, tombola_error_message};
use crate::generator::Generator;
use crate::once::tombola_draw_once;
use crate::resample::*;
use crate::sampler::*;
use crate::table::*;

fn weights(n: usize) -> Vec<f64> {
    (1..=n).map(|rank| 1.0 / rank as f64).collect()
}

fn output_of<T>(call: impl FnOnce(Option<&mut MaybeUninit<T>>) -> Status) -> T {
    let mut out = MaybeUninit::uninit();
    assert_eq!(call(Some(&mut out)), TOMBOLA_OK);
    // SAFETY: a call that succeeds writes its output.
    unsafe { out.assume_init() }
}

fn picks_of(k: usize, call: impl FnOnce(*mut usize) -> Status) -> Vec<usize> {
    let mut picks = vec![usize::MAX; k];
    assert_eq!(call(picks.as_mut_ptr()), TOMBOLA_OK);
    picks
}

fn lend(rng: &mut Xoshiro256PlusPlus) -> Generator {
    unsafe extern "C" fn next(state: *mut c_void) -> u64 {
        // SAFETY: it is the generator that `lend` was given.
        unsafe { &mut *state.cast::<Xoshiro256PlusPlus>() }.next_u64()
    }
    Generator { state: std::ptr::from_mut(rng).cast(), next: Some(next) }
}

#[test]
fn the_same_words_give_the_draws_of_rust() {
    let [mut ours, mut rng] = [7; 2].map(Xoshiro256PlusPlus::seed_from_u64);
    let (lent, rng) = (lend(&mut ours), &mut rng);
    for (n, k) in [(9, 3), (1000, 5), (1000, 333), (200_000, 41)] {
        let (weights, excluded) = (weights(n), [0, 2]);
        let (start, skipped) = (weights.as_ptr(), excluded.as_ptr());
        let mut expected = WeightTable::new(&weights).unwrap();
        // SAFETY: each array has the length that comes with it, and `ours` outlives `lent`.
        unsafe {
            let mut table = output_of(|out| tombola_table_new(start, n, out));
            for _ in 0..2 {
                let found = Some(&*table);
                let one = output_of(|pick| tombola_table_draw_one(found, lent, pick));
                assert_eq!(one, expected.draw_one(rng).unwrap());
                let picks = picks_of(k, |p| tombola_table_draw(found, k, lent, p));
                assert_eq!(picks, expected.draw(k, rng).unwrap());
                let picks = picks_of(k, |p| tombola_table_draw_with_replacement(found, k, lent, p));
                assert_eq!(picks, expected.draw_with_replacement(k, rng).unwrap());
                let picks =
                    picks_of(k, |p| tombola_table_draw_excluding(found, k, skipped, 2, lent, p));
                assert_eq!(picks, expected.draw_excluding(k, &excluded, rng).unwrap());

                assert_eq!(tombola_table_set_weight(Some(&mut table), 1, 9.0), TOMBOLA_OK);
                expected.set_weight(1, 9.0).unwrap();
            }

            let picks = picks_of(k, |p| tombola_draw_once(start, n, k, lent, p));
            assert_eq!(picks, tombola::draw_once(&weights, k, rng).unwrap());
            for (method, scheme) in [
                (TOMBOLA_MULTINOMIAL, Resampling::Multinomial),
                (TOMBOLA_STRATIFIED, Resampling::Stratified),
                (TOMBOLA_SYSTEMATIC, Resampling::Systematic),
                (TOMBOLA_RESIDUAL, Resampling::Residual),
            ] {
                let picks = picks_of(k, |p| tombola_resample(start, n, k, method, lent, p));
                assert_eq!(picks, tombola::resample(&weights, k, scheme, rng).unwrap());
            }
        }
    }
}

#[test]
fn a_checkpoint_is_what_bincode_writes_and_reads() {
    let mut expected = tombola::Sampler::seeded(&weights(300), 5).unwrap();
    expected.set_weights(&[(3, 0.0), (7, 2.5)]).unwrap();
    expected.push(0.5).unwrap();
    let drawn = expected.draw(100).unwrap();
    let theirs = bincode::serialize(&expected).unwrap();

    let updates = [Update { index: 3, weight: 0.0 }, Update { index: 7, weight: 2.5 }];
    let mut ours = vec![0u8; theirs.len()];
    // SAFETY: each array has the length that comes with it.
    unsafe {
        let mut sampler = output_of(|out| tombola_sampler_new(weights(300).as_ptr(), 300, 5, out));
        let status = tombola_sampler_set_weights(Some(&mut sampler), updates.as_ptr(), 2);
        assert_eq!(status, TOMBOLA_OK);
        assert_eq!(output_of(|index| tombola_sampler_push(Some(&mut sampler), 0.5, index)), 300);
        assert_eq!(picks_of(100, |p| tombola_sampler_draw(Some(&mut sampler), 100, p)), drawn);

        let (room, capacity) = (ours.as_mut_ptr().cast(), ours.len());
        let len = output_of(|len| tombola_sampler_save(Some(&sampler), room, capacity, len));
        assert!(len == theirs.len() && ours == theirs);

        let mut loaded = output_of(|out| tombola_sampler_load(theirs.as_ptr().cast(), len, out));
        let picks = picks_of(50, |p| tombola_sampler_draw(Some(&mut loaded), 50, p));
        assert_eq!(picks, expected.draw(50).unwrap());
    }
}

#[test]
fn a_panic_is_a_status_and_a_long_message_is_cut() {
    // SAFETY: the message ends in a zero, and is copied before the next refusal.
    let message = || unsafe { CStr::from_ptr(tombola_error_message()) }.to_owned();
    assert_eq!(guard(|| panic!("short")), TOMBOLA_INTERNAL_ERROR);
    assert_eq!(message(), c"a bug in tombola: short");
    assert_eq!(guard(|| panic!("{}", "long".repeat(99))), TOMBOLA_INTERNAL_ERROR);
    assert_eq!(message().count_bytes(), 255);
}
