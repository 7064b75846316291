//! A light tree (Conty Estevez and Kulla 2018): a BVH over lights, which picks one in proportion to its likely
//! contribution, in a time that grows with the logarithm of their number. It is pbrt's `BVHLightSampler`, eight wide.

use super::bounds::LightBounds;
use crate::math::Bounds;
use crate::math::random::ONE_MINUS_EPSILON;
use crate::simd::{F32, Mask, PACKET, Simd, V3, Wide, kernel, set_bits};

const WIDTH: usize = 8;
/// Marks a child that is an index into `parts`, and not into `nodes`.
const LEAF: u32 = 1 << 31;
/// Boxes grow by this fraction, so that rounding cannot put a lit point outside a bound.
const PADDING: f32 = 1e-4;
/// From within a box, its lights count as this fraction of its squared radius away.
const INNER_DISTANCE: f32 = 0.25;
/// A box widens a lobe by this fraction of its squared angular radius.
const BOX_SPREAD: f32 = 0.5;
/// Keeps the sum over a node finite, at a point that touches a light.
const MAX_IMPORTANCE: f32 = 1e25;

/// One leaf: a light, or a part of one.
#[derive(Clone, Copy, Default)]
pub struct LightPart {
    /// Its place among the scene's lights.
    pub light: u32,
    /// Its place among that light's `parts`.
    pub part: u32,
    /// Whether a ray can hit it, though it is not among the scene's objects.
    pub is_area: bool,
}

/// The bounds of up to eight children, one in each lane. An unused lane is zero, and so has no importance.
#[derive(Default)]
struct LightNode {
    center: [[f32; WIDTH]; 3],
    half_size: [[f32; WIDTH]; 3],
    axis: [[f32; WIDTH]; 3],
    cos_cutoff: [f32; WIDTH],
    slope: [f32; WIDTH],
    /// How much more favourably than from the centre a point may lie in the cone, as a length along `axis`.
    cone_slack: [f32; WIDTH],
    constant: [f32; WIDTH],
    inverse_square: [f32; WIDTH],
    softening: [f32; WIDTH],
    children: [u32; WIDTH],
    /// A bit for each child that holds a part which `is_area`.
    area_children: u32,
}

pub struct LightTree {
    /// The root is first.
    nodes: Vec<LightNode>,
    parts: Vec<LightPart>,
}

/// The part that each lane has picked.
pub struct LightChoice {
    pub parts: [LightPart; PACKET],
    pub probabilities: [f32; PACKET],
    /// A bit for each lane that has one. The others are lit by none.
    pub lanes: u32,
}

/// The points to be lit.
#[derive(Clone, Copy)]
pub struct LightQuery<S> {
    pub point: V3<S>,
    pub normal: V3<S>,
    pub lobe: Option<QueryLobe<S>>,
}

/// A glossy lobe, toward which lights count for more.
#[derive(Clone, Copy)]
pub struct QueryLobe<S> {
    pub axis: V3<S>,
    /// In radians.
    pub squared_width: F32<S>,
    /// Its albedo over that of the diffuse term.
    pub weight: F32<S>,
}

impl<S: Simd> LightQuery<S> {
    /// One lane, in every lane of `T`.
    #[inline(always)]
    fn broadcast<T: Simd>(&self, lane: usize) -> LightQuery<T> {
        let mut query =
            LightQuery { point: self.point.lane(lane).into(), normal: self.normal.lane(lane).into(), lobe: None };
        if let Some(QueryLobe { axis, squared_width, weight }) = &self.lobe {
            query.lobe = Some(QueryLobe {
                axis: axis.lane(lane).into(),
                squared_width: squared_width.lane(lane).into(),
                weight: weight.lane(lane).into(),
            });
        }
        query
    }
}

type Member = (LightPart, LightBounds);

