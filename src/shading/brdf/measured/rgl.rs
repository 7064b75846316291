//! The adaptive tables of Dupuy and Jakob (2018). Colours are stored where sampling the visible
//! normals would land, so a lookup first inverts that sampling.

use std::collections::HashMap;
use std::f32::consts::{FRAC_2_PI, TAU};

use glam::{Vec2, Vec3};

use super::interpolation::{corners, straddle};
use crate::assets::measured::Tensor;
use crate::simd::F32;

/// Grids of one size, each spread over the unit square.
struct Grids {
    rows: usize,
    columns: usize,
    values: Vec<f32>,
}

impl Grids {
    /// `outer` is the shape that the tensor must have before its last two sides.
    fn new(tensor: Tensor, outer: &[usize]) -> Option<Self> {
        let &[rows @ (2..), columns @ (2..)] = tensor.shape.strip_prefix(outer)? else { return None };
        Some(Self { rows, columns, values: tensor.values })
    }

    fn straddle(&self, place: Vec2) -> [[(usize, f32); 2]; 2] {
        [(place.y, self.rows), (place.x, self.columns)]
            .map(|(place, count)| straddle(place * (count - 1) as f32, count, false))
    }

    fn at(&self, grid: usize, place: Vec2) -> f32 {
        let [rows, columns] = self.straddle(place);
        corners(rows, columns, self.columns)
            .iter()
            .map(|(cell, weight)| self.values[grid * self.rows * self.columns + cell] * weight)
            .sum()
    }
}

/// The integrals up to each node of a line that is linear between `values`.
fn integrals(values: &[f32]) -> Vec<f32> {
    let areas = values.windows(2).scan(0.0, |sum, pair| {
        *sum += 0.5 * f64::from(pair[0] + pair[1]);
        Some(*sum as f32)
    });
    std::iter::once(0.0).chain(areas).collect()
}

pub struct Rgl {
    azimuths: Vec<f32>,
    polars: Vec<f32>,
    normals: Grids,
    projected_area: Grids,
    visible: Grids,
    /// The integrals of `visible` along each row, and of those rows down each grid.
    along: Vec<f32>,
    down: Vec<f32>,
    colors: Grids,
    has_jacobian: bool,
}

impl Rgl {
    pub fn new(mut tensors: HashMap<String, Tensor>) -> Option<Self> {
        let mut take = |name: &str| tensors.remove(name).filter(|tensor| !tensor.values.is_empty());
        let (azimuths, polars) = (take("phi_i")?.values, take("theta_i")?.values);
        let mut visible = Grids::new(take("vndf")?, &[azimuths.len(), polars.len()])?;
        let totals = |along: &[f32]| along.chunks(visible.columns).map(|row| row[row.len() - 1]).collect::<Vec<_>>();
        for grid in visible.values.chunks_mut(visible.rows * visible.columns) {
            let whole = integrals(&totals(&grid.chunks(visible.columns).flat_map(integrals).collect::<Vec<_>>()))
                [visible.rows - 1];
            grid.iter_mut().for_each(|value| *value /= whole.max(1e-30));
        }
        let along: Vec<f32> = visible.values.chunks(visible.columns).flat_map(integrals).collect();
        Some(Self {
            down: totals(&along).chunks(visible.rows).flat_map(integrals).collect(),
            along,
            visible,
            normals: Grids::new(take("ndf")?, &[])?,
            projected_area: Grids::new(take("sigma")?, &[])?,
            colors: Grids::new(take("rgb")?, &[azimuths.len(), polars.len(), 3])?,
            has_jacobian: take("jacobian")?.values[0] != 0.0,
            azimuths,
            polars,
        })
    }

    /// The random numbers that would draw `place` from a blend of grids of visible normals.
    fn invert(&self, grids: [(usize, f32); 4], place: Vec2) -> Vec2 {
        let Grids { rows, columns, values } = &self.visible;
        let [[top, bottom], [left, right]] = self.visible.straddle(place);
        let partial = |start: f32, end: f32, part: f32| part * (start + 0.5 * part * (end - start));
        let (mut before, mut whole, mut above) = (0.0, 1e-30, 0.0);
        for (grid, weight) in grids {
            let starts = [top.0, bottom.0].map(|row| (grid * rows + row) * columns);
            let totals = starts.map(|start| self.along[start + columns - 1]);
            let sums = starts.map(|start| {
                self.along[start + left.0] + partial(values[start + left.0], values[start + right.0], right.1)
            });
            before += weight * (sums[0] * top.1 + sums[1] * bottom.1);
            whole += weight * (totals[0] * top.1 + totals[1] * bottom.1);
            above += weight * (self.down[grid * rows + top.0] + partial(totals[0], totals[1], bottom.1));
        }
        Vec2::new(before / whole, above)
    }
}

fn between(knots: &[f32], value: f32) -> [(usize, f32); 2] {
    let after = knots.partition_point(|&knot| knot <= value).clamp(1, knots.len());
    let beyond = knots.get(after).map_or(0.0, |next| (value - knots[after - 1]) / (next - knots[after - 1]));
    straddle((after - 1) as f32 + beyond.clamp(0.0, 1.0), knots.len(), false)
}

impl Rgl {
    pub fn value(&self, mut light: Vec3, mut view: Vec3) -> Vec3 {
        // An anisotropic table may cover a half or a quarter of the azimuths, and leave the rest to symmetry.
        let repeats = if self.is_isotropic() {
            1.0
        } else {
            (TAU / (self.azimuths[self.azimuths.len() - 1] - self.azimuths[0])).round()
        };
        if repeats >= 2.0 {
            let flip = -Vec3::new(if repeats == 4.0 { view.x } else { view.y }, view.y, -1.0).signum();
            (light, view) = (light * flip, view * flip);
        }
        let angles = |v: Vec3| (F32(v.truncate().length()).atan2(F32(v.z)).0, F32(v.y).atan2(F32(v.x)).0);
        let square =
            |polar: f32, azimuth: f32| Vec2::new((polar * FRAC_2_PI).sqrt(), F32(azimuth / TAU + 0.5).fract().0);
        let ((polar, azimuth), (half_polar, half_azimuth)) = (angles(view), angles(light + view));
        let half = square(half_polar, if self.is_isotropic() { half_azimuth - azimuth } else { half_azimuth });
        let grids = corners(between(&self.azimuths, azimuth), between(&self.polars, polar), self.polars.len());
        let place = self.invert(grids, half);
        let color = |(grid, weight): (usize, f32)| {
            Vec3::from([0, 1, 2].map(|channel| self.colors.at(3 * grid + channel, place))) * weight
        };
        let jacobian = self.normals.at(0, half) / (4.0 * self.projected_area.at(0, square(polar, azimuth)));
        // The table includes the light's cosine.
        let value = grids.into_iter().filter(|grid| grid.1 > 0.0).map(color).sum::<Vec3>() / light.z.max(1e-3);
        Some(value * if self.has_jacobian { jacobian } else { 1.0 })
            .filter(|value| value.is_finite())
            .unwrap_or_default()
            .max(Vec3::ZERO)
    }

    pub fn is_isotropic(&self) -> bool {
        self.azimuths.len() <= 2
    }
}
