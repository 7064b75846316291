//! Warns where a mesh's UVs reach a UDIM tile that has no file.

use std::collections::BTreeSet;

use crate::assets::mesh::MeshData;
use crate::assets::{Assets, udim};
use crate::diagnostics::{Diagnostic, Report};
use crate::geometry::{Body, Instance};
use crate::shading::Material;
use crate::shading::texture::TilePlace;
use crate::simd::F32;

/// For each material slot of a mesh, the tiles in which the centroid of a face lies.
struct UsedTiles(Vec<BTreeSet<u32>>);

impl UsedTiles {
    fn of(mesh: &MeshData) -> Self {
        let mut tiles = vec![BTreeSet::new(); mesh.materials.len()];
        for triangle in 0..mesh.triangles.len() {
            let Some([a, b, c]) = mesh.corner_uvs(triangle) else { continue };
            let centroid = (a + b + c) / 3.0;
            tiles[mesh.material(triangle) as usize]
                .insert(TilePlace::of(F32(centroid.x), F32(centroid.y)).index.lane(0));
        }
        Self(tiles)
    }
}

pub fn warn_of_missing_tiles(instance: &Instance, materials: &[Material], assets: &Assets, report: &Report) {
    let Body::Mesh { mesh, .. } = &instance.body else { return };
    for slot in 0..mesh.data.materials.len() {
        for set in &materials[instance.materials[slot % instance.materials.len()] as usize].tile_sets {
            let Ok(used) = assets.cached(mesh.key, || Ok(UsedTiles::of(&mesh.data))) else { return };
            let missing = used.0[slot].iter().find(|tile| !set.indices.contains(tile));
            let Some(name) = missing.and_then(|&tile| udim::tile_name(&set.pattern, tile)) else { continue };
            // Looking for it makes `--watch` see it come.
            assets.search(set.span.folder(), name.as_ref());
            let warning =
                Diagnostic::warning(format!("the mesh uses the tile `{name}`, which is missing")).at(&set.span);
            report.add(warning.with_help("add that file; the first tile stands in"));
        }
    }
}
