//! A sampler's saved form, as the bytes that serde and bincode 1 give it. `docs/saving.md` has them.
//!
//! They are laid out here, since bincode aborts when memory runs out.

use std::fmt;

use tombola::internal::{Damage, FORMAT, Fields, Save};
use tombola::{Error, Sampler};

use crate::arguments::with_room;
use crate::error::{Refusal, Result};

/// What is wrong with a checkpoint.
pub(crate) enum Flaw {
    EndsTooSoon { len: usize },
    ExtraBytes { extra: usize },
    Foreign,
    Newer { format: u32 },
    Checksum,
    Content(Damage),
}

impl From<Flaw> for Refusal {
    fn from(flaw: Flaw) -> Self {
        match flaw {
            Flaw::Content(Damage::Refused(error @ Error::OutOfMemory { .. })) => error.into(),
            flaw => Self::Checkpoint(flaw),
        }
    }
}

impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::EndsTooSoon { len } => write!(f, "is damaged: it ends too soon, at {len} bytes"),
            Self::ExtraBytes { extra } => write!(f, "is damaged: {extra} bytes follow its end"),
            Self::Foreign => f.write_str("does not begin as that of a sampler does"),
            Self::Newer { format } => {
                write!(f, "has format {format}, and this tombola reads up to {FORMAT}: upgrade it")
            }
            Self::Checksum => f.write_str("is damaged: its checksum does not match"),
            Self::Content(damage) => damage.fmt(f),
        }
    }
}

/// Gives `put` the bytes of the checkpoint, piece by piece.
fn lay_out(fields: &Fields, checksum: u32, mut put: impl FnMut(&[u8])) {
    put(&FORMAT.to_le_bytes());
    put_string(Sampler::KIND.as_bytes(), &mut put);
    put(&(fields.0.len() as u64).to_le_bytes());
    put_entries(fields, &mut put);
    put(&checksum.to_le_bytes());
    // A sampler holds no items.
    put(&0u64.to_le_bytes());
}

/// The part that the checksum covers.
fn put_entries(fields: &Fields, mut put: impl FnMut(&[u8])) {
    for (name, value) in &fields.0 {
        put_string(name.as_bytes(), &mut put);
        put_string(value, &mut put);
    }
}

fn put_string(bytes: &[u8], mut put: impl FnMut(&[u8])) {
    put(&(bytes.len() as u64).to_le_bytes());
    put(bytes);
}

pub(crate) fn len(fields: &Fields) -> usize {
    let mut len = 0;
    lay_out(fields, 0, |piece| len += piece.len());
    len
}

/// `room` must have at least `len(fields)` bytes.
pub(crate) fn write(fields: &Fields, room: &mut [u8]) {
    let mut crc = crc32fast::Hasher::new();
    put_entries(fields, |piece| crc.update(piece));
    let mut written = 0;
    lay_out(fields, crc.finalize(), |piece| {
        room[written..][..piece.len()].copy_from_slice(piece);
        written += piece.len();
    });
}

#[derive(Clone, Copy)]
struct Reader<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> Reader<'a> {
    fn take(&mut self, len: u64) -> Result<&'a [u8]> {
        let rest = &self.bytes[self.position..];
        let taken = usize::try_from(len).ok().and_then(|len| rest.get(..len));
        let taken = taken.ok_or(Flaw::EndsTooSoon { len: self.bytes.len() })?;
        self.position += taken.len();
        Ok(taken)
    }

    /// A little-endian number of this many bytes.
    fn number(&mut self, bytes: u64) -> Result<u64> {
        Ok(self.take(bytes)?.iter().rfold(0, |number, &byte| number << 8 | u64::from(byte)))
    }

    fn string(&mut self) -> Result<&'a [u8]> {
        let len = self.number(8)?;
        self.take(len)
    }

    fn heading(&mut self) -> Result<()> {
        // The first bytes of some other file are no reason to upgrade.
        const PLAUSIBLE_FORMATS: u32 = 255;
        let format = self.number(4)? as u32;
        if (FORMAT + 1..=PLAUSIBLE_FORMATS).contains(&format) {
            return Err(Flaw::Newer { format }.into());
        }
        let kind = Sampler::KIND.as_bytes();
        let is_ours = format == FORMAT
            && self.number(8)? == kind.len() as u64
            && self.take(kind.len() as u64)? == kind;
        if is_ours { Ok(()) } else { Err(Flaw::Foreign.into()) }
    }

    /// Checks all from the first of `count` entries to the end.
    fn verify(mut self, count: u64) -> Result<()> {
        let start = self.position;
        for _ in 0..count {
            self.string()?;
            self.string()?;
        }
        let checksum = crc32fast::hash(&self.bytes[start..self.position]);
        if self.number(4)? != u64::from(checksum) {
            return Err(Flaw::Checksum.into());
        }
        if self.number(8)? != 0 {
            return Err(Flaw::Content(Damage::Impossible("list of items")).into());
        }
        match self.bytes.len() - self.position {
            0 => Ok(()),
            extra => Err(Flaw::ExtraBytes { extra }.into()),
        }
    }

    fn owned_string(&mut self) -> Result<Vec<u8>> {
        let bytes = self.string()?;
        let mut copy = with_room(bytes.len())?;
        copy.extend_from_slice(bytes);
        Ok(copy)
    }
}

/// It allocates nothing until the checksum has matched.
pub(crate) fn read(bytes: &[u8]) -> Result<Sampler> {
    let mut reader = Reader { bytes, position: 0 };
    reader.heading()?;
    let count = reader.number(8)?;
    reader.verify(count)?;
    let mut fields = Fields::default();
    for _ in 0..count {
        let name = String::from_utf8(reader.owned_string()?);
        let name = name.map_err(|_| Flaw::Content(Damage::Impossible("list of fields")))?;
        fields.0.insert(name, reader.owned_string()?);
    }
    Ok(Sampler::restore(&fields, Vec::new()).map_err(Flaw::Content)?)
}
