//! The escaped stage: rays that hit nothing see the environment, or the transparent background.

use glam::Vec3;

use super::observer::Observer;
use super::path::{PathPacket, flag};
use super::wavefront::Wavefront;
use crate::shading::environment::Environment;
use crate::shading::light::{ENVIRONMENT_BLUR, without_bright_spots};
use crate::simd::{Mask, V3, Wide, kernel};
use crate::world::World;

/// Under this MIS weight, shadow rays see enough of the same direction that both must see it equally blurred.
const SHARED_WEIGHT: f32 = 0.99;

#[derive(Clone, Copy)]
pub struct Escaped<'w> {
    environment: &'w Environment,
    is_transparent: bool,
    has_color: bool,
    /// If lights stand for the environment: the sum of their colours, and the luminance at which a bright spot starts.
    sky_light: Option<(Vec3, f32)>,
}

impl<'w> Escaped<'w> {
    pub fn new(world: &'w World, has_color: bool) -> Self {
        let sky_lights = world.lights.iter().filter_map(|light| Some((light.color, light.spot_luminance()?)));
        let sky_light = sky_lights.reduce(|(sum, _), (color, spot_luminance)| (sum + color, spot_luminance));
        Self { environment: &world.environment, is_transparent: world.settings.is_transparent, has_color, sky_light }
    }

    /// Whether a ray of this `depth` sees the transparent background in place of the environment.
    #[inline(always)]
    pub fn shows_background(&self, depth: u32) -> bool {
        self.is_transparent && depth == 0
    }

    /// What the environment in the direction of `path` adds to its pixel.
    #[inline(always)]
    pub fn radiance<S: Wide>(&self, path: &PathPacket<S>, throughput: V3<S>, mask: Mask<S>) -> V3<S> {
        let spread = path.environment_weight.lt(SHARED_WEIGHT).select(ENVIRONMENT_BLUR, path.cone_spread);
        let is_light = path.has_flag(flag::FROM_DIFFUSE);
        if let Some((color, spot_luminance)) = self.sky_light.filter(|_| is_light.any()) {
            // By way of a mirror or glass, the sky lights a diffuse surface as its light does. Its bright spots would
            // make fireflies, and are left to photons.
            return kernel!(S, {
                let sky =
                    self.environment.radiance(path.rays.direction, is_light.select(ENVIRONMENT_BLUR, spread), mask);
                (without_bright_spots(sky, spot_luminance) * color).select(is_light, sky)
                    * throughput
                    * path.environment_weight
            });
        }
        self.environment.radiance(path.rays.direction, spread, mask) * throughput * path.environment_weight
    }

    #[inline(always)]
    pub fn run<S: Wide, O: Observer<S>>(
        &self,
        packet: usize,
        path: &PathPacket<S>,
        throughput: V3<S>,
        mask: Mask<S>,
        wavefront: &mut Wavefront<S, O>,
    ) {
        if !mask.any() {
            return;
        }
        if self.shows_background(wavefront.depth) {
            wavefront.radiance.set_background(packet, throughput.x().masked(mask));
        } else if self.has_color {
            let radiance = self.radiance(path, throughput, mask);
            wavefront.radiance.add(packet, radiance, mask);
            wavefront.observer.on_escape(path, mask, &radiance);
        }
    }
}
