//! Warnings for a valid scene whose image would be blank: nothing is in view, or nothing is lit.

use glam::{Vec2, Vec3};

use super::World;
use super::camera::{Camera, Projection};
use super::schema::{CAMERA, LIGHT_LIST, OBJECT_LIST};
use crate::description::Fields;
use crate::geometry::shapes::{Shape, UnitShape};
use crate::geometry::{Body, Instance};
use crate::simd::F32;

const SCREEN_CORNERS: [[f32; 2]; 4] = [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0]];

pub fn warn_if_out_of_view(world: &World, scene: &Fields) {
    let instances = &world.geometry.instances;
    if instances.is_empty() {
        // An empty solid has its own warning.
        let is_blank = world.environment.constant().is_some() && world.fog.is_empty();
        if is_blank && (scene.list(&OBJECT_LIST).is_empty() || scene.report.is_empty()) {
            let help = "add one, such as `objects: [Sphere()]`";
            scene.warn(&OBJECT_LIST, "nothing is in view: the scene has no objects", help);
        }
        return;
    }
    let Some(view_volume) = ViewVolume::of(&world.camera) else { return };
    if !instances.iter().any(|instance| view_volume.may_contain(instance)) {
        let bounds = world.bounds();
        let [x, y, z] =
            world.to_scene(if bounds.is_finite() { bounds.center() } else { instances[0].space.origin }).into();
        let help =
            format!("the objects are around ({x}, {y}, {z}): aim `look_at` there, or remove `camera` to frame them");
        scene.warn(&CAMERA, "nothing is in view", &help);
    }
}

/// What a camera sees. At depth z, half its width and height are `tangents` z + `half_extent_at_camera`.
struct ViewVolume<'a> {
    camera: &'a Camera,
    tangents: Vec2,
    half_extent_at_camera: Vec2,
}

impl<'a> ViewVolume<'a> {
    /// `None` for a camera that sees in every direction.
    fn of(camera: &'a Camera) -> Option<Self> {
        match camera.projection {
            Projection::Perspective { half_extent, lens_radius, .. } => {
                Some(Self { camera, tangents: half_extent, half_extent_at_camera: Vec2::splat(lens_radius) })
            }
            Projection::Orthographic { half_extent } => {
                Some(Self { camera, tangents: Vec2::ZERO, half_extent_at_camera: half_extent })
            }
            Projection::Panorama | Projection::Cube { .. } => None,
        }
    }

    /// Frustum culling, by the trivial rejection of Cohen and Sutherland: a box is out of view if all its corners are
    /// outside the same plane.
    fn may_contain(&self, instance: &Instance) -> bool {
        match &instance.body {
            Body::Shape(plane) if !instance.bounds.is_finite() => self.sees_plane(instance, plane),
            _ if !instance.bounds.is_finite() => true,
            _ => instance.bounds.corners().into_iter().fold(!0, |common, corner| common & self.outcode(corner)) == 0,
        }
    }

    /// One bit for each bounding plane that `point` is outside.
    fn outcode(&self, point: Vec3) -> u32 {
        let [x, y, z] = self.camera.axes.map(|axis| axis.dot(point - self.camera.position.as_vec3()));
        let limit = self.tangents * z + self.half_extent_at_camera;
        let is_outside = [z < 0.0, x > limit.x, -x > limit.x, y > limit.y, -y > limit.y];
        is_outside.into_iter().fold(0, |bits, is_outside| bits << 1 | u32::from(is_outside))
    }

    /// An unbounded plane that is in view covers a corner of the screen.
    fn sees_plane(&self, instance: &Instance, plane: &Shape) -> bool {
        SCREEN_CORNERS.iter().any(|corner| {
            let corner = corner.map(F32);
            let ray = self.camera.generate_rays::<f32>(corner, corner, None);
            let origin = instance.space.point_to_object(ray.origin);
            let direction = instance.space.vector_to_object(ray.direction);
            plane.intersect(origin, direction).distance.0.is_finite()
        })
    }
}

pub fn warn_if_dark(world: &World, scene: &Fields) {
    // A light may come on while the shutter is open.
    if world.is_unlit() && world.settings.shutter == 0.0 && !world.labels.is_empty() {
        scene.warn(
            &LIGHT_LIST,
            "the scene has no light, so every object is black",
            "add a light, or remove `lights` to get a default rig",
        );
    }
}
