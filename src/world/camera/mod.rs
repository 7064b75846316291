//! Cameras: from a point on the screen to a ray.

mod framing;
mod hull;
pub mod read;
#[cfg(feature = "cli")]
mod text;

use std::f32::consts::PI;

use glam::{DVec3, Vec2, Vec3};

use crate::shading::environment::cube_faces::{CubeLayout, FACES};
use crate::shading::environment::panorama_direction;
use crate::simd::{F32, Mask, Simd, V3};

#[derive(Clone, Copy)]
pub enum Projection {
    /// The thin-lens model (Potmesil and Chakravarty 1981), which is a pinhole if the lens has no radius.
    Perspective {
        /// Half the width and height of the view at distance 1: the tangents of half the fields of view.
        half_extent: Vec2,
        lens_radius: f32,
        focus_distance: f32,
    },
    Orthographic {
        /// Half the width and height of the view.
        half_extent: Vec2,
    },
    /// Equirectangular: longitude across the image, and latitude down it.
    Panorama,
    Cube {
        sheet: CubeLayout,
        /// The numbers of columns and rows of faces.
        grid: Vec2,
    },
}

#[derive(Clone)]
pub struct Camera {
    /// In the world, as `look_at` is.
    pub position: DVec3,
    pub look_at: DVec3,
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the commands print a camera"))]
    pub up: DVec3,
    /// `World::origin`.
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the commands print a camera"))]
    pub origin: DVec3,
    /// Right, up and forward.
    pub axes: [Vec3; 3],
    pub projection: Projection,
}

pub struct CameraRay<S: Simd> {
    pub origin: V3<S>,
    /// A unit vector.
    pub direction: V3<S>,
    /// False in the empty cells of a cube map's cross.
    pub has_ray: Mask<S>,
}

impl Camera {
    pub fn has_lens(&self) -> bool {
        matches!(self.projection, Projection::Perspective { lens_radius, .. } if lens_radius > 0.0)
    }

    /// The diameter of the circle of confusion at `distance`, in pixels of an image `height` pixels high.
    #[inline(always)]
    pub fn defocus<S: Simd>(&self, distance: F32<S>, height: u32) -> F32<S> {
        let Projection::Perspective { half_extent, lens_radius, focus_distance } = self.projection else {
            return F32::zero();
        };
        (1.0 / distance - 1.0 / focus_distance).abs() * (lens_radius * height as f32 / half_extent.y)
    }

    /// The width at the camera and the spread angle of one pixel's ray cone (Amanatides 1984; Akenine-Möller et al.
    /// 2019), in an image `height` pixels high.
    pub fn ray_cone(&self, height: u32) -> [f32; 2] {
        let whole_image = match self.projection {
            Projection::Perspective { half_extent, .. } => [0.0, 2.0 * half_extent.y],
            Projection::Orthographic { half_extent } => [2.0 * half_extent.y, 0.0],
            Projection::Panorama => [0.0, PI],
            Projection::Cube { grid, .. } => [0.0, 0.5 * PI * grid.y],
        };
        whole_image.map(|total| total / height as f32)
    }

