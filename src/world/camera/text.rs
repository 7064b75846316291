//! Writes a camera as RON, for the user to paste into a scene.

use glam::DVec3;

use super::{Camera, Projection};

/// Positions are rounded to this many figures of the distance to the target, which is enough to restore a view.
const SIGNIFICANT_FIGURES: f64 = 4.0;
/// Bounds the length of the text, for a camera that is all but on its target.
const MAX_DECIMALS: f64 = 30.0;
/// The decimals of `up` and `fov`, which do not depend on the scene's scale.
const ANGLE_DECIMALS: usize = 4;

impl Camera {
    /// `None` for an omnidirectional camera.
    pub fn text(&self) -> Option<String> {
        let aim = self.aim_text();
        match self.projection {
            Projection::Perspective { half_extent, lens_radius, focus_distance } => {
                let fov = rounded(2.0 * libm::atan(half_extent.y.into()).to_degrees(), ANGLE_DECIMALS);
                let lens = self.has_lens().then(|| format!(", aperture: {lens_radius}, focus: {focus_distance}"));
                Some(format!("Perspective({aim}, fov: {fov}{})", lens.unwrap_or_default()))
            }
            Projection::Orthographic { half_extent } => {
                Some(format!("Orthographic({aim}, height: {})", 2.0 * half_extent.y))
            }
            Projection::Panorama | Projection::Cube { .. } => None,
        }
    }

    fn aim_text(&self) -> String {
        let exponent = libm::log10(self.position.distance(self.look_at)).floor();
        let decimals = (SIGNIFICANT_FIGURES - 1.0 - exponent).clamp(0.0, MAX_DECIMALS) as usize;
        let position = vector_text(self.position + self.origin, decimals);
        let look_at = vector_text(self.look_at + self.origin, decimals);
        let mut text = format!("position: {position}, look_at: {look_at}");
        if self.up != DVec3::Y {
            text += &format!(", up: {}", vector_text(self.up, ANGLE_DECIMALS));
        }
        text
    }
}

fn vector_text(vector: DVec3, decimals: usize) -> String {
    let [x, y, z] = vector.to_array().map(|component| rounded(component, decimals));
    format!("({x}, {y}, {z})")
}

/// A number that prints with no trailing zeros. Adding 0 turns -0 into 0.
fn rounded(value: f64, decimals: usize) -> f64 {
    format!("{value:.decimals$}").parse().unwrap_or(value) + 0.0
}
