//! The observer that takes notes as the integrator works.

use std::collections::HashMap;

use glam::Vec3;

use super::notes::{FresnelNote, HitNote, LightNote, RayNote, SourceName, Triple};
use crate::accel::HitPacket;
use crate::diagnostics::Span;
use crate::render::integrator::{Bounce, BounceKind, LightContribution, Observer, PathPacket, PathVertex};
use crate::shading::brdf::{BsdfTerms, ShadingContext};
use crate::simd::{Mask, U32, V3, Wide, set_bits};
use crate::world::World;

pub struct Recorder<'w> {
    world: &'w World,
    /// In the order that they were spawned, so a parent comes before its children.
    rays: Vec<RecordedRay>,
    index_by_seed: HashMap<u32, usize>,
}

struct RecordedRay {
    parent: Option<usize>,
    note: RayNote,
}

impl<'w> Recorder<'w> {
    pub fn new(world: &'w World) -> Self {
        Self { world, rays: Vec::new(), index_by_seed: HashMap::new() }
    }

    /// The camera ray, with its descendants nested in it.
    pub fn into_tree(mut self) -> Option<RayNote> {
        loop {
            let RecordedRay { parent, note } = self.rays.pop()?;
            match parent {
                Some(parent) => self.rays[parent].note.rays.insert(0, note),
                None => return Some(note),
            }
        }
    }

    fn add_ray<S: Wide>(&mut self, parent: Option<usize>, path: &PathPacket<S>, lane: usize, note: RayNote) {
        let note = RayNote {
            origin: self.world.to_scene(path.rays.origin.lane(lane)).into(),
            direction: path.rays.direction.lane(lane).into(),
            weight: path.throughput.lane(lane).into(),
            ..note
        };
        self.index_by_seed.insert(path.seed.lane(lane), self.rays.len());
        self.rays.push(RecordedRay { parent, note });
    }

    fn ray_note(&mut self, seed: u32) -> &mut RayNote {
        &mut self.rays[self.index_by_seed[&seed]].note
    }

    fn light_note(&mut self, seed: u32, light: usize) -> Option<&mut LightNote> {
        self.ray_note(seed).hit.as_mut()?.lights.get_mut(light)
    }

    fn object_name(&self, instance: u32) -> SourceName {
        let label = &self.world.labels[instance as usize];
        source_name(&label.name, &label.span)
    }
}

