//! What a model file holds beside its triangles: the places of its meshes, their materials, a camera and lights.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use glam::{DAffine3, DVec2, DVec3, DVec4};

use super::mesh::Named;
use crate::diagnostics::Diagnostic;

#[derive(Default)]
pub struct ModelLayout {
    pub placements: Vec<MeshPlacement>,
    /// For each mesh, the index into `materials` of each of its slots. It is empty if MTL libraries define them.
    pub slot_materials: Vec<Vec<usize>>,
    pub materials: Vec<ModelMaterial>,
    pub camera: Option<ModelCamera>,
    pub lights: Vec<ModelLight>,
    pub warnings: Vec<Diagnostic>,
}

/// One instance of a mesh.
pub struct MeshPlacement {
    pub mesh: usize,
    pub transform: DAffine3,
    /// That of its node.
    pub name: Option<Arc<str>>,
}

/// It looks along its -Z, and its Y is up.
pub struct ModelCamera {
    pub transform: DAffine3,
    pub lens: ModelLens,
    /// The width of the image over its height.
    pub aspect: Option<f64>,
}

pub enum ModelLens {
    /// The vertical field of view, in radians.
    Perspective {
        fov: f64,
    },
    Orthographic {
        height: f64,
    },
}

/// It shines along its -Z.
pub struct ModelLight {
    pub transform: DAffine3,
    pub kind: PunctualKind,
    /// The colour times the intensity, in candela, or in lux for a directional light.
    pub intensity: DVec3,
    /// The distance at which it has faded out.
    pub range: Option<f64>,
}

pub enum PunctualKind {
    Directional,
    Point,
    /// The angles off the axis, in radians, between which it fades.
    Spot {
        inner: f64,
        outer: f64,
    },
}

/// Each factor multiplies its map. All are finite, and within their ranges.
pub struct ModelMaterial {
    pub name: String,
    pub workflow: Workflow,
    /// With alpha.
    pub base_color: DVec4,
    pub base_color_map: Option<TextureMap>,
    pub coverage: Coverage,
    pub emission: DVec3,
    pub emission_map: Option<TextureMap>,
    /// With the factor on its tilt.
    pub normal_map: Option<(TextureMap, f64)>,
}

pub enum Workflow {
    /// The map has roughness in green, and metalness in blue.
    MetallicRoughness {
        metallic: f64,
        roughness: f64,
        map: Option<TextureMap>,
        dielectric: Box<Dielectric>,
    },
    /// The map has the specular colour, and glossiness in alpha.
    SpecularGlossiness {
        specular: DVec3,
        glossiness: f64,
        map: Option<TextureMap>,
    },
    Unlit,
    /// Lambertian, as a scan's photograph is best shown.
    Matte,
}

pub struct Dielectric {
    pub ior: f64,
    pub transmission: f64,
    /// It is in red.
    pub transmission_map: Option<TextureMap>,
    /// For each unit of the model's length. `None` for a thin wall.
    pub absorption: Option<DVec3>,
}

/// What the alpha of the base colour means: glTF's `alphaMode`.
#[derive(Clone, Copy, PartialEq)]
pub enum Coverage {
    Opaque,
    Mask { cutoff: f64 },
    Blend,
}

/// An image, with the settings that an `Image` texture would give it.
pub struct TextureMap {
    pub image: ImageSource,
    pub uses_second_uv: bool,
    pub scale: DVec2,
    /// In radians.
    pub rotation: f64,
    pub offset: DVec2,
    /// These two are words of the scene format.
    pub wrap: [&'static str; 2],
    pub filter: &'static str,
}

#[derive(Clone)]
pub enum ImageSource {
    /// Relative to the model.
    File(Named),
    Embedded(Arc<EmbeddedImage>),
    /// It is reported only if a material that is used has this image.
    Refused(Diagnostic),
}

/// An image file within a model file.
pub struct EmbeddedImage {
    /// What messages call it, and a scene could.
    pub name: PathBuf,
    /// Identifies its contents in caches.
    pub key: u128,
    pub bytes: ByteView,
}

/// A part of a file that is in memory.
#[derive(Clone)]
pub struct ByteView {
    whole: Arc<Vec<u8>>,
    pub range: Range<usize>,
}

impl ByteView {
    pub fn new(bytes: Vec<u8>) -> Self {
        Self { range: 0..bytes.len(), whole: Arc::new(bytes) }
    }

    pub fn as_slice(&self) -> &[u8] {
        &self.whole[self.range.clone()]
    }

    /// `None` if it would reach past the end.
    pub fn part(&self, offset: u64, length: u64) -> Option<Self> {
        let end = offset.checked_add(length).filter(|&end| end <= self.range.len() as u64)?;
        let range = self.range.start + offset as usize..self.range.start + end as usize;
        Some(Self { whole: self.whole.clone(), range })
    }
}

impl TextureMap {
    /// Repeated, and laid out by the first UVs as they are.
    pub fn plain(image: ImageSource) -> Self {
        Self {
            image,
            uses_second_uv: false,
            scale: DVec2::ONE,
            rotation: 0.0,
            offset: DVec2::ZERO,
            wrap: ["Repeat"; 2],
            filter: "Mipmap",
        }
    }
}

impl ModelMaterial {
    /// White and opaque.
    pub fn plain(name: String, workflow: Workflow) -> Self {
        Self {
            name,
            workflow,
            base_color: DVec4::ONE,
            base_color_map: None,
            coverage: Coverage::Opaque,
            emission: DVec3::ZERO,
            emission_map: None,
            normal_map: None,
        }
    }

    /// Each of its maps, and whether that holds colours and not raw numbers.
    pub fn maps(&self) -> impl Iterator<Item = (&TextureMap, bool)> {
        let (of_workflow, is_color, transmission) = match &self.workflow {
            Workflow::MetallicRoughness { map, dielectric, .. } => {
                (map.as_ref(), false, dielectric.transmission_map.as_ref())
            }
            Workflow::SpecularGlossiness { map, .. } => (map.as_ref(), true, None),
            Workflow::Unlit | Workflow::Matte => (None, false, None),
        };
        let all = [
            (self.base_color_map.as_ref(), true),
            (self.emission_map.as_ref(), true),
            (self.normal_map.as_ref().map(|(map, _)| map), false),
            (of_workflow, is_color),
            (transmission, false),
        ];
        all.into_iter().filter_map(|(map, is_color)| Some((map?, is_color)))
    }
}
