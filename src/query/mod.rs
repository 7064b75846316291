//! Ray queries on a loaded scene: closest hit and occlusion, one at a time and in batches.

mod batch;
mod ray;

use self::batch::{Answers, QueryBatch};
pub use self::ray::{Ray, RayHit};
use crate::geometry::RayQuery;
use crate::parallel;
use crate::scene::Scene;
use crate::simd::F32;

/// The rays that one thread traces together. More fill the ray stream better, and fewer share out more evenly.
const BATCH_RAYS: usize = 1024;

/// Ray queries. They see geometry alone: glass, the holes of an `opacity` texture, and objects with
/// `visible: false` count as surfaces.
impl Scene {
    /// The nearest surface along `ray`.
    ///
    /// ```
    /// use raytrace::{Ray, Scene};
    ///
    /// let scene = Scene::from_ron("Scene(objects: [Plane(), Sphere(center: (0, 3, 0))])")?;
    /// let hit = scene.closest_hit(Ray::new([0.0, 10.0, 0.0], [0.0, -1.0, 0.0])).unwrap();
    /// assert_eq!((hit.object, hit.object_name), (1, "Sphere"));
    /// assert!((hit.distance - 6.0).abs() < 1e-5);
    /// # Ok::<(), raytrace::Error>(())
    /// ```
    pub fn closest_hit(&self, ray: Ray) -> Option<RayHit<'_>> {
        self.first_hit(RayQuery::ClosestHit, ray)
    }

    pub(crate) fn first_hit(&self, query: RayQuery, ray: Ray) -> Option<RayHit<'_>> {
        let mut hit = [None];
        self.query(query, &[ray], Answers::ClosestHits(&mut hit));
        hit[0]
    }

    /// Whether anything that casts shadows lies along `ray`. Visible lights and objects with `shadow: false` do not.
    ///
    /// ```
    /// use raytrace::{Ray, Scene};
    ///
    /// let scene = Scene::from_ron("Scene(objects: [Sphere()])")?;
    /// assert!(scene.is_occluded(Ray::between([-3.0, 0.0, 0.0], [3.0, 0.0, 0.0])));
    /// assert!(!scene.is_occluded(Ray::between([-3.0, 0.0, 0.0], [-2.0, 0.0, 0.0])));
    /// # Ok::<(), raytrace::Error>(())
    /// ```
    pub fn is_occluded(&self, ray: Ray) -> bool {
        let mut is_occluded = [false];
        self.query(RayQuery::AnyCaster, &[ray], Answers::Occlusions(&mut is_occluded));
        is_occluded[0]
    }

    /// [`Self::closest_hit`] for each of `rays`, in SIMD packets, on rayon's current thread pool.
    /// It is fastest when neighbours in the list are close in origin and direction.
    ///
    /// ```
    /// use raytrace::{Ray, Scene};
    ///
    /// let scene = Scene::from_ron("Scene(objects: [Sphere()])")?;
    /// let rays = [0.0, 0.5, 1.5].map(|x| Ray::new([x, 5.0, 0.0], [0.0, -1.0, 0.0]));
    /// assert_eq!(scene.closest_hits(&rays).iter().flatten().count(), 2);
    /// # Ok::<(), raytrace::Error>(())
    /// ```
    pub fn closest_hits(&self, rays: &[Ray]) -> Vec<Option<RayHit<'_>>> {
        let mut hits = vec![None; rays.len()];
        let batches = rays.chunks(BATCH_RAYS).zip(hits.chunks_mut(BATCH_RAYS));
        parallel::map(batches, |(rays, hits)| self.query(RayQuery::ClosestHit, rays, Answers::ClosestHits(hits)));
        hits
    }

    /// [`Self::is_occluded`] for each of `rays`, traced as [`Self::closest_hits`] traces them.
    ///
    /// ```
    /// use raytrace::{Ray, Scene};
    ///
    /// let scene = Scene::from_ron("Scene(objects: [Sphere()])")?;
    /// let to_lamp = [0.0, 5.0].map(|x| Ray::between([x, -2.0, 0.0], [0.0, 4.0, 0.0]));
    /// assert_eq!(scene.are_occluded(&to_lamp), [true, false]);
    /// # Ok::<(), raytrace::Error>(())
    /// ```
    pub fn are_occluded(&self, rays: &[Ray]) -> Vec<bool> {
        let mut occlusions = vec![false; rays.len()];
        let batches = rays.chunks(BATCH_RAYS).zip(occlusions.chunks_mut(BATCH_RAYS));
        parallel::map(batches, |(rays, occlusions)| {
            self.query(RayQuery::AnyCaster, rays, Answers::Occlusions(occlusions))
        });
        occlusions
    }

    /// The camera's ray through a point of the image, from the centre of the lens. (0, 0) is the image's top left
    /// corner, so the centre of that pixel is (0.5, 0.5).
    ///
    /// `None` outside the image, and in the empty cells of a `Cube` camera's cross.
    ///
    /// ```
    /// let scene = raytrace::Scene::from_ron("Scene(image: (size: (64, 36)), objects: [Sphere()])")?;
    /// let pick = |x, y| scene.closest_hit(scene.camera_ray(x, y)?);
    /// assert!(pick(32.0, 18.0).is_some() && pick(0.5, 0.5).is_none());
    /// # Ok::<(), raytrace::Error>(())
    /// ```
    pub fn camera_ray(&self, x: f32, y: f32) -> Option<Ray> {
        let [width, height] = self.size().map(|side| side as f32);
        if !((0.0..width).contains(&x) && (0.0..height).contains(&y)) {
            return None;
        }
        let screen = [F32(2.0 * x / width - 1.0), F32(2.0 * y / height - 1.0)];
        let ray = self.world.camera.generate_rays::<f32>(screen, screen, None);
        let origin = ray.origin.lane(0).as_dvec3() + self.world.origin;
        ray.has_ray.any().then(|| Ray { origin, ..Ray::new([0.0; 3], ray.direction.lane(0)) })
    }

    fn query<'w>(&'w self, query: RayQuery, rays: &[Ray], answers: Answers<'_, 'w>) {
        self.instruction_set.run(QueryBatch { world: &self.world, query, rays, answers });
    }
}
