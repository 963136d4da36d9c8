//! `compare`: times each method on the file's weights, and checks what it draws.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use tombola::baselines::{ARes, AliasRejection, BucketTree, Draw, Naive, SumTree};
use tombola::rand::SeedableRng;
use tombola::{DefaultRng, Error, Sampler};

use super::far_logs::scale_to_kth;
use super::{load_weights, require_positive, seed_or_random, warn};
use crate::args::Compare;
use crate::failure::{Failure, Result, count};
use crate::progress::Progress;

/// Draws are repeated until they have taken this long.
const ENOUGH_TIME: Duration = Duration::from_millis(50);

/// A draw that is expected to take longer is not started.
const LONGEST_DRAW: Duration = Duration::from_secs(1);

/// The factor between the sizes tried on the way up to k.
const GROWTH: usize = 4;

/// The picks that are held for checking, outside the timed part.
const PICKS_PER_BATCH: usize = 1 << 16;

/// Alias rejection can turn a hundred times slower from one size to the next, unforeseeably.
const MOST_ALIAS_PICKS: usize = 1_000_000;

type Build = for<'a> fn(&'a [f64], u64) -> tombola::Result<Box<dyn Draw + 'a>>;

/// Each method's name, the largest k to try, and its constructor.
const METHODS: [(&str, usize, Build); 7] = [
    ("Sampler", usize::MAX, |weights, seed| Ok(Box::new(Sampler::seeded(weights, seed)?))),
    ("BucketTree", usize::MAX, |weights, seed| Ok(Box::new(BucketTree::seeded(weights, seed)?))),
    ("AliasRejection", MOST_ALIAS_PICKS, |w, seed| Ok(Box::new(AliasRejection::seeded(w, seed)?))),
    ("SumTree", usize::MAX, |weights, seed| Ok(Box::new(SumTree::seeded(weights, seed)?))),
    ("ARes", usize::MAX, |weights, seed| Ok(Box::new(ARes::seeded(weights, seed)?))),
    ("Naive", usize::MAX, |weights, seed| Ok(Box::new(Naive::seeded(weights, seed)?))),
    ("draw_once", usize::MAX, |weights, seed| {
        Ok(Box::new(Once { weights, rng: DefaultRng::seed_from_u64(seed) }))
    }),
];

pub fn compare(args: &Compare) -> Result<()> {
    let (k, seed) = (args.k.get(), seed_or_random(args.seed));
    let (mut weights, reading) = load_weights(&args.input)?;
    require_positive(k, k, &reading)?;
    if args.input.options.logs {
        scale_to_kth(&mut weights, k);
    }

    let mut progress = Progress::timing(METHODS.len() as u64);
    let mut lines = Vec::new();
    for (name, most_picks, build) in METHODS {
        let started = Instant::now();
        let method = build(&weights, seed)?;
        let built = seconds(started.elapsed().as_secs_f64());
        let mut trial = Trial { name, method, weights: &weights, seen: vec![false; weights.len()] };
        let result = match trial.climb(k.min(most_picks))? {
            Outcome::Timed { picks, each } => {
                let note =
                    if picks < k { format!(" at k = {picks}; stopped there") } else { "".into() };
                let per_pick = seconds(each / picks as f64);
                format!("{:>10} {per_pick:>10}  ok{note}", seconds(each))
            }
            Outcome::GaveUp { picks, found } => {
                format!("{:>10} {:>10}  gave up with {found} of {picks} rows", "-", "-")
            }
        };
        lines.push(format!("{name:<15} {built:>10} {result}"));
        progress.advance(1);
    }
    drop(progress);

    warn(&args.input, &reading);
    let (out, kernel) = (&mut io::stdout().lock(), tombola::internal::kernel_name());
    writeln!(out, "k = {k} of {}, kernel {kernel}\n", count(reading.positive, "positive row"))?;
    writeln!(out, "{:<15} {:>10} {:>10} {:>10}  check", "method", "build", "draw", "per pick")?;
    Ok(writeln!(out, "{}", lines.join("\n"))?)
}

