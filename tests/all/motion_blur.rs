//! `shutter`, against means over time that can be worked out by hand.

use raytrace::{Loader, Picture};

use crate::support::{assert_near, distance, mean, pixels, reds};

const FRONT: &str = "camera: Orthographic(position: (0, 0, 5), look_at: (0, 0, 0), height: 2)";

/// `keys` move from their first value at frame 1 to their second at frame 3.
fn blurred(image: &str, frame: u32, keys: &[[&str; 3]], fields: &str) -> Picture {
    let track =
        |[path, from, to]: &[&str; 3]| format!(r#""{path}": [(frame: 1, value: {from}), (frame: 3, value: {to})]"#);
    let tracks = keys.iter().map(track).collect::<Vec<_>>().join(", ");
    let text =
        format!("Scene(image: (size: (32, 16), filter: Box, {image}), animation: (keys: {{{tracks}}}), {fields})");
    Loader::new().frame(frame).parse(&text).unwrap().render()
}

#[test]
fn an_edge_that_slides_becomes_a_ramp() {
    let sheet = format!(
        "{FRONT}, lights: [], objects: [Quad(center: (-5, 0, 0), u: (10, 0, 0), v: (0, 9, 0), material: (emission: 1))]"
    );
    for sampling in ["samples: 256", "samples: 5", "quality: Best"] {
        // The edge goes from x = -1 to 1 while the shutter is open.
        let picture = blurred(
            &format!("{sampling}, shutter: 1"),
            1,
            &[["objects.0.transform.translate", "(-1, 0, 0)", "(3, 0, 0)"]],
            &sheet,
        );
        for x in 0..32 {
            let column: Vec<f32> = (0..16).map(|y| picture.pixel(x, y)[0]).collect();
            let tolerance = if sampling == "samples: 5" { 0.15 } else { 0.015 };
            assert_near(mean(&column), (1.5 - (x as f32 + 0.5) / 16.0).clamp(0.0, 1.0), tolerance);
        }
    }
}

#[test]
fn any_keyed_value_is_averaged_from_the_frame_on() {
    let wall = format!(
        "{FRONT}, lights: [Directional(direction: (0, 0, -1))], objects: [Plane(normal: (0, 0, 1), material: (diffuse: 0.5))]"
    );
    let red = |frame, shutter: f32, keys: &[[&str; 3]]| {
        mean(&reds(&blurred(&format!("samples: 64, shutter: {shutter}"), frame, keys, &wall)))
    };
    let light = ["lights.0.intensity", "0", "2"];
    assert_near(red(1, 1.0, &[light]), 0.25, 1e-3);
    // It holds after its last key.
    assert_near(red(2, 2.0, &[light]), 0.875, 1e-3);
    // The mean of t^2 over one frame.
    assert_near(red(1, 1.0, &[light, ["objects.0.material.diffuse", "0", "1"]]), 1.0 / 6.0, 1e-3);
}

#[test]
fn a_camera_that_moves_blurs_shadows_and_reflections_as_objects_that_move_back() {
    let fields = "camera: Perspective(position: (0, 2, 5), look_at: (0, 0.5, 0), fov: 30), lights: [Directional(direction: (1, -1, -1))],
        objects: [Sphere(center: (0, 0.5, 0), radius: 0.5), Plane(material: (diffuse: 0.4, reflectivity: 0.5))]";
    let [by_camera, by_object, still] = [
        &[["camera.position.x", "0", "2"], ["camera.look_at.x", "0", "2"]][..],
        &[["objects.0.transform.translate", "(0, 0, 0)", "(-2, 0, 0)"]],
        &[],
    ]
    .map(|keys| blurred("samples: 64, shutter: 1", 1, keys, fields));
    assert!(distance(&by_camera, &by_object) < 1e-4);
    assert!(distance(&by_camera, &still) > 1e-2);
}

#[test]
fn a_shutter_changes_nothing_while_nothing_moves() {
    let keys = [["objects.0.radius", "0.5", "0.9"]];
    let [open, instant] =
        ["shutter: 1", ""].map(|image| pixels(&blurred(image, 3, &keys, &format!("{FRONT}, objects: [Sphere()]"))));
    assert_eq!(open, instant);
}

#[test]
fn an_error_within_the_shutter_is_reported() {
    let text = r#"Scene(image: (shutter: 1), objects: [Sphere()], animation: (keys: {"objects.0.radius": [(frame: 1, value: 1), (frame: 2, value: -1)]}))"#;
    assert!(Loader::new().parse(text).unwrap_err().to_string().contains("`radius` cannot be"));
}
