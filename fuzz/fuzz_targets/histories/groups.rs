//! Draws and updates of a `GroupedSampler`.

use tombola::rand::Rng;
use tombola::{Error, GroupedSampler};

use crate::model::{Ask, Model, is_valid};
use crate::play::Play;
use crate::rounds::list;
use crate::table::filled;

struct Groups {
    weights: Vec<f64>,
    offsets: Vec<usize>,
    models: Vec<Model<'static>>,
}

pub fn seeded(play: &mut Play) -> Option<()> {
    let mut groups = Groups::new(play)?;
    let mut sampler = GroupedSampler::seeded(&groups.weights, &groups.offsets, 1).unwrap();
    loop {
        match play.next_call()? {
            0..4 => {
                play.spend(groups.weights.len())?;
                play.restore(&mut sampler);
            }
            4 => sampler = sampler.fork(play.input.byte().into()),
            call => groups.step(play, &mut sampler, call)?,
        }
    }
}

pub fn with_rng(play: &mut Play) -> Option<()> {
    let mut groups = Groups::new(play)?;
    let mut sampler =
        GroupedSampler::with_rng(&groups.weights, &groups.offsets, play.words.clone()).unwrap();
    loop {
        let call = play.next_call()?;
        groups.step(play, &mut sampler, call)?;
    }
}

impl Groups {
    fn new(play: &mut Play) -> Option<Self> {
        let (mut weights, mut offsets) = (Vec::new(), vec![0]);
        for _ in 0..=play.input.up_to(3) {
            let part = play.weights()?;
            let size = if play.input.flag() { play.input.size() } else { part.len() };
            for group in part.chunks(size.max(1)) {
                weights.extend(group);
                offsets.push(weights.len());
            }
            offsets.extend(play.input.flag().then_some(weights.len()));
        }
        play.spend(10 * offsets.len())?;
        let models = offsets.windows(2).map(|ends| Model::new(weights[ends[0]..ends[1]].to_vec()));
        Some(Self { models: models.collect(), weights, offsets })
    }

    fn step(
        &mut self,
        play: &mut Play,
        sampler: &mut GroupedSampler<impl Rng + Clone>,
        call: u8,
    ) -> Option<()> {
        match call {
            ..36 => self.draw(play, sampler, call),
            36..44 => self.draw_excluding(play, sampler),
            44..60 => self.update(play, sampler, call >= 54),
            _ => self.check_weights(play, sampler),
        }
    }

    fn update(
        &mut self,
        play: &mut Play,
        sampler: &mut GroupedSampler<impl Rng>,
        is_batch: bool,
    ) -> Option<()> {
        let len = self.weights.len();
        let indices = if is_batch { list(play, len)? } else { Vec::new() };
        let mut updates = Vec::from_iter(indices.into_iter().zip(play.input.run()));
        updates.push((play.input.up_to(len), play.input.any_weight()));
        // Each may sum a whole group again.
        play.spend(updates.len() * len.min(4096) / 16)?;
        let outcome = match updates[..] {
            [(index, weight)] => sampler.set_weight(index, weight),
            _ => sampler.set_weights(&updates),
        };
        let is_good = updates.iter().all(|&(index, weight)| index < len && is_valid(weight));
        assert_eq!(outcome.is_ok(), is_good);
        for &(index, weight) in updates.iter().filter(|_| is_good) {
            let group = self.offsets.partition_point(|&offset| offset <= index) - 1;
            self.models[group].set(index - self.offsets[group], weight);
            self.weights[index] = weight;
        }
        Some(())
    }

    fn check_weights(&self, play: &mut Play, sampler: &GroupedSampler<impl Rng>) -> Option<()> {
        play.spend(4 * self.weights.len() + 10 * self.models.len())?;
        let fresh = GroupedSampler::seeded(&self.weights, &self.offsets, 1).unwrap();
        for index in 0..=self.weights.len() {
            assert_eq!(sampler.weight(index), self.weights.get(index).copied());
        }
        for (group, model) in self.models.iter().enumerate() {
            assert_eq!(sampler.positive_count(group), Ok(model.positive));
            assert_eq!(sampler.total(group), fresh.total(group));
            model.check_total(sampler.total(group).unwrap());
        }
        Some(())
    }

    fn draw_excluding(
        &self,
        play: &mut Play,
        sampler: &mut GroupedSampler<impl Rng>,
    ) -> Option<()> {
        let group = play.input.up_to(self.models.len().checked_sub(1)?);
        let (model, len) = (&self.models[group], self.weights.len());
        let excluded = &list(play, len)?;
        let own = excluded.iter().map(|item| item.wrapping_sub(self.offsets[group]));
        let own = &Vec::from_iter(own.filter(|&item| item < model.len()));
        let k = play.input.k(model.positive.saturating_sub(own.len()));
        play.spend(4 * k)?;
        let outcome = match play.input.flag() {
            true => sampler.draw_excluding(group, k, excluded),
            false => filled(k, |picks| sampler.draw_excluding_into(group, picks, excluded)),
        };
        if excluded.contains(&len) {
            assert_eq!(outcome, Err(Error::IndexOutOfRange { index: len, len }));
        } else {
            let outcome = outcome.map(|picks| self.within(group, &picks));
            play.check(model, Ask { k, replace: false, excluded: own }, outcome);
        }
        Some(())
    }

    fn draw(
        &self,
        play: &mut Play,
        sampler: &mut GroupedSampler<impl Rng + Clone>,
        call: u8,
    ) -> Option<()> {
        let groups = self.models.len();
        let group = play.input.up_to(groups);
        let Some(model) = self.models.get(group) else {
            assert_eq!(sampler.draw(group, 1), Err(Error::GroupOutOfRange { group, groups }));
            return Some(());
        };
        let k = play.input.k(model.positive);
        play.spend(4 * k)?;
        match call % 8 {
            0 => {
                let outcome = sampler.draw_with_replacement(group, k);
                play.check(
                    model,
                    Ask::new(k, true),
                    outcome.map(|picks| self.within(group, &picks)),
                );
            }
            1..3 => {
                let outcome = sampler.draw(group, k).map(|picks| self.within(group, &picks));
                play.check(model, Ask::distinct(k), outcome);
            }
            3 => {
                let outcome = sampler.draw_one(group).map(|pick| self.within(group, &[pick]));
                play.check(model, Ask::distinct(1), outcome);
            }
            4 if play.is_second => *sampler = sampler.clone(),
            4 => {}
            way => {
                let (count, replace) = (play.input.size(), way == 5);
                play.spend(count.saturating_mul(20 + 4 * k))?;
                let entries = Vec::from_iter((0..count).map(|at| ((group + at) % groups, k)));
                let (picks, offsets) = match replace {
                    true => sampler.draw_each_with_replacement(&entries).unwrap(),
                    false => sampler.draw_each(&entries).unwrap(),
                };
                assert_eq!((offsets.len(), offsets.last()), (count + 1, Some(&picks.len())));
                for (&(group, _), ends) in entries.iter().zip(offsets.windows(2)) {
                    let model = &self.models[group];
                    let k = if replace && model.positive > 0 { k } else { k.min(model.positive) };
                    let picks = self.within(group, &picks[ends[0]..ends[1]]);
                    play.check(model, Ask::new(k, replace), Ok(picks));
                }
            }
        }
        Some(())
    }

    fn within(&self, group: usize, picks: &[usize]) -> Vec<usize> {
        picks.iter().map(|pick| pick.checked_sub(self.offsets[group]).unwrap()).collect()
    }
}
