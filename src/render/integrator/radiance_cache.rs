//! A cache of the light that leaves matte surfaces, in a hashed grid: path space filtering (Keller et al. 2014; Binder
//! et al. 2019). With `quality`, a path's first diffuse ray ends there, and takes the mean of many others that did not.
//!
//! The pixel's own surface never reads it, so its errors are averaged over the hemisphere, as in a final gather.
//! A cell is a fixed angle across as the ray sees it, so short rays keep the detail of corners.
//! Where a cell has too few samples, or a wall runs through it, the path goes on.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

use glam::Vec3;

use crate::math::random::{fork_seed, hash};
use crate::simd::{F32, Simd, U32, V3, set_bits};

/// The sides of the cells that a ray may use, relative to its own, in the order that it tries them. A smaller one may be
/// clear of a wall, and a larger one has more samples. A training path adds to all.
const SCALES: [f32; 4] = [1.0, 0.5, 0.25, 2.0];
/// A cell with fewer samples is left out. Its noise would show as a blotch, where that of paths averages out.
const MIN_SAMPLES: u32 = 8;

/// The keys are hashes already.
#[derive(Default)]
struct KeyHasher(u64);

impl Hasher for KeyHasher {
    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.iter().fold(self.0, |key, &byte| key << 8 | u64::from(byte));
    }

    fn write_u64(&mut self, key: u64) {
        self.0 = key;
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

type CellMap<T> = HashMap<u64, T, BuildHasherDefault<KeyHasher>>;

/// Where a packet of rays has hit.
pub struct CacheQuery<S> {
    point: V3<S>,
    /// The axis that is nearest the normal, and its number: twice its index, plus 1 if it points down.
    axis: V3<S>,
    face: U32<S>,
    /// The side of the rays' own cells.
    side: F32<S>,
}

/// One cell of one ray.
#[derive(Clone, Copy)]
pub struct CacheCell {
    /// A hash of the size and the place of a cube: the one half a side in front of the surface.
    cube: u64,
    face: u8,
}

impl CacheCell {
    #[inline(always)]
    fn key(self) -> u64 {
        self.cube ^ u64::from(self.face)
    }
}

/// A cell to which a training path adds, and the cube of that size that its hit is in.
pub type TrainingCell = (CacheCell, u64);

impl<S: Simd> CacheQuery<S> {
    /// The side of a cell is the power of two at or below `width`.
    #[inline(always)]
    pub fn new(point: V3<S>, normal: V3<S>, width: F32<S>) -> Self {
        const EXPONENT: u32 = 0x7f80_0000;
        let [x, y, z] = normal.abs().0;
        let is_x = x.ge(y.max(z));
        let is_y = !is_x & y.ge(z);
        let axis = V3([normal.x().masked(is_x), normal.y().masked(is_y), normal.z().masked(!is_x & !is_y)]).normalize();
        let face = is_x.select_int(0, is_y.select_int(2, 4)) + (axis.sum().bits() >> 31);
        Self { point, axis, face, side: (width.bits() & EXPONENT).as_float() }
    }

    /// For each of `lanes`, its cell at one `scale`.
    #[inline(always)]
    fn cells(&self, scale: f32, lanes: u32) -> impl Iterator<Item = (usize, CacheCell)> {
        let side = self.side * scale;
        let cubes = cube_hashes(self.point + self.axis * (0.5 * side), side);
        let cell = move |lane| CacheCell { cube: joined(&cubes, lane), face: self.face.lane(lane) as u8 };
        set_bits(lanes).map(move |lane| (lane, cell(lane)))
    }

    /// Adds every cell of each of `lanes` to `found`, with the number that the lane has in `rays`.
    #[inline(always)]
    pub fn list_cells(&self, lanes: u32, rays: &U32<S>, found: &mut Vec<(u32, TrainingCell)>) {
        for scale in SCALES {
            let around = cube_hashes(self.point, self.side * scale);
            found.extend(self.cells(scale, lanes).map(|(lane, cell)| (rays.lane(lane), (cell, joined(&around, lane)))));
        }
    }
}

#[inline(always)]
fn cube_hashes<S: Simd>(point: V3<S>, side: F32<S>) -> [U32<S>; 2] {
    /// Keeps the faces of the cubes off the round coordinates at which walls lie.
    const SHIFT: f32 = 0.37;
    let mut hashes = [side.bits(), fork_seed(side.bits(), 0)];
    for coordinate in point.0 {
        let step = (coordinate / side + SHIFT).floor().bits();
        hashes = [hash(hash(hashes[0]) ^ step), hash(hashes[1] + step)];
    }
    hashes
}

#[inline(always)]
fn joined<S: Simd>([high, low]: &[U32<S>; 2], lane: usize) -> u64 {
    u64::from(high.lane(lane)) << 32 | u64::from(low.lane(lane))
}

/// The samples so far.
#[derive(Default)]
pub struct CacheSamples {
    /// Each cell, the sum of its radiance, and its samples.
    sums: CellMap<(CacheCell, Vec3, u32)>,
    /// By cube: a bit for each face that has been hit in it.
    faces: CellMap<u32>,
}

impl CacheSamples {
    pub fn add(&mut self, (cell, around): TrainingCell, radiance: Vec3) {
        let (_, sum, samples) = self.sums.entry(cell.key()).or_insert((cell, Vec3::ZERO, 0));
        *sum += radiance;
        *samples += 1;
        *self.faces.entry(around).or_default() |= 1 << cell.face;
    }

    /// Each cell has one sum in `other`, so the order of its table changes nothing.
    pub fn merge(&mut self, other: Self) {
        for (key, (cell, more, count)) in other.sums {
            let (_, sum, samples) = self.sums.entry(key).or_insert((cell, Vec3::ZERO, 0));
            *sum += more;
            *samples += count;
        }
        other.faces.into_iter().for_each(|(cube, faces)| *self.faces.entry(cube).or_default() |= faces);
    }
}

pub struct RadianceCache {
    /// A cell's side over the length of the ray, at most.
    pub spread: f32,
    means: CellMap<Vec3>,
}

impl RadianceCache {
    /// With no samples, it only tells where a training path's cell is.
    pub fn new(spread: f32, CacheSamples { sums, faces }: CacheSamples) -> Self {
        // Opposite faces in the cube in front of a surface are the two sides of a wall, across which light would leak.
        let is_divided = |cell: &CacheCell| {
            let others = faces.get(&cell.cube).map_or(0, |faces| faces & !(3 << (cell.face & 6)));
            others & others >> 1 & 0b01_01_01 != 0
        };
        let usable = sums.into_iter().filter(|(_, (cell, _, count))| *count >= MIN_SAMPLES && !is_divided(cell));
        Self { spread, means: usable.map(|(key, (_, sum, count))| (key, sum / count as f32)).collect() }
    }

    /// The radiance for those of `lanes` that have any, and a bit for each of those.
    #[inline(always)]
    pub fn get<S: Simd>(&self, query: &CacheQuery<S>, lanes: u32) -> (V3<S>, u32) {
        let mut radiance = V3::zero();
        let mut found = 0;
        for scale in SCALES {
            for (lane, cell) in query.cells(scale, lanes & !found) {
                if let Some(&mean) = self.means.get(&cell.key()) {
                    radiance.set_lane(lane, mean);
                    found |= 1 << lane;
                }
            }
            if found == lanes {
                break;
            }
        }
        (radiance, found)
    }
}
