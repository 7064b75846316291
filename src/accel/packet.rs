//! A packet of coherent rays within a bundle, and its tests against one box and one leaf.

use glam::Vec3A;

use super::class::ClassLayout;
use super::leaf::Leaf;
use super::rays::{HitPacket, LocalRays, PermutedRays, T_INACTIVE};
use super::slab::slab_interval;
use super::triangle::TriangleHits;
use crate::simd::{F32, Mask, U32, V3, Wide, set_bits};

/// The exponent of an `f32`: where it starts, its mask and its bias.
const EXPONENT_SHIFT: u32 = 23;
const EXPONENT_MASK: u32 = 0xff << EXPONENT_SHIFT;
const EXPONENT_BIAS: u32 = 127;

/// Rays of one class, from one packet.
pub struct CoherentPacket<S> {
    /// The lanes that take no part repeat one that does, so that bounds need no mask.
    pub rays: PermutedRays<S>,
    /// Finite. It is `T_INACTIVE` in the lanes that take no part, or need no more search.
    pub t_max: F32<S>,
    skip: U32<S>,
    /// The origin and the shear of one of its rays, which stands for the packet when bundles are chosen.
    pub lead_origin: Vec3A,
    pub lead_shear: Vec3A,
    pub class: u32,
    /// Where its hits are, among those of all the packets.
    pub hits_index: usize,
}

impl<S: Wide> CoherentPacket<S> {
    /// A slot for `set` to fill.
    pub fn blank() -> Self {
        let zero = F32(S::zeroed());
        Self {
            rays: PermutedRays { origin: V3([zero; 3]), inverse_direction: V3([zero; 3]), shear: [zero; 2] },
            t_max: zero,
            skip: U32(zero.0),
            lead_origin: Vec3A::ZERO,
            lead_shear: Vec3A::ZERO,
            class: 0,
            hits_index: 0,
        }
    }

    /// The rays in `mask` all have `class`. A packet is too large to build elsewhere and move.
    #[inline(always)]
    pub fn set(&mut self, rays: &LocalRays<S>, class: u32, mask: Mask<S>, t_max: F32<S>, hits_index: usize) {
        let lead = mask.bits().trailing_zeros() as usize;
        let [x, y, z] = ClassLayout::of(class).axes.map(|axis| axis as usize);
        let LocalRays { origin, direction, inverse_direction, skip } = rays;
        let is_full = !(!mask).any();
        for (permuted, axis) in [x, y, z].into_iter().enumerate() {
            self.rays.origin.0[permuted] = fill_from(&origin.0[axis], lead, mask, is_full);
            self.rays.inverse_direction.0[permuted] = fill_from(&inverse_direction.0[axis], lead, mask, is_full);
        }
        for (shear, axis) in self.rays.shear.iter_mut().zip([x, y]) {
            *shear = fill_from(&direction.0[axis], lead, mask, is_full) * self.rays.inverse_direction.z();
        }
        self.t_max = mask.select(t_max.min(f32::MAX), T_INACTIVE);
        self.skip = *skip;
        self.lead_origin = self.rays.origin.lane(0).into();
        self.lead_shear = Vec3A::new(self.rays.shear[0].lane(0), self.rays.shear[1].lane(0), 0.0);
        self.class = class;
        self.hits_index = hits_index;
    }

    #[inline(always)]
    pub fn active(&self) -> Mask<S> {
        self.t_max.ge(0.0)
    }

    /// The rays that enter the box between these planes.
    #[inline(always)]
    pub fn enters(&self, near_planes: V3<S>, far_planes: V3<S>) -> Mask<S> {
        let t_near = (near_planes - self.rays.origin) * self.rays.inverse_direction;
        let t_far = (far_planes - self.rays.origin) * self.rays.inverse_direction;
        let (t_entry, t_exit) = slab_interval(t_near, t_far, self.t_max);
        t_entry.le(t_exit)
    }

