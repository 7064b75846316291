//! The world's list of materials, and the names that refer to them.

use std::collections::BTreeMap;

use crate::assets::Assets;
use crate::description::{Field, FieldType, Node, NodeKind, kind_further_in};
use crate::diagnostics::{Report, closest, list_choices, suggest};
use crate::shading::{INLINE_MATERIALS, MATERIALS, Material};

/// What `Materials::resolve` takes: a name from the scene's `materials`, or a material in place.
pub const MATERIAL_OR_NAME: FieldType =
    FieldType::Either(&[FieldType::Name("materials"), FieldType::OneOf(|| &INLINE_MATERIALS)]);

pub struct Materials<'a> {
    pub list: Vec<Material>,
    /// Indices into `list`. `None` marks a definition that has errors, so that its uses report no more.
    named: BTreeMap<String, Option<u32>>,
    default: Option<u32>,
    pub report: &'a Report,
    pub assets: &'a Assets<'a>,
}

impl<'a> Materials<'a> {
    /// `named` is the scene's `materials`.
    pub fn read(named: &[Field], report: &'a Report, assets: &'a Assets<'a>) -> Self {
        let mut materials = Self { list: Vec::new(), named: BTreeMap::new(), default: None, report, assets };
        for field in named {
            let material = Material::read(&field.value, &MATERIALS, report, assets);
            let index = material
                .map(|material| materials.add(Material { name: field.name.clone(), is_named: true, ..material }));
            materials.named.insert(field.name.clone(), index);
        }
        materials
    }

    /// Returns its index.
    pub fn add(&mut self, material: Material) -> u32 {
        self.list.push(material);
        self.list.len() as u32 - 1
    }

    /// The index of the material that `node` names or defines in place. After an error it is the default material.
    pub fn resolve(&mut self, node: &Node) -> u32 {
        let index = match &node.kind {
            NodeKind::Text(name) => self.named.get(name).copied().unwrap_or_else(|| {
                self.report_unknown(node, name);
                None
            }),
            NodeKind::Record(word, fields) if fields.is_empty() && self.report_unquoted(node, word) => None,
            _ => Material::read(node, &INLINE_MATERIALS, self.report, self.assets).map(|material| self.add(material)),
        };
        index.unwrap_or_else(|| self.default_material())
    }

    /// The defined name that `name` is most likely a typo for.
    fn closest_name(&self, name: &str) -> Option<&str> {
        if self.report.is_full() { None } else { closest(name, self.named.keys().map(String::as_str)) }
    }

    /// Reports a bare `word` that is no kind of material but the name of a defined one, and says whether it is.
    fn report_unquoted(&self, node: &Node, word: &str) -> bool {
        if INLINE_MATERIALS.find(word).is_some() {
            return false;
        }
        let Some(name) = self.closest_name(word).filter(|name| name.eq_ignore_ascii_case(word)) else { return false };
        let error = node.error(format!("`{word}` is not a kind of material"));
        self.report.add(error.with_help(format!("a material's name goes in quotes: `\"{name}\"`")));
        true
    }

    fn report_unknown(&self, node: &Node, name: &str) {
        let preset = || kind_further_in(&MATERIALS, |kind| kind.eq_ignore_ascii_case(name));
        let help = match self.closest_name(name) {
            Some(near) => suggest(near),
            None if let Some(preset) = preset() => preset,
            None if self.named.is_empty() => format!("define it: `materials: {{\"{name}\": Phong()}}`"),
            None => list_choices(self.named.keys().map(String::as_str)),
        };
        self.report.add(node.error(format!("there is no material \"{name}\"")).with_help(help));
    }

    /// The index of `Phong()`, for objects that have no material. It is added when first needed.
    pub fn default_material(&mut self) -> u32 {
        let index = self.default.unwrap_or_else(|| self.resolve(&Node::record("Phong")));
        *self.default.insert(index)
    }
}
