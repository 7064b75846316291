//! What the lights give a surface, should nothing be in the way.
//!
//! A glossy lobe finds a light with a size in two ways: by the light's samples, and by one of its
//! own. They are weighted by the balance heuristic (Veach and Guibas 1995).

use std::f32::consts::{FRAC_1_PI, PI};

use glam::Vec3;

use super::bounce::Turn;
use super::log::LitSample;
use super::packet::GLOSSY;
use super::whitted::{Hit, Whitted};
use crate::geometry::TriangleCorners;
use crate::math::random::Sampler;
use crate::shading::brdf::{Bsdf, BsdfValue, Gloss, ReflectionModel, ShadingContext};
use crate::shading::light::{LightSample, LightType};
use crate::simd::{F32, Mask, V3, Wide, kernel};

/// The direction that a glossy lobe has drawn.
pub struct Lobe<S: Wide> {
    direction: V3<S>,
    density: F32<S>,
    /// pi f (n.l) of the specular part.
    value: V3<S>,
    mask: Mask<S>,
}

/// The points to light.
#[derive(Clone, Copy)]
pub struct Target<'t, S: Wide> {
    pub point: V3<S>,
    pub normal: V3<S>,
    pub scatter: &'t dyn Bsdf<S>,
    pub lobe: Option<&'t Lobe<S>>,
    pub has_diffuse: bool,
    /// A triangle's corner takes its shadows from the point that was hit.
    pub is_corner: bool,
}

impl<'t, S: Wide> Target<'t, S> {
    #[inline(always)]
    pub fn new(hit: &Hit<S>, shade: &ShadingContext<S>, scatter: &'t dyn Bsdf<S>, lobe: Option<&'t Lobe<S>>) -> Self {
        Self { point: hit.surface.point, normal: shade.normal, scatter, lobe, has_diffuse: true, is_corner: false }
    }
}

/// Purposes of random choices. The lights' follow these.
pub const LOBE: u32 = 1;
pub const FROST: u32 = 2;
pub const PROBE: u32 = 3;
const FIRST_LIGHT: u32 = 4;