    /// For each of the rays in `lanes`, a bit for each of `triangles` that its line passes through.
    ///
    /// It has no branch on the outcome. Few of these tests succeed, and which ones cannot be predicted.
    #[inline(always)]
    pub fn crossed_triangles(&self, leaf: &Leaf, triangles: u32, lanes: u32) -> U32<S> {
        let mut crossed = U32::splat(0);
        let rays = self.rays.sheared();
        // Loop over the rays or over the triangles, whichever is cheaper.
        if lanes.count_ones() < S::COST_IN_EIGHTS * triangles.count_ones() {
            let corners = leaf.load_triangles::<S::Eight>();
            for lane in set_bits(lanes) {
                let ray = self.rays.broadcast::<S::Eight>(lane).sheared();
                let inside = ray.project_triangle(corners).is_inside().bits() & triangles;
                crossed = Mask::from_bits(1 << lane).select_int(inside, crossed);
            }
        } else {
            for triangle in set_bits(triangles) {
                let is_inside = rays.project_triangle(leaf.broadcast_triangle(triangle)).is_inside();
                crossed = is_inside.select_int(crossed | 1 << triangle, crossed);
            }
        }
        // A ray cannot hit the triangle that it leaves.
        let skipped = self.skip + leaf.address(0).wrapping_neg();
        let skipped_bit = (((skipped >> 3) + EXPONENT_BIAS) << EXPONENT_SHIFT).as_float().to_int();
        (skipped & !(7 << 3)).eq(0).select_int(crossed & (skipped_bit ^ !0), crossed)
    }

    /// Finds the distance to each triangle in `crossed`, which is from `crossed_triangles`, and keeps the closest hit.
    /// Every ray takes a triangle of its own, so one pass is usually enough.
    #[inline(always)]
    pub fn intersect_crossed<const ANY_HIT: bool>(
        &mut self,
        leaf: &Leaf,
        mut crossed: U32<S>,
        instance: u32,
        hits: &mut HitPacket<S>,
    ) {
        loop {
            // As a float, its exponent is the position of the highest bit.
            let highest = crossed.to_float().bits() & EXPONENT_MASK;
            let triangle = (highest >> EXPONENT_SHIFT) + EXPONENT_BIAS.wrapping_neg();
            let found = self.rays.sheared().intersect_inside(leaf.select_triangles(triangle), !crossed.eq(0));
            self.record::<ANY_HIT>(found, (triangle << 3) + leaf.address(0), instance, hits);
            crossed = crossed ^ highest.as_float().to_int();
            if !(!crossed.eq(0) & self.active()).any() {
                break;
            }
        }
    }

    /// Tests every ray against one `triangle` of `leaf`.
    #[inline(always)]
    pub fn intersect_triangle<const ANY_HIT: bool>(
        &mut self,
        leaf: &Leaf,
        triangle: usize,
        instance: u32,
        hits: &mut HitPacket<S>,
    ) {
        let address = leaf.address(triangle);
        let corners = leaf.broadcast_triangle(triangle);
        let rays = self.rays.sheared();
        let inside = self.active() & !self.skip.eq(address) & rays.project_triangle(corners).is_inside();
        if inside.any() {
            self.record::<ANY_HIT>(rays.intersect_inside(corners, inside), address.into(), instance, hits);
        }
    }

    #[inline(always)]
    fn record<const ANY_HIT: bool>(
        &mut self,
        TriangleHits { mask, t, u, v }: TriangleHits<S>,
        primitive: U32<S>,
        instance: u32,
        hits: &mut HitPacket<S>,
    ) {
        let found = HitPacket { distance: t, u, v, primitive, instance: instance.into() };
        hits.merge::<ANY_HIT>(&found, mask & t.le(self.t_max));
        self.t_max = self.t_max.min(hits.distance);
    }
}

/// `values` within `mask`, and their lane `lead` outside it.
#[inline(always)]
fn fill_from<S: Wide>(values: &F32<S>, lead: usize, mask: Mask<S>, is_full: bool) -> F32<S> {
    if is_full { *values } else { mask.select(*values, values.lane(lead)) }
}
