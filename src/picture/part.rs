//! The part files that `--shard` writes, and the merging of a set of them.
//!
//! A part is `MAGIC`, a line of RON for its [`Header`], the values of each tile as little-endian floats, and a 128-bit
//! XXH3 checksum of all that. The names and the order of the header's fields are part of the format.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_128;

use super::Picture;
use super::display::DisplayTransform;
use super::region::Region;
use crate::assets::text;
use crate::diagnostics::Diagnostic;
use crate::limits;

const MAGIC: &[u8] = b"raytrace part 1\n";
/// The largest image, in RGBA floats, fills `limits::FILE_BYTES` exactly. This leaves room for its header.
const MAX_PART_BYTES: u64 = 2 * limits::FILE_BYTES;
/// An error names at most this many missing parts, so that it stays short.
const MAX_LISTED_PARTS: usize = 20;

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
    fn mismatch(&self, expected: &Self) -> Option<String> {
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
    /// The whole file: this header, and its tiles' values from `picture`.
    pub fn encode(&self, picture: &Picture) -> Vec<u8> {
        let header = ron::to_string(self).expect("a header is plain data");
        let mut bytes = [MAGIC, header.as_bytes(), b"\n"].concat();
        for row in self.tile_rows(picture.area, picture.channels) {
            bytes.extend(picture.values[row].iter().flat_map(|value| value.to_le_bytes()));
        }
        bytes.extend(xxh3_128(&bytes).to_le_bytes());
        bytes
    }

    /// Where each row of each tile lies among the values of `area`, in file order.
    fn tile_rows(&self, area: Region, channels: usize) -> impl Iterator<Item = Range<usize>> {
        self.tiles.iter().flat_map(move |&tile| area.rows(tile, channels))
    }

    /// Whether the header is within the limits, is consistent, and describes exactly `payload_bytes` of values.
    /// The checksum does not prove that, and `merge` allocates and indexes by these numbers.
    fn is_valid(&self, payload_bytes: usize) -> bool {
        let Self { job, number, tiles } = self;
        let is_in_area = |region: Region| region.pixels() > 0 && job.area.holds(region);
        let tile_bytes = |tile: &Region| tile.pixels() * job.channels * size_of::<f32>();
        Region::whole([limits::IMAGE_SIDE; 2]).holds(job.area)
            && limits::fits_image(job.area.width, job.area.height)
            && is_in_area(job.region)
            && (3..=4).contains(&job.channels)
            && (1..=job.parts).contains(number)
            && tiles.iter().copied().all(is_in_area)
            && tiles.iter().map(tile_bytes).sum::<usize>() == payload_bytes
    }
}

/// The header and the values of a part. It is an error if the file is damaged in any way.
pub fn read(path: &Path) -> Result<(Header, Vec<f32>), Diagnostic> {
    let bytes = text::read_bytes(path, MAX_PART_BYTES)?;
    let error = |problem: &str| Diagnostic::error(format!("`{}` {problem}", path.display()));
    // A file that stops within `MAGIC` counts as a truncated part.
    if !bytes.starts_with(MAGIC) && !MAGIC.starts_with(&bytes) {
        return Err(error("is not a part that this version reads").with_help("give the files that `--shard K/N` wrote"));
    }
    decode(&bytes).ok_or_else(|| error("is truncated or damaged").with_help("render that shard again"))
}

fn decode(bytes: &[u8]) -> Option<(Header, Vec<f32>)> {
    let (body, checksum) = bytes.split_last_chunk()?;
    if xxh3_128(body).to_le_bytes() != *checksum {
        return None;
    }
    let mut sections = body.strip_prefix(MAGIC)?.splitn(2, |&byte| byte == b'\n');
    let header: Header = ron::de::from_bytes(sections.next()?).ok()?;
    let payload = sections.next().unwrap_or_default();
    if !header.is_valid(payload.len()) {
        return None;
    }
    let (words, _) = payload.as_chunks();
    Some((header, words.iter().map(|&word| f32::from_le_bytes(word)).collect()))
}

/// Joins all the parts of a job, in any order, into the image that a single render would have given.
pub fn merge(paths: &[PathBuf]) -> Result<Picture, Diagnostic> {
    let mut merger = None;
    for path in paths {
        let (header, values) = read(path)?;
        merger.get_or_insert_with(|| Merger::new(&header.job, path)).add(path, &header, &values)?;
    }
    merger.ok_or_else(|| Diagnostic::error("there are no parts to merge"))?.finish()
}

/// A merge in progress.
struct Merger<'a> {
    /// The job of the part at `first_path`, which the others must match.
    job: Job,
    first_path: &'a Path,
    picture: Picture,
    path_by_number: BTreeMap<u32, &'a Path>,
    values_copied: usize,
}

impl<'a> Merger<'a> {
    fn new(job: &Job, first_path: &'a Path) -> Self {
        let picture = Picture::blank(job.area, job.channels, job.display);
        Self { job: job.clone(), first_path, picture, path_by_number: BTreeMap::new(), values_copied: 0 }
    }

    /// `header` and `values` must come from `read`, which checks that they agree.
    fn add(&mut self, path: &'a Path, header: &Header, mut values: &[f32]) -> Result<(), Diagnostic> {
        let Header { job, number, .. } = header;
        let file = path.display();
        if let Some(mismatch) = job.mismatch(&self.job) {
            let message = format!("`{file}` does not go with `{}`: it {mismatch}", self.first_path.display());
            return Err(
                Diagnostic::error(message).with_help("render every shard from the same files, with the same flags")
            );
        }
        if let Some(earlier) = self.path_by_number.insert(*number, path) {
            let message = format!("part {number}/{} is repeated: `{}` and `{file}`", job.parts, earlier.display());
            return Err(Diagnostic::error(message).with_help("give each part once"));
        }
        self.values_copied += values.len();
        for row in header.tile_rows(job.area, job.channels) {
            let (row_values, rest) = values.split_at(row.len());
            self.picture.values[row].copy_from_slice(row_values);
            values = rest;
        }
        Ok(())
    }

    fn finish(self) -> Result<Picture, Diagnostic> {
        let missing: Vec<String> = (1..=self.job.parts)
            .filter(|number| !self.path_by_number.contains_key(number))
            .take(MAX_LISTED_PARTS)
            .map(|number| format!("{number}/{}", self.job.parts))
            .collect();
        if let Some(first) = missing.first() {
            let error = Diagnostic::error(format!("missing parts: {}", missing.join(", ")));
            return Err(error.with_help(format!("render each, as with `--shard {first}`")));
        }
        if self.values_copied != self.picture.values.len() {
            let error = Diagnostic::error("the parts do not cover the picture");
            return Err(error.with_help("render them all again with one program"));
        }
        Ok(self.picture.finish(self.job.region))
    }
}
