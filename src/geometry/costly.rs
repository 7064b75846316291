//! Intersects the bodies that take a search for each packet: solids, and shapes without a closed form.
//!
//! Such a test costs as much for one ray as for sixteen, and scattered rays reach a small object a few at a time. So
//! sparse packets wait, and their rays are then tested together in full ones.

use glam::Vec3;

use super::csg::search::SolidTracer;
use super::instance::{Body, Instance};
use super::shapes::{MAX_SHAPE_DISTANCE, UnitShape};
use crate::accel::{HitPacket, NONE};
use crate::simd::{F32, Mask, PACKET, V3, Wide, kernel, set_bits};

/// A packet with this many rays is tested at once. Its hits then spare it the objects behind.
const MIN_RAYS: u32 = 12;

/// In the object space of its instance.
struct WaitingRay {
    instance: u32,
    /// Where its hit goes.
    packet: u32,
    lane: u32,
    origin: Vec3,
    direction: Vec3,
}

/// One thread's working memory.
pub struct CostlyBodies<'a, S> {
    instances: &'a [Instance],
    solids: SolidTracer<'a, S>,
    waiting: Vec<WaitingRay>,
    /// Whether the rays look for a surface that they start right next to.
    pub is_probing: bool,
}

impl<'a, S: Wide> CostlyBodies<'a, S> {
    pub fn new(instances: &'a [Instance]) -> Self {
        Self { instances, solids: SolidTracer::new(), waiting: Vec::new(), is_probing: false }
    }

    /// Updates `hits[packet]`, which is complete only after `flush`. `rays` are an origin and a direction in object
    /// space, with a bit in `lanes` for each that is in use.
    pub fn intersect<const ANY_HIT: bool>(
        &mut self,
        instance: u32,
        rays: &[V3<S>; 2],
        lanes: u32,
        hits: &mut [HitPacket<S>],
        packet: usize,
    ) {
        if lanes.count_ones() >= MIN_RAYS {
            let found = self.test(instance, rays, &hits[packet].distance, lanes);
            return kernel!(S, hits[packet].merge::<ANY_HIT>(&found, found.found()));
        }
        self.waiting.extend(set_bits(lanes).map(|lane| WaitingRay {
            instance,
            packet: packet as u32,
            lane: lane as u32,
            origin: rays[0].lane(lane),
            direction: rays[1].lane(lane),
        }));
    }

    /// Tests every waiting ray, and merges what each finds into `hits`.
    #[inline(always)]
    pub fn flush<const ANY_HIT: bool>(&mut self, hits: &mut [HitPacket<S>]) {
        if self.waiting.is_empty() {
            return;
        }
        let mut waiting = std::mem::take(&mut self.waiting);
        waiting.sort_by_key(|ray| ray.instance);
        kernel!(S, {
            for batch in waiting.chunk_by(|a, b| a.instance == b.instance).flat_map(|rays| rays.chunks(PACKET)) {
                let mut rays = [V3::zero(), V3::from(1.0)];
                let mut t_max = F32::splat(f32::NEG_INFINITY);
                for (lane, ray) in batch.iter().enumerate() {
                    rays[0].set_lane(lane, ray.origin);
                    rays[1].set_lane(lane, ray.direction);
                    t_max.lanes_mut()[lane] = hits[ray.packet as usize].distance.lane(ray.lane as usize);
                }
                let found = self.test(batch[0].instance, &rays, &t_max, t_max.ge(0.0).bits());
                for lane in set_bits(found.found().bits()) {
                    let WaitingRay { packet, lane: own_lane, .. } = batch[lane];
                    hits[packet as usize].merge::<ANY_HIT>(&found.broadcast(lane), Mask::from_bits(1 << own_lane));
                }
            }
        });
        waiting.clear();
        self.waiting = waiting;
    }

    fn test(&mut self, index: u32, rays: &[V3<S>; 2], t_max: &F32<S>, lanes: u32) -> HitPacket<S> {
        kernel!(S, {
            let t_max = t_max.min(MAX_SHAPE_DISTANCE);
            let active = Mask::from_bits(lanes);
            let (found, is_hit) = match &self.instances[index as usize].body {
                Body::Solid(solid) => {
                    let found = self.solids.intersect(solid, rays, &t_max, lanes, self.is_probing);
                    (found, found.found())
                }
                Body::Shape(shape) => {
                    let crossing = shape.next_crossing(rays[0], rays[1], F32::zero(), active);
                    let found = HitPacket { primitive: crossing.part, ..HitPacket::within(crossing.distance, active) };
                    (found, active & crossing.distance.le(t_max))
                }
                Body::Mesh { .. } => unreachable!("a mesh has the ray stream"),
            };
            HitPacket { instance: is_hit.select_int(index, NONE), ..found }
        })
    }
}
