//! Follows each light toward the surfaces in view, to find where it is lost.

use glam::Vec3;

use crate::diagnostics::Diagnostic;
use crate::math::random::Sampler;
use crate::query::{Ray, RayHit};
use crate::scene::Scene;
use crate::shading::light::Light;
use crate::simd::U32;

/// Of more lights than this, only the first are followed.
const MAX_LIGHTS: usize = 16;
/// The brightest pixel that a suggested `intensity` aims at.
const TARGET_PEAK: f32 = 0.8;
/// Light from this strength on would be plain to see, but for `exposure`.
const MIN_VISIBLE_PEAK: f32 = 0.05;

/// How far a light gets. The one that gets farthest is the likeliest to be the one that was meant to show.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reach {
    TurnedAway,
    BehindSurface,
    /// By the object with this index.
    Blocked(usize),
    Arrives,
}

/// `hits` are on surfaces that would show light, and `peak` is the most that any of them has.
pub fn diagnose(scene: &Scene, hits: &[RayHit], peak: f32) -> Option<Diagnostic> {
    let lights = scene.world.lights.iter().filter(|light| light.color != Vec3::ZERO).take(MAX_LIGHTS);
    let reaches: Vec<_> = lights.map(|light| (light, farthest_reach(scene, light, hits))).collect();
    // Of equals, `max_by_key` takes the last.
    let (light, reach) = reaches.into_iter().rev().max_by_key(|(_, reach)| *reach)?;
    // Such a light has its own warning.
    if reach == Reach::TurnedAway && ["Environment", "Emissive"].contains(&light.kind) {
        return None;
    }
    let (cause, help) = explain(scene, light, reach, hits, peak);
    Some(Diagnostic::warning(format!("every object is black: {cause}")).at(&light.span).with_help(help))
}

fn explain(scene: &Scene, light: &Light, reach: Reach, hits: &[RayHit], peak: f32) -> (String, String) {
    let object = |index: usize| {
        let label = &scene.world.labels[index];
        label.span.place().map_or(label.name.to_string(), |place| format!("{} ({place})", label.name))
    };
    let kind = light.kind;
    let (to_light, distance) = sample(scene, light, &hits[0], 0).unwrap_or((Vec3::ZERO, f32::INFINITY));
    let enclosure =
        distance.is_finite().then(|| object_around(scene, Vec3::from(hits[0].point) + to_light * distance)).flatten();
    let camera_enclosure = object_around(scene, scene.world.to_scene(scene.world.camera.position.as_vec3()));
    let (cause, help) = match (reach, enclosure, camera_enclosure) {
        (Reach::Arrives, ..) => return too_dim(scene, kind, peak),
        (Reach::TurnedAway, ..) => match kind {
            "Rect" => ("this light faces away".into(), "it shines along `u` × `v`: swap the two"),
            "Disk" => ("this light faces away".into(), "it shines along its `normal`: reverse that"),
            "Spot" => ("this light is aimed away".into(), "aim its `look_at` at the objects, or widen its `cone`"),
            "Sphere" => ("they are inside this light".into(), "move its `center`, or give a smaller `radius`"),
            _ => ("this light gives nothing".into(), "add another, such as `Point(position: (3, 5, 4))`"),
        },
        (_, Some(around), camera) if camera != Some(around) => (
            format!("this light is inside {}", object(around)),
            "move it out; for a lamp shade, give the object `shadow: false`",
        ),
        (_, None, Some(around)) => (
            format!("the camera is inside {}, and this light is not", object(around)),
            "move the camera out, or the light in",
        ),
        _ if kind == "Directional" && to_light.y < 0.0 && (reach != Reach::BehindSurface || to_light.y < -0.5) => (
            "this light shines upward, from below".into(),
            "`direction` is the way that light travels: negate it, as in `(-1, -1, -1)`",
        ),
        (Reach::Blocked(blocker), ..) => {
            (format!("{} blocks this light", object(blocker)), "move the light, or give that object `shadow: false`")
        }
        _ => ("this light is behind all that is in view".into(), "move it to the camera's side"),
    };
    (cause, help.to_owned())
}

fn too_dim(scene: &Scene, kind: &str, peak: f32) -> (String, String) {
    if peak / scene.world.settings.gain >= MIN_VISIBLE_PEAK {
        return (
            "`exposure` is too low".to_owned(),
            "raise it: it is in stops, and 0 leaves the light as it is".to_owned(),
        );
    }
    // One significant figure is as much as a thumbnail can tell.
    let remedy = match format!("{:.0e}", TARGET_PEAK / peak).parse::<f32>() {
        Ok(factor) if factor.is_finite() => format!("multiply its `intensity` by about {factor}"),
        _ => "raise its `intensity`".to_owned(),
    };
    let reason = match kind {
        "Rect" | "Disk" | "Sphere" => ": that is a radiance, so a small or distant light needs a large one",
        "Point" | "Spot" => ", or weaken its `attenuation`",
        _ => "",
    };
    ("this light is too dim".to_owned(), format!("{remedy}{reason}"))
}

fn farthest_reach(scene: &Scene, light: &Light, hits: &[RayHit]) -> Reach {
    let reach = |(index, hit): (u32, &RayHit)| {
        let Some((direction, distance)) = sample(scene, light, hit, index) else { return Reach::TurnedAway };
        if direction.dot(hit.shading_normal.into()) <= 0.0 {
            return Reach::BehindSurface;
        }
        let ray = hit.spawn_ray(direction).with_max_distance(distance);
        let blocker = (light.casts_shadow && scene.is_occluded(ray)).then(|| scene.closest_hit(ray)).flatten();
        blocker.map_or(Reach::Arrives, |blocker| Reach::Blocked(blocker.object))
    };
    (0..).zip(hits).map(reach).max().unwrap_or(Reach::TurnedAway)
}

/// The direction and the distance to a point of `light`, if that shines toward `hit`.
fn sample(scene: &Scene, light: &Light, hit: &RayHit, seed: u32) -> Option<(Vec3, f32)> {
    let point = (Vec3::from(hit.point).as_dvec3() - scene.world.origin).as_vec3();
    let sampler = Sampler { seed: U32::splat(seed), sample: U32::splat(seed), index: 0, count: 1 };
    let sample = light.sample::<f32>(point.into(), Vec3::from(hit.shading_normal).into(), &sampler);
    (sample.scale.lane(0) != Vec3::ZERO).then(|| (sample.direction.lane(0), sample.distance.0))
}

/// The object whose inside is most of what can be seen from `point`, along the axes.
fn object_around(scene: &Scene, point: Vec3) -> Option<usize> {
    let directions = Vec3::AXES.into_iter().flat_map(|axis| [axis, -axis]);
    let hits: Vec<RayHit> =
        directions.map(|direction| scene.closest_hit(Ray::new(point, direction))).collect::<Option<_>>()?;
    let from_inside = |object: usize| hits.iter().filter(|hit| hit.object == object && !hit.front_face).count();
    // A floor or a neighbour may reach into the object.
    hits.iter().map(|hit| hit.object).find(|&object| 2 * from_inside(object) > hits.len())
}
