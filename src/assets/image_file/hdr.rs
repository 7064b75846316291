//! Decodes Radiance HDR, in all eight orders of its pixels.

use std::io::Read;

use image::DynamicImage;
use image::codecs::hdr::HdrDecoder;
use image::metadata::Orientation;

use super::decoding::{self, DecodeResult};

/// The decoder knows only rows from the top left. So it is given a header that says so, and its result is turned.
pub fn decode(bytes: &[u8]) -> DecodeResult<DynamicImage> {
    let mut lines = bytes.split_inclusive(|&byte| byte == b'\n');
    let settings = lines.by_ref().take_while(|line| !matches!(line, [b'\n'] | [b'\r', b'\n']));
    let mut header: Vec<u8> = settings.flat_map(|line| [line.trim_ascii_end(), b" \n"].concat()).collect();
    let resolution = lines.next().ok_or("its header is cut short")?;
    let pixels = &bytes[resolution.as_ptr().addr() - bytes.as_ptr().addr() + resolution.len()..];

    let resolution = String::from_utf8_lossy(resolution);
    let no_size = "its header does not end in a size, such as `-Y 512 +X 1024`";
    let [major, scanlines, minor, length] = resolution.split_whitespace().take(4).collect::<Vec<_>>()[..] else {
        return Err(no_size.into());
    };
    let orientation = orientation(major, minor).ok_or(no_size)?;
    header.extend(format!("\n-Y {scanlines} +X {length}\n").bytes());
    // The strict decoder would accept only `#?RADIANCE`, and refuse `#?RGBE`.
    let mut image = decoding::finish(HdrDecoder::new_nonstrict(header.as_slice().chain(pixels))?)?;
    image.apply_orientation(orientation);
    Ok(image)
}

/// Scanlines follow each other along the `major` axis, and run along the `minor` one. Y is up.
fn orientation(major: &str, minor: &str) -> Option<Orientation> {
    Some(match (major, minor) {
        ("-Y", "+X") => Orientation::NoTransforms,
        ("-Y", "-X") => Orientation::FlipHorizontal,
        ("+Y", "+X") => Orientation::FlipVertical,
        ("+Y", "-X") => Orientation::Rotate180,
        ("+X", "-Y") => Orientation::Rotate90FlipH,
        ("-X", "-Y") => Orientation::Rotate90,
        ("+X", "+Y") => Orientation::Rotate270,
        ("-X", "+Y") => Orientation::Rotate270FlipH,
        _ => return None,
    })
}
