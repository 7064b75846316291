//! The light that a packet of shadow rays carries, and where it goes if it gets through.

use super::observer::Observer;
use super::sky_guide::SkyGuide;
use super::wavefront::Wavefront;
use crate::render::components;
use crate::shading::light::LightType;
use crate::simd::{Mask, U32, V3, Wide};

/// What a caustic has beyond this, after exposure, is not denoised. The filter would spread ghosts of a bright focus.
const MAX_FILTERED_CAUSTIC: f32 = 2.0;

/// Stands for the index of a light where each lane has its own.
pub const MIXED_LIGHTS: usize = usize::MAX;

/// The light that a packet of shadow rays would bring.
#[derive(Clone, Copy)]
pub struct DirectLight<S> {
    /// Its place among the scene's lights.
    pub light: usize,
    /// What each ray adds if nothing blocks it.
    pub radiance: V3<S>,
    /// If the light is noisy, the fraction of `radiance` that is from a glossy lobe.
    pub glossy_share: Option<V3<S>>,
    /// A bit for each lane whose glossy share counts only if nothing is in the way. Behind glass or a cut-out, glossy
    /// rays alone find that light.
    pub needs_clear_path: u32,
    pub purpose: LightPurpose,
}

#[derive(Clone, Copy, PartialEq)]
pub enum LightPurpose {
    /// A surface reflects it.
    Reflected,
    /// It is ambient light, which only `occlusion` tests.
    Ambient,
    /// Photons have brought it nearby. Only something opaque between them and the point stops it.
    Caustic,
    /// Fog scatters it.
    InScattered,
    /// It lets the environment show on a shadow catcher.
    ShowsEnvironment,
    /// It lets the transparent background show on one, and so lowers alpha.
    ShowsBackground,
}

impl LightPurpose {
    /// What `radiance` adds to the pixel's colour.
    #[inline(always)]
    pub fn color<S: Wide>(self, radiance: V3<S>) -> V3<S> {
        if self == Self::ShowsBackground { V3::zero() } else { radiance }
    }
}

impl<S: Wide> DirectLight<S> {
    /// As an assignment, but it skips an absent `glossy_share`.
    #[inline(always)]
    pub fn copy_from(&mut self, other: &Self) {
        let &Self { light, radiance, ref glossy_share, needs_clear_path, purpose } = other;
        (self.light, self.radiance, self.needs_clear_path, self.purpose) = (light, radiance, needs_clear_path, purpose);
        self.glossy_share = None;
        if let &Some(share) = glossy_share {
            self.glossy_share = Some(share);
        }
    }

    /// A shadow catcher does not sample by the guide, and its radiance is in other units.
    #[inline(always)]
    pub fn teaches(&self, guide: &SkyGuide) -> bool {
        guide.light == self.light && self.purpose == LightPurpose::Reflected
    }

    /// Whether caustics bring the light that glass would let through. They reach surfaces alone, and no shadow catcher.
    #[inline(always)]
    pub fn is_stopped_by_glass<O>(&self, wavefront: &Wavefront<S, O>) -> bool {
        let Some(caustics) = wavefront.caustics else { return false };
        let is_sky =
            wavefront.world.lights.get(self.light).is_some_and(|light| light.light_type == LightType::Infinite);
        self.purpose == LightPurpose::Reflected && (caustics.includes_sky || !is_sky)
    }

    /// Tells `observer` that it has arrived.
    #[inline(always)]
    pub fn report<O: Observer<S>>(&self, seed: &U32<S>, mask: Mask<S>, observer: &mut O) {
        match self.purpose {
            LightPurpose::Ambient => observer.on_open_ambient(seed, mask, &self.radiance),
            LightPurpose::Caustic => observer.on_caustic(seed, mask, &self.radiance),
            LightPurpose::InScattered => observer.on_fog_light(seed, mask, &self.radiance),
            // Only a shadow catcher's occlusion has no light where an observer is.
            purpose if self.light == MIXED_LIGHTS => {
                observer.on_open_ambient(seed, mask, &purpose.color(self.radiance))
            }
            purpose => observer.on_unoccluded(seed, self.light, mask, &purpose.color(self.radiance)),
        }
    }

    #[inline(always)]
    pub fn add_to_film<O>(&self, packet: usize, direction: &V3<S>, mask: Mask<S>, wavefront: &mut Wavefront<S, O>) {
        match self.glossy_share.as_ref().filter(|_| wavefront.radiance.is_split) {
            share if self.purpose == LightPurpose::ShowsBackground => {
                let layer = if share.is_some() { components::DIFFUSE } else { components::SHARP };
                wavefront.radiance.add_background(layer, packet, self.radiance, mask);
            }
            None => wavefront.radiance.add(packet, self.radiance, mask),
            Some(&share) => {
                let mut radiance = self.radiance;
                if self.purpose == LightPurpose::Caustic {
                    let limit = MAX_FILTERED_CAUSTIC / wavefront.world.settings.gain;
                    radiance = radiance * (limit / radiance.max_element()).min(1.0);
                    wavefront.radiance.add(packet, self.radiance - radiance, mask);
                }
                let glossy = radiance * share;
                wavefront.radiance.add_to_layer(components::GLOSSY, packet, glossy, mask);
                wavefront.radiance.add_to_layer(components::DIFFUSE, packet, radiance - glossy, mask);
            }
        }
        if let Some(guide) = wavefront.sky_guide.as_mut().filter(|guide| self.teaches(guide) && mask.any()) {
            guide.record_arrival(direction, &self.radiance, mask.bits());
        }
    }
}