impl LightTree {
    /// `None` if no member gives any light.
    pub fn new(mut members: Vec<Member>) -> Option<Self> {
        members.retain(|(_, bounds)| !bounds.is_dark());
        let mut tree = Self { nodes: Vec::new(), parts: Vec::new() };
        (!members.is_empty()).then(|| {
            tree.add_node(&mut members);
            tree
        })
    }

    fn add_node(&mut self, members: &mut [Member]) -> u32 {
        let index = self.nodes.len();
        self.nodes.push(LightNode::default());
        for (lane, group) in split_into_groups(members).into_iter().enumerate() {
            let node = &mut self.nodes[index];
            node.set_bounds(lane, &LightBounds::around(group.iter().map(|member| member.1)));
            node.area_children |= u32::from(group.iter().any(|(part, _)| part.is_area)) << lane;
            self.nodes[index].children[lane] = if let [(part, _)] = group {
                self.parts.push(*part);
                LEAF | (self.parts.len() - 1) as u32
            } else {
                self.add_node(group)
            };
        }
        index as u32
    }

    /// Walks from the root for each lane of `mask`. All go down one level at a time, so that their work overlaps.
    #[inline(always)]
    pub fn choose<S: Wide>(&self, query: &LightQuery<S>, mut u: F32<S>, mask: Mask<S>) -> LightChoice {
        kernel!(S, {
            let mut choice =
                LightChoice { parts: [LightPart::default(); PACKET], probabilities: [1.0; PACKET], lanes: mask.bits() };
            let mut nodes = [0; PACKET];
            let mut walking = choice.lanes;
            while walking != 0 {
                for lane in set_bits(walking) {
                    let node = &self.nodes[nodes[lane] as usize];
                    let importance = node.importance(&query.broadcast::<S::Eight>(lane));
                    let Some((child, probability)) = pick(importance.lanes(), &mut u.lanes_mut()[lane]) else {
                        choice.lanes &= !(1 << lane);
                        walking &= !(1 << lane);
                        continue;
                    };
                    choice.probabilities[lane] *= probability;
                    nodes[lane] = node.children[child];
                    walking &= !((nodes[lane] >> 31) << lane);
                }
            }
            for lane in set_bits(choice.lanes) {
                choice.parts[lane] = self.parts[(nodes[lane] & !LEAF) as usize];
            }
            choice
        })
    }

    /// Calls `visit` with each area light whose box the rays of `mask` may enter, and with those rays.
    #[inline(always)]
    pub fn for_each_area_light<S: Wide>(
        &self,
        origin: V3<S>,
        direction: V3<S>,
        mask: Mask<S>,
        visit: &mut dyn FnMut(usize, u32),
    ) {
        if self.nodes[0].area_children != 0 {
            self.visit_node(0, &[origin, V3::from(1.0) / direction], mask.bits(), visit);
        }
    }

    fn visit_node<S: Wide>(&self, index: u32, ray: &[V3<S>; 2], lanes: u32, visit: &mut dyn FnMut(usize, u32)) {
        let node = &self.nodes[index as usize];
        for child in set_bits(node.area_children) {
            let lanes = lanes & kernel!(S, node.slab_test(child, ray).bits());
            match node.children[child] {
                _ if lanes == 0 => {}
                leaf if leaf & LEAF != 0 => visit(self.parts[(leaf & !LEAF) as usize].light as usize, lanes),
                inner => self.visit_node(inner, ray, lanes, visit),
            }
        }
    }
}

impl LightNode {
    fn set_bounds(&mut self, lane: usize, bounds: &LightBounds) {
        let space = bounds.space.padded(PADDING);
        let half_size = space.size() * 0.5;
        let cone = bounds.cone;
        for axis in 0..3 {
            self.center[axis][lane] = space.center()[axis];
            self.half_size[axis][lane] = half_size[axis];
            self.axis[axis][lane] = cone.axis[axis];
        }
        self.cos_cutoff[lane] = cone.cos_cutoff;
        self.slope[lane] = cone.slope;
        self.cone_slack[lane] = cone.axis.abs().dot(half_size) + cone.cos_cutoff.abs() * half_size.length();
        self.constant[lane] = bounds.constant;
        self.inverse_square[lane] = bounds.inverse_square;
        self.softening[lane] = bounds.softening + INNER_DISTANCE * half_size.length_squared();
    }

