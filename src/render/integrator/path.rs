//! The state that a path carries from one bounce to the next.

use crate::geometry::RayPacket;
use crate::math::random::Sampler;
use crate::simd::{F32, Mask, Simd, U32, V3};

/// The sample dimensions of one vertex. Each has its own sequence, so that the choices are independent.
pub mod dimension {
    pub const BSDF: u32 = 1;
    pub const ROUGH_TRANSMISSION: u32 = 2;
    pub const SUBSURFACE: u32 = 3;
    /// Light number n has `FIRST_LIGHT + n`.
    pub const FIRST_LIGHT: u32 = 4;
    pub const PHOTON_MAP: u32 = u32::MAX - 7;
    pub const FOG: u32 = u32::MAX - 6;
    pub const FOG_LIGHTS: u32 = u32::MAX - 5;
    pub const OCCLUSION: u32 = u32::MAX - 4;
    pub const SURVIVAL: u32 = u32::MAX - 3;
    pub const DIFFUSE: u32 = u32::MAX - 2;
    pub const LIGHT_TREE: u32 = u32::MAX - 1;
    pub const RUSSIAN_ROULETTE: u32 = u32::MAX;
}

/// The bits of [`PathPacket::flags`].
pub mod flag {
    /// Bits 0 and 1: 0 for white light, or after dispersion 1, 2 or 3 for red, green or blue alone.
    pub const BAND: u32 = 0b011;
    /// Bit 2: the path has had a glossy or a diffuse bounce. That vertex sampled the lights, so the path no longer sees them.
    pub const AFTER_GLOSSY: u32 = 0b100;
    /// Bit 3: a rough surface, dispersion, a lens or motion has sent the path in a random direction, so all that it gathers is noisy.
    pub const SCATTERED: u32 = 0b1000;
    /// Bit 4: the last vertex that sampled the lights was in fog, whose shadow rays always pass through glass.
    pub const FROM_FOG: u32 = 1 << 4;
    /// Bit 5: a diffuse bounce is what first scattered it, so its light belongs to the diffuse component.
    pub const DIFFUSE_COMPONENT: u32 = 1 << 5;
    /// Bit 6: it has met only mirrors and glass since a diffuse bounce, whose vertex sampled every light.
    pub const FROM_DIFFUSE: u32 = 1 << 6;
    /// Bit 7: it looks only for the sky, by way of mirrors and glass, and ends at anything else.
    pub const SKY_ONLY: u32 = 1 << 7;
    /// Bit 8: a mirror or glass has changed its course. It makes a photon part of a caustic.
    pub const BENT: u32 = 1 << 8;
    /// Bits 9 to 15: the number of diffuse bounces. It stops at the most that they hold.
    pub const DIFFUSE_BOUNCES: u32 = 0x7f * ONE_DIFFUSE_BOUNCE;
    pub const ONE_DIFFUSE_BOUNCE: u32 = 1 << 9;
    /// Any of those: the path has had a diffuse bounce or scattered in fog, so it gathers indirect light.
    pub const INDIRECT: u32 = DIFFUSE_BOUNCES;
    /// The upper half: a hash of the pixel, for a choice that must be the same at every vertex.
    pub const PIXEL_HASH: u32 = 0xffff_0000;
}

/// Spaces the dimensions' seeds apart. Any large odd number would do.
const DIMENSION_STRIDE: u32 = 0x632b_e5ab;

