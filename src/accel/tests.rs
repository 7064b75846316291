//! The trees against brute force, on every instruction set.

use fastrand::Rng;
use glam::{DVec3, Vec3};

use super::{Blas, HitPacket, LocalRays, NONE, RayStream};
use crate::simd::{InstructionSet, Mask, PACKET, Task, U32, V3, Wide, kernel};

type Ray = (Vec3, Vec3);

/// For each ray: the distance to the nearest triangle and its index, and whether any was found by the other search.
struct Search<'a>(&'a Blas, &'a [Ray]);

impl Task for Search<'_> {
    type Output = Vec<(Option<(f32, usize)>, bool)>;

    fn run<S: Wide>(self) -> Self::Output {
        kernel!(S, {
            let (Self(tree, rays), mut stream) = (self, RayStream::<S>::new());
            let mut nearest = vec![HitPacket::within(f32::INFINITY.into(), Mask::splat(true)); rays.len() / PACKET];
            let mut any = nearest.clone();
            for (index, packet) in rays.chunks(PACKET).enumerate() {
                let (mut origin, mut direction) = (V3::zero(), V3::zero());
                for (lane, ray) in packet.iter().enumerate() {
                    origin.set_lane(lane, ray.0);
                    direction.set_lane(lane, ray.1);
                }
                let local = LocalRays::new(origin, direction, U32::splat(NONE));
                stream.intersect::<false>(tree, 0, &local, Mask::splat(true), &mut nearest, index);
                stream.flush::<false>(&mut nearest);
                stream.intersect::<true>(tree, 0, &local, Mask::splat(true), &mut any, index);
                stream.flush::<true>(&mut any);
            }
            let result = |ray: usize| {
                let (hits, lane) = (&nearest[ray / PACKET], ray % PACKET);
                let hit = (hits.instance.lane(lane) != NONE)
                    .then(|| (hits.distance.lane(lane), tree.triangle_index(hits.primitive.lane(lane))));
                (hit, any[ray / PACKET].instance.lane(lane) != NONE)
            };
            (0..rays.len()).map(result).collect()
        })
    }
}

/// Searches on each instruction set, and checks that all agree to the bit.
fn search(corners: &[[Vec3; 3]], rays: &[Ray]) -> Vec<Option<(f32, usize)>> {
    let indices: Vec<[u32; 3]> = (0..corners.len() as u32).map(|at| [3 * at, 3 * at + 1, 3 * at + 2]).collect();
    let tree = Blas::build(corners.as_flattened(), &indices);
    let results: Vec<_> = InstructionSet::all().map(|set| set.run(Search(&tree, rays))).collect();
    assert!(results.iter().all(|result| *result == results[0]));
    assert!(results[0].iter().all(|(nearest, any)| nearest.is_some() == *any));
    results[0].iter().map(|(nearest, _)| *nearest).collect()
}

fn point(random: &mut Rng) -> Vec3 {
    Vec3::new(random.f32(), random.f32(), random.f32()) * 2.0 - 1.0
}

/// Möller and Trumbore's test in double precision: the distance, and the least barycentric weight.
fn crossing(corners: [Vec3; 3], (origin, direction): Ray) -> (f64, f64) {
    let ([a, b, c], direction): ([DVec3; 3], _) = (corners.map(|corner| corner.as_dvec3()), direction.as_dvec3());
    let (across, from) = (direction.cross(c - a), origin.as_dvec3() - a);
    let [u, v, distance] = [from.dot(across), direction.dot(from.cross(b - a)), (c - a).dot(from.cross(b - a))]
        .map(|x| x / across.dot(b - a));
    (distance, u.min(v).min(1.0 - u - v))
}

#[test]
fn traversal_equals_brute_force() {
    let mut random = Rng::with_seed(7);
    for (count, size) in [(1, 1.0), (9, 1.0), (300, 0.4), (4000, 0.05)] {
        let mut triangle = |at: usize| {
            let (center, size) = (point(&mut random), if at % 997 == 996 { 1.0 } else { size });
            [(); 3].map(|()| center + point(&mut random) * size)
        };
        let triangles: Vec<[Vec3; 3]> = (0..count).map(&mut triangle).collect();
        // Packets of every tightness take each way down the tree.
        let mut rays = Vec::new();
        for packet in 0..96 {
            let (origin, spread) = (point(&mut random) * 1.5, [0.0, 1e-4, 3e-3, 0.015, 1.0, 1e-3][packet % 6]);
            let direction = (triangles[packet % count].iter().sum::<Vec3>() / 3.0 - origin).normalize();
            rays.extend(
                (0..PACKET).map(|_| (origin + point(&mut random) * spread, direction + point(&mut random) * spread)),
            );
        }
        let found = search(&triangles, &rays);
        assert!(found.iter().flatten().count() > rays.len() / 2);
        for (&ray, found) in rays.iter().zip(found) {
            let crossings = triangles.iter().map(|&corners| crossing(corners, ray));
            let surely = crossings
                .filter(|&(distance, inside)| distance > 1e-5 && inside > 1e-4)
                .map(|hit| hit.0)
                .fold(f64::INFINITY, f64::min);
            assert!(
                found.map_or(f64::INFINITY, |hit| hit.0.into()) <= surely + 1e-4,
                "{ray:?} missed a hit at {surely}"
            );
            if let Some((distance, index)) = found {
                let (exact, inside) = crossing(triangles[index], ray);
                assert!(inside > -1e-3 && (exact - f64::from(distance)).abs() < 1e-3, "{ray:?} has a false hit");
            }
        }
    }
}

