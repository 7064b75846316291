//! Chooses each photon's radius, so that it overlaps as many others as it asks for: a variable kernel estimate
//! (Breiman et al. 1977). Where light is focused the radii are small, and every photon keeps its power.

use std::f32::consts::PI;

use super::leaf::{KERNEL_MEAN, PhotonLeaf, biweight};
use super::tree::{PhotonTree, load_vectors};
use crate::simd::{F32, PACKET, Simd, V3};

/// Each corrects the radii by the neighbours that they hold, by no more than `MAX_GROWTH` either way.
const ROUNDS: usize = 6;
const MAX_GROWTH: f32 = 2.0;
/// Radii that a round has changed by less than this need no other.
const SETTLED_GROWTH: f32 = 1.25;

/// The radii of the photons of `leaf`, within `limits`. `tree` holds the centres of all `leaves`.
#[inline(always)]
pub fn fit<S: Simd>(
    leaf: &PhotonLeaf,
    neighbors: F32<S>,
    [least, most]: [F32<S>; 2],
    (tree, leaves): (&PhotonTree, &[PhotonLeaf]),
) -> F32<S> {
    // The first guess takes the leaf to be a flat patch.
    let size = leaf.bounds(F32::<S>::zero()).size();
    let area = (size * glam::Vec3::new(size.y, size.z, size.x)).length();
    let mut radii = (neighbors * (area / (PACKET as f32 * PI))).sqrt().max(least).min(most);
    let wanted = neighbors * KERNEL_MEAN;
    for _ in 0..ROUNDS {
        let found = count_neighbors(leaf, radii, wanted * (MAX_GROWTH * MAX_GROWTH), tree, leaves);
        let fitted = (radii * (wanted / found).sqrt().clamp(1.0 / MAX_GROWTH, MAX_GROWTH)).max(least).min(most);
        let has_changed = fitted.max(radii).gt(fitted.min(radii) * SETTLED_GROWTH);
        radii = fitted;
        if !has_changed.any() {
            break;
        }
    }
    radii
}

/// The sum of the kernel over each photon's neighbours, or at least `ample`. Those that are much fainter count for less,
/// or a bright photon among them would show as a speck.
#[inline(always)]
fn count_neighbors<S: Simd>(
    leaf: &PhotonLeaf,
    radii: F32<S>,
    ample: F32<S>,
    tree: &PhotonTree,
    leaves: &[PhotonLeaf],
) -> F32<S> {
    let centers = load_vectors::<S>(&leaf.positions);
    let per_power = 1.0 / load_vectors::<S>(&leaf.weights).sum().max(f32::MIN_POSITIVE);
    let per_squared_radius = 1.0 / radii.square();
    let mut count = F32::zero();
    for other in tree.overlapping::<S>(leaf.bounds(radii)) {
        let other = &leaves[other];
        let powers = load_vectors::<S>(&other.weights).sum();
        for lane in 0..PACKET {
            let offset = centers - V3::splat(other.position(lane));
            count += biweight(offset.dot(offset) * per_squared_radius) * (per_power * powers.lane(lane)).min(1.0);
        }
        if !count.lt(ample).any() {
            break;
        }
    }
    count
}
