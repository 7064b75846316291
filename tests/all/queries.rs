//! Ray queries, against brute force, closed forms and the renderer's own passes.

use fastrand::Rng;
use raytrace::glam::{DVec3, Vec3};
use raytrace::{Loader, Pass, Ray, Scene, TriangleMesh};

fn random_point(random: &mut Rng) -> Vec3 {
    Vec3::from([0; 3].map(|_| 2.0 * random.f32() - 1.0))
}

/// Möller and Trumbore (1997), in double precision: the distance, and the least barycentric weight.
fn intersect(ray: &Ray, triangle: &[Vec3; 3]) -> (f64, f64) {
    let [a, b, c] = triangle.map(|corner| corner.as_dvec3());
    let direction = Vec3::from(ray.direction()).as_dvec3();
    let offset: DVec3 = Vec3::from(ray.origin()).as_dvec3() - a;
    let determinant = direction.cross(c - a).dot(b - a);
    let u = direction.cross(c - a).dot(offset) / determinant;
    let v = offset.cross(b - a).dot(direction) / determinant;
    (offset.cross(b - a).dot(c - a) / determinant, u.min(v).min(1.0 - u - v))
}

#[test]
fn queries_on_a_triangle_soup_agree_with_brute_force() {
    let mut random = Rng::with_seed(5);
    let mut random_triangle = || {
        let center = random_point(&mut random);
        [0; 3].map(|_| center + 0.3 * random_point(&mut random))
    };
    let triangles: Vec<[Vec3; 3]> = (0..200).map(|_| random_triangle()).collect();
    let mesh = TriangleMesh::new(triangles.concat(), (0..200).map(|index| [3 * index, 3 * index + 1, 3 * index + 2]));
    let scene = Loader::new().mesh("soup", mesh).parse(r#"Scene(objects: [Mesh(file: "soup")])"#).unwrap();
    // More than one batch, and not a whole number of packets.
    let limits: Vec<f32> = (0..2501).map(|_| 3.0 * random.f32()).collect();
    let mut random_ray = || Ray::new(random_point(&mut random), 7.0 * random_point(&mut random));
    let rays: Vec<Ray> = limits.iter().map(|&limit| random_ray().with_max_distance(limit)).collect();
    let hits = scene.closest_hits(&rays);
    let occlusions = scene.are_occluded(&rays);
    assert!((500..2000).contains(&hits.iter().flatten().count()));
    for (index, ray) in rays.iter().enumerate() {
        let candidates = triangles.iter().map(|triangle| intersect(ray, triangle)).enumerate();
        let expected = candidates
            .filter(|&(_, (distance, weight))| weight >= 0.0 && (0.0..limits[index].into()).contains(&distance))
            .min_by(|a, b| a.1.0.total_cmp(&b.1.0));
        assert_eq!(hits[index].and_then(|hit| hit.triangle), expected.map(|(triangle, _)| triangle), "{ray:?}");
        assert_eq!((hits[index], occlusions[index]), (scene.closest_hit(*ray), scene.is_occluded(*ray)));
        assert_eq!(occlusions[index], expected.is_some());
        let (Some(hit), Some((triangle, (distance, _)))) = (hits[index], expected) else { continue };
        let corners = triangles[triangle].iter().zip(hit.barycentrics.unwrap());
        let point: Vec3 = corners.map(|(corner, weight)| *corner * weight).sum();
        assert!((f64::from(hit.distance) - distance).abs() < 1e-4 && point.distance(hit.point.into()) < 1e-4);
    }
}

#[test]
fn a_hit_on_a_transformed_sphere_has_its_closed_form() {
    let text = r#"Scene(materials: {"ice": Glass()}, objects: [
        Group(objects: [Plane(point: (0, -9, 0))]),
        Sphere(material: "ice", transform: (scale: (2, 1, 1), translate: (0, 0, -5))),
    ])"#;
    let scene = Scene::from_ron(text).unwrap();
    let hit = scene.closest_hit(Ray::new([1.2, 0.0, 0.0], [0.0, 0.0, -1e-30])).unwrap();
    assert_eq!((hit.object, hit.object_name, hit.material_name), (1, "Sphere", "ice"));
    assert!(hit.front_face && hit.uv.is_some() && hit.triangle.is_none());
    assert!((hit.distance - 4.2).abs() < 2e-6, "{}", hit.distance);
    assert!(Vec3::from(hit.shading_normal).abs_diff_eq(Vec3::new(0.3, 0.0, 0.8).normalize(), 1e-5));
}

