//! A material: a reflection model, with the bump map, normal map and opacity that any model may have.

use std::f32::consts::PI;

use glam::Vec3;

use super::brdf::{BrdfProbe, Bsdf, Gloss, Interior, PHONG, ReflectionModel, ShadingContext};
use super::bump_map::{BUMP, Bump};
use super::normal_map::{NORMAL_MAP, NormalMap};
use super::texture::{Parameter, ParameterReader, TextureContext, Textured, TileCoverage, textured_number};
use crate::assets::Assets;
use crate::description::{Branch, Family, Fields, Node, Range, Section, field_group, section};
use crate::diagnostics::{Report, Span};
use crate::geometry::SurfaceInteraction;
use crate::simd::{F32, Mask, Simd, V3};

field_group! {
    EVERY_MATERIAL = "Every material" {
        /// A bump map, which perturbs the shading normal by a height texture.
        BUMP_SECTION: Section = section(&BUMP, "none");
        /// A normal map, which reads the shading normal from a texture.
        NORMAL_MAP_SECTION: Section = section(&NORMAL_MAP, "none");
        /// The opacity (alpha) of the surface. A texture makes an alpha cut-out, which applies to shadows too. Rays
        /// pass through without refraction, and use no bounce of `max_depth`.
        OPACITY: Textured = textured_number("opacity", Range::UNIT, 1.0);
    }
}

const MODELS: &[Branch] = &[Branch { kinds: ReflectionModel::KINDS, common: &[&EVERY_MATERIAL] }];

/// Materials that must name their model, as those in a scene's `materials` do.
pub static MATERIALS: Family = Family { noun: "a material", branches: MODELS, unnamed: None };

/// Materials written in place on an object, which are `Phong` if they name no model.
pub static INLINE_MATERIALS: Family = Family { noun: "a material", branches: MODELS, unnamed: Some(&PHONG) };

/// A shading normal is bent until n.wo is about this, since BSDFs divide by it. More would flatten silhouettes.
const MIN_COS_WO: f32 = 0.01;

pub struct Material {
    pub model: ReflectionModel,
    pub bump: Option<Bump>,
    pub normal_map: Option<NormalMap>,
    /// Absent when it is 1 everywhere.
    pub opacity: Option<Parameter>,
    pub interior: Option<Interior>,
    /// Whether it needs a hit's `SurfaceDetail`, for textures or for a tangent.
    pub needs_detail: bool,
    /// Those of its images that are UDIM sets.
    pub tile_sets: Vec<TileCoverage>,
    /// Whether it is on the visible shape of an area light. That emits from its outside only, and glossy rays
    /// ignore it, since direct lighting has counted it.
    pub is_area_light: bool,
    /// Its own name if `is_named`, and else that of its model.
    pub name: String,
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only `info` and `brdf` list materials"))]
    pub is_named: bool,
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only `explain` shows it"))]
    pub span: Span,
}

impl Material {
    /// `family` is `MATERIALS` or `INLINE_MATERIALS`.
    pub fn read(node: &Node, family: &Family, report: &Report, assets: &Assets) -> Option<Self> {
        let fields = Fields::open(node, report, family)?;
        let reader = ParameterReader::new(assets).with_opacity(fields.value(&OPACITY));
        let model = ReflectionModel::read_kind(&fields, &reader)?;
        let surface_fields = [BUMP_SECTION.name(), NORMAL_MAP_SECTION.name(), OPACITY.name()];
        for name in surface_fields.into_iter().filter(|name| model.fog().is_some() && node.field(name).is_some()) {
            fields.refuse_record(&format!("fog has no surface, so it takes no `{name}`"), "remove that field");
        }
        Some(Self {
            interior: model.interior(),
            model,
            bump: fields.section(&BUMP_SECTION).map(|bump| Bump::read(&bump, &reader)),
            normal_map: fields.section(&NORMAL_MAP_SECTION).map(|map| NormalMap::read(&map, &reader)),
            opacity: Some(reader.get(&fields, &OPACITY)).filter(|opacity| opacity.constant() != Some(Vec3::ONE)),
            needs_detail: reader.needs_detail(),
            tile_sets: reader.tile_sets.take(),
            is_area_light: false,
            is_named: false,
            name: fields.kind().to_owned(),
            span: node.span.clone(),
        })
    }

    /// Whether a shadow ray stops here.
    pub fn is_opaque(&self) -> bool {
        self.opacity.is_none() && self.interior.is_none() && !self.model.is_thin_wall() && !self.is_shadow_catcher()
    }

