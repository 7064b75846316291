//! A scene's instances, with a TLAS for each kind of ray: pbrt's aggregate.

use super::instance::Instance;
use super::merged::MergedMeshes;
use super::tlas_set::TlasSet;
use super::touching::mark_touching_glass;
use crate::accel::HitPacket;
use crate::assets::Assets;
use crate::simd::{Mask, Simd};

/// The instances that one kind of ray can hit.
fn instance_set(instances: &[Instance], is_member: fn(&Instance) -> bool) -> TlasSet {
    let members = (0..).zip(instances).filter(|(_, instance)| is_member(instance) && !instance.is_fog);
    TlasSet::new(members.map(|(index, instance)| (index, instance.bounds)))
}

/// A scene's instances, with their acceleration structures.
pub struct Geometry {
    pub instances: Vec<Instance>,
    pub(super) all: TlasSet,
    /// Those that cast shadows, or `None` if all do.
    pub(super) casters: Option<TlasSet>,
    /// Those that camera rays hit, or `None` if they hit all.
    pub(super) visible: Option<TlasSet>,
    /// The emitters that cast shadows. Only a shadow catcher asks for them, so without one it is empty.
    pub(super) emitters: TlasSet,
    /// The glass that may touch other glass.
    pub(super) touching: TlasSet,
    /// In a TLAS, these are numbered on from the instances.
    pub(super) merged: Vec<MergedMeshes>,
    /// If there are any: `all` and `casters`, with those in place of their members.
    pub(super) merged_sets: Option<[TlasSet; 2]>,
    has_contacts: bool,
    pub(super) has_two_sided: bool,
}

impl Geometry {
    pub fn new(mut instances: Vec<Instance>, has_shadow_catcher: bool) -> Self {
        mark_touching_glass(&mut instances);
        let unless_all = |is_member: fn(&Instance) -> bool| {
            (!instances.iter().all(is_member)).then(|| instance_set(&instances, is_member))
        };
        let emitter_candidates = if has_shadow_catcher { &instances[..] } else { &[] };
        Self {
            all: instance_set(&instances, |_| true),
            casters: unless_all(|instance| instance.casts_shadow),
            visible: unless_all(|instance| instance.is_visible),
            emitters: instance_set(emitter_candidates, |instance| instance.is_emitter && instance.casts_shadow),
            touching: instance_set(&instances, |instance| instance.touches_glass),
            has_contacts: instances.iter().any(|instance| instance.touches_glass || instance.touches_itself.is_some()),
            has_two_sided: instances.iter().any(|instance| instance.is_two_sided),
            merged: Vec::new(),
            merged_sets: None,
            instances,
        }
    }

    /// Speeds up incoherent rays, at the cost of a second tree for the meshes that overlap.
    pub fn merge_meshes(&mut self, assets: &Assets) {
        self.merged = MergedMeshes::find(&self.instances, assets);
        let mut is_apart: Vec<bool> = self.instances.iter().map(|instance| !instance.is_fog).collect();
        self.merged.iter().flat_map(|merged| &merged.members).for_each(|&index| is_apart[index as usize] = false);
        let set = |is_member: fn(&Instance) -> bool| {
            let apart =
                (0..).zip(&self.instances).filter(|&(index, instance)| is_apart[index as usize] && is_member(instance));
            let merged = (self.instances.len() as u32..).zip(&self.merged);
            let merged = merged.filter(|(_, merged)| is_member(&self.instances[merged.members[0] as usize]));
            TlasSet::new(
                apart
                    .map(|(index, instance)| (index, instance.bounds))
                    .chain(merged.map(|(index, merged)| (index, merged.bounds))),
            )
        };
        self.merged_sets = (!self.merged.is_empty()).then(|| [set(|_| true), set(|instance| instance.casts_shadow)]);
    }

    /// The triangles in its merged trees that those of `other` lack.
    pub fn merged_triangles_beyond(&self, other: &Self) -> usize {
        let is_new = |own: &&MergedMeshes| !other.merged.iter().any(|known| std::ptr::eq(known.blas(), own.blas()));
        self.merged.iter().filter(is_new).map(MergedMeshes::triangle_count).sum()
    }

    /// Splits `mask` into the lanes that can be shaded together: those on one instance, and in one texture space.
    #[inline(always)]
    pub fn shading_groups<'a, S: Simd>(&'a self, hits: &'a HitPacket<S>, mask: Mask<S>) -> ShadingGroups<'a, S> {
        ShadingGroups { instances: &self.instances, hits, remaining: mask.bits() }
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

pub struct ShadingGroups<'a, S> {
    instances: &'a [Instance],
    hits: &'a HitPacket<S>,
    /// A bit for each lane that is in no group yet.
    remaining: u32,
}

impl<'a, S: Simd> Iterator for ShadingGroups<'a, S> {
    /// The instance's index, the instance, and the lanes.
    type Item = (u32, &'a Instance, Mask<S>);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        if self.remaining == 0 {
            return None;
        }
        let first = self.remaining.trailing_zeros() as usize;
        let index = self.hits.instance.lane(first);
        let instance = &self.instances[index as usize];
        let mut members = self.hits.instance.eq(index).bits() & self.remaining;
        if instance.shades_by_operand {
            members &= self.hits.primitive.eq(self.hits.primitive.lane(first)).bits();
        }
        self.remaining &= !members;
        Some((index, instance, Mask::from_bits(members)))
    }
}
