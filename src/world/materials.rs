//! The world's list of materials, and the names that refer to them.

use std::collections::BTreeMap;

use crate::assets::Assets;
use crate::description::{Field, FieldType, Kind, Node};
use crate::diagnostics::{Report, did_you_mean};
use crate::limits;
use crate::shading::{INLINE_MATERIALS, MATERIALS, Material};

/// What `Materials::find` takes: a name from the scene's `materials`, or a material in place.
pub const MATERIAL_OR_NAME: FieldType = FieldType::Either(&[FieldType::Name, FieldType::OneOf(|| &INLINE_MATERIALS)]);

pub struct Materials<'a> {
    pub list: Vec<Material>,
    /// Nothing for one that could not be read.
    named: BTreeMap<String, Option<u32>>,
    plain: Option<u32>,
    pub report: &'a Report,
    pub assets: &'a Assets<'a>,
}

impl<'a> Materials<'a> {
    /// `named` is the scene's `materials`.
    pub fn read(named: &[Field], report: &'a Report, assets: &'a Assets<'a>) -> Self {
        let mut materials = Self { list: Vec::new(), named: BTreeMap::new(), plain: None, report, assets };
        for field in named {
            let material = Material::read(&field.value, &MATERIALS, report, assets);
            let index = material
                .map(|material| materials.add(Material { name: field.name.clone(), is_named: true, ..material }));
            materials.named.insert(field.name.clone(), index);
        }
        materials
    }

    pub fn add(&mut self, material: Material) -> u32 {
        self.list.push(material);
        self.list.len() as u32 - 1
    }

    /// The material that `node` names or spells out.
    pub fn find(&mut self, node: &Node) -> u32 {
        let found = match &node.kind {
            Kind::Text(name) => self.named.get(name).copied().unwrap_or_else(|| {
                // Past the limit on errors, the search for a near name would be wasted.
                let names: Vec<&str> = self
                    .named
                    .keys()
                    .map(String::as_str)
                    .take_while(|_| self.report.errors() < limits::DIAGNOSTICS)
                    .collect();
                let help = if names.is_empty() {
                    format!("define it: `materials: {{\"{name}\": Phong()}}`")
                } else {
                    did_you_mean(name, &names)
                };
                self.report.add(node.error(format!("there is no material \"{name}\"")).with_help(help));
                None
            }),
            _ => Material::read(node, &INLINE_MATERIALS, self.report, self.assets).map(|material| self.add(material)),
        };
        found.unwrap_or_else(|| self.plain())
    }

    /// For objects that name none.
    pub fn plain(&mut self) -> u32 {
        let index = self.plain.unwrap_or_else(|| self.find(&Node::record("Phong")));
        *self.plain.insert(index)
    }
}