    /// About how much light each child gives the point. It is zero only where the child gives none.
    #[inline(always)]
    fn importance<S: Simd>(&self, &LightQuery { point, normal, ref lobe }: &LightQuery<S>) -> F32<S> {
        let to_light = load_vector(&self.center) - point;
        let squared_distance = to_light.dot(to_light).max(f32::MIN_POSITIVE);
        let per_distance = 1.0 / squared_distance.sqrt();
        // Each cosine is that of the box's most favourable point.
        let height = to_light.dot(normal) + normal.abs().dot(load_vector(&self.half_size));
        let mut reflected = (height * per_distance).clamp(0.0, 1.0);
        if let Some(lobe) = lobe {
            // The shape of GGX, w^2 / (w^2 + angle^2)^2, widened by the box so that its integral stays the same.
            let half_size: V3<S> = load_vector(&self.half_size);
            let width = (lobe.squared_width + half_size.dot(half_size) * per_distance.square() * BOX_SPREAD).min(4.0);
            let squared_angle = (2.0 - 2.0 * to_light.dot(lobe.axis) * per_distance).max(0.0);
            reflected += (lobe.weight * width / (width + squared_angle).square()).masked(height.gt(0.0));
        }
        let cos_light = (F32::load(&self.cone_slack) - to_light.dot(load_vector(&self.axis))) * per_distance;
        let emitted = ((cos_light - F32::load(&self.cos_cutoff)) * F32::load(&self.slope)).clamp(0.0, 1.0);
        let falling = F32::load(&self.inverse_square) / (squared_distance + F32::load(&self.softening));
        (F32::load(&self.constant) + falling).min(MAX_IMPORTANCE) * reflected * emitted
    }

    #[inline(always)]
    fn slab_test<S: Simd>(&self, child: usize, [origin, per_direction]: &[V3<S>; 2]) -> Mask<S> {
        let mut near = F32::zero();
        let mut far = F32::splat(f32::INFINITY);
        for axis in 0..3 {
            let offset = self.center[axis][child] - origin.0[axis];
            let half_size = F32::splat(self.half_size[axis][child]).times_sign(per_direction.0[axis]);
            near = ((offset - half_size) * per_direction.0[axis]).max(near);
            far = ((offset + half_size) * per_direction.0[axis]).min(far);
        }
        near.le(far * (1.0 + PADDING))
    }
}

#[inline(always)]
fn load_vector<S: Simd>([x, y, z]: &[[f32; WIDTH]; 3]) -> V3<S> {
    V3([F32::load(x), F32::load(y), F32::load(z)])
}

/// The index that `u` picks in proportion to `weights`, and its probability. `u` is left uniform again.
#[inline(always)]
fn pick(weights: &[f32], u: &mut f32) -> Option<(usize, f32)> {
    let mut sums = [0.0; WIDTH + 1];
    for index in 0..WIDTH {
        sums[index + 1] = sums[index] + weights[index];
    }
    let target = *u * sums[WIDTH];
    let index = sums[1..WIDTH].iter().filter(|&&sum| sum <= target).count();
    *u = ((target - sums[index]) / weights[index]).min(ONE_MINUS_EPSILON);
    (weights[index] > 0.0).then(|| (index, weights[index] / sums[WIDTH]))
}

