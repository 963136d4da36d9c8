//! Draws of a `GroupedSampler`.

use tombola::rand::Rng;
use tombola::{Error, GroupedSampler};

use crate::model::{Ask, Model};
use crate::play::Play;

struct Groups {
    weights: Vec<f64>,
    offsets: Vec<usize>,
    models: Vec<Model<'static>>,
}

pub fn seeded(play: &mut Play) -> Option<()> {
    let groups = Groups::new(play)?;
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
    let groups = Groups::new(play)?;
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
            0..3 => {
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
