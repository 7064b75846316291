//! Reads glTF's materials and their extensions into plain values.

use glam::{DVec3, DVec4, Vec3, Vec4};
use gltf_json::Material;
use gltf_json::extensions::material::{self as extension, Volume};
use gltf_json::material::{AlphaMode, NormalTexture};
use gltf_json::texture::Info;
use gltf_json::validation::Checked::Valid;

use super::document::{Document, Item};
use super::textures::TextureUse;
use crate::assets::model::{Coverage, Dielectric, ImageSource, ModelMaterial, TextureMap, Workflow};
use crate::diagnostics::Diagnostic;

const DEFAULT_IOR: f32 = 1.5;
const DEFAULT_CUTOFF: f32 = 0.5;
// Values are clamped well inside the scene format's limits, so that an odd file cannot make a scene invalid.
const MAX_IOR: f32 = 100.0;
const MAX_EMISSION: f32 = 1e9;
const MAX_NORMAL_SCALE: f32 = 1e3;
const MIN_ATTENUATION_COLOR: f64 = 1e-6;
const MIN_ATTENUATION_DISTANCE: f32 = 1e-9;

pub struct GltfMaterial {
    pub material: ModelMaterial,
    /// The `TEXCOORD` attributes that its meshes take as their first and second UVs.
    pub uv_sets: [u32; 2],
}

/// Each of the file's materials, and then the default one. A material without a name is called by its number.
pub fn read_all(
    document: &Document,
    images: &[ImageSource],
    warnings: &mut Vec<Diagnostic>,
) -> Result<Vec<GltfMaterial>, Diagnostic> {
    let default = Material { name: Some(String::new()), ..Material::default() };
    let mut materials = Vec::new();
    for (index, source) in document.root.materials.iter().chain([&default]).enumerate() {
        let name = source.name.clone().filter(|name| !name.is_empty() || std::ptr::eq(source, &default));
        let name = name.unwrap_or_else(|| index.to_string());
        let mut reader =
            MaterialReader { document, images, item: Item("materials", index), uv_sets: [0, 1], used_sets: Vec::new() };
        let mut material = reader.read(source, name.clone())?;
        let mut sets = std::mem::take(&mut reader.used_sets);
        if sets.iter().any(|&set| set > 1) {
            // The base colour's set comes first, so it is always kept.
            let first = sets[0];
            sets.retain(|&set| set != first);
            reader.uv_sets = [first, sets.first().copied().unwrap_or(first)];
            material = reader.read(source, name)?;
            if sets.iter().any(|&set| set != sets[0]) {
                let help = "its other maps follow the first set; bake them to two";
                warnings.push(document.warning(reader.item, "uses more than two sets of UVs", help));
            }
        }
        materials.push(GltfMaterial { material, uv_sets: reader.uv_sets });
    }
    Ok(materials)
}

struct MaterialReader<'a> {
    document: &'a Document<'a>,
    images: &'a [ImageSource],
    item: Item,
    uv_sets: [u32; 2],
    /// That of each map so far.
    used_sets: Vec<u32>,
}

fn fraction(value: f32) -> f64 {
    value.clamp(0.0, 1.0).into()
}

fn color(value: [f32; 3]) -> DVec3 {
    Vec3::from(value).clamp(Vec3::ZERO, Vec3::ONE).as_dvec3()
}

fn color_with_alpha(value: [f32; 4]) -> DVec4 {
    Vec4::from(value).clamp(Vec4::ZERO, Vec4::ONE).as_dvec4()
}

