//! Gives each material slot of a model's meshes one of the world's materials.
//!
//! A slot takes its entry in the `materials` field, or else the object's material, or else what its file defines.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;

use super::materials::Materials;
use super::model::{Model, ModelImport, VertexTint};
use super::mtl::MaterialImport;
use crate::assets::Assets;
use crate::assets::mesh::Named;
use crate::description::Field;
use crate::diagnostics::{Diagnostic, Report, Span, did_you_mean};
use crate::shading::texture::TextureFilter;

/// Instances of a model reuse one import of its materials if their scales agree without this many low bits. That leaves
/// 5 bits of mantissa, so a bump's height or an absorption is off by 3% at most. Fewer would make more materials.
const IGNORED_SCALE_BITS: u32 = 18;

/// One `Mesh` object's say in its materials.
pub struct SlotRequest<'a> {
    pub model: &'a Model,
    pub path: &'a Path,
    /// Where the scene names the file.
    pub span: &'a Span,
    /// The entries of the `materials` field, with their indices in the world.
    pub overrides: &'a [(&'a Field, u32)],
    pub object_material: Option<u32>,
    /// The mean scale from the model's units to the world's, in which heights and absorptions are given.
    pub scale: f32,
    pub filter: Option<TextureFilter>,
}

/// The imports so far, by a hash of their inputs, which instances of one model share.
#[derive(Default)]
pub struct SlotResolver {
    from_libraries: HashMap<u128, Vec<Option<u32>>>,
    from_models: HashMap<u128, BTreeMap<(usize, VertexTint), u32>>,
}

impl SlotResolver {
    /// For each of the model's meshes, the world's index for each slot, or just one if they all share it.
    pub fn resolve(&mut self, request: &SlotRequest, materials: &mut Materials) -> Vec<Arc<[u32]>> {
        let mut slots = overridden_slots(request, materials.report);
        if request.model.layout.materials.is_empty() {
            self.fill_from_libraries(request, &mut slots[0], materials);
        } else {
            self.fill_from_model(request, &mut slots, materials);
        }
        let finish = |slots: Vec<Option<u32>>| {
            let mut indices: Vec<u32> =
                slots.into_iter().map(|slot| slot.unwrap_or_else(|| materials.default_material())).collect();
            // An instance with one material needs no lookup for each triangle.
            if indices.iter().all(|&index| index == indices[0]) {
                indices.truncate(1);
            }
            indices.into()
        };
        slots.into_iter().map(finish).collect()
    }

    fn fill_from_libraries(&mut self, request: &SlotRequest, slots: &mut [Option<u32>], materials: &mut Materials) {
        let &SlotRequest { model, path, scale, .. } = request;
        let (mesh, filter) = (&model.meshes[0], request.filter.unwrap_or(TextureFilter::Mipmap));
        let wanted: Vec<bool> = slots.iter().map(Option::is_none).collect();
        if !wanted.contains(&true) {
            return;
        }
        let may_have_library =
            !mesh.data.libraries.is_empty() || mesh.data.materials.iter().any(|slot| !slot.is_unnamed());
        let library_inputs = may_have_library.then_some((path, scale.to_bits() >> IGNORED_SCALE_BITS, filter));
        let import = || MaterialImport { mesh, path, wanted: &wanted, scale, filter }.run(materials);
        let imported =
            self.from_libraries.entry(Assets::key((mesh.key, &wanted, library_inputs))).or_insert_with(import);
        slots.iter_mut().zip(imported).for_each(|(slot, imported)| *slot = slot.or(*imported));
    }

    fn fill_from_model(&mut self, request: &SlotRequest, slots: &mut [Vec<Option<u32>>], materials: &mut Materials) {
        let &SlotRequest { model, path, span, scale, filter, .. } = request;
        let mut open = Vec::new();
        for ((slots, definitions), mesh) in slots.iter_mut().zip(&model.layout.slot_materials).zip(&model.meshes) {
            let keyed =
                slots.iter_mut().zip(definitions).map(|(slot, &index)| (slot, (index, VertexTint::of(&mesh.data))));
            open.extend(keyed.filter(|(slot, _)| slot.is_none()));
        }
        let wanted: BTreeSet<_> = open.iter().map(|(_, key)| *key).collect();
        let import = || {
            ModelImport { definitions: &model.layout.materials, path, span, scale: scale.into(), filter }
                .run(&wanted, materials)
        };
        let key = Assets::key((model.key, &wanted, path, scale.to_bits() >> IGNORED_SCALE_BITS, filter));
        let imported = self.from_models.entry(key).or_insert_with(import);
        open.into_iter().for_each(|(slot, key)| *slot = Some(imported[&key]));
    }
}

/// Each slot of each mesh, with the material that the scene gives it, if any.
fn overridden_slots(request: &SlotRequest, report: &Report) -> Vec<Vec<Option<u32>>> {
    let &SlotRequest { model, overrides, object_material, .. } = request;
    if !overrides.is_empty() {
        report_unknown_names(model, overrides, report);
    }
    let by_name: HashMap<&str, u32> = overrides.iter().map(|(entry, index)| (entry.name.as_str(), *index)).collect();
    let material_of = |slot: &Named| by_name.get(slot.name.as_str()).copied().or(object_material);
    model.meshes.iter().map(|mesh| mesh.data.materials.iter().map(material_of).collect()).collect()
}

fn report_unknown_names(model: &Model, overrides: &[(&Field, u32)], report: &Report) {
    let mut known = HashSet::new();
    let slots = model.meshes.iter().flat_map(|mesh| &mesh.data.materials);
    let names: Vec<&str> =
        slots.map(|slot| slot.name.as_str()).filter(|name| known.insert(*name) && !name.is_empty()).collect();
    for (entry, _) in overrides.iter().filter(|(entry, _)| !known.contains(entry.name.as_str())) {
        let choices = if report.is_full() { &[][..] } else { &names };
        let error = Diagnostic::error(format!("the mesh has no material \"{}\"", entry.name));
        report.add(error.at(&entry.span).with_help(did_you_mean(&entry.name, choices)));
    }
}
