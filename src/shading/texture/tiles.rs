//! The images of a texture that is cut into UDIM tiles.

use std::sync::Arc;

use super::load::{TexelDecoding, load_mipmap, warn_of_non_finite};
use super::mipmap::MipMap;
use crate::assets::{Assets, udim};
use crate::description::{Fields, FilePath, Handle};
use crate::diagnostics::Diagnostic;
use crate::parallel;
use crate::simd::{F32, Simd, U32};

/// A UV this little past the far edge of a tile is still in it. Rounding would otherwise put it in one that is missing.
const EDGE_TOLERANCE: f32 = 1e-5;
/// Keeps a tile's index within an integer. No set has so many rows.
const MAX_ROW: f32 = 1000.0;

/// Each tile's index and image, in order. It is never empty.
pub struct UdimTiles(Vec<(u32, Arc<MipMap>)>);

/// The tile in which a UV lies, and where that tile starts.
pub struct TilePlace<S> {
    pub index: U32<S>,
    pub corner: [F32<S>; 2],
}

impl UdimTiles {
    /// `pattern` is the text of the field `file`. A failure is reported, and gives `None`.
    pub fn read(
        fields: &Fields,
        file: &Handle<FilePath>,
        pattern: &str,
        assets: &Assets,
        decoding: TexelDecoding,
    ) -> Option<Self> {
        let span = &fields.value(file)?.span;
        let set = udim::search(assets, span.folder(), pattern);
        let set = fields.report.check(set.ok_or_else(|| assets.not_found(span.folder(), pattern.as_ref()).at(span)))?;
        let loaded = parallel::map(set.tiles, |tile| Ok((tile.index, load_mipmap(assets, &tile.path, decoding)?)));
        let tiles: Result<Vec<_>, _> = loaded.into_iter().collect();
        let tiles = fields.report.check(tiles.map_err(|error: Diagnostic| error.at(span)))?;
        warn_of_non_finite(tiles.iter().map(|(_, mipmap)| mipmap.non_finite_count).sum(), fields, file);
        Some(Self(tiles))
    }

    pub fn indices(&self) -> Vec<u32> {
        self.0.iter().map(|(index, _)| *index).collect()
    }

    /// The image of the tile with this index. The first stands in for one that is missing.
    pub fn get(&self, index: u32) -> &Arc<MipMap> {
        &self.0[self.0.binary_search_by_key(&index, |(index, _)| *index).unwrap_or(0)].1
    }
}

impl<S: Simd> TilePlace<S> {
    /// That of a texture without tiles.
    #[inline(always)]
    pub fn first() -> Self {
        Self { index: U32::splat(0), corner: [F32::zero(); 2] }
    }

    #[inline(always)]
    pub fn of(u: F32<S>, v: F32<S>) -> Self {
        let column = (u - EDGE_TOLERANCE).floor().clamp(0.0, (udim::COLUMNS - 1) as f32);
        let row = (v - EDGE_TOLERANCE).floor().clamp(0.0, MAX_ROW);
        Self { index: (column + row * udim::COLUMNS as f32).to_int(), corner: [column, row] }
    }
}
