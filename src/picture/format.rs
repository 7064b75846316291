//! The image file formats that can be written.

use std::io::{Seek, Write};
use std::path::Path;

#[cfg(feature = "cli")]
use image::DynamicImage;
use serde::{Deserialize, Serialize};

use super::codecs::{jpeg, open_exr, pfm, png, radiance};
use super::file::{Draft, WriteError};
use super::rows::Rows;
use crate::diagnostics::Diagnostic;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Format {
    Png,
    Png16,
    Jpeg,
    Exr,
    Hdr,
    Pfm,
}

/// In lower case, and empty if there is none.
pub(super) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

impl Format {
    /// The format that the extension of `path` names. A PNG has 8 bits for each channel.
    pub fn of(path: &Path) -> Result<Self, Diagnostic> {
        match extension(path).as_str() {
            "png" => Ok(Self::Png),
            "jpg" | "jpeg" => Ok(Self::Jpeg),
            "exr" => Ok(Self::Exr),
            "hdr" => Ok(Self::Hdr),
            "pfm" => Ok(Self::Pfm),
            _ => Err(Diagnostic::io("write", path, "its extension names no format")
                .with_help("end it in .png, .jpg, .exr, .hdr or .pfm")),
        }
    }

    /// How many of a picture's `channels` it keeps. Colours are premultiplied, so dropping alpha lays them over black.
    pub fn channels(self, channels: usize) -> usize {
        if matches!(self, Self::Png | Self::Png16 | Self::Exr) { channels } else { 3 }
    }

    /// Whether it holds linear floats, which no display transform touches.
    #[cfg(feature = "cli")]
    pub fn is_linear(self) -> bool {
        matches!(self, Self::Exr | Self::Hdr | Self::Pfm)
    }

    /// `rows` must be of the type that this format stores. The same pixels always give the same bytes.
    pub(super) fn write(
        self,
        rows: &mut Rows,
        out: &mut (impl Write + Seek),
        scratch_folder: &Path,
    ) -> Result<(), WriteError> {
        match self {
            Self::Png | Self::Png16 => png::write(rows, out, scratch_folder),
            Self::Jpeg => jpeg::write(rows, out),
            Self::Exr => open_exr::write(rows, out),
            Self::Hdr => radiance::write(rows, out),
            Self::Pfm => pfm::write(rows, out),
        }
    }

    pub fn draft(self, mut rows: Rows, path: &Path) -> Result<Draft, Diagnostic> {
        // Most images are one strip. With that made first, a render that is killed leaves no temporary file.
        rows.strip_at(if self == Self::Pfm { rows.size()[1] - 1 } else { 0 })?;
        Draft::write(path, |out, folder| self.write(&mut rows, out, folder))
    }

    /// The bytes of the file, for an image of the type that this format stores.
    #[cfg(feature = "cli")]
    pub fn encode(self, image: &DynamicImage) -> Result<Vec<u8>, WriteError> {
        let mut bytes = std::io::Cursor::new(Vec::new());
        self.write(&mut Rows::of(image), &mut bytes, &std::env::temp_dir())?;
        Ok(bytes.into_inner())
    }

    /// Writes an image of any type.
    #[cfg(feature = "cli")]
    pub fn save(self, image: &DynamicImage, path: &Path) -> Result<(), Diagnostic> {
        let converted: Option<DynamicImage> = match self {
            Self::Png | Self::Png16 => None,
            Self::Jpeg => Some(image.to_rgb8().into()),
            Self::Exr if image.color().has_alpha() => Some(image.to_rgba32f().into()),
            Self::Exr | Self::Hdr | Self::Pfm => Some(image.to_rgb32f().into()),
        };
        self.draft(Rows::of(converted.as_ref().unwrap_or(image)), path)?.commit()
    }
}
