//! The file that `--shard` writes, and the joining of a set of them.
//!
//! A part is `MAGIC`, a line of RON for its [`Header`], the values of each tile as little-endian
//! floats, and a 128-bit XXH3 of all that.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_128;

use super::{Display, Picture, Region};
use crate::assets::text;
use crate::diagnostics::Diagnostic;
use crate::limits;

const MAGIC: &[u8] = b"raytrace part 1\n";

/// All that the parts of one picture have in common.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Job {
    pub program: String,
    /// A hash of the contents of the scene's files.
    pub files: String,
    /// A hash of the scene after `--set` and animation.
    pub values: String,
    pub samples: u32,
    pub parts: u32,
    /// What is written in the end.
    pub region: Region,
    /// What is rendered, which may be more.
    pub area: Region,
    pub channels: usize,
    pub display: Display,
}

#[derive(Serialize, Deserialize)]
pub struct Header {
    pub job: Job,
    /// From 1.
    pub number: u32,
    pub tiles: Vec<Region>,
}

impl Header {
    pub fn encode(&self, picture: &Picture) -> Vec<u8> {
        let mut bytes = [MAGIC, ron::to_string(self).expect("a header is plain data").as_bytes(), b"\n"].concat();
        for row in self.tiles.iter().flat_map(|&tile| picture.area.rows(tile, picture.channels)) {
            bytes.extend(picture.values[row].iter().flat_map(|value| value.to_le_bytes()));
        }
        bytes.extend(xxh3_128(&bytes).to_le_bytes());
        bytes
    }
}

/// The header and the values of a part that is whole.
pub fn read(path: &Path) -> Result<(Header, Vec<f32>), Diagnostic> {
    let bytes = text::read_bytes(path, 2 * limits::FILE_BYTES)?;
    let refuse =
        |problem: &str, help: &str| Diagnostic::error(format!("`{}` {problem}", path.display())).with_help(help);
    if !bytes.starts_with(&MAGIC[..MAGIC.len().min(bytes.len())]) {
        return Err(refuse("is not a part that this version reads", "give the files that `--shard K/N` wrote"));
    }
    let damaged = || refuse("is truncated or damaged", "render that shard again");
    let (body, _) =
        bytes.split_last_chunk().filter(|(body, sum)| xxh3_128(body).to_le_bytes() == **sum).ok_or_else(damaged)?;
    let mut pieces = body.splitn(3, |&byte| byte == b'\n').skip(1);
    let header: Header = pieces.next().and_then(|line| ron::de::from_bytes(line).ok()).ok_or_else(damaged)?;
    let (values, Header { job, number, tiles }) = (pieces.next().unwrap_or_default(), &header);
    let is_sound = Region::whole([limits::PICTURE_SIDE; 2]).holds(job.area)
        && limits::fits_picture(job.area.width, job.area.height)
        && job.region.pixels() > 0
        && (3..=4).contains(&job.channels)
        && (1..=job.parts).contains(number)
        && tiles.iter().chain([&job.region]).all(|&tile| tile.pixels() > 0 && job.area.holds(tile))
        && tiles.iter().map(|tile| tile.pixels() * job.channels * 4).sum::<usize>() == values.len();
    let values = values.as_chunks().0.iter().map(|word| f32::from_le_bytes(*word)).collect();
    is_sound.then_some((header, values)).ok_or_else(damaged)
}

impl Job {
    /// How a part of this job differs from one of `first`.
    fn difference(&self, first: &Self) -> Option<String> {
        let shape =
            |job: &Self| format!("{}x{} at {},{}", job.region.width, job.region.height, job.region.x, job.region.y);
        let differences = [
            (self.files != first.files, "is of another scene, or a file has changed".to_owned()),
            (self.program != first.program, format!("is from version {}, not {}", self.program, first.program)),
            (self.parts != first.parts, format!("is one of {} parts, not {}", self.parts, first.parts)),
            (
                self.region != first.region,
                format!("has other settings: its size is {}, not {}", shape(self), shape(first)),
            ),
            (
                self.samples != first.samples,
                format!("has other settings: {} samples, not {}", self.samples, first.samples),
            ),
            (self != first, "has other settings: another `--set`, pass or frame".to_owned()),
        ];
        differences.into_iter().find(|(differs, _)| *differs).map(|(_, how)| how)
    }
}

/// The picture that a single render would have given.
pub fn merge(paths: &[PathBuf]) -> Result<Picture, Diagnostic> {
    let (mut joined, mut seen, mut filled) = (None, std::collections::BTreeMap::new(), 0);
    for path in paths {
        let (Header { job, number, tiles }, values) = read(path)?;
        let (first, picture) =
            joined.get_or_insert_with(|| (job.clone(), Picture::blank(job.area, job.channels, job.display)));
        if let Some(how) = job.difference(first) {
            let error =
                Diagnostic::error(format!("`{}` does not go with `{}`: it {how}", path.display(), paths[0].display()));
            return Err(error.with_help("render every shard from the same files, with the same flags"));
        }
        if let Some(earlier) = seen.insert(number, path) {
            let message =
                format!("part {number}/{} is repeated: `{}` and `{}`", job.parts, earlier.display(), path.display());
            return Err(Diagnostic::error(message).with_help("give each part once"));
        }
        let mut values = values.into_iter();
        for row in tiles.iter().flat_map(|&tile| job.area.rows(tile, job.channels)) {
            filled += row.len();
            picture.values[row].iter_mut().zip(&mut values).for_each(|(slot, value)| *slot = value);
        }
    }
    let (job, picture) = joined.ok_or_else(|| Diagnostic::error("there are no parts to merge"))?;
    let missing: Vec<String> = (1..=job.parts)
        .filter(|number| !seen.contains_key(number))
        .take(20)
        .map(|number| format!("{number}/{}", job.parts))
        .collect();
    match missing.first() {
        Some(first) => Err(Diagnostic::error(format!("missing parts: {}", missing.join(", ")))
            .with_help(format!("render each, as with `--shard {first}`"))),
        None if filled != picture.values.len() => {
            Err(Diagnostic::error("the parts do not cover the picture")
                .with_help("render them all again with one program"))
        }
        None => Ok(picture.finish(job.region)),
    }
}
