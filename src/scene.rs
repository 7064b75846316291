//! A loaded scene, and the calls that render it.

use image::DynamicImage;

use crate::diagnostics::{Diagnostic, Error};
use crate::picture::{Format, Pass, Picture};
use crate::render::{self, RenderJob};
use crate::render_options::RenderOptions;
use crate::simd::InstructionSet;
use crate::world::World;

/// A scene that has been checked and is ready to render. Any number of threads may use it at once.
pub struct Scene {
    pub(crate) world: World,
    pub(crate) instruction_set: InstructionSet,
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) frames: u32,
    /// A hash of every value, after includes, overrides and animation.
    #[cfg(feature = "cli")]
    pub(crate) fingerprint: u128,
    /// The frame of the animation's last key, which may lie beyond `frames`. 0 if there are no keys.
    #[cfg(feature = "cli")]
    pub(crate) last_key: u32,
}

impl Scene {
    /// Renders on rayon's current thread pool. The pixels do not depend on the machine or on the threads.
    ///
    /// # Panics
    ///
    /// If the pixels do not fit in memory. [`Self::render_with`] gives an error instead.
    pub fn render(&self) -> Picture {
        self.render_pass(Pass::Color)
    }

    /// Renders depths, normals or another [`Pass`].
    pub fn render_pass(&self, pass: Pass) -> Picture {
        self.render_with(pass, &RenderOptions::new()).expect("the default options fail only for lack of memory")
    }

    /// Renders `pass` with [`RenderOptions`], which has examples.
    ///
    /// It is an error if an option is out of range or cancels the render, or if the pixels do not fit in memory.
    pub fn render_with(&self, pass: Pass, options: &RenderOptions) -> Result<Picture, Error> {
        Ok(self.render_passes(&[pass], options)?.remove(0))
    }

    /// Renders a picture for each of `passes`, in that order. Each is the one that [`Self::render_with`] gives.
    ///
    /// Colour, normals and albedo come from the same rays, unless the scene has `quality`, `denoise` or `adaptive`.
    /// So do depth and id.
    ///
    /// ```
    /// use raytrace::{Pass, RenderOptions, Scene};
    ///
    /// let scene = Scene::from_ron("Scene(image: (size: (64, 36)), objects: [Sphere()])")?;
    /// let pictures = scene.render_passes(&[Pass::Color, Pass::Normal, Pass::Id], &RenderOptions::new())?;
    /// assert_eq!(pictures[0].as_slice(), scene.render().as_slice());
    /// assert_eq!(pictures[2].pixel(32, 18), [1.0; 3]);
    /// # Ok::<(), raytrace::Error>(())
    /// ```
    pub fn render_passes(&self, passes: &[Pass], options: &RenderOptions) -> Result<Vec<Picture>, Error> {
        let jobs = options.apply(self.default_job())?.split_by_pass(passes);
        let mut rendered = options.run(&jobs, |monitor| {
            let mut rendered = Vec::new();
            for job in &jobs {
                let layers = render::render_floats(job, job.area(), monitor)?;
                rendered.extend(layers.into_iter().map(|layer| layer.finish(job.region)));
            }
            Ok::<_, Diagnostic>(rendered)
        })?;
        let take = |(index, pass): (usize, &Pass)| {
            let at = rendered.iter().position(|picture| picture.pass() == *pass).expect("each pass is in a job");
            if passes[index + 1..].contains(pass) { rendered[at].clone() } else { rendered.swap_remove(at) }
        };
        Ok(passes.iter().enumerate().map(take).collect())
    }

    /// Renders straight to the 8-bit image that [`Picture::to_image`] would give, in about a fifth of the memory.
    ///
    /// ```
    /// use raytrace::{Pass, RenderOptions, Scene};
    ///
    /// let scene = Scene::from_ron("Scene(image: (size: (64, 36)), objects: [Sphere()])")?;
    /// assert_eq!(scene.render_image(Pass::Color, &RenderOptions::new())?, scene.render().to_image());
    /// # Ok::<(), raytrace::Error>(())
    /// ```
    pub fn render_image(&self, pass: Pass, options: &RenderOptions) -> Result<DynamicImage, Error> {
        let job = self.job(pass, options)?;
        Ok(options.run(std::slice::from_ref(&job), |monitor| {
            if !job.needs_range() {
                return render::render_image(&job, job.region, Format::Png, monitor);
            }
            render::render_floats(&job, job.area(), monitor)?
                .remove(0)
                .finish(job.region)
                .image_of(job.region, Format::Png)
        })?)
    }

    /// The width and the height of its image, in pixels.
    pub fn size(&self) -> [u32; 2] {
        self.world.settings.size
    }

    /// What is legal in the scene, but probably not meant.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The triangles in the scene. Each instance of a mesh counts in full.
    pub fn triangles(&self) -> u64 {
        self.world.triangles()
    }

    /// The length of its animation; 1 if it has none.
    pub fn frames(&self) -> u32 {
        self.frames
    }

    pub(crate) fn default_job(&self) -> RenderJob<'_> {
        RenderJob::new(&self.world, self.instruction_set)
    }

    pub(crate) fn job(&self, pass: Pass, options: &RenderOptions) -> Result<RenderJob<'_>, Diagnostic> {
        Ok(options.apply(self.default_job())?.for_pass(pass))
    }
}

impl std::fmt::Debug for Scene {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "Scene({} objects, {} lights)", self.world.labels.len(), self.world.lights.len())
    }
}