#[test]
fn spawned_rays_never_hit_their_own_point_at_any_scale() {
    let mut random = Rng::with_seed(6);
    for radius in [1e-4f32, 1.0, 1e6] {
        let center = Vec3::splat(30.0 * radius);
        let scene =
            Scene::from_ron(&format!("Scene(objects: [Sphere(center: {:?}, radius: {radius})])", center.to_array()));
        let scene = scene.unwrap();
        for _ in 0..300 {
            let outward = random_point(&mut random).normalize();
            let hit = scene.closest_hit(Ray::new(center + 3.0 * radius * outward, -outward)).unwrap();
            let direction = (outward + 0.5 * random_point(&mut random)).normalize();
            assert!(!scene.is_occluded(hit.spawn_ray(direction)));
            let chord = scene.closest_hit(hit.spawn_ray(-direction)).unwrap().distance;
            assert!((chord / radius - 2.0 * direction.dot(outward)).abs() < 1e-3);
        }
    }
}

#[test]
fn a_point_far_from_the_origin_and_its_viewer_see_each_other() {
    let text = "Scene(image: (size: (64, 64)), objects: [Sphere(center: (1000, 0, 0))],
        camera: Perspective(position: (1001.863, 1.487, 4.016), look_at: (999.929, -0.253, 0.149), fov: 40))";
    let scene = Scene::from_ron(text).unwrap();
    let rays = (0..64 * 64).filter_map(|pixel| scene.camera_ray((pixel % 64) as f32, (pixel / 64) as f32));
    let hits: Vec<_> = rays.filter_map(|ray| Some((ray.origin(), scene.closest_hit(ray)?))).collect();
    assert!(hits.len() > 1000);
    for (eye, hit) in hits {
        assert!(
            !scene.is_occluded(Ray::between(eye, hit.point)) && !scene.is_occluded(hit.spawn_ray_to(eye)),
            "{hit:?}"
        );
    }
}

#[test]
fn camera_rays_pick_what_the_id_pass_shows() {
    let text =
        "Scene(image: (size: (40, 24)), objects: [Sphere(), Box(min: (1, 0, 0), max: (2, 2, 1)), Disk(radius: 2)])";
    for camera in ["Perspective()", "Orthographic()", "Panorama(position: (0, 1, 2))"] {
        let scene = Loader::new().set(format!("camera={camera}")).parse(text).unwrap();
        let ids = scene.render_pass(Pass::Id);
        let mut seen = [false; 4];
        for (x, y) in (0..24).flat_map(|y| (0..40).map(move |x| (x, y))) {
            let hit = scene.closest_hit(scene.camera_ray(x as f32 + 0.5, y as f32 + 0.5).unwrap());
            let id = hit.map_or(0, |hit| hit.object + 1);
            assert_eq!(id as f32, ids.pixel(x, y)[0], "{camera} at {x},{y}");
            seen[id] = true;
        }
        assert_eq!(seen, [true; 4], "{camera}");
        assert_eq!([(40.0, 0.0), (0.0, -0.1), (f32::NAN, 0.0)].map(|(x, y)| scene.camera_ray(x, y)), [None; 3]);
    }
}

#[test]
fn a_ray_that_is_no_ray_hits_nothing_and_spoils_no_other() {
    let scene = Scene::from_ron("Scene(objects: [Sphere(), Plane(point: (0, -2, 0))])").unwrap();
    let good = Ray::new(Vec3::ZERO, Vec3::NEG_Y);
    let rays = [
        Ray::new(Vec3::ZERO, Vec3::ZERO),
        Ray::new(Vec3::NAN, Vec3::X),
        Ray::new(Vec3::ZERO, Vec3::INFINITY),
        Ray::between(Vec3::X, Vec3::X),
        good.with_max_distance(-1.0),
        good.with_max_distance(f32::NAN),
        good,
    ];
    let expected = [false, false, false, false, false, false, true];
    assert_eq!(scene.are_occluded(&rays), expected);
    assert_eq!(scene.closest_hits(&rays).iter().map(Option::is_some).collect::<Vec<_>>(), expected);
    assert!(scene.closest_hits(&[]).is_empty());
    assert!(Scene::from_ron("Scene()").unwrap().closest_hit(good).is_none());
}

#[test]
fn only_shadow_casters_occlude() {
    let scene = Scene::from_ron("Scene(objects: [Sphere(shadow: false), Plane(point: (0, -2, 0))])").unwrap();
    let to_floor = Ray::between([0.0, 3.0, 0.0], [0.0, -2.0, 0.0]);
    assert!(scene.closest_hit(to_floor).is_some() && !scene.is_occluded(to_floor));
    assert!(scene.is_occluded(to_floor.with_max_distance(5.1)));
}
