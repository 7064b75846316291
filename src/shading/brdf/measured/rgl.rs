//! The RGL database's adaptive tables (Dupuy and Jakob 2018).
//!
//! Colours are indexed by the random numbers that would sample a half vector from the visible normals (the VNDF).
//! So f (n.wi) = rgb(wo, invert(wh)) D(wh) / (4 sigma(wo)), where sigma is the microfacets' projected area.

use std::collections::HashMap;
use std::f32::consts::{FRAC_2_PI, TAU};

use glam::{Vec2, Vec3};

use super::interpolation::{Tap, bilinear_taps, clamped_taps};
use crate::assets::measured::Tensor;
use crate::simd::F32;

/// Keeps an empty distribution from dividing by zero.
const MIN_INTEGRAL: f32 = 1e-30;
/// The least n.wi that is divided out of the table, whose noise it would magnify.
const MIN_COSINE: f32 = 1e-3;

/// Bilinear functions on the unit square, all of one size.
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

    fn row_taps(&self, point: Vec2) -> [Tap; 2] {
        clamped_taps(point.y * (self.rows - 1) as f32, self.rows)
    }

    fn column_taps(&self, point: Vec2) -> [Tap; 2] {
        clamped_taps(point.x * (self.columns - 1) as f32, self.columns)
    }

    fn value(&self, grid: usize, point: Vec2) -> f32 {
        let start = grid * self.rows * self.columns;
        let taps = bilinear_taps(self.row_taps(point), self.column_taps(point), self.columns);
        taps.iter().map(|tap| self.values[start + tap.index] * tap.weight).sum()
    }
}

/// A 2D distribution for each measured wo, with its CDFs: pbrt's `PiecewiseLinear2D`.
struct VisibleNormals {
    pdf: Grids,
    /// The running integral along each row. It ends at the row's total, and not at 1.
    conditional_cdf: Vec<f32>,
    /// The running integral of those totals, down each grid.
    marginal_cdf: Vec<f32>,
}

impl VisibleNormals {
    fn new(mut pdf: Grids) -> Self {
        let Grids { rows, columns, .. } = pdf;
        let along_rows = |values: &[f32]| -> Vec<f32> { values.chunks(columns).flat_map(running_integral).collect() };
        let down_grids = |conditional_cdf: &[f32]| -> Vec<f32> {
            let row_totals: Vec<f32> = conditional_cdf.chunks(columns).map(|row| row[row.len() - 1]).collect();
            row_totals.chunks(rows).flat_map(running_integral).collect()
        };
        for grid in pdf.values.chunks_mut(rows * columns) {
            let total = down_grids(&along_rows(grid))[rows - 1].max(MIN_INTEGRAL);
            grid.iter_mut().for_each(|value| *value /= total);
        }
        let conditional_cdf = along_rows(&pdf.values);
        Self { marginal_cdf: down_grids(&conditional_cdf), conditional_cdf, pdf }
    }

    /// The two uniform numbers that would sample `point` from a blend of `grids`.
    fn invert(&self, grids: [Tap; 4], point: Vec2) -> Vec2 {
        let Grids { rows, columns, values } = &self.pdf;
        let [top, bottom] = self.pdf.row_taps(point);
        let [left, right] = self.pdf.column_taps(point);
        let between_rows = |[upper, lower]: [f32; 2]| upper * top.weight + lower * bottom.weight;
        let mut left_of_point = 0.0;
        let mut row_total = MIN_INTEGRAL;
        let mut above_point = 0.0;
        for grid in grids {
            let row_starts = [top, bottom].map(|row| (grid.index * rows + row.index) * columns);
            let totals = row_starts.map(|start| self.conditional_cdf[start + columns - 1]);
            let left_parts = row_starts.map(|start| {
                let within_cell =
                    partial_integral(values[start + left.index], values[start + right.index], right.weight);
                self.conditional_cdf[start + left.index] + within_cell
            });
            let above_cell = self.marginal_cdf[grid.index * rows + top.index];
            left_of_point += grid.weight * between_rows(left_parts);
            row_total += grid.weight * between_rows(totals);
            above_point += grid.weight * (above_cell + partial_integral(totals[0], totals[1], bottom.weight));
        }
        Vec2::new(left_of_point / row_total, above_point)
    }
}

/// The integral up to each node of a function that is linear between `values`, by the trapezoid rule.
fn running_integral(values: &[f32]) -> Vec<f32> {
    let integrals = values.windows(2).scan(0.0, |sum, pair| {
        *sum += 0.5 * f64::from(pair[0] + pair[1]);
        Some(*sum as f32)
    });
    std::iter::once(0.0).chain(integrals).collect()
}

