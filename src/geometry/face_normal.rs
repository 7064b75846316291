//! A triangle's own normal, and the weight that it has in the normal of each of its vertices.

use glam::Vec3;

use crate::simd::F32;

#[derive(Clone, Copy, Default)]
pub struct FaceNormal {
    /// Of unit length, or zero for a degenerate triangle.
    pub normal: Vec3,
    /// In radians.
    pub angles: [f32; 3],
}

impl FaceNormal {
    pub fn new(corners: [Vec3; 3]) -> Self {
        let [a, b, c] = corners.map(|corner| corner.as_dvec3());
        let cross = (b - a).cross(c - a);
        let length = cross.length();
        if length == 0.0 {
            return Self { normal: Vec3::ZERO, angles: [0.0; 3] };
        }
        // Any two edges have a cross product of this length, so `dot / length` is the cotangent of their angle.
        let angle = |dot: f64| F32(1.0).atan2(F32((dot / length) as f32)).0;
        Self {
            normal: (cross / length).as_vec3(),
            angles: [angle((b - a).dot(c - a)), angle((a - b).dot(c - b)), angle((a - c).dot(b - c))],
        }
    }
}
