//! Where the image is blurred by motion. The denoiser has no guides there, since they would be as noisy as the light.

use super::camera::Camera;
use crate::geometry::{Geometry, Instance, RayPacket};
use crate::math::Bounds;
use crate::simd::{F32, Mask, Simd};

/// More boxes leave more of the background its guides, and every ray is tested against each.
const MAX_BOXES: usize = 32;
/// A point that the camera's motion takes across this many pixels is blurred.
const MIN_BLUR: f32 = 2.0;
/// The camera is compared with its first place at this many others, in case it comes back.
const CAMERA_STOPS: usize = 4;

pub struct Motion {
    /// They hold all the places of each instance that moves.
    swept: Vec<Bounds>,
    /// There are none if it holds still.
    cameras: Vec<Camera>,
}

impl Motion {
    pub fn of(moments: &[(&Geometry, &Camera)]) -> Self {
        let first = &moments[0].0.instances;
        let mut swept = vec![Bounds::EMPTY; first.len()];
        for (geometry, _) in moments.iter().filter(|(geometry, _)| !std::ptr::eq(&geometry.instances, first)) {
            for ((swept, before), after) in swept.iter_mut().zip(first).zip(&geometry.instances) {
                if has_moved(before, after) {
                    *swept = swept.union(before.bounds).union(after.bounds);
                }
            }
        }
        swept.retain(|bounds| !bounds.is_empty());
        let swept = Bounds::clusters(&swept, MAX_BOXES).into_iter().map(|(bounds, _)| bounds).collect();
        let stops = (0..=CAMERA_STOPS).map(|stop| moments[stop * (moments.len() - 1) / CAMERA_STOPS].1);
        let mut cameras: Vec<Camera> = stops.cloned().collect();
        let view = |camera: &Camera| (camera.position, camera.axes, camera.ray_cone(1));
        if cameras.iter().all(|camera| view(camera) == view(&cameras[0])) {
            cameras.clear();
        }
        Self { swept, cameras }
    }

    /// The rays that pass a moving object within `t_max`.
    #[inline(always)]
    pub fn meets<S: Simd>(&self, rays: &RayPacket<S>, t_max: F32<S>) -> Mask<S> {
        let mut meets = Mask::splat(false);
        for bounds in &self.swept {
            let [near, far] = rays.interval_in(bounds);
            meets |= near.le(far.min(t_max));
        }
        meets
    }

    /// The camera rays whose hit at `distance` the camera's motion blurs, in an image `height` pixels high.
    #[inline(always)]
    pub fn camera_blurs<S: Simd>(&self, rays: &RayPacket<S>, distance: F32<S>, height: u32) -> Mask<S> {
        /// The sky is as good as this far.
        const FAR: f32 = 1e15;
        let mut blurs = Mask::splat(false);
        let Some((first, others)) = self.cameras.split_first() else { return blurs };
        let point = rays.origin + rays.direction * distance.min(FAR);
        let start = first.approximate_raster(point, height);
        for camera in others {
            blurs |= (camera.approximate_raster(point, height) - start).length().gt(MIN_BLUR);
        }
        blurs
    }
}

fn has_moved(before: &Instance, after: &Instance) -> bool {
    let place = |instance: &Instance| (instance.space.to_world, instance.space.origin, instance.bounds);
    place(before) != place(after)
}
