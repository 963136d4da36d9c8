//! Draws and updates of a `Sampler`.

use std::sync::{Arc, LazyLock};

use tombola::internal::{Save, draw_with_replacement_excluding};
use tombola::rand::{Rng, RngExt};
use tombola::{Result, Sampler, WeightTable};

use crate::model::{Ask, Model, is_valid};
use crate::play::Play;

/// Long enough for hashed marks, and built once. No history can afford to update it.
static HUGE: LazyLock<(Model, Arc<WeightTable>)> = LazyLock::new(|| {
    let weights = Vec::from_iter((1..=1 << 21).map(|rank| f64::from(rank).powf(-1.2)));
    let table = WeightTable::new(&weights).unwrap();
    (Model::new(weights), table.into())
});

struct History<R> {
    sampler: Sampler<R>,
    model: Model<'static>,
    /// The latest distinct picks, which are the likeliest to be updated or excluded.
    latest: Vec<usize>,
}

pub fn seeded(play: &mut Play) -> Option<()> {
    let (model, table) = match play.input.byte() {
        255 => (Model { weights: (&*HUGE.0.weights).into(), ..HUGE.0 }, HUGE.1.clone()),
        _ => {
            let weights = play.weights()?;
            let table = WeightTable::new(&weights).unwrap();
            (Model::new(weights), table.into())
        }
    };
    let sampler = Sampler::from_table(table, play.input.byte().into());
    let mut history = History { sampler, model, latest: Vec::new() };
    loop {
        let call = play.next_call()?;
        let History { sampler, model, .. } = &mut history;
        match call {
            0..4 => {
                play.spend(model.len())?;
                play.restore(sampler);
            }
            4 => *sampler = sampler.fork(play.input.byte().into()),
            5..8 => {
                play.spend(model.len())?;
                steer(play, sampler);
            }
            8..10 => {
                let (k, excluded) = (play.input.size(), history.excluded(play)?);
                play.spend(k)?;
                let outcome = history
                    .call(play, |sampler| draw_with_replacement_excluding(sampler, k, &excluded));
                play.check(&history.model, Ask { k, replace: true, excluded: &excluded }, outcome);
            }
            _ => history.step(play, call)?,
        }
    }
}

pub fn with_rng(play: &mut Play) -> Option<()> {
    let model = Model::new(play.weights()?);
    let sampler = Sampler::with_rng(&model.weights, play.words.clone()).unwrap();
    let mut history = History { sampler, model, latest: Vec::new() };
    loop {
        let call = play.next_call()?;
        history.step(play, call)?;
    }
}

/// Only a sampler's own generator fills its buffer, so this puts the input's words into that one.
fn steer(play: &mut Play, sampler: &mut Sampler) {
    let mut fields = sampler.fields();
    let (state, _) = fields.0.get_mut("generator").unwrap().as_chunks_mut();
    let lanes = state.len() / 4;
    for lane in 0..=play.input.up_to(lanes - 1) {
        // If a lane's first word is zero, xoshiro256++ gives its last one, rotated.
        state[lane] = [0; 8];
        state[lanes + lane][0] |= 1;
        state[3 * lanes + lane] = play.input.word().rotate_right(23).to_le_bytes();
    }
    (*sampler, play.is_fair) = (Sampler::restore(&fields, Vec::new()).unwrap(), false);
}

impl<R: Rng + Clone> History<R> {
    /// A refusal must change nothing, so the second play has each one twice.
    fn call<T>(
        &mut self,
        play: &Play,
        mut call: impl FnMut(&mut Sampler<R>) -> Result<T>,
    ) -> Result<T> {
        match call(&mut self.sampler) {
            Err(_) if play.is_second => call(&mut self.sampler),
            outcome => outcome,
        }
    }

    fn step(&mut self, play: &mut Play, call: u8) -> Option<()> {
        match call {
            ..24 => self.draw_often(play),
            24..30 => self.draw_excluding(play),
            30..44 => self.draw_otherwise(play, call % 7),
            44..46 => self.count(play),
            46..54 => self.set_weight(play),
            54..58 => self.set_weights(play),
            58..61 => self.push(play),
            61 => {
                play.spend(self.model.len()).map(|()| self.model.check_table(self.sampler.table()))
            }
            _ => {
                play.spend(self.model.len())?;
                if play.is_second {
                    self.sampler = self.sampler.clone();
                }
                Some(())
            }
        }
    }

    /// Many draws of one size make a sampler warm.
    fn draw_often(&mut self, play: &mut Play) -> Option<()> {
        let k = play.input.k(self.model.positive);
        for _ in 0..play.input.one_of(&[1, 1, 1, 2, 3, 5, 20, 70]) {
            play.spend(20 + 4 * k)?;
            let mut picks = vec![usize::MAX; k];
            let outcome = self.call(play, |sampler| sampler.draw_into(&mut picks));
            match outcome {
                Ok(()) => self.latest.clone_from(&picks),
                Err(_) => assert!(picks.iter().all(|&pick| pick == usize::MAX)),
            }
            play.check(&self.model, Ask::distinct(k), outcome.map(|()| picks));
        }
        Some(())
    }

