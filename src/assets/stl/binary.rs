//! The binary form of STL: 80 bytes of any text, a count, and 50 bytes for each triangle, which are a normal, three
//! corners and two spare bytes.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};

use glam::Vec3;
use xxhash_rust::xxh3::xxh3_128;

use super::weld::{BATCH_TRIANGLES, WeldBatch, Welder};
use crate::assets::text::InputFile;
use crate::{limits, parallel};

const COUNT_OFFSET: usize = 80;
pub const HEADER_BYTES: usize = COUNT_OFFSET + 4;
const TRIANGLE_BYTES: usize = 50;
const NORMAL_BYTES: usize = 12;
/// In one round of streaming. More leave a longer last round to join alone, and fewer leave threads waiting.
const BATCHES_PER_THREAD: usize = 3;

/// The triangles that a file with this start declares.
pub fn declared_count(start: &[u8]) -> Option<usize> {
    Some(u32::from_le_bytes(*start.get(COUNT_OFFSET..)?.first_chunk()?) as usize)
}

/// The triangles that a file of this length has room for.
pub fn held_count(length: usize) -> usize {
    length.saturating_sub(HEADER_BYTES) / TRIANGLE_BYTES
}

/// The first `count` triangles of a file that holds so many.
pub fn parse(file: &[u8], count: usize) -> Welder {
    let records = &file[HEADER_BYTES..][..count * TRIANGLE_BYTES];
    Welder::of(parallel::map(records.chunks(BATCH_TRIANGLES * TRIANGLE_BYTES), parse_batch))
}

fn parse_batch(bytes: &[u8]) -> WeldBatch {
    WeldBatch::new(bytes.as_chunks::<TRIANGLE_BYTES>().0.iter().map(|record| {
        let numbers = record[NORMAL_BYTES..].as_chunks::<4>().0;
        let number = |index: usize| f32::from_le_bytes(numbers[index]);
        let corner = |first: usize| Vec3::new(number(first), number(first + 1), number(first + 2));
        [corner(0), corner(3), corner(6)]
    }))
}

/// Reads a large file without ever holding all of it. `None` unless it is plainly binary, and just as long as it says.
pub fn stream(file: &InputFile) -> Option<Welder> {
    let path = file.path;
    let read_at = |offset: usize, length: usize| {
        let mut input = File::open(path).ok()?;
        input.seek(SeekFrom::Start(offset as u64)).ok()?;
        let mut bytes = Vec::with_capacity(length);
        (input.take(length as u64).read_to_end(&mut bytes).ok()? == length).then_some(bytes)
    };
    let length = path.metadata().ok().filter(|metadata| metadata.is_file())?.len();
    let count = declared_count(&read_at(0, HEADER_BYTES)?)
        .filter(|count| (BATCH_TRIANGLES..=limits::TRIANGLES).contains(count))?;
    if length != (HEADER_BYTES + count * TRIANGLE_BYTES) as u64 {
        return None;
    }
    let read_batch = |first: usize| {
        let bytes =
            read_at(HEADER_BYTES + first * TRIANGLE_BYTES, BATCH_TRIANGLES.min(count - first) * TRIANGLE_BYTES)?;
        Some((parse_batch(&bytes), xxh3_128(&bytes)))
    };
    let (mut welder, mut waiting, mut hashes) = (Welder::new(count), Vec::new(), Vec::new());
    let firsts: Vec<usize> = (0..count).step_by(BATCH_TRIANGLES).collect();
    // Joining is serial, so each round is joined while the next is read.
    for round in firsts.chunks(BATCHES_PER_THREAD * rayon::current_num_threads()) {
        let ((), read) = rayon::join(|| welder.add(waiting), || parallel::map(round.iter().copied(), read_batch));
        let (batches, round_hashes): (_, Vec<u128>) = read.into_iter().collect::<Option<_>>()?;
        waiting = batches;
        hashes.extend(round_hashes);
    }
    welder.add(waiting);
    file.note_reading(xxh3_128(bytemuck::cast_slice(&hashes)));
    Some(welder)
}
