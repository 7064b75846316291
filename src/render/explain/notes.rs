//! What `explain` shows. The fields' names are the keys of its JSON.
//!
//! Every term is as it adds to the pixel, so it includes the path's throughput.

use std::collections::BTreeMap;

use serde::Serialize;

pub type Triple = [f32; 3];

#[derive(Clone, Default, Serialize)]
pub struct RayNote {
    pub kind: &'static str,
    pub origin: Triple,
    pub direction: Triple,
    /// The path's throughput.
    pub weight: Triple,
    /// Degrees from the normal, coming in and going out.
    pub angles: Option<[f32; 2]>,
    pub fresnel: Option<FresnelNote>,
    /// Why it was not traced.
    pub stopped: Option<&'static str>,
    /// The fraction that the medium let through on the way.
    pub transmittance: Option<Triple>,
    /// The light that fog scattered into it on the way.
    pub fog: Option<Triple>,
    pub environment: Option<Triple>,
    pub hit: Option<HitNote>,
    pub rays: Vec<RayNote>,
}

#[derive(Clone, Serialize)]
pub struct FresnelNote {
    pub reflected: f32,
    pub refracted: f32,
    pub ior: [f32; 2],
}

/// An object, material or light, and where the scene defines it.
#[derive(Clone, Default, PartialEq, Serialize)]
pub struct SourceName {
    pub name: String,
    /// `file:line`
    pub place: Option<String>,
}

#[derive(Clone, Serialize)]
pub struct HitNote {
    pub object: SourceName,
    pub material: SourceName,
    pub distance: f32,
    pub point: Triple,
    pub normal: Triple,
    pub geometric_normal: Triple,
    pub outside: bool,
    pub uv: Option<[f32; 2]>,
    pub emission: Triple,
    pub ambient: Triple,
    /// What it reflects of the light that mirrors and glass bring it.
    pub caustic: Option<Triple>,
    pub lights: Vec<LightNote>,
}

#[derive(Clone, Default, Serialize)]
pub struct LightNote {
    pub light: SourceName,
    /// False where the material takes no direct light, as glass does not.
    #[serde(skip)]
    pub is_sampled: bool,
    /// Whether the light is above the surface.
    pub faces: bool,
    /// Whether the light shines toward the point. One that is turned away does not.
    pub shines: bool,
    /// `None` for a light with an area.
    pub attenuation: Option<f32>,
    pub ambient: Triple,
    /// This and `specular` are before shadows.
    pub diffuse: Triple,
    pub specular: Triple,
    pub factors: BTreeMap<&'static str, Triple>,
    pub blocked_by: Vec<SourceName>,
    /// What is left after shadows.
    pub direct: Triple,
}
