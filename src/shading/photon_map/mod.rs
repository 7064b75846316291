//! A caustic photon map (Jensen 1996): light that mirrors and glass have brought to surfaces, and its density there.

mod leaf;
mod radii;
mod tree;

use std::f32::consts::PI;

use glam::Vec3;

use self::leaf::{KERNEL_MEAN, PhotonLeaf, biweight};
pub use self::leaf::{PackedDirection, Photon};
use self::tree::{PhotonTree, load_vectors, sort_spatially};
use crate::math::Bounds;
use crate::math::random::choose;
use crate::simd::{F32, PACKET, U32, V3, Wide, kernel, set_bits};

/// A photon lights only surfaces whose normal has this cosine to its own, and that are within this fraction of its radius
/// from its plane. That keeps it from the other side of a wall, and from the next step of a stair.
const MIN_NORMAL_COSINE: f32 = 0.5;
const MAX_HEIGHT: f32 = 0.4;

pub struct PhotonMap {
    leaves: Vec<PhotonLeaf>,
    tree: PhotonTree,
}

/// The light of the photons at one point.
pub struct PhotonEstimate {
    /// Over pi, so it is what a white surface shows.
    pub irradiance: Vec3,
    /// The place, the direction and the light of one of them, chosen in proportion to its share.
    pub position: Vec3,
    pub wi: Vec3,
    pub light: usize,
}

impl PhotonMap {
    /// `radius_limits` gives the least and the greatest radius at a point.
    pub fn new<S: Wide>(photons: &[Photon], radius_limits: &dyn Fn(Vec3) -> [f32; 2]) -> Self {
        let mut order: Vec<(Vec3, u32)> = photons.iter().map(|photon| photon.position).zip(0..).collect();
        sort_spatially(&mut order);
        let photons: Vec<Photon> = order.into_iter().map(|(_, number)| photons[number as usize]).collect();
        let mut leaves: Vec<PhotonLeaf> = photons.chunks(PACKET).map(PhotonLeaf::new).collect();
        kernel!(S, {
            let mut boxes = Vec::with_capacity(leaves.len());
            for leaf in &leaves {
                boxes.push(leaf.bounds(F32::<S>::zero()));
            }
            let centers = PhotonTree::new(boxes.clone());
            for (index, photons) in photons.chunks(PACKET).enumerate() {
                let [mut neighbors, mut least, mut most] = [F32::<S>::zero(); 3];
                for (lane, photon) in photons.iter().cycle().take(PACKET).enumerate() {
                    neighbors.lanes_mut()[lane] = photon.neighbors;
                    [least.lanes_mut()[lane], most.lanes_mut()[lane]] = radius_limits(photon.position);
                }
                let radii = radii::fit(&leaves[index], neighbors, [least, most], (&centers, &leaves));
                leaves[index].inverse_squared_radii.copy_from_slice((1.0 / radii.square()).lanes());
                boxes[index] = leaves[index].bounds(radii);
            }
            for PhotonLeaf { weights, inverse_squared_radii, .. } in &mut leaves {
                for (weight, inverse) in
                    weights.iter_mut().flat_map(|channel| channel.iter_mut().zip(&*inverse_squared_radii))
                {
                    *weight *= inverse / (PI * KERNEL_MEAN);
                }
            }
            Self { leaves, tree: PhotonTree::new(boxes) }
        })
    }

    /// `None` where no photon reaches. `normal` is the geometric one, and `u` is two uniform numbers.
    #[inline(always)]
    pub fn estimate<S: Wide>(&self, point: Vec3, normal: Vec3, [u1, u2]: [f32; 2]) -> Option<PhotonEstimate> {
        // Each lane sums its own photons, and keeps one of them by reservoir sampling.
        let mut sums = V3::<S>::zero();
        let mut chosen_leaves = U32::<S>::splat(0);
        let mut u = F32::<S>::splat(u1);
        for index in self.tree.overlapping::<S>(Bounds { min: point, max: point }) {
            let leaf = &self.leaves[index];
            let offset = load_vectors::<S>(&leaf.positions) - point;
            let per_squared_radius = F32::<S>::load(&leaf.inverse_squared_radii);
            let weight = biweight(offset.dot(offset) * per_squared_radius);
            if !weight.gt(0.0).any() {
                continue;
            }
            let is_alike = PackedDirection::unpack(U32::<S>::load(&leaf.normals)).dot(normal).gt(MIN_NORMAL_COSINE)
                & (offset.dot(normal).square() * per_squared_radius).lt(MAX_HEIGHT * MAX_HEIGHT);
            let light = load_vectors(&leaf.weights) * weight.masked(is_alike);
            sums += light;
            let (is_chosen, rest) = choose(u, (light.sum() / sums.sum()).masked(light.sum().gt(0.0)));
            chosen_leaves = is_chosen.select_int(index as u32, chosen_leaves);
            u = rest;
        }
        let shares = sums.sum();
        if !shares.gt(0.0).any() {
            return None;
        }
        let irradiance = Vec3::from(sums.0.map(|channel| channel.lanes().iter().sum::<f32>()));
        let mut remaining = u2 * irradiance.element_sum();
        let mut lane = 0;
        for candidate in set_bits(shares.gt(0.0).bits()) {
            lane = if remaining >= 0.0 { candidate } else { lane };
            remaining -= shares.lane(candidate);
        }
        let leaf = &self.leaves[chosen_leaves.lane(lane) as usize];
        let wi = PackedDirection::unpack::<f32>(U32::splat(leaf.directions[lane])).normalize().lane(0);
        Some(PhotonEstimate { irradiance, position: leaf.position(lane), wi, light: leaf.lights[lane] as usize })
    }
}
