//! How to render a loaded scene: which pixels, on which threads, and who hears of it.

use std::fmt;
use std::sync::Arc;

use rayon::ThreadPool;

use crate::diagnostics::{Diagnostic, ErrorKind};
use crate::limits;
use crate::picture::Region;
use crate::render::{Monitor, Progress, RenderJob, Shard};

/// Options for [`Scene::render_with`](crate::Scene::render_with) and its siblings.
///
/// The default renders the whole image, as the scene describes it, on rayon's current thread pool.
#[derive(Clone, Default)]
pub struct RenderOptions<'a> {
    region: Option<Region>,
    samples: Option<u32>,
    downscale: Option<u32>,
    pub(crate) shard: Option<Shard>,
    /// See `RenderJob::is_sketch`.
    pub(crate) is_sketch: bool,
    thread_pool: Option<&'a ThreadPool>,
    on_progress: Option<Arc<dyn Fn(Progress) + Send + Sync + 'a>>,
    should_cancel: Option<Arc<dyn Fn() -> bool + Send + Sync + 'a>>,
}

impl<'a> RenderOptions<'a> {
    /// Options that change nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Renders only these pixels. They are the very pixels that the whole image has there.
    /// The depth pass and the `Normalize` tone map are shown by the whole image's range, so they still trace it all.
    ///
    /// ```
    /// use raytrace::{Pass, Region, RenderOptions, Scene};
    ///
    /// let scene = Scene::from_ron("Scene(image: (size: (64, 36)), objects: [Sphere()])")?;
    /// let crop = scene.render_with(Pass::Color, &RenderOptions::new().region(Region::new(30, 10, 8, 8)))?;
    /// assert_eq!((crop.width(), crop.height()), (8, 8));
    /// assert_eq!(crop.pixel(2, 5), scene.render().pixel(32, 15));
    /// # Ok::<(), raytrace::Error>(())
    /// ```
    #[must_use]
    pub fn region(self, region: Region) -> Self {
        Self { region: Some(region), ..self }
    }

    /// Takes this many samples for each pixel, in place of the scene's `image.samples`. With `quality`, it is the most.
    #[must_use]
    pub fn samples(self, samples: u32) -> Self {
        Self { samples: Some(samples), ..self }
    }

    /// Divides the width and the height by `factor`, rounding up. A region is then in the smaller image's pixels.
    ///
    /// ```
    /// use raytrace::{Pass, RenderOptions, Scene};
    ///
    /// let scene = Scene::from_ron("Scene(image: (size: (640, 360)), objects: [Sphere()])")?;
    /// let draft = scene.render_with(Pass::Color, &RenderOptions::new().downscale(8).samples(1))?;
    /// assert_eq!((draft.width(), draft.height()), (80, 45));
    /// # Ok::<(), raytrace::Error>(())
    /// ```
    #[must_use]
    pub fn downscale(self, factor: u32) -> Self {
        Self { downscale: Some(factor), ..self }
    }

