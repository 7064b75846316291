//! One BLAS for several meshes that share a space, such as the parts of a building.
//!
//! Their boxes overlap, so an incoherent ray would go down each of their trees in turn. The merged tree holds the very
//! same triangles, and its hits are translated back, so nothing but the tracer knows of it.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::instance::{Body, Instance};
use super::mesh::Mesh;
use super::ray::RayPacket;
use crate::accel::{Blas, HitPacket, NONE};
use crate::assets::Assets;
use crate::math::Bounds;
use crate::simd::{Mask, Simd, U32, set_bits};

/// A larger mesh stays by itself, and so do those beyond the total: their copies would cost more than they save.
const MAX_MEMBER_TRIANGLES: usize = 250_000;
const MAX_TRIANGLES: usize = 3_000_000;
/// Meshes are merged if a ray that meets the box of them all meets this many of their own, on average.
const MIN_OVERLAP: f64 = 1.5;

/// It depends on the meshes alone, and so is cached.
struct MergedTree {
    blas: Blas,
    /// The number of each member's first triangle.
    first_triangles: Vec<usize>,
    /// For each triangle: its address here, and its member with its address there.
    addresses: Vec<u32>,
    sources: Vec<[u32; 2]>,
}

impl MergedTree {
    fn build(meshes: &[&Mesh]) -> Self {
        let (mut positions, mut triangles, mut first_triangles, mut sources) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for (member, Mesh { data, blas, .. }) in (0..).zip(meshes) {
            first_triangles.push(triangles.len());
            triangles
                .extend(data.triangles.iter().map(|corners| corners.map(|corner| corner + positions.len() as u32)));
            positions.extend_from_slice(&data.positions);
            sources.extend(blas.addresses(data.triangles.len()).into_iter().map(|address| [member, address]));
        }
        let blas = Blas::build(&positions, &triangles);
        Self { addresses: blas.addresses(triangles.len()), blas, first_triangles, sources }
    }
}

pub struct MergedMeshes {
    tree: Arc<MergedTree>,
    /// The indices of the instances, in order. They agree in their space, and in whether they cast shadows.
    pub members: Vec<u32>,
    pub bounds: Bounds,
}

fn mesh_of(instance: &Instance) -> Option<&Mesh> {
    if let Body::Mesh { mesh, .. } = &instance.body { Some(mesh) } else { None }
}

impl MergedMeshes {
    /// The sets of `instances` that are worth merging.
    pub fn find(instances: &[Instance], assets: &Assets) -> Vec<Self> {
        let mut sets: BTreeMap<_, Vec<u32>> = BTreeMap::new();
        for (index, instance) in (0..).zip(instances) {
            let is_small = mesh_of(instance).is_some_and(|mesh| mesh.data.triangles.len() <= MAX_MEMBER_TRIANGLES);
            if is_small && instance.direction_scale == 1.0 && !instance.is_fog && instance.bounds.is_finite() {
                // Adding zero makes -0 into 0.
                let bits = |number: f32| (number + 0.0).to_bits();
                let space =
                    (instance.space.to_object.to_cols_array().map(bits), instance.space.origin.to_array().map(bits));
                sets.entry((space, instance.casts_shadow)).or_default().push(index);
            }
        }
        let mut room = MAX_TRIANGLES;
        let merge = |members: Vec<u32>| {
            let of_members = || members.iter().map(|&index| &instances[index as usize]);
            let bounds = of_members().fold(Bounds::EMPTY, |all, member| all.union(member.bounds));
            if of_members().map(|member| member.bounds.half_area()).sum::<f64>() < MIN_OVERLAP * bounds.half_area() {
                return None;
            }
            let meshes: Vec<&Mesh> = of_members().filter_map(mesh_of).collect();
            room = room.checked_sub(meshes.iter().map(|mesh| mesh.data.triangles.len()).sum())?;
            let keys: Vec<u128> = meshes.iter().map(|mesh| mesh.key).collect();
            let tree = assets.cached(("merged", keys), || Ok(MergedTree::build(&meshes))).ok()?;
            Some(Self { tree, members, bounds })
        };
        sets.into_values().filter(|members| members.len() > 1).filter_map(merge).collect()
    }

    pub fn triangle_count(&self) -> usize {
        self.tree.sources.len()
    }

    pub fn blas(&self) -> &Blas {
        &self.tree.blas
    }

    /// For each `active` ray, the address here of the triangle that it leaves, or `NONE`.
    #[inline(always)]
    pub fn skipped<S: Simd>(&self, instances: &[Instance], rays: &RayPacket<S>, active: Mask<S>) -> U32<S> {
        let mut skip = U32::splat(NONE);
        for lane in set_bits(active.bits()) {
            let index = rays.from_instance.lane(lane);
            if let Ok(member) = self.members.binary_search(&index)
                && let Some(mesh) = mesh_of(&instances[index as usize])
            {
                let triangle = mesh.blas.triangle_index(rays.from_primitive.lane(lane));
                skip.lanes_mut()[lane] = self.tree.addresses[self.tree.first_triangles[member] + triangle];
            }
        }
        skip
    }

    /// Makes the hit in `lane`, which is on this tree, a hit on the member.
    #[inline(always)]
    pub fn translate<S: Simd>(&self, hits: &mut HitPacket<S>, lane: usize) {
        let [member, address] = self.tree.sources[self.tree.blas.triangle_index(hits.primitive.lane(lane))];
        hits.instance.lanes_mut()[lane] = self.members[member as usize];
        hits.primitive.lanes_mut()[lane] = address;
    }
}
