//! Numbered things with a TLAS over those that are bounded: a scene's instances, or the members of a union.

use crate::accel::Tlas;
use crate::math::Bounds;

pub struct TlasSet {
    pub bounded: Tlas,
    pub has_bounded: bool,
    /// Those that no box can hold, such as planes. Every ray is tested against each.
    pub unbounded: Vec<u32>,
}

impl TlasSet {
    /// Members with empty bounds are left out.
    pub fn new(members: impl Iterator<Item = (u32, Bounds)> + Clone) -> Self {
        let bounded: Vec<_> = members.clone().filter(|(_, bounds)| bounds.is_finite()).collect();
        let unbounded = members.filter(|(_, bounds)| *bounds == Bounds::EVERYTHING).map(|(index, _)| index).collect();
        Self { bounded: Tlas::build(&bounded), has_bounded: !bounded.is_empty(), unbounded }
    }
}
