//! The cache stage: ends a path's first diffuse ray with the light that the `RadianceCache` holds for its hit.

use super::medium::AIR;
use super::path::{PathPacket, flag};
use super::radiance_cache::{CacheQuery, RadianceCache, TrainingCell};
use super::vertex::PathVertex;
use super::wavefront::Wavefront;
use crate::accel::NONE;
use crate::shading::Material;
use crate::simd::{Mask, V3, Wide, kernel, set_bits};
use crate::world::World;

/// A training ray starts again this fraction of its length before its hit, past any fog that it has crossed.
const RESTART_FRACTION: f32 = 1e-3;

/// Paths that were stopped where they would have read the cache, so that they can be followed to fill it.
pub struct StoppedPaths<S> {
    /// Each is about to hit its surface again, with a throughput of 1.
    pub paths: Vec<PathPacket<S>>,
    /// Each counts as a camera ray of its own, and these are the numbers so far.
    pub count: u32,
    /// A number, and a cell to which its light goes.
    pub cells: Vec<(u32, TrainingCell)>,
}

pub struct Cached<'w, S> {
    cache: &'w RadianceCache,
    /// For each material, whether it looks about the same from every side.
    is_matte: Vec<bool>,
    /// Only while the cache is being filled.
    pub stopped: Option<StoppedPaths<S>>,
}

impl<'w, S: Wide> Cached<'w, S> {
    pub fn new(world: &World, cache: &'w RadianceCache) -> Self {
        Self { cache, is_matte: world.materials.iter().map(Material::is_matte).collect(), stopped: None }
    }

    /// Gives the lanes of `vertex` that it has not ended.
    pub fn run<O>(&mut self, vertex: &PathVertex<S>, wavefront: &mut Wavefront<S, O>) -> u32 {
        kernel!(S, {
            let PathVertex { path, surface, .. } = *vertex;
            let settings = &wavefront.world.settings;
            let state = path.flags & (flag::DIFFUSE_BOUNCES | flag::FROM_DIFFUSE | flag::SKY_ONLY);
            let is_first = state.eq(flag::ONE_DIFFUSE_BOUNCE | flag::FROM_DIFFUSE);
            let mask = vertex.mask & is_first & vertex.medium.eq(AIR);
            // The cache's paths were at a depth of 1 here.
            let has_room = wavefront.depth == 1 || wavefront.depth + settings.indirect <= settings.max_depth + 1;
            // Gouraud shading depends on where a ray starts, which training changes.
            if !(mask.any() && has_room && surface.corners.is_none() && self.is_matte[vertex.material_index as usize]) {
                return vertex.mask.bits();
            }
            let width = vertex.hits.distance * self.cache.spread;
            let query = CacheQuery::new(surface.point, surface.geometric_normal, width);
            if let Some(stopped) = &mut self.stopped {
                let mut restarted = PathPacket { throughput: V3::from(1.0), active: mask.bits(), ..*path };
                let skipped = vertex.hits.distance * (1.0 - RESTART_FRACTION);
                restarted.rays.origin += path.rays.direction * skipped;
                restarted.rays.from_instance = NONE.into();
                restarted.cone_width += path.cone_spread * skipped;
                restarted.flags = restarted.flags & !flag::BAND;
                for lane in set_bits(mask.bits()) {
                    restarted.camera_ray.lanes_mut()[lane] = stopped.count;
                    stopped.count += 1;
                }
                query.list_cells(mask.bits(), &restarted.camera_ray, &mut stopped.cells);
                stopped.paths.push(restarted);
                return (vertex.mask & !mask).bits();
            }
            let (radiance, ended) = self.cache.get(&query, mask.bits());
            wavefront.radiance.add(vertex.packet, vertex.throughput * radiance, Mask::from_bits(ended));
            vertex.mask.bits() & !ended
        })
    }
}