/// The integral from 0 to `t` of the line that is `start` at 0 and `end` at 1.
fn partial_integral(start: f32, end: f32, t: f32) -> f32 {
    t * (start + 0.5 * t * (end - start))
}

/// The fields have the names of the file's tensors, whose "incident" direction is wo here.
pub struct Rgl {
    /// The angles of wo that were measured.
    phi_i: Vec<f32>,
    theta_i: Vec<f32>,
    ndf: Grids,
    sigma: Grids,
    vndf: VisibleNormals,
    rgb: Grids,
    /// Whether D / (4 sigma) was divided out of `rgb`.
    jacobian: bool,
}

impl Rgl {
    /// `None` if a tensor is missing, or has the wrong shape.
    pub fn new(mut tensors: HashMap<String, Tensor>) -> Option<Self> {
        let mut take = |name: &str| tensors.remove(name).filter(|tensor| !tensor.values.is_empty());
        let phi_i = take("phi_i")?.values;
        let theta_i = take("theta_i")?.values;
        Some(Self {
            vndf: VisibleNormals::new(Grids::new(take("vndf")?, &[phi_i.len(), theta_i.len()])?),
            ndf: Grids::new(take("ndf")?, &[])?,
            sigma: Grids::new(take("sigma")?, &[])?,
            rgb: Grids::new(take("rgb")?, &[phi_i.len(), theta_i.len(), 3])?,
            jacobian: take("jacobian")?.values[0] != 0.0,
            phi_i,
            theta_i,
        })
    }

    pub fn is_isotropic(&self) -> bool {
        self.phi_i.len() <= 2
    }

    pub fn value(&self, wi: Vec3, wo: Vec3) -> Vec3 {
        let [wi, wo] = self.reflect_into_measured_range(wi, wo);
        let (theta_o, phi_o) = spherical_angles(wo);
        let (theta_h, phi_h) = spherical_angles(wi + wo);
        let wh_point = to_unit_square(theta_h, if self.is_isotropic() { phi_h - phi_o } else { phi_h });
        let grids = bilinear_taps(knot_taps(&self.phi_i, phi_o), knot_taps(&self.theta_i, theta_o), self.theta_i.len());
        let u = self.vndf.invert(grids, wh_point);
        let color = |grid: usize| Vec3::from([0, 1, 2].map(|channel| self.rgb.value(3 * grid + channel, u)));
        let f_cos: Vec3 =
            grids.iter().filter(|grid| grid.weight > 0.0).map(|grid| color(grid.index) * grid.weight).sum();
        let mut f = f_cos / wi.z.max(MIN_COSINE);
        if self.jacobian {
            f *= self.ndf.value(0, wh_point) / (4.0 * self.sigma.value(0, to_unit_square(theta_o, phi_o)));
        }
        if f.is_finite() { f.max(Vec3::ZERO) } else { Vec3::ZERO }
    }

    /// An anisotropic table may cover a half or a quarter of the azimuths, and leave the rest to symmetry.
    fn reflect_into_measured_range(&self, wi: Vec3, wo: Vec3) -> [Vec3; 2] {
        if !self.is_isotropic() {
            let repeats = (TAU / (self.phi_i[self.phi_i.len() - 1] - self.phi_i[0])).round();
            if repeats >= 2.0 {
                let signs = -Vec3::new(if repeats == 4.0 { wo.x } else { wo.y }, wo.y, -1.0).signum();
                return [wi * signs, wo * signs];
            }
        }
        [wi, wo]
    }
}

/// theta and phi, of a vector of any length.
fn spherical_angles(w: Vec3) -> (f32, f32) {
    let F32(theta) = F32(w.truncate().length()).atan2(F32(w.z));
    let F32(phi) = F32(w.y).atan2(F32(w.x));
    (theta, phi)
}

/// Where a direction lies in the grids. The square root puts more cells near the normal.
fn to_unit_square(theta: f32, phi: f32) -> Vec2 {
    Vec2::new((theta * FRAC_2_PI).sqrt(), F32(phi / TAU + 0.5).fract().0)
}

/// The taps for `value` among `knots`, which rise in uneven steps.
fn knot_taps(knots: &[f32], value: f32) -> [Tap; 2] {
    let before = knots.partition_point(|&knot| knot <= value).clamp(1, knots.len()) - 1;
    let fraction = knots.get(before + 1).map_or(0.0, |next| (value - knots[before]) / (next - knots[before]));
    clamped_taps(before as f32 + fraction.clamp(0.0, 1.0), knots.len())
}
