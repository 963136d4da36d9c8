//! Unpacks gzip, in any number of members and with any padding after them.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

pub const MAGIC: [u8; 2] = [0x1f, 0x8b];

const BUFFER_BYTES: usize = 1 << 15;

pub struct Gunzip<R> {
    /// `None` after the last member.
    member: Option<GzDecoder<BufReader<R>>>,
}

impl<R: Read> Gunzip<R> {
    pub fn new(bytes: R) -> Self {
        Self { member: Some(GzDecoder::new(BufReader::with_capacity(BUFFER_BYTES, bytes))) }
    }
}

impl<R: Read> Read for Gunzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.member {
            let length = member.read(buffer)?;
            if length > 0 || buffer.is_empty() {
                return Ok(length);
            }
            let has_more = pass_zeros(member.get_mut())?;
            let rest = self.member.take().filter(|_| has_more).map(GzDecoder::into_inner);
            self.member = rest.map(GzDecoder::new);
        }
        Ok(0)
    }
}

/// Archivers fill the last block with zeros. Says whether anything follows them.
fn pass_zeros(bytes: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let at_hand = bytes.fill_buf()?;
        match at_hand.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!at_hand.is_empty()),
            zeros => bytes.consume(zeros),
        }
    }
}
