//! Joins parts. It checks them all first, and then reads them again a strip at a time.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::Picture;
use super::encode::rows_of_floats;
use super::format::Format;
use super::part::{Header, Job, PartReader};
use super::region::Region;
use crate::diagnostics::Diagnostic;

/// An error names at most this many missing parts, so that it stays short.
const MAX_LISTED_PARTS: usize = 20;
const BUFFER_BYTES: usize = 64 << 10;

/// Joins all the parts of a job, in any order, into the file that a single render would have given.
pub fn merge(paths: &[PathBuf], format: Format, output: &Path) -> Result<(), Diagnostic> {
    let mut merger = Merger::default();
    for path in paths {
        merger.add(path)?;
    }
    let job = merger.complete_job()?;
    let rows = rows_of_floats([job.area, job.region], job.display, format, |strip| merger.read(job, strip))?;
    format.draft(rows, output)?.commit()
}

/// A part that is whole.
struct CheckedPart<'a> {
    path: &'a Path,
    header: Header,
    values: ValuesAt,
}

enum ValuesAt {
    /// This offset in the part's file, which had this time of modification when it was checked.
    Part(u64, Option<SystemTime>),
    /// This offset in `Merger::unpacked`.
    Unpacked(u64),
}

#[derive(Default)]
struct Merger<'a> {
    /// The others must match the first.
    parts: Vec<CheckedPart<'a>>,
    path_by_number: BTreeMap<u32, &'a Path>,
    /// A scratch file with the values of the gzipped parts.
    unpacked: Option<File>,
}

impl<'a> Merger<'a> {
    fn add(&mut self, path: &'a Path) -> Result<(), Diagnostic> {
        let time = modified(path);
        let reader = PartReader::open(path)?;
        let (values, header) = match reader.values_start {
            Some(start) => (ValuesAt::Part(start, time), reader.verify(|_| Ok(()))?),
            None => self.unpack(reader, path)?,
        };
        let Header { job, number, .. } = &header;
        let file = path.display();
        if let Some(first) = self.parts.first()
            && let Some(mismatch) = job.mismatch(&first.header.job)
        {
            let message = format!("`{file}` does not go with `{}`: it {mismatch}", first.path.display());
            return Err(
                Diagnostic::error(message).with_help("render every shard from the same files, with the same flags")
            );
        }
        if let Some(earlier) = self.path_by_number.insert(*number, path) {
            let message = format!("part {number}/{} is repeated: `{}` and `{file}`", job.parts, earlier.display());
            return Err(Diagnostic::error(message).with_help("give each part once"));
        }
        self.parts.push(CheckedPart { path, header, values });
        Ok(())
    }

    fn unpack(&mut self, reader: PartReader, path: &Path) -> Result<(ValuesAt, Header), Diagnostic> {
        let error = |cause| {
            Diagnostic::io("unpack", path, cause).with_help("gunzip it, or point `TMPDIR` at a folder with room")
        };
        let file = self.unpacked.take().map_or_else(tempfile::tempfile, Ok).map_err(error)?;
        let file = self.unpacked.insert(file);
        let start = file.stream_position().map_err(error)?;
        Ok((ValuesAt::Unpacked(start), reader.verify(|bytes| file.write_all(bytes).map_err(error))?))
    }

    /// The job, if every part of it is here.
    fn complete_job(&self) -> Result<&Job, Diagnostic> {
        let job = &self.parts.first().ok_or_else(|| Diagnostic::error("there are no parts to merge"))?.header.job;
        let missing: Vec<String> = (1..=job.parts)
            .filter(|number| !self.path_by_number.contains_key(number))
            .take(MAX_LISTED_PARTS)
            .map(|number| format!("{number}/{}", job.parts))
            .collect();
        if let Some(first) = missing.first() {
            let error = Diagnostic::error(format!("missing parts: {}", missing.join(", ")));
            return Err(error.with_help(format!("render each, as with `--shard {first}`")));
        }
        if self.parts.iter().map(|part| part.header.pixels()).sum::<usize>() != job.area.pixels() {
            let error = Diagnostic::error("the parts do not cover the image");
            return Err(error.with_help("render them all again with one program"));
        }
        Ok(job)
    }

    fn read(&self, job: &Job, strip: Region) -> Result<Picture, Diagnostic> {
        let mut picture = Picture::blank(strip, job.channels, job.display)?;
        for part in &self.parts {
            self.copy_part(part, &mut picture).map_err(|cause| {
                Diagnostic::io("read", part.path, cause).with_help("merge again once the shards have ended")
            })?;
        }
        Ok(picture)
    }

    /// Each part is opened afresh, since there may be more of them than a process may hold open.
    fn copy_part(&self, part: &CheckedPart, picture: &mut Picture) -> io::Result<()> {
        match part.values {
            ValuesAt::Part(start, time) => {
                copy_tiles(&File::open(part.path)?, start, &part.header.tiles, picture)?;
                if modified(part.path) == time { Ok(()) } else { Err(io::Error::other("it changed during the merge")) }
            }
            ValuesAt::Unpacked(start) => {
                let file = self.unpacked.as_ref().expect("a part was unpacked into it");
                copy_tiles(file, start, &part.header.tiles, picture)
            }
        }
    }
}

fn modified(path: &Path) -> Option<SystemTime> {
    path.metadata().ok()?.modified().ok()
}

/// Copies as much of `tiles` as lies in `picture`. Their values are in `file` from `start` on.
fn copy_tiles(file: &File, start: u64, tiles: &[Region], picture: &mut Picture) -> io::Result<()> {
    let Picture { area, channels, .. } = *picture;
    let mut input = BufReader::with_capacity(BUFFER_BYTES, file);
    input.seek(SeekFrom::Start(start))?;
    // Both count floats from `start`.
    let (mut position, mut tile_start) = (0, 0);
    for &tile in tiles {
        let visible = tile.overlap(area);
        if visible.pixels() > 0 {
            for (from, to) in tile.rows(visible, channels).zip(area.rows(visible, channels)) {
                input.seek_relative((tile_start + from.start - position) as i64 * size_of::<f32>() as i64)?;
                let words: &mut [u32] = bytemuck::cast_slice_mut(&mut picture.values[to]);
                input.read_exact(bytemuck::cast_slice_mut(words))?;
                words.iter_mut().for_each(|word| *word = u32::from_le(*word));
                position = tile_start + from.end;
            }
        }
        tile_start += tile.pixels() * channels;
    }
    Ok(())
}
