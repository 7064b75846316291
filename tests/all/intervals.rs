//! Where rays enter and leave solids and the iterated shapes, against their formulas in double precision.

use fastrand::Rng;
use glam::DVec3;
use raytrace::Ray;

use crate::support::solids::{Model, between, crossings, random_vector};
use crate::support::{CUBE, Folder, assert_near, scene};

/// Random trees for each property.
const SEEDS: u64 = 150;

fn folder_with_cubes() -> Folder {
    let reversed = |line: &str| match line.strip_prefix("f ") {
        Some(corners) => format!("f {}\n", corners.split(' ').rev().collect::<Vec<_>>().join(" ")),
        None => format!("{line}\n"),
    };
    let folder = Folder::new();
    folder.write("cube.obj", CUBE).write("inside_out.obj", CUBE.lines().map(reversed).collect::<String>());
    folder
}

/// From `distance` away, or from anywhere within that, toward a point within `reach` of the origin. Some run along an axis.
fn random_rays(random: &mut Rng, count: usize, distance: f64, reach: f64) -> Vec<[DVec3; 2]> {
    let ray = |index: usize| {
        let direction =
            if index.is_multiple_of(8) { -DVec3::AXES[index % 3] } else { random_vector(random, 1.0).normalize() };
        let back = if index % 4 == 1 { distance * random.f64() } else { distance };
        [random_vector(random, reach) - direction * back, direction].map(|vector| vector.as_vec3().as_dvec3())
    };
    (0..count).map(ray).collect()
}

/// Checks points along each ray that are `margin` clear of any surface, and that each hit is within `margin` of one.
/// Returns how many were outside and inside.
fn check_intervals(folder: &Folder, model: &Model, rays: &[[DVec3; 2]], length: f64, margin: f64) -> [usize; 2] {
    const POINTS: u32 = 40;
    let scene = folder.load(&format!("image: (size: (4, 4)), ambient: 1, objects: [{}]", model.ron));
    let mut counts = [0; 2];
    for (ray @ &[origin, direction], found) in rays.iter().zip(crossings(&scene, rays)) {
        let distance_at = |t: f64| (model.distance)(origin + direction * t);
        let context = || format!("{ray:?} finds {found:?} in {}", model.ron);
        let found_near: Vec<f64> = found.iter().map(|&(t, _)| t).filter(|&t| t < length).collect();
        assert!(found_near.iter().all(|&t| distance_at(t).abs() < margin), "a hit is off the surface: {}", context());
        let middles = found_near.array_windows().map(|[from, to]| 0.5 * (from + to));
        let spread = (0..POINTS).map(|step| length * (f64::from(step) + 0.5) / f64::from(POINTS));
        for t in spread.chain(middles).filter(|&t| distance_at(t).abs() > margin) {
            // A ray is on the side that it leaves at its next hit. With no more, it stays on the side where it started.
            let is_inside = match found.iter().find(|&&(crossing, _)| crossing > t) {
                Some(&(_, enters)) => !enters,
                None => distance_at(found.last().map_or(0.0, |&(last, _)| last + margin)) < 0.0,
            };
            assert_eq!(is_inside, distance_at(t) < 0.0, "at {t}, {}", context());
            counts[usize::from(is_inside)] += 1;
        }
    }
    counts
}

fn placed_shape(random: &mut Rng) -> Model {
    let mirror = if random.u8(..4) == 0 { DVec3::new(-1.0, 1.0, 1.0) } else { DVec3::ONE };
    let scale = (random_vector(random, 0.4) + 1.0) * mirror;
    let degrees = if random.bool() { random_vector(random, 180.0) } else { DVec3::ZERO };
    Model::random_shape(random).transformed(scale, degrees, random_vector(random, 0.7))
}

