//! The intersect stage: the closest hit of every path in a wave.

use super::path::PathPacket;
use crate::accel::HitPacket;
use crate::geometry::{RayQuery, Tracer};
use crate::simd::{Mask, Wide, kernel};
use crate::world::World;

pub struct Intersect<'w, S> {
    tracer: Tracer<'w, S>,
    pub ray_count: u64,
}

impl<'w, S: Wide> Intersect<'w, S> {
    pub fn new(world: &'w World) -> Self {
        Self { tracer: Tracer::new(&world.geometry), ray_count: 0 }
    }

    /// Replaces `hits` by one packet of hits for each of `paths`.
    pub fn run(&mut self, query: RayQuery, paths: &[PathPacket<S>], hits: &mut Vec<HitPacket<S>>) {
        kernel!(S, {
            hits.clear();
            for path in paths {
                hits.push(HitPacket::within(f32::INFINITY.into(), Mask::from_bits(path.active)));
                self.ray_count += u64::from(path.active.count_ones());
            }
            self.tracer.trace(query, paths, hits);
        })
    }
}
