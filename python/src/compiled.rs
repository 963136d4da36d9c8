//! The boundary with code that Numba has compiled. `tombola/_numba/boundary.py` is its other side.
//!
//! Each entry takes a [`Call`], and is found by name in a capsule. A caller need not have the GIL.
//! Numba's cache outlives an upgrade, so any change to a `Call` or to an entry's meaning needs a new
//! number in `version!`. Older code then finds no capsule, and raises an error.

#![allow(unsafe_code)]

use std::borrow::Cow;
use std::ffi::{CStr, c_void};
use std::fmt::Debug;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::NonNull;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, LazyLock};

use pyo3::prelude::*;
use pyo3::types::PyCapsule;
use pyo3::{IntoPyObjectExt, ffi};
use tombola::rand::SeedableRng;
use tombola::{DefaultRng, GroupedSampler, WeightTable, internal};

use crate::memory::{collect, with_room};
use crate::once::Once;
use crate::refusal::Refusal;
use crate::sampler::Live;
use crate::shared::Shared;
use crate::turns::Turns;
use crate::updates::Update;
use crate::{grouped, resample};

macro_rules! version {
    () => {
        "compiled_2"
    };
}

type Result<T> = std::result::Result<T, Refusal>;

/// The caller fills in the arguments that its entry takes, and zeroes the rest. It keeps the
/// samplers, the arrays and the generator alive for the call.
#[repr(C)]
struct Call<'a> {
    sampler: Option<&'a Shared<Live>>,
    grouped: Option<&'a Shared<GroupedSampler>>,
    /// An index, a group, a stream, or the bytes in each character of a text.
    number: Integer,
    k: Integer,
    weight: f64,
    /// `len` values of 8 bytes, which need not be aligned. Only `draw_into` may be given a `stride`
    /// that does not put them side by side.
    array: *mut u8,
    len: usize,
    stride: isize,
    /// `index_count` integers of 8 bytes, side by side, which need not be aligned. For `resample`,
    /// they are the characters of a text.
    indices: *const u64,
    index_count: usize,
    are_indices_signed: bool,
    /// A number, or if there is a `generator`, the address of its state: 0 for the thread's own.
    seed: Integer,
    generator: Option<extern "C" fn(usize) -> u64>,
    replace: bool,
    logs: bool,
    reply: Reply,
}

#[repr(C)]
#[derive(Clone, Copy)]
struct Integer {
    bits: u64,
    is_signed: bool,
}

/// A number's bits, or the address and length of what `owner` holds until `release` is given it.
#[repr(C)]
struct Reply {
    word: u64,
    len: usize,
    owner: *mut c_void,
    release: *const c_void,
}

impl Reply {
    fn owning<T>(owner: T, place: impl FnOnce(&mut T) -> (usize, usize)) -> Self {
        extern "C" fn release<T>(_owner: Box<T>) {}
        let owner = Box::leak(Box::new(owner));
        let (address, len) = place(owner);
        let owner = std::ptr::from_mut(owner);
        Self { word: address as u64, len, owner: owner.cast(), release: release::<T> as _ }
    }
}

/// What an entry may return.
trait Answer {
    fn put(self, reply: &mut Reply);
}

impl Answer for usize {
    fn put(self, reply: &mut Reply) {
        reply.word = self as u64;
    }
}

impl Answer for f64 {
    fn put(self, reply: &mut Reply) {
        reply.word = self.to_bits();
    }
}

impl Answer for () {
    fn put(self, _: &mut Reply) {}
}

impl<T> Answer for Vec<T> {
    fn put(self, reply: &mut Reply) {
        *reply = Reply::owning(self, |values| (values.as_mut_ptr() as usize, values.len()));
    }
}

impl<S> Answer for Shared<S> {
    fn put(self, reply: &mut Reply) {
        *reply = Reply::owning(self, |shared| (shared.address(), 0));
    }
}

impl Integer {
    #[inline(always)]
    fn unsigned(self, refusal: impl FnOnce(i64) -> Refusal) -> Result<u64> {
        let signed = self.bits as i64;
        if self.is_signed && signed < 0 { Err(refusal(signed)) } else { Ok(self.bits) }
    }

    #[inline(always)]
    fn count(self, name: &str) -> Result<u64> {
        self.unsigned(|value| Refusal::Value(format!("{name} is {value}, which is negative")))
    }
}

/// A lock on a cache line of its own, so that threads with different generators do not meet.
#[repr(align(128))]
struct GeneratorLock(Turns<()>);

static GENERATOR_LOCKS: LazyLock<[GeneratorLock; 61]> =
    LazyLock::new(|| std::array::from_fn(|_| GeneratorLock(Turns::new(()))));

