//! A path may end in one component of any pair, vector or colour.

use raytrace::{Loader, Scene};

use crate::support::{distance, scene};

fn loader() -> Loader {
    let tiles = image::RgbImage::from_fn(4, 4, |x, y| [80 * x as u8, 80 * y as u8, 99].into());
    Loader::new().size(16, 16).samples(1).texture("tiles", tiles)
}

#[test]
fn the_other_components_keep_their_values() {
    let ball = |material: &str| format!("ambient: 0.5, objects: [Sphere(material: {material})]");
    let tiled = |fields: &str| ball(&format!("Phong(diffuse: Image(file: \"tiles\", {fields}))"));
    let metal = |fields: &str| ball(&format!("CookTorrance(metallic: 1, {fields})"));
    let sky = |environment: &str| format!("objects: [Sphere()], environment: {environment}");
    let pair = |center: &str| format!("objects: [Sphere(center: {center}), Sphere()]");
    for (before, path, value, after) in [
        (tiled(""), "objects.0.material.diffuse.scale.0", "3", tiled("scale: (3, 1)")),
        (tiled("scale: 2"), "objects.0.material.diffuse.scale.y", "3", tiled("scale: (2, 3)")),
        (tiled("offset: (0.1, 0.2)"), "objects.0.material.diffuse.offset.u", "0.5", tiled("offset: (0.5, 0.2)")),
        (metal("roughness: 0.2"), "objects.0.material.roughness.1", "0.6", metal("roughness: (0.2, 0.6)")),
        (metal(""), "objects.0.material.roughness.0", "0.6", metal("roughness: (0.6, 0.3)")),
        (
            ball("(diffuse: 0.25)"),
            "objects.0.material.ambient.r",
            "1",
            ball("(diffuse: 0.25, ambient: (1, 0.25, 0.25))"),
        ),
        (ball("()"), "objects.0.material.ambient.r", "0", ball("(ambient: (0, 0.8, 0.8))")),
        (sky("Color(0.5)"), "environment.color.b", "1", sky("Color(0.5, 0.5, 1)")),
        (sky("None"), "environment.color.g", "1", sky("Color(0, 1, 0)")),
        (pair("None"), "objects.0.center.y", "2", pair("(0, 2, 0)")),
        (pair("(x: 1, y: 1)"), "objects.0.center.1", "2", pair("(1, 2, 0)")),
    ] {
        let render = |loader: Loader, fields: &str| loader.parse(&format!("Scene({fields})")).unwrap().render();
        let expected = render(loader(), &after);
        assert!(distance(&render(loader(), &before), &expected) > 0.0, "{path} changes nothing");
        assert_eq!(distance(&render(loader().set(format!("{path}={value}")), &before), &expected), 0.0, "{path}");
        let keyed = format!("{before}, animation: (keys: {{{path:?}: [(frame: 1, value: {value})]}})");
        assert_eq!(distance(&render(loader(), &keyed), &expected), 0.0, "a key for {path}");
    }
}

#[test]
fn one_side_of_the_image_can_be_set() {
    for (fields, assignment, expected) in [
        ("", "image.size.0=4", [4, 720]),
        ("image: (size: (8, 6))", "image.size.height=4", [8, 4]),
        (r#"animation: (keys: {"image.size": [(frame: 1, value: (8, 6))]})"#, "image.size.width=4", [4, 6]),
    ] {
        let picture = Loader::new().samples(1).set(assignment).parse(&format!("Scene({fields})")).unwrap().render();
        assert_eq!([picture.width(), picture.height()], expected);
    }
}

#[test]
fn a_framing_camera_keeps_the_rest_of_its_position() {
    let origin = |scene: Scene| scene.camera_ray(0.0, 0.0).unwrap().origin();
    let mut expected = origin(scene("objects: [Sphere()]"));
    expected[1] = 9.0;
    assert_eq!(origin(Loader::new().set("camera.position.y=9").parse("Scene(objects: [Sphere()])").unwrap()), expected);
}

#[test]
fn a_component_that_is_not_there_is_refused() {
    let text = "Scene(objects: [Sphere(radius: 1, center: (0, 0, 0), material: (diffuse: Wood()))], lights: [Point()])";
    for (assignment, words) in [
        ("image.size.z=1", "it is a pair"),
        ("objects.0.center.3=1", "its components are"),
        ("objects.0.radius.x=1", "single value"),
        ("objects.0.material.diffuse.r=1", "has no components"),
        ("lights.0.position.x=1", "`y` is missing"),
    ] {
        let error = Loader::new().set(assignment).parse(text).unwrap_err();
        assert_eq!(error.diagnostics()[0].position().unwrap().0, "--set");
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn paths_find_their_entries_in_a_large_map_as_it_changes() {
    let map = |names: &mut dyn Iterator<Item = u32>| {
        format!("{{{}}}", names.map(|name| format!("\"m{name}\": Phong(diffuse: 0),")).collect::<String>())
    };
    let text = format!("Scene(materials: {}, objects: [Sphere(material: \"m7\")])", map(&mut (0..100)));
    let edited = loader()
        .set("materials.m7.specular=1")
        .set(format!("materials={}", map(&mut (0..100).rev())))
        .set("materials.added=Glass()")
        .set("materials.added.ior=1.2")
        .set("materials.m7.diffuse.g=1");
    let expected = loader().parse("Scene(objects: [Sphere(material: (diffuse: (0, 1, 0)))])").unwrap().render();
    assert_eq!(distance(&edited.parse(&text).unwrap().render(), &expected), 0.0);
}
