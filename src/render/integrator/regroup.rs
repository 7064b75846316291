//! The regroup stage: sorts a wave's paths by the material that they have hit (Laine, Karras and Aila 2013).
//!
//! Diffuse rays go everywhere, so each packet of them would be shaded in many groups of a lane or two.

use super::path::{PathPacket, REGISTERS};
use crate::accel::{HitPacket, NONE};
use crate::simd::{Mask, PACKET, Simd, kernel, set_bits};
use crate::world::World;

/// Those of a path, then those of its hit.
const ALL_REGISTERS: usize = REGISTERS + 5;

#[derive(Default)]
pub struct Regroup {
    /// A key of the instance and the material, and the ray's number in the wave.
    order: Vec<(u32, u32)>,
    /// Each register of each packet, as it was.
    lanes: Vec<[[u32; PACKET]; ALL_REGISTERS]>,
}

impl Regroup {
    /// Leaves the same paths and hits, in full packets.
    pub fn run<S: Simd>(&mut self, world: &World, paths: &mut Vec<PathPacket<S>>, hits: &mut Vec<HitPacket<S>>) {
        kernel!(S, {
            self.order.clear();
            self.lanes.resize(paths.len(), [[0; PACKET]; ALL_REGISTERS]);
            for (packet, (path, hits)) in paths.iter_mut().zip(hits.iter_mut()).enumerate() {
                let ray = |lane: usize| (shading_key(world, hits, lane), (packet * PACKET + lane) as u32);
                self.order.extend(set_bits(path.active).map(ray));
                for (saved, register) in self.lanes[packet].iter_mut().zip(registers(path, hits)) {
                    saved.copy_from_slice(register.words());
                }
            }
            self.order.sort_unstable_by_key(|&(key, ray)| u64::from(key) << 32 | u64::from(ray));
            paths.truncate(self.order.len().div_ceil(PACKET));
            hits.truncate(paths.len());
            for ((path, hits), rays) in paths.iter_mut().zip(hits.iter_mut()).zip(self.order.chunks(PACKET)) {
                let mut sorted = [[0; PACKET]; ALL_REGISTERS];
                // A spare lane repeats a ray, so that its indices are valid.
                for (lane, &(_, ray)) in rays.iter().cycle().take(PACKET).enumerate() {
                    for (sorted, saved) in sorted.iter_mut().zip(&self.lanes[ray as usize / PACKET]) {
                        sorted[lane] = saved[ray as usize % PACKET];
                    }
                }
                registers(path, hits).zip(&sorted).for_each(|(register, lanes)| *register = S::load(lanes));
                path.active = (1 << rays.len()) - 1;
                hits.instance = Mask::from_bits(path.active).select_int(hits.instance, NONE);
            }
        })
    }
}

#[inline(always)]
fn registers<'r, S: Simd>(path: &'r mut PathPacket<S>, hits: &'r mut HitPacket<S>) -> impl Iterator<Item = &'r mut S> {
    let HitPacket { distance, u, v, primitive, instance } = hits;
    path.registers().into_iter().chain([&mut distance.0, &mut u.0, &mut v.0, &mut primitive.0, &mut instance.0])
}

/// Equal for the lanes that can be shaded together. Others seldom share one, and that only costs time.
#[inline(always)]
fn shading_key<S: Simd>(world: &World, hits: &HitPacket<S>, lane: usize) -> u32 {
    const MATERIAL_BITS: u32 = 10;
    let index = hits.instance.lane(lane);
    let Some(instance) = world.geometry.instances.get(index as usize) else { return index };
    (index << MATERIAL_BITS).wrapping_add(instance.materials_on(hits.primitive.lane(lane))[0])
}