enum Outcome {
    /// A draw of this many picks takes `each` seconds.
    Timed {
        picks: usize,
        each: f64,
    },
    GaveUp {
        picks: usize,
        found: usize,
    },
}

struct Trial<'a> {
    name: &'a str,
    method: Box<dyn Draw + 'a>,
    weights: &'a [f64],
    /// All false between checks.
    seen: Vec<bool>,
}

impl Trial<'_> {
    /// Times a draw of `k`, or the largest smaller one that is quick enough.
    fn climb(&mut self, k: usize) -> Result<Outcome> {
        let smaller = |&size: &usize| (size >= GROWTH).then_some(size / GROWTH);
        let mut sizes: Vec<usize> = std::iter::successors(Some(k), smaller).collect();
        let mut before = 0.0;
        while let Some(size) = sizes.pop() {
            // Success at a small size says nothing of a larger one, and neither does giving up.
            let Outcome::Timed { each, .. } = self.time(size, Duration::ZERO)? else { continue };
            // Along the line through the last two sizes, which allows for a fixed cost.
            let expected = each + (each - before).max(0.0) * GROWTH as f64;
            if sizes.is_empty() || expected > LONGEST_DRAW.as_secs_f64() {
                return match each > ENOUGH_TIME.as_secs_f64() {
                    true => Ok(Outcome::Timed { picks: size, each }),
                    false => self.time(size, ENOUGH_TIME),
                };
            }
            before = each;
        }
        self.time(k, ENOUGH_TIME)
    }

    /// Draws at least once, and until `wanted` is spent. Batches keep the clock's own cost out.
    fn time(&mut self, picks: usize, wanted: Duration) -> Result<Outcome> {
        let (mut spent, mut draws) = (Duration::ZERO, 0);
        while draws == 0 || spent < wanted {
            let batch_draws = draws.min(PICKS_PER_BATCH / picks).max(1);
            // Not zeros, whose pages would first be touched while the clock runs.
            let mut batch = vec![usize::MAX; batch_draws * picks];
            let started = Instant::now();
            let drawn = batch.chunks_mut(picks).try_for_each(|draw| self.method.draw_into(draw));
            spent += started.elapsed();
            if let Err(Error::GaveUp { found, .. }) = drawn {
                return Ok(Outcome::GaveUp { picks, found });
            }
            drawn?;
            batch.chunks(picks).try_for_each(|draw| self.check(draw))?;
            draws += batch_draws;
        }
        Ok(Outcome::Timed { picks, each: spent.as_secs_f64() / draws as f64 })
    }

    fn check(&mut self, draw: &[usize]) -> Result<()> {
        for &pick in draw {
            let is_positive = self.weights.get(pick).is_some_and(|&weight| weight > 0.0);
            if !is_positive || std::mem::replace(&mut self.seen[pick], true) {
                return Err(Failure::Input(format!(
                    "{} drew row {pick}, which is a repeat or has no positive weight",
                    self.name
                )));
            }
        }
        draw.iter().for_each(|&pick| self.seen[pick] = false);
        Ok(())
    }
}

/// `draw_once`, in the shape of the other methods.
struct Once<'a> {
    weights: &'a [f64],
    rng: DefaultRng,
}

impl Draw for Once<'_> {
    fn draw(&mut self, k: usize) -> tombola::Result<Vec<usize>> {
        tombola::draw_once(self.weights, k, &mut self.rng)
    }

    fn draw_into(&mut self, picks: &mut [usize]) -> tombola::Result<()> {
        // A place left unfilled fails the check.
        let drawn = self.draw(picks.len())?;
        picks.iter_mut().zip(drawn).for_each(|(place, pick)| *place = pick);
        Ok(())
    }
}

fn seconds(time: f64) -> String {
    let units = [(1.0, "s"), (1e-3, "ms"), (1e-6, "us")];
    let (size, unit) = units.into_iter().find(|&(size, _)| time >= size).unwrap_or((1e-9, "ns"));
    format!("{:.1} {unit}", time / size)
}
