//! Writes triangles as binary PLY, STL and glTF, for tests and benchmarks.

// Each program that includes this file uses only part of it.
#![allow(dead_code)]

use bytemuck::{Pod, cast_slice};
use serde_json::{Value, json};

pub struct IndexedMesh {
    pub positions: Vec<[f32; 3]>,
    pub triangles: Vec<[u32; 3]>,
}

impl IndexedMesh {
    pub fn corners(&self) -> impl Iterator<Item = [[f32; 3]; 3]> {
        self.triangles.iter().map(|triangle| triangle.map(|vertex| self.positions[vertex as usize]))
    }

    pub fn obj(&self) -> String {
        let vertices = self.positions.iter().map(|[x, y, z]| format!("v {x} {y} {z}\n"));
        vertices.chain(self.triangles.iter().map(|[a, b, c]| format!("f {} {} {}\n", a + 1, b + 1, c + 1))).collect()
    }

    pub fn binary_ply(&self) -> Vec<u8> {
        let header = format!(
            "ply\nformat binary_little_endian 1.0\nelement vertex {}\nproperty float x\nproperty float y\n\
            property float z\nelement face {}\nproperty list uchar int vertex_indices\nend_header\n",
            self.positions.len(),
            self.triangles.len()
        );
        let mut bytes = [header.as_bytes(), cast_slice(&self.positions)].concat();
        self.triangles.iter().for_each(|triangle| bytes.extend([&[3], cast_slice(triangle)].concat()));
        bytes
    }

    /// Its header starts with `solid`, as many programs' do.
    pub fn binary_stl(&self) -> Vec<u8> {
        let mut bytes = format!("{:80}", "solid part").into_bytes();
        bytes.extend((self.triangles.len() as u32).to_le_bytes());
        self.corners().for_each(|corners| bytes.extend([&[0; 12], cast_slice(&corners), &[0; 2]].concat()));
        bytes
    }

    /// One node, with no material.
    pub fn gltf(&self) -> GltfBuilder {
        let mut file = GltfBuilder::new();
        let positions = file.accessor("VEC3", &self.positions);
        let indices = file.integers("SCALAR", UNSIGNED_INT, self.triangles.as_flattened());
        file.push("meshes", json!({"primitives": [{"attributes": {"POSITION": positions}, "indices": indices}]}));
        file.push("nodes", json!({"mesh": 0}));
        file
    }
}

// glTF's `componentType`s.
pub const BYTE: u32 = 5120;
pub const UNSIGNED_BYTE: u32 = 5121;
pub const SHORT: u32 = 5122;
pub const UNSIGNED_SHORT: u32 = 5123;
pub const UNSIGNED_INT: u32 = 5125;
pub const FLOAT: u32 = 5126;

/// A glTF file with one buffer, whose scene starts at node 0.
#[derive(Clone)]
pub struct GltfBuilder {
    pub json: Value,
    pub buffer: Vec<u8>,
}

impl GltfBuilder {
    pub fn new() -> Self {
        let json = json!({"asset": {"version": "2.0"}, "scene": 0, "scenes": [{"nodes": [0]}], "buffers": [{}]});
        Self { json, buffer: Vec::new() }
    }

    /// Adds to one of the file's lists, and gives the index.
    pub fn push(&mut self, list: &str, item: Value) -> usize {
        let items = self.json.as_object_mut().unwrap().entry(list).or_insert(json!([])).as_array_mut().unwrap();
        items.push(item);
        items.len() - 1
    }

    pub fn view<T: Pod>(&mut self, elements: &[T]) -> usize {
        let view = json!({"buffer": 0, "byteOffset": self.buffer.len(), "byteLength": size_of_val(elements)});
        self.buffer.extend_from_slice(cast_slice(elements));
        self.buffer.resize(self.buffer.len().next_multiple_of(4), 0);
        self.json["buffers"][0]["byteLength"] = self.buffer.len().into();
        self.push("bufferViews", view)
    }

    /// Of floats.
    pub fn accessor<T: Pod>(&mut self, element_type: &str, elements: &[T]) -> usize {
        self.integers(element_type, FLOAT, elements)
    }

    pub fn integers<T: Pod>(&mut self, element_type: &str, component_type: u32, elements: &[T]) -> usize {
        let view = self.view(elements);
        let accessor =
            json!({"bufferView": view, "type": element_type, "componentType": component_type, "count": elements.len()});
        self.push("accessors", accessor)
    }

    /// The JSON, where the buffer is at `uri`.
    pub fn text(&self, uri: &str) -> String {
        let mut json = self.json.clone();
        json["buffers"][0]["uri"] = uri.into();
        serde_json::to_string_pretty(&json).unwrap()
    }

    pub fn glb(&self) -> Vec<u8> {
        let mut text = self.json.to_string().into_bytes();
        text.resize(text.len().next_multiple_of(4), b' ');
        let [whole, json, binary] = [28 + text.len() + self.buffer.len(), text.len(), self.buffer.len()]
            .map(|length| (length as u32).to_le_bytes());
        [b"glTF\x02\0\0\0", &whole[..], &json, b"JSON", &text, &binary, b"BIN\0", &self.buffer].concat()
    }
}
