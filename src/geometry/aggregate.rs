//! A scene's instances, with a TLAS for each kind of ray: pbrt's aggregate.

use super::instance::Instance;
use super::touching::mark_touching_glass;
use crate::accel::Tlas;
use crate::math::Bounds;

/// The instances that one kind of ray can hit.
pub(super) struct InstanceSet {
    pub bounded: Tlas,
    pub has_bounded: bool,
    /// The infinite planes, which no box can hold. Every ray is tested against each.
    pub unbounded: Vec<u32>,
}

impl InstanceSet {
    fn new(instances: &[Instance], is_member: fn(&Instance) -> bool) -> Self {
        let members = (0..)
            .zip(instances)
            .filter(|(_, instance)| is_member(instance))
            .map(|(index, instance)| (index, instance.bounds));
        let bounded: Vec<_> = members.clone().filter(|(_, bounds)| bounds.is_finite()).collect();
        let unbounded = members.filter(|(_, bounds)| *bounds == Bounds::EVERYTHING).map(|(index, _)| index).collect();
        Self { bounded: Tlas::build(&bounded), has_bounded: !bounded.is_empty(), unbounded }
    }
}

/// A scene's instances, with their acceleration structures.
pub struct Geometry {
    pub instances: Vec<Instance>,
    pub(super) all: InstanceSet,
    /// Those that cast shadows, or `None` if all do.
    pub(super) casters: Option<InstanceSet>,
    /// The glass that may touch other glass.
    pub(super) touching: InstanceSet,
    has_contacts: bool,
    pub(super) has_two_sided: bool,
}

impl Geometry {
    pub fn new(mut instances: Vec<Instance>) -> Self {
        mark_touching_glass(&mut instances);
        let all_cast = instances.iter().all(|instance| instance.casts_shadow);
        let casters = (!all_cast).then(|| InstanceSet::new(&instances, |instance| instance.casts_shadow));
        Self {
            all: InstanceSet::new(&instances, |_| true),
            casters,
            touching: InstanceSet::new(&instances, |instance| instance.touches_glass),
            has_contacts: instances.iter().any(|instance| instance.touches_glass || instance.touches_itself.is_some()),
            has_two_sided: instances.iter().any(|instance| instance.is_two_sided),
            instances,
        }
    }

    /// Whether any glass may touch glass.
    pub fn has_contacts(&self) -> bool {
        self.has_contacts
    }

    /// Whether anything casts a shadow.
    pub fn has_casters(&self) -> bool {
        let casters = self.casters.as_ref().unwrap_or(&self.all);
        casters.has_bounded || !casters.unbounded.is_empty()
    }
}
