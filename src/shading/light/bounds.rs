//! Where some lights are, which way they shine and how strongly: pbrt's `LightBounds`.

use glam::Vec3;

use crate::math::Bounds;

/// Light leaves within an angle of `axis`.
#[derive(Clone, Copy)]
pub struct EmissionCone {
    pub axis: Vec3,
    /// The cosine of that angle.
    pub cos_cutoff: f32,
    /// How fast the intensity rises to its peak, as the cosine rises above `cos_cutoff`.
    pub slope: f32,
}

impl EmissionCone {
    pub const EVERYWHERE: Self = Self { axis: Vec3::ZERO, cos_cutoff: -1.0, slope: 1.0 };

    /// That of a flat surface, by Lambert's cosine law.
    pub fn lambertian(normal: Vec3) -> Self {
        Self { axis: normal, cos_cutoff: 0.0, slope: 1.0 }
    }
}

/// At a distance r, a white surface facing the lights shows about `constant` + `inverse_square` / (r^2 + `softening`).
#[derive(Clone, Copy)]
pub struct LightBounds {
    pub space: Bounds,
    pub cone: EmissionCone,
    pub constant: f32,
    pub inverse_square: f32,
    pub softening: f32,
}

impl LightBounds {
    /// A light with this `area` and a radiance of 1, as seen from its front.
    pub fn of_surface(space: Bounds, cone: EmissionCone, area: f32) -> Self {
        Self { space, cone, constant: 0.0, inverse_square: area * std::f32::consts::FRAC_1_PI, softening: 0.0 }
    }

    /// A point of strength 1 whose light does not fall off.
    pub fn of_point(position: Vec3) -> Self {
        let space = Bounds::around([position]);
        Self { space, cone: EmissionCone::EVERYWHERE, constant: 1.0, inverse_square: 0.0, softening: 0.0 }
    }

    pub fn scaled(self, factor: f32) -> Self {
        Self { constant: self.constant * factor, inverse_square: self.inverse_square * factor, ..self }
    }

    pub fn is_dark(&self) -> bool {
        self.constant + self.inverse_square <= 0.0
    }

    /// Bounds that give light wherever any of `members` does.
    pub fn around(members: impl Iterator<Item = Self> + Clone) -> Self {
        let axis = members.clone().map(|member| member.cone.axis).sum::<Vec3>().normalize_or_zero();
        let mut all = Self {
            space: Bounds::EMPTY,
            cone: EmissionCone { axis, cos_cutoff: 1.0, slope: 0.0 },
            constant: 0.0,
            inverse_square: 0.0,
            softening: f32::MAX,
        };
        for Self { space, cone, constant, inverse_square, softening } in members {
            all.space = all.space.union(space);
            // Against two axes, the cosines of one direction differ by at most the chord between them.
            all.cone.cos_cutoff = all.cone.cos_cutoff.min(cone.cos_cutoff - cone.axis.distance(axis));
            all.cone.slope = all.cone.slope.max(cone.slope);
            all.constant += constant;
            all.inverse_square += inverse_square;
            all.softening = all.softening.min(softening);
        }
        all
    }
}
