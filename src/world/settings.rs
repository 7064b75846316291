//! The render settings, which are the scene's `image` section.

use crate::description::{FieldType, Fields, Node, Range, choice, count, flag, float, kind, number, pixel_size};
use crate::limits;
use crate::picture::DisplayTransform;

kind! {
    /// The render settings: resolution, sampling, light transport and tone mapping.
    pub IMAGE = "image" with DisplayTransform::FIELDS {
        /// The width and height of the image, in pixels.
        SIZE: [u32; 2] = pixel_size("size").default([1280, 720]);
        /// The target noise level, as an RMS error in 8-bit levels: `Draft` is 5, `Good` 2 and `Best` 1.
        QUALITY: Option<f32> = float("quality", Range::Positive).typed(PRESET_OR_NUMBER).optional("a fixed `samples`");
        /// Whether the denoiser filters the image.
        DENOISE: bool = flag("denoise").computed("`true` with `quality`");
        /// The samples per pixel, or their maximum with `quality`. 1 traces a single ray through the centre of the
        /// pixel and of the lens, with no anti-aliasing.
        SAMPLES: u32 = count("samples", 1, limits::SAMPLES).computed("`16`, or `4096` with `quality`");
        /// Adaptive sampling: each pixel takes 4 samples, then more, up to `samples`, while its estimated error is over
        /// 1.2 levels of 255. A number instead of `true` sets that threshold. `quality` overrides it.
        ADAPTIVE: bool = flag("adaptive").default(false).typed(FLAG_OR_NUMBER).within(Range::Positive);
        /// The pixel filter for anti-aliasing. `Box` covers one pixel, `Tent` has a radius of 1 pixel, and `Gaussian` a
        /// standard deviation of 0.5. `Mitchell` has B = C = 1/3, and its negative lobes need 32 samples or more.
        FILTER: Filter = Filter::field("filter", Filter::Tent);
        /// The maximum number of bounces after the camera ray. Deeper rays are black.
        MAX_DEPTH: u32 = count("max_depth", 0, limits::DEPTH).computed("`8`, or `32` with `quality`");
        /// The maximum number of diffuse bounces, for global illumination. 0 disables it. They count toward
        /// `max_depth`.
        INDIRECT: u32 = count("indirect", 0, limits::DEPTH).default(0);
        /// The ambient occlusion distance. Ambient light is multiplied by the cosine-weighted fraction of the
        /// hemisphere that is unblocked within this distance.
        OCCLUSION: Option<f32> = float("occlusion", Range::Positive).optional("no ambient occlusion");
        /// Enables photon-mapped caustics. Glass then blocks shadow rays, and light reaches surfaces by refraction and
        /// mirror reflection instead.
        CAUSTICS: bool = flag("caustics").default(false);
        /// The approximate number of photons for `caustics`. More give finer detail, and take 40 bytes each.
        PHOTONS: u32 = count("photons", 1000, limits::PHOTONS).computed("from `size`, and `quality` or `samples`");
        /// The shutter time for motion blur, in frames, starting at the rendered frame. The image is averaged over that
        /// time.
        SHUTTER: f64 = number("shutter", Range::Between(0.0, limits::FRAMES as f64)).default(0.0);
        /// The ray cut-off: a ray is not traced if every channel of its throughput is below this. The default is 1/256.
        MIN_WEIGHT: f32 = float("min_weight", Range::UNIT).default(1.0 / 256.0);
        /// The exposure adjustment, in stops. The image is multiplied by 2^`exposure` before tone mapping.
        EXPOSURE: f64 = number("exposure", Range::Between(-64.0, 64.0)).default(0.0);
        /// Renders a transparent background instead of the environment. Alpha is the objects' coverage.
        TRANSPARENT: bool = flag("transparent").default(false);
    }
}

const FLAG_OR_NUMBER: FieldType = FieldType::Either(&[FieldType::Bool, FieldType::Number]);
const PRESET_OR_NUMBER: FieldType =
    FieldType::Either(&[QualityPreset::field("", QualityPreset::Good).spec.value_type, FieldType::Number]);

choice!(QualityPreset: Draft, Good, Best);

impl QualityPreset {
    /// The RMS error, in levels of 255.
    fn error(self) -> f32 {
        match self {
            Self::Draft => 5.0,
            Self::Good => 2.0,
            Self::Best => 1.0,
        }
    }
}

choice! {
    /// How the samples near a pixel are weighted.
    Filter: Box, Tent, Gaussian, Mitchell
}

/// What `adaptive: true` allows, in levels of 255. A lower tolerance takes more samples.
const DEFAULT_TOLERANCE: f32 = 1.2;

