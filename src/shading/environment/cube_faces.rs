//! The faces of a cube map, in the order and orientation of OpenGL (+X, -X, +Y, -Y, +Z, -Z), and their layouts.

use glam::Vec3;

use crate::simd::{F32, Simd, V3};

/// Each face's centre, and the directions across and down it.
pub const FACES: [[Vec3; 3]; 6] = [
    [Vec3::X, Vec3::NEG_Z, Vec3::NEG_Y],
    [Vec3::NEG_X, Vec3::Z, Vec3::NEG_Y],
    [Vec3::Y, Vec3::X, Vec3::Z],
    [Vec3::NEG_Y, Vec3::X, Vec3::NEG_Z],
    [Vec3::Z, Vec3::X, Vec3::NEG_Y],
    [Vec3::NEG_Z, Vec3::NEG_X, Vec3::NEG_Y],
];

/// A point of the cube.
pub struct FacePoint<S> {
    /// An index into `FACES`.
    pub face: F32<S>,
    /// Across and down the face, from -1 to 1.
    pub position: [F32<S>; 2],
}

impl<S: Simd> FacePoint<S> {
    /// Where `direction` leaves the cube: through the face of its largest component.
    #[inline(always)]
    pub fn toward(direction: V3<S>) -> Self {
        let [x, y, z] = direction.0;
        let size = direction.abs();
        let is_x = size.x().ge(size.max_element());
        let is_y = !is_x & size.y().ge(size.z());
        let major = is_x.select(x, is_y.select(y, z));
        let face = is_x.select(0.0, is_y.select(2.0, 4.0)) + major.lt(0.0).select(1.0, 0.0);
        let across = is_x.select(-z.times_sign(x), is_y.select(x, x.times_sign(z)));
        let down = is_y.select(z.times_sign(y), -y);
        Self { face, position: [across / major.abs(), down / major.abs()] }
    }
}

/// Where the faces lie in one image: a cross or a strip.
#[derive(Clone, Copy)]
pub struct CubeLayout {
    /// Of a face, in pixels.
    pub side: u32,
    /// Each face's column and row.
    pub cells: [[u32; 2]; 6],
    /// An upright cross has its last face upside down.
    pub turns_last: bool,
}

impl CubeLayout {
    pub const SHAPES: &str = "a cross is 4:3 or 3:4 and a strip is 6:1 or 1:6, with square faces";

    /// The layout that an image of this size has, if any.
    pub fn of(width: u32, height: u32) -> Option<Self> {
        let fit = |[columns, rows]: [u32; 2], cells| {
            let side = width / columns;
            let fits = width.is_multiple_of(columns) && side * rows == height;
            fits.then_some(Self { side, cells, turns_last: columns == 3 })
        };
        fit([4, 3], [[2, 1], [0, 1], [1, 0], [1, 2], [1, 1], [3, 1]])
            .or(fit([3, 4], [[2, 1], [0, 1], [1, 0], [1, 2], [1, 1], [1, 3]]))
            .or(fit([6, 1], std::array::from_fn(|face| [face as u32, 0])))
            .or(fit([1, 6], std::array::from_fn(|face| [0, face as u32])))
    }
}
