//! BLAS traversal against brute force, on every instruction set.

use fastrand::Rng;
use glam::Vec3;

use super::blas::Blas;
use super::bundle::MAX_PACKETS;
use super::rays::{HitPacket, LocalRays, NONE};
use super::stream::{RayStream, is_coherent};
use crate::simd::{InstructionSet, Mask, PACKET, Task, U32, V3, Wide, kernel};

#[derive(Clone, Copy, Debug)]
struct TestRay {
    origin: Vec3,
    direction: Vec3,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct ClosestHit {
    t: f32,
    triangle: usize,
}

/// What a stream found for some rays.
#[derive(PartialEq)]
struct Traced {
    /// For each ray.
    closest: Vec<Option<ClosestHit>>,
    /// For each ray, the answer of the any-hit query.
    occluded: Vec<bool>,
    /// How many packets traversed as packets, and not as single rays.
    coherent_packets: usize,
}

struct TraceRays<'a> {
    blas: &'a Blas,
    rays: &'a [TestRay],
}

impl Task for TraceRays<'_> {
    type Output = Traced;

    fn run<S: Wide>(self) -> Traced {
        let Self { blas, rays } = self;
        kernel!(S, {
            let all = Mask::<S>::splat(true);
            let mut packets = Vec::new();
            let mut coherent_packets = 0;
            for packet in rays.chunks(PACKET) {
                let mut origin = V3::zero();
                let mut direction = V3::zero();
                for (lane, ray) in packet.iter().enumerate() {
                    origin.set_lane(lane, ray.origin);
                    direction.set_lane(lane, ray.direction);
                }
                let packet = LocalRays::new(origin, direction, U32::splat(NONE));
                coherent_packets += usize::from(is_coherent(blas, &packet, all));
                packets.push(packet);
            }

            // As in a render, each query is flushed only at its end, so that rays of many packets are interleaved.
            let mut stream = RayStream::<S>::new();
            let mut closest = vec![HitPacket::within(f32::INFINITY.into(), all); packets.len()];
            let mut any = closest.clone();
            for (index, packet) in packets.iter().enumerate() {
                stream.intersect::<false>(blas, 0, packet, all, &mut closest, index);
            }
            stream.flush::<false>(&mut closest);
            for (index, packet) in packets.iter().enumerate() {
                stream.intersect::<true>(blas, 0, packet, all, &mut any, index);
            }
            stream.flush::<true>(&mut any);

            let closest_hit = |ray: usize| {
                let hits = &closest[ray / PACKET];
                let lane = ray % PACKET;
                hits.found().has(lane).then(|| ClosestHit {
                    t: hits.distance.lane(lane),
                    triangle: blas.triangle_index(hits.primitive.lane(lane)),
                })
            };
            Traced {
                closest: (0..rays.len()).map(closest_hit).collect(),
                occluded: (0..rays.len()).map(|ray| any[ray / PACKET].found().has(ray % PACKET)).collect(),
                coherent_packets,
            }
        })
    }
}

fn build(triangles: &[[Vec3; 3]]) -> Blas {
    let indices: Vec<[u32; 3]> = (0..triangles.len() as u32).map(|n| [3 * n, 3 * n + 1, 3 * n + 2]).collect();
    Blas::build(triangles.as_flattened(), &indices)
}

/// Traces whole packets on each instruction set. Checks that the sets agree exactly, and that the two queries do.
fn trace(triangles: &[[Vec3; 3]], rays: &[TestRay]) -> Traced {
    assert!(!rays.is_empty() && rays.len().is_multiple_of(PACKET));
    let blas = &build(triangles);
    let mut sets = InstructionSet::all();
    let baseline = sets.next().expect("every processor has the baseline").run(TraceRays { blas, rays });
    for set in sets {
        assert!(set.run(TraceRays { blas, rays }) == baseline, "{} differs from the baseline", set.name());
    }
    for ((ray, closest), &occluded) in rays.iter().zip(&baseline.closest).zip(&baseline.occluded) {
        assert_eq!(closest.is_some(), occluded, "the two queries disagree on {ray:?}");
    }
    baseline
}

/// A point in the cube from -1 to 1.
fn random_point(random: &mut Rng) -> Vec3 {
    Vec3::new(random.f32(), random.f32(), random.f32()) * 2.0 - 1.0
}

/// Where a ray meets a triangle's plane.
struct ReferenceHit {
    t: f64,
    /// Negative outside the triangle.
    min_barycentric: f64,
}

/// The test of Möller and Trumbore (1997), in double precision.
fn reference_hit(corners: [Vec3; 3], ray: TestRay) -> ReferenceHit {
    let [a, b, c] = corners.map(|corner| corner.as_dvec3());
    let direction = ray.direction.as_dvec3();
    let offset = ray.origin.as_dvec3() - a;
    let p = direction.cross(c - a);
    let q = offset.cross(b - a);
    let determinant = p.dot(b - a);
    let u = offset.dot(p) / determinant;
    let v = direction.dot(q) / determinant;
    ReferenceHit { t: (c - a).dot(q) / determinant, min_barycentric: u.min(v).min(1.0 - u - v) }
}

