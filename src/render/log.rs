//! What `explain` shows: notes that the renderer takes as it works, joined into a tree.
//!
//! Every term is as it adds to the pixel, so it includes the ray's weight.

use std::collections::{BTreeMap, HashMap};

use glam::Vec3;
use serde::Serialize;

use super::bounce::{Stop, Turn};
use super::packet::Packet;
use super::whitted::Hit;
use crate::accel::HitPacket;
use crate::shading::brdf::{Bsdf, BsdfValue, ShadingContext};
use crate::shading::light::LightSample;
use crate::simd::{F32, U32, V3, Wide, set_bits};
use crate::world::World;

type Triple = [f32; 3];

#[derive(Clone, Default, Serialize)]
pub struct RayNote {
    pub kind: &'static str,
    pub origin: Triple,
    pub direction: Triple,
    pub weight: Triple,
    /// Degrees from the normal, coming in and going out.
    pub angles: Option<[f32; 2]>,
    pub fresnel: Option<FresnelNote>,
    /// Why it was not traced.
    pub stopped: Option<&'static str>,
    /// The share that the medium let through on the way.
    pub transmittance: Option<Triple>,
    pub environment: Option<Triple>,
    pub hit: Option<HitNote>,
    pub rays: Vec<RayNote>,
}

#[derive(Clone, Serialize)]
pub struct FresnelNote {
    pub reflected: f32,
    pub refracted: f32,
    pub ior: [f32; 2],
}

#[derive(Clone, Default, Serialize)]
pub struct Named {
    pub name: String,
    /// `file:line`
    pub place: Option<String>,
}

#[derive(Clone, Serialize)]
pub struct HitNote {
    pub object: Named,
    pub material: Named,
    pub distance: f32,
    pub point: Triple,
    pub normal: Triple,
    pub geometric_normal: Triple,
    pub outside: bool,
    pub uv: Option<[f32; 2]>,
    pub emission: Triple,
    pub ambient: Triple,
    pub lights: Vec<LightNote>,
}

#[derive(Clone, Default, Serialize)]
pub struct LightNote {
    pub light: Named,
    /// Whether it is above the surface.
    pub faces: bool,
    /// Nothing for a light with a size.
    pub attenuation: Option<f32>,
    pub ambient: Triple,
    /// These two are before shadows.
    pub diffuse: Triple,
    pub specular: Triple,
    pub factors: BTreeMap<&'static str, Triple>,
    pub blocked_by: Vec<Named>,
    /// What gets past them.
    pub direct: Triple,
}

/// How a clear surface divides the light.
pub struct Split<S> {
    pub reflectance: V3<S>,
    pub iors: [F32<S>; 2],
}

pub struct LitSample<'s, S: Wide> {
    pub index: usize,
    pub arrival: Option<&'s LightSample<S>>,
    pub scatter: &'s dyn Bsdf<S>,
    pub lit: &'s BsdfValue<S>,
    /// Those that it faces.
    pub lanes: u32,
}

/// Rays are known by their seeds.
#[derive(Default)]
pub struct Log {
    rays: Vec<(Option<usize>, RayNote)>,
    by_seed: HashMap<u32, usize>,
}

fn add(sum: &mut Triple, term: Vec3) {
    *sum = (Vec3::from(*sum) + term).into();
}

fn object(world: &World, instance: u32) -> Named {
    let label = &world.labels[instance as usize];
    Named { name: label.name.clone(), place: label.span.place() }
}

impl Log {
    fn ray<S: Wide>(&mut self, seed: &U32<S>, lane: usize) -> &mut RayNote {
        &mut self.rays[self.by_seed[&seed.lane(lane)]].1
    }

    fn light_note<S: Wide>(&mut self, seed: &U32<S>, lane: usize, light: usize) -> Option<&mut LightNote> {
        self.ray(seed, lane).hit.as_mut()?.lights.get_mut(light)
    }

    fn start<S: Wide>(&mut self, parent: Option<usize>, ray: &Packet<S>, lane: usize, note: RayNote) {
        let [origin, direction, weight] =
            [&ray.rays.origin, &ray.rays.direction, &ray.weight].map(|lanes| lanes.lane(lane).into());
        self.by_seed.insert(ray.seed.lane(lane), self.rays.len());
        self.rays.push((parent, RayNote { origin, direction, weight, ..note }));
    }

    #[cold]
    pub(super) fn arrive<S: Wide>(&mut self, packet: &Packet<S>, weight: &V3<S>) {
        for lane in set_bits(packet.active) {
            if self.rays.is_empty() {
                self.start(None, packet, lane, RayNote { kind: "camera", ..RayNote::default() });
            }
            let (before, after) = (packet.weight.lane(lane), weight.lane(lane));
            self.ray(&packet.seed, lane).transmittance =
                (before != after).then(|| (after / before.max(Vec3::splat(1e-30))).into());
        }
    }

    #[cold]
    pub(super) fn see_sky<S: Wide>(&mut self, packet: &Packet<S>, lanes: u32, light: &V3<S>) {
        set_bits(lanes).for_each(|lane| self.ray(&packet.seed, lane).environment = Some(light.lane(lane).into()));
    }