    fn excluded(&self, play: &mut Play) -> Option<Vec<usize>> {
        let mut excluded = if play.input.flag() { self.latest.clone() } else { Vec::new() };
        for _ in 0..play.input.up_to(2) {
            let first = play.input.up_to(self.model.len());
            excluded.extend(first..self.model.len().max(first + 1).min(first + play.input.size()));
        }
        play.spend(4 * excluded.len()).map(|()| excluded)
    }

    fn draw_excluding(&mut self, play: &mut Play) -> Option<()> {
        let excluded = self.excluded(play)?;
        let k = play.input.k(self.model.positive.saturating_sub(excluded.len()));
        play.spend(4 * k)?;
        let outcome = self.call(play, |sampler| sampler.draw_excluding(k, &excluded));
        play.check(&self.model, Ask { k, replace: false, excluded: &excluded }, outcome);
        Some(())
    }

    fn draw_otherwise(&mut self, play: &mut Play, way: u8) -> Option<()> {
        let Self { sampler, model, latest } = self;
        let k = play.input.k(model.positive);
        play.spend(4 * k)?;
        let (ask, outcome) = match way {
            0 | 1 => {
                let outcome = sampler.draw_one().map(|pick| vec![pick]);
                *latest = outcome.clone().unwrap_or_default();
                (Ask::distinct(1), outcome)
            }
            2 => {
                let k = k + play.input.size();
                play.spend(k)?;
                (Ask::new(k, true), sampler.draw_with_replacement(k))
            }
            3 => {
                let picks = sampler.shuffled().take(k).collect();
                (Ask::distinct(k.min(model.positive)), Ok(picks))
            }
            4 => {
                let outcome = sampler.draw_with_factors(k);
                assert!(outcome.iter().flatten().all(|&(_, factor)| factor >= 1.0), "{outcome:?}");
                (Ask::distinct(k), outcome.map(|picks| picks.iter().map(|pick| pick.0).collect()))
            }
            5 => {
                let outcome = sampler.table().distribution();
                (Ask::distinct(1), outcome.map(|table| vec![play.words.sample(table)]))
            }
            _ => {
                let rounds = play.input.size();
                play.spend(rounds.saturating_mul(20 + 4 * k))?;
                match sampler.draw_many(rounds, k) {
                    Ok(picks) => {
                        assert_eq!(picks.len(), rounds * k);
                        for round in picks.chunks(k.max(1)) {
                            play.check(model, Ask::distinct(k), Ok(round.to_vec()));
                        }
                        return Some(());
                    }
                    refusal => (Ask::distinct(k), refusal),
                }
            }
        };
        play.check(model, ask, outcome);
        Some(())
    }

    fn count(&mut self, play: &mut Play) -> Option<()> {
        let k = play.input.word() >> (play.input.byte() % 64);
        play.spend(4 * self.model.positive.min(k as usize))?;
        let outcome = self.call(play, |sampler| sampler.draw_counts(k));
        play.check_counts(&self.model, k, outcome);
        Some(())
    }

    /// The first update copies a table that is borrowed.
    fn spend_on_update(&self, play: &mut Play, count: usize) -> Option<()> {
        let is_borrowed = matches!(self.model.weights, std::borrow::Cow::Borrowed(_));
        play.spend(4 * count + usize::from(is_borrowed) * self.model.len())
    }

    fn set_weight(&mut self, play: &mut Play) -> Option<()> {
        self.spend_on_update(play, 1)?;
        let index = match self.latest.first() {
            Some(&pick) if play.input.flag() => pick,
            _ => play.input.up_to(self.model.len()),
        };
        let weight = play.input.any_weight();
        let outcome = self.call(play, |sampler| sampler.set_weight(index, weight));
        assert_eq!(outcome.is_ok(), index < self.model.len() && is_valid(weight));
        if outcome.is_ok() {
            self.model.set(index, weight);
        }
        Some(())
    }

    fn set_weights(&mut self, play: &mut Play) -> Option<()> {
        let (len, count) = (self.model.len(), play.input.size());
        self.spend_on_update(play, count)?;
        let (first, stride) = (play.input.up_to(len), play.input.one_of(&[1, 0, 7]));
        let indices = (0..count).map(|at| (first + at * stride) % len.max(1));
        let mut updates = Vec::from_iter(indices.zip(play.input.run()));
        if play.input.flag() {
            updates.push((play.input.up_to(len), play.input.any_weight()));
        }
        let is_good = updates.iter().all(|&(index, weight)| index < len && is_valid(weight));
        if is_good && play.input.flag() {
            for &(index, weight) in &updates {
                self.sampler.set_weight(index, weight).unwrap();
            }
        } else {
            assert_eq!(self.call(play, |sampler| sampler.set_weights(&updates)).is_ok(), is_good);
        }
        if is_good {
            updates.iter().for_each(|&(index, weight)| self.model.set(index, weight));
        }
        Some(())
    }

    fn push(&mut self, play: &mut Play) -> Option<()> {
        let count = play.input.size();
        self.spend_on_update(play, count)?;
        for weight in play.input.run().take(count).chain([play.input.any_weight()]) {
            let outcome = self.call(play, |sampler| sampler.push(weight));
            assert_eq!(outcome.ok(), is_valid(weight).then_some(self.model.len()));
            if is_valid(weight) {
                self.model.push(weight);
            }
        }
        Some(())
    }
}
