use glam::{DAffine3, Vec3};

/// An axis-aligned box.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub min: Vec3,
    pub max: Vec3,
}

impl Bounds {
    pub const EMPTY: Self = Self { min: Vec3::INFINITY, max: Vec3::NEG_INFINITY };
    pub const EVERYTHING: Self = Self { min: Vec3::NEG_INFINITY, max: Vec3::INFINITY };

    pub fn around(points: impl IntoIterator<Item = Vec3>) -> Self {
        points.into_iter().fold(Self::EMPTY, |bounds, point| bounds.union(Self { min: point, max: point }))
    }

    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    /// Neither empty nor unbounded.
    pub fn is_finite(self) -> bool {
        self.min.is_finite() && self.max.is_finite()
    }

    pub fn size(self) -> Vec3 {
        self.max - self.min
    }

    pub fn center(self) -> Vec3 {
        self.min * 0.5 + self.max * 0.5
    }

    /// Half the surface area, in double precision so that it neither overflows nor vanishes.
    pub fn half_area(self) -> f64 {
        let size = self.size().as_dvec3();
        size.x * size.y + size.y * size.z + size.z * size.x
    }

    pub fn corners(self) -> [Vec3; 8] {
        std::array::from_fn(|i| Vec3::select(glam::BVec3::new(i & 1 != 0, i & 2 != 0, i & 4 != 0), self.max, self.min))
    }

    /// Grown by `share` of the longest side, and by at least one step of each coordinate.
    #[inline]
    pub fn padded(self, share: f32) -> Self {
        let pad = self.min.abs().max(self.max.abs()) * f32::EPSILON + (self.size().max_element() * share + 1e-37);
        Self { min: self.min - pad, max: self.max + pad }
    }

    pub fn transformed(self, transform: &DAffine3) -> Self {
        if !self.is_finite() {
            return self;
        }
        Self::around(self.corners().map(|corner| transform.transform_point3(corner.as_dvec3()).as_vec3()))
    }
}