/// A closed, lumpy ball.
fn ball(center: Vec3, radius: f32) -> Vec<[Vec3; 3]> {
    let place = |cell: Vec3| {
        center + cell.normalize() * (radius * (1.0 + 0.02 * (cell.dot(Vec3::new(3.0, 5.0, 7.0)).abs() % 4.0)))
    };
    let mut triangles = Vec::new();
    for (face, cell) in (0..6).flat_map(|face| (0..256).map(move |cell| (face, cell))) {
        let [a, b, c, d] = [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(x, y)| {
            let mut corner =
                [if face < 3 { 8.0 } else { -8.0 }, (cell % 16 + x - 8) as f32, (cell / 16 + y - 8) as f32];
            corner.rotate_right(face % 3);
            place(corner.into())
        });
        triangles.extend([[a, b, c], [a, c, d]]);
    }
    triangles
}

#[test]
fn closed_meshes_are_watertight_at_any_scale_and_place() {
    let mut random = Rng::with_seed(11);
    for (center, radius) in
        [(Vec3::ZERO, 1.0), (Vec3::new(1e4, -3e4, 2e4), 3.0), (Vec3::ZERO, 1e-12), (Vec3::splat(1e13), 1e12)]
    {
        let (triangles, mut rays) = (ball(center, radius), Vec::new());
        for packet in 0..400 {
            // At corners and edges, where the holes would be.
            let (origin, mut aim) = (center + point(&mut random) * (radius * 0.4), random.usize(..triangles.len()));
            for lane in 0..PACKET {
                aim = if packet % 2 == 0 { aim } else { random.usize(..triangles.len()) };
                let along = if lane < 4 { 0.0 } else { random.f32() * [1.0, 1e-2][packet / 2 % 2] };
                rays.push((origin, (triangles[aim][0].lerp(triangles[aim][1 + lane % 2], along) - origin).normalize()));
            }
        }
        rays.extend((0..PACKET).map(|lane| (center, Vec3::AXES[lane % 3] * if lane % 2 == 0 { 1.0 } else { -1.0 })));
        assert!(search(&triangles, &rays).iter().all(Option::is_some), "a leak at {center}");
    }
}

#[test]
fn the_triangle_that_stopped_one_packet_stops_only_the_rays_of_the_next_that_hit_it() {
    let tiles: Vec<_> =
        (0..40).map(|at| [Vec3::ZERO, Vec3::X, Vec3::Y].map(|corner| corner + Vec3::X * (2 * at) as f32)).collect();
    // A sweep along the row, in steps that leave whole packets, parts of packets and none under a tile.
    let rays: Vec<Ray> =
        (0..400 * PACKET).map(|at| (Vec3::new(0.003 + at as f32 / 80.0, 0.25, 1.0), Vec3::NEG_Z)).collect();
    for (ray, found) in rays.iter().zip(search(&tiles, &rays)) {
        assert_eq!(found.is_some(), ray.0.x % 2.0 < 0.75, "{ray:?}");
    }
}

#[test]
fn a_tiny_triangle_among_large_ones_is_found() {
    let mut triangles = ball(Vec3::ZERO, 100.0);
    triangles.push([Vec3::ZERO, Vec3::X * 1e-9, Vec3::Y * 1e-9]);
    let found = search(&triangles, &[(Vec3::new(2e-10, 2e-10, 1.0), Vec3::NEG_Z); PACKET]);
    assert_eq!(found[0].map(|(_, index)| index), Some(triangles.len() - 1));
}

#[test]
fn the_first_of_coincident_triangles_wins_and_flat_ones_are_left_out() {
    let mut triangles = vec![[Vec3::ZERO, Vec3::X, Vec3::Y]; 20_000];
    triangles[..3].fill([Vec3::ZERO, Vec3::ONE, Vec3::ONE]);
    assert_eq!(search(&triangles, &[(Vec3::new(0.25, 0.25, 2.0), Vec3::NEG_Z); PACKET])[0], Some((2.0, 3)));
}