    /// `ambient` is what multiplies ambient light.
    #[cold]
    pub(super) fn hit<S: Wide>(
        &mut self,
        world: &World,
        hit: &Hit<S>,
        shade: &ShadingContext<S>,
        [emission, ambient]: [&V3<S>; 2],
        is_phong: bool,
    ) {
        let (surface, material) = (hit.surface, &world.materials[hit.material as usize]);
        for lane in set_bits(hit.mask.bits()) {
            let lights = world.lights.iter().map(|light| LightNote {
                light: Named { name: light.name.clone(), place: light.span.place() },
                ambient: (ambient.lane(lane) * light.ambient * f32::from(is_phong)).into(),
                ..LightNote::default()
            });
            let chart = surface.detail.as_ref().filter(|detail| detail.has_uv.has(lane)).map(|detail| &detail.uv);
            self.ray(&hit.packet.seed, lane).hit = Some(HitNote {
                object: object(world, hit.instance),
                material: Named { name: material.name.clone(), place: material.span.place() },
                distance: hit.hits.distance.lane(lane),
                point: surface.point.lane(lane).into(),
                normal: shade.normal.lane(lane).into(),
                geometric_normal: surface.geometric_normal.lane(lane).into(),
                outside: surface.front_face.has(lane),
                uv: chart.map(|chart| [chart.u.lane(lane), chart.v.lane(lane)]),
                emission: emission.lane(lane).into(),
                ambient: (ambient.lane(lane) * world.ambient).into(),
                lights: lights.collect(),
            });
        }
    }

    #[cold]
    pub(super) fn light<S: Wide>(&mut self, hit: &Hit<S>, sample: &LitSample<S>) {
        let exact = sample.arrival.filter(|arrival| arrival.pdf.is_none());
        let factors = exact.map(|arrival| sample.scatter.factors(&arrival.direction)).unwrap_or_default();
        for lane in set_bits(hit.mask.bits()) {
            let Some(note) = self.light_note(&hit.packet.seed, lane, sample.index) else { continue };
            note.attenuation = exact.map(|arrival| arrival.scale.lane(lane).x);
            if sample.lanes >> lane & 1 == 1 {
                note.faces = true;
                note.factors.extend(factors.iter().map(|(name, value)| (*name, value.lane(lane).to_array())));
                add(&mut note.diffuse, hit.weight.lane(lane) * sample.lit.diffuse.lane(lane));
                add(&mut note.specular, hit.weight.lane(lane) * sample.lit.specular.lane(lane));
            }
        }
    }

    #[cold]
    pub(super) fn reach<S: Wide>(&mut self, seed: &U32<S>, source: usize, lanes: u32, light: &V3<S>) {
        for lane in set_bits(lanes) {
            self.light_note(seed, lane, source).into_iter().for_each(|note| add(&mut note.direct, light.lane(lane)));
        }
    }

    #[cold]
    pub(super) fn block<S: Wide>(
        &mut self,
        world: &World,
        seed: &U32<S>,
        source: usize,
        hits: &HitPacket<S>,
        lanes: u32,
    ) {
        for lane in set_bits(lanes) {
            let (blocker, note) = (object(world, hits.instance.lane(lane)), self.light_note(seed, lane, source));
            let is_new = |note: &&mut LightNote| {
                note.blocked_by.iter().all(|known| (&known.name, &known.place) != (&blocker.name, &blocker.place))
            };
            note.filter(is_new).into_iter().for_each(|note| note.blocked_by.push(blocker.clone()));
        }
    }

    /// `stop` is the reason for those of `lanes` that are not active in `ray`.
    #[cold]
    pub(super) fn send<S: Wide>(
        &mut self,
        hit: &Hit<S>,
        turn: Turn,
        ray: &Packet<S>,
        lanes: u32,
        stop: Stop,
        split: Option<&Split<S>>,
    ) {
        for lane in set_bits(lanes) {
            let parent = self.by_seed[&hit.packet.seed.lane(lane)];
            let normal = self.rays[parent]
                .1
                .hit
                .as_ref()
                .map_or(hit.surface.geometric_normal.lane(lane), |note| note.normal.into());
            let angle = |rays: &V3<S>| {
                libm::atan2f(rays.lane(lane).cross(normal).length(), rays.lane(lane).dot(normal).abs()).to_degrees()
            };
            let fresnel = split.map(|split| {
                let reflected = split.reflectance.lane(lane).max_element();
                FresnelNote {
                    reflected,
                    refracted: 1.0 - reflected,
                    ior: split.iors.each_ref().map(|ior| ior.lane(lane)),
                }
            });
            let is_total = turn == Turn::Refracted && fresnel.as_ref().is_some_and(|fresnel| fresnel.refracted <= 0.0);
            let reason = match stop {
                _ if is_total => "total internal reflection",
                Stop::Depth => "max_depth",
                Stop::Weight => "min_weight",
            };
            let note = RayNote {
                kind: ["reflection", "glossy reflection", "refraction", "cut-out"][turn as usize],
                angles: (!is_total).then(|| [angle(&hit.packet.rays.direction), angle(&ray.rays.direction)]),
                stopped: (ray.active >> lane & 1 == 0).then_some(reason),
                fresnel,
                ..RayNote::default()
            };
            self.start(Some(parent), ray, lane, note);
        }
    }

    /// The camera ray, with all that came of it. Nothing for a pixel that has no ray.
    pub fn into_tree(mut self) -> Option<RayNote> {
        loop {
            match self.rays.pop()? {
                (Some(parent), note) => self.rays[parent].1.rays.insert(0, note),
                (None, root) => return Some(root),
            }
        }
    }
}
