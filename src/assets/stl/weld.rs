//! Indexes the separate triangles of an STL file, so that corners at one place share a vertex.

use glam::Vec3;

use crate::assets::mesh::ABSENT;
use crate::{memory, parallel};

/// Triangles that one task welds among themselves. Its table then stays in the cache, and neighbours in a file share
/// most of their vertices, so few are left to weld between tasks.
const TRIANGLES_PER_TASK: usize = 8192;

/// A hash set of positions that numbers them in order, with open addressing and linear probing.
struct PositionSet {
    positions: Vec<Vec3>,
    /// Indices into `positions`, or `ABSENT`. The length is a power of two.
    slots: Vec<u32>,
}

impl PositionSet {
    /// At most `capacity` may be inserted.
    fn new(capacity: usize) -> Self {
        let length = (capacity + capacity / 4 + 1).next_power_of_two();
        let mut slots = memory::with_capacity(length);
        slots.resize(length, ABSENT);
        Self { positions: memory::with_capacity(capacity), slots }
    }

    #[inline(always)]
    fn insert(&mut self, position: Vec3) -> u32 {
        // Adding zero turns -0 into +0.
        let position = position + 0.0;
        let bits: [u32; 3] = bytemuck::cast(position);
        let mut slot = xxhash_rust::xxh3::xxh3_64(bytemuck::bytes_of(&bits)) as usize;
        loop {
            slot &= self.slots.len() - 1;
            match self.slots[slot] {
                ABSENT => break,
                index if bytemuck::cast::<_, [u32; 3]>(self.positions[index as usize]) == bits => return index,
                _ => slot += 1,
            }
        }
        self.slots[slot] = self.positions.len() as u32;
        self.positions.push(position);
        self.slots[slot]
    }
}

/// The distinct positions in order of first use, and the indices of each of `count` triangles.
pub fn index_triangles(count: usize, corners_of: impl Fn(usize) -> [Vec3; 3] + Sync) -> (Vec<Vec3>, Vec<[u32; 3]>) {
    let mut triangles: Vec<[u32; 3]> = memory::zeroed(count);
    let batches = parallel::map(triangles.chunks_mut(TRIANGLES_PER_TASK).enumerate(), |(task, batch)| {
        let mut set = PositionSet::new(3 * batch.len());
        for (triangle, indices) in (task * TRIANGLES_PER_TASK..).zip(batch) {
            let [a, b, c] = corners_of(triangle);
            *indices = [set.insert(a), set.insert(b), set.insert(c)];
        }
        // A copy, so that the next task reuses this one's memory.
        set.positions.to_vec()
    });
    let mut set = PositionSet::new(batches.iter().map(Vec::len).sum());
    let renumberings: Vec<Vec<u32>> = batches
        .into_iter()
        .map(|positions| positions.into_iter().map(|position| set.insert(position)).collect())
        .collect();
    parallel::map(triangles.chunks_mut(TRIANGLES_PER_TASK).zip(renumberings), |(batch, numbers)| {
        batch.as_flattened_mut().iter_mut().for_each(|index| *index = numbers[*index as usize]);
    });
    set.positions.shrink_to_fit();
    (set.positions, triangles)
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
        let soup: Vec<[Vec3; 3]> = (0..2 * TRIANGLES_PER_TASK + 7).map(|_| [(); 3].map(|()| corner())).collect();
        let (positions, triangles) = index_triangles(soup.len(), |triangle| soup[triangle]);
        assert!(
            triangles.iter().map(|indices| indices.map(|index| positions[index as usize])).eq(soup.iter().copied())
        );
        let distinct: HashSet<_> =
            soup.as_flattened().iter().map(|corner| corner.to_array().map(|x| x as i8)).collect();
        assert_eq!(positions.len(), distinct.len());
    }
}
