//! The shadow catcher, and objects that the camera does not see.

use raytrace::{Pass, Picture};

use crate::support::{Folder, assert_near, below, distance, mean, pixels, reds, render, scene, scene_below};

const VIEW: &str = "camera: Perspective(position: (0, 6, 4), look_at: (0, 0, 0))";
const HIDDEN_BALL: &str = "Sphere(center: (0, 1.2, 0), visible: false, material: Phong(diffuse: 0))";
const CATCHER: &str = "Plane(material: ShadowCatcher())";

fn alphas(picture: &Picture) -> Vec<f32> {
    assert_eq!(picture.channels(), 4);
    picture.as_slice().chunks(4).map(|pixel| pixel[3]).collect()
}

fn rms_difference(first: &[f32], second: &[f32]) -> f32 {
    mean(&first.iter().zip(second).map(|(a, b)| (a - b) * (a - b)).collect::<Vec<_>>()).sqrt()
}

/// A ball of radius r at the distance d straight above hides (r / d)² of a uniform sky's light.
#[test]
fn the_sky_casts_its_closed_form_shadow() {
    let objects = format!("objects: [{CATCHER}, Sphere(center: (0, 2, 0))]");
    let [shown, ..] = below(64, &format!("environment: Color(0.8), lights: [Environment()], {objects}"));
    assert_near(shown, 0.8 * (1.0 - 0.25), 0.003);
    // Ambient light is not blocked, and is here as strong as the sky.
    let [shown, ..] = below(64, &format!("environment: Color(0.8), ambient: 0.8, lights: [Environment()], {objects}"));
    assert_near(shown, 0.8 * (1.0 - 0.125), 0.003);
    // Glass passes what Fresnel's equations leave at two surfaces.
    let pane = "Box(min: (-1, 1, -1), max: (1, 2, 1), material: Glass())";
    let sun = "environment: Color(1), lights: [Directional(direction: (0, -1, 0))]";
    assert_near(
        scene_below(1, &format!("{sun}, objects: [{CATCHER}, {pane}]")).render().pixel(0, 0)[0],
        0.96 * 0.96,
        1e-4,
    );
}

/// The truth is two renders of a white floor, with the ball's shadow and without.
#[test]
fn alpha_is_the_share_of_the_light_that_is_blocked() {
    let many: String =
        (0..12).map(|n| format!("Point(position: ({}, 6, {}), intensity: 0.1),", n - 6, n % 3)).collect();
    let glowing = "Quad(center: (-3, 9, 0), u: (3, 0, 0), v: (0, 0, 3), material: Phong(diffuse: 0, emission: 9), visible: false)";
    for (lights, lamp) in [
        ("Point(position: (3, 6, 1)), Directional(direction: (1, -2, 0), intensity: 0.4, shadow: false)", ""),
        ("Spot(position: (3, 6, 1), look_at: (0, 0, 0), cone: 80)", ""),
        (
            "Rect(center: (-3, 6, 0), u: (3, 0, 0), v: (0, 0, 3), intensity: 9), Sphere(center: (4, 5, 0), intensity: 9)",
            "",
        ),
        ("Disk(center: (-3, 6, 0), normal: (0, -1, 0), intensity: 80), Environment(harmonics: true)", ""),
        ("Environment()", ""),
        ("Emissive()", glowing),
        (
            "Emissive(), Point(position: (3, 6, 1))",
            "Sphere(center: (-3, 7, 0), material: Phong(diffuse: 0, emission: 40), visible: false)",
        ),
        (&many, ""),
    ] {
        let view = |image: &str, objects: &str| {
            let sky = "environment: Gradient(zenith: 1, horizon: 0.3)";
            render(&format!(
                "image: (size: (32, 24), {image}), {VIEW}, {sky}, lights: [{lights}], objects: [{objects}, {lamp}]"
            ))
        };
        let white = "Plane(material: Phong(diffuse: 1))";
        let [shadowed, open] =
            [&format!("{white}, {HIDDEN_BALL}"), white].map(|objects| reds(&view("samples: 512", objects)));
        let expected: Vec<f32> = shadowed.iter().zip(open).map(|(shadowed, open)| 1.0 - shadowed / open).collect();
        assert!(expected.iter().any(|&alpha| alpha > 0.3), "{lights}");
        for sampling in ["samples: 256", "quality: 1", "quality: 1, denoise: false"] {
            let picture = view(&format!("{sampling}, transparent: true"), &format!("{CATCHER}, {HIDDEN_BALL}"));
            let error = 255.0 * rms_difference(&alphas(&picture), &expected);
            assert!(error < 1.5, "{lights} with {sampling} is off by {error} levels");
            assert!(pixels(&picture).iter().all(|&pixel| pixel == [0.0; 3]), "a shadow is black");
        }
    }
}

