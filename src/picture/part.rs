//! The part files that `--shard` writes.
//!
//! A part is `MAGIC`, a line of RON for its [`Header`], the values of each tile as little-endian floats, and a 128-bit
//! XXH3 checksum of all that. The names and the order of the header's fields are part of the format.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

use super::display::DisplayTransform;
use super::file::Draft;
use super::region::Region;
use crate::assets::text::GZIP_SIGNATURE;
use crate::diagnostics::Diagnostic;
use crate::limits;

const MAGIC: &[u8] = b"raytrace part 1\n";
/// The largest image lists a million tiles, in under 50 MB.
const MAX_HEADER_BYTES: u64 = 64 << 20;
const BUFFER_BYTES: usize = 256 << 10;

/// What all the parts of one render must agree on.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Job {
    /// The version of the program.
    pub program: String,
    /// A hash of the contents of the scene's files.
    pub files: String,
    /// A hash of the scene after `--set` and animation.
    pub values: String,
    pub samples: u32,
    /// How many parts there are.
    pub parts: u32,
    /// The pixels of the merged image.
    pub region: Region,
    /// The pixels that are rendered, which include `region`.
    pub area: Region,
    pub channels: usize,
    pub display: DisplayTransform,
}

impl Job {
    /// How this job differs from `expected`, as the end of a sentence. `None` if they are equal.
    pub(super) fn mismatch(&self, expected: &Self) -> Option<String> {
        let describe = |Region { x, y, width, height }| format!("{width}x{height} at {x},{y}");
        let mismatch = if self.files != expected.files {
            "is of another scene, or a file has changed".to_owned()
        } else if self.program != expected.program {
            format!("is from version {}, not {}", self.program, expected.program)
        } else if self.parts != expected.parts {
            format!("is one of {} parts, not {}", self.parts, expected.parts)
        } else if self.region != expected.region {
            format!("has other settings: its size is {}, not {}", describe(self.region), describe(expected.region))
        } else if self.samples != expected.samples {
            format!("has other settings: {} samples, not {}", self.samples, expected.samples)
        } else if self != expected {
            "has other settings: another `--set`, pass or frame".to_owned()
        } else {
            return None;
        };
        Some(mismatch)
    }
}

#[derive(Serialize, Deserialize)]
pub struct Header {
    pub job: Job,
    /// Which part this is, counted from 1.
    pub number: u32,
    /// The tiles whose values follow, in order.
    pub tiles: Vec<Region>,
}

impl Header {
    /// Writes this header, and then its tiles' values as `batches` gives them.
    pub fn draft(
        &self,
        batches: impl Iterator<Item = Result<Vec<f32>, Diagnostic>>,
        path: &Path,
    ) -> Result<Draft, Diagnostic> {
        // Most parts are one batch. With that made first, a render that is killed leaves no temporary file.
        let mut batches = batches.peekable();
        batches.peek();
        Draft::write(path, |out, _| {
            let mut checksum = Xxh3::new();
            let mut write = |bytes: &[u8]| {
                checksum.update(bytes);
                out.write_all(bytes)
            };
            let header = ron::to_string(self).expect("a header is plain data");
            [MAGIC, header.as_bytes(), b"\n"].into_iter().try_for_each(&mut write)?;
            for batch in batches {
                let mut words: Vec<u32> = bytemuck::cast_vec(batch?);
                words.iter_mut().for_each(|word| *word = word.to_le());
                write(bytemuck::cast_slice(&words))?;
            }
            Ok(out.write_all(&checksum.digest128().to_le_bytes())?)
        })
    }

    /// The pixels of its tiles.
    pub(super) fn pixels(&self) -> usize {
        self.tiles.iter().map(|tile| tile.pixels()).sum()
    }

