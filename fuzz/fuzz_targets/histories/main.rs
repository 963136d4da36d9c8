//! Histories of calls on every sampler, checked against a plain vector.
//!
//! Each history is played twice, and must give the same picks. The second time, the portable
//! kernel draws, and a sampler or table takes detours: it is cloned, restored, or refused a call again.

#![no_main]

mod baselines;
mod counts;
mod designs;
mod groups;
mod input;
mod model;
mod once;
mod play;
mod resampling;
mod rounds;
mod sampler;
mod streams;
mod table;
mod words;

use libfuzzer_sys::fuzz_target;
use tombola::internal::use_portable_kernel;

use crate::play::Play;

fuzz_target!(|input: &[u8]| {
    let [first, second] = [false, true].map(|is_second| {
        use_portable_kernel(is_second);
        let mut play = Play::new(input, is_second);
        history(&mut play);
        play.picks
    });
    let parting = first.iter().zip(&second).position(|(ours, theirs)| ours != theirs);
    assert_eq!((parting, first.len()), (None, second.len()), "the two plays differ");
});

/// Here and below, `None` means that the input or the allowance of work has run out.
fn history(play: &mut Play) -> Option<()> {
    match play.input.byte() % 23 {
        0..=4 => sampler::seeded(play),
        5..=7 => sampler::with_rng(play),
        8 => groups::seeded(play),
        9 => groups::with_rng(play),
        10 => once::draws(play),
        11 => once::rows(play),
        12 => streams::history(play),
        13 => designs::subsets(play),
        14 => designs::proportional(play),
        15 => counts::history(play),
        16 => rounds::history(play),
        17..=19 => table::history(play),
        20 => resampling::history(play),
        21 => groups::seeded(play),
        _ => baselines::history(play),
    }
}
