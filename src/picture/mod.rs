//! Rendered pixels, and how they become files.

#[cfg(feature = "cli")]
pub mod animation;
pub mod buffer;
mod codecs;
mod display;
pub mod encode;
pub mod file;
mod format;
mod halftone;
mod interleaved;
#[cfg(feature = "cli")]
pub mod layers;
#[cfg(feature = "cli")]
pub mod merge;
#[cfg(feature = "cli")]
pub mod part;
mod pass;
mod region;
pub mod rows;
mod srgb_table;

use std::path::Path;

use image::DynamicImage;

pub use self::display::{DisplayTransform, PixelRow};
pub use self::format::Format;
pub use self::interleaved::{image_of_bytes, image_of_floats, image_of_words};
pub use self::pass::Pass;
pub use self::region::Region;
use crate::diagnostics::{Diagnostic, Error};

/// A rendered picture: linear light, and the tone map that its scene asks for.
#[derive(Clone)]
pub struct Picture {
    /// Its place in the whole picture.
    pub(crate) area: Region,
    /// 3, or 4 with alpha, by which the colour is already multiplied.
    pub(crate) channels: usize,
    pub(crate) values: Vec<f32>,
    pub(crate) display: DisplayTransform,
    /// The least and greatest values of the whole picture, if its display needs them.
    range: [f32; 2],
    pub(crate) estimated_error: Option<f32>,
}

impl Picture {
    pub(crate) fn blank(area: Region, channels: usize, display: DisplayTransform) -> Result<Self, Diagnostic> {
        Ok(Self {
            area,
            channels,
            values: buffer::allocate(area.pixels() * channels)?,
            display,
            range: [0.0, 1.0],
            estimated_error: None,
        })
    }

    /// Once every pixel is in: measures the range, and keeps `region` alone.
    pub(crate) fn finish(mut self, region: Region) -> Self {
        if self.display.needs_range() {
            self.range = self.display.range(&self.values, self.channels);
        }
        if region != self.area {
            // In place, since there may be no room for a copy.
            let mut length = 0;
            for row in self.area.rows(region, self.channels) {
                self.values.copy_within(row.clone(), length);
                length += row.len();
            }
            self.values.truncate(length);
            self.values.shrink_to_fit();
            self.area = region;
        }
        self
    }

    /// In pixels.
    pub fn width(&self) -> u32 {
        self.area.width
    }

    /// In pixels.
    pub fn height(&self) -> u32 {
        self.area.height
    }

    /// What the pixels hold.
    pub fn pass(&self) -> Pass {
        self.display.pass
    }

    /// The likely RMS error of a colour picture that was rendered with `quality` or `denoise`, in levels of 255.
    /// It is over the `quality` asked for if the ceiling on samples stopped the render early.
    ///
    /// ```
    /// let scene = raytrace::Scene::from_ron("Scene(image: (size: (64, 36), quality: Good), objects: [Sphere()])")?;
    /// assert!(scene.render().estimated_error().unwrap() <= 2.0);
    /// # Ok::<(), raytrace::Error>(())
    /// ```
    pub fn estimated_error(&self) -> Option<f32> {
        self.estimated_error
    }

    /// The floats in a pixel: 3, or 4 where the scene's `image.transparent` gives it alpha.
    pub fn channels(&self) -> usize {
        self.channels
    }

    /// Every pixel's linear values, row by row from the top. With alpha, the colour is premultiplied.
    ///
    /// ```
    /// let picture = raytrace::Scene::from_ron("Scene(image: (size: (64, 36)), objects: [Sphere()])")?.render();
    /// assert_eq!(picture.as_slice().len(), 64 * 36 * picture.channels());
    /// let center = picture.as_slice().chunks(picture.channels()).nth(18 * 64 + 32).unwrap();
    /// assert_eq!(center, picture.pixel(32, 18));
    /// # Ok::<(), raytrace::Error>(())
    /// ```
    pub fn as_slice(&self) -> &[f32] {
        &self.values
    }

    /// Linear red, green and blue, after exposure and before the tone map. (0, 0) is the top left.
    ///
    /// # Panics
    ///
    /// If the pixel is outside the picture.
    pub fn pixel(&self, x: u32, y: u32) -> [f32; 3] {
        assert!(
            x < self.width() && y < self.height(),
            "({x}, {y}) is outside an image of {}x{}",
            self.width(),
            self.height()
        );
        let first = (y as usize * self.width() as usize + x as usize) * self.channels;
        [0, 1, 2].map(|channel| self.values[first + channel])
    }

    /// Tone-mapped sRGB and alpha, four bytes a pixel, row by row from the top: what a PNG would hold.
    pub fn to_rgba8(&self) -> Vec<u8> {
        self.to_image().into_rgba8().into_raw()
    }

    /// What a PNG would hold, as an [`image`] buffer: tone-mapped 8-bit sRGB, with straight alpha if it has any.
    ///
    /// ```
    /// let picture = raytrace::Scene::from_ron("Scene(image: (size: (64, 36)), objects: [Sphere()])")?.render();
    /// let thumbnail = picture.to_image().thumbnail(16, 16).into_rgb8();
    /// assert_eq!(thumbnail.dimensions(), (16, 9));
    /// # Ok::<(), raytrace::Error>(())
    /// ```
    pub fn to_image(&self) -> DynamicImage {
        self.image_for(Format::Png)
    }

    /// What an EXR would hold, as an [`image`] buffer: the floats of [`Self::as_slice`].
    pub fn to_float_image(&self) -> DynamicImage {
        self.image_for(Format::Exr)
    }

    /// Writes a PNG, JPEG, EXR, HDR or PFM, as the extension says. A failure leaves any old file whole.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        Ok(self.save_as(path.as_ref(), Format::of(path.as_ref())?)?)
    }
}

impl std::fmt::Debug for Picture {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "Picture({}x{})", self.width(), self.height())
    }
}
