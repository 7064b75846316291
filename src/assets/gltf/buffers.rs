//! Loads a glTF file's buffers, and checks that each view lies within its own.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use gltf_json::Index;
use gltf_json::buffer::View;

use super::document::{Document, Item};
use super::uri::{self, UriTarget};
use crate::assets::mesh_check::DAMAGED_HELP;
use crate::assets::model::ByteView;
use crate::assets::resolver::Assets;
use crate::assets::text;
use crate::diagnostics::Diagnostic;
use crate::limits;

const MISSING_HELP: &str = "a .gltf file needs the files that came with it: copy that one beside it, or export a .glb";

/// A buffer in a file of its own, which may change while the model's file does not.
#[derive(Hash)]
pub struct OutsideBuffer {
    name: PathBuf,
    identity: u128,
}

impl OutsideBuffer {
    /// Whether the model in `folder` would still find the same bytes.
    pub fn is_current(&self, folder: &Path, assets: &Assets) -> bool {
        assets.search(folder, &self.name).is_some_and(|path| assets.identity(&path) == self.identity)
    }
}

pub struct Buffers<'a> {
    pub document: &'a Document<'a>,
    contents: Vec<ByteView>,
    pub outside: Vec<OutsideBuffer>,
    /// The length of all the distinct data.
    pub total_bytes: usize,
}

impl<'a> Buffers<'a> {
    /// `binary_chunk` is that of a GLB file.
    pub fn load(
        document: &'a Document,
        mut binary_chunk: Option<ByteView>,
        assets: &Assets,
    ) -> Result<Self, Diagnostic> {
        let mut buffers = Self { document, contents: Vec::new(), outside: Vec::new(), total_bytes: 0 };
        let mut files = HashMap::new();
        for (index, buffer) in document.root.buffers.iter().enumerate() {
            let item = Item("buffers", index);
            let target = buffer.uri.as_deref().map(uri::resolve).transpose();
            let bytes = match target.map_err(|problem| document.fault(item, problem.text).with_help(problem.help))? {
                Some(UriTarget::Data(bytes)) => buffers.counted(ByteView::new(bytes)),
                Some(UriTarget::File(name)) => {
                    let at_item = |error: Diagnostic| error.at(&document.span(item));
                    buffers.read_outside(name.as_ref(), &mut files, assets).map_err(at_item)?
                }
                None => match binary_chunk.take() {
                    Some(chunk) => buffers.counted(chunk),
                    // The stand-in for compressed data, where a file has a plain copy too. A view of it is an error.
                    None => {
                        buffers.contents.push(ByteView::new(Vec::new()));
                        continue;
                    }
                },
            };
            let (declared, held) = (buffer.byte_length.0, bytes.range.len());
            if declared > held as u64 {
                let name = buffer
                    .uri
                    .as_ref()
                    .filter(|uri| !uri.starts_with("data:"))
                    .map_or("it".to_owned(), |uri| format!("`{uri}`"));
                return Err(document
                    .fault(item, format!("declares {declared} bytes, but {name} has {held}"))
                    .with_help(DAMAGED_HELP));
            }
            buffers.contents.push(bytes);
        }
        Ok(buffers)
    }

    fn counted(&mut self, bytes: ByteView) -> ByteView {
        self.total_bytes += bytes.range.len();
        bytes
    }

    /// `known` has the files that were read, by their identities.
    fn read_outside(
        &mut self,
        name: &Path,
        known: &mut HashMap<u128, ByteView>,
        assets: &Assets,
    ) -> Result<ByteView, Diagnostic> {
        let folder = self.document.path.parent().unwrap_or(Path::new(""));
        let path = assets.search(folder, name).ok_or_else(|| assets.not_found(folder, name).with_help(MISSING_HELP))?;
        let identity = assets.identity(&path);
        self.outside.push(OutsideBuffer { name: name.to_owned(), identity });
        if let Some(bytes) = known.get(&identity) {
            return Ok(bytes.clone());
        }
        let is_gzipped = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
        // Raw numbers may well start with gzip's two bytes.
        let read = if is_gzipped { text::read_bytes } else { text::read_raw_bytes };
        let bytes = self.counted(ByteView::new(assets.read(&path, |file| read(file, limits::FILE_BYTES))?));
        Ok(known.entry(identity).or_insert(bytes).clone())
    }

    /// The bytes of the view at an `index` that `user` gives, and the view.
    pub fn view(&self, index: Index<View>, user: Item) -> Result<(ByteView, &'a View), Diagnostic> {
        let (view, item) = self.document.get(index, user)?;
        let (_, buffer) = self.document.get(view.buffer, item)?;
        let whole = &self.contents[buffer.1];
        let bytes = whole.part(view.byte_offset.unwrap_or_default().0, view.byte_length.0).ok_or_else(|| {
            self.document
                .fault(item, format!("reaches past the end of {buffer}, which has {} bytes", whole.range.len()))
        })?;
        Ok((bytes, view))
    }
}
