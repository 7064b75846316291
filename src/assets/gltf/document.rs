//! A glTF file's JSON, with checked access to its lists, and errors that point at an item of one.
//!
//! `gltf_json` gives the types. Its own validation is not used: it panics on some indices that are out of range, and
//! refuses files that lack only what a renderer can do without.

use std::collections::HashMap;
use std::fmt;
use std::path::Path;
use std::sync::{Arc, Mutex};

use gltf_json::{self as json, Index, Root};
use serde::Deserialize;
use serde_json::value::RawValue;

use super::container::version_error;
use super::extensions::help_if_unsupported;
use crate::assets::cache::lock;
use crate::assets::text::{offset_in, with_plain_line_ends};
use crate::diagnostics::{Diagnostic, Source, Span};

const INVALID_HELP: &str = "the file breaks the rules of glTF: correct it, or export it again";

/// An item of one of the file's lists, such as `accessors[3]`.
#[derive(Clone, Copy)]
pub struct Item(pub &'static str, pub usize);

impl fmt::Display for Item {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "`{}[{}]`", self.0, self.1)
    }
}

/// The type of the items of one list.
pub trait Listed: Sized {
    const KEY: &str;
    fn all(root: &Root) -> &[Self];
}

macro_rules! lists {
    ($($item:ty: $field:ident $key:literal,)*) => {$(
        impl Listed for $item {
            const KEY: &str = $key;
            fn all(root: &Root) -> &[Self] {
                &root.$field
            }
        }
    )*};
}

lists! {
    json::Accessor: accessors "accessors",
    json::Buffer: buffers "buffers",
    json::buffer::View: buffer_views "bufferViews",
    json::Camera: cameras "cameras",
    json::Image: images "images",
    json::Material: materials "materials",
    json::Mesh: meshes "meshes",
    json::Node: nodes "nodes",
    json::texture::Sampler: samplers "samplers",
    json::Skin: skins "skins",
    json::Texture: textures "textures",
}

/// `gltf_json` insists on a scene's `nodes`, which may be left out.
#[derive(Deserialize)]
pub struct SceneRoots {
    #[serde(default)]
    pub nodes: Vec<Index<json::Node>>,
}

pub struct Document<'a> {
    /// Its `scenes` and `animations` are empty.
    pub root: Root,
    pub scenes: Vec<SceneRoots>,
    pub path: &'a Path,
    source: Arc<Source>,
    /// The JSON of a GLB file has no lines for an editor to go to.
    has_lines: bool,
    /// Where the items of some lists are written. Finding them parses the text again, so it is done on demand.
    spans: Mutex<HashMap<&'static str, Vec<Span>>>,
}

type TopLevel<'a> = HashMap<String, &'a RawValue>;

impl<'a> Document<'a> {
    pub fn parse(text: String, has_lines: bool, path: &'a Path) -> Result<Self, Diagnostic> {
        let source = Source::file(path, with_plain_line_ends(text));
        let mut document = Self {
            root: Root::default(),
            scenes: Vec::new(),
            path,
            source: source.clone(),
            has_lines,
            spans: Mutex::default(),
        };
        let text = source.text.trim_end_matches('\0');
        let top: TopLevel = document.deserialize(text)?;
        document.check_support(&top)?;
        if let Some(scenes) = top.get("scenes") {
            document.scenes = document.deserialize(scenes.get())?;
        }
        // Animations go unused, and `gltf_json` refuses some valid ones. Blanks keep the offsets of errors.
        let mut kept = text.as_bytes().to_vec();
        for list in
            ["scenes", "animations"].iter().filter_map(|key| top.get(*key)).filter(|list| list.get().starts_with('['))
        {
            let inside = &mut kept[offset_in(text, list.get())..][1..list.get().len() - 1];
            inside.iter_mut().filter(|byte| **byte != b'\n').for_each(|byte| *byte = b' ');
        }
        document.root = Root::from_slice(&kept).map_err(|cause| document.syntax_error(text, &cause))?;
        Ok(document)
    }

