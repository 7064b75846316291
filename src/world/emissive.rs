//! Tessellates the emissive surfaces into triangles of constant radiance, which the `Emissive` light samples.

use std::collections::HashMap;
use std::sync::Arc;

use glam::Vec3;

use super::emissive_solid::{SlotTriangle, SurfaceCutter};
use crate::geometry::shapes::{Shape, UnitShape};
use crate::geometry::tessellate::{Tessellation, Vertex};
use crate::geometry::{Body, Instance, Solid};
use crate::limits;
use crate::math::random::{hash, sobol_2d};
use crate::shading::Material;
use crate::shading::brdf::ShadingContext;
use crate::shading::light::EmissiveTriangle;
use crate::shading::texture::TextureContext;
use crate::simd::U32;

/// An object with textured emission is subdivided into about this many triangles. More follow the texture more
/// closely, and take longer to load.
const TEXTURED_TRIANGLES: f64 = 4096.0;
/// The texture samples that are averaged for each of those triangles.
const TEXTURE_SAMPLES: u32 = 4;
/// A curved shape is tessellated into a grid with this many segments a side.
const CURVED_SEGMENTS: u32 = 48;
/// The triangles of a curved shape are chords, which the shape itself would shadow. They move out along the normal by
/// this much, in the shape's unit space. It exceeds the sagitta, 1 - cos(π / `CURVED_SEGMENTS`).
const CURVED_OFFSET: f32 = 3e-3;
/// A torus or a lathe may be thin, and would swell by that much. It has this many times the segments, which cuts the
/// sagitta by their square, and so needs this fraction of the offset.
const FINE_SEGMENT_FACTOR: u32 = 4;
const FINE_OFFSET_FACTOR: f32 = 0.125;
/// The true surface is within this many offsets of a triangle. Shadow rays stop that far short, and so miss it.
const CLEARANCE_IN_OFFSETS: f32 = 1.5;

type Triangle = [Vertex; 3];
/// Visits triangles in object space, each with its material slot.
type ForEachTriangle<'a> = &'a dyn Fn(&mut dyn FnMut(Triangle, u32));

/// The triangles of every bounded emissive surface, or `None` if they are past the limit.
pub fn triangles(instances: &[Instance], materials: &[Material]) -> Option<Vec<EmissiveTriangle>> {
    let mut found = Vec::new();
    let mut cut_solids = HashMap::new();
    for (number, instance) in (0..).zip(instances).filter(|(_, instance)| instance.bounds.is_finite()) {
        match &instance.body {
            _ if !has_emission(instance, materials) => {}
            _ if is_over_limit(&found) || is_too_fine(instance) => return None,
            Body::Solid(solid) => {
                let cut =
                    cut_solids.entry(Arc::as_ptr(solid)).or_insert_with(|| cut_operands(solid, materials)).as_ref()?;
                for (operand, pieces) in solid.operands.iter().zip(cut).filter(|(_, pieces)| !pieces.is_empty()) {
                    let mut in_world = operand.clone();
                    in_world.space = operand.space.within(&instance.space);
                    let for_each_piece: ForEachTriangle =
                        &|visit| pieces.iter().for_each(|&(piece, slot)| visit(piece, slot));
                    add_instance(number, &in_world, for_each_piece, materials, &mut found);
                }
            }
            _ => add_instance(number, instance, &|visit| for_each_triangle(instance, visit), materials, &mut found),
        }
    }
    (!is_over_limit(&found)).then_some(found)
}

/// Whether it is a shape whose tessellation alone would be past the limit, as that of a long spline may be.
fn is_too_fine(instance: &Instance) -> bool {
    let (segments, _) = segments_and_offset(&instance.body);
    matches!(&instance.body, Body::Shape(shape) if shape.triangle_count(segments) > limits::EMISSIVE_TRIANGLES)
}

fn has_emission(instance: &Instance, materials: &[Material]) -> bool {
    instance.materials.iter().any(|&index| emits(&materials[index as usize]))
}

/// For each operand of `solid`, its emissive triangles that lie on the solid's surface.
fn cut_operands(solid: &Solid, materials: &[Material]) -> Option<Vec<Vec<SlotTriangle>>> {
    if solid.operands.iter().any(|operand| has_emission(operand, materials) && is_too_fine(operand)) {
        return None;
    }
    let mut room = limits::EMISSIVE_TRIANGLES + 1;
    let cut = |(index, operand): (usize, &Instance)| {
        let mut cutter = SurfaceCutter::new(solid, index, segments_and_offset(&operand.body).1, room);
        match has_emission(operand, materials) && room > 0 {
            true if operand.bounds.is_finite() => {
                for_each_triangle(operand, &mut |triangle, slot| cutter.add((triangle, slot)))
            }
            true => cutter.add_plane(),
            false => {}
        }
        let pieces = cutter.finish();
        room = room.saturating_sub(pieces.len());
        pieces
    };
    Some(solid.operands.iter().enumerate().map(cut).collect())
}

/// The columns of a shape's tessellation, and how far its triangles move out.
fn segments_and_offset(body: &Body) -> (u32, f32) {
    match body {
        Body::Shape(Shape::Torus(_) | Shape::Lathe(_)) => {
            (CURVED_SEGMENTS * FINE_SEGMENT_FACTOR, CURVED_OFFSET * FINE_OFFSET_FACTOR)
        }
        Body::Shape(shape) if shape.is_curved() => (CURVED_SEGMENTS, CURVED_OFFSET),
        Body::Shape(Shape::Disk(_)) => (CURVED_SEGMENTS, 0.0),
        _ => (1, 0.0),
    }
}

fn emits(material: &Material) -> bool {
    material.model.emission().is_some()
}

