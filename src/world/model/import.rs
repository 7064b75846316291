//! Adds the materials that a glTF or PLY file defines to the world's, with their images loaded.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use super::translate::{ImageNames, ModelTranslation, VertexTint};
use crate::assets::Assets;
use crate::assets::model::{ImageSource, ModelMaterial, Workflow};
use crate::diagnostics::{Report, Span};
use crate::parallel;
use crate::shading::texture::{TexelDecoding, TextureFilter, load_mipmap};
use crate::shading::{MATERIALS, Material};
use crate::world::materials::Materials;

/// All that a model's own materials depend on.
pub struct ModelImport<'a> {
    pub definitions: &'a [ModelMaterial],
    pub path: &'a Path,
    /// Where the scene names the file.
    pub span: &'a Span,
    /// From the model's units to the world's.
    pub scale: f64,
    /// It takes the place of the file's samplers.
    pub filter: Option<TextureFilter>,
}

impl ModelImport<'_> {
    /// The world's index for each of `wanted`, which is an index into `definitions`, and what its mesh's vertices have.
    pub fn run(
        &self,
        wanted: &BTreeSet<(usize, VertexTint)>,
        materials: &mut Materials,
    ) -> BTreeMap<(usize, VertexTint), u32> {
        let Materials { report, assets, .. } = *materials;
        let definitions = || wanted.iter().map(|&(index, tint)| (&self.definitions[index], tint));
        let files = self.load_images(definitions(), assets, report);
        let import = |(material, tint): (&ModelMaterial, VertexTint)| {
            let translation = ModelTranslation {
                material,
                tint,
                files: &files,
                span: self.span,
                scale: self.scale,
                filter: self.filter,
            };
            let Some(mut read) = Material::read(&translation.material(), &MATERIALS, report, assets) else {
                return materials.default_material();
            };
            if matches!(material.workflow, Workflow::Unlit) {
                read.model.mark_as_unlit();
            }
            if !material.name.is_empty() {
                read = Material { name: material.name.clone(), is_named: true, ..read };
            }
            materials.add(read)
        };
        wanted.iter().copied().zip(definitions().map(import)).collect()
    }

    /// Decodes the images in parallel, into the cache. One that fails to load is left out, with a warning.
    fn load_images<'m>(
        &self,
        definitions: impl Iterator<Item = (&'m ModelMaterial, VertexTint)>,
        assets: &Assets,
        report: &Report,
    ) -> ImageNames {
        let mut uses = Vec::new();
        for (material, tint) in definitions {
            let is_masked = ModelTranslation::has_plain_mask(material, tint);
            for (map, is_color) in material.maps() {
                let found = self.find(&map.image, assets, report);
                uses.extend(found.map(|path| (map, (path, TexelDecoding::texture(is_color, is_masked)))));
            }
        }
        let distinct: BTreeSet<_> = uses.iter().map(|(_, key)| key).collect();
        let load = |key @ (path, decoding): &'_ (PathBuf, TexelDecoding)| {
            (key.clone(), load_mipmap(assets, path, *decoding).err())
        };
        let failures: HashMap<_, _> = parallel::map(distinct, load).into_iter().collect();
        let mut files = ImageNames::default();
        for (map, key) in &uses {
            match &failures[key] {
                Some(error) => report.add(error.clone().at(self.span_of(&map.image)).with_severity(false)),
                None => files.insert(map, assets.name_for(&key.0)),
            }
        }
        files
    }

    fn span_of<'s>(&'s self, image: &'s ImageSource) -> &'s Span {
        match image {
            ImageSource::File(file) if !file.span.text().is_empty() => &file.span,
            _ => self.span,
        }
    }

    fn find(&self, image: &ImageSource, assets: &Assets, report: &Report) -> Option<PathBuf> {
        let folder = self.path.parent().unwrap_or(Path::new(""));
        let found = match image {
            ImageSource::File(file) => {
                let name = Path::new(&file.name);
                assets.search(folder, name).ok_or_else(|| assets.not_found(folder, name).with_severity(false))
            }
            ImageSource::Embedded(image) => {
                assets.embed(image);
                Ok(image.name.clone())
            }
            ImageSource::Refused(error) => Err(error.clone()),
        };
        report.check(found.map_err(|error| error.at(self.span_of(image))))
    }
}
