//! Cache keys for parts of a scene that name files.

use crate::assets::Assets;
use crate::description::{Node, NodeKind};

/// A cache key for `node` that changes when any file that it names does.
pub fn key_with_files(node: &Node, assets: &Assets) -> u128 {
    let mut files: Vec<u128> = node.fields().iter().map(|field| key_with_files(&field.value, assets)).collect();
    if let NodeKind::Text(name) = &node.kind {
        files.extend(assets.identities(node.span.folder(), name.as_ref()));
    }
    Assets::key((node, files))
}
