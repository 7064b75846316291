//! Random solids, as RON and as functions in double precision, and the intervals that a ray finds in a scene.

use fastrand::Rng;
use glam::{DAffine3, DQuat, DVec2, DVec3, EulerRot};
use raytrace::{Ray, Scene};

/// An object, and a function that is negative inside it. Its size is at most the distance to the surface.
pub struct Model {
    pub ron: String,
    pub distance: Box<dyn Fn(DVec3) -> f64>,
}

pub fn between(random: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * random.f64()
}

/// Each component is within `reach` of 0.
pub fn random_vector(random: &mut Rng, reach: f64) -> DVec3 {
    DVec3::from([(); 3].map(|()| between(random, -reach, reach)))
}

pub fn ron(vector: DVec3) -> String {
    format!("{:?}", vector.to_array())
}

/// To a box about the origin.
fn box_distance(point: DVec3, half_size: DVec3) -> f64 {
    let beyond = point.abs() - half_size;
    beyond.max(DVec3::ZERO).length() + beyond.max_element().min(0.0)
}

/// To the edges of a polygon, and negative within it by the even-odd rule.
fn polygon_distance(point: DVec2, corners: &[[f64; 2]]) -> f64 {
    let mut distance = f64::INFINITY;
    let mut sign = 1.0;
    for (&from, &to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
        let [from, edge] = [DVec2::from(from), DVec2::from(to) - DVec2::from(from)];
        let offset = point - from;
        distance = distance.min(offset.distance(edge * (offset.dot(edge) / edge.length_squared()).clamp(0.0, 1.0)));
        if (offset.y < 0.0) != (offset.y < edge.y) && offset.x < edge.x * offset.y / edge.y {
            sign = -sign;
        }
    }
    sign * distance
}

fn in_profile(point: DVec3) -> DVec2 {
    DVec2::new(point.with_y(0.0).length(), point.y)
}

impl Model {
    fn new(ron: impl Into<String>, distance: impl Fn(DVec3) -> f64 + 'static) -> Self {
        Self { ron: ron.into(), distance: Box::new(distance) }
    }

    /// The section is `profile` and its mirror image.
    fn turned(ron: String, profile: &[[f64; 2]]) -> Self {
        let section: Vec<_> = profile.iter().copied().chain(profile.iter().rev().map(|&[x, y]| [-x, y])).collect();
        Self::new(ron, move |point| polygon_distance(in_profile(point), &section))
    }

    pub fn cuboid(min: DVec3, max: DVec3) -> Self {
        let text = format!("Box(min: {}, max: {})", ron(min), ron(max));
        Self::new(text, move |point| box_distance(point - min.midpoint(max), (max - min) * 0.5))
    }

    /// `file` is a cube from -1 to 1.
    pub fn cube_mesh(file: &str) -> Self {
        Self::new(format!("Mesh(file: {file:?})"), |point| box_distance(point, DVec3::ONE))
    }

    pub fn torus(radius: f64, tube: f64) -> Self {
        let text = format!("Torus(radius: {radius}, tube: {tube})");
        Self::new(text, move |point| in_profile(point).distance(DVec2::X * radius) - tube)
    }

    pub fn lathe(profile: &[[f64; 2]]) -> Self {
        Self::turned(format!("Lathe(profile: {profile:?})"), profile)
    }

    pub fn cone(radius: f64, top_radius: f64) -> Self {
        let text = format!("Cone(base: (0, -1, 0), radius: {radius}, top_radius: {top_radius})");
        Self::turned(text, &[[radius, -1.0], [top_radius, 1.0]])
    }

    pub fn extrusion(outline: Vec<[f64; 2]>, hole: Vec<[f64; 2]>) -> Self {
        let holes = if hole.is_empty() { Vec::new() } else { vec![hole.clone()] };
        Self::new(format!("Extrude(outline: {outline:?}, holes: {holes:?})"), move |point| {
            let from_above = DVec2::new(point.x, point.z);
            let in_plan = polygon_distance(from_above, &outline).max(-polygon_distance(from_above, &hole));
            in_plan.max((point.y - 0.5).abs() - 0.5)
        })
    }

