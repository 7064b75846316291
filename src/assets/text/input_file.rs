//! A file to read, which keeps a hash of the very bytes that were read. Hashing it later could meet other contents.

use std::cell::Cell;
use std::path::Path;

use xxhash_rust::xxh3::xxh3_128;

pub struct InputFile<'a> {
    pub path: &'a Path,
    digest: Cell<Option<u128>>,
}

impl<'a> InputFile<'a> {
    pub fn new(path: &'a Path) -> Self {
        Self { path, digest: Cell::new(None) }
    }

    /// `None` until it has been read.
    pub fn digest(&self) -> Option<u128> {
        self.digest.get()
    }

    /// Takes the hash of one whole reading. Readings that differ give a digest that is neither's.
    pub fn note_reading(&self, hash: u128) {
        let earlier = self.digest.get().filter(|&earlier| earlier != hash);
        self.digest.set(Some(earlier.map_or(hash, |earlier| xxh3_128(bytemuck::bytes_of(&[earlier, hash])))));
    }
}
