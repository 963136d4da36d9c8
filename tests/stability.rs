//! Seeded output is fixed within a version, with or without the feature `parallel`. A change to
//! pinned.txt needs a line in the changelog. The Python tests read the same file.
//!
//! `TOMBOLA_REPIN=1 cargo test --test stability` writes it anew.

use std::fmt::Write;

use rand::{RngExt, SeedableRng};
use tombola::Resampling::{Multinomial, Residual, Stratified, Systematic};
use tombola::internal::use_portable_kernel;
use tombola::stream::{ProportionalReservoir, ReplacementReservoir, Reservoir};
use tombola::{
    DefaultRng, GroupedSampler, ProportionalSampler, Result, Sampler, SubsetSampler, WeightTable,
    downsample, draw_once, draw_once_with_replacement, draw_rows, draw_rows_from_logs, resample,
};

fn outputs() -> Result<String> {
    let mut text = String::new();
    let mut pin = |name: &str, picks: &[usize]| writeln!(text, "{name}: {picks:?}").unwrap();
    let weights: Vec<f64> = (1..=1000).map(|rank| 1.0 / f64::from(rank * rank)).collect();

    let mut sampler = Sampler::seeded(&weights, 42)?;
    pin("draw", &sampler.draw(900)?[895..]);
    pin("one", &[(); 5].map(|()| sampler.draw_one().unwrap()));
    pin("replace", &sampler.draw_with_replacement(5)?);
    pin("exclude", &sampler.draw_excluding(5, &[0, 1])?);
    pin(
        "counts",
        &Vec::from_iter(sampler.draw_counts(1_000_000_000_000)?[..3].iter().map(|c| c.1 as usize)),
    );
    pin("shuffled", &Vec::from_iter(sampler.shuffled().skip(40).take(5)));
    pin("many", &sampler.draw_many(1000, 20)?[19_995..]);
    pin("fork", &sampler.fork(3).fork(4).draw(5)?);
    sampler.set_weights(&[(0, 0.0), (999, 0.5)])?;
    sampler.push(0.25)?;
    pin("updated", &sampler.draw(5)?);

    pin("replace in batches", &sampler.draw_with_replacement(99)?[94..]);
    pin("updated, in batches", &sampler.draw(99)?[94..]);

    let ladder: Vec<f64> = (0..200).map(|rung| libm::scalbn(1.5, -rung)).collect();
    pin("ladder", &Sampler::seeded(&ladder, 42)?.draw(150)?[145..]);
    let mut deck = Sampler::seeded(&weights[9..61], 42)?;
    for _ in 0..99 {
        deck.draw(20)?;
    }
    pin("warm", &[&deck.draw(20)?[17..], &deck.draw_with_replacement(3)?].concat());
    pin("equal", &Sampler::seeded(&vec![1u8; 300_000], 42)?.draw(20)?[15..]);
    pin("large", &Sampler::seeded(&Vec::from_iter(0..300_000u32), 42)?.draw(20)?[15..]);

    let roots: Vec<f64> = weights.iter().map(|weight| weight.sqrt()).collect();
    pin("subset", &SubsetSampler::seeded(&roots, 42)?.draw());
    pin("proportional", &ProportionalSampler::seeded(&weights, 5, 42)?.draw());
    pin("once", &draw_once(&weights, 5, &mut DefaultRng::seed_from_u64(42))?);

    pin(
        "once, guessed",
        &draw_once(&Vec::from_iter(0..9000u32), 5, &mut DefaultRng::seed_from_u64(42))?,
    );

    let mut groups = GroupedSampler::seeded(&weights, &[0, 10, 40, 400, 1000], 42)?;
    pin("groups", &groups.draw_each(&[0, 1, 2, 3].map(|group| (group, 3)))?.0);
    groups.set_weights(&[(3, 0.0), (50, 1.0), (999, 1e-3)])?;
    pin(
        "groups, updated",
        &[groups.draw_excluding(0, 3, &[0])?, groups.draw(2, 3)?, groups.draw(3, 3)?].concat(),
    );
    let rng = &mut DefaultRng::seed_from_u64(42);
    pin("rows", &draw_rows(&weights, 500, 3, rng)?);
    pin("rows of logs", &draw_rows_from_logs(&Vec::from_iter(0..2000u32), 1000, 3, rng)?);
    let factors = sampler.draw_with_factors(3)?.into_iter().map(|(_, factor)| factor.to_bits());
    let odds =
        sampler.table().inclusion_probabilities(3)?.into_iter().skip(500).take(2).map(f64::to_bits);
    pin("bits of odds", &Vec::from_iter(factors.chain(odds).map(|bits| bits as u32 as usize)));

    let rng = &mut DefaultRng::seed_from_u64(42);
    let rising = Vec::from_iter((0..300_000).map(f64::from));
    for (name, weights) in [
        ("small table", &weights[9..61]),
        ("steep small table", &ladder[..40]),
        ("steep table", &weights[..]),
        ("flat table", &rising[..1000]),
        ("large table", &rising[..]),
    ] {
        let mut table = WeightTable::new(weights)?;
        for state in ["", ", updated"] {
            let picks = [
                table.draw(3, rng)?,
                table.draw(30, rng)?.split_off(27),
                table.draw_excluding(5, &[0, 2], rng)?.split_off(3),
                table.draw_with_replacement(50, rng)?.split_off(48),
                vec![table.draw_one(rng)?, rng.sample(table.distribution()?)],
            ];
            pin(&format!("{name}{state}"), &picks.concat());
            table.set_weight(1, weights[3])?;
        }
    }
    for (len, k) in [(40, 1), (40, 20), (1000, 400), (9000, 1), (9000, 400)] {
        pin(&format!("once, {k} of {len}"), &draw_once(&rising[..len], k, rng)?[k - k.min(3)..]);
    }
    let mut sampler = Sampler::seeded(&weights, 42)?;
    pin("many, excluding", &sampler.draw_many_excluding(3, &[0, 1, 2, 0], &[0, 3, 3, 4])?);
    for (each, k) in [(3, 10), (500, 40), (500, 2000), (1 << 24, 1 << 25)] {
        let counts = downsample(&[each, 0, 2 * each, 5 * each, 1], k, rng)?;
        let counts = Vec::from_iter(counts.into_iter().map(|count| count as usize));
        pin(&format!("downsample to {k}"), &counts);
    }

    pin("once, with replacement", &draw_once_with_replacement(&rising[..9000], 5, rng)?);
    for scheme in [Multinomial, Stratified, Systematic, Residual] {
        pin(&format!("resample, {scheme:?}"), &resample(&rising[..1000], 700, scheme, rng)?[695..]);
    }

    let mut distinct = Reservoir::seeded(5, 42);
    let mut replacing = ReplacementReservoir::seeded(5, 42);
    let mut proportional = ProportionalReservoir::seeded(5, 42);
    for (item, &weight) in weights.iter().enumerate() {
        distinct.push(item, weight)?;
        replacing.push(item, weight)?;
        proportional.push(item, weight)?;
    }
    pin("reservoir", &distinct.into_vec());
    pin("replacement reservoir", &replacing.into_vec());
    pin("proportional reservoir", &proportional.into_vec());
    Ok(text)
}

#[test]
fn seeded_output_is_as_pinned_on_both_kernels() {
    let found = outputs().unwrap();
    use_portable_kernel(true);
    assert_eq!(outputs().unwrap(), found, "the portable kernel differs");
    if std::env::var_os("TOMBOLA_REPIN").is_some() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/pinned.txt");
        return std::fs::write(path, found).unwrap();
    }
    assert!(found.lines().eq(include_str!("pinned.txt").lines()), "it is now:\n{found}<end>");
}
