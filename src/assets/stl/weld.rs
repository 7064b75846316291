//! Indexes the separate triangles of an STL file, so that corners at one place share a vertex.
//!
//! Neighbours in a file share most of their vertices. So each batch of triangles first drops the repeats that a small
//! table catches, in parallel and within the cache. A hash set then joins the few that are left.

use glam::Vec3;
use xxhash_rust::xxh3::xxh3_64;

use crate::assets::mesh::MeshData;
use crate::{memory, parallel};

/// More leave fewer vertices to join, and overflow the cache.
pub const BATCH_TRIANGLES: usize = 16_384;
/// The table of a batch has 2 to this power of entries.
const RECENT_BITS: u32 = 15;
/// So many slots of the hash set are fetched together, so that their cache misses overlap.
const FETCH_GROUP: usize = 32;

/// A coordinate under this fraction of the mesh's largest stands for zero. Single precision tells no others apart by so
/// little.
const ZERO_FRACTION: f32 = 1.0 / (1u64 << 32) as f32;

/// A position as three words. Adding zero first has turned -0 into +0.
type PositionBits = [u32; 3];

/// Triangles that index their own positions, of which a few are repeated.
pub struct WeldBatch {
    positions: Vec<PositionBits>,
    triangles: Vec<[u16; 3]>,
}

impl WeldBatch {
    /// There may be at most `BATCH_TRIANGLES`.
    #[inline(always)]
    pub fn new(soup: impl ExactSizeIterator<Item = [Vec3; 3]>) -> Self {
        const _: () = assert!(3 * BATCH_TRIANGLES < u16::MAX as usize);
        let mut recent =
            RecentPositions { table: vec![0; 1 << RECENT_BITS], positions: vec![[0; 3]; 3 * soup.len() + 1], count: 0 };
        let mut triangles = vec![[0; 3]; soup.len()];
        for (indices, [a, b, c]) in triangles.iter_mut().zip(soup) {
            *indices = [recent.index_of(a), recent.index_of(b), recent.index_of(c)];
        }
        Self { positions: recent.positions[..recent.count.into()].to_vec(), triangles }
    }
}

/// Numbers positions, and gives a repeated one its old number unless another has since had the same hash.
struct RecentPositions {
    /// By hash.
    table: Vec<u16>,
    /// Entry `count` takes the writes that add nothing.
    positions: Vec<PositionBits>,
    count: u16,
}

impl RecentPositions {
    /// It has no branch, which would be mispredicted for every new vertex.
    #[inline(always)]
    fn index_of(&mut self, position: Vec3) -> u16 {
        let bits @ [x, y, z]: PositionBits = bytemuck::cast(position + 0.0);
        let mixed = (u64::from(x) | u64::from(y) << 32).wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ u64::from(z);
        let entry = &mut self.table[(mixed.wrapping_mul(0xbf58_476d_1ce4_e5b9) >> (64 - RECENT_BITS)) as usize];
        let [a, b, c] = self.positions[usize::from(*entry)];
        let is_repeat = ((a ^ x) | (b ^ y) | (c ^ z) == 0) & (*entry < self.count);
        self.positions[usize::from(self.count)] = bits;
        *entry = std::hint::select_unpredictable(is_repeat, *entry, self.count);
        self.count += u16::from(!is_repeat);
        *entry
    }
}

/// Joins batches in order. All but the last must be full.
pub struct Welder {
    set: PositionSet,
    /// The triangles of each batch, and the number that each of its positions has in the whole.
    batches: Vec<(Vec<[u16; 3]>, Vec<u32>)>,
}

impl Welder {
    /// A closed mesh has half as many vertices as triangles.
    pub fn new(triangle_count: usize) -> Self {
        Self { set: PositionSet::new(triangle_count / 2), batches: Vec::new() }
    }

    pub fn of(batches: Vec<WeldBatch>) -> Self {
        let mut welder = Self::new(batches.iter().map(|batch| batch.triangles.len()).sum());
        welder.add(batches);
        welder
    }

    pub fn add(&mut self, batches: Vec<WeldBatch>) {
        self.batches.extend(batches.into_iter().map(|batch| (batch.triangles, self.set.insert_all(&batch.positions))));
    }