/// A path in each lane.
#[derive(Clone, Copy)]
pub struct PathPacket<S> {
    pub rays: RayPacket<S>,
    /// The product of the BSDF weights and transmittances so far: pbrt's beta.
    pub throughput: V3<S>,
    /// The camera ray that the path started as, counted within the batch.
    pub camera_ray: U32<S>,
    /// A hash of the pixel and of the bounces since. It also identifies the ray to an observer.
    pub seed: U32<S>,
    /// Which of its pixel's samples this is.
    pub sample_index: U32<S>,
    /// An index into `Media`.
    pub medium: U32<S>,
    pub flags: U32<S>,
    /// A ray cone (Amanatides 1984) for filtering: its width at the origin, and its angle in radians.
    pub cone_width: F32<S>,
    pub cone_spread: F32<S>,
    /// The MIS weight of the environment, should the ray escape. Shadow rays account for the rest.
    pub environment_weight: F32<S>,
    /// The pdf of the glossy sample that made this very ray, for MIS should it hit an emitter. Else 0.
    pub glossy_pdf: F32<S>,
    /// A bit for each lane in use.
    pub active: u32,
}

/// The registers in a packet.
pub const REGISTERS: usize = 20;

impl<S: Simd> PathPacket<S> {
    /// The one sample that each path takes in `dimension`.
    #[inline(always)]
    pub fn sampler(&self, dimension: u32) -> Sampler<S> {
        let seed = self.seed + dimension.wrapping_mul(DIMENSION_STRIDE);
        Sampler { seed, sample: self.sample_index, index: 0, count: 1 }
    }

    /// The lanes that have `flag`.
    #[inline(always)]
    pub fn has_flag(&self, flag: u32) -> Mask<S> {
        !(self.flags & flag).eq(0)
    }

    /// The lanes that have had fewer diffuse bounces than `limit`.
    #[inline(always)]
    pub fn is_within_diffuse_limit(&self, limit: u32) -> Mask<S> {
        (self.flags & flag::DIFFUSE_BOUNCES).to_float().lt((limit * flag::ONE_DIFFUSE_BOUNCE) as f32)
    }

    /// Notes a diffuse bounce in the flags.
    #[inline(always)]
    pub fn count_diffuse_bounce(&mut self) {
        let is_full = (self.flags & flag::DIFFUSE_BOUNCES).eq(flag::DIFFUSE_BOUNCES);
        let marks = flag::FROM_DIFFUSE | flag::AFTER_GLOSSY | flag::SCATTERED;
        self.flags = (self.flags + is_full.select_int(0, flag::ONE_DIFFUSE_BOUNCE)) & !flag::FROM_FOG | marks;
    }

    /// Russian roulette (Arvo and Kirk 1990): a path under `threshold` survives in proportion to its throughput, and is
    /// weighted up by the same, so the mean is unchanged. Returns the survivors.
    #[inline(always)]
    pub fn russian_roulette(&mut self, threshold: F32<S>, dimension: u32) -> Mask<S> {
        let survival = (self.throughput.max_element() / threshold).min(1.0);
        self.throughput = (self.throughput / survival).masked(survival.gt(0.0));
        self.sampler(dimension).get_2d()[0].lt(survival)
    }

    /// Every field that has lanes, for moving paths between packets.
    #[inline(always)]
    pub fn registers(&mut self) -> [&mut S; REGISTERS] {
        let [origin_x, origin_y, origin_z] = &mut self.rays.origin.0;
        let [direction_x, direction_y, direction_z] = &mut self.rays.direction.0;
        let [red, green, blue] = &mut self.throughput.0;
        [
            &mut origin_x.0,
            &mut origin_y.0,
            &mut origin_z.0,
            &mut direction_x.0,
            &mut direction_y.0,
            &mut direction_z.0,
            &mut self.rays.from_instance.0,
            &mut self.rays.from_primitive.0,
            &mut red.0,
            &mut green.0,
            &mut blue.0,
            &mut self.camera_ray.0,
            &mut self.seed.0,
            &mut self.sample_index.0,
            &mut self.medium.0,
            &mut self.flags.0,
            &mut self.cone_width.0,
            &mut self.cone_spread.0,
            &mut self.environment_weight.0,
            &mut self.glossy_pdf.0,
        ]
    }
}

impl<S> AsRef<RayPacket<S>> for PathPacket<S> {
    #[inline(always)]
    fn as_ref(&self) -> &RayPacket<S> {
        &self.rays
    }
}