#[test]
fn with_no_shadow_a_catcher_does_not_show() {
    let wall = "Quad(center: (0, 1, -1), u: (4, 0, 0), v: (0, 2, 0), material: ShadowCatcher())";
    let lit = "environment: Gradient(), lights: [Environment(), Point(position: (0, 3, -5))]";
    for sampling in ["samples: 4", "quality: Good"] {
        let view = |image: &str, objects: &str| {
            render(&format!(
                "image: (size: (32, 24), {sampling}, {image}), camera: Perspective(position: (0, 1, 5), look_at: (0, 1, 0)), {lit}, objects: [{objects}]"
            ))
        };
        let catchers = format!("{CATCHER}, {wall}");
        assert!(distance(&view("", &catchers), &view("", "")) < 1e-3, "{sampling}");
        assert!(alphas(&view("transparent: true", &catchers)).iter().all(|&alpha| alpha < 1e-4), "{sampling}");
    }
}

#[test]
fn the_transparent_image_over_the_environment_is_the_opaque_one() {
    let objects = format!("objects: [{CATCHER}, Sphere(center: (0, 1, 0), material: Phong(reflectivity: 0.5))]");
    let view = |transparent: bool| {
        let lit = "environment: Color(0.7), lights: [Environment(), Point(position: (3, 6, 1))]";
        render(&format!("image: (size: (32, 24), transparent: {transparent}), {VIEW}, {lit}, {objects}"))
    };
    let cut_out = view(true);
    let composite: Vec<f32> =
        reds(&cut_out).iter().zip(alphas(&cut_out)).map(|(red, alpha)| red + 0.7 * (1.0 - alpha)).collect();
    assert!(rms_difference(&composite, &reds(&view(false))) < 1e-5);
    assert!(alphas(&cut_out).iter().filter(|alpha| (0.05..0.95).contains(*alpha)).count() > 50);
}

#[test]
fn a_hidden_object_keeps_its_shadow_and_its_reflection() {
    let view = |ball: &str| {
        let floor = "Plane(material: Phong(reflectivity: 0.5))";
        let veil = "Quad(center: (0, 4, 3), u: (9, 0, 0), v: (0, 0, 9), material: Phong(opacity: 0))";
        scene(&format!(
            "image: (size: (48, 36), samples: 1), {VIEW}, lights: [Point(position: (3, 6, 1))], objects: [{floor}, {veil}, {ball}]"
        ))
    };
    let ball = "Sphere(center: (0, 1.5, 0), radius: 0.7, material: Phong(emission: 1))";
    let [shown, hidden, absent] = [ball, &format!("Group(visible: false, objects: [{ball}])"), ""].map(view);
    let ids = reds(&shown.render_pass(Pass::Id));
    assert!(ids.contains(&3.0) && !reds(&hidden.render_pass(Pass::Id)).contains(&3.0));
    let [shown, hidden, absent] = [shown, hidden, absent].map(|scene| reds(&scene.render()));
    let around = || (0..ids.len()).filter(|&pixel| ids[pixel] != 3.0);
    assert!(around().all(|pixel| shown[pixel] == hidden[pixel]));
    assert!(around().filter(|&pixel| hidden[pixel] < absent[pixel]).count() > 10, "the shadow");
    assert!(around().filter(|&pixel| hidden[pixel] > absent[pixel]).count() > 10, "the reflection");
}

#[test]
fn explain_names_what_shadows_a_catcher_and_what_a_solid_is() {
    let folder = Folder::new();
    let bead = r#"Difference(name: "bead", objects: [Sphere(center: (0, 1, 0)), Cylinder(radius: 0.2)])"#;
    let lit = r#"lights: [Directional(name: "sun", direction: (0, -1, 1))]"#;
    folder.load(&format!("image: (size: (9, 9)), {VIEW}, environment: Color(1), {lit}, objects: [{CATCHER}, {bead}]"));
    folder.run("explain scene.ron 4,6 --set image.transparent=true").is(0, &["is (0, 0, 0)", "alpha is 1"]);
    folder.run("explain scene.ron 4,3").is(0, &["hits Difference \"bead\""]);
    folder
        .run("explain scene.ron 4,6")
        .is(0, &["ShadowCatcher", "Directional \"sun\"", "blocked by Difference \"bead\""]);
}