/// Checks that `found` is a true hit, and that no clear hit is closer. One on an edge may go either way.
fn check_against_brute_force(triangles: &[[Vec3; 3]], ray: TestRay, found: Option<ClosestHit>) {
    let closest_clear_t = triangles
        .iter()
        .map(|&corners| reference_hit(corners, ray))
        .filter(|hit| hit.t > 1e-5 && hit.min_barycentric > 1e-4)
        .map(|hit| hit.t)
        .fold(f64::INFINITY, f64::min);
    let found_t = found.map_or(f64::INFINITY, |hit| hit.t.into());
    assert!(found_t <= closest_clear_t + 1e-4, "{ray:?} missed a hit at {closest_clear_t}");
    if let Some(hit) = found {
        let exact = reference_hit(triangles[hit.triangle], ray);
        let is_true_hit = hit.t > 0.0 && exact.min_barycentric > -1e-3 && (exact.t - found_t).abs() < 1e-3;
        assert!(is_true_hit, "{ray:?} has a false hit");
    }
}

/// A few large triangles among small ones, which the builder bins apart.
fn random_triangles(count: usize, usual_size: f32, random: &mut Rng) -> Vec<[Vec3; 3]> {
    let triangle = |index: usize| {
        let center = random_point(random);
        let size = if index % 997 == 996 { 1.0 } else { usual_size };
        [(); 3].map(|()| center + random_point(random) * size)
    };
    (0..count).map(triangle).collect()
}

#[test]
fn traversal_equals_brute_force() {
    const PACKETS: usize = 96;
    // From identical rays to scattered ones, so that frustum, per-ray and single-ray traversal all run.
    const SPREADS: [f32; 6] = [0.0, 1e-4, 3e-3, 0.015, 1.0, 1e-3];
    let mut random = Rng::with_seed(7);
    for (count, usual_size) in [(1, 1.0), (9, 1.0), (300, 0.4), (4000, 0.05)] {
        let triangles = random_triangles(count, usual_size, &mut random);
        let mut rays = Vec::new();
        for packet in 0..PACKETS {
            let origin = random_point(&mut random) * 1.5;
            let spread = SPREADS[packet % SPREADS.len()];
            let centroid = triangles[packet % count].iter().sum::<Vec3>() / 3.0;
            let direction = (centroid - origin).normalize();
            rays.extend((0..PACKET).map(|_| TestRay {
                origin: origin + random_point(&mut random) * spread,
                direction: direction + random_point(&mut random) * spread,
            }));
        }
        let traced = trace(&triangles, &rays);
        assert!((1..PACKETS).contains(&traced.coherent_packets), "one kind of traversal never ran");
        assert!(traced.closest.iter().flatten().count() > rays.len() / 2);
        for (&ray, found) in rays.iter().zip(traced.closest) {
            check_against_brute_force(&triangles, ray, found);
        }
    }
}

#[test]
fn bundles_equal_brute_force() {
    const PACKET_SPREAD: f32 = 2e-3;
    let mut random = Rng::with_seed(13);
    for (count, usual_size) in [(40, 0.7), (2000, 0.06)] {
        let triangles = random_triangles(count, usual_size, &mut random);
        let mut rays = Vec::new();
        // The longest run overflows a bundle. The widest spreads split into several, and some straddle two classes.
        for (packets, spread) in [(2, 0.0), (5, 0.003), (MAX_PACKETS + 3, 0.02), (12, 0.05), (20, 0.2)] {
            for is_toward_a_light in [false, true] {
                let start = random_point(&mut random) * 1.5;
                let end = triangles[random.usize(..count)].iter().sum::<Vec3>() / 3.0;
                let end = start + (end - start).normalize();
                for _ in 0..packets {
                    let offset = random_point(&mut random) * spread;
                    rays.extend((0..PACKET).map(|_| {
                        let offset = offset + random_point(&mut random) * PACKET_SPREAD;
                        let origin = if is_toward_a_light { start + offset } else { start };
                        let aim = if is_toward_a_light { end } else { end + offset };
                        TestRay { origin, direction: (aim - origin).normalize() }
                    }));
                }
            }
        }
        let traced = trace(&triangles, &rays);
        assert_eq!(traced.coherent_packets, rays.len() / PACKET, "only coherent packets form bundles");
        assert!((rays.len() / 4..rays.len()).contains(&traced.closest.iter().flatten().count()));
        for (&ray, found) in rays.iter().zip(traced.closest) {
            check_against_brute_force(&triangles, ray, found);
        }
    }
}

