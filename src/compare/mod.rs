//! How far two images are apart.

mod comparison;
mod flip;
#[cfg(feature = "cli")]
mod visualize;

use std::path::Path;

use image::DynamicImage;

pub use self::comparison::Difference;
use self::comparison::format_like;
#[cfg(feature = "cli")]
pub use self::comparison::{Comparison, stored_values};
#[cfg(feature = "cli")]
pub use self::visualize::for_display;
use crate::assets::image_file;
use crate::diagnostics::{Diagnostic, Error, ErrorKind};
use crate::picture::Picture;

impl Picture {
    /// Compares this picture with the one at `reference`: as 8 or 16 bits of tone-mapped sRGB, or as linear floats,
    /// whichever that file holds. Only PNG and EXR keep all of a picture: JPEG and HDR round it, and they and PFM have
    /// no alpha.
    ///
    /// It is an error if that file cannot be read, or has another size.
    pub fn compare(&self, reference: impl AsRef<Path>) -> Result<Difference, Error> {
        let path = reference.as_ref();
        Ok(self.difference_from(&image_file::read(path)?, &format!("`{}`", path.display()))?)
    }

    /// Compares this picture with an [`image`] buffer, as [`Self::compare`] does with a file that holds it.
    ///
    /// ```
    /// let picture = raytrace::Scene::from_ron("Scene(image: (size: (64, 36)), objects: [Sphere()])")?.render();
    /// assert_eq!(picture.compare_image(&picture.to_image())?.differing_pixels, 0);
    /// assert!(picture.compare_image(&picture.to_image().brighten(20))?.flip > 0.01);
    /// # Ok::<(), raytrace::Error>(())
    /// ```
    pub fn compare_image(&self, reference: &DynamicImage) -> Result<Difference, Error> {
        Ok(self.difference_from(reference, "the reference")?)
    }

    /// Compares the linear floats of two pictures. It is an error if their sizes differ.
    ///
    /// ```
    /// let text = "Scene(image: (size: (64, 36)), objects: [Sphere()])";
    /// let render = |samples| raytrace::Loader::new().samples(samples).parse(text).map(|scene| scene.render());
    /// let clean = render(64)?;
    /// assert!(render(16)?.difference(&clean)?.rmse < render(1)?.difference(&clean)?.rmse);
    /// # Ok::<(), raytrace::Error>(())
    /// ```
    pub fn difference(&self, reference: &Self) -> Result<Difference, Error> {
        self.compare_image(&reference.to_float_image())
    }

    fn difference_from(&self, reference: &DynamicImage, name: &str) -> Result<Difference, Diagnostic> {
        let comparison = comparison::Comparison::new(reference, &self.image_of(self.area, format_like(reference))?)?;
        comparison.map(|comparison| comparison.difference).ok_or_else(|| {
            let theirs = format!("{}x{}", reference.width(), reference.height());
            let ours = format!("{}x{}", self.width(), self.height());
            Diagnostic::error(format!("cannot compare with {name}: it is {theirs}, and the image is {ours}"))
                .with_kind(ErrorKind::SizeMismatch)
        })
    }
}
