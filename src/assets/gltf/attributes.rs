//! The vertex attributes of one glTF primitive.

use gltf_json::accessor::Type;
use gltf_json::mesh::{Primitive, Semantic};
use gltf_json::validation::Checked::Valid;
use gltf_json::{Accessor, Index};

use super::accessor::AccessorReader;
use super::buffers::Buffers;
use super::document::Item;
use super::topology::UsedVertices;
use crate::diagnostics::Diagnostic;

pub struct VertexAttributes<'a> {
    pub buffers: &'a Buffers<'a>,
    pub primitive: &'a Primitive,
    pub mesh: Item,
    /// The elements of `POSITION`, which every other attribute must have too.
    pub element_count: usize,
    pub used: UsedVertices,
}

impl VertexAttributes<'_> {
    pub fn find(&self, semantic: Semantic, types: &[Type]) -> Result<Option<AccessorReader>, Diagnostic> {
        self.open(self.primitive.attributes.get(&Valid(semantic)).copied(), types)
    }

    pub fn open(&self, index: Option<Index<Accessor>>, types: &[Type]) -> Result<Option<AccessorReader>, Diagnostic> {
        let Some(index) = index else { return Ok(None) };
        let accessor = AccessorReader::open(self.buffers, index, types, self.mesh)?;
        if accessor.count < self.element_count {
            let problem =
                format!("has {} elements, but {} has {} vertices", accessor.count, self.mesh, self.element_count);
            return Err(self.buffers.document.fault(accessor.item, problem));
        }
        Ok(Some(accessor))
    }
}