    /// Whether the header is within the limits, and is consistent. The checksum does not prove that, and `merge`
    /// allocates and indexes by these numbers.
    fn is_valid(&self) -> bool {
        let Self { job, number, tiles } = self;
        let is_in_area = |region: Region| region.pixels() > 0 && job.area.holds(region);
        Region::whole([limits::IMAGE_SIDE; 2]).holds(job.area)
            && limits::fits_image(job.area.width, job.area.height)
            && is_in_area(job.region)
            && (3..=4).contains(&job.channels)
            && (1..=job.parts).contains(number)
            && tiles.iter().copied().all(is_in_area)
            && self.pixels() <= job.area.pixels()
    }
}

/// A part whose header has been read, and whose values have not.
pub struct PartReader<'a> {
    pub header: Header,
    /// Where the values start in the file. `None` if it is gzipped, and so can only be read in order.
    pub(super) values_start: Option<u64>,
    path: &'a Path,
    input: Box<dyn BufRead>,
    checksum: Xxh3,
}

impl<'a> PartReader<'a> {
    pub fn open(path: &'a Path) -> Result<Self, Diagnostic> {
        let cannot_read =
            |cause| Diagnostic::io("read", path, cause).with_help("give the files that `--shard K/N` wrote");
        // Opening a pipe would wait for a writer.
        if !path.metadata().map_err(cannot_read)?.is_file() {
            return Err(cannot_read(io::Error::other("it is a folder or a device, not a file")));
        }
        let mut file = BufReader::with_capacity(BUFFER_BYTES, File::open(path).map_err(cannot_read)?);
        let is_gzipped = file.fill_buf().map_err(cannot_read)?.starts_with(&GZIP_SIGNATURE);
        let mut input: Box<dyn BufRead> = if is_gzipped {
            Box::new(BufReader::with_capacity(BUFFER_BYTES, flate2::bufread::MultiGzDecoder::new(file)))
        } else {
            Box::new(file)
        };
        let mut head = Vec::new();
        input.by_ref().take(MAGIC.len() as u64).read_to_end(&mut head).map_err(|_| damaged(path))?;
        // A file that stops within `MAGIC` counts as a truncated part.
        if !MAGIC.starts_with(&head) {
            let error = Diagnostic::error(format!("`{}` is not a part that this version reads", path.display()));
            return Err(error.with_help("give the files that `--shard K/N` wrote"));
        }
        input.by_ref().take(MAX_HEADER_BYTES).read_until(b'\n', &mut head).map_err(|_| damaged(path))?;
        let header = head.strip_prefix(MAGIC).and_then(|line| ron::de::from_bytes(line).ok());
        let header = header.filter(Header::is_valid).ok_or_else(|| damaged(path))?;
        let mut checksum = Xxh3::new();
        checksum.update(&head);
        Ok(Self { header, values_start: (!is_gzipped).then_some(head.len() as u64), path, input, checksum })
    }

    /// Reads as many values as the header promises, and shows them to `on_bytes`. It is an error if the file is
    /// damaged in any way.
    pub fn verify(mut self, mut on_bytes: impl FnMut(&[u8]) -> Result<(), Diagnostic>) -> Result<Header, Diagnostic> {
        let mut remaining = self.header.pixels() as u64 * (self.header.job.channels * size_of::<f32>()) as u64;
        while remaining > 0 {
            let bytes =
                self.input.fill_buf().ok().filter(|bytes| !bytes.is_empty()).ok_or_else(|| damaged(self.path))?;
            let length = remaining.min(bytes.len() as u64) as usize;
            self.checksum.update(&bytes[..length]);
            on_bytes(&bytes[..length])?;
            self.input.consume(length);
            remaining -= length as u64;
        }
        let expected = self.checksum.digest128().to_le_bytes();
        let mut end = Vec::new();
        let is_whole = self.input.take(expected.len() as u64 + 1).read_to_end(&mut end).is_ok() && end == expected;
        if is_whole { Ok(self.header) } else { Err(damaged(self.path)) }
    }
}

fn damaged(path: &Path) -> Diagnostic {
    Diagnostic::error(format!("`{}` is truncated or damaged", path.display())).with_help("render that shard again")
}
