//! Finds the surfaces that give off light, as triangles for the `Emissive` light.

use glam::{Vec2, Vec3};

use crate::geometry::shapes::{Shape, UnitShape};
use crate::geometry::tessellate::{Tessellation, Vertex};
use crate::geometry::{Body, Instance};
use crate::limits;
use crate::math::random::{hash, sobol_2d};
use crate::shading::Material;
use crate::shading::brdf::ShadingContext;
use crate::shading::light::EmissiveTriangle;
use crate::shading::texture::TextureContext;
use crate::simd::U32;

/// An object whose glow varies is cut into about this many pieces, each of one colour.
const PIECES: f64 = 4096.0;
/// Places at which the colour of such a piece is taken.
const LOOKS: u32 = 4;
/// Raises flat triangles to the outside of a curved unit shape.
const LIFT: f32 = 3e-3;

type Triangle = [Vertex; 3];

/// It stops soon after the limit.
pub fn find(instances: &[Instance], materials: &[Material]) -> Vec<EmissiveTriangle> {
    let mut glows = Vec::new();
    for instance in instances.iter().filter(|instance| instance.bounds.is_finite()) {
        let material = |own: u32| &materials[instance.materials[own as usize % instance.materials.len()] as usize];
        let shines = |own: u32| material(own).model.emission().is_some();
        if glows.len() > limits::GLOWING_TRIANGLES || !(0..instance.materials.len() as u32).any(shines) {
            continue;
        }
        let lift = if matches!(&instance.body, Body::Shape(shape) if shape.is_curved()) { LIFT } else { 0.0 };
        let mut whole = 0.0;
        each_triangle(instance, &mut |triangle, own| whole += if shines(own) { area(&triangle) } else { 0.0 });
        each_triangle(instance, &mut |triangle, own| {
            if shines(own) && glows.len() <= limits::GLOWING_TRIANGLES {
                let cuts =
                    if material(own).needs_detail { (PIECES * area(&triangle) / whole).sqrt().ceil() } else { 1.0 };
                for piece in pieces(triangle, cuts as u32) {
                    let place = |at: Vertex| instance.to_world * (at.position + at.normal * lift) + instance.origin;
                    glows.push(EmissiveTriangle {
                        corners: piece.map(place),
                        radiance: radiance(instance, material(own), &piece, glows.len() as u32),
                        clearance: 1.5 * lift * (instance.to_world * piece[0].normal).length(),
                    });
                }
            }
        });
    }
    glows
}

/// Visits the triangles of a body, each with the body's own index of its material.
fn each_triangle(instance: &Instance, visit: &mut dyn FnMut(Triangle, u32)) {
    match &instance.body {
        Body::Mesh { mesh, .. } => {
            for (triangle, indices) in mesh.data.triangles.iter().enumerate() {
                let ([a, b, c], uvs) = (mesh.data.corners(triangle), mesh.data.corner_uvs(triangle));
                let vertex = |corner: usize| Vertex {
                    position: [a, b, c][corner],
                    normal: (b - a).cross(c - a).normalize_or_zero(),
                    uv: uvs.map_or(Vec2::NAN, |uvs| uvs[corner]),
                    color: mesh.data.colors.get(indices[corner] as usize).copied().unwrap_or(Vec3::ONE),
                };
                visit([0, 1, 2].map(vertex), mesh.data.material(triangle));
            }
        }
        Body::Shape(shape) => {
            let segments = if matches!(shape, Shape::Quad(_) | Shape::Cuboid(_)) { 1 } else { 48 };
            let Tessellation { vertices, triangles } = Tessellation::of_shape(shape, segments);
            triangles.iter().for_each(|(corners, _)| visit(corners.map(|index| vertices[index as usize]), 0));
        }
    }
}

fn area(triangle: &Triangle) -> f64 {
    let [a, b, c] = triangle.map(|corner| corner.position.as_dvec3());
    (b - a).cross(c - a).length()
}

/// The vertex `u` of the way to the second corner, and `v` to the third.
fn within([a, b, c]: &Triangle, u: f32, v: f32) -> Vertex {
    let blend = |of: fn(&Vertex) -> Vec3| of(a) * (1.0 - u - v) + of(b) * u + of(c) * v;
    Vertex {
        position: blend(|corner| corner.position),
        normal: blend(|corner| corner.normal),
        uv: blend(|corner| corner.uv.extend(0.0)).truncate(),
        color: blend(|corner| corner.color),
    }
}

/// The `cuts` squared triangles that tile one.
fn pieces(triangle: Triangle, cuts: u32) -> impl Iterator<Item = Triangle> {
    let at = move |[u, v]: [u32; 2]| within(&triangle, u as f32 / cuts as f32, v as f32 / cuts as f32);
    (0..cuts).flat_map(move |u| (0..cuts - u).map(move |v| (u, v))).flat_map(move |(u, v)| {
        let turned = (u + v + 1 < cuts).then_some([[u + 1, v + 1], [u, v + 1], [u + 1, v]]);
        std::iter::once([[u, v], [u + 1, v], [u, v + 1]]).chain(turned).map(move |corners| corners.map(at))
    })
}

/// The mean of what a camera would see `piece` give off. The places are random, so that no pattern hides between them.
fn radiance(instance: &Instance, material: &Material, piece: &Triangle, seed: u32) -> Vec3 {
    let (looks, mut sum) = (if material.needs_detail { LOOKS } else { 1 }, Vec3::ZERO);
    for look in 0..looks {
        let [reach, turn] = sobol_2d::<f32>(hash(U32::splat(seed)), U32::splat(look)).map(|share| share.0);
        let vertex = within(piece, reach.sqrt() * turn, reach.sqrt() * (1.0 - turn));
        let site = Some(&TextureContext::of_vertex(instance, &vertex));
        let opacity = material.opacity.as_ref().map_or(1.0, |opacity| opacity.number::<f32>(site).0);
        let shade = ShadingContext { normal: Vec3::Z.into(), wo: Vec3::Z.into(), texture: site, regularization: None };
        material.model.with_bsdf(&shade, &mut |bsdf| sum += bsdf.terms().emission.lane(0).max(Vec3::ZERO) * opacity);
    }
    sum / looks as f32
}
