//! The record beside an image, which says what it is a render of.
//!
//! Each image has a file of its own, replaced whole, so shards that share a folder need no lock.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::{Xxh3, xxh3_128};

use crate::assets::text;
use crate::diagnostics::Diagnostic;
use crate::picture::Format;
use crate::picture::file::{self, Draft};
use crate::picture::part::Job;

/// A record takes about 500.
const MAX_RECORD_BYTES: u64 = 16 << 10;
/// A longer name is replaced by its hash, to keep that of the record within a file system's 255 bytes.
const MAX_NAME_BYTES: usize = 240;
const BUFFER_BYTES: usize = 256 << 10;

#[derive(Serialize, Deserialize)]
struct PictureRecord {
    job: Job,
    format: Format,
    /// The length and the XXH3 of the image's file.
    bytes: u64,
    checksum: String,
}

/// Records `draft`, which is about to become the image at `path`.
///
/// The draft is hashed, since another process may write to `path`. If it never arrives, the record matches nothing.
pub fn write(path: &Path, draft: &Draft, job: Job, format: Format) -> Result<(), Diagnostic> {
    let cannot_read = |cause| Diagnostic::io("read back", path, cause);
    let bytes = draft.file().metadata().map_err(cannot_read)?.len();
    let record = PictureRecord { job, format, bytes, checksum: checksum(draft.file(), bytes).map_err(cannot_read)? };
    let text = ron::to_string(&record).expect("a record is plain data") + "\n";
    file::replace(&record_path(path).map_err(cannot_read)?, text.as_bytes())
}

/// Whether the file at `path` is, byte for byte, one that was recorded for `job`.
pub fn is_current(path: &Path, job: &Job, format: Format) -> bool {
    read(path).is_some_and(|record| {
        record.job == *job
            && record.format == format
            && path.metadata().is_ok_and(|metadata| metadata.is_file() && metadata.len() == record.bytes)
            && File::open(path).and_then(|file| checksum(&file, record.bytes)).is_ok_and(|sum| sum == record.checksum)
    })
}

fn read(picture: &Path) -> Option<PictureRecord> {
    ron::de::from_bytes(&text::read_bytes(&text::InputFile::new(&record_path(picture).ok()?), MAX_RECORD_BYTES).ok()?)
        .ok()
}

/// `.NAME.resume`, beside the file that `picture` leads to.
fn record_path(picture: &Path) -> io::Result<PathBuf> {
    let target = file::follow_links(picture)?;
    let name = target.file_name().unwrap_or_default();
    let hashed = OsString::from(format!("{:032x}", xxh3_128(name.as_encoded_bytes())));
    let name = if name.len() > MAX_NAME_BYTES { &hashed } else { name };
    Ok(target.with_file_name([".".as_ref(), name, ".resume".as_ref()].into_iter().collect::<OsString>()))
}

/// Of the first `length` bytes of `file`.
fn checksum(mut file: &File, length: u64) -> io::Result<String> {
    file.rewind()?;
    let mut input = file.take(length);
    let mut hasher = Xxh3::new();
    let mut buffer = vec![0; BUFFER_BYTES];
    while let count @ 1.. = input.read(&mut buffer)? {
        hasher.update(&buffer[..count]);
    }
    Ok(format!("{:032x}", hasher.digest128()))
}