impl<S: Wide> Whitted<'_, S> {
    #[inline(always)]
    pub fn sample_lobe(&self, hit: &Hit<S>, shade: &ShadingContext<S>, scatter: &dyn Bsdf<S>) -> Option<Lobe<S>> {
        if scatter.terms().gloss == Gloss::None {
            return None;
        }
        let direction = scatter.sample(&hit.packet.draw(LOBE).get_2d());
        let (density, value) = (scatter.pdf(&direction), scatter.eval(&direction).specular);
        Some(Lobe { direction, density, value, mask: hit.mask & direction.dot(shade.normal).gt(0.0) & density.gt(0.0) })
    }

    /// Sends a ray along the lobe's direction, to reflect the scene.
    #[inline(always)]
    pub fn follow_lobe(&mut self, hit: &Hit<S>, shade: &ShadingContext<S>, scatter: &dyn Bsdf<S>, lobe: &Lobe<S>) {
        if scatter.terms().gloss != Gloss::Reflection {
            return;
        }
        kernel!(S, {
            let mut ray = self.leaving(hit, Turn::Glossy, lobe.direction, lobe.value * (FRAC_1_PI / lobe.density));
            // Each ray stands for the solid angle that its share of the samples covers (Colbert and Křivánek 2007).
            ray.spread += (1.0 / (lobe.density * self.samples as f32)).sqrt().min(1.0);
            ray.flags = ray.flags | GLOSSY;
            if let Some(index) = self.sun_finder.filter(|_| hit.surface.corners.is_none())
                && let Some(LightSample { pdf: Some(density), .. }) =
                    self.world.lights[index].eval(hit.surface.point, shade.normal, lobe.direction)
            {
                ray.sky_share = lobe.density / (lobe.density + density * self.light_samples[index] as f32);
            }
            self.send(hit, Turn::Glossy, &mut ray, lobe.mask, None);
        })
    }

    /// Gouraud's method: lights the three corners, and blends them.
    #[inline(always)]
    pub fn light_corners(
        &mut self,
        hit: &Hit<S>,
        model: &ReflectionModel,
        shade: &ShadingContext<S>,
        corners: &TriangleCorners<S>,
    ) {
        kernel!(S, {
            for corner in 0..3 {
                let (point, hit) =
                    (corners.points[corner], Hit { weight: hit.weight * corners.barycentrics.0[corner], ..*hit });
                let is_parallel = hit.packet.spread.le(0.0);
                let view = shade.view.select(is_parallel, (hit.packet.rays.origin - point).normalize());
                let shade = ShadingContext { normal: corners.normals[corner], view, ..*shade };
                model.with_bsdf(&shade, &mut |scatter| {
                    let target =
                        Target { point, normal: shade.normal, scatter, lobe: None, has_diffuse: true, is_corner: true };
                    self.light(&hit, &target);
                });
            }
        })
    }

    pub fn light(&mut self, hit: &Hit<S>, target: &Target<S>) {
        kernel!(S, {
            for (index, light) in self.world.lights.iter().enumerate() {
                if self.light_samples[index] == 0 {
                    self.sh_irradiance(hit, target, index);
                    continue;
                }
                let specular = self.specular_color(target, index);
                if !target.has_diffuse && specular == Vec3::ZERO {
                    continue;
                }
                let mut draw =
                    Sampler { count: self.light_samples[index], ..hit.packet.draw(FIRST_LIGHT + index as u32) };
                while draw.index < self.light_samples[index] {
                    self.sample_light(hit, target, index, specular, &draw);
                    draw.index += 1;
                }
                if let Some(lobe) =
                    target.lobe.filter(|_| light.light_type == LightType::Area && specular != Vec3::ZERO)
                {
                    self.meet_light(hit, target, index, lobe);
                }
            }
        })
    }

    /// The colour of a light's highlight. It is black where a reflected ray shows the same light.
    #[inline(always)]
    fn specular_color(&self, target: &Target<S>, index: usize) -> Vec3 {
        let (light, basics) = (&self.world.lights[index], target.scatter.terms());
        let reflects = basics.gloss == Gloss::Reflection;
        match light.light_type {
            LightType::Infinite => {
                let helps = reflects
                    && target.lobe.is_some()
                    && self.sun_finder == Some(index)
                    && self.depth < self.world.settings.max_depth;
                Vec3::splat(f32::from(helps))
            }
            LightType::Geometry if reflects => Vec3::ZERO,
            _ if basics.is_phong => light.specular,
            _ => light.color,
        }
    }

    #[inline(always)]
    fn sample_light(&mut self, hit: &Hit<S>, target: &Target<S>, index: usize, specular: Vec3, draw: &Sampler<S>) {
        let light = &self.world.lights[index];
        let mut arrival = light.sample(target.point, target.normal, draw);
        let mut mask = hit.mask & target.normal.dot(arrival.direction).gt(0.0);
        if !target.is_corner {
            mask &= hit.surface.shading_normal.dot(arrival.direction).gt(0.0);
        }
        let mut lit = BsdfValue { diffuse: V3::zero(), specular: V3::zero() };
        if mask.any() {
            lit = target.scatter.eval(&arrival.direction);
            let (mut diffuse_share, mut specular_share) = (arrival.scale, arrival.scale);
            if let Some(density) = arrival.pdf {
                let (ours, mut theirs) = (density * self.light_samples[index] as f32, F32::zero());
                if target.lobe.is_some() && specular != Vec3::ZERO && light.light_type != LightType::Geometry {
                    theirs = target.scatter.pdf(&arrival.direction);
                }
                (diffuse_share, specular_share) =
                    (arrival.scale * (FRAC_1_PI / ours), arrival.scale * (FRAC_1_PI / (ours + theirs)));
            }
            let color = if target.has_diffuse { light.color } else { Vec3::ZERO };
            lit = BsdfValue {
                diffuse: lit.diffuse * diffuse_share * color,
                specular: lit.specular * specular_share * specular,
            };
        }
        if let Some(log) = &mut self.log {
            log.light(
                hit,
                &LitSample { index, arrival: Some(&arrival), scatter: target.scatter, lit: &lit, lanes: mask.bits() },
            );
        }
        if target.is_corner {
            arrival = light.sample(hit.surface.point, target.normal, draw);
            // Past the terminator the mesh would shadow itself, which Gouraud's method knows nothing of.
            arrival.distance = arrival.distance.masked(hit.surface.shading_normal.dot(arrival.direction).gt(0.0));
        }
        self.cast(hit, index, &arrival, hit.weight * (lit.diffuse + lit.specular), mask);
    }

    #[inline(always)]
    fn meet_light(&mut self, hit: &Hit<S>, target: &Target<S>, index: usize, lobe: &Lobe<S>) {
        let light = &self.world.lights[index];
        let Some(arrival @ LightSample { pdf: Some(density), .. }) =
            light.eval(target.point, target.normal, lobe.direction)
        else {
            return;
        };
        let specular = lobe.value * arrival.scale * light.color
            / (PI * (lobe.density + density * self.light_samples[index] as f32));
        let mask =
            lobe.mask & arrival.scale.max_element().gt(0.0) & hit.surface.shading_normal.dot(lobe.direction).gt(0.0);
        if let Some(log) = &mut self.log {
            let lit = &BsdfValue { diffuse: V3::zero(), specular };
            log.light(hit, &LitSample { index, arrival: None, scatter: target.scatter, lit, lanes: mask.bits() });
        }
        self.cast(hit, index, &arrival, hit.weight * specular, mask);
    }

    #[inline(always)]
    fn sh_irradiance(&mut self, hit: &Hit<S>, target: &Target<S>, index: usize) {
        let light = &self.world.lights[index];
        let Some(shown) = light.sh_irradiance(target.normal).filter(|_| target.has_diffuse) else { return };
        let lit = &BsdfValue { diffuse: shown * target.scatter.terms().diffuse * light.color, specular: V3::zero() };
        self.add(hit.index, hit.weight * lit.diffuse, hit.mask);
        if let Some(log) = &mut self.log {
            log.light(hit, &LitSample { index, arrival: None, scatter: target.scatter, lit, lanes: hit.mask.bits() });
            log.reach(&hit.packet.seed, index, hit.mask.bits(), &(hit.weight * lit.diffuse));
        }
    }
}