/// Numba ignores the lock of NumPy's generator, so without ours two threads could get one word.
fn next_word(next: extern "C" fn(usize) -> u64, state: usize) -> u64 {
    if state == 0 {
        return next(state);
    }
    let (before, after) = GENERATOR_LOCKS.split_at(state % GENERATOR_LOCKS.len());
    // All threads pass over a lock that a fork has left taken, and so meet at the next.
    let _turn = after.iter().chain(before).find_map(|GeneratorLock(lock)| {
        // After a brief wait, it releases the GIL: a generator that is written in Python needs it.
        lock.wait(|| true).or_else(|_| without_gil(|| lock.wait(|| false))).ok()
    });
    next(state)
}

fn negative_index(index: i64) -> Refusal {
    Refusal::Index(format!("index {index} is out of range: indices count from 0"))
}

impl Call<'_> {
    #[inline(always)]
    fn k(&self) -> Result<usize> {
        Ok(self.k.count("k")? as usize)
    }

    #[inline(always)]
    fn index(&self) -> Result<usize> {
        Ok(self.number.unsigned(negative_index)? as usize)
    }

    fn integers(&self) -> impl Iterator<Item = u64> {
        // SAFETY: the caller holds `index_count` integers there.
        (0..self.index_count).map(|at| unsafe { self.indices.add(at).read_unaligned() })
    }

    fn text(&self) -> String {
        let character = |at| {
            // SAFETY: the caller holds `index_count` characters there, each of `number` bytes.
            let code = unsafe {
                match self.number.bits {
                    1 => self.indices.cast::<u8>().add(at).read().into(),
                    2 => self.indices.cast::<u16>().add(at).read_unaligned().into(),
                    _ => self.indices.cast::<u32>().add(at).read_unaligned(),
                }
            };
            char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER)
        };
        (0..self.index_count.min(resample::LONGEST_NAME)).map(character).collect()
    }

    /// Maps each place and its index, into memory that no other thread can change after the check.
    fn map_indices<T>(&self, mut map: impl FnMut(usize, usize) -> T) -> Result<Vec<T>> {
        let mut least = 0;
        let values = collect(self.integers().enumerate().map(|(at, index)| {
            least = least.min(index as i64);
            map(at, index as usize)
        }))?;
        self.check_least(least).map(|()| values)
    }

    #[inline(always)]
    fn check_least(&self, least: i64) -> Result<()> {
        if self.are_indices_signed && least < 0 { Err(negative_index(least)) } else { Ok(()) }
    }

    fn seed(&self) -> Result<impl Fn() -> u64> {
        let (seed, generator) = (self.seed.count("the seed")?, self.generator);
        Ok(move || generator.map_or(seed, |next| next_word(next, seed as usize)))
    }

    fn weights(&self) -> Result<Cow<'_, [f64]>> {
        let first = self.array.cast::<f64>();
        if self.len > 0 && first.is_aligned() {
            // SAFETY: the caller holds `len` floats there. If another thread writes to them, the core
            // copies them before it checks them, or scans them with checked indices.
            return Ok(Cow::Borrowed(unsafe { std::slice::from_raw_parts(first, self.len) }));
        }
        // SAFETY: the caller holds `len` floats there.
        Ok(collect((0..self.len).map(|at| unsafe { first.add(at).read_unaligned() }))?.into())
    }

    fn draw_excluding(&self) -> Result<Vec<usize>> {
        let k = self.k()?;
        let excluded = self.map_indices(|_, index| index)?;
        Ok(turn(self.sampler, |Live { sampler, .. }| match self.replace {
            true => internal::draw_with_replacement_excluding(sampler, k, &excluded),
            false => sampler.draw_excluding(k, &excluded),
        })??)
    }

    /// Gives `apply` each index with its weight. A few stay on the stack, since an allocation costs as
    /// much as two updates.
    #[inline(always)]
    fn update(
        &self,
        weight: impl Fn(usize) -> f64,
        apply: impl FnOnce(&[Update]) -> Result<()>,
    ) -> Result<()> {
        const FEW: usize = 8;
        let (mut few, many) = ([(0, 0.0); FEW], &mut Vec::new());
        let updates: &[Update] = if let Some(few) = few.get_mut(..self.index_count) {
            let mut least = 0;
            for (at, (update, index)) in few.iter_mut().zip(self.integers()).enumerate() {
                (*update, least) = ((index as usize, weight(at)), least.min(index as i64));
            }
            self.check_least(least)?;
            few
        } else {
            *many = self.map_indices(|at, index| (index, weight(at)))?;
            many
        };
        apply(updates)
    }

    #[inline(always)]
    fn update_each(&self, apply: impl FnOnce(&[Update]) -> Result<()>) -> Result<()> {
        let (first, len) = (self.array.cast::<f64>(), self.len);
        // SAFETY: the caller holds `len` floats there.
        let weight = |at| if at < len { unsafe { first.add(at).read_unaligned() } } else { 0.0 };
        // As in Python, a negative index is named before lengths that differ.
        self.update(weight, |updates| match updates.len() {
            count if count == len => apply(updates),
            count => Err(Refusal::Value(format!("there are {count} indices and {len} weights"))),
        })
    }

    #[inline(always)]
    fn set_weight(&self, index: usize, weight: f64) -> Result<()> {
        quick(
            self.sampler,
            #[inline(always)]
            move |live| live.set_weight(index, weight),
        )
    }

    #[inline(always)]
    fn set_weights(&self, updates: &[Update]) -> Result<()> {
        match *updates {
            [(index, weight)] => self.set_weight(index, weight),
            _ => quick(self.sampler, |live| live.update(|sampler| sampler.set_weights(updates))),
        }
    }

    #[inline(always)]
    fn grouped_set_weights(&self, updates: &[Update]) -> Result<()> {
        quick(self.grouped, |sampler| sampler.set_weights(updates))
    }

    fn grouped_draw(&self) -> Result<Vec<usize>> {
        let (group, k) = (self.index()?, self.k()?);
        Ok(turn(self.grouped, |sampler| match self.replace {
            true => sampler.draw_with_replacement(group, k),
            false => sampler.draw(group, k),
        })??)
    }

    fn grouped_draw_excluding(&self) -> Result<Vec<usize>> {
        let (group, k, excluded) = (self.index()?, self.k()?, self.map_indices(|_, index| index)?);
        Ok(turn(self.grouped, |sampler| {
            grouped::draw_excluding(sampler, group, k, &excluded, self.replace)
        })??)
    }

    /// The core trusts the picks that it has made, so it never works in an array that others see.
    fn draw_into(&self) -> Result<()> {
        const FEW: usize = 32;
        if self.len > 1 && self.stride != size_of::<i64>() as isize {
            return Err(Refusal::Value("out is not contiguous".into()));
        }
        let (mut few, many) = ([0; FEW], &mut Vec::new());
        let picks: &[usize] = if let Some(few) = few.get_mut(..self.len) {
            turn(self.sampler, |live| live.sampler.draw_into(few))??;
            few
        } else {
            *many = turn(self.sampler, |live| live.sampler.draw(self.len))??;
            many
        };
        // SAFETY: the caller holds `len` writable values there, side by side as checked above, and
        // `picks` has as many, elsewhere.
        unsafe { self.array.copy_from_nonoverlapping(picks.as_ptr().cast(), size_of_val(picks)) };
        Ok(())
    }

    fn seeded(&self, build: fn(&[f64]) -> tombola::Result<WeightTable>) -> Result<Shared<Live>> {
        let (seed, table) = (self.seed()?, build(&self.weights()?)?);
        Ok(Live::share(tombola::Sampler::from_table(Arc::new(table), seed())))
    }

    /// The items, and then their counts.
    fn draw_counts(&self) -> Result<Vec<u64>> {
        let k = self.k.count("k")?;
        let pairs = turn(self.sampler, |live| live.sampler.draw_counts(k))??;
        let items = pairs.iter().map(|&(item, _)| item as u64);
        Ok(collect(items.chain(pairs.iter().map(|&(_, count)| count)))?)
    }

    fn resample(&self) -> Result<Vec<usize>> {
        let (k, seed, values) = (self.k()?, self.seed()?, self.weights()?);
        let resampler = resample::prepare(&values, k, &self.text(), self.logs)?;
        Ok(resampler.draw(&mut DefaultRng::seed_from_u64(seed())))
    }

    /// `to_count` gives `None` for a value that is not whole, or is negative.
    fn downsample<T: Copy + Debug>(
        &self,
        values: impl Iterator<Item = T>,
        to_count: impl Fn(T) -> Option<u64>,
    ) -> Result<Vec<u64>> {
        const LIMIT: u64 = internal::MAX_COUNT;
        let (k, seed) = (self.k.count("k")?, self.seed()?);
        let mut counts = with_room(values.size_hint().0)?;
        for (at, value) in values.enumerate() {
            counts.push(to_count(value).filter(|&count| count <= LIMIT).ok_or_else(|| {
                // As Python writes it, with "nan".
                let value = format!("{value:?}").to_lowercase();
                Refusal::Value(format!(
                    "the count at index {at} is {value}: counts must be whole numbers from 0 to {LIMIT}"
                ))
            })?);
        }
        let population = internal::Population::new(counts, k)?;
        let mut rng = DefaultRng::seed_from_u64(seed());
        Ok(population.downsample_until(&mut rng, &AtomicBool::new(false))?)
    }

    fn draw_once(&self) -> Result<Vec<usize>> {
        let (k, replace, logs) = (self.k()?, self.replace, self.logs);
        let once = Once { k, replace, logs, is_seed_random: self.generator.is_some() };
        Ok(once.draw(&self.weights()?, self.seed()?)?)
    }
}

