//! Writes a made-up velvet as a gzipped table in MERL's format: `cargo run --example velvet -- OUT.binary.gz`.
//!
//! The table (Matusik et al. 2003) is indexed by the half and difference angles of Rusinkiewicz (1998).

use std::f64::consts::PI;
use std::fs::File;
use std::io::{self, BufWriter, Write};

use flate2::Compression;
use flate2::write::GzEncoder;

const THETA_HALF_STEPS: u32 = 90;
const THETA_DIFFERENCE_STEPS: u32 = 90;
const PHI_DIFFERENCE_STEPS: u32 = 180;

/// A reader multiplies each stored value by its channel's `scale`, and divides it by this.
const MERL_DIVISOR: f64 = 1500.0;

struct Channel {
    /// Fixed by the format.
    scale: f64,
    diffuse: f64,
    sheen: f64,
}

/// Red, green and blue.
const CHANNELS: [Channel; 3] = [
    Channel { scale: 1.0, diffuse: 0.22, sheen: 0.5 },
    Channel { scale: 1.15, diffuse: 0.01, sheen: 0.16 },
    Channel { scale: 1.66, diffuse: 0.05, sheen: 0.26 },
];

impl Channel {
    /// Fibres that stand up shine when the half vector is far from the normal.
    fn brdf(&self, theta_half: f64) -> f64 {
        (self.diffuse + self.sheen * libm::pow(libm::sin(theta_half), 4.0) * 2.0) / PI
    }
}

fn main() -> io::Result<()> {
    let path = std::env::args_os().nth(1).ok_or_else(|| io::Error::other("name the file to write"))?;
    let mut out = BufWriter::new(GzEncoder::new(File::create(path)?, Compression::best()));
    out.write_all(&[THETA_HALF_STEPS, THETA_DIFFERENCE_STEPS, PHI_DIFFERENCE_STEPS].map(u32::to_le_bytes).concat())?;
    let row_length = (THETA_DIFFERENCE_STEPS * PHI_DIFFERENCE_STEPS) as usize;
    for channel in CHANNELS {
        for row in 0..THETA_HALF_STEPS {
            // The angle in degrees grows as the square of the row, which puts more rows in the highlight.
            let theta_half = (f64::from(row * row) / f64::from(THETA_HALF_STEPS)).to_radians();
            let stored = channel.brdf(theta_half) * MERL_DIVISOR / channel.scale;
            out.write_all(&stored.to_le_bytes().repeat(row_length))?;
        }
    }
    out.into_inner()?.finish().map(drop)
}
