//! Writes a made-up velvet as a gzipped table in MERL's format: `cargo run --example velvet -- OUT.binary.gz`.

use std::io::{BufWriter, Write};

use flate2::Compression;
use flate2::write::GzEncoder;

fn main() -> std::io::Result<()> {
    let path = std::env::args_os().nth(1).ok_or_else(|| std::io::Error::other("name the file to write"))?;
    let mut out = BufWriter::new(GzEncoder::new(std::fs::File::create(path)?, Compression::best()));
    out.write_all(&[90i32, 90, 180].map(i32::to_le_bytes).concat())?;
    // For each channel: the format's scale, the matte colour, and the sheen.
    for (scale, matte, sheen) in [(1.0, 0.22, 0.5), (1.15, 0.01, 0.16), (1.66, 0.05, 0.26)] {
        for row in 0..90 {
            // Rows are spaced as the square of the half vector's angle. Fibres that stand up shine at wide ones.
            let angle = (f64::from(row * row) / 90.0).to_radians();
            let value = (matte + sheen * libm::pow(libm::sin(angle), 4.0) * 2.0) / std::f64::consts::PI;
            out.write_all(&(value * 1500.0 / scale).to_le_bytes().repeat(90 * 180))?;
        }
    }
    out.into_inner()?.finish().map(drop)
}