/// Numba zeroes a variable that was never assigned, and lets code use it.
#[inline(always)]
fn assigned<S>(shared: Option<&Shared<S>>) -> Result<&Shared<S>> {
    shared.ok_or(Refusal::Runtime("a sampler's variable was used before it was assigned"))
}

#[inline(always)]
fn turn<S: Clone + Send + 'static, T>(
    shared: Option<&Shared<S>>,
    job: impl FnOnce(&mut S) -> T,
) -> Result<T> {
    let shared = assigned(shared)?;
    match shared.try_turn() {
        Some(mut turn) => Ok(job(turn.value())),
        None => after_waiting(shared, job),
    }
}

/// A turn for a job of a few nanoseconds. With the error boxed the result stays in registers: a copy
/// through memory would cost more than the job.
#[inline(always)]
fn quick<S: Clone + Send + 'static, T>(
    shared: Option<&Shared<S>>,
    job: impl FnOnce(&mut S) -> tombola::Result<T>,
) -> Result<T> {
    let outcome = turn(
        shared,
        #[inline(always)]
        |sampler| job(sampler).map_err(Box::new),
    );
    outcome?.map_err(|error| (*error).into())
}

#[cold]
#[inline(never)]
fn after_waiting<S: Clone + Send + 'static, T>(
    shared: &Shared<S>,
    job: impl FnOnce(&mut S) -> T,
) -> Result<T> {
    if let Some(mut turn) = shared.wait_briefly() {
        return Ok(job(turn.value()));
    }
    // A long call needs the GIL to end.
    without_gil(|| shared.wait().map(|mut turn| job(turn.value())))
}

