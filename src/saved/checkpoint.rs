//! A saved form in serde's model. Its numbers travel as bytes, so no format can round them.

use std::collections::BTreeMap;
use std::fmt;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde::de::{Error, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{FORMAT, Fields, Save};

#[derive(Serialize, Deserialize)]
struct Checkpoint<T> {
    /// It comes first, and is checked at once, since what follows may differ in a later format.
    #[serde(deserialize_with = "known_format")]
    format: u32,
    kind: String,
    fields: BTreeMap<String, Bytes>,
    checksum: u32,
    items: Vec<T>,
}

pub(crate) fn write<T: Save, S: Serializer>(value: &T, to: S) -> Result<S::Ok, S::Error>
where
    T::Item: Serialize,
{
    let fields = value.fields();
    let checksum = checksum(&fields);
    let fields = fields.0.into_iter().map(|(name, bytes)| (name, Bytes(bytes))).collect();
    let items = value.items().collect();
    Checkpoint { format: FORMAT, kind: T::KIND.into(), fields, checksum, items }.serialize(to)
}

pub(crate) fn read<'de, T: Save, D: Deserializer<'de>>(from: D) -> Result<T, D::Error>
where
    T::Item: Deserialize<'de>,
{
    let saved = Checkpoint::deserialize(from)?;
    let refused = |why: &dyn fmt::Display| D::Error::custom(format!("the saved {} {why}", T::KIND));
    if saved.kind != T::KIND {
        return Err(refused(&format_args!("is of another kind: {:?}", saved.kind)));
    }
    let fields = Fields(saved.fields.into_iter().map(|(name, bytes)| (name, bytes.0)).collect());
    if checksum(&fields) != saved.checksum {
        return Err(refused(&"is damaged: its checksum does not match"));
    }
    T::restore(&fields, saved.items).map_err(|damage| refused(&damage))
}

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
            to.serialize_str(&BASE64_STANDARD.encode(&self.0))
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
        BASE64_STANDARD.decode(text).map(Bytes).map_err(damaged)
    }

    fn visit_bytes<E: Error>(self, bytes: &[u8]) -> Result<Bytes, E> {
        Ok(Bytes(bytes.to_vec()))
    }

    fn visit_byte_buf<E: Error>(self, bytes: Vec<u8>) -> Result<Bytes, E> {
        Ok(Bytes(bytes))
    }
}
