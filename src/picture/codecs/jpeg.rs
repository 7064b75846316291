//! Writes a JPEG.

use std::cell::RefCell;
use std::io::Write;

use image::codecs::jpeg::JpegEncoder;
use image::{GenericImageView, Rgb};

use crate::diagnostics::Diagnostic;
use crate::picture::file::WriteError;
use crate::picture::rows::Rows;

/// Out of 100. A lower quality rings at the sharp edges of a render, and a higher one adds size for little gain.
const QUALITY: u8 = 92;
/// The encoder reads one row of blocks after another. They are 8 pixels high, or 16 if it should subsample.
const BAND_ROWS: u32 = 16;

pub fn write(rows: &mut Rows, out: &mut impl Write) -> Result<(), WriteError> {
    let mut encoder = JpegEncoder::new_with_quality(out, QUALITY);
    if rows.is_one_strip() {
        return Ok(rows.strip_at(0)?.0.write_with_encoder(encoder)?);
    }
    let size = rows.size();
    let view = BandView { size, band: RefCell::new(Band { rows, top: None, pixels: Vec::new(), failure: None }) };
    encoder.encode_image(&view)?;
    view.band.into_inner().failure.map_or(Ok(()), |failure| Err(failure.into()))
}

/// Looks like a whole image to the encoder, and holds only the rows that it is reading.
struct BandView<'r, 'a> {
    size: [u32; 2],
    band: RefCell<Band<'r, 'a>>,
}

struct Band<'r, 'a> {
    rows: &'r mut Rows<'a>,
    top: Option<u32>,
    pixels: Vec<[u8; 3]>,
    /// A view cannot fail, so this waits for the encoder to end. Until then, it reads black.
    failure: Option<Diagnostic>,
}

impl Band<'_, '_> {
    #[cold]
    fn load(&mut self, top: u32) {
        self.top = Some(top);
        self.pixels.clear();
        for y in top..(top + BAND_ROWS).min(self.rows.size()[1]) {
            if self.failure.is_none() {
                self.failure = self.rows.row(y).map(|row| self.pixels.extend_from_slice(row.as_chunks().0)).err();
            }
        }
    }
}

impl GenericImageView for BandView<'_, '_> {
    type Pixel = Rgb<u8>;

    fn dimensions(&self) -> (u32, u32) {
        self.size.into()
    }

    #[inline(always)]
    fn get_pixel(&self, x: u32, y: u32) -> Rgb<u8> {
        let mut band = self.band.borrow_mut();
        let top = y - y % BAND_ROWS;
        if band.top != Some(top) {
            band.load(top);
        }
        Rgb(band.pixels.get(((y - top) * self.size[0] + x) as usize).copied().unwrap_or_default())
    }
}
