//! Reads glTF 2.0, as JSON or as binary GLB.
//!
//! The `document` refers to `buffers`, which an `accessor` reads. The tree of `nodes` gives `instances` of meshes. Each
//! `mesh` is decoded once for each `pose` that it has. `materials` and `rig` give the rest as plain values.

mod accessor;
mod attributes;
mod buffers;
mod container;
mod document;
mod extensions;
mod instances;
mod materials;
mod mesh;
mod nodes;
mod pose;
mod rig;
mod tangents;
mod textures;
mod topology;
mod uri;

use std::path::Path;

use self::buffers::Buffers;
pub use self::buffers::OutsideBuffer;
use self::document::Document;
use self::instances::SceneInstances;
use self::nodes::NodeTree;
use super::cache::hash_key;
use super::mesh::MeshData;
use super::model::{ByteView, ModelLayout};
use super::resolver::Assets;
use super::text;
use crate::diagnostics::Diagnostic;
use crate::{limits, parallel};

pub struct GltfModel {
    /// Identifies the file and its buffers in caches.
    pub key: u128,
    pub outside_buffers: Vec<OutsideBuffer>,
    /// Some may have no triangles.
    pub meshes: Vec<MeshData>,
    pub layout: ModelLayout,
}

pub fn read(path: &Path, assets: &Assets) -> Result<GltfModel, Diagnostic> {
    let (document, binary_chunk) = open(path, assets)?;
    let buffers = Buffers::load(&document, binary_chunk, assets)?;
    let key = hash_key((assets.identity(path), &buffers.outside));
    let tree = NodeTree::of(&document)?;
    let mut warnings = Vec::new();
    let materials = materials::read_all(&document, &textures::image_sources(&buffers, key)?, &mut warnings)?;
    let SceneInstances { meshes, placements, .. } = SceneInstances::find(&buffers, &tree)?;

    let file = path.display();
    let has_skipped = meshes.iter().any(|(source, _)| source.has_skipped);
    if meshes.iter().all(|(source, _)| source.triangle_count() == 0) {
        let problem = if has_skipped { "only points or lines" } else { "no faces in its scene" };
        let help = "only triangles are drawn: export the model again, with its meshes selected";
        return Err(Diagnostic::error(format!("`{file}` has {problem}")).with_help(help));
    }
    if has_skipped {
        let warning = Diagnostic::warning(format!("the points and lines of `{file}` are skipped"));
        warnings.push(warning.with_help("export polygons to see them"));
    }
    let decoded = parallel::map(&meshes, |(source, pose)| source.decode(&buffers, pose, &materials));
    let (mut meshes, slot_materials): (Vec<MeshData>, _) = decoded.into_iter().collect::<Result<_, _>>()?;
    meshes.iter_mut().for_each(|mesh| warnings.append(&mut mesh.warnings));
    let layout = ModelLayout {
        placements,
        slot_materials,
        materials: materials.into_iter().map(|read| read.material).collect(),
        camera: rig::camera(&document, &tree)?,
        lights: rig::lights(&document, &tree)?,
        warnings,
    };
    Ok(GltfModel { key, outside_buffers: buffers.outside, meshes, layout })
}

/// Either form, whatever the extension. A GLB file may have a binary chunk.
fn open<'a>(path: &'a Path, assets: &Assets) -> Result<(Document<'a>, Option<ByteView>), Diagnostic> {
    let bytes = assets.read(path, |file| text::read_bytes(file, limits::FILE_BYTES))?;
    if bytes.starts_with(container::SIGNATURE) {
        let (json, binary_chunk) = container::split(&ByteView::new(bytes), path)?;
        return Ok((Document::parse(text::decode(json.as_slice().to_vec()), false, path)?, binary_chunk));
    }
    let bytes = if text::is_marked_as_text(&bytes) { text::decode(bytes).into_bytes() } else { bytes };
    if !bytes.trim_ascii_start().starts_with(b"{") {
        text::reject_wrong_format(&bytes, path, "a glTF model")?;
        let error = Diagnostic::error(format!(
            "`{}` starts with neither `{{` nor `glTF`, as a glTF model does",
            path.display()
        ));
        return Err(error.with_help("export it again, or give it the extension of its format"));
    }
    Ok((Document::parse(text::decode(bytes), true, path)?, None))
}