    /// Renders on `pool`. To load on it too, call the loader within [`ThreadPool::install`].
    ///
    /// ```
    /// use raytrace::{Pass, RenderOptions, Scene, rayon};
    ///
    /// let scene = Scene::from_ron("Scene(image: (size: (64, 36)), objects: [Sphere()])")?;
    /// let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
    /// let picture = scene.render_with(Pass::Color, &RenderOptions::new().thread_pool(&pool))?;
    /// assert_eq!(picture.as_slice(), scene.render().as_slice());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn thread_pool(self, pool: &'a ThreadPool) -> Self {
        Self { thread_pool: Some(pool), ..self }
    }

    /// Calls `callback` after each unit of work, on the thread that did it. Calls from different threads may overlap.
    ///
    /// ```
    /// use raytrace::{Pass, RenderOptions, Scene};
    ///
    /// let scene = Scene::from_ron("Scene(image: (size: (64, 36)), objects: [Sphere()])")?;
    /// let (sender, receiver) = std::sync::mpsc::channel();
    /// let options = RenderOptions::new().on_progress(|progress| sender.send(progress.fraction()).unwrap());
    /// scene.render_with(Pass::Color, &options)?;
    /// assert_eq!(receiver.try_iter().fold(0.0, f64::max), 1.0);
    /// # Ok::<(), raytrace::Error>(())
    /// ```
    #[must_use]
    pub fn on_progress(self, callback: impl Fn(Progress) + Send + Sync + 'a) -> Self {
        Self { on_progress: Some(Arc::new(callback)), ..self }
    }

    /// Stops the render, with [`ErrorKind::Cancelled`], once `condition` holds.
    /// Each thread asks before every thousand or so camera rays, so the answer should be cheap.
    ///
    /// ```
    /// use raytrace::{ErrorKind, Pass, RenderOptions, Scene};
    /// use std::sync::atomic::{AtomicBool, Ordering};
    ///
    /// let scene = Scene::from_ron("Scene(objects: [Sphere()])")?;
    /// let stop = AtomicBool::new(false);
    /// let options = RenderOptions::new()
    ///     .on_progress(|_| stop.store(true, Ordering::Relaxed))
    ///     .cancel_when(|| stop.load(Ordering::Relaxed));
    /// assert_eq!(scene.render_with(Pass::Color, &options).unwrap_err().kind(), ErrorKind::Cancelled);
    /// # Ok::<(), raytrace::Error>(())
    /// ```
    #[must_use]
    pub fn cancel_when(self, condition: impl Fn() -> bool + Send + Sync + 'a) -> Self {
        Self { should_cancel: Some(Arc::new(condition)), ..self }
    }

    /// The job that these options make of `whole`.
    pub(crate) fn apply<'w>(&self, whole: RenderJob<'w>) -> Result<RenderJob<'w>, Diagnostic> {
        let invalid = |message: String, help: String| {
            Err(Diagnostic::error(message).with_help(help).with_kind(ErrorKind::InvalidArgument))
        };
        let samples = self.samples.unwrap_or(whole.samples);
        if !(1..=limits::SAMPLES).contains(&samples) {
            return invalid(format!("a pixel cannot have {samples} samples"), format!("use 1 to {}", limits::SAMPLES));
        }
        if self.downscale == Some(0) {
            return invalid("an image cannot be downscaled by 0".to_owned(), "use 1 for the full size".to_owned());
        }
        let size = whole.size.map(|side| side.div_ceil(self.downscale.unwrap_or(1)));
        let region = self.region.unwrap_or(Region::whole(size));
        if region.pixels() == 0 {
            return invalid("the region is empty".to_owned(), "make its width and height 1 or more".to_owned());
        }
        if !Region::whole(size).holds(region) {
            let help = format!("keep x + width within {} and y + height within {}", size[0], size[1]);
            return invalid("the region reaches outside the image".to_owned(), help);
        }
        Ok(RenderJob {
            size,
            samples,
            region,
            shard: self.shard.unwrap_or(Shard::ALL),
            is_sketch: self.is_sketch,
            ..whole
        })
    }

    /// Runs `work` on the thread pool, with a monitor that follows `jobs`.
    pub(crate) fn run<T: Send>(&self, jobs: &[RenderJob], work: impl FnOnce(&Monitor) -> T + Send) -> T {
        let total_tiles = jobs.iter().map(|job| job.tiles(job.area()).len()).sum();
        let monitor = Monitor::new(total_tiles, self.on_progress.as_deref(), self.should_cancel.as_deref());
        match self.thread_pool {
            Some(pool) => pool.install(|| work(&monitor)),
            None => work(&monitor),
        }
    }
}

impl fmt::Debug for RenderOptions<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("RenderOptions")
            .field("region", &self.region)
            .field("samples", &self.samples)
            .field("downscale", &self.downscale)
            .field("thread_pool", &self.thread_pool)
            .finish_non_exhaustive()
    }
}
