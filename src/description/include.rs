//! Reads a scene file, with the files that it includes.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::handle::{ListOf, count, list_of};
use super::macros::field_group;
use super::node::{Field, Kind, Node};
use super::parse::parse;
use super::schema::FieldType;
use super::values::FromNode;
use crate::assets::{Assets, paths, text};
use crate::diagnostics::{Diagnostic, Source};
use crate::limits;

field_group! {
    pub SCENE_FILE = "Every scene file" {
        /// The format. Later releases read version 1 as it is.
        VERSION: u32 = count("version", 1, 1).default(1);
        /// Scene files to merge into this one.
        INCLUDE: ListOf = list_of("include", &FieldType::File).computed("`[]`");
    }
}

type Read<T> = Result<T, Diagnostic>;

/// The scene in a RON file, or a scene of just the model in an OBJ file.
pub fn read_scene(path: &Path, assets: &Assets) -> Read<Node> {
    // This path was written on this machine, so its end alone does not count.
    if path.is_absolute() && !path.exists() {
        assets.stamp(path);
        return Err(paths::not_found(Path::new(""), path));
    }
    let path = assets.locate(Path::new(""), path)?;
    if path.to_string_lossy().to_lowercase().trim_end_matches(".gz").ends_with(".obj") {
        let mesh = Node::record("Mesh").with("file", &*path.to_string_lossy());
        let tint = |grey: f64| glam::DVec3::new(0.92, 0.98, 1.1) * grey;
        let backdrop =
            Node::record("Gradient").with("zenith", 0.9).with("horizon", tint(0.32)).with("ground", tint(0.04));
        return Ok(Node::record("Scene").with("environment", backdrop).with("objects", vec![mesh]));
    }
    let mut includer = Includer { assets, open: Vec::new(), done: HashSet::new() };
    includer.file(&path)
}

/// Replaces the `include` field of `scene` by what its files hold.
pub fn merge_includes(scene: &mut Node, assets: &Assets) -> Read<()> {
    Includer { assets, open: Vec::new(), done: HashSet::new() }.expand(scene)
}

struct Includer<'a> {
    assets: &'a Assets<'a>,
    open: Vec<PathBuf>,
    done: HashSet<PathBuf>,
}

fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

impl Includer<'_> {
    fn file(&mut self, path: &Path) -> Read<Node> {
        let text = text::read(path, "a RON scene", limits::SCENE_BYTES)?;
        let source = Source::file(path, text::with_plain_line_ends(text));
        let mut scene = parse(&source, &source.text)?;
        if !matches!(&scene.kind, Kind::Record(name, _) if name.is_empty() || name == "Scene") {
            return Err(scene.expected("a scene", "`Scene(objects: [Sphere()])`"));
        }
        self.open.push(identity(path));
        self.expand(&mut scene)?;
        self.done.extend(self.open.pop());
        Ok(scene)
    }

    fn expand(&mut self, scene: &mut Node) -> Read<()> {
        if let Some(fields) = scene.fields_mut() {
            fields.retain(|field| !([VERSION.name(), INCLUDE.name()].contains(&&*field.name) && is_absent(field)));
        }
        if let Some(version) =
            scene.field(VERSION.name()).filter(|version| version.as_number() != Some(VERSION.fallback.into()))
        {
            return Err(version
                .error("this program reads version 1 scenes")
                .with_help("write `version: 1`, or upgrade"));
        }
        let Some(fields) = scene.fields_mut() else { return Ok(()) };
        let Some(at) = fields.iter().position(|field| field.name == INCLUDE.name()) else { return Ok(()) };
        let list = fields.remove(at).value;
        let Kind::List(names) = &list.kind else { return Err(list.expected("a list of files", "`[\"common.ron\"]`")) };
        let mut rests = Vec::new();
        for name in names {
            if let Some(mut included) = self.included(name).map_err(|error| error.at(&name.span))? {
                let all = included.fields_mut().map(std::mem::take).unwrap_or_default().into_iter();
                let (lists, rest) = all.partition(|field| ["lights", "objects"].contains(&&*field.name));
                merge(fields, lists, true);
                rests.push(rest);
            }
        }
        // Later files win over earlier ones, so they fill the gaps first.
        rests.into_iter().rev().for_each(|rest| merge(fields, rest, true));
        Ok(())
    }

    /// Nothing if the file is in the scene already.
    fn included(&mut self, name: &Node) -> Read<Option<Node>> {
        let path = self.assets.locate(name.span.folder(), Path::new(&String::from_node(name, None)?))?;
        let identity = identity(&path);
        if self.open.contains(&identity) {
            let message = format!("`{}` includes itself, directly or through other files", path.display());
            return Err(Diagnostic::error(message).with_help("remove this include to break the cycle"));
        }
        if self.open.len() > limits::INCLUDE_DEPTH || self.done.len() >= limits::INCLUDES {
            let message =
                format!("a scene includes at most {} files, {} deep", limits::INCLUDES, limits::INCLUDE_DEPTH);
            return Err(Diagnostic::error(message).with_help("join some of the files"));
        }
        if self.done.contains(&identity) { Ok(None) } else { self.file(&path).map(Some) }
    }
}

fn is_absent(field: &Field) -> bool {
    field.value.name() == "None"
}

/// Adds what `own` lacks. At the `top` of a scene, lists are joined and sections are merged.
fn merge(own: &mut Vec<Field>, included: Vec<Field>, top: bool) {
    own.retain(|mine| !(is_absent(mine) && included.iter().any(|field| field.name == mine.name)));
    let names: HashSet<String> = own.iter().map(|field| field.name.clone()).collect();
    for field in included {
        if !names.contains(&field.name) {
            own.push(field);
        } else if let Some(mine) = own.iter_mut().filter(|_| top).find(|mine| mine.name == field.name) {
            match (field.name.as_str(), &mut mine.value.kind, field.value.kind) {
                ("lights" | "objects", Kind::List(mine), Kind::List(more)) => mine.extend(more),
                (
                    "materials" | "image",
                    Kind::Map(mine) | Kind::Record(_, mine),
                    Kind::Map(more) | Kind::Record(_, more),
                ) => {
                    merge(mine, more, false);
                }
                _ => {}
            }
        }
    }
}
