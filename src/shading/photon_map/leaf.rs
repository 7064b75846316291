//! Photons as they are traced, and as they are stored: 16 to a leaf, one in each lane.

use glam::Vec3;

use super::tree::{LaneVectors, load_vectors};
use crate::math::Bounds;
use crate::simd::{F32, Mask, PACKET, Simd, U32, V3};

/// Light that has reached a surface by way of mirrors or glass.
#[derive(Clone, Copy)]
pub struct Photon {
    pub position: Vec3,
    /// As `EmissionSample::power`.
    pub power: Vec3,
    /// The surface's, on the side that it came from.
    pub normal: PackedDirection,
    /// Back along its way.
    pub wi: PackedDirection,
    /// The index of its light.
    pub light: u32,
    /// How many photons it should overlap. More leave less noise, and less detail.
    pub neighbors: f32,
}

/// A unit vector, in 10 bits for each axis.
#[derive(Clone, Copy)]
pub struct PackedDirection(pub u32);

impl PackedDirection {
    const HALF_RANGE: f32 = 511.0;

    pub fn new(direction: Vec3) -> Self {
        let [x, y, z] = (direction * Self::HALF_RANGE + (Self::HALF_RANGE + 0.5)).to_array().map(|steps| steps as u32);
        Self(x | y << 10 | z << 20)
    }

    /// Their lengths are 1 to within 0.2%.
    #[inline(always)]
    pub fn unpack<S: Simd>(bits: U32<S>) -> V3<S> {
        let steps = V3([(bits & 1023).to_float(), (bits >> 10 & 1023).to_float(), (bits >> 20).to_float()]);
        steps * (1.0 / Self::HALF_RANGE) - V3::from(1.0)
    }
}

pub struct PhotonLeaf {
    pub positions: LaneVectors,
    /// Each photon's power, and once the radii are known, its irradiance at its centre.
    pub weights: LaneVectors,
    pub inverse_squared_radii: [f32; PACKET],
    pub normals: [u32; PACKET],
    pub directions: [u32; PACKET],
    pub lights: [u32; PACKET],
}

impl PhotonLeaf {
    /// Spare lanes repeat a photon, with no power.
    pub fn new(photons: &[Photon]) -> Self {
        let photon = |lane: usize| &photons[lane % photons.len()];
        let power = |lane: usize| photons.get(lane).map_or(Vec3::ZERO, |photon| photon.power);
        Self {
            positions: [0, 1, 2].map(|axis| std::array::from_fn(|lane| photon(lane).position[axis])),
            weights: [0, 1, 2].map(|axis| std::array::from_fn(|lane| power(lane)[axis])),
            inverse_squared_radii: [0.0; PACKET],
            normals: std::array::from_fn(|lane| photon(lane).normal.0),
            directions: std::array::from_fn(|lane| photon(lane).wi.0),
            lights: std::array::from_fn(|lane| photon(lane).light),
        }
    }

    #[inline(always)]
    pub fn position(&self, lane: usize) -> Vec3 {
        Vec3::new(self.positions[0][lane], self.positions[1][lane], self.positions[2][lane])
    }

    /// The box around spheres of these `radii` about its photons.
    #[inline(always)]
    pub fn bounds<S: Simd>(&self, radii: F32<S>) -> Bounds {
        let positions = load_vectors::<S>(&self.positions);
        let [low, high] = [positions - V3::from(radii), positions + V3::from(radii)];
        let mut bounds = Bounds::EMPTY;
        for axis in 0..3 {
            bounds.min[axis] = low.0[axis].reduce_min(Mask::splat(true));
            bounds.max[axis] = high.0[axis].reduce_max(Mask::splat(true));
        }
        bounds
    }
}

/// Silverman's biweight kernel, (1 - d^2 / r^2)^2, of d^2 / r^2. Its mean over its disk is `KERNEL_MEAN`.
#[inline(always)]
pub fn biweight<S: Simd>(squared_fraction: F32<S>) -> F32<S> {
    (1.0 - squared_fraction).max(0.0).square()
}

pub const KERNEL_MEAN: f32 = 1.0 / 3.0;
