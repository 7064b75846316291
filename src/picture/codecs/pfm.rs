//! Writes a Portable Float Map.

use std::io::Write;

use crate::picture::file::WriteError;
use crate::picture::rows::Rows;

/// Its rows run from the bottom up. The negative scale in its header means little-endian.
pub fn write(rows: &mut Rows, out: &mut impl Write) -> Result<(), WriteError> {
    let [width, height] = rows.size();
    write!(out, "PF\n{width} {height}\n-1.0\n")?;
    for y in (0..height).rev() {
        let mut words: Vec<u32> = bytemuck::cast_slice(rows.row(y)?).to_vec();
        words.iter_mut().for_each(|word| *word = word.to_le());
        out.write_all(bytemuck::cast_slice(&words))?;
    }
    Ok(())
}