    /// `part` is a slice of the source.
    fn deserialize<'t, T: Deserialize<'t>>(&self, part: &'t str) -> Result<T, Diagnostic> {
        serde_json::from_str(part).map_err(|cause| self.syntax_error(part, &cause))
    }

    fn syntax_error(&self, part: &str, cause: &serde_json::Error) -> Diagnostic {
        let earlier_lines: usize = part.split_inclusive('\n').take(cause.line().saturating_sub(1)).map(str::len).sum();
        let offset = offset_in(&self.source.text, part) + earlier_lines + cause.column().saturating_sub(1);
        let text = cause.to_string();
        let problem = text.rsplit_once(" at line ").map_or(&*text, |(problem, _)| problem);
        let help = if cause.is_eof() { "it is cut short: fetch or export it again" } else { INVALID_HELP };
        let error = Diagnostic::error(format!("`{}` is not valid glTF: {problem}", self.path.display()));
        error.at(&self.shown(self.source.span(offset..offset + 1))).with_help(help)
    }

    /// It comes before the rest is parsed, since an unknown version or extension may change that.
    fn check_support(&self, top: &TopLevel) -> Result<(), Diagnostic> {
        if let Some(asset) = top.get("asset") {
            let fields: serde_json::Value = self.deserialize(asset.get())?;
            let text = |key: &str| fields[key].as_str().map_or_else(|| fields[key].to_string(), str::to_owned);
            let [version, least] = ["version", "minVersion"].map(text);
            let is_number = |text: &str| text.starts_with(|first: char| first.is_ascii_digit());
            // A later 2.x may be read as 2.0, unless it says otherwise.
            let is_other_major = is_number(&version) && version.split('.').next() != Some("2");
            if is_other_major || is_number(&least) && least != "2.0" {
                return Err(
                    version_error(if is_other_major { &version } else { &least }, self.path).at(&self.span_of(asset))
                );
            }
        }
        let Some(list) = top.get("extensionsRequired") else { return Ok(()) };
        for entry in self.deserialize::<Vec<&RawValue>>(list.get())? {
            let name: String = self.deserialize(entry.get())?;
            if let Some(help) = help_if_unsupported(&name) {
                let message =
                    format!("`{}` requires the extension `{name}`, which is not supported", self.path.display());
                return Err(Diagnostic::error(message).at(&self.span_of(entry)).with_help(help));
            }
        }
        Ok(())
    }

    fn shown(&self, span: Span) -> Span {
        if self.has_lines { span } else { Span::default() }
    }

    fn span_of(&self, value: &RawValue) -> Span {
        self.shown(self.source.span_of(value.get()))
    }

    /// Where `item` is written.
    pub fn span(&self, Item(key, index): Item) -> Span {
        let find_all = || {
            let top: TopLevel = serde_json::from_str(self.source.text.trim_end_matches('\0')).unwrap_or_default();
            let items = top.get(key).and_then(|list| serde_json::from_str::<Vec<&RawValue>>(list.get()).ok());
            items.into_iter().flatten().map(|item| self.span_of(item)).collect()
        };
        lock(&self.spans).entry(key).or_insert_with(find_all).get(index).cloned().unwrap_or_default()
    }

    /// `problem` follows the item's name.
    pub fn fault(&self, item: Item, problem: impl fmt::Display) -> Diagnostic {
        let span = self.span(item);
        Diagnostic::error(format!("in `{}`, {item} {problem}", self.path.display())).at(&span).with_help(INVALID_HELP)
    }

    /// As `fault`, for something that is passed over.
    pub fn warning(&self, item: Item, problem: &str, help: &str) -> Diagnostic {
        self.fault(item, problem).with_severity(false).with_help(help)
    }

    /// The item at an `index` that `user` gives.
    pub fn get<T: Listed>(&self, index: Index<T>, user: Item) -> Result<(&T, Item), Diagnostic> {
        let (list, item) = (T::all(&self.root), Item(T::KEY, index.value()));
        let missing = || self.fault(user, format!("refers to {item}, but that list has {}", list.len()));
        Ok((list.get(item.1).ok_or_else(missing)?, item))
    }
}
