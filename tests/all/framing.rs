//! A camera that the scene leaves out puts the objects in the middle of the image.

use raytrace::Pass;

use crate::support::{reds, scene};

/// The empty pixels to the left of the objects, to the right, above and below.
fn margins([width, height]: [usize; 2], fields: &str) -> [usize; 4] {
    let ids = reds(&scene(&format!("image: (size: ({width}, {height})), {fields}")).render_pass(Pass::Id));
    let covered = || (0..ids.len()).filter(|&index| ids[index] > 0.0);
    let columns = || covered().map(|index| index % width);
    let rows = || covered().map(|index| index / width);
    [columns().min(), columns().map(|x| width - 1 - x).min(), rows().min(), rows().map(|y| height - 1 - y).min()]
        .map(Option::unwrap)
}

#[test]
fn the_margins_on_opposite_sides_are_equal() {
    let row: Vec<String> =
        (0..30).map(|index| format!("Sphere(center: ({index}, {}, 0), radius: 0.6)", index % 4)).collect();
    for objects in [
        "Sphere()",
        "Box(min: (0, 0, 0), max: (1, 3, 5))",
        "Sphere(radius: 2), Sphere(center: (3, 4, -6), radius: 0.5)",
        "Cylinder(base: (0, 0, 0), top: (2, 3, 1), radius: 0.7)",
        &row.join(", "),
    ] {
        for camera in ["Perspective()", "Perspective(fov: 100)", "Orthographic()"] {
            for size in [[240, 120], [120, 200]] {
                let [left, right, top, bottom] = margins(size, &format!("camera: {camera}, objects: [{objects}]"));
                let case = format!("{camera} {size:?} {objects}: {left} {right} {top} {bottom}");
                assert!(left.abs_diff(right) <= 2 && top.abs_diff(bottom) <= 2 && left.min(top) > 0, "{case}");
            }
        }
    }
}
