//! The slab test of a ray against a box (Kay and Kajiya 1986), made conservative as in Ize (2013).

use crate::simd::{F32, Simd, V3};

/// Shortens `t_entry` by more than the rounding of the slab and triangle tests, so that no box with a hit in it is
/// culled. The cost is a rare visit to a box that the ray just misses.
const T_ENTRY_SCALE: f32 = 1.0 - 1.0 / (1 << 19) as f32;

/// Intersects the three slabs' intervals with `0..=t_max`, and returns `t_entry` and `t_exit`.
/// The ray hits the box if `t_entry <= t_exit`.
#[inline(always)]
pub fn slab_interval<S: Simd>(t_near: V3<S>, t_far: V3<S>, t_max: F32<S>) -> (F32<S>, F32<S>) {
    let t_entry = t_near.x().max_relaxed(t_near.y()).max_relaxed(t_near.z().max_relaxed(F32::zero())) * T_ENTRY_SCALE;
    let t_exit = t_far.x().min_relaxed(t_far.y()).min_relaxed(t_far.z().min_relaxed(t_max));
    (t_entry, t_exit)
}
