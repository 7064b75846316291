//! A black image gets one warning with its cause, and a dark one that is meant gets none.

use crate::support::{Folder, scene};

fn warnings(fields: &str) -> Vec<String> {
    let text = |warning: &raytrace::Diagnostic| format!("{} / {}", warning.message(), warning.help().unwrap());
    scene(fields).warnings().iter().map(text).collect()
}

#[test]
fn each_cause_is_named_and_its_fix_clears_the_warning() {
    let floor = "objects: [Sphere(center: (0, 1, 0)), Plane()]";
    let lit = |lights: &str| format!("lights: [{lights}], {floor}");
    for (fields, words, [mistake, fix]) in [
        ("objects: [Sphere(material: Glass())]".to_owned(), "`environment", ["objects", "environment: Gradient(), objects"]),
        ("objects: [Sphere(material: Phong(diffuse: 0))]".to_owned(), "reflect no light", ["diffuse: 0", "diffuse: 0.5"]),
        (lit("Point(position: (0, 1, 0))"), "inside Sphere", ["(0, 1, 0))]", "(3, 5, 4))]"]),
        ("objects: [Sphere(material: Phong(diffuse: Checker(even: 0, odd: 0)))]".to_owned(), "reflect no light", ["odd: 0", "odd: 1"]),
        ("objects: [Sphere(material: Phong(opacity: 0))]".to_owned(), "no object shows", ["0", "1"]),
        ("image: (max_depth: 0), environment: Color(1), objects: [Sphere(material: Glass())]".to_owned(), "`max_depth`", ["0", "9"]),
        (lit("Point(position: (0, -3, 0))"), "Plane", ["-3", "5"]),
        (lit("Directional(direction: (1, 1, 1))"), "negate", ["1, 1, 1", "-1, -1, -1"]),
        (lit("Rect(center: (0, 4, 0), u: (0, 0, 1), v: (1, 0, 0), intensity: 9)"), "swap", ["u: (0, 0, 1), v:", "v: (0, 0, 1), u:"]),
        (lit("Disk(center: (0, 4, 0), normal: (0, 1, 0))"), "`normal`", ["normal: (0, 1", "normal: (0, -1"]),
        (lit("Spot(position: (0, 5, 0), look_at: (0, 9, 0), cone: 20)"), "aimed away", ["9", "0"]),
        (lit("Sphere(center: (3, 5, 4), radius: 0.1)"), "`intensity` by about", ["0.1", "0.1, intensity: 3000"]),
        (lit("Point(position: (30, 50, 40), attenuation: (quadratic: 1))"), "`attenuation`", ["1))]", "0.001))]"]),
        (lit("Environment()"), "environment is black", ["lights", "environment: Color(1), lights"]),
        (format!("image: (exposure: -12), {floor}"), "`exposure`", ["-12", "0"]),
        (format!("environment: Gradient(), {}", lit("Point(position: (0, 1, 0))")), "inside", ["(0, 1, 0))]", "(3, 5, 4))]"]),
        (
            "camera: (position: (0, 0, 1), look_at: (0, 0, 0)), lights: [Point(position: (0, 0, 9))], objects: [Sphere(radius: 5)]".to_owned(),
            "camera is inside",
            ["9", "2"],
        ),
    ] {
        let found = warnings(&fields);
        assert!(found.len() == 1 && found[0].contains("is black") && found[0].contains(words), "{fields}: {found:?}");
        assert_eq!(warnings(&fields.replacen(mistake, fix, 1)), [""; 0], "{fields}");
    }
}

#[test]
fn darkness_that_is_meant_draws_no_warning() {
    for fields in [
        "environment: Color(1), objects: [Sphere(material: Phong(diffuse: 0))]",
        "image: (transparent: true), objects: [Sphere(material: Phong(diffuse: 0))]",
        "lights: [Spot(position: (0, 5, 0), look_at: (0.2, 0, 0.3), cone: 0.5)], objects: [Plane()]",
        "environment: Gradient(), objects: [Sphere(material: Glass(roughness: 0.3))]",
        "image: (size: (160, 120)), camera: (position: (0, 1, 5), look_at: (0, 0, 0)), objects: [Plane()],
        lights: [Spot(position: (0, 4, 0), look_at: (0, 0, 0), cone: 1)]",
        "lights: [Directional(direction: (0.2, 0, 1))], objects: [Sphere()]",
        r#"animation: (keys: {"image.exposure": [(frame: 1, value: -20), (frame: 9, value: 0)]}), objects: [Sphere()]"#,
    ] {
        assert_eq!(warnings(fields), [""; 0], "{fields}");
    }
}

#[test]
fn glass_whose_paths_end_too_soon_names_max_depth() {
    let pane = |z| format!("Box(min: (-1, -1, {z}), max: (1, 1, {z}.5), material: Glass())");
    let panes = |count| {
        format!(
            "environment: Color(1), camera: (position: (0, 0, 12), look_at: (0, 0, 0)), objects: [{}]",
            (0..count).map(pane).collect::<Vec<_>>().join(", ")
        )
    };
    let found = warnings(&panes(6));
    assert!(found.len() == 1 && found[0].contains("max_depth: 32"), "{found:?}");
    for fields in [panes(1), format!("image: (max_depth: 8), {}", panes(6))] {
        assert_eq!(warnings(&fields), [""; 0]);
    }
}

#[test]
fn explain_lists_a_light_that_faces_away() {
    let folder = Folder::new();
    let lights = "Rect(center: (0, 4, 0), u: (0, 0, 1), v: (1, 0, 0)), Disk(center: (0, -4, 0), normal: (0, 1, 0))";
    folder.write("s.ron", format!("Scene(lights: [{lights}], objects: [Plane()])"));
    folder.run("explain s.ron 640,360").is(0, &["Rect (s.ron:1) faces away", "Disk (s.ron:1) is behind the surface"]);
}
