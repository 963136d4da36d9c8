//! The bytes of a file or of standard input, out of gzip if need be.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::gzip::{self, Gunzip};
use crate::failure::{Failure, Result};
use crate::progress::Progress;

pub struct Source {
    bytes: Box<dyn Read>,
    pub gzip: bool,
}

impl Source {
    pub fn open(path: &Path, watch: impl FnMut(&[u8]) + 'static) -> Result<Self> {
        if path.as_os_str() == "-" {
            return Self::new(Watched {
                bytes: io::stdin(),
                progress: Progress::reading(None),
                watch,
            });
        }
        if path.is_dir() {
            return Err(Failure::Input("this is a directory, not a file".into()));
        }
        let file =
            File::open(path).map_err(|error| Failure::Input(format!("cannot open: {error}")))?;
        let size = file.metadata().ok().filter(|data| data.is_file()).map(|data| data.len());
        Self::new(Watched { bytes: file, progress: Progress::reading(size), watch })
    }

    pub fn new(bytes: impl Read + 'static) -> Result<Self> {
        let mut plain = Self { bytes: Box::new(bytes), gzip: false };
        let mut magic = Vec::new();
        plain.fill(&mut magic, gzip::MAGIC.len()).map_err(Failure::Input)?;
        let gzip = magic == gzip::MAGIC;
        let whole = io::Cursor::new(magic).chain(plain.bytes);
        let bytes: Box<dyn Read> =
            if gzip { Box::new(Gunzip::new(whole)) } else { Box::new(whole) };
        Ok(Self { bytes, gzip })
    }

    /// Appends until `buffer` has `length` bytes. Fewer mean that the source has ended.
    pub fn fill(&mut self, buffer: &mut Vec<u8>, length: usize) -> Result<(), String> {
        let wanted = length.saturating_sub(buffer.len()) as u64;
        match self.bytes.by_ref().take(wanted).read_to_end(buffer) {
            Ok(_) => Ok(()),
            Err(error) if self.gzip => Err(format!("the gzip is truncated or damaged: {error}")),
            Err(error) => Err(format!("cannot read: {error}")),
        }
    }
}

struct Watched<R, F> {
    bytes: R,
    progress: Progress,
    watch: F,
}

impl<R: Read, F: FnMut(&[u8])> Read for Watched<R, F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.bytes.read(buffer)?;
        self.progress.advance(length as u64);
        (self.watch)(&buffer[..length]);
        Ok(length)
    }
}
