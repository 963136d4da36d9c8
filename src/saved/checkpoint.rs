//! A saved form in serde's model. Its numbers travel as bytes, so no format can round them.

use std::collections::BTreeMap;
use std::fmt;
use std::marker::PhantomData;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde::de::value::MapAccessDeserializer;
use serde::de::{DeserializeSeed, Error, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer, ser};

use super::{FORMAT, Fields, Save, require};
use crate::error::{collect, copy, push, reserve};
use crate::machine::zeroed;

#[derive(Serialize, Deserialize)]
struct Checkpoint<T> {
    /// It comes first, and is checked at once, since what follows may differ in a later format.
    format: Format,
    kind: String,
    fields: BTreeMap<String, Bytes>,
    checksum: u32,
    items: Vec<T>,
}

pub(crate) fn write<T: Save, S: Serializer>(value: &T, to: S) -> Result<S::Ok, S::Error>
where
    T::Item: Serialize,
{
    let fields = value.try_fields().map_err(ser::Error::custom)?;
    let checksum = checksum(&fields);
    let fields = fields.0.into_iter().map(|(name, bytes)| (name, Bytes(bytes))).collect();
    let items = collect(value.items()).map_err(ser::Error::custom)?;
    Checkpoint { format: Format(FORMAT), kind: T::KIND.into(), fields, checksum, items }
        .serialize(to)
}

pub(crate) fn read<'de, T: Save, D: Deserializer<'de>>(from: D) -> Result<T, D::Error>
where
    T::Item: Deserialize<'de>,
{
    const MEMBERS: &[&str] = &["format", "kind", "fields", "checksum", "items"];
    let (fields, items) =
        from.deserialize_struct("Checkpoint", MEMBERS, Reader::<T>(PhantomData))?;
    T::restore(&fields, items).map_err(refused::<T, _>)
}

fn refused<T: Save, E: Error>(why: impl fmt::Display) -> E {
    E::custom(format!("the saved {} {why}", T::KIND))
}

/// Reads a [`Checkpoint`] of this kind, and checks its fields.
struct Reader<T>(PhantomData<T>);

impl<T: Save> Reader<T> {
    fn check<E: Error>(
        kind: String,
        fields: BTreeMap<String, Bytes>,
        sum: u32,
    ) -> Result<Fields, E> {
        if kind != T::KIND {
            return Err(refused::<T, E>(format_args!("is of another kind: {kind:?}")));
        }
        let fields = Fields(fields.into_iter().map(|(name, bytes)| (name, bytes.0)).collect());
        if checksum(&fields) != sum {
            return Err(refused::<T, E>("is damaged: its checksum does not match"));
        }
        Ok(fields)
    }
}

impl<'de, T: Save<Item: Deserialize<'de>>> Visitor<'de> for Reader<T> {
    type Value = (Fields, Vec<T::Item>);

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a saved {}", T::KIND)
    }

    /// A format that names the members spends some input on each item, so their list must end.
    fn visit_map<A: MapAccess<'de>>(self, members: A) -> Result<Self::Value, A::Error> {
        let saved = Checkpoint::deserialize(MapAccessDeserializer::new(members))?;
        Ok((Self::check(saved.kind, saved.fields, saved.checksum)?, saved.items))
    }

    /// In the others an item may take no bytes, and a damaged count could ask for them for ever. So
    /// the fields, which have a checksum, say how many to expect.
    fn visit_seq<A: SeqAccess<'de>>(self, mut members: A) -> Result<Self::Value, A::Error> {
        let short = || refused::<T, A::Error>("is damaged: it ends too soon");
        let Format(_) = members.next_element()?.ok_or_else(short)?;
        let kind = members.next_element()?.ok_or_else(short)?;
        let fields = members.next_element()?.ok_or_else(short)?;
        let fields = Self::check(kind, fields, members.next_element()?.ok_or_else(short)?)?;
        let count = T::item_count(&fields).map_err(refused::<T, _>)?;
        let items = members.next_element_seed(Items::<T> { count, kind: PhantomData })?;
        Ok((fields, items.ok_or_else(short)?))
    }
}

/// Reads a list that should have this many items.
struct Items<T> {
    count: usize,
    kind: PhantomData<T>,
}

impl<'de, T: Save<Item: Deserialize<'de>>> DeserializeSeed<'de> for Items<T> {
    type Value = Vec<T::Item>;

    fn deserialize<D: Deserializer<'de>>(self, from: D) -> Result<Self::Value, D::Error> {
        from.deserialize_seq(self)
    }
}

impl<'de, T: Save<Item: Deserialize<'de>>> Visitor<'de> for Items<T> {
    type Value = Vec<T::Item>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a list of {} items", self.count)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Self::Value, A::Error> {
        let mut items = Vec::new();
        while let Some(item) = list.next_element()? {
            require(items.len() < self.count, "list of items")
                .and_then(|()| Ok(push(&mut items, item)?))
                .map_err(refused::<T, _>)?;
        }
        Ok(items)
    }
}

/// A number of a format. Only a known one can be read.
#[derive(Serialize, Deserialize)]
#[serde(transparent)]
struct Format(#[serde(deserialize_with = "known_format")] u32);

fn known_format<'de, D: Deserializer<'de>>(from: D) -> Result<u32, D::Error> {
    match u32::deserialize(from)? {
        FORMAT => Ok(FORMAT),
        0 => Err(Error::custom("the saved state is damaged: it has format 0")),
        newer => Err(Error::custom(format!(
            "the saved state has format {newer}, and this tombola reads up to {FORMAT}: upgrade it"
        ))),
    }
}

fn checksum(fields: &Fields) -> u32 {
    let mut crc = crc32fast::Hasher::new();
    for part in fields.0.iter().flat_map(|(name, bytes)| [name.as_bytes(), bytes]) {
        crc.update(&(part.len() as u64).to_le_bytes());
        crc.update(part);
    }
    crc.finalize()
}

/// Base64 in a format of text.
struct Bytes(Vec<u8>);

impl Serialize for Bytes {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        if to.is_human_readable() {
            let mut text = zeroed(self.0.len().div_ceil(3) * 4).map_err(ser::Error::custom)?;
            BASE64_STANDARD.encode_slice(&self.0, &mut text).map_err(ser::Error::custom)?;
            to.serialize_str(str::from_utf8(&text).map_err(ser::Error::custom)?)
        } else {
            to.serialize_bytes(&self.0)
        }
    }
}

impl<'de> Deserialize<'de> for Bytes {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        if from.is_human_readable() {
            // An untagged enum buffers a binary format's bytes, and then claims to be text.
            from.deserialize_any(BytesVisitor)
        } else {
            from.deserialize_byte_buf(BytesVisitor)
        }
    }
}

struct BytesVisitor;

impl Visitor<'_> for BytesVisitor {
    type Value = Bytes;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("bytes, or a string of base64")
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<Bytes, E> {
        let damaged = |error| E::custom(format!("the saved state is damaged: {error}"));
        let mut bytes = Vec::new();
        reserve(&mut bytes, base64::decoded_len_estimate(text.len())).map_err(E::custom)?;
        BASE64_STANDARD.decode_vec(text, &mut bytes).map_err(damaged)?;
        Ok(Bytes(bytes))
    }

    fn visit_bytes<E: Error>(self, bytes: &[u8]) -> Result<Bytes, E> {
        copy(bytes).map(Bytes).map_err(E::custom)
    }

    fn visit_byte_buf<E: Error>(self, bytes: Vec<u8>) -> Result<Bytes, E> {
        Ok(Bytes(bytes))
    }
}
