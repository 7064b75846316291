//! Strips give the bytes of a whole image.

use std::io::Cursor;

use image::codecs::hdr::HdrEncoder;
use image::{DynamicImage, Rgba, Rgba32FImage};

use crate::diagnostics::Diagnostic;
use crate::picture::file::WriteError;
use crate::picture::rows::{Rows, STRIP_ALIGNMENT, STRIP_PIXELS, strips};
use crate::picture::{Format, Region};

/// Its strips meet within a block of JPEG and of EXR. It is over 64 KiB, which is one stored block of a PNG.
const AREA: Region = Region { x: 3, y: 5, width: 203, height: 131 };

fn images(pixel: impl FnMut(u32, u32) -> Rgba<f32>) -> Vec<(Format, DynamicImage)> {
    let image = DynamicImage::from(Rgba32FImage::from_fn(AREA.width, AREA.height, pixel));
    vec![
        (Format::Png, image.to_rgb8().into()),
        (Format::Png, image.to_rgba8().into()),
        (Format::Png16, image.to_rgb16().into()),
        (Format::Png16, image.to_rgba16().into()),
        (Format::Jpeg, image.to_rgb8().into()),
        (Format::Hdr, image.to_rgb32f().into()),
        (Format::Pfm, image.to_rgb32f().into()),
        (Format::Exr, image.to_rgb32f().into()),
        (Format::Exr, image),
    ]
}

fn ramps(x: u32, y: u32) -> Rgba<f32> {
    Rgba([x as f32 / 256.0, y as f32 / 256.0, (x / 16 % 2) as f32, 0.5])
}

fn three_strips() -> Vec<Region> {
    [(5, 27), (32, 64), (96, 40)].map(|(y, height)| Region { y, height, ..AREA }).into()
}

fn encode(format: Format, mut rows: Rows) -> Result<Vec<u8>, WriteError> {
    let mut out = Cursor::new(Vec::new());
    format.write(&mut rows, &mut out, &std::env::temp_dir()).map(|()| out.into_inner())
}

#[test]
fn strips_are_made_once_and_give_the_bytes_of_the_whole() {
    let mut random = fastrand::Rng::with_seed(1);
    for (format, image) in [images(ramps), images(|_, _| Rgba([0; 4].map(|_| random.f32())))].concat() {
        let mut made = 0;
        let rows = Rows::with_strips(AREA, three_strips(), |strip| {
            made += 1;
            Ok(image.crop_imm(0, strip.y - AREA.y, strip.width, strip.height))
        });
        let bytes = encode(format, rows).ok().unwrap();
        assert_eq!(made, 3, "{format:?}");
        assert!(Some(&bytes) == encode(format, Rows::of(&image)).ok().as_ref(), "{format:?} {:?}", image.color());
        match format {
            Format::Exr => assert!(image::load_from_memory(&bytes).unwrap() == image),
            Format::Hdr => {
                let mut whole = Vec::new();
                image.write_with_encoder(HdrEncoder::new(&mut whole)).unwrap();
                assert!(bytes == whole);
            }
            _ => {}
        }
    }
}

#[test]
fn a_strip_that_cannot_be_made_fails_the_file() {
    for (format, image) in images(ramps) {
        let rows = Rows::with_strips(AREA, three_strips(), |strip| match strip.y {
            32 => Err(Diagnostic::error("lost")),
            _ => Ok(image.crop_imm(0, 0, strip.width, strip.height)),
        });
        assert!(
            matches!(encode(format, rows), Err(WriteError::Contents(cause)) if cause.message() == "lost"),
            "{format:?}"
        );
    }
}

#[test]
fn strips_cover_their_area_and_meet_between_tiles() {
    for area in [Region::whole([65_535, 4096]), Region::whole([65, 65_535]), Region::new(7, 45, 5000, 3001)] {
        let mut next = area.y;
        for strip in strips(area) {
            assert!(strip.y == next && (1..=STRIP_PIXELS).contains(&strip.pixels()), "{strip:?}");
            assert!(strip.y == area.y || strip.y.is_multiple_of(STRIP_ALIGNMENT), "{strip:?}");
            next += strip.height;
        }
        assert_eq!(next, area.y + area.height);
    }
}