/// Runs a job that uses no Python. There is no asking whether this thread has the GIL.
fn without_gil<T>(job: impl FnOnce() -> T) -> T {
    struct WithoutGil(ffi::PyGILState_STATE, *mut ffi::PyThreadState);
    impl Drop for WithoutGil {
        fn drop(&mut self) {
            // SAFETY: this undoes the two calls that made it, on their thread, in reverse order.
            unsafe {
                ffi::PyEval_RestoreThread(self.1);
                ffi::PyGILState_Release(self.0);
            }
        }
    }
    // SAFETY: any thread may take the GIL, and having it, may release it. No job uses Python.
    let _released = unsafe { WithoutGil(ffi::PyGILState_Ensure(), ffi::PyEval_SaveThread()) };
    job()
}

/// The address of a new reference to a Python object. The caller has the GIL.
fn new_object(object: impl for<'py> IntoPyObject<'py>) -> Result<usize> {
    let object = Python::attach(|py| object.into_py_any(py));
    Ok(object.map_err(|_| Refusal::Runtime("no room for a sampler"))?.into_ptr() as usize)
}

/// Gives 0, or the number of an error's class, and then the reply is its message.
#[inline(always)]
fn answer<T: Answer>(call: &mut Call<'_>, job: impl FnOnce(&Call<'_>) -> Result<T>) -> u32 {
    #[cold]
    #[inline(never)]
    fn refuse(refusal: Refusal, reply: &mut Reply) -> u32 {
        let (class, message) = match refusal {
            Refusal::Value(message) => (1, message),
            Refusal::Index(message) => (2, message),
            Refusal::Runtime(message) => (3, message.into()),
        };
        message.into_bytes().put(reply);
        class
    }
    let outcome = catch_unwind(AssertUnwindSafe(|| match job(call) {
        Ok(answer) => {
            answer.put(&mut call.reply);
            0
        }
        Err(refusal) => refuse(refusal, &mut call.reply),
    }));
    outcome.unwrap_or_else(|_| {
        refuse(Refusal::Runtime("tombola met a bug of its own"), &mut call.reply)
    })
}

