//! Single picks from weights that are used once. The weights are cut into a few parts, one part is picked
//! by its sum, and that is cut in turn. Only the first round reads them all, and picks share it.

use rand::Rng;

use crate::machine::Kernel;
use crate::number::weight::Weight;
use crate::random::real::uniform;

const PARTS: usize = 16;
const LANES: usize = 8;
const CHUNK: usize = 2 * LANES;

/// A long part is summed in runs of this many, so that rounding errors stay small.
const RUN: usize = 1024;

/// A smaller total could lose bits when it is multiplied by a uniform number.
const LEAST_PART: f64 = f64::MIN_POSITIVE / f64::EPSILON;

/// To give up on a part that was picked would bias the draw. From this total, the chance of that is a
/// rounding error.
const LEAST_TOTAL: f64 = LEAST_PART / f64::EPSILON;

/// Fills `picks` with independent picks. `None` if a weight is bad, or the total is too large or too
/// small for floats. The generator is then untouched.
pub(super) fn fill(
    weights: &[impl Weight],
    rng: &mut (impl Rng + ?Sized),
    picks: &mut [usize],
) -> Option<()> {
    Kernel::best().run(
        #[inline(always)]
        |_| {
            let whole = Parts::of(weights, LEAST_TOTAL)?;
            for pick in picks {
                let mut rest = weights;
                let mut first = whole.pick(&mut rest, rng)?;
                while rest.len() > 1 {
                    first += Parts::of(rest, LEAST_PART)?.pick(&mut rest, rng)?;
                }
                *pick = first;
            }
            Some(())
        },
    )
}

/// Some weights, cut into at most `PARTS` parts.
struct Parts {
    size: usize,
    /// Running sums, which a part of sum zero leaves as they were.
    ends: [f64; PARTS],
    total: f64,
}

impl Parts {
    #[inline(always)]
    fn of(weights: &[impl Weight], least_total: f64) -> Option<Self> {
        // Apart, so that the short rounds are compiled for their sizes.
        match weights.len() {
            len if len > PARTS * CHUNK => {
                Self::of_size(weights, len.div_ceil(PARTS).next_multiple_of(CHUNK), least_total)
            }
            len if len > PARTS => Self::of_size(weights, CHUNK, least_total),
            _ => Self::of_size(weights, 1, least_total),
        }
    }

    #[inline(always)]
    fn of_size(mut rest: &[impl Weight], size: usize, least_total: f64) -> Option<Self> {
        let (mut ends, mut total, mut has_negative) = ([f64::INFINITY; PARTS], 0.0, false);
        for end in &mut ends {
            let (sum, least);
            ((sum, least), rest) = match rest.split_at_checked(size) {
                Some((part, rest)) => (sum_and_least(part), rest),
                None if rest.is_empty() => break,
                None => (sum_and_least(rest), &[][..]),
            };
            total += sum;
            *end = total;
            has_negative |= least < 0.0;
        }
        (!has_negative && (least_total..=f64::MAX).contains(&total)).then_some(Self {
            size,
            ends,
            total,
        })
    }

    /// Narrows the weights to one of their parts, and gives its start.
    #[inline(always)]
    fn pick(&self, weights: &mut &[impl Weight], rng: &mut (impl Rng + ?Sized)) -> Option<usize> {
        // It rounds to less than the total.
        let point = uniform(rng) * self.total;
        let start =
            self.size * self.ends.iter().map(|&end| usize::from(end <= point)).sum::<usize>();
        *weights = weights.get(start..weights.len().min(start + self.size))?;
        Some(start)
    }
}

/// The sum, in a fixed order so that every kernel rounds alike, and the least weight or zero.
#[inline(always)]
fn sum_and_least(weights: &[impl Weight]) -> (f64, f64) {
    let lesser = |a: f64, b: f64| if a < b { a } else { b };
    let (chunks, tail) = weights.as_chunks::<CHUNK>();
    // Unlike 0, −0 changes nothing that it is added to, so the compiler can leave it out.
    let (mut sums, mut least) = ([-0.0; LANES], [0.0; LANES]);
    for run in chunks.chunks(RUN / CHUNK) {
        let mut run_sums = [-0.0; LANES];
        for chunk in run {
            for lane in 0..LANES {
                let (a, b) = (chunk[lane].to_f64(), chunk[lane + LANES].to_f64());
                run_sums[lane] += a + b;
                least[lane] = lesser(least[lane], lesser(a, b));
            }
        }
        sums = std::array::from_fn(|lane| sums[lane] + run_sums[lane]);
    }
    let whole = (fold_lanes(sums, |a, b| a + b), fold_lanes(least, lesser));
    tail.iter()
        .map(|weight| weight.to_f64())
        .fold(whole, |(sum, least), weight| (sum + weight, lesser(least, weight)))
}

#[inline(always)]
fn fold_lanes(lanes: [f64; LANES], join: impl Fn(f64, f64) -> f64) -> f64 {
    let half: [f64; 4] = std::array::from_fn(|lane| join(lanes[lane], lanes[lane + 4]));
    join(join(half[0], half[2]), join(half[1], half[3]))
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;
    use crate::random::DefaultRng;

    fn pick(weights: &[f64], rng: &mut DefaultRng) -> Option<usize> {
        let mut picks = [0];
        fill(weights, rng, &mut picks).map(|()| picks[0])
    }

    #[test]
    fn every_place_of_every_length_is_read() {
        let mut rng = DefaultRng::seed_from_u64(1);
        for len in (1..70).chain([255, 256, 257, 300, 513]) {
            for place in 0..len {
                let mut weights = vec![-0.0; len];
                weights[place] = 1e-200;
                assert_eq!(pick(&weights, &mut rng), Some(place));
                for bad in [-1e-300, f64::NAN, f64::INFINITY] {
                    let (mut weights, before) = (vec![1.0; len], rng.clone());
                    weights[place] = bad;
                    assert_eq!((pick(&weights, &mut rng), &rng), (None, &before));
                }
            }
        }
    }

    #[test]
    fn millions_of_equal_terms_keep_their_sum() {
        let (sum, _) = sum_and_least(&vec![0.1; 4_000_000]);
        assert!((sum / 400_000.0 - 1.0).abs() < 1e-13, "{sum}");
    }
}