#[derive(Clone, Debug)]
pub struct Settings {
    pub size: [u32; 2],
    pub samples: u32,
    /// The RMS error to aim for, in levels of 255.
    pub quality: Option<f32>,
    pub denoises: bool,
    /// The error, in levels of 255, at which adaptive sampling stops. `None` if it is off.
    pub tolerance: Option<f32>,
    pub filter: Filter,
    pub max_depth: u32,
    /// Whether `max_depth` is the low default of a fixed `samples`.
    pub has_default_depth: bool,
    /// The most diffuse bounces on a path.
    pub indirect: u32,
    /// How near a surface must be to block ambient light.
    pub occlusion: Option<f32>,
    /// How many photons to store, if there are to be caustics.
    pub photons: Option<u32>,
    /// In frames.
    pub shutter: f64,
    /// A path ends when its throughput falls below this.
    pub min_weight: f32,
    /// 2^exposure.
    pub gain: f32,
    pub is_transparent: bool,
    pub display: DisplayTransform,
}

impl Settings {
    /// `fields` is the `image` section.
    pub fn read(fields: &Fields) -> Self {
        let quality = read_quality(fields);
        let (samples, max_depth) = if quality.is_some() { (4096, 32) } else { (16, 8) };
        let max_depth = fields.get_or(&MAX_DEPTH, max_depth);
        let size = read_size(fields);
        let samples = fields.get_or(&SAMPLES, samples);
        let photons = fields.get_or(&PHOTONS, default_photons(size, samples, quality));
        Self {
            size,
            samples,
            photons: fields.get(&CAUSTICS).then_some(photons),
            quality,
            denoises: fields.get_or(&DENOISE, quality.is_some()),
            tolerance: read_tolerance(fields),
            filter: fields.get(&FILTER),
            max_depth,
            indirect: read_indirect(fields, max_depth),
            has_default_depth: !fields.has(&MAX_DEPTH) && quality.is_none(),
            occlusion: fields.get(&OCCLUSION),
            shutter: fields.get(&SHUTTER),
            min_weight: fields.get(&MIN_WEIGHT),
            gain: libm::exp2(fields.get(&EXPOSURE)) as f32,
            is_transparent: fields.get(&TRANSPARENT),
            display: DisplayTransform::read(fields),
        }
    }

    /// Whether colour comes from the progressive renderer. Its estimators may improve from release to release, where
    /// those of a fixed `samples` keep their floats.
    pub fn is_progressive(&self) -> bool {
        self.quality.is_some() || self.denoises
    }
}

/// `quality` is either a preset or the error itself.
fn read_quality(fields: &Fields) -> Option<f32> {
    match fields.value(&QUALITY)?.as_number() {
        Some(_) => fields.get(&QUALITY),
        None => Some(fields.get(&QUALITY.reading_as(QualityPreset::Good)).error()),
    }
}

/// `adaptive` is either a flag or the tolerance itself.
fn read_tolerance(fields: &Fields) -> Option<f32> {
    match fields.value(&ADAPTIVE).and_then(Node::as_number) {
        Some(_) => Some(fields.get(&ADAPTIVE.reading_as(DEFAULT_TOLERANCE))),
        None => fields.get(&ADAPTIVE).then_some(DEFAULT_TOLERANCE),
    }
}

/// Two for each pixel at `Good`, or one for every four samples, within bounds.
fn default_photons([width, height]: [u32; 2], samples: u32, quality: Option<f32>) -> u32 {
    const MIN_PHOTONS: f32 = 250_000.0;
    const MAX_PHOTONS: f32 = 4_000_000.0;
    let per_pixel = quality.map_or(samples as f32 / 4.0, |error| 4.0 / error);
    (width as f32 * height as f32 * per_pixel).clamp(MIN_PHOTONS, MAX_PHOTONS) as u32
}

fn read_indirect(fields: &Fields, max_depth: u32) -> u32 {
    let bounces = fields.get(&INDIRECT);
    if bounces > max_depth {
        let message = format!("`max_depth` is {max_depth}, so no path has {bounces} diffuse bounces");
        fields.warn(&INDIRECT, &message, &format!("set `max_depth: {bounces}` or more"));
    }
    bounces
}

fn read_size(fields: &Fields) -> [u32; 2] {
    let [width, height] = fields.get(&SIZE);
    if limits::fits_image(width, height) {
        return [width, height];
    }
    fields.refuse(&SIZE, &format!("an image cannot be {width}x{height}"), &limits::image_size_help());
    SIZE.fallback
}
