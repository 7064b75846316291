//! The glTF extensions that are understood. The specification lets a reader pass over any that a file does not require.

const SUPPORTED: [&str; 12] = [
    "EXT_mesh_gpu_instancing",
    "EXT_texture_webp",
    "KHR_lights_punctual",
    "KHR_materials_emissive_strength",
    "KHR_materials_ior",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_transmission",
    "KHR_materials_unlit",
    "KHR_materials_volume",
    "KHR_mesh_quantization",
    "KHR_node_visibility",
    "KHR_texture_transform",
];

/// How to export a model without the extension `name`. `None` if it is supported.
pub fn help_if_unsupported(name: &str) -> Option<&'static str> {
    Some(match name {
        _ if SUPPORTED.contains(&name) => return None,
        "KHR_draco_mesh_compression" => {
            "export it without Draco: in Blender, turn off Data > Compression; or run `gltf-transform copy IN OUT`"
        }
        "EXT_meshopt_compression" | "KHR_meshopt_compression" => {
            "export it without meshopt compression: run `gltfpack` without `-c`, or `gltf-transform copy IN OUT`"
        }
        "KHR_texture_basisu" | "EXT_texture_avif" | "MSFT_texture_dds" => "export it with PNG, JPEG or WebP textures",
        _ => "export it without that extension: Blender's exporter requires none unless it is asked to compress",
    })
}
