//! Chooses one palette for all the frames of a GIF.
//!
//! The colours are counted in small cells. The cluster of cells with the most squared error is split at its mean, across
//! its widest axis, until there are enough (after Heckbert 1982). A few rounds of k-means (Lloyd 1982) then refine them.

use glam::{DVec3, Vec3};

use crate::parallel;

/// A cell spans 2 to this power of levels in each channel. It keeps the exact mean of its colours.
const CELL_SHIFT: u32 = 2;
const CELLS_PER_AXIS: usize = 256 >> CELL_SHIFT;
/// More rounds lower the error by under 1%.
const REFINEMENTS: usize = 8;

pub type Rgb8 = [u8; 3];

/// The sums of red, green and blue in each cell, and the count.
pub struct ColorHistogram(Vec<[u64; 4]>);

#[derive(Clone, Copy)]
struct WeightedColor {
    color: DVec3,
    weight: f64,
}

impl ColorHistogram {
    pub fn new() -> Self {
        Self(vec![[0; 4]; CELLS_PER_AXIS.pow(3)])
    }

    pub fn add(&mut self, color: Rgb8) {
        let cell = color.iter().fold(0, |cell, &channel| cell * CELLS_PER_AXIS + usize::from(channel >> CELL_SHIFT));
        let [red, green, blue] = color;
        self.0[cell].iter_mut().zip([red, green, blue, 1]).for_each(|(sum, value)| *sum += u64::from(value));
    }

    /// At most `size` colours, and at least one.
    pub fn palette(&self, size: usize) -> Vec<Rgb8> {
        let weigh = |&[red, green, blue, count]: &[u64; 4]| {
            let count = count as f64;
            // By its count alone, a backdrop would leave a small object few colours: this is the count to the power 3/4.
            WeightedColor {
                color: DVec3::new(red as f64, green as f64, blue as f64) / count,
                weight: (count * count.sqrt()).sqrt(),
            }
        };
        let cells: Vec<WeightedColor> = self.0.iter().filter(|cell| cell[3] > 0).map(weigh).collect();
        let mut centers = split(&cells, size);
        for _ in 0..REFINEMENTS {
            refine(&mut centers, &cells);
        }
        centers.into_iter().map(|center| center.to_array().map(|channel| channel.round() as u8)).collect()
    }
}

struct ColorCluster {
    members: Vec<WeightedColor>,
    mean: DVec3,
    /// The weighted sum of squares about the mean, along each axis.
    spread: DVec3,
}

impl ColorCluster {
    fn new(members: Vec<WeightedColor>) -> Self {
        let weight: f64 = members.iter().map(|member| member.weight).sum();
        let mean = members.iter().map(|member| member.color * (member.weight / weight)).sum::<DVec3>();
        let spread = members.iter().map(|member| (member.color - mean) * (member.color - mean) * member.weight).sum();
        Self { members, mean, spread }
    }
}

/// The means of at most `size` clusters.
fn split(cells: &[WeightedColor], size: usize) -> Vec<DVec3> {
    let mut clusters = vec![ColorCluster::new(cells.to_vec())];
    while clusters.len() < size {
        let divisible = (0..clusters.len()).filter(|&index| clusters[index].members.len() > 1);
        let error = |&index: &usize| clusters[index].spread.element_sum();
        let Some(worst) = divisible.max_by(|a, b| error(a).total_cmp(&error(b))) else { break };
        let ColorCluster { mut members, mean, spread } = clusters.swap_remove(worst);
        let axis = spread.max_position();
        members.sort_by(|a, b| a.color[axis].total_cmp(&b.color[axis]));
        let middle = members.partition_point(|member| member.color[axis] < mean[axis]).clamp(1, members.len() - 1);
        let upper = members.split_off(middle);
        clusters.extend([members, upper].map(ColorCluster::new));
    }
    clusters.iter().map(|cluster| cluster.mean).collect()
}

/// Moves each centre to the mean of the cells that are nearest to it.
fn refine(centers: &mut [DVec3], cells: &[WeightedColor]) {
    let rounded: Vec<Vec3> = centers.iter().map(|center| center.as_vec3()).collect();
    let owners = parallel::tabulate(cells.len(), |cell| nearest(&rounded, cells[cell].color.as_vec3()));
    let mut sums = vec![(DVec3::ZERO, 0.0); centers.len()];
    for (cell, owner) in cells.iter().zip(owners) {
        sums[owner] = (sums[owner].0 + cell.color * cell.weight, sums[owner].1 + cell.weight);
    }
    for (center, (sum, weight)) in centers.iter_mut().zip(sums).filter(|(_, (_, weight))| *weight > 0.0) {
        *center = sum / weight;
    }
}

/// The index of the first of the nearest `colors`.
pub fn nearest(colors: &[Vec3], target: Vec3) -> usize {
    // Floats that are not negative sort as their bits do.
    (0..colors.len()).min_by_key(|&index| colors[index].distance_squared(target).to_bits()).unwrap_or(0)
}
