//! Small models, and a view in which each pixel has a known place on one of them.

use image::RgbaImage;
use raytrace::Scene;
use serde_json::{Value, json};

use super::folder::Folder;
use crate::model_files::{GltfBuilder, IndexedMesh, UNSIGNED_SHORT};

/// The side of the image of [`face_on`].
pub const SIDE: u32 = 8;

/// A square from -1 to 1 that faces +Z, with glTF's (0, 0) at its top left. Its material is a white dielectric.
pub fn square() -> GltfBuilder {
    let mut file = GltfBuilder::new();
    let attributes = json!({
        "POSITION": file.accessor("VEC3", &[[-1f32, -1.0, 0.0], [1.0, -1.0, 0.0], [1.0, 1.0, 0.0], [-1.0, 1.0, 0.0]]),
        "NORMAL": file.accessor("VEC3", &[[0f32, 0.0, 1.0]; 4]),
        "TEXCOORD_0": file.accessor("VEC2", &[[0f32, 1.0], [1.0, 1.0], [1.0, 0.0], [0.0, 0.0]]),
    });
    let indices = file.integers("SCALAR", UNSIGNED_SHORT, &[0u16, 1, 2, 0, 2, 3]);
    file.push("meshes", json!({"primitives": [{"attributes": attributes, "indices": indices, "material": 0}]}));
    file.push("materials", json!({"name": "paint", "pbrMetallicRoughness": {"metallicFactor": 0}}));
    file.push("nodes", json!({"mesh": 0}));
    file
}

impl GltfBuilder {
    /// The first of the first mesh.
    pub fn primitive(&mut self) -> &mut Value {
        &mut self.json["meshes"][0]["primitives"][0]
    }

    /// The first.
    pub fn material(&mut self) -> &mut Value {
        &mut self.json["materials"][0]
    }

    /// Embeds a PNG with a sampler of its own, which does not blend texels, and gives the texture's index.
    pub fn texture(&mut self, image: &RgbaImage) -> usize {
        let mut png = std::io::Cursor::new(Vec::new());
        image.write_to(&mut png, image::ImageFormat::Png).unwrap();
        let view = self.view(png.get_ref());
        let source = self.push("images", json!({"bufferView": view, "mimeType": "image/png"}));
        let sampler = self.push("samplers", json!({"magFilter": 9728}));
        self.push("textures", json!({"source": source, "sampler": sampler}))
    }

    /// A `textureInfo` for one texel.
    pub fn texel(&mut self, rgba: [u8; 4]) -> Value {
        json!({"index": self.texture(&RgbaImage::from_pixel(1, 1, rgba.into()))})
    }
}

/// A scene of `file` alone, in which [`square`] just fills the image. `fields` are more of the scene's.
#[track_caller]
pub fn face_on(file: &GltfBuilder, fields: &str) -> Scene {
    let camera = "camera: Orthographic(position: (0, 0, 5), look_at: (0, 0, 0), height: 2)";
    let image = format!("image: (size: ({SIDE}, {SIDE}), samples: 1, transparent: true)");
    Folder::new()
        .write("m.glb", file.glb())
        .load(&format!(r#"{image}, {camera}, objects: [Mesh(file: "m.glb")], {fields}"#))
}

/// A closed, lumpy ball about the origin, with no symmetry.
pub fn lump(rings: u32) -> IndexedMesh {
    let mut random = fastrand::Rng::with_seed(3);
    let mut positions = vec![[0.0, 1.0, 0.0], [0.0, -1.2, 0.0]];
    let columns = 2 * rings;
    for (ring, column) in (1..rings).flat_map(|ring| (0..columns).map(move |column| (ring, column))) {
        let [(across, y), (z, x)] =
            [ring, column].map(|step| libm::sincosf(step as f32 * std::f32::consts::PI / rings as f32));
        let radius = 1.0 + random.f32() / rings as f32;
        positions.push([1.3 * x * across, y, z * across].map(|coordinate| coordinate * radius));
    }
    let vertex = |ring: u32, column: u32| match ring {
        0 => 0,
        _ if ring == rings => 1,
        _ => 2 + (ring - 1) * columns + column % columns,
    };
    let cell = |(ring, column): (u32, u32)| {
        let [a, b, c, d] = [(0, 0), (0, 1), (1, 1), (1, 0)].map(|(down, right)| vertex(ring + down, column + right));
        [[a, b, c], [a, c, d]].into_iter().filter(|[a, b, c]| a != b && b != c)
    };
    let triangles = (0..rings).flat_map(|ring| (0..columns).map(move |column| (ring, column))).flat_map(cell).collect();
    IndexedMesh { positions, triangles }
}

/// The linear value of an 8-bit sRGB code.
pub fn from_srgb(code: u8) -> f32 {
    let value = f32::from(code) / 255.0;
    if value <= 0.04045 { value / 12.92 } else { libm::powf((value + 0.055) / 1.055, 2.4) }
}

#[track_caller]
pub fn assert_near_all(found: impl Into<[f32; 3]>, expected: impl Into<[f32; 3]>, tolerance: f32) {
    let [found, expected] = [found.into(), expected.into()];
    let is_near = found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() <= tolerance);
    assert!(is_near, "{found:?} is not within {tolerance} of {expected:?}");
}