macro_rules! entries {
    ($($name:ident: $job:expr;)*) => {
        pub fn export(native: &Bound<'_, PyModule>) -> PyResult<()> {
            // Now, since a fork during their making would hang the child.
            LazyLock::force(&GENERATOR_LOCKS);
            let entries = PyModule::new(native.py(), version!())?;
            $({
                extern "C" fn $name(call: &mut Call<'_>) -> u32 {
                    answer(call, #[inline(always)] $job)
                }
                let path = concat!("tombola._native.", version!(), ".", stringify!($name), "\0");
                entries.add(stringify!($name), capsule(native.py(), $name, path)?)?;
            })*
            native.add(version!(), entries)
        }
    };
}

entries! {
    seeded: |call| call.seeded(WeightTable::new);
    unseeded: |call| Ok(Live::share(tombola::Sampler::new(&call.weights()?)?));
    seeded_from_logs: |call| call.seeded(WeightTable::from_logs);
    unseeded_from_logs: |call| {
        let table = WeightTable::from_logs(&call.weights()?)?;
        Ok(Live::share(tombola::Sampler::new(table.weights())?))
    };
    draw_once: |call| call.draw_once();
    resample: |call| call.resample();
    downsample: |call| match call.are_indices_signed {
        true => call.downsample(call.integers().map(u64::cast_signed), |count| count.try_into().ok()),
        false => call.downsample(call.integers(), Some),
    };
    downsample_floats: |call| {
        let whole = |value: f64| (value as u64 as f64 == value).then_some(value as u64);
        call.downsample(call.weights()?.iter().copied(), whole)
    };
    draw_one: |call| quick(call.sampler, |live| live.sampler.draw_one());
    draw: |call| {
        let k = call.k()?;
        Ok(turn(call.sampler, |live| match call.replace {
            true => live.sampler.draw_with_replacement(k),
            false => live.sampler.draw(k),
        })??)
    };
    draw_excluding: |call| call.draw_excluding();
    draw_into: |call| call.draw_into();
    draw_counts: |call| call.draw_counts();
    fork: |call| {
        let stream = call.number.count("stream")?;
        turn(call.sampler, |live| live.sampler.fork(stream)).map(Live::share)
    };
    set_weight: |call| {
        let index = call.index()?;
        call.set_weight(index, call.weight)
    };
    set_weights: |call| call.update_each(|updates| call.set_weights(updates));
    set_weights_to_one_value: |call| call.update(|_| call.weight, |updates| call.set_weights(updates));
    push: |call| quick(call.sampler, |live| live.update(|s| s.push(call.weight)));
    weight: |call| {
        let index = call.index()?;
        quick(call.sampler, |live| live.weight(index))
    };
    total: |call| turn(call.sampler, |live| live.sampler.table().total());
    positive_count: |call| turn(call.sampler, |live| live.sampler.table().positive_count());
    len: |call| turn(call.sampler, |live| live.sampler.table().len());
    object: |call| new_object(crate::sampler::Sampler(assigned(call.sampler)?.clone()));
    grouped_draw_one: |call| {
        let group = call.index()?;
        quick(call.grouped, |sampler| sampler.draw_one(group))
    };
    grouped_draw: |call| call.grouped_draw();
    grouped_draw_excluding: |call| call.grouped_draw_excluding();
    grouped_set_weight: |call| {
        let index = call.index()?;
        quick(call.grouped, |sampler| sampler.set_weight(index, call.weight))
    };
    grouped_set_weights: |call| call.update_each(|updates| call.grouped_set_weights(updates));
    grouped_set_weights_to_one_value: |call| {
        call.update(|_| call.weight, |updates| call.grouped_set_weights(updates))
    };
    grouped_weight: |call| {
        let index = call.index()?;
        quick(call.grouped, |sampler| grouped::weight(sampler, index))
    };
    grouped_total: |call| {
        let group = call.index()?;
        quick(call.grouped, |sampler| sampler.total(group))
    };
    grouped_positive_count: |call| {
        let group = call.index()?;
        quick(call.grouped, |sampler| sampler.positive_count(group))
    };
    grouped_fork: |call| {
        let stream = call.number.count("stream")?;
        turn(call.grouped, |sampler| sampler.fork(stream)).map(Shared::new)
    };
    grouped_object: |call| new_object(grouped::GroupedSampler(assigned(call.grouped)?.clone()));
}

fn capsule<'py>(
    py: Python<'py>,
    entry: extern "C" fn(&mut Call<'_>) -> u32,
    path: &'static str,
) -> PyResult<Bound<'py, PyCapsule>> {
    let path = CStr::from_bytes_until_nul(path.as_bytes()).unwrap_or_default();
    // SAFETY: a function's address is not null, and lasts: Python never unloads an extension.
    unsafe { PyCapsule::new_with_pointer(py, NonNull::new_unchecked(entry as *mut c_void), path) }
}
