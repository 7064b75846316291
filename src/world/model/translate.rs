//! Rewrites a glTF material as the one that a scene would give. `docs/models.md` has the table.

use std::collections::HashMap;

use glam::DVec3;

use crate::assets::mesh::MeshData;
use crate::assets::model::{Coverage, Dielectric, ModelMaterial, TextureMap, Workflow};
use crate::description::Node;
use crate::diagnostics::Span;
use crate::limits;
use crate::shading::texture::TextureFilter;

/// Opacity is clamped to 0 to 1, so this slope makes a step of it. Alpha has 16 bits at most, so a steeper one would
/// only meet the rounding of single precision.
const MASK_SLOPE: f64 = 65_536.0;
/// The grey of a scan whose photograph is missing.
const MISSING_PHOTOGRAPH: f64 = 0.8;

/// What a mesh's vertices multiply into the base colour.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VertexTint {
    has_colors: bool,
    has_alphas: bool,
}

impl VertexTint {
    pub fn of(mesh: &MeshData) -> Self {
        Self { has_colors: !mesh.colors.is_empty(), has_alphas: !mesh.alphas.is_empty() }
    }
}

/// What a scene would call the image of each map that could be loaded, by the map's address.
#[derive(Default)]
pub struct ImageNames(HashMap<usize, String>);

impl ImageNames {
    pub fn insert(&mut self, map: &TextureMap, name: String) {
        self.0.insert(std::ptr::from_ref(map).addr(), name);
    }

    fn get(&self, map: &TextureMap) -> Option<&str> {
        self.0.get(&std::ptr::from_ref(map).addr()).map(String::as_str)
    }
}

pub struct ModelTranslation<'a> {
    pub material: &'a ModelMaterial,
    pub tint: VertexTint,
    pub files: &'a ImageNames,
    pub span: &'a Span,
    /// From the model's units to the world's.
    pub scale: f64,
    pub filter: Option<TextureFilter>,
}

