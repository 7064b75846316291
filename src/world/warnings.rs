//! Warnings for a valid scene whose image would be blank: nothing is in view, or nothing is lit.

use glam::Vec3;

use super::World;
use super::camera::Projection;
use super::schema::{CAMERA, LIGHT_LIST, OBJECT_LIST};
use crate::description::Fields;
use crate::geometry::shapes::UnitShape;
use crate::geometry::{Body, Instance};
use crate::math::Bounds;
use crate::shading::Material;
use crate::shading::brdf::Gloss;
use crate::shading::brdf::plausibility::BrdfProbe;
use crate::simd::F32;

pub fn warn_if_out_of_view(world: &World, scene: &Fields) {
    let (instances, camera) = (&world.geometry.instances, &world.camera);
    if instances.is_empty() {
        if world.environment.constant().is_some() {
            scene.warn(
                &OBJECT_LIST,
                "nothing is in view: the scene has no objects",
                "add one, such as `objects: [Sphere()]`",
            );
        }
        return;
    }
    let (slope, margin) = match camera.projection {
        Projection::Perspective { reach, aperture, .. } => (reach, glam::Vec2::splat(aperture)),
        Projection::Orthographic { reach } => (glam::Vec2::ZERO, reach),
        _ => return,
    };
    let sides_passed = |point: Vec3| {
        let [x, y, z] = camera.axes.map(|axis| axis.dot(point - camera.position.as_vec3()));
        let room = slope * z + margin;
        [z < 0.0, x > room.x, -x > room.x, y > room.y, -y > room.y]
            .iter()
            .fold(0, |bits, &is_past| bits << 1 | u32::from(is_past))
    };
    let may_be_seen = |instance: &Instance| match &instance.body {
        Body::Shape(shape) if !instance.bounds.is_finite() => {
            [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0]].iter().any(|corner| {
                let (origin, direction, _) = camera.generate_rays::<f32>(corner.map(F32), corner.map(F32), None);
                shape
                    .intersect(
                        instance.vector_to_object(origin - instance.origin),
                        instance.vector_to_object(direction),
                    )
                    .distance
                    .0
                    .is_finite()
            })
        }
        _ => instance.bounds.corners().into_iter().fold(!0, |bits, corner| bits & sides_passed(corner)) == 0,
    };
    if !instances.iter().any(may_be_seen) {
        let [x, y, z] =
            Some(world.bounds()).filter(|all| all.is_finite()).map_or(instances[0].origin, Bounds::center).into();
        let help =
            format!("the objects are around ({x}, {y}, {z}): aim `look_at` there, or remove `camera` to frame them");
        scene.warn(&CAMERA, "nothing is in view", &help);
    }
}

pub fn warn_if_dark(world: &World, scene: &Fields) {
    let has_sky = world.environment.constant() != Some(Vec3::ZERO);
    let shines = |material: &Material| {
        let shows_sky = BrdfProbe(&material.model).seen_from(Vec3::Z, |bsdf| {
            let terms = bsdf.terms();
            terms.mirror.is_some() || terms.transmission.is_some() || terms.gloss == Gloss::Reflection
        });
        material.model.emission().is_some() || has_sky && shows_sky
    };
    let is_lit = world.ambient != Vec3::ZERO
        || world.lights.iter().any(|light| light.color + light.specular + light.ambient != Vec3::ZERO);
    if !is_lit && !world.labels.is_empty() && !world.materials.iter().any(shines) {
        scene.warn(
            &LIGHT_LIST,
            "the scene has no light, so every object is black",
            "add a light, or remove `lights` to get a default rig",
        );
    }
}
