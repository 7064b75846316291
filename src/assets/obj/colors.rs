//! Vertex colours: after a position, or in ZBrush's `#MRGB` comments.

use glam::Vec3;

use super::chunk::Chunk;
use super::records::{Counts, POSITION};
use crate::assets::mesh::MeshData;
use crate::math::color::decode_srgb;
use crate::parallel;

/// A channel above this means that vertex colours run to 255. The margin over 1 allows for slight overshoot.
const MAX_UNIT_COLOR: f32 = 2.0;
/// The linear grey of a vertex without a colour, in a mesh where others have one.
const DEFAULT_VERTEX_GREY: f32 = 0.8;
/// What ZBrush writes for a vertex that was never painted.
const UNPAINTED: [u8; 3] = [255; 3];

/// Completes the colours of a mesh whose materials are assigned. So far they are as written, with NaN for none.
pub fn finish(mesh: &mut MeshData, chunks: &[Chunk], offsets: &[Counts]) {
    let mut has_color: Vec<bool> = mesh.colors.iter().map(|color| !color.is_nan()).collect();
    linearize_colors(&mut mesh.colors);
    let polypaint = polypaint(chunks, offsets);
    if polypaint.iter().any(|&(_, color)| color != UNPAINTED) {
        let linear: [f32; 256] = std::array::from_fn(|code| decode_srgb(code as f64 / 255.0) as f32);
        has_color.resize(mesh.positions.len(), false);
        mesh.colors.resize(mesh.positions.len(), Vec3::splat(DEFAULT_VERTEX_GREY));
        for (vertex, color) in polypaint {
            if has_color.get(vertex) == Some(&false) {
                has_color[vertex] = true;
                mesh.colors[vertex] = color.map(|code| linear[usize::from(code)]).into();
            }
        }
    }
    if has_color.contains(&false) {
        separate_uncolored_faces(mesh, &has_color);
    }
}

/// Scanners write vertex colours in sRGB, some from 0 to 1 and some from 0 to 255.
pub fn linearize_colors(colors: &mut [Vec3]) {
    let white = if colors.iter().any(|color| color.max_element() > MAX_UNIT_COLOR) { 255.0 } else { 1.0 };
    let linearize = |channel: f32| {
        if channel.is_finite() {
            decode_srgb((f64::from(channel) / white).clamp(0.0, 1.0)) as f32
        } else {
            DEFAULT_VERTEX_GREY
        }
    };
    parallel::update_each(colors, |_, color| *color = color.map(linearize));
}

/// The colours of an `#MRGB` line, which has eight hexadecimal digits for each vertex: a mask, red, green and blue.
pub fn parse_polypaint(digits: &str) -> Option<Vec<[u8; 3]>> {
    let (words, rest) = digits.trim().as_bytes().as_chunks::<8>();
    let parse = |word: &[u8; 8]| {
        let [_, red, green, blue] = u32::from_str_radix(str::from_utf8(word).ok()?, 16).ok()?.to_be_bytes();
        Some([red, green, blue])
    };
    words.iter().map(parse).collect::<Option<_>>().filter(|_| rest.is_empty())
}

/// Each `#MRGB` colour with its vertex. A block of such lines paints the vertices just before it.
fn polypaint(chunks: &[Chunk], offsets: &[Counts]) -> Vec<(usize, [u8; 3])> {
    let in_file = |(chunk, offset): (&Chunk, &Counts)| -> Vec<_> {
        chunk.polypaint.iter().map(|&(before, color)| (offset.attributes[POSITION] + before, color)).collect()
    };
    let mut colors: Vec<_> = chunks.iter().zip(offsets).flat_map(in_file).collect();
    let mut next_vertex = 0;
    for block in colors.chunk_by_mut(|(a, _), (b, _)| a == b) {
        let (vertices_before, _) = block[0];
        next_vertex = vertices_before.saturating_sub(block.len()).max(next_vertex);
        for (vertex, _) in block {
            *vertex = next_vertex;
            next_vertex += 1;
        }
    }
    colors
}

/// Moves the faces that have no colour to material slots of their own, which keep their `Kd`.
fn separate_uncolored_faces(mesh: &mut MeshData, has_color: &[bool]) {
    let slot_count = mesh.materials.len();
    // With the slots doubled, the second half is for the faces without colour.
    let doubled_slot = |(triangle, corners): (usize, &[u32; 3])| {
        let is_colored = corners.iter().any(|&vertex| has_color[vertex as usize]);
        mesh.material(triangle) as usize + if is_colored { 0 } else { slot_count }
    };
    let doubled_slots: Vec<usize> = mesh.triangles.iter().enumerate().map(doubled_slot).collect();
    let mut is_used = vec![false; 2 * slot_count];
    doubled_slots.iter().for_each(|&slot| is_used[slot] = true);
    let used: Vec<usize> = (0..is_used.len()).filter(|&slot| is_used[slot]).collect();
    mesh.material_indices = doubled_slots.iter().map(|slot| used.partition_point(|used| used < slot) as u32).collect();
    mesh.uncolored_materials = used.partition_point(|&slot| slot < slot_count)..used.len();
    mesh.materials = used.iter().map(|slot| mesh.materials[slot % slot_count].clone()).collect();
}