impl ModelTranslation<'_> {
    /// Whether the material's opacity will be an `Image` and no more, which changes how its colours are decoded.
    pub fn has_plain_mask(material: &ModelMaterial, tint: VertexTint) -> bool {
        material.coverage != Coverage::Opaque && material.base_color_map.is_some() && !tint.has_alphas
    }

    pub fn material(&self) -> Node {
        let material = self.material;
        let record = |model| Node::record(model).at(self.span);
        let coated = || {
            let emission = self.mapped(&material.emission_map, "Rgb", material.emission);
            record("CookTorrance").with("color", self.base_color()).with("emission", emission)
        };
        let node = match &material.workflow {
            Workflow::MetallicRoughness { metallic, roughness, map, dielectric } => {
                // Alpha is the square of the perceptual roughness (Burley 2012).
                let alpha = self.image(map, "Green", *roughness).map(|image| image.with("power", 2.0));
                let node = coated()
                    .with("metallic", self.mapped(map, "Blue", *metallic))
                    .with("roughness", alpha.unwrap_or((roughness * roughness).into()));
                self.with_dielectric(node, dielectric)
            }
            Workflow::SpecularGlossiness { specular, glossiness, map } => {
                let alpha =
                    self.image(map, "Alpha", -glossiness).map(|image| image.with("bias", 1.0).with("power", 2.0));
                coated()
                    .with("specular", self.mapped(map, "Rgb", *specular))
                    .with("roughness", alpha.unwrap_or(((1.0 - glossiness) * (1.0 - glossiness)).into()))
            }
            Workflow::Unlit => record("Phong").with("diffuse", 0.0).with("emission", self.base_color()),
            Workflow::Matte => {
                let untextured =
                    if self.tint.has_colors { Node::record("VertexColor") } else { MISSING_PHOTOGRAPH.into() };
                record("Phong").with("diffuse", self.image(&material.base_color_map, "Rgb", 1.0).unwrap_or(untextured))
            }
        };
        let node = node.with("opacity", self.opacity());
        match self.normal_map() {
            Some(image) => node.with("normal_map", Node::record("").with("image", image)),
            None => node,
        }
    }

    fn with_dielectric(&self, node: Node, dielectric: &Dielectric) -> Node {
        let node = node.with("ior", dielectric.ior);
        if dielectric.transmission == 0.0 {
            return node;
        }
        let node = node.with("transmission", self.mapped(&dielectric.transmission_map, "Red", dielectric.transmission));
        match dielectric.absorption {
            // A model keeps its look at any size.
            Some(absorption) => node.with("absorption", (absorption / self.scale).min(DVec3::splat(limits::MAGNITUDE))),
            None => node.with("thin", true),
        }
    }

    fn base_color(&self) -> Node {
        let color = self.mapped(&self.material.base_color_map, "Rgb", self.material.base_color.truncate());
        if self.tint.has_colors {
            Node::record("Mix").with("high", color).with("amount", Node::record("VertexColor"))
        } else {
            color
        }
    }

    /// bias + gain alpha, where alpha is the product of the factor, the map and the vertices' own.
    fn opacity(&self) -> Node {
        let factor = self.material.base_color.w;
        let (gain, bias) = match self.material.coverage {
            Coverage::Opaque => return 1.0.into(),
            Coverage::Blend => (factor, 0.0),
            Coverage::Mask { cutoff } => (factor * MASK_SLOPE, 1.0 - cutoff * MASK_SLOPE),
        };
        let mut image = self.image(&self.material.base_color_map, "Alpha", gain).map(|image| image.with("bias", bias));
        if bias != 0.0
            && image.as_ref().and_then(|image| image.field("filter")).is_some_and(|filter| filter.name() == "Mipmap")
        {
            // A threshold on averaged alpha would thin out distant leaves.
            image = image.map(|image| image.with("filter", Node::record("Bilinear")));
        }
        if !self.tint.has_alphas {
            return image.unwrap_or((bias + gain).clamp(0.0, 1.0).into());
        }
        let alpha = Node::record("VertexColor").with("channel", Node::record("Alpha"));
        Node::record("Mix").with("low", bias).with("high", image.unwrap_or((bias + gain).into())).with("amount", alpha)
    }

    fn normal_map(&self) -> Option<Node> {
        let (map, scale) = self.material.normal_map.as_ref()?;
        // Red and green store the tilt as their distance from 0.5.
        let gain = DVec3::new(*scale, *scale, 1.0);
        Some(self.image_of(map, "Rgb", gain.into())?.with("bias", 0.5 * (1.0 - gain)))
    }

    /// `factor` times one `channel` of `map`, or alone.
    fn mapped(&self, map: &Option<TextureMap>, channel: &str, factor: impl Into<Node> + Copy) -> Node {
        self.image(map, channel, factor).unwrap_or(factor.into())
    }

    fn image(&self, map: &Option<TextureMap>, channel: &str, gain: impl Into<Node>) -> Option<Node> {
        self.image_of(map.as_ref()?, channel, gain.into())
    }

    fn image_of(&self, map: &TextureMap, channel: &str, gain: Node) -> Option<Node> {
        let filter = self.filter.map_or(map.filter.to_owned(), |filter| format!("{filter:?}"));
        let image = Node::record("Image")
            .at(self.span)
            .with("file", self.files.get(map)?)
            .with("uv_set", f64::from(map.uses_second_uv))
            .with("scale", map.scale.to_array().map(Node::from).to_vec())
            .with("rotate", map.rotation.to_degrees())
            .with("offset", map.offset.to_array().map(Node::from).to_vec())
            .with("wrap", Node::record(map.wrap[0]))
            .with("wrap_v", Node::record(map.wrap[1]))
            .with("filter", Node::record(&filter))
            .with("channel", Node::record(channel))
            .with("gain", gain);
        Some(image)
    }
}
