//! Displacement mapping (Cook 1984, "Shade Trees"): the surface is tessellated, and each vertex moves to
//! p + scale height(p) n.

use glam::{DVec3, Vec3};

use super::cache_key::key_with_files;
use super::meshes::{CREASE, MESH, Meshes, SHADING};
use crate::assets::Assets;
use crate::assets::mesh::{MeshData, Named};
use crate::description::{Fields, Section, count, field_group, kind, section};
use crate::diagnostics::Diagnostic;
use crate::geometry::shapes::PLANE;
use crate::geometry::tessellate::{Tessellation, Vertex, subdivided_count};
use crate::geometry::{Body, Instance, Mesh};
use crate::limits;
use crate::parallel;
use crate::shading::texture::{ParameterReader, TextureContext};
use crate::shading::{Bump, HEIGHT_FIELD};

field_group! {
    pub DISPLACEABLE = "A shape or a mesh" {
        /// Displacement of the surface by a height map. It is an error on a `Plane`, which is infinite.
        pub DISPLACE_SECTION: Section = section(&DISPLACE, "none");
    }
}

kind! {
    /// True displacement: the surface is tessellated, and each vertex moves along its normal by `scale` × `height`.
    DISPLACE = "displace" with HEIGHT_FIELD {
        /// The tessellation resolution: the number of segments along each side of a shape, or along the longest side of
        /// a mesh's bounding box.
        SEGMENTS: u32 = count("segments", 1, limits::SEGMENTS).default(256);
    }
}

/// An object's fields that are left out of its displaced mesh's cache key, so that editing them rebuilds nothing. The
/// key takes the linear part of the transform from the instance.
const FIELDS_NOT_IN_KEY: [&str; 7] = ["material", "materials", "filter", "transform", "shadow", "visible", "name"];

/// A type of its own, since the cache tells its entries apart by type.
struct TriangleCount(usize);

pub struct Displacement {
    height_field: Bump,
    segments: u32,
}

impl Displacement {
    /// `None` if `object` has no `displace` section.
    pub fn read(object: &Fields, assets: &Assets) -> Option<Self> {
        let fields = object.section(&DISPLACE_SECTION)?;
        if object.is(&PLANE) {
            object.refuse(
                &DISPLACE_SECTION,
                "a plane has no end, so it cannot be cut into triangles",
                "displace a `Quad`",
            );
        }
        Some(Self { height_field: Bump::read(&fields, &ParameterReader::new(assets)), segments: fields.get(&SEGMENTS) })
    }

    /// Adds the triangles that `apply` would make to the scene's total, which is limited. It builds none of them.
    pub fn count(&self, instance: &Instance, object: &Fields, meshes: &mut Meshes) -> Result<(), Diagnostic> {
        let key = cache_key(instance, object, meshes.assets);
        if meshes.displaced_keys.insert(key) && meshes.displaced_triangles <= limits::DISPLACED_TRIANGLES {
            meshes.displaced_triangles += meshes.assets.cached(key, || Ok(self.triangle_count(&instance.body)))?.0;
        }
        if meshes.displaced_triangles <= limits::DISPLACED_TRIANGLES {
            return Ok(());
        }
        let message = format!("displacement makes more than {} triangles in this scene", limits::DISPLACED_TRIANGLES);
        Err(object.location(&DISPLACE_SECTION).error(message).with_help("give fewer `segments`"))
    }

    /// The displaced mesh to replace the body of `instance`, in the same object space.
    pub fn apply(&self, instance: &Instance, object: &Fields, meshes: &mut Meshes) -> Result<Body, Diagnostic> {
        let key = cache_key(instance, object, meshes.assets);
        let mesh = meshes.build(key, || Ok(self.displaced_mesh(instance)))?;
        if !mesh.blas.bounds.is_finite() {
            let error = object.location(&DISPLACE_SECTION).error("the displaced surface has no area");
            return Err(error.with_help("give more `segments`"));
        }
        if object.is(&MESH) {
            meshes.body(mesh, object.get(&SHADING), object.get(&CREASE))
        } else {
            meshes.body(mesh, SHADING.fallback, CREASE.fallback)
        }
    }

    fn displaced_mesh(&self, instance: &Instance) -> MeshData {
        let tessellation = self.tessellate(&instance.body);
        let vertices = &tessellation.vertices;
        let offsets = parallel::tabulate(vertices.len(), |index| self.offset(instance, &vertices[index]));
        let (materials, origin) = match &instance.body {
            Body::Mesh { mesh, .. } => (mesh.data.materials.clone(), mesh.data.origin),
            _ => (vec![Named::default()], DVec3::ZERO),
        };
        MeshData { origin, ..tessellation.displaced(&offsets, materials) }
    }

    fn tessellate(&self, body: &Body) -> Tessellation {
        match body {
            Body::Shape(shape) => Tessellation::of_shape(shape, self.segments),
            Body::Mesh { mesh, normals, .. } => {
                let mut tessellation = Tessellation::of_mesh(&mesh.data, normals);
                tessellation.subdivide(self.max_edge(mesh));
                tessellation
            }
            Body::Solid(_) => Tessellation::default(),
        }
    }

    /// Counting stops once it is past the limit.
    fn triangle_count(&self, body: &Body) -> TriangleCount {
        TriangleCount(match body {
            Body::Shape(shape) => shape.triangle_count(self.segments),
            Body::Mesh { mesh, .. } => subdivided_count(&mesh.data, self.max_edge(mesh), limits::DISPLACED_TRIANGLES),
            Body::Solid(_) => 0,
        })
    }

    fn max_edge(&self, mesh: &Mesh) -> f32 {
        mesh.blas.bounds.size().max_element() / self.segments as f32
    }

    /// How far `vertex` moves, in object space. The height is in world units, along the normal in world space.
    fn offset(&self, instance: &Instance, vertex: &Vertex) -> Vec3 {
        let texture = TextureContext::of_vertex(instance, vertex);
        let height = self.height_field.height.number::<f32>(Some(&texture)) * self.height_field.scale;
        let normal = instance.space.normal_to_world::<f32>(vertex.normal.into()).normalize();
        let offset = instance.space.vector_to_object(normal * height).lane(0);
        // This also fails for NaN, which a degenerate normal gives.
        let is_in_range = offset.abs().cmplt(Vec3::splat(limits::MAGNITUDE as f32)).all();
        if is_in_range { offset } else { Vec3::ZERO }
    }
}

/// A hash of all that the displaced mesh depends on.
fn cache_key(instance: &Instance, object: &Fields, assets: &Assets) -> u128 {
    let source_mesh = if let Body::Mesh { mesh, .. } = &instance.body { mesh.key } else { 0 };
    let fields = object.node.fields().iter().filter(|field| !FIELDS_NOT_IN_KEY.contains(&field.name.as_str()));
    let fields: Vec<_> = fields.map(|field| (&field.name, key_with_files(&field.value, assets))).collect();
    let linear_transform = instance.space.to_world.to_cols_array().map(f32::to_bits);
    Assets::key((source_mesh, object.kind(), fields, linear_transform))
}