/// Halves the largest group, by its size times its number of members, until there is one for each lane.
fn split_into_groups(members: &mut [Member]) -> Vec<&mut [Member]> {
    let centers = |group: &[Member]| Bounds::around(group.iter().map(|(_, bounds)| bounds.space.center()));
    let mut groups = vec![members];
    while groups.len() < WIDTH {
        let cost = |group: &[Member]| (centers(group).size().length() + f32::MIN_POSITIVE) * (group.len() - 1) as f32;
        let costs = groups.iter().map(|group| cost(group)).enumerate();
        let Some((largest, _)) = costs.filter(|&(_, cost)| cost > 0.0).max_by(|a, b| a.1.total_cmp(&b.1)) else {
            break;
        };
        let group = groups.remove(largest);
        let extent = centers(group);
        let axis = extent.size().max_position();
        let place = |member: &Member| member.1.space.center()[axis];
        group.sort_by(|a, b| place(a).total_cmp(&place(b)));
        // The middle of the space keeps clusters whole. The limits keep the tree shallow.
        let least = group.len().div_ceil(WIDTH);
        let middle = group.partition_point(|member| place(member) < extent.center()[axis]);
        let (low, high) = group.split_at_mut(middle.clamp(least, group.len() - least));
        groups.splice(largest..largest, [low, high]);
    }
    groups
}

#[cfg(test)]
mod tests {
    use glam::Vec3;

    use super::super::bounds::EmissionCone;
    use super::*;
    use crate::simd::{InstructionSet, Task};

    struct Choose<'t>(&'t LightTree, LightQuery<f32>);

    /// The part and the probability that each of many evenly spaced numbers gives.
    impl Task for Choose<'_> {
        type Output = Vec<Option<(u32, f32)>>;

        fn run<S: Wide>(self) -> Self::Output {
            const PACKETS: usize = 4096;
            let choose = |packet: usize| {
                let u = std::array::from_fn::<_, PACKET, _>(|lane| {
                    ((packet * PACKET + lane) as f32 + 0.5) / (PACKETS * PACKET) as f32
                });
                let choice = self.0.choose::<S>(&self.1.broadcast(0), F32::load(&u), Mask::splat(true));
                (0..PACKET).map(move |lane| {
                    (choice.lanes >> lane & 1 == 1).then(|| (choice.parts[lane].light, choice.probabilities[lane]))
                })
            };
            (0..PACKETS).flat_map(choose).collect()
        }
    }

    #[test]
    fn each_light_that_reaches_a_point_is_picked_as_often_as_the_tree_says() {
        let mut random = fastrand::Rng::with_seed(7);
        let mut vector = || Vec3::new(random.f32(), random.f32(), random.f32()) * 2.0 - 1.0;
        for (count, has_lobe) in [(1, false), (9, true), (70, false), (200, true)] {
            let lights: Vec<(Vec3, Vec3)> = (0..count).map(|_| (vector() * 5.0, vector().normalize())).collect();
            let member = |(light, &(center, normal)): (u32, &(Vec3, Vec3))| {
                let bounds = LightBounds::of_surface(Bounds::around([center]), EmissionCone::lambertian(normal), 1.0);
                (LightPart { light, ..LightPart::default() }, bounds)
            };
            let tree = LightTree::new((0..).zip(&lights).map(member).collect()).unwrap();
            let (point, normal) = (vector() * 5.0, vector().normalize());
            let lobe = QueryLobe { axis: normal.into(), squared_width: F32(0.05), weight: F32(1.0) };
            let query = LightQuery { point: point.into(), normal: normal.into(), lobe: has_lobe.then_some(lobe) };
            let picks = InstructionSet::best().run(Choose(&tree, query));
            for (light, &(center, light_normal)) in (0..).zip(&lights) {
                let direction = (center - point).normalize();
                let least_cosine = direction.dot(normal).min(-direction.dot(light_normal));
                let own: Vec<f32> = picks.iter().flatten().filter(|pick| pick.0 == light).map(|pick| pick.1).collect();
                assert!(least_cosine < 0.1 || !own.is_empty(), "light {light} of {count} is never picked");
                assert!(least_cosine > -0.01 || own.is_empty(), "light {light} of {count} is picked in vain");
                let expected = own.first().map_or(0.0, |probability| probability * picks.len() as f32);
                assert!((own.len() as f32 - expected).abs() < 1.5, "{} picks, not {expected}", own.len());
            }
        }
    }
}
