//! A reflection model, with what every material may add to it.

use glam::Vec3;

use super::brdf::{Interior, PHONG, ReflectionModel, ShadingContext};
use super::relief::{BUMP, Bump, NORMAL_MAP, NormalMap};
use super::texture::{Parameter, Reader, TextureContext, Textured, textured_number};
use crate::assets::Assets;
use crate::description::{Branch, Family, Fields, Node, Range, Section, field_group, section};
use crate::diagnostics::{Report, Span};
use crate::geometry::{Instance, SurfaceInteraction};
use crate::simd::{F32, Mask, Simd, V3};

field_group! {
    EVERY_MATERIAL = "Every material" {
        /// A bump map.
        BUMP_SECTION: Section = section(&BUMP, "none");
        /// A normal map.
        NORMAL_MAP_SECTION: Section = section(&NORMAL_MAP, "none");
        /// How opaque the surface is. The rest is a cut-out, for shadows too, and uses no bounce.
        OPACITY: Textured = textured_number("opacity", Range::UNIT, 1.0);
    }
}

const MODELS: &[Branch] = &[Branch { kinds: ReflectionModel::KINDS, common: &[&EVERY_MATERIAL] }];

/// Materials that must name their model, as those in a scene's `materials` do.
pub static MATERIALS: Family = Family { noun: "a material", branches: MODELS, unnamed: None };

/// Materials written in place on an object, which are `Phong` if they name no model.
pub static INLINE_MATERIALS: Family = Family { noun: "a material", branches: MODELS, unnamed: Some(&PHONG) };

pub struct Material {
    pub model: ReflectionModel,
    pub bump: Option<Bump>,
    pub normal_map: Option<NormalMap>,
    /// Absent when it is 1 everywhere.
    pub opacity: Option<Parameter>,
    pub interior: Option<Interior>,
    pub needs_detail: bool,
    /// For the visible body of a light: it glows on its outside only, and glossy rays, which have counted it, miss it.
    pub is_lamp: bool,
    /// Its own name if `is_named`, and else that of its model.
    pub name: String,
    pub is_named: bool,
    pub span: Span,
}

impl Material {
    /// `family` is `MATERIALS` or `INLINE_MATERIALS`.
    pub fn read(node: &Node, family: &Family, report: &Report, assets: &Assets) -> Option<Self> {
        let fields = Fields::open(node, report, family)?;
        let reader = Reader::new(assets);
        let model = ReflectionModel::read_kind(&fields, &reader)?;
        Some(Self {
            interior: model.interior(),
            model,
            bump: fields.section(&BUMP_SECTION).map(|bump| Bump::read(&bump, &reader)),
            normal_map: fields.section(&NORMAL_MAP_SECTION).map(|map| NormalMap::read(&map, &reader)),
            opacity: Some(reader.get(&fields, &OPACITY)).filter(|opacity| opacity.constant() != Some(Vec3::ONE)),
            needs_detail: reader.needs_detail.get(),
            is_lamp: false,
            is_named: false,
            name: fields.kind().to_owned(),
            span: node.span.clone(),
        })
    }

    /// Whether a shadow ray stops here.
    pub fn is_opaque(&self) -> bool {
        self.opacity.is_none() && self.interior.is_none()
    }

    /// Where its textures are looked up, for a ray `width` across. Nothing if it has no need of that.
    #[inline(always)]
    pub fn texture_context<S: Simd>(
        &self,
        instance: &Instance,
        surface: &SurfaceInteraction<S>,
        direction: V3<S>,
        width: F32<S>,
        mask: Mask<S>,
    ) -> Option<TextureContext<S>> {
        if self.needs_detail { TextureContext::new(instance, surface, direction, width, mask) } else { None }
    }

    /// The surface as the model sees it from `view`: with its relief, and never facing away.
    #[inline(always)]
    pub fn shading_context<'a, S: Simd>(
        &self,
        instance: &Instance,
        surface: &SurfaceInteraction<S>,
        site: Option<&'a TextureContext<S>>,
        view: V3<S>,
    ) -> ShadingContext<'a, S> {
        const LEAST_COSINE: f32 = 0.01;
        let mut normal = surface.shading_normal;
        if let Some(site) = site.filter(|_| self.bump.is_some() || self.normal_map.is_some()) {
            let mut outward = normal.select(surface.front_face, -normal);
            if let Some(map) = &self.normal_map {
                outward = map.apply(instance, site, outward);
            }
            if let Some(bump) = &self.bump {
                outward = bump.apply(site, outward);
            }
            normal = outward.select(surface.front_face, -outward).select(outward.dot(outward).gt(0.5), normal);
        }
        let shortfall = surface.geometric_normal.dot(view).min(LEAST_COSINE) - normal.dot(view);
        if shortfall.gt(0.0).any() {
            normal = (normal + view * shortfall).normalize().select(shortfall.gt(0.0), normal);
        }
        ShadingContext { normal, view, texture: site, regularization: None }
    }
}
