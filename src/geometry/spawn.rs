//! Where a new ray starts, so that it does not hit the surface that it leaves.
//!
//! The origin moves along the geometric normal by `SurfaceInteraction::error`, a bound on the rounding of the point,
//! as in pbrt. The offset therefore scales with the coordinates, and no distance is fixed. Rays have no `t_min`.
//! A ray also skips the triangle or the planar shape that it leaves: see `RayPacket::from_instance`.

use super::instance::Instance;
use super::ray::RayPacket;
use super::surface::{Contact, RELATIVE_ERROR, SurfaceInteraction};
use crate::simd::{F32, Mask, Simd, V3};

/// A ray restarts this many error bounds in front of a decal, one for the decal and one for the wall behind it.
const DECAL_MARGIN: f32 = 2.0;

/// A ray that starts within this many margins of a cut-out has just passed one in the same plane. A higher value
/// would merge layers that are truly apart.
const REPEAT_MARGIN: f32 = 2.0;

/// Two surfaces touch if they are within this many error bounds. A higher value would close gaps that are meant.
const CONTACT_MARGIN: f32 = 8.0;

/// The shadow terminator offset fades to nothing as the light's cosine rises to the inverse of this, about 14 degrees
/// above the surface. A lower value hides the facets of coarser meshes, and moves more contact shadows.
const TERMINATOR_FADE_RATE: f32 = 4.0;

impl<S: Simd> SurfaceInteraction<S> {
    /// The origin of a ray that stays on this side.
    #[inline(always)]
    pub fn offset_above(&self) -> V3<S> {
        self.point + self.geometric_normal * self.error
    }

    /// The origin of a ray that passes through.
    #[inline(always)]
    pub fn offset_below(&self) -> V3<S> {
        let Some(contact) = &self.contact else { return self.point - self.geometric_normal * self.error };
        self.point - self.geometric_normal * contact.has_second_surface.select(-self.error, self.error)
    }

    /// How near another surface must be to touch this one, which belongs to `instance`.
    #[inline(always)]
    pub fn contact_tolerance(&self, instance: &Instance) -> F32<S> {
        // A face in a plane through the origin has no error of its own, but the one that touches it may.
        let thickness = if instance.bounds.is_finite() { instance.bounds.size().min_element() } else { 0.0 };
        CONTACT_MARGIN * (self.error + (self.point.abs().max_element() + thickness) * RELATIVE_ERROR)
    }

    /// Makes new rays start clear of both surfaces of a contact. Those that pass the first restart in front.
    #[inline(always)]
    pub fn set_contact(&mut self, contact: &Option<Contact<S>>) {
        if let Some(contact) = contact {
            self.error = self.error.max(contact.clearance);
            self.contact = Some(*contact);
        }
    }

    /// The origins of rays that pass through a cut-out, and the rays that have already passed one at this point.
    ///
    /// A ray restarts just in front of a decal, which it skips, so that it finds a wall in the same plane. If it meets
    /// a second cut-out there, it restarts behind, or it would go back and forth between the two.
    #[inline(always)]
    pub fn cutout_origin(&self, instance: &Instance, rays: &RayPacket<S>) -> (V3<S>, Mask<S>) {
        let margin = DECAL_MARGIN * (self.error + self.point.abs().max_element() * RELATIVE_ERROR);
        let is_repeat = (rays.origin - self.point).dot(self.geometric_normal).le(REPEAT_MARGIN * margin);
        let starts_in_front = Mask::splat(instance.is_decal) & !is_repeat;
        let in_front = self.point + self.geometric_normal * margin;
        (in_front.select(starts_in_front, self.offset_below()), is_repeat)
    }

    /// The origin of a shadow ray. Towards a grazing light it lies on the curved surface that the shading normals
    /// imply, so that a smooth mesh's facets do not show at the shadow terminator.
    #[inline(always)]
    pub fn shadow_origin(&self, to_light: V3<S>) -> V3<S> {
        match self.terminator_offset {
            Some(offset) => {
                let fade = (1.0 - TERMINATOR_FADE_RATE * self.geometric_normal.dot(to_light)).clamp(0.0, 1.0);
                self.offset_above() + offset * fade
            }
            None => self.offset_above(),
        }
    }
}