impl MaterialReader<'_> {
    fn read(&mut self, source: &Material, name: String) -> Result<ModelMaterial, Diagnostic> {
        let none = extension::Material::default();
        let extensions = source.extensions.as_ref().unwrap_or(&none);
        let pbr = &source.pbr_metallic_roughness;
        let glossy = extensions.pbr_specular_glossiness.as_ref().filter(|_| extensions.unlit.is_none());
        let (base_color, base_color_texture) = match glossy {
            Some(glossy) => (glossy.diffuse_factor.0, &glossy.diffuse_texture),
            None => (pbr.base_color_factor.0, &pbr.base_color_texture),
        };
        let cutoff = source.alpha_cutoff.map_or(DEFAULT_CUTOFF, |cutoff| cutoff.0);
        let mut material = ModelMaterial {
            base_color: color_with_alpha(base_color),
            base_color_map: self.map(base_color_texture)?,
            coverage: match source.alpha_mode {
                Valid(AlphaMode::Mask) if cutoff > 0.0 => Coverage::Mask { cutoff: cutoff.min(2.0).into() },
                Valid(AlphaMode::Blend) => Coverage::Blend,
                _ => Coverage::Opaque,
            },
            ..ModelMaterial::plain(name, Workflow::Unlit)
        };
        if extensions.unlit.is_some() {
            return Ok(material);
        }
        material.workflow = match glossy {
            Some(glossy) => Workflow::SpecularGlossiness {
                specular: color(glossy.specular_factor.0),
                glossiness: fraction(glossy.glossiness_factor.0),
                map: self.map(&glossy.specular_glossiness_texture)?,
            },
            None => Workflow::MetallicRoughness {
                metallic: fraction(pbr.metallic_factor.0),
                roughness: fraction(pbr.roughness_factor.0),
                map: self.map(&pbr.metallic_roughness_texture)?,
                dielectric: Box::new(self.dielectric(extensions)?),
            },
        };
        let strength = extensions.emissive_strength.as_ref().map_or(1.0, |strength| strength.emissive_strength.0);
        let emission = source.emissive_factor.0.map(|channel| channel.clamp(0.0, MAX_EMISSION).into());
        material.emission = (DVec3::from(emission) * f64::from(strength.clamp(0.0, MAX_EMISSION)))
            .min(DVec3::splat(MAX_EMISSION.into()));
        if material.emission != DVec3::ZERO {
            material.emission_map = self.map(&source.emissive_texture)?;
        }
        if let Some(normals) = &source.normal_texture {
            let scale = normals.scale.clamp(-MAX_NORMAL_SCALE, MAX_NORMAL_SCALE).into();
            material.normal_map = Some((self.map_of(&self.normal_texture_use(normals)?)?, scale));
        }
        Ok(material)
    }

    fn dielectric(&mut self, extensions: &extension::Material) -> Result<Dielectric, Diagnostic> {
        let ior = extensions.ior.as_ref().map_or(DEFAULT_IOR, |ior| ior.ior.0);
        let glass = extensions.transmission.as_ref().filter(|glass| glass.transmission_factor.0 > 0.0);
        Ok(Dielectric {
            // 0 stands for infinity.
            ior: if ior == 0.0 { MAX_IOR } else { ior.clamp(1.0, MAX_IOR) }.into(),
            transmission: glass.map_or(0.0, |glass| fraction(glass.transmission_factor.0)),
            transmission_map: glass.map_or(Ok(None), |glass| self.map(&glass.transmission_texture))?,
            absorption: extensions.volume.as_ref().filter(|volume| volume.thickness_factor.0 > 0.0).map(absorption),
        })
    }

    fn map(&mut self, info: &Option<Info>) -> Result<Option<TextureMap>, Diagnostic> {
        let Some(info) = info else { return Ok(None) };
        let transform = info.extensions.as_ref().and_then(|extensions| extensions.texture_transform.clone());
        self.map_of(&TextureUse::new(info.index, info.tex_coord, transform)).map(Some)
    }

    /// `gltf_json` leaves the transform of a normal map unparsed.
    fn normal_texture_use(&self, normals: &NormalTexture) -> Result<TextureUse, Diagnostic> {
        let value = normals.extensions.as_ref().and_then(|extensions| extensions.others.get("KHR_texture_transform"));
        let transform = value.map(|value| serde_json::from_value(value.clone())).transpose();
        let transform = transform
            .map_err(|cause| self.document.fault(self.item, format!("has a bad texture transform: {cause}")))?;
        Ok(TextureUse::new(normals.index, normals.tex_coord, transform))
    }

    fn map_of(&mut self, texture: &TextureUse) -> Result<TextureMap, Diagnostic> {
        self.used_sets.push(texture.uv_set);
        let uses_second_uv = texture.uv_set != self.uv_sets[0] && texture.uv_set == self.uv_sets[1];
        Ok(TextureMap { uses_second_uv, ..texture.to_map(self.document, self.images, self.item)? })
    }
}

/// White light has the attenuation colour after the attenuation distance, so sigma = -ln(colour) / distance.
fn absorption(volume: &Volume) -> DVec3 {
    let distance = f64::from(volume.attenuation_distance.0.max(MIN_ATTENUATION_DISTANCE));
    color(volume.attenuation_color.0).map(|channel| libm::log(channel.max(MIN_ATTENUATION_COLOR)).abs() / distance)
}
