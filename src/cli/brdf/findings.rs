//! What `raytrace brdf` finds out about a material. `--json` prints it as it is.

use serde::Serialize;

/// The angles of the light that are measured and plotted, in degrees from the normal.
pub const INCIDENCE_ANGLES: [f64; 5] = [0.0, 20.0, 40.0, 60.0, 80.0];
/// The azimuth of the light, in degrees. It is opposite the viewer's, which is 0.
pub const LIGHT_AZIMUTH: f64 = 180.0;

#[derive(Serialize)]
pub struct Findings {
    pub non_negative: bool,
    pub reciprocal: bool,
    pub energy_conserving: bool,
    pub albedo: [Albedo; INCIDENCE_ANGLES.len()],
    /// For a measured BRDF in a compact form, its relative error against the full table.
    pub error_against_table: Option<f32>,
}

/// The directional albedo: the fraction of the light from one angle of incidence that is reflected.
#[derive(Serialize)]
pub struct Albedo {
    pub angle: f64,
    pub color: [f32; 3],
}