impl<S: Wide> Observer<S> for &mut Recorder<'_> {
    const NEEDS_DETAIL: bool = true;

    fn on_segment(&mut self, path: &PathPacket<S>, throughput: &V3<S>) {
        for lane in set_bits(path.active) {
            if self.rays.is_empty() {
                self.add_ray(None, path, lane, RayNote { kind: "camera", ..RayNote::default() });
            }
            let before = path.throughput.lane(lane);
            let after = throughput.lane(lane);
            self.ray_note(path.seed.lane(lane)).transmittance =
                (before != after).then(|| (after / before.max(Vec3::splat(1e-30))).into());
        }
    }

    fn on_escape(&mut self, path: &PathPacket<S>, mask: Mask<S>, radiance: &V3<S>) {
        for lane in set_bits(mask.bits()) {
            self.ray_note(path.seed.lane(lane)).environment = Some(radiance.lane(lane).into());
        }
    }

    fn on_vertex(
        &mut self,
        vertex: &PathVertex<S>,
        shading: &ShadingContext<S>,
        terms: &BsdfTerms<S>,
        emission: &V3<S>,
    ) {
        let surface = vertex.surface;
        for lane in set_bits(vertex.mask.bits()) {
            // With `occlusion`, all ambient light arrives later, as one term.
            let is_open = self.world.settings.occlusion.is_none();
            let ambient = vertex.throughput.lane(lane) * terms.ambient.lane(lane) * f32::from(is_open);
            let lights = self.world.lights.iter().map(|light| LightNote {
                light: source_name(&light.name, &light.span),
                ambient: (ambient * light.ambient * f32::from(terms.is_phong)).into(),
                ..LightNote::default()
            });
            let detail = surface.detail.as_ref().filter(|detail| detail.has_uv.has(lane));
            let hit = HitNote {
                object: self.object_name(vertex.instance_index),
                material: source_name(&vertex.material.name, &vertex.material.span),
                distance: vertex.hits.distance.lane(lane),
                point: self.world.to_scene(surface.point.lane(lane)).into(),
                normal: shading.normal.lane(lane).into(),
                geometric_normal: surface.geometric_normal.lane(lane).into(),
                outside: surface.front_face.has(lane),
                uv: detail.map(|detail| [detail.uv.u.lane(lane), detail.uv.v.lane(lane)]),
                emission: emission.lane(lane).into(),
                ambient: (ambient * self.world.ambient).into(),
                caustic: None,
                lights: lights.collect(),
            };
            self.ray_note(vertex.path.seed.lane(lane)).hit = Some(hit);
        }
    }

    fn on_light_sample(&mut self, vertex: &PathVertex<S>, contribution: &LightContribution<S>) {
        // Only a delta light has one direction, and so one value for each factor.
        let delta_sample = contribution.sample.filter(|sample| sample.pdf.is_none());
        let factors = delta_sample.map(|sample| contribution.bsdf.factors(&sample.direction)).unwrap_or_default();
        for lane in set_bits(vertex.mask.bits()) {
            let Some(note) = self.light_note(vertex.path.seed.lane(lane), contribution.light) else { continue };
            note.attenuation = delta_sample.map(|sample| sample.scale.lane(lane).x);
            note.shines |=
                contribution.sample.map_or(contribution.mask.has(lane), |sample| sample.scale.lane(lane) != Vec3::ZERO);
            note.is_sampled = true;
            if contribution.mask.has(lane) {
                let throughput = vertex.throughput.lane(lane);
                note.faces = true;
                note.factors.extend(factors.iter().map(|(name, value)| (*name, value.lane(lane).to_array())));
                accumulate(&mut note.diffuse, throughput * contribution.reflected.diffuse.lane(lane));
                accumulate(&mut note.specular, throughput * contribution.reflected.specular.lane(lane));
            }
        }
    }

    fn on_occluder(&mut self, seed: &U32<S>, light: usize, hits: &HitPacket<S>) {
        for lane in set_bits(hits.found().bits()) {
            let occluder = self.object_name(hits.instance.lane(lane));
            if let Some(note) = self.light_note(seed.lane(lane), light)
                && !note.blocked_by.contains(&occluder)
            {
                note.blocked_by.push(occluder);
            }
        }
    }

    fn on_unoccluded(&mut self, seed: &U32<S>, light: usize, mask: Mask<S>, radiance: &V3<S>) {
        for lane in set_bits(mask.bits()) {
            if let Some(note) = self.light_note(seed.lane(lane), light) {
                accumulate(&mut note.direct, radiance.lane(lane));
            }
        }
    }

    fn on_open_ambient(&mut self, seed: &U32<S>, mask: Mask<S>, radiance: &V3<S>) {
        for lane in set_bits(mask.bits()) {
            if let Some(hit) = &mut self.ray_note(seed.lane(lane)).hit {
                accumulate(&mut hit.ambient, radiance.lane(lane));
            }
        }
    }

    fn on_caustic(&mut self, seed: &U32<S>, mask: Mask<S>, radiance: &V3<S>) {
        for lane in set_bits(mask.bits()) {
            if let Some(hit) = &mut self.ray_note(seed.lane(lane)).hit {
                accumulate(hit.caustic.get_or_insert_default(), radiance.lane(lane));
            }
        }
    }

    fn on_fog_light(&mut self, seed: &U32<S>, mask: Mask<S>, radiance: &V3<S>) {
        for lane in set_bits(mask.bits()) {
            accumulate(self.ray_note(seed.lane(lane)).fog.get_or_insert_default(), radiance.lane(lane));
        }
    }

    fn on_fog_bounce(&mut self, path: &PathPacket<S>, bounce: &Bounce<S>) {
        for lane in set_bits(bounce.mask.bits()) {
            let parent = self.index_by_seed[&path.seed.lane(lane)];
            let note =
                RayNote { kind: kind_name(bounce.kind), stopped: stop_reason(bounce, lane), ..RayNote::default() };
            self.add_ray(Some(parent), bounce.ray, lane, note);
        }
    }

    fn on_bounce(&mut self, vertex: &PathVertex<S>, bounce: &Bounce<S>) {
        for lane in set_bits(bounce.mask.bits()) {
            let parent = self.index_by_seed[&vertex.path.seed.lane(lane)];
            // A cutout spawns its ray before the vertex is shaded.
            let hit = self.rays[parent].note.hit.as_ref();
            let normal = hit.map_or(vertex.surface.geometric_normal.lane(lane), |hit| hit.normal.into());
            let directions = [&vertex.path.rays.direction, &bounce.ray.rays.direction];
            let angles = directions.map(|direction| degrees_from_normal(direction.lane(lane), normal));
            let fresnel = bounce.fresnel.map(|split| {
                let reflected = split.reflectance.lane(lane).max_element();
                FresnelNote {
                    reflected,
                    refracted: 1.0 - reflected,
                    ior: split.iors.each_ref().map(|ior| ior.lane(lane)),
                }
            });
            let is_totally_reflected = bounce.kind == BounceKind::Refraction
                && fresnel.as_ref().is_some_and(|fresnel| fresnel.refracted <= 0.0);
            let stopped =
                if is_totally_reflected { Some("total internal reflection") } else { stop_reason(bounce, lane) };
            let angles = (!is_totally_reflected).then_some(angles);
            let note = RayNote { kind: kind_name(bounce.kind), angles, stopped, fresnel, ..RayNote::default() };
            self.add_ray(Some(parent), bounce.ray, lane, note);
        }
    }
}

/// Why a ray is not traced.
fn stop_reason<S: Wide>(bounce: &Bounce<S>, lane: usize) -> Option<&'static str> {
    match bounce.ray.active >> lane & 1 {
        1 => None,
        _ if bounce.is_too_deep => Some("max_depth"),
        _ if !bounce.survivors.has(lane) && bounce.ray.throughput.lane(lane) != Vec3::ZERO => Some("Russian roulette"),
        _ => Some("min_weight"),
    }
}

fn source_name(name: &str, span: &Span) -> SourceName {
    SourceName { name: name.to_owned(), place: span.place() }
}

fn accumulate(sum: &mut Triple, term: Vec3) {
    *sum = (Vec3::from(*sum) + term).into();
}

fn degrees_from_normal(direction: Vec3, normal: Vec3) -> f32 {
    libm::atan2f(direction.cross(normal).length(), direction.dot(normal).abs()).to_degrees()
}

fn kind_name(kind: BounceKind) -> &'static str {
    match kind {
        BounceKind::Reflection => "reflection",
        BounceKind::Glossy => "glossy reflection",
        BounceKind::Refraction => "refraction",
        BounceKind::Cutout => "cut-out",
        BounceKind::Diffuse => "diffuse",
        BounceKind::Fog => "scattered",
    }
}
