//! The glTF node tree: where each node is, and which are in the scene that is shown.

use glam::{DAffine3, DMat4, DQuat, DVec3, Mat4, Vec3, Vec4};
use gltf_json::accessor::Type;
use gltf_json::{Index, Node};
use serde_json::Value;

use super::accessor::AccessorReader;
use super::buffers::Buffers;
use super::document::{Document, Item};
use crate::diagnostics::Diagnostic;

pub struct NodeTree {
    /// From each node's space to the model's.
    pub transforms: Vec<DAffine3>,
    /// The indices of the visible nodes of the default scene, depth first.
    pub shown: Vec<usize>,
}

impl NodeTree {
    /// It uses no recursion, so a chain may be of any length.
    pub fn of(document: &Document) -> Result<Self, Diagnostic> {
        let nodes = &document.root.nodes;
        let parents = parents(document)?;
        let roots: Vec<usize> = (0..nodes.len()).filter(|&node| parents[node].is_none()).collect();
        let mut transforms: Vec<Option<DAffine3>> = vec![None; nodes.len()];
        for node in depth_first(nodes, &roots, |_| true) {
            let parent = parents[node].and_then(|parent| transforms[parent]).unwrap_or_default();
            transforms[node] = Some(parent * local_transform(&nodes[node]));
        }
        // With one parent each, a node that no root leads to is in a cycle, or under one.
        if let Some(mut node) = transforms.iter().position(Option::is_none) {
            (0..nodes.len()).for_each(|_| node = parents[node].unwrap_or(node));
            return Err(cycle_error(document, node));
        }
        let is_visible =
            |node: &Node| extension(node, "KHR_node_visibility").is_none_or(|state| state["visible"] != false);
        let shown = depth_first(nodes, &scene_roots(document)?.unwrap_or(roots), is_visible);
        Ok(Self { transforms: transforms.into_iter().flatten().collect(), shown })
    }
}

fn cycle_error(document: &Document, node: usize) -> Diagnostic {
    let error = document.fault(Item("nodes", node), "is its own descendant: the nodes form a cycle");
    error.with_help("take it out of the `children` of one of them, or export the file again")
}

fn parents(document: &Document) -> Result<Vec<Option<usize>>, Diagnostic> {
    let nodes = &document.root.nodes;
    let mut parents = vec![None; nodes.len()];
    for (parent, node) in nodes.iter().enumerate() {
        let item = Item("nodes", parent);
        for &child in node.children.iter().flatten() {
            let (_, child) = document.get(child, item)?;
            // Shared subtrees could stand for exponentially many instances.
            if let Some(other) = parents[child.1].replace(parent).filter(|&other| other != parent) {
                let problem = format!(
                    "is a child of both {} and {item}: the nodes form a cycle, or share it",
                    Item("nodes", other)
                );
                return Err(document
                    .fault(child, problem)
                    .with_help("give each node one parent, or export the file again"));
            }
        }
    }
    Ok(parents)
}

/// Those of the default scene, or else of the first that has any. `None` if the file has no such scene.
fn scene_roots(document: &Document) -> Result<Option<Vec<usize>>, Diagnostic> {
    let scenes = &document.scenes;
    let default = document.root.scene.map(|index| index.value());
    if let Some(missing) = default.filter(|&index| index >= scenes.len() && !scenes.is_empty()) {
        let message = format!("`{}` has no {}, which is its `scene`", document.path.display(), Item("scenes", missing));
        return Err(Diagnostic::error(message).with_help("correct it, or export the file again"));
    }
    let mut candidates = default.into_iter().chain(0..scenes.len());
    let Some(index) = candidates.find(|&index| scenes.get(index).is_some_and(|scene| !scene.nodes.is_empty())) else {
        return Ok(None);
    };
    let check = |&node: &Index<Node>| Ok(document.get(node, Item("scenes", index))?.1.1);
    scenes[index].nodes.iter().map(check).collect::<Result<_, _>>().map(Some)
}

/// Each node under `roots` once, leaving out the subtrees whose tops fail `is_wanted`.
fn depth_first(nodes: &[Node], roots: &[usize], is_wanted: impl Fn(&Node) -> bool) -> Vec<usize> {
    let mut is_met = vec![false; nodes.len()];
    let mut order = Vec::new();
    let mut pending: Vec<usize> = roots.iter().rev().copied().collect();
    while let Some(node) = pending.pop() {
        if !std::mem::replace(&mut is_met[node], true) && is_wanted(&nodes[node]) {
            order.push(node);
            pending.extend(nodes[node].children.iter().flatten().rev().map(Index::value));
        }
    }
    order
}

fn local_transform(node: &Node) -> DAffine3 {
    if let Some(matrix) = &node.matrix {
        return affine(Mat4::from_cols_array(matrix).as_dmat4());
    }
    let rotation = node.rotation.map_or(Vec4::W, |rotation| rotation.0.into());
    compose(node.translation.unwrap_or_default().into(), rotation, node.scale.map_or(Vec3::ONE, Vec3::from))
}

/// Without its last row, whatever that is.
pub fn affine(matrix: DMat4) -> DAffine3 {
    let [x, y, z, translation]: [DVec3; 4] = [0, 1, 2, 3].map(|column| matrix.col(column).truncate());
    DAffine3::from_cols(x, y, z, translation)
}

/// The matrix T R S.
fn compose(translation: Vec3, quaternion: Vec4, scale: Vec3) -> DAffine3 {
    let rotation = quaternion.as_dvec4().try_normalize().map_or(DQuat::IDENTITY, DQuat::from_vec4);
    DAffine3::from_scale_rotation_translation(scale.as_dvec3(), rotation, translation.as_dvec3())
}

fn extension<'a>(node: &'a Node, name: &str) -> Option<&'a Value> {
    node.extensions.as_ref()?.others.get(name)
}

/// The copies of a node's mesh that `EXT_mesh_gpu_instancing` asks for. Without it there is one.
pub struct NodeCopies([Option<AccessorReader>; 3]);

impl NodeCopies {
    pub fn of(buffers: &Buffers, node: &Node, item: Item) -> Result<Self, Diagnostic> {
        let open = |name: &str, element_type| {
            let index =
                extension(node, "EXT_mesh_gpu_instancing").and_then(|copies| copies["attributes"][name].as_u64());
            let index = index.map(|index| Index::new(index.try_into().unwrap_or(u32::MAX)));
            index.map(|index| AccessorReader::open(buffers, index, &[element_type], item)).transpose()
        };
        Ok(Self([open("TRANSLATION", Type::Vec3)?, open("ROTATION", Type::Vec4)?, open("SCALE", Type::Vec3)?]))
    }

    pub fn count(&self) -> usize {
        self.0.iter().flatten().map(|accessor| accessor.count).min().unwrap_or(1)
    }

    /// Within the node.
    pub fn transform(&self, copy: usize) -> DAffine3 {
        let value =
            |part: usize, default: Vec4| self.0[part].as_ref().map_or(default, |accessor| accessor.vector(copy));
        compose(value(0, Vec4::ZERO).truncate(), value(1, Vec4::W), value(2, Vec4::ONE).truncate())
    }
}
