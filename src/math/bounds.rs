//! Axis-aligned bounding boxes.

use glam::{BVec3, DAffine3, DVec3, Vec3};

/// Gives even a point at the origin a box with some thickness. It is about the smallest normal `f32`.
const MIN_PADDING: f32 = 1e-37;

/// A box this many times its size from the origin has about 2000 steps of single precision across it.
const MAX_DISTANCE_RATIO: f32 = 4096.0;
/// From here on, coordinates are taken for a map's. Their detail is far finer than the whole, so the ratio is lower.
const SURVEY_DISTANCE: f32 = 1e5;
const MAX_SURVEY_DISTANCE_RATIO: f32 = 16.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub min: Vec3,
    pub max: Vec3,
}

impl Bounds {
    /// The identity of `union`.
    pub const EMPTY: Self = Self { min: Vec3::INFINITY, max: Vec3::NEG_INFINITY };
    pub const EVERYTHING: Self = Self { min: Vec3::NEG_INFINITY, max: Vec3::INFINITY };

    pub fn around(points: impl IntoIterator<Item = Vec3>) -> Self {
        points.into_iter().fold(Self::EMPTY, |bounds, point| bounds.union(Self { min: point, max: point }))
    }

    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    /// `EMPTY` if they are apart.
    pub fn intersection(self, other: Self) -> Self {
        if self.overlaps(other) && !self.is_empty() && !other.is_empty() {
            Self { min: self.min.max(other.min), max: self.max.min(other.max) }
        } else {
            Self::EMPTY
        }
    }

    pub fn is_empty(self) -> bool {
        self == Self::EMPTY
    }

    /// Neither empty nor unbounded.
    pub fn is_finite(self) -> bool {
        self.min.is_finite() && self.max.is_finite()
    }

    pub fn size(self) -> Vec3 {
        self.max - self.min
    }

    /// The largest coordinate, without its sign.
    pub fn magnitude(self) -> f32 {
        self.min.abs().max(self.max.abs()).max_element()
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.min.cmple(other.max).all() && other.min.cmple(self.max).all()
    }

    /// Halves before it adds, so that the sum cannot overflow.
    pub fn center(self) -> Vec3 {
        self.min * 0.5 + self.max * 0.5
    }

    /// The centre, if it is so far from the origin that single precision loses the detail within the box.
    pub fn local_origin(self) -> Option<DVec3> {
        let distance = self.center().abs().max_element();
        let max_ratio = if distance >= SURVEY_DISTANCE { MAX_SURVEY_DISTANCE_RATIO } else { MAX_DISTANCE_RATIO };
        (distance > max_ratio * self.size().max_element()).then(|| self.center().as_dvec3())
    }

    /// Half the surface area, in double precision so that it neither overflows nor vanishes.
    pub fn half_area(self) -> f64 {
        let size = self.size().as_dvec3();
        size.x * size.y + size.y * size.z + size.z * size.x
    }

    pub fn corners(self) -> [Vec3; 8] {
        std::array::from_fn(|i| Vec3::select(BVec3::new(i & 1 != 0, i & 2 != 0, i & 4 != 0), self.max, self.min))
    }

    /// Grown by `fraction` of the longest side, and by at least one unit in the last place of each coordinate.
    #[inline]
    pub fn padded(self, fraction: f32) -> Self {
        let last_place = self.min.abs().max(self.max.abs()) * f32::EPSILON;
        let padding = last_place + (self.size().max_element() * fraction + MIN_PADDING);
        Self { min: self.min - padding, max: self.max + padding }
    }

    /// The box around the transformed corners. An empty or unbounded box stays as it is.
    pub fn transformed(self, transform: &DAffine3) -> Self {
        if !self.is_finite() {
            return self;
        }
        Self::around(self.corners().map(|corner| transform.transform_point3(corner.as_dvec3()).as_vec3()))
    }

    /// Groups `boxes` into at most `max_count` clusters of neighbours, by splitting the largest in the middle again and
    /// again. Each has its bounds, and the indices of its members.
    pub fn clusters(boxes: &[Self], max_count: usize) -> Vec<(Self, Vec<usize>)> {
        let cluster =
            |members: Vec<usize>| (members.iter().fold(Self::EMPTY, |all, &at| all.union(boxes[at])), members);
        // An unbounded box has no centre, and sorts after all others.
        let center = |at: usize| if boxes[at].is_finite() { boxes[at].center() } else { Vec3::MAX };
        let mut clusters = vec![cluster((0..boxes.len()).collect())];
        clusters.retain(|(_, members)| !members.is_empty());
        while clusters.len() < max_count {
            let divisible = (0..clusters.len()).filter(|&at| clusters[at].1.len() > 1);
            let size = |at: usize| clusters[at].0.size().max_element();
            let Some(largest) = divisible.max_by(|&a, &b| size(a).total_cmp(&size(b))) else { break };
            let (_, mut members) = clusters.swap_remove(largest);
            let centers = Self::around(members.iter().map(|&at| center(at)));
            let axis = centers.size().max_position();
            members.sort_by(|&a, &b| center(a)[axis].total_cmp(&center(b)[axis]));
            let middle = 0.5 * centers.min[axis] + 0.5 * centers.max[axis];
            let split = members.partition_point(|&at| center(at)[axis] < middle).clamp(1, members.len() - 1);
            let rest = members.split_off(split);
            clusters.extend([cluster(members), cluster(rest)]);
        }
        clusters
    }
}
