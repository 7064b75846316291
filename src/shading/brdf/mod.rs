//! Reflection models. Each has a `read`, and a `bsdf` that gives its [`Bsdf`] at a packet of points.

mod bsdf;
mod cook_torrance;
mod fog;
mod glass;
mod measured;
mod model;
mod phong;
#[cfg(any(test, feature = "cli"))]
pub mod plausibility;
mod probe;
mod roughness;
mod shadow_catcher;
pub mod subsurface;
mod transmission;
mod ward;

#[cfg(test)]
mod tests;

pub use self::bsdf::{Bsdf, BsdfTerms, BsdfValue, Gloss, Interior, Regularization, ShadingContext};
pub use self::fog::{FOGS, Fog};
pub use self::model::ReflectionModel;
pub use self::phong::PHONG;
pub use self::probe::BrdfProbe;