#[test]
fn a_point_is_inside_by_the_ray_intervals_exactly_when_the_formula_says_so() {
    let folder = folder_with_cubes();
    let mut totals = [0; 2];
    for seed in 0..SEEDS {
        let random = &mut Rng::with_seed(seed);
        let model = Model::random_tree(random, 1 + seed as u32 % 4, placed_shape);
        let model =
            model.transformed(DVec3::new(1.0, 0.8, 1.2), random_vector(random, 180.0), random_vector(random, 0.3));
        let counts = check_intervals(&folder, &model, &random_rays(random, 200, 4.0, 1.0), 8.0, 2e-3);
        totals = [0, 1].map(|side| totals[side] + counts[side]);
    }
    assert!(totals.iter().all(|&count| count > 100_000), "{totals:?}");
}

/// The same box, as any of the kinds that can be one, with its corners on whole numbers from -2 to 2.
fn box_on_grid(random: &mut Rng) -> Model {
    let min = DVec3::from([(); 3].map(|()| f64::from(random.i8(-2..=0))));
    let size = DVec3::from([(); 3].map(|()| f64::from(random.i8(1..=2))));
    let square = vec![[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
    match random.u8(..4) {
        0 => Model::cube_mesh("cube.obj").transformed(size * 0.5, DVec3::ZERO, min + size * 0.5),
        1 => Model::extrusion(square, Vec::new()).transformed(size, DVec3::ZERO, min),
        _ => Model::cuboid(min, min + size),
    }
}

/// Every face is flush with many others, and the turn makes rounding set them all a little apart.
#[test]
fn flush_faces_leave_no_skin() {
    const STEP: f64 = 1e-3;
    let folder = folder_with_cubes();
    let mut hit_count = 0;
    for seed in 0..SEEDS {
        let random = &mut Rng::with_seed(seed);
        let scale = libm::pow(10.0, between(random, -3.0, 3.0));
        let tree = Model::random_tree(random, 3, box_on_grid);
        let turned = tree.transformed(DVec3::splat(0.7), random_vector(random, 180.0), random_vector(random, 0.3));
        let model = Model::combined("Union", vec![turned]).transformed(DVec3::splat(scale), DVec3::ZERO, DVec3::ZERO);
        let scene = folder.load(&format!("image: (size: (4, 4)), ambient: 1, objects: [{}]", model.ron));
        let rays = random_rays(random, 200, 30.0 * scale, scale);
        for (ray @ &[origin, direction], found) in rays.iter().zip(crossings(&scene, &rays)) {
            // A true surface has the solid on one side and the air on the other. A skin has the same on both.
            let is_boundary = |t: f64| {
                let point = origin + direction * t;
                let corners = (0..27).map(|n| DVec3::new((n % 3).into(), (n / 3 % 3).into(), (n / 9).into()) - 1.0);
                let sides: Vec<bool> =
                    corners.map(|corner| (model.distance)(point + corner * (STEP * scale)) < 0.0).collect();
                sides.contains(&true) && sides.contains(&false)
            };
            for &(t, _) in &found {
                assert!(is_boundary(t), "{ray:?} meets a skin at {t} in {}", model.ron);
            }
            hit_count += found.len();
        }
    }
    assert!(hit_count > 10_000, "{hit_count}");
}

#[test]
fn a_deep_chain_of_operations_is_traced() {
    let random = &mut Rng::with_seed(1);
    let mut model = Model::cuboid(DVec3::NEG_ONE, DVec3::ONE);
    for level in 0..60 {
        let ring =
            Model::torus(0.5, 0.2).transformed(DVec3::ONE, random_vector(random, 180.0), random_vector(random, 1.0));
        model = Model::combined(["Union", "Difference"][level % 2], vec![model, ring]);
    }
    let [outside, inside] = check_intervals(&Folder::new(), &model, &random_rays(random, 200, 4.0, 1.0), 8.0, 2e-3);
    assert!(outside.min(inside) > 1000, "{outside}, {inside}");
}

/// A ray that is aimed at the middle of the tube must hit it, however thin it is, and one that passes clear must not.
#[test]
fn a_thin_torus_has_no_holes_or_specks_from_far_away() {
    let random = &mut Rng::with_seed(2);
    for (tube, distance) in [(0.3, 1e4), (0.01, 1e3), (1e-3, 100.0), (1e-4, 5.0)] {
        let model = Model::torus(1.0, tube);
        let scene = scene(&format!("objects: [{}]", model.ron));
        let mut counts = [0; 2];
        for _ in 0..1500 {
            let direction = random_vector(random, 1.0).normalize().as_vec3();
            let target = random_vector(random, 1.0).with_y(0.0).normalize() + random_vector(random, 1.5 * tube);
            let origin = (target - direction.as_dvec3() * distance).as_vec3();
            let ray = Ray::new(origin, direction);
            let at = |t: f64| (model.distance)(origin.as_dvec3() + DVec3::from(ray.direction().map(f64::from)) * t);
            // The distance field is exact, so steps of its size pass nothing.
            let [mut t, mut lowest] = [distance - 3.0, f64::INFINITY];
            while t < distance + 3.0 {
                lowest = lowest.min(at(t));
                t += at(t).max(0.02 * tube);
            }
            let hit = scene.closest_hit(ray);
            if lowest.abs() > 0.05 * tube {
                assert_eq!(hit.is_some(), lowest < 0.0, "{ray:?} on {}", model.ron);
                counts[usize::from(hit.is_some())] += 1;
            }
            if let Some(hit) = hit {
                assert_near((model.distance)(hit.point.map(f64::from).into()) as f32, 0.0, 1e-6);
            }
        }
        assert!(counts.iter().all(|&count| count > 100), "{counts:?}");
    }
}

#[test]
fn a_smooth_lathe_passes_through_its_points_and_is_watertight() {
    let random = &mut Rng::with_seed(3);
    for _ in 0..30 {
        let mut profile: Vec<[f64; 2]> =
            (0..7).map(|row| [between(random, 0.3, 1.0), f64::from(row) / 3.0 - 1.0]).collect();
        profile[6][0] *= f64::from(random.u8(..2));
        let scene = scene(&format!("objects: [Lathe(smooth: true, profile: {profile:?})]"));
        for &[radius, y] in &profile[1..6] {
            let hit = scene.closest_hit(Ray::new([0.0, y as f32, 0.0], [0.6, 0.0, 0.8])).unwrap();
            assert_near(hit.distance, radius as f32, 1e-5);
            assert!(!hit.front_face);
        }
        let rays: Vec<_> =
            random_rays(random, 400, 5.0, 0.8).into_iter().filter(|[origin, _]| origin.length() > 2.0).collect();
        for (ray, found) in rays.iter().zip(crossings(&scene, &rays)) {
            let alternates =
                found.iter().zip([true, false].iter().cycle()).all(|((_, enters), expected)| enters == expected);
            assert!(alternates && found.len() % 2 == 0, "{ray:?} finds {found:?} in {profile:?}");
        }
    }
}

#[test]
fn a_smooth_lathe_through_points_of_a_circle_is_a_ball() {
    let on_circle = |step: u8| libm::sincos(f64::from(step) * std::f64::consts::PI / 16.0);
    let profile: Vec<[f64; 2]> = (0..=16).map(on_circle).map(|(sin, cos)| [(sin * 1e9).round() / 1e9, -cos]).collect();
    let ball = Model {
        ron: format!("Lathe(smooth: true, profile: {profile:?})"),
        distance: Box::new(|point| point.length() - 1.0),
    };
    let rays = random_rays(&mut Rng::with_seed(4), 1000, 3.0, 1.0);
    // Straight lines between those points would be off by 0.005.
    let [outside, inside] = check_intervals(&Folder::new(), &ball, &rays, 6.0, 1e-3);
    assert!(outside.min(inside) > 1000, "{outside}, {inside}");
}