fn is_over_limit(found: &[EmissiveTriangle]) -> bool {
    found.len() > limits::EMISSIVE_TRIANGLES
}

fn add_instance(
    number: u32,
    instance: &Instance,
    for_each_triangle: ForEachTriangle,
    materials: &[Material],
    found: &mut Vec<EmissiveTriangle>,
) {
    let material_in = |slot: u32| &materials[instance.materials[slot as usize % instance.materials.len()] as usize];
    let (_, offset) = segments_and_offset(&instance.body);
    let to_world = |vertex: Vertex| instance.space.point_to_world(vertex.position + vertex.normal * offset);

    let mut total_area = 0.0;
    for_each_triangle(&mut |triangle, slot| {
        if emits(material_in(slot)) {
            total_area += double_area(&triangle);
        }
    });
    for_each_triangle(&mut |triangle, slot| {
        let material = material_in(slot);
        if !emits(material) || is_over_limit(found) {
            return;
        }
        let segments = if material.needs_detail {
            (TEXTURED_TRIANGLES * double_area(&triangle) / total_area).sqrt().ceil() as u32
        } else {
            1
        };
        for piece in subdivide(triangle, segments) {
            let seed = found.len() as u32;
            found.push(EmissiveTriangle {
                corners: piece.map(to_world),
                radiance: mean_radiance(instance, material, &piece, seed),
                instance: number,
                clearance: CLEARANCE_IN_OFFSETS * offset * (instance.space.to_world * piece[0].normal).length(),
            });
        }
    });
}

/// Visits the triangles of a shape or a mesh in object space, each with its material slot.
fn for_each_triangle(instance: &Instance, visit: &mut dyn FnMut(Triangle, u32)) {
    match &instance.body {
        Body::Mesh { mesh, .. } => {
            for triangle in 0..mesh.data.triangles.len() {
                let [a, b, c] = mesh.data.corners(triangle);
                let normal = (b - a).cross(c - a).normalize_or_zero();
                let vertex = |corner| Vertex::of_corner(&mesh.data, triangle, corner, normal);
                visit([0, 1, 2].map(vertex), mesh.data.material(triangle));
            }
        }
        Body::Shape(shape) => {
            let (segments, _) = segments_and_offset(&instance.body);
            for part in 0..shape.part_count() {
                let Tessellation { vertices, mut triangles } = Tessellation::of_parts(shape, part..part + 1, segments);
                // Samples are stratified along the list, so on a ring it should go round once, and not once for each row.
                if segments > CURVED_SEGMENTS {
                    triangles.sort_by_key(|(corners, _)| corners[0] % (segments + 1));
                }
                triangles.iter().for_each(|(corners, _)| visit(corners.map(|index| vertices[index as usize]), 0));
            }
        }
        Body::Solid(_) => {}
    }
}

/// Twice the area, which serves as well in a ratio.
fn double_area(triangle: &Triangle) -> f64 {
    let [a, b, c] = triangle.map(|corner| corner.position.as_dvec3());
    (b - a).cross(c - a).length()
}

/// The vertex with barycentric coordinates (1 - u - v, u, v).
fn interpolate([a, b, c]: &Triangle, u: f32, v: f32) -> Vertex {
    let blend = |attribute: fn(&Vertex) -> Vec3| attribute(a) * (1.0 - u - v) + attribute(b) * u + attribute(c) * v;
    Vertex {
        position: blend(|corner| corner.position),
        normal: blend(|corner| corner.normal),
        uv: blend(|corner| corner.uv.extend(0.0)).truncate(),
        second_uv: blend(|corner| corner.second_uv.extend(0.0)).truncate(),
        color: blend(|corner| corner.color),
        alpha: blend(|corner| Vec3::splat(corner.alpha)).x,
    }
}

/// Cuts each edge into `segments`, which gives `segments`² equal triangles.
fn subdivide(triangle: Triangle, segments: u32) -> impl Iterator<Item = Triangle> {
    let vertex = move |[u, v]: [u32; 2]| interpolate(&triangle, u as f32 / segments as f32, v as f32 / segments as f32);
    let cells = (0..segments).flat_map(move |u| (0..segments - u).map(move |v| [u, v]));
    cells.flat_map(move |[u, v]| {
        let upright = [[u, v], [u + 1, v], [u, v + 1]];
        let inverted = (u + v + 1 < segments).then_some([[u + 1, v + 1], [u, v + 1], [u + 1, v]]);
        std::iter::once(upright).chain(inverted).map(move |corners| corners.map(vertex))
    })
}

/// The mean of emission times opacity over `triangle`. The samples are scrambled by `seed`, so that a regular texture
/// does not alias with the grid of triangles.
fn mean_radiance(instance: &Instance, material: &Material, triangle: &Triangle, seed: u32) -> Vec3 {
    let sample_count = if material.needs_detail { TEXTURE_SAMPLES } else { 1 };
    let mut sum = Vec3::ZERO;
    for index in 0..sample_count {
        // The square-root warp is uniform over the area (Turk 1990, "Generating Random Points in Triangles").
        let [s, t] = sobol_2d::<f32>(hash(U32::splat(seed)), U32::splat(index)).map(|sample| sample.0);
        let vertex = interpolate(triangle, s.sqrt() * t, s.sqrt() * (1.0 - t));
        let texture = Some(&TextureContext::of_vertex(instance, &vertex));
        let opacity = material.opacity.as_ref().map_or(1.0, |opacity| opacity.number::<f32>(texture).0);
        let context = ShadingContext { normal: Vec3::Z.into(), wo: Vec3::Z.into(), texture, regularization: None };
        material.model.with_bsdf(&context, &mut |bsdf| sum += bsdf.terms().emission.lane(0).max(Vec3::ZERO) * opacity);
    }
    sum / sample_count as f32
}
