//! A shape, a mesh or a solid placed in the world, with its transforms and materials.
//!
//! Rounding would decide at random which of two coplanar surfaces a ray hits. So an instance has a depth bias, as a
//! rasteriser has a polygon offset: a ray's direction is scaled as it enters object space, which divides the hit's
//! distance by that scale. `SurfaceInteraction` takes the bias out again. From nearest to farthest, the order is
//! decals, ordinary surfaces, curved or closed cut-out shapes, infinite planes, and refractive bodies.

use std::sync::Arc;

use glam::{DAffine3, Vec3};

use super::csg::tree::CsgTree;
use super::mesh::Mesh;
use super::normals::Normals;
use super::shapes::{Shape, UnitShape};
use super::space::{InstanceSpace, TextureSpace};
use crate::math::Bounds;

/// The relative depth bias of a cut-out, 8 times `f32::EPSILON`. Each bias must outweigh the rounding of a distance,
/// or coplanar surfaces show in patches. A larger one reorders surfaces that are close but truly apart.
const CUTOUT_BIAS: f32 = 1.0 / (1 << 20) as f32;

/// That of an infinite plane, so that a rug wins against the floor. It exceeds `CUTOUT_BIAS`, so that the floor also
/// loses to every cut-out.
const INFINITE_PLANE_BIAS: f32 = 1.0 / (1 << 19) as f32;

/// That of a refractive body. It is the largest, so that even an infinite floor wins against the glass standing on it.
const REFRACTIVE_BIAS: f32 = 1.0 / (1 << 17) as f32;

/// World bounds grow by this fraction of their longest side, to cover the rounding of a ray's transform into object
/// space. More costs needless visits.
const BOUNDS_PADDING: f32 = 1e-5;

/// The largest coordinate or matrix entry. The product of two such numbers still fits an `f32`.
const MAX_MAGNITUDE: f32 = 1e19;

/// An instance's geometry, in object space.
#[derive(Clone)]
pub enum Body {
    Shape(Shape),
    Mesh { mesh: Arc<Mesh>, normals: Arc<Normals>, is_gouraud: bool },
    Solid(Arc<Solid>),
}

impl Body {
    pub fn bounds(&self) -> Bounds {
        match self {
            Self::Shape(shape) => shape.bounds(),
            Self::Mesh { mesh, .. } => mesh.blas.bounds,
            Self::Solid(solid) => solid.tree.bounds,
        }
    }

    /// Its space, and its padded bounds in the world.
    fn place(&self, placement: DAffine3, transform: DAffine3) -> Option<(InstanceSpace, Bounds)> {
        let space = InstanceSpace::new(placement, transform)?;
        let bounds = self.bounds().transformed(&(transform * placement));
        let entries = [space.to_world, space.to_object].map(|matrix| matrix.to_cols_array());
        let extent = if self.bounds().is_finite() { bounds.min.abs().max(bounds.max.abs()) } else { Vec3::ZERO };
        let fits = entries.as_flattened().iter().chain(&extent.to_array()).all(|entry| entry.abs() <= MAX_MAGNITUDE);
        fits.then(|| (space, if bounds.is_finite() { bounds.padded(BOUNDS_PADDING) } else { bounds }))
    }

    pub fn texture_space(&self, space: &InstanceSpace) -> TextureSpace {
        // A projected image spans a mesh once.
        let triplanar_scale = match self {
            Self::Mesh { mesh, .. } => {
                1.0 / (mesh.blas.bounds.size().max_element() * space.placement.matrix3.x_axis.length())
            }
            _ => 1.0,
        };
        TextureSpace { to_texture: space.to_texture, normal_to_texture: space.normal_to_texture, triplanar_scale }
    }
}

/// A body in its place in the world.
#[derive(Clone)]
pub struct Instance {
    pub body: Body,
    /// The world's index of each of the body's materials.
    pub materials: Arc<[u32]>,
    pub casts_shadow: bool,
    /// Whether camera rays hit it.
    pub is_visible: bool,
    /// Whether it only bounds fog. No ray then hits it, but one that asks for this very instance.
    pub is_fog: bool,
    /// Whether it has an opaque material that glows.
    pub is_emitter: bool,
    /// Whether its materials need a `SurfaceDetail`.
    pub needs_detail: bool,
    /// Whether it is a solid with textures or Gouraud shading.
    pub shades_by_operand: bool,
    /// Whether it is a mesh with doubled faces whose two sides look different.
    pub is_two_sided: bool,
    /// Where it is a mesh in which glass lies against glass, whether each triangle may be such.
    pub touches_itself: Option<Arc<[bool]>>,
    /// Whether it is glass, and near enough to other glass to touch it.
    pub touches_glass: bool,
    pub(super) is_refractive: bool,
    /// In world space.
    pub bounds: Bounds,
    pub space: InstanceSpace,
    /// Whether the winding of the mesh makes its normals point inwards, so that they must be flipped.
    pub(super) is_inside_out: bool,
    /// Whether it is a plane, a quad or a disk, which a ray that leaves it cannot hit again.
    pub(super) is_planar: bool,
    /// Whether it is a cut-out that may lie in the plane of a wall. Rays that pass through restart in front of it.
    pub(super) is_decal: bool,
    /// The depth bias, as a factor on ray directions. Under 1, hits seem farther and lose to a coplanar surface.
    pub(super) direction_scale: f32,
}