    /// The distinct positions in order of first use, and the indices of each triangle.
    pub fn finish(self) -> (Vec<Vec3>, Vec<[u32; 3]>) {
        let mut triangles: Vec<[u32; 3]> = memory::zeroed(self.batches.iter().map(|(local, _)| local.len()).sum());
        parallel::map(triangles.chunks_mut(BATCH_TRIANGLES).zip(self.batches), |(joined, (local, numbers))| {
            let indices = joined.as_flattened_mut().iter_mut().zip(local.as_flattened());
            indices.for_each(|(joined, &local)| *joined = numbers[usize::from(local)]);
        });
        (self.set.into_positions(), triangles)
    }
}

/// CAD programs work in double precision, and write its noise about zero, such as 1e-17, in some faces and not in others.
/// That would leave a closed part open.
pub fn join_near_zero(mesh: &mut MeshData) {
    let limit = ZERO_FRACTION
        * mesh.positions.iter().fold(Vec3::ZERO, |largest, position| largest.max(position.abs())).max_element();
    let snapped = |position: Vec3| Vec3::select(position.abs().cmplt(Vec3::splat(limit)), Vec3::ZERO, position);
    if mesh.positions.iter().all(|&position| snapped(position) == position) {
        return;
    }
    let positions: Vec<PositionBits> =
        mesh.positions.iter().map(|&position| bytemuck::cast(snapped(position))).collect();
    let mut set = PositionSet::new(positions.len());
    let numbers = set.insert_all(&positions);
    mesh.triangles.as_flattened_mut().iter_mut().for_each(|index| *index = numbers[*index as usize]);
    mesh.positions = set.into_positions();
}

/// A hash set that numbers its positions in order, with open addressing and linear probing.
struct PositionSet {
    positions: Vec<PositionBits>,
    /// One more than an index into `positions`, or 0. The length is a power of two.
    slots: Vec<u32>,
}

impl PositionSet {
    fn new(capacity: usize) -> Self {
        let slots = memory::zeroed((capacity + capacity / 2 + 1).next_power_of_two());
        Self { positions: memory::with_capacity(2 * slots.len() / 3), slots }
    }

    fn into_positions(self) -> Vec<Vec3> {
        self.positions.into_iter().map(bytemuck::cast).collect()
    }

    /// The number of each. The table grows so that a third of it stays free.
    fn insert_all(&mut self, positions: &[PositionBits]) -> Vec<u32> {
        let most = self.positions.len() + positions.len();
        if most + most / 2 >= self.slots.len() {
            let old = std::mem::replace(self, Self::new(most));
            self.insert_all(&old.positions);
        }
        let mask = self.slots.len() - 1;
        let mut numbers = Vec::with_capacity(positions.len());
        for group in positions.chunks(FETCH_GROUP) {
            let mut homes = [0; FETCH_GROUP];
            homes
                .iter_mut()
                .zip(group)
                .for_each(|(home, bits)| *home = xxh3_64(bytemuck::bytes_of(bits)) as usize & mask);
            let rival = |&home: &usize| {
                self.positions.get(self.slots[home].saturating_sub(1) as usize).map_or(0, |bits| bits[0])
            };
            std::hint::black_box(homes.iter().map(rival).fold(0, u32::wrapping_add));
            for (&bits, mut slot) in group.iter().zip(homes) {
                while self.slots[slot] != 0 && self.positions[self.slots[slot] as usize - 1] != bits {
                    slot = (slot + 1) & mask;
                }
                if self.slots[slot] == 0 {
                    self.positions.push(bits);
                    self.slots[slot] = self.positions.len() as u32;
                }
                numbers.push(self.slots[slot] - 1);
            }
        }
        numbers
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn welding_keeps_every_corner_and_each_position_once() {
        let mut random = fastrand::Rng::with_seed(5);
        let mut corner =
            || Vec3::from_array([(); 3].map(|()| random.i8(-9..9) as f32 * if random.bool() { -1.0 } else { 1.0 }));
        let soup: Vec<[Vec3; 3]> = (0..2 * BATCH_TRIANGLES + 7).map(|_| [(); 3].map(|()| corner())).collect();
        let batches: Vec<_> = soup.chunks(BATCH_TRIANGLES).map(|batch| WeldBatch::new(batch.iter().copied())).collect();
        // With no room at first, its table must grow.
        let mut welder = Welder::new(0);
        welder.add(batches);
        let (positions, triangles) = welder.finish();
        assert!(
            triangles.iter().map(|indices| indices.map(|index| positions[index as usize])).eq(soup.iter().copied())
        );
        let distinct: HashSet<_> =
            soup.as_flattened().iter().map(|corner| corner.to_array().map(|x| x as i8)).collect();
        assert_eq!(positions.len(), distinct.len());
    }
}
