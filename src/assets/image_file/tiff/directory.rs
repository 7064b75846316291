//! Rewrites tags in the first directory of a TIFF that is in memory.

use tiff::tags::{Tag, Type};

/// Gives `tag` this one `value`, if the file has that tag. `None` if the directory runs past the end of the file.
pub fn replace(file: &mut [u8], tag: Tag, value: u32) -> Option<()> {
    let is_big_endian = file.starts_with(b"MM");
    let read = |bytes: &[u8]| {
        let append = |number: u64, byte: &u8| number << 8 | u64::from(*byte);
        if is_big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rev().fold(0, append) }
    };
    let write = |bytes: &mut [u8], number: u64| {
        bytes.copy_from_slice(&number.to_le_bytes()[..bytes.len()]);
        if is_big_endian {
            bytes.reverse();
        }
    };
    // The sizes of an offset, and of the count of entries. BigTIFF widens both.
    let (word, count_size) = if read(file.get(2..4)?) == 43 { (8, 8) } else { (4, 2) };
    let start = usize::try_from(read(file.get(word..2 * word)?)).ok()?;
    let (count, entries) = file.get_mut(start..)?.split_at_mut_checked(count_size)?;
    // An entry is a tag, a type, a count and a value.
    for entry in entries.chunks_exact_mut(4 + 2 * word).take(usize::try_from(read(count)).ok()?) {
        if read(&entry[..2]) == u64::from(tag.to_u16()) {
            write(&mut entry[2..4], Type::LONG.to_u16().into());
            write(&mut entry[4..4 + word], 1);
            write(&mut entry[4 + word..8 + word], value.into());
        }
    }
    Some(())
}