    /// The rays through `sample`, which is in the pixel whose centre is `pixel`. Both are in screen space, which runs
    /// from -1 to 1, rightwards and down. `lens` is a point on the unit disk.
    #[inline(always)]
    pub fn generate_rays<S: Simd>(
        &self,
        pixel: [F32<S>; 2],
        sample: [F32<S>; 2],
        lens: Option<[F32<S>; 2]>,
    ) -> CameraRay<S> {
        let [x, y] = sample;
        let origin = V3::splat(self.position.as_vec3());
        let right = V3::splat(self.axes[0]);
        let up = V3::splat(self.axes[1]);
        let forward = V3::splat(self.axes[2]);
        let has_ray = Mask::splat(true);
        match self.projection {
            Projection::Perspective { half_extent, lens_radius, focus_distance } => {
                let pinhole = forward + right * (x * half_extent.x) - up * (y * half_extent.y);
                let Some([lens_x, lens_y]) = lens else {
                    return CameraRay { origin, direction: pinhole.normalize(), has_ray };
                };
                // Rays from all over the lens meet at origin + focus_distance * pinhole.
                let lens_offset = (right * lens_x + up * lens_y) * lens_radius;
                let direction = (pinhole - lens_offset * (1.0 / focus_distance)).normalize();
                CameraRay { origin: origin + lens_offset, direction, has_ray }
            }
            Projection::Orthographic { half_extent } => {
                let offset = right * (x * half_extent.x) - up * (y * half_extent.y);
                CameraRay { origin: origin + offset, direction: forward, has_ray }
            }
            Projection::Panorama => {
                CameraRay { origin, direction: panorama_direction([0.5 + 0.5 * x, 0.5 + 0.5 * y]), has_ray }
            }
            Projection::Cube { sheet, grid } => self.cube_rays(sheet, grid, pixel, sample),
        }
    }

    /// The pixel's centre picks the face, so a filter that is wider than the pixel never samples the next cell.
    #[inline(always)]
    fn cube_rays<S: Simd>(
        &self,
        sheet: CubeLayout,
        grid: Vec2,
        pixel: [F32<S>; 2],
        [x, y]: [F32<S>; 2],
    ) -> CameraRay<S> {
        let column = ((pixel[0] + 1.0) * (0.5 * grid.x)).to_int();
        let row = ((pixel[1] + 1.0) * (0.5 * grid.y)).to_int();
        let mut direction = V3::splat(self.axes[2]);
        let mut has_ray = Mask::splat(false);
        for (face, ([center, right, down], cell)) in FACES.into_iter().zip(sheet.cells).enumerate() {
            let is_on_face = column.eq(cell[0]) & row.eq(cell[1]);
            // A vertical cross holds its last face upside down.
            let sign = if face == FACES.len() - 1 && sheet.turns_last { -1.0 } else { 1.0 };
            let face_x = (x + 1.0) * grid.x - (2 * cell[0] + 1) as f32;
            let face_y = (y + 1.0) * grid.y - (2 * cell[1] + 1) as f32;
            let on_face = V3::splat(right * sign) * face_x + V3::splat(down * sign) * face_y + center;
            direction = on_face.select(is_on_face, direction);
            has_ray |= is_on_face;
        }
        CameraRay { origin: V3::splat(self.position.as_vec3()), direction: direction.normalize(), has_ray }
    }

    /// About the height of what the image shows, at the distance of `point`.
    pub fn view_height_at(&self, point: Vec3) -> f32 {
        let [width, spread] = self.ray_cone(1);
        width + spread * point.distance(self.position.as_vec3())
    }

    /// Coordinates for `point` that change about as its place in the image does, in pixels, which is `height` high.
    #[inline(always)]
    pub fn approximate_raster<S: Simd>(&self, point: V3<S>, height: u32) -> V3<S> {
        let [right, up, forward] = self.axes;
        let offset = point - self.position.as_vec3();
        let local = V3([offset.dot(right), offset.dot(up), offset.dot(forward)]);
        let [width, spread] = self.ray_cone(height);
        match self.projection {
            Projection::Perspective { .. } => V3([local.x(), local.y(), F32::zero()]) / (local.z() * spread),
            Projection::Orthographic { .. } => V3([local.x(), local.y(), F32::zero()]) * (1.0 / width),
            Projection::Panorama | Projection::Cube { .. } => local.normalize() * (1.0 / spread),
        }
    }

    /// The distance of `point` along the view axis, or from the camera if that is omnidirectional.
    #[inline(always)]
    pub fn depth<S: Simd>(&self, point: V3<S>) -> F32<S> {
        let offset = point - self.position.as_vec3();
        if matches!(self.projection, Projection::Panorama | Projection::Cube { .. }) {
            offset.length()
        } else {
            offset.dot(self.axes[2])
        }
    }
}
