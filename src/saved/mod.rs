//! Saved forms. Each type has one, beside its own fields, and pickles and serde both store it.
//!
//! A form is a few named fields of little-endian numbers, and any items that a reservoir holds.
//! `docs/saving.md` lists them.

#[cfg(feature = "serde")]
pub(crate) mod checkpoint;

use std::collections::BTreeMap;
use std::fmt;

use crate::error::{Error, Result, grow, reserve};

/// The version of the saved forms.
pub const FORMAT: u32 = 1;

/// A type with a saved form.
pub trait Save: Sized {
    /// Its name in a saved state.
    const KIND: &str;

    /// What it holds for its user, who knows how to store it.
    type Item;

    /// All of its state but the items. Take `self` apart, so that a new field cannot be missed.
    fn try_fields(&self) -> Result<Fields>;

    /// The same, for tests. It panics if memory runs out.
    fn fields(&self) -> Fields {
        self.try_fields().expect("there is memory for the fields")
    }

    /// The items, in the order that the fields refer to.
    fn items(&self) -> impl Iterator<Item = &Self::Item> {
        std::iter::empty()
    }

    /// How many items these fields refer to.
    fn item_count(_fields: &Fields) -> Result<usize, Damage> {
        Ok(0)
    }

    /// The inverse. It trusts nothing, since tables feed unsafe code.
    fn restore(fields: &Fields, items: Vec<Self::Item>) -> Result<Self, Damage>;
}

/// A part of several types' saved forms.
pub(crate) trait Part: Sized {
    fn save(&self, fields: Fields) -> Result<Fields>;
    fn restore(fields: &Fields) -> Result<Self, Damage>;
}

/// Why a saved state cannot be restored.
#[derive(Debug, PartialEq)]
pub enum Damage {
    /// This field is missing, or has a value that no history could have given it.
    Impossible(&'static str),
    /// The weights are refused, or do not fit in memory.
    Refused(Error),
}

impl From<Error> for Damage {
    fn from(error: Error) -> Self {
        Self::Refused(error)
    }
}

impl fmt::Display for Damage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Impossible(field) => write!(f, "is damaged: its {field} is impossible"),
            Self::Refused(error) => write!(f, "cannot be restored: {error}"),
        }
    }
}

/// Refuses `field` unless it is possible.
pub(crate) fn require(is_possible: bool, field: &'static str) -> Result<(), Damage> {
    if is_possible { Ok(()) } else { Err(Damage::Impossible(field)) }
}

/// A number as it is stored.
pub(crate) trait Plain: Sized {
    const BYTES: usize;
    fn write(self, bytes: &mut Vec<u8>);
    fn read(bytes: &[u8]) -> Option<Self>;
}

macro_rules! plain {
    ($($number:ty as $stored:ty),*) => {$(
        impl Plain for $number {
            const BYTES: usize = size_of::<$stored>();

            fn write(self, bytes: &mut Vec<u8>) {
                bytes.extend((self as $stored).to_le_bytes());
            }

            fn read(bytes: &[u8]) -> Option<Self> {
                <$stored>::from_le_bytes(bytes.try_into().ok()?).try_into().ok()
            }
        }
    )*};
}
plain!(u8 as u8, u32 as u32, i32 as i32, u64 as u64, usize as u64, f64 as f64);

/// The bytes of each field, by name.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Fields(pub BTreeMap<String, Vec<u8>>);

impl Fields {
    pub(crate) fn with<P: Plain>(
        mut self,
        name: &str,
        values: impl IntoIterator<Item = P>,
    ) -> Result<Self> {
        let mut values = values.into_iter();
        let mut bytes = Vec::new();
        reserve(&mut bytes, values.size_hint().0.saturating_mul(P::BYTES))?;
        values
            .try_for_each(|value| grow(&mut bytes, P::BYTES).map(|()| value.write(&mut bytes)))?;
        self.0.insert(name.into(), bytes);
        Ok(self)
    }

    pub(crate) fn with_part(self, part: &impl Part) -> Result<Self> {
        part.save(self)
    }

    pub(crate) fn part<P: Part>(&self) -> Result<P, Damage> {
        P::restore(self)
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    pub(crate) fn count<P: Plain>(&self, name: &'static str) -> Result<usize, Damage> {
        Ok(self.0.get(name).ok_or(Damage::Impossible(name))?.len() / P::BYTES)
    }

    pub(crate) fn list<P: Plain>(&self, name: &'static str) -> Result<Vec<P>, Damage> {
        let (bytes, mut values) = (self.0.get(name).ok_or(Damage::Impossible(name))?, Vec::new());
        reserve(&mut values, bytes.len() / P::BYTES)?;
        for value in bytes.chunks(P::BYTES) {
            values.push(P::read(value).ok_or(Damage::Impossible(name))?);
        }
        Ok(values)
    }

    pub(crate) fn list_if_any<P: Plain>(
        &self,
        name: &'static str,
    ) -> Result<Option<Vec<P>>, Damage> {
        self.has(name).then(|| self.list(name)).transpose()
    }

    pub(crate) fn array<P: Plain, const N: usize>(
        &self,
        name: &'static str,
    ) -> Result<[P; N], Damage> {
        self.list(name)?.try_into().map_err(|_| Damage::Impossible(name))
    }

    pub(crate) fn one<P: Plain>(&self, name: &'static str) -> Result<P, Damage> {
        self.array(name).map(|[value]| value)
    }

    /// For a field that the first release did not write.
    pub(crate) fn one_or<P: Plain>(&self, name: &'static str, absent: P) -> Result<P, Damage> {
        if self.has(name) { self.one(name) } else { Ok(absent) }
    }
}

/// With the feature `serde`, stores a type as its saved form.
macro_rules! saved_by_serde {
    ($name:ident $(<$item:ident>)?) => {
        #[cfg(feature = "serde")]
        impl<$($item: serde::Serialize)?> serde::Serialize for $name<$($item)?> {
            fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
                $crate::saved::checkpoint::write(self, to)
            }
        }

        #[cfg(feature = "serde")]
        impl<'de, $($item: serde::Deserialize<'de>)?> serde::Deserialize<'de> for $name<$($item)?> {
            fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                $crate::saved::checkpoint::read(from)
            }
        }
    };
}
pub(crate) use saved_by_serde;