    #[inline(always)]
    pub fn is_shadow_catcher(&self) -> bool {
        matches!(self.model, ReflectionModel::ShadowCatcher(_))
    }

    /// Whether light changes its course on the way through.
    #[inline(always)]
    pub fn bends_light(&self) -> bool {
        self.interior.is_some_and(|interior| interior.ior != 1.0)
    }

    /// Whether it is a mirror, or glass that reflects or bends light.
    pub fn casts_caustics(&self) -> bool {
        self.bends_light() || BrdfProbe(&self.model).seen_from(Vec3::Z, |bsdf| bsdf.terms().mirror.is_some())
    }

    /// Whether it looks about the same from every side, and has no light of its own.
    pub fn is_matte(&self) -> bool {
        /// Of a coat, seen head on. That of glass or plastic is 0.04.
        const MAX_GLOSS: f32 = 0.1;
        let has_little_gloss = |bsdf: &dyn Bsdf<f32>| {
            let (terms, up) = (bsdf.terms(), V3::splat(Vec3::Z));
            let lobe =
                if terms.gloss == Gloss::None { V3::zero() } else { bsdf.eval(&up).specular / (PI * bsdf.pdf(&up)) };
            (lobe + terms.mirror.unwrap_or(V3::zero())).max_element().0 <= MAX_GLOSS
        };
        self.is_opaque()
            && self.model.emission().is_none()
            && BrdfProbe(&self.model).seen_from(Vec3::Z, has_little_gloss)
    }

    pub fn disperses(&self) -> bool {
        self.interior.is_some_and(|interior| interior.dispersion != 0.0)
    }

    /// Whether it sends rays in sampled directions, or gathers light from sampled points.
    pub fn scatters_at_random(&self) -> bool {
        let is_rough = |bsdf: &dyn Bsdf<f32>| {
            bsdf.terms().gloss == Gloss::Reflection || bsdf.terms().transmission_roughness.is_some()
        };
        self.disperses() || self.model.bssrdf().is_some() || BrdfProbe(&self.model).seen_from(Vec3::Z, is_rough)
    }

    /// Whether it spawns reflected or refracted rays.
    pub fn shows_surroundings(&self) -> bool {
        BrdfProbe(&self.model).seen_from(Vec3::Z, |bsdf| {
            let terms = bsdf.terms();
            terms.mirror.is_some() || terms.transmission.is_some() || terms.gloss == Gloss::Reflection
        })
    }

    /// Where its textures are looked up, for a ray cone `cone_width` across. `None` if it has no need of that.
    #[inline(always)]
    pub fn texture_context<S: Simd>(
        &self,
        surface: &SurfaceInteraction<S>,
        direction: V3<S>,
        cone_width: F32<S>,
        mask: Mask<S>,
    ) -> Option<TextureContext<S>> {
        if self.needs_detail { TextureContext::new(surface, direction, cone_width, mask) } else { None }
    }

    /// The surface as a BSDF sees it from `wo`: with its normal map and bump map, and never facing away.
    #[inline(always)]
    pub fn shading_context<'a, S: Simd>(
        &self,
        surface: &SurfaceInteraction<S>,
        texture: Option<&'a TextureContext<S>>,
        wo: V3<S>,
    ) -> ShadingContext<'a, S> {
        let mut normal = surface.shading_normal;
        if let Some(texture) = texture.filter(|_| self.bump.is_some() || self.normal_map.is_some()) {
            normal = self.perturbed_normal(surface, texture);
        }
        let shortfall = surface.geometric_normal.dot(wo).min(MIN_COS_WO) - normal.dot(wo);
        let faces_away = shortfall.gt(0.0);
        if faces_away.any() {
            normal = (normal + wo * shortfall).normalize().select(faces_away, normal);
        }
        ShadingContext { normal, wo, texture, regularization: None }
    }

    /// Both maps work on the outward normal, so a bump is a dent when it is seen from behind.
    #[inline(always)]
    fn perturbed_normal<S: Simd>(&self, surface: &SurfaceInteraction<S>, texture: &TextureContext<S>) -> V3<S> {
        let normal = surface.shading_normal;
        let mut outward = normal.select(surface.front_face, -normal);
        if let (Some(map), Some(detail)) = (&self.normal_map, &surface.detail) {
            outward = map.apply(detail, texture, outward);
        }
        if let Some(bump) = &self.bump {
            outward = bump.apply(texture, outward);
        }
        // It is now of unit length, or else zero or NaN.
        let is_valid = outward.dot(outward).gt(0.5);
        outward.select(surface.front_face, -outward).select(is_valid, normal)
    }
}
