//! An encoder for each file format. Each reads the rows once, and its bytes do not depend on where the strips meet.

pub mod jpeg;
pub mod open_exr;
pub mod pfm;
pub mod png;
pub mod radiance;
#[cfg(test)]
mod tests;

use std::io;

use image::ImageError;

use super::file::WriteError;

impl From<ImageError> for WriteError {
    fn from(error: ImageError) -> Self {
        Self::Io(if let ImageError::IoError(cause) = error { cause } else { io::Error::other(error) })
    }
}
