//! Writes a Radiance HDR file.

use std::io::Write;

use image::codecs::hdr::HdrEncoder;
use image::{ExtendedColorType, ImageEncoder};

use crate::picture::file::WriteError;
use crate::picture::rows::Rows;

/// The encoder takes only whole images. No row depends on another, so each is encoded as one, and loses its header.
pub fn write(rows: &mut Rows, out: &mut impl Write) -> Result<(), WriteError> {
    let [width, height] = rows.size();
    let size_line = format!("-Y 1 +X {width}\n");
    let mut encoded = Vec::new();
    for y in 0..height {
        encoded.clear();
        HdrEncoder::new(&mut encoded).write_image(rows.row(y)?, width, 1, ExtendedColorType::Rgb32F)?;
        let size_start = encoded.windows(size_line.len()).position(|text| text == size_line.as_bytes());
        let size_start = size_start.expect("a header ends with the size");
        if y == 0 {
            out.write_all(&encoded[..size_start])?;
            writeln!(out, "-Y {height} +X {width}")?;
        }
        out.write_all(&encoded[size_start + size_line.len()..])?;
    }
    Ok(())
}
