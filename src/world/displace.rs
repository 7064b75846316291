//! True displacement: the surface is cut into small triangles, and each vertex moves to p + scale height n.

use glam::Vec3;
use rayon::prelude::*;

use super::cache_key::key_with_files;
use super::meshes::{CREASE, MESH, Meshes, SHADING};
use crate::assets::Assets;
use crate::assets::mesh::{MeshData, Named};
use crate::description::{Fields, Section, count, field_group, kind, section};
use crate::diagnostics::Diagnostic;
use crate::geometry::shapes::{PLANE, UnitShape};
use crate::geometry::tessellate::{Tessellation, Vertex};
use crate::geometry::{Body, Instance};
use crate::limits;
use crate::shading::texture::{ParameterReader, TextureContext};
use crate::shading::{Bump, HEIGHT_FIELD};

field_group! {
    pub DISPLACEABLE = "Every object but a group" {
        /// Displaces the surface. A plane is unbounded, so it refuses this.
        DISPLACE_SECTION: Section = section(&DISPLACE, "none");
    }
}

kind! {
    /// True displacement: the surface moves to p + `scale` `height` n.
    DISPLACE = "displace" with HEIGHT_FIELD {
        /// The surface is first cut into this many pieces along each side.
        SEGMENTS: u32 = count("segments", 1, limits::SEGMENTS).default(256);
    }
}

pub struct Displacement {
    relief: Bump,
    segments: u32,
}

impl Displacement {
    pub fn read(object: &Fields, assets: &Assets) -> Option<Self> {
        let fields = object.section(&DISPLACE_SECTION)?;
        if object.is(&PLANE) {
            object.refuse(
                &DISPLACE_SECTION,
                "a plane has no end, so it cannot be cut into triangles",
                "displace a `Quad`",
            );
        }
        Some(Self { relief: Bump::read(&fields, &ParameterReader::new(assets)), segments: fields.get(&SEGMENTS) })
    }

    /// A body to take the place of that of `instance`, in the same space.
    pub fn apply(&self, instance: &Instance, object: &Fields, meshes: &mut Meshes) -> Result<Body, Diagnostic> {
        let source = if let Body::Mesh { mesh, .. } = &instance.body { mesh.key } else { 0 };
        let shaping = object
            .node
            .fields()
            .iter()
            .filter(|field| !["material", "materials", "transform", "shadow"].contains(&&*field.name));
        let shaping: Vec<_> = shaping.map(|field| (&field.name, key_with_files(&field.value, meshes.assets))).collect();
        let key = Assets::key((source, object.kind(), shaping, instance.to_world.to_cols_array().map(f32::to_bits)));
        let refuse = |message: String, help| object.location(&DISPLACE_SECTION).error(message).with_help(help);
        let too_fine = || {
            let message =
                format!("displacement makes more than {} triangles in this scene", limits::DISPLACED_TRIANGLES);
            refuse(message, "give fewer `segments`")
        };
        let most = limits::DISPLACED_TRIANGLES.saturating_sub(meshes.displaced_triangles);
        let mesh = meshes.build(key, || self.displaced(instance, most).ok_or_else(too_fine))?;
        if meshes.displaced.insert(key) {
            meshes.displaced_triangles += mesh.data.triangles.len();
        }
        if !mesh.blas.bounds.is_finite() {
            return Err(refuse("the displaced surface has no area".to_owned(), "give more `segments`"));
        }
        if object.is(&MESH) {
            meshes.body(mesh, object.get(&SHADING), object.get(&CREASE))
        } else {
            meshes.body(mesh, SHADING.fallback, CREASE.fallback)
        }
    }

    fn displaced(&self, instance: &Instance, most: usize) -> Option<MeshData> {
        let (tessellation, materials) = match &instance.body {
            Body::Shape(shape) => {
                let fits = 2 * (shape.part_count() * self.segments * self.segments) as usize <= most;
                (fits.then(|| Tessellation::of_shape(shape, self.segments))?, vec![Named::default()])
            }
            Body::Mesh { mesh, normals, .. } => {
                let mut tessellation = Tessellation::of_mesh(&mesh.data, normals);
                tessellation.subdivide(mesh.blas.bounds.size().max_element() / self.segments as f32, most)?;
                (tessellation, mesh.data.materials.clone())
            }
        };
        let offset = |vertex: &Vertex| {
            let height = self.relief.height.number::<f32>(Some(&TextureContext::of_vertex(instance, vertex)))
                * self.relief.scale;
            let offset = instance
                .vector_to_object(instance.normal_to_world::<f32>(vertex.normal.into()).normalize() * height)
                .lane(0);
            if offset.abs().cmplt(Vec3::splat(limits::MAGNITUDE as f32)).all() { offset } else { Vec3::ZERO }
        };
        let offsets: Vec<Vec3> = tessellation.vertices.par_iter().map(offset).collect();
        Some(tessellation.displaced(&offsets, materials))
    }
}
