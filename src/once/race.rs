//! A draw by a race, which reads the weights in vectors and takes memory only for its picks.
//!
//! Each item arrives at an exponential time of rate equal to its weight, and the first `k` win. A
//! scan jumps over the items that miss a deadline, which tightens as entrants gather (A-ExpJ).

use rand::Rng;

use crate::error::{Result, check_enough, reserve};
use crate::machine::Kernel;
use crate::number::weight::{self, Weight};
use crate::number::wide::Wide;
use crate::random::real::exponential;
use crate::stream::jumps::Clock;

/// The weights that a jump passes at once, if their sum allows.
const CHUNK: usize = 16;

/// A first deadline is guessed from this many weights, less the heaviest few, which could mislead.
const GLANCE: usize = 64;
const GLANCE_TRIMMED: usize = 4;

/// The guess pays only if there are this many items for each pick, and for each weight glanced at.
const GUESS_FROM_RATIO: usize = 32;

/// An item's arrival time and index. The index breaks ties, so any sort gives the same order.
type Entrant = (Wide, usize);

/// Fills `picks` with distinct items. Its errors are those of `draw_once`.
pub(super) fn draw(weights: &[impl Weight], rng: &mut dyn Rng, picks: &mut [usize]) -> Result<()> {
    let k = picks.len();
    check_enough(k, weight::count_positive(weights)?)?;
    let mut taken = Vec::new();
    let mut entrants = Vec::new();
    reserve(&mut taken, k)?;
    reserve(&mut entrants, room_for(k).min(weights.len()))?;
    // If too few beat the guess, the others race again: an exponential wait has no memory.
    let mut found = 0;
    for deadline in [guess_deadline(weights, k), None] {
        if found == k {
            break;
        }
        taken.extend(&picks[..found]);
        taken.sort_unstable();
        race(weights, k - found, deadline, &taken, &mut entrants, rng);
        for (_, item) in entrants.drain(..) {
            picks[found] = item;
            found += 1;
        }
    }
    // A race with no deadline is short only if another language's thread has changed the weights.
    check_enough(k, found)
}

/// Entrants gather in an array of this size, and are then thinned to `k`. A heap would admit fewer,
/// and miss the cache for each when `k` is large.
fn room_for(k: usize) -> usize {
    k + k / 2 + 2
}

/// A time by which well over `k` items have probably arrived. It spares the scan most of its early
/// entrants, and cannot affect the law.
fn guess_deadline(weights: &[impl Weight], k: usize) -> Option<Wide> {
    if weights.len() / GUESS_FROM_RATIO < k.max(GLANCE) {
        return None;
    }
    let stride = weights.len() / GLANCE;
    let mut glance: [_; GLANCE] =
        std::array::from_fn(|at| Wide::new(weights[at * stride].to_f64()));
    glance.sort_unstable();
    let sum =
        glance[..GLANCE - GLANCE_TRIMMED].iter().fold(Wide::ZERO, |sum, &weight| sum + weight);
    let arrivals = 2.0 * (k + 8) as f64;
    (sum > Wide::ZERO).then(|| Wide::new(arrivals / stride as f64) / sum)
}

/// Leaves in `entrants`, in order, the first `k` or fewer that beat the deadline and are not `taken`.
fn race(
    weights: &[impl Weight],
    k: usize,
    deadline: Option<Wide>,
    taken: &[usize],
    entrants: &mut Vec<Entrant>,
    rng: &mut (impl Rng + ?Sized),
) {
    let mut clock = Clock::new(exponential(rng));
    if let Some(time) = deadline {
        clock.set_deadline(time);
    }
    Kernel::best().run(
        #[inline(always)]
        |_| {
            let mut next = 0;
            while next < weights.len() {
                // A sum that overflows is not skipped, and its items are then taken one by one.
                next += CHUNK * clock.skip(weights[next..].as_chunks().0.iter().map(chunk_sum));
                let chunk = &weights[next..weights.len().min(next + CHUNK)];
                let passed = clock.skip(chunk.iter().map(|weight| weight.to_f64()));
                next += passed;
                let Some(weight) = chunk.get(passed) else { continue };
                let time = clock.arrive(weight.to_f64(), rng);
                if taken.binary_search(&next).is_err() {
                    entrants.push((time, next));
                }
                if entrants.len() == room_for(k) {
                    clock.set_deadline(entrants.select_nth_unstable(k - 1).1.0);
                    entrants.truncate(k);
                }
                next += 1;
            }
        },
    );
    entrants.sort_unstable();
    entrants.truncate(k);
}

/// In a fixed order, so that every kernel rounds alike.
#[inline(always)]
fn chunk_sum(chunk: &[impl Weight; CHUNK]) -> f64 {
    let at = |index: usize| chunk[index].to_f64();
    let lanes: [f64; 4] =
        std::array::from_fn(|lane| (at(lane) + at(lane + 4)) + (at(lane + 8) + at(lane + 12)));
    (lanes[0] + lanes[2]) + (lanes[1] + lanes[3])
}
