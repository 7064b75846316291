//! Packs a program's rays into packets, traces them, and unpacks the hits.

use super::ray::{Ray, RayHit};
use crate::accel::HitPacket;
use crate::geometry::{Body, RayPacket, RayQuery, SurfaceInteraction, Tracer};
use crate::simd::{F32, Mask, PACKET, Task, U32, V3, Wide, groups, set_bits};
use crate::world::World;

/// Where the answers go: one for each ray.
pub enum Answers<'a, 'w> {
    ClosestHits(&'a mut [Option<RayHit<'w>>]),
    Occlusions(&'a mut [bool]),
}

pub struct QueryBatch<'a, 'w> {
    pub world: &'w World,
    pub query: RayQuery,
    pub rays: &'a [Ray],
    pub answers: Answers<'a, 'w>,
}

impl Task for QueryBatch<'_, '_> {
    type Output = ();

    fn run<S: Wide>(self) {
        let (packets, mut hits): (Vec<_>, Vec<_>) =
            self.rays.chunks(PACKET).map(|rays| pack::<S>(self.world, rays)).unzip();
        Tracer::new(&self.world.geometry).trace(self.query, &packets, &mut hits);
        match self.answers {
            Answers::ClosestHits(answers) => {
                for ((rays, hits), answers) in packets.iter().zip(&hits).zip(answers.chunks_mut(PACKET)) {
                    unpack(self.world, rays, hits, answers);
                }
            }
            Answers::Occlusions(answers) => {
                for (hits, answers) in hits.iter().zip(answers.chunks_mut(PACKET)) {
                    set_bits(hits.found().bits()).for_each(|lane| answers[lane] = true);
                }
            }
        }
    }
}

fn pack<S: Wide>(world: &World, rays: &[Ray]) -> (RayPacket<S>, HitPacket<S>) {
    let mut packet = RayPacket {
        origin: V3::zero(),
        direction: V3::from(1.0),
        from_instance: U32::splat(0),
        from_primitive: U32::splat(0),
    };
    let mut t_max = F32::zero();
    let mut active = 0;
    for (lane, ray) in rays.iter().enumerate().filter(|(_, ray)| ray.is_valid()) {
        packet.origin.set_lane(lane, (ray.origin - world.origin).as_vec3());
        packet.direction.set_lane(lane, ray.direction);
        [packet.from_instance.lanes_mut()[lane], packet.from_primitive.lanes_mut()[lane]] = ray.source;
        t_max.lanes_mut()[lane] = ray.t_max;
        active |= 1 << lane;
    }
    (packet, HitPacket::within(t_max, Mask::from_bits(active)))
}

fn unpack<'w, S: Wide>(world: &'w World, rays: &RayPacket<S>, hits: &HitPacket<S>, answers: &mut [Option<RayHit<'w>>]) {
    for (object, mask) in groups(hits.instance, hits.found()) {
        let object = object as usize;
        let instance = &world.geometry.instances[object];
        let surface = SurfaceInteraction::at(instance, rays, hits, mask, true);
        let above = surface.offset_above();
        let below = surface.offset_below();
        for lane in set_bits(mask.bits()) {
            let point = surface.point.lane(lane);
            let primitive = hits.primitive.lane(lane);
            let detail = surface.detail.as_ref().filter(|detail| detail.has_uv.has(lane));
            let triangle = match &instance.body {
                Body::Mesh { mesh, .. } => Some(mesh.blas.triangle_index(primitive)),
                Body::Shape(_) | Body::Solid(_) => None,
            };
            let [u, v] = [hits.u.lane(lane), hits.v.lane(lane)];
            answers[lane] = Some(RayHit {
                // The hit's own distance is biased, to rank coplanar surfaces.
                distance: point.as_dvec3().distance(rays.origin.lane(lane).as_dvec3()) as f32,
                point: world.to_scene(point).into(),
                shading_normal: surface.shading_normal.lane(lane).into(),
                geometric_normal: surface.geometric_normal.lane(lane).into(),
                front_face: surface.front_face.has(lane),
                uv: detail.map(|detail| [detail.uv.u.lane(lane), detail.uv.v.lane(lane)]),
                object,
                object_name: &world.labels[object].name,
                material_name: &world.materials[surface.material.lane(lane) as usize].name,
                triangle,
                barycentrics: triangle.map(|_| [1.0 - u - v, u, v]),
                primitive,
                offset_above: above.lane(lane).as_dvec3() + world.origin,
                offset_below: below.lane(lane).as_dvec3() + world.origin,
            });
        }
    }
}
