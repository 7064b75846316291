//! `explain`: the tree of rays behind one pixel, recorded by an observer of the integrator.

mod notes;
mod recorder;

pub use self::notes::{HitNote, LightNote, RayNote, SourceName};
use self::recorder::Recorder;
use super::filter::FilterSampler;
use super::job::RenderJob;
use super::photons;
use super::progress::Monitor;
use super::tile::TileRenderer;
use crate::picture::Region;
use crate::simd::Baseline;

pub struct PixelTrace {
    pub color: [f32; 3],
    pub alpha: f32,
    /// The camera ray, with all that came of it. `None` where the camera sees nothing, as in a fisheye's corners.
    pub ray: Option<RayNote>,
}

/// Traces one sample, through the centre of the pixel. It samples every light, even with `quality`.
///
/// Every backend gives the same floats, so the observed integrator is compiled for one alone.
pub fn trace_pixel(job: &RenderJob, [x, y]: [u32; 2]) -> PixelTrace {
    let job = RenderJob { samples: 1, ..job.clone() };
    photons::prepare(&job, &Monitor::default()).expect("the default monitor never cancels");
    let filter = FilterSampler::new(job.world.settings.filter, job.samples);
    let mut recorder = Recorder::new(job.world);
    let pixel = TileRenderer::<Baseline, _>::new(&job, &filter, &Monitor::default(), &mut recorder)
        .render(Region::new(x, y, 1, 1))
        .map(|film| film.layers[0].pixels[0])
        .expect("the default monitor never cancels");
    PixelTrace { color: pixel.truncate().into(), alpha: pixel.w, ray: recorder.into_tree() }
}