impl Instance {
    /// `None` if the transform is singular, or takes the body beyond what single precision holds.
    pub fn new(body: Body, placement: DAffine3, transform: DAffine3, materials: Arc<[u32]>) -> Option<Self> {
        let (space, bounds) = body.place(placement, transform)?;
        Some(Self {
            direction_scale: if body.bounds() == Bounds::EVERYTHING { 1.0 - INFINITE_PLANE_BIAS } else { 1.0 },
            is_planar: matches!(&body, Body::Shape(Shape::Plane(_) | Shape::Quad(_) | Shape::Disk(_))),
            is_decal: false,
            body,
            materials,
            casts_shadow: true,
            is_visible: true,
            is_fog: false,
            is_emitter: false,
            needs_detail: false,
            shades_by_operand: false,
            is_two_sided: false,
            touches_itself: None,
            touches_glass: false,
            is_refractive: false,
            bounds,
            space,
            is_inside_out: false,
        })
    }

    /// A copy in another place, which shares its geometry. `None` as for `new`.
    pub fn moved(&self, placement: DAffine3, transform: DAffine3) -> Option<Self> {
        let (space, bounds) = self.body.place(placement, transform)?;
        Some(Self { space, bounds, ..self.clone() })
    }

    /// Grows its bounds to hold a body that has been changed.
    pub fn refresh_bounds(&mut self) {
        let to_world = DAffine3::from_mat3_translation(self.space.to_world.as_dmat3(), self.space.origin.as_dvec3());
        self.bounds = self.bounds.union(self.body.bounds().transformed(&to_world).padded(BOUNDS_PADDING));
    }

    /// Prepares a body that rays will enter. Its normals must point outwards, and the floor under it must win.
    pub fn prepare_for_refraction(&mut self) {
        self.is_refractive = true;
        self.direction_scale = 1.0 - REFRACTIVE_BIAS;
        self.is_inside_out = matches!(&self.body, Body::Mesh { mesh, .. } if mesh.is_inside_out());
    }

    /// Prepares a body that rays will pass through.
    ///
    /// A decal wins against its wall, which the ray finds next. Any other shape loses: a ray cannot skip it, and so
    /// restarts behind it, where it would miss the wall.
    pub fn prepare_for_cutout(&mut self) {
        self.is_decal = self.is_planar || matches!(self.body, Body::Mesh { .. });
        self.direction_scale = if self.is_decal { 1.0 + CUTOUT_BIAS } else { 1.0 - CUTOUT_BIAS };
    }

    /// Prepares a mesh to be an operand or to hold fog, whose normals must point outwards.
    pub fn set_inside_out(&mut self, is_inside_out: bool) {
        self.is_inside_out = is_inside_out;
    }

    /// Each distinct mesh in it, and how many times it is there.
    pub fn meshes(&self) -> impl Iterator<Item = (&Mesh, usize)> {
        let (own, in_solid) = match &self.body {
            Body::Shape(_) => (None, &[][..]),
            Body::Mesh { mesh, .. } => (Some((&**mesh, 1)), &[][..]),
            Body::Solid(solid) => (None, &solid.meshes[..]),
        };
        own.into_iter().chain(in_solid.iter().map(|(mesh, count)| (&**mesh, *count)))
    }

    /// Its shapes and meshes: itself, or a solid's operands.
    pub fn leaves(&self) -> &[Self] {
        if let Body::Solid(solid) = &self.body { &solid.operands } else { std::slice::from_ref(self) }
    }

    /// The world's index of the material on `primitive`. On a solid it is one of those of the operand.
    pub fn materials_on(&self, primitive: u32) -> &[u32] {
        match &self.body {
            Body::Mesh { mesh, .. } if self.materials.len() > 1 => {
                std::slice::from_ref(&self.materials[mesh.data.material(mesh.blas.triangle_index(primitive)) as usize])
            }
            Body::Solid(solid) => &solid.operands[primitive as usize].materials,
            _ => &self.materials,
        }
    }
}

/// A Boolean combination of shapes and meshes. Every copy of it shares one. `csg` builds and traces it.
pub struct Solid {
    /// Their world is the solid's object space.
    pub operands: Vec<Instance>,
    pub tree: CsgTree,
    /// Kept here so that counting a scene's triangles need not go through every operand of every copy.
    pub(super) meshes: Vec<(Arc<Mesh>, usize)>,
    /// The largest coordinate of an operand's origin, whose rounding moves that operand's faces.
    pub(super) reach: f32,
}