/// A closed, lumpy ball: a cube with 16 by 16 cells on each face, pushed out to about `radius`.
fn ball(center: Vec3, radius: f32) -> Vec<[Vec3; 3]> {
    let to_ball = |on_cube: Vec3| {
        let lump = 0.02 * (on_cube.dot(Vec3::new(3.0, 5.0, 7.0)).abs() % 4.0);
        center + on_cube.normalize() * (radius * (1.0 + lump))
    };
    let mut triangles = Vec::new();
    for face in 0..6 {
        let side = if face < 3 { 8.0 } else { -8.0 };
        for cell in 0..16 * 16 {
            let [a, b, c, d] = [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(x, y)| {
                let mut corner = [side, (cell % 16 + x - 8) as f32, (cell / 16 + y - 8) as f32];
                corner.rotate_right(face % 3);
                to_ball(corner.into())
            });
            triangles.extend([[a, b, c], [a, c, d]]);
        }
    }
    triangles
}

#[test]
fn closed_meshes_are_watertight_at_any_scale_and_place() {
    const PACKETS: usize = 400;
    let mut random = Rng::with_seed(11);
    for (center, radius) in
        [(Vec3::ZERO, 1.0), (Vec3::new(1e4, -3e4, 2e4), 3.0), (Vec3::ZERO, 1e-12), (Vec3::splat(1e13), 1e12)]
    {
        let triangles = ball(center, radius);
        let mut rays = Vec::new();
        // Rays from inside aim at corners and edges, where the holes would be. Every other packet is scattered.
        for packet in 0..PACKETS {
            let origin = center + random_point(&mut random) * (radius * 0.4);
            let mut target = triangles[random.usize(..triangles.len())];
            for lane in 0..PACKET {
                if packet % 2 == 1 {
                    target = triangles[random.usize(..triangles.len())];
                }
                let along_edge = if lane < 4 { 0.0 } else { random.f32() * [1.0, 1e-2][packet / 2 % 2] };
                let aim = target[0].lerp(target[1 + lane % 2], along_edge);
                rays.push(TestRay { origin, direction: (aim - origin).normalize() });
            }
        }
        // Along the axes, two components of the direction are zero.
        rays.extend((0..PACKET).map(|lane| {
            let sign = if lane % 2 == 0 { 1.0 } else { -1.0 };
            TestRay { origin: center, direction: Vec3::AXES[lane % 3] * sign }
        }));
        let traced = trace(&triangles, &rays);
        assert!((1..PACKETS).contains(&traced.coherent_packets), "one kind of traversal never ran");
        assert!(traced.closest.iter().all(Option::is_some), "a leak at {center}");
    }
}

/// A ray down the Z axis.
fn downward(x: f32, y: f32, z: f32) -> TestRay {
    TestRay { origin: Vec3::new(x, y, z), direction: Vec3::NEG_Z }
}

#[test]
fn a_cached_occluder_stops_only_the_rays_that_hit_it() {
    const PACKETS: usize = 400;
    let tiles: Vec<_> =
        (0..40).map(|n| [Vec3::ZERO, Vec3::X, Vec3::Y].map(|corner| corner + Vec3::X * (2 * n) as f32)).collect();
    // A sweep along the row, in steps that put a whole packet, a part of one or none of it over a tile.
    let rays: Vec<_> = (0..PACKETS * PACKET).map(|n| downward(0.003 + n as f32 / 80.0, 0.25, 1.0)).collect();
    let traced = trace(&tiles, &rays);
    assert_eq!(traced.coherent_packets, PACKETS, "only coherent packets use the occluder cache");
    for (ray, occluded) in rays.iter().zip(traced.occluded) {
        assert_eq!(occluded, ray.origin.x % 2.0 < 0.75, "{ray:?}");
    }
}

#[test]
fn a_tiny_triangle_among_large_ones_is_found() {
    let mut triangles = ball(Vec3::ZERO, 100.0);
    triangles.push([Vec3::ZERO, Vec3::X * 1e-9, Vec3::Y * 1e-9]);
    let traced = trace(&triangles, &[downward(2e-10, 2e-10, 1.0); PACKET]);
    assert_eq!(traced.closest[0].map(|hit| hit.triangle), Some(triangles.len() - 1));
}

/// Three degenerate triangles that reach up to z = 1, and then many copies of one triangle in the plane z = 0.
fn degenerate_and_coincident_triangles() -> Vec<[Vec3; 3]> {
    let mut triangles = vec![[Vec3::ZERO, Vec3::X, Vec3::Y]; 20_000];
    triangles[..3].fill([Vec3::ZERO, Vec3::ONE, Vec3::ONE]);
    triangles
}

#[test]
fn the_first_of_coincident_triangles_wins() {
    let traced = trace(&degenerate_and_coincident_triangles(), &[downward(0.25, 0.25, 2.0); PACKET]);
    assert_eq!(traced.closest[0], Some(ClosestHit { t: 2.0, triangle: 3 }));
}

/// No ray can hit a degenerate triangle, and a duplicate loses its tie, so this looks at the BLAS itself.
#[test]
fn degenerate_and_duplicate_triangles_are_left_out() {
    let blas = build(&degenerate_and_coincident_triangles());
    assert_eq!(blas.bounds.max, Vec3::new(1.0, 1.0, 0.0));
    assert_eq!(blas.bvh.nodes.len(), 1);
}
