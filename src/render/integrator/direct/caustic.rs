//! The light of the photons at one point.

use glam::Vec3;

use super::receiver::Receiver;
use crate::render::integrator::direct_light::{DirectLight, LightPurpose, MIXED_LIGHTS};
use crate::render::integrator::observer::Observer;
use crate::render::integrator::path::dimension;
use crate::render::integrator::shadow::Shadows;
use crate::render::integrator::vertex::PathVertex;
use crate::render::integrator::wavefront::Wavefront;
use crate::shading::brdf::Gloss;
use crate::shading::light::LightSample;
use crate::shading::mis::SpecularStrategy;
use crate::shading::photon_map::PhotonMap;
use crate::simd::{Mask, V3, Wide, kernel, set_bits};

/// The photons' irradiance is divided by their cosine, or by this if that is less.
const MIN_COSINE: f32 = 0.05;
/// The slope of the shadow ray to a photon. It clears a curved or bumpy surface, and still meets a wall.
const PROBE_RISE: f32 = 0.3;

/// Each lane looks in one of `maps`. All the light there counts as coming from the direction of one photon, which is
/// right on average for any BSDF. A shadow ray to that photon keeps out the light from behind a wall.
pub fn gather<'w, S: Wide, O: Observer<S>>(
    maps: &[PhotonMap],
    vertex: &PathVertex<S>,
    receiver: &Receiver<S>,
    shadows: &mut Shadows<'w, S>,
    wavefront: &mut Wavefront<'w, S, O>,
) {
    kernel!(S, {
        let surface = vertex.surface;
        let terms = receiver.bsdf.terms();
        let sampler = vertex.path.sampler(dimension::PHOTON_MAP);
        let map = (sampler.get_2d()[0] * maps.len() as f32).to_int();
        let [u1, u2] = sampler.fork(0).get_2d();
        let mut wi = receiver.normal;
        let mut photon = surface.point;
        let mut irradiance = V3::zero();
        let mut specular_share = V3::zero();
        let mut lanes = 0;
        for lane in set_bits(vertex.mask.bits()) {
            let [point, normal] = [surface.point.lane(lane), surface.geometric_normal.lane(lane)];
            let found = maps[map.lane(lane) as usize].estimate::<S>(point, normal, [u1.lane(lane), u2.lane(lane)]);
            let Some(estimate) = found else { continue };
            let light = &wavefront.world.lights[estimate.light];
            let specular_color = SpecularStrategy::new(light, terms, false, false).color;
            specular_share.set_lane(lane, specular_color / light.color.max(Vec3::splat(f32::MIN_POSITIVE)));
            irradiance.set_lane(lane, estimate.irradiance);
            photon.set_lane(lane, estimate.position);
            wi.set_lane(lane, estimate.wi);
            lanes |= 1 << lane;
        }
        if lanes == 0 {
            return;
        }
        // Raising grazing light keeps a bump from catching a hundred times its share.
        let normal = surface.geometric_normal;
        let wi = (wi + normal * (MIN_COSINE - wi.dot(normal)).max(0.0)).normalize();
        let mask = Mask::from_bits(lanes) & receiver.normal.dot(wi).gt(0.0);
        let value = receiver.bsdf.eval(&wi);
        let light = vertex.throughput * irradiance / wi.dot(normal);
        let diffuse = (light * value.diffuse).masked(Mask::splat(receiver.has_diffuse));
        let specular = light * value.specular * specular_share.min(f32::MAX);
        let radiance = diffuse + specular;
        let glossy_share =
            if terms.gloss == Gloss::None { V3::zero() } else { (specular / radiance).max(0.0).min(1.0) };
        let direct = DirectLight {
            light: MIXED_LIGHTS,
            radiance,
            glossy_share: Some(glossy_share),
            needs_clear_path: 0,
            purpose: LightPurpose::Caustic,
        };
        let offset = photon - surface.point;
        let to_photon = offset + normal * (offset.length() * PROBE_RISE + (-offset.dot(normal)).max(0.0));
        let probe = LightSample {
            direction: to_photon.normalize(),
            distance: to_photon.length(),
            scale: V3::from(1.0),
            pdf: None,
        };
        shadows.push(vertex, &probe, direct, mask, wavefront);
    })
}
