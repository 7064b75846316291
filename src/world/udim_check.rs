//! Warns where a mesh's UVs reach a UDIM tile that has no file.

use std::collections::BTreeSet;

use crate::assets::mesh::MeshData;
use crate::assets::{Assets, udim};
use crate::diagnostics::{Diagnostic, Report};
use crate::geometry::{Body, Instance};
use crate::shading::Material;
use crate::shading::texture::TilePlace;
use crate::simd::F32;

/// A corner is moved this far toward its face's centroid, as it may lie on the edge of the next tile.
const CORNER_INSET: f32 = 0.1;

/// For each material slot of a mesh, the tiles that hold the centroid or a corner of a face.
struct UsedTiles(Vec<BTreeSet<u32>>);

impl UsedTiles {
    fn of(mesh: &MeshData) -> Self {
        let mut tiles = vec![BTreeSet::new(); mesh.materials.len()];
        for triangle in 0..mesh.triangles.len() {
            let Some([a, b, c]) = mesh.corner_uvs(triangle) else { continue };
            let centroid = (a + b + c) / 3.0;
            let points = [centroid, a, b, c].map(|corner| corner.lerp(centroid, CORNER_INSET));
            let places = points.map(|point| TilePlace::of(F32(point.x), F32(point.y)));
            tiles[mesh.material(triangle) as usize].extend(places.map(|place| place.index.lane(0)));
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
