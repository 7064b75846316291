//! UDIM tiles: one image for each unit square of UV space, in files whose names differ by the tile's number.

use std::path::{Path, PathBuf};

use super::resolver::Assets;
use super::spelling::with_forward_slashes;

/// What stands for the tile in a name, in lower case. The first two give `1001 + column + 10 row`, and the last gives
/// `u1_v1` for the first tile.
const TOKENS: [&str; 3] = ["<udim>", "%(udim)d", "<uvtile>"];
/// The tiles in a row.
pub const COLUMNS: u32 = 10;
/// The rows up to tile 2000.
const ROWS: u32 = 100;
/// A set must have a tile in this many rows, since looking for its folder is slow.
const FIRST_ROWS: u32 = 10;

pub struct TileFile {
    /// `column + COLUMNS * row`.
    pub index: u32,
    pub path: PathBuf,
}

pub struct TileSet {
    /// An absolute path with the token in it, by which `search` finds this set again.
    pub pattern: PathBuf,
    /// In order, and never empty.
    pub tiles: Vec<TileFile>,
}

pub fn is_pattern(name: &str) -> bool {
    tile_name(name, 0).is_some()
}

/// The tiles that a file in `folder` means by `pattern`.
pub fn search(assets: &Assets, folder: &Path, pattern: &str) -> Option<TileSet> {
    let find_anywhere = |index| assets.finder().search(folder, tile_name(pattern, index)?.as_ref());
    let first = (0..COLUMNS * FIRST_ROWS).find_map(find_anywhere)?;
    let folder = first.parent()?;
    let pattern = with_forward_slashes(pattern);
    let file_pattern = pattern.rsplit('/').next()?;
    let find = |index| {
        let path = assets.finder().entry(folder, &tile_name(file_pattern, index)?)?;
        Some(TileFile { index, path })
    };
    let tiles: Vec<TileFile> = (0..COLUMNS * ROWS).filter_map(find).collect();
    let pattern = std::path::absolute(folder.join(file_pattern)).ok()?;
    (!tiles.is_empty()).then_some(TileSet { pattern, tiles })
}

/// `None` if `pattern` has no token.
pub fn tile_name(pattern: &str, index: u32) -> Option<String> {
    let lower_case = pattern.to_ascii_lowercase();
    let (start, token) = TOKENS.into_iter().find_map(|token| Some((lower_case.rfind(token)?, token)))?;
    let tile = match token {
        "<uvtile>" => format!("u{}_v{}", index % COLUMNS + 1, index / COLUMNS + 1),
        _ => (1001 + index).to_string(),
    };
    Some(format!("{}{tile}{}", &pattern[..start], &pattern[start + token.len()..]))
}
