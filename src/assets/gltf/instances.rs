//! Finds the distinct posed meshes of a glTF scene and their instances, and holds both to the limits.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::Arc;

use glam::DAffine3;
use gltf_json::{Index, Mesh, Node};

use super::buffers::Buffers;
use super::document::Item;
use super::mesh::MeshSource;
use super::nodes::{NodeCopies, NodeTree};
use super::pose::{MeshPose, joint_matrices};
use crate::assets::cache::hash_key;
use crate::assets::mesh_check;
use crate::assets::model::MeshPlacement;
use crate::diagnostics::Diagnostic;
use crate::limits;

/// A transform flattens its mesh if its determinant is under this, relative to its longest axis. Single precision could
/// not take rays through the inverse.
const MIN_RELATIVE_DETERMINANT: f64 = 1e-14;

#[derive(Default)]
pub struct SceneInstances<'a> {
    pub meshes: Vec<(Arc<MeshSource<'a>>, MeshPose<'a>)>,
    pub placements: Vec<MeshPlacement>,
    /// Indices into `meshes`, by a hash of the mesh's index and its pose.
    known: HashMap<u128, usize>,
    /// What the poses share, by the index of the mesh and of the skin.
    sources: HashMap<usize, Arc<MeshSource<'a>>>,
    skins: HashMap<usize, Arc<[DAffine3]>>,
    triangle_count: usize,
}

impl<'a> SceneInstances<'a> {
    /// Nothing is decoded yet.
    pub fn find(buffers: &Buffers<'a>, tree: &NodeTree) -> Result<Self, Diagnostic> {
        let root = &buffers.document.root;
        let mut instances = Self::default();
        let mut nodes = Vec::new();
        let mut count = 0;
        for &number in &tree.shown {
            let (node, item) = (&root.nodes[number], Item("nodes", number));
            let Some(mesh) = node.mesh else { continue };
            let copies = NodeCopies::of(buffers, node, item)?;
            count += copies.count();
            if count > limits::INSTANCES {
                let error =
                    buffers.document.fault(item, format!("brings the objects to more than {}", limits::INSTANCES));
                return Err(error.with_help("make fewer copies, or join some into one mesh"));
            }
            nodes.push((node, item, mesh, copies));
        }
        for (node, item, mesh, copies) in nodes {
            let name: Option<Arc<str>> = node.name.as_deref().filter(|name| !name.is_empty()).map(Arc::from);
            for copy in 0..copies.count() {
                let transform = tree.transforms[item.1] * copies.transform(copy);
                let placed = instances.add(buffers, tree, (Some(node), item), mesh, transform)?;
                instances.placements.extend(placed.map(|placement| MeshPlacement { name: name.clone(), ..placement }));
            }
        }
        // A library of meshes has no nodes.
        for number in (0..root.meshes.len()).filter(|_| root.nodes.is_empty()) {
            let placed = instances.add(
                buffers,
                tree,
                (None, Item("meshes", number)),
                Index::new(number as u32),
                DAffine3::IDENTITY,
            )?;
            instances.placements.extend(placed);
        }
        Ok(instances)
    }

    /// `None` if there is nothing to see.
    fn add(
        &mut self,
        buffers: &Buffers<'a>,
        tree: &NodeTree,
        (node, item): (Option<&'a Node>, Item),
        index: Index<Mesh>,
        transform: DAffine3,
    ) -> Result<Option<MeshPlacement>, Diagnostic> {
        let document = buffers.document;
        let (mesh, mesh_item) = document.get(index, item)?;
        if !transform.abs_diff_eq(DAffine3::ZERO, limits::MAGNITUDE) {
            return Err(document.fault(item, "is moved or scaled by more than 1e18"));
        }
        let skin = node.and_then(|node| node.skin);
        let longest = (0..3).map(|axis| transform.matrix3.col(axis).length()).fold(0.0, f64::max);
        // Scaling to nothing is a common way to hide a node.
        if longest < 1.0 / limits::MAGNITUDE && skin.is_none() {
            return Ok(None);
        }
        let is_flattened = (transform.matrix3 / longest).determinant().abs() < MIN_RELATIVE_DETERMINANT;
        let baked = (skin.is_some() || is_flattened).then_some(transform);
        let weights = node.and_then(|node| node.weights.as_deref()).or(mesh.weights.as_deref()).unwrap_or_default();
        let baked_bits = baked.map(|transform| transform.to_cols_array().map(f64::to_bits));
        let key =
            hash_key((mesh_item.1, skin.map(|skin| skin.value()), bytemuck::cast_slice::<_, u32>(weights), baked_bits));
        let number = match self.known.entry(key) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(new) => {
                let source = shared(&mut self.sources, mesh_item.1, || {
                    MeshSource::open(buffers, mesh, mesh_item).map(Arc::new)
                })?;
                self.triangle_count += source.triangle_count();
                mesh_check::limit_triangles(self.triangle_count, document.path)?;
                let joints = skin
                    .map(|skin| shared(&mut self.skins, skin.value(), || joint_matrices(buffers, tree, skin, item)));
                let joints = joints.transpose()?.unwrap_or_default();
                self.meshes.push((source, MeshPose { weights, joints, baked }));
                *new.insert(self.meshes.len() - 1)
            }
        };
        Ok(Some(MeshPlacement {
            mesh: number,
            transform: if baked.is_some() { DAffine3::IDENTITY } else { transform },
            name: None,
        }))
    }
}

/// What is `known` under `index`, or else what `make` gives.
fn shared<T: Clone>(
    known: &mut HashMap<usize, T>,
    index: usize,
    make: impl FnOnce() -> Result<T, Diagnostic>,
) -> Result<T, Diagnostic> {
    Ok(match known.entry(index) {
        Entry::Occupied(entry) => entry.get().clone(),
        Entry::Vacant(entry) => entry.insert(make()?).clone(),
    })
}