    /// One of every closed kind. The scene's folder needs `cube.obj` and `inside_out.obj`.
    pub fn random_shape(random: &mut Rng) -> Self {
        let size = between(random, 0.4, 1.0);
        match random.u8(..10) {
            0 => Self::new(format!("Sphere(radius: {size})"), move |point| point.length() - size),
            1 => Self::cuboid(DVec3::splat(-size), DVec3::ONE),
            2 => {
                let text = format!("Box(min: (-1, -0.6, -0.8), max: (1, 0.6, 0.8), round: {})", 0.6 * size);
                Self::new(text, move |point| box_distance(point, DVec3::new(1.0, 0.6, 0.8) - 0.6 * size) - 0.6 * size)
            }
            3 => Self::cone(size, size),
            4 => Self::cone(size, if random.bool() { 0.0 } else { between(random, 0.0, 1.5) }),
            5 => Self::new("Plane()", |point| point.y),
            6 => Self::torus(size, between(random, 0.05, 0.6)),
            7 => {
                let mut profile = [-1.0, -0.3, -0.3, 0.4, 1.0].map(|y| [between(random, 0.1, 1.0), y]);
                if random.bool() {
                    profile.reverse();
                }
                Self::lathe(&profile)
            }
            8 => {
                let mut spike = |[x, z]: [f64; 2]| (DVec2::new(x, z) * between(random, 0.5, 1.2)).to_array();
                let star = [[1.0, 0.0], [0.7, 0.7], [0.0, 1.0], [-1.0, 0.3], [-0.5, -0.8], [0.5, -0.8]].map(&mut spike);
                Self::extrusion(star.into(), vec![[-0.2, -0.2], [0.2, -0.1], [0.0, 0.2]])
            }
            _ => Self::cube_mesh(if random.bool() { "cube.obj" } else { "inside_out.obj" }),
        }
    }

    /// `degrees` are about X, Y and Z in turn.
    pub fn transformed(self, scale: DVec3, degrees: DVec3, offset: DVec3) -> Self {
        let [x, y, z] = degrees.to_array().map(f64::to_radians);
        let rotation = DQuat::from_euler(EulerRot::ZYX, z, y, x);
        let inverse = DAffine3::from_scale_rotation_translation(scale, rotation, offset).inverse();
        let transform = format!("(scale: {}, rotate: {}, translate: {})", ron(scale), ron(degrees), ron(offset));
        let text = format!("Group(transform: {transform}, objects: [{}])", self.ron);
        Self::new(text, move |point| (self.distance)(inverse.transform_point3(point)) * scale.abs().min_element())
    }

    /// The Boolean formula: a union is the least of its members' functions, and an intersection the greatest.
    pub fn combined(kind: &'static str, members: Vec<Self>) -> Self {
        let texts: Vec<&str> = members.iter().map(|member| member.ron.as_str()).collect();
        let text = format!("{kind}(objects: [{}])", texts.join(", "));
        Self::new(text, move |point| {
            let combine = |sum: f64, member: f64| match kind {
                "Union" => sum.min(member),
                "Intersection" => sum.max(member),
                _ => sum.max(-member),
            };
            members.iter().map(|member| (member.distance)(point)).reduce(combine).unwrap()
        })
    }

    /// At most `depth` operations deep, and at least one.
    pub fn random_tree(random: &mut Rng, depth: u32, leaf: fn(&mut Rng) -> Self) -> Self {
        let kind = random.choice(["Union", "Union", "Intersection", "Difference", "Difference"]).unwrap();
        let count = random.usize(2..if kind == "Intersection" { 3 } else { 5 });
        let mut member =
            |_| if depth > 1 && random.bool() { Self::random_tree(random, depth - 1, leaf) } else { leaf(random) };
        Self::combined(kind, (0..count).map(&mut member).collect())
    }
}

/// For each ray, the distance of every surface along it, and whether it enters there. They are traced together.
pub fn crossings(scene: &Scene, rays: &[[DVec3; 2]]) -> Vec<Vec<(f64, bool)>> {
    const MAX_CROSSINGS: usize = 200;
    let mut found = vec![Vec::new(); rays.len()];
    let start = |[origin, direction]: &[DVec3; 2]| Ray::new(origin.as_vec3(), direction.as_vec3());
    let mut pending: Vec<(usize, Ray)> = rays.iter().map(start).enumerate().collect();
    for _ in 0..MAX_CROSSINGS {
        let hits = scene.closest_hits(&pending.iter().map(|&(_, ray)| ray).collect::<Vec<_>>());
        let go_on = |((index, ray), hit): ((usize, Ray), Option<raytrace::RayHit>)| {
            let [origin, direction] = rays[index];
            found[index].push(((DVec3::from(hit?.point.map(f64::from)) - origin).dot(direction), hit?.front_face));
            Some((index, hit?.spawn_ray(ray.direction())))
        };
        pending = pending.into_iter().zip(hits).filter_map(go_on).collect();
        if pending.is_empty() {
            return found;
        }
    }
    panic!("a ray does not get past a surface");
}
