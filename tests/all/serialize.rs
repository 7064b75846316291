//! Scenes built from a program's own `Serialize` types.

use std::collections::BTreeMap;

use raytrace::{ErrorKind, Loader, Scene};
use serde::Serialize;

#[derive(Serialize)]
struct Level {
    image: Image,
    camera: Camera,
    environment: Background,
    lights: [Point; 1],
    materials: BTreeMap<&'static str, Phong>,
    objects: Vec<Object>,
}

/// A kind of texture has this name too.
#[derive(Serialize)]
struct Image {
    size: (u32, u32),
    exposure: Option<f32>,
    levels: Option<u8>,
}

#[derive(Serialize)]
struct Camera {
    position: Vector,
}

#[derive(Serialize)]
struct Vector(f32, f32, f32);

#[derive(Serialize)]
enum Background {
    Color([f32; 3]),
}

#[derive(Serialize)]
struct Point {
    position: Vector,
}

#[derive(Serialize)]
struct Phong {
    diffuse: Checker,
}

#[derive(Serialize)]
struct Checker {
    even: Vector,
    odd: &'static str,
}

#[derive(Serialize)]
struct Meters(f32);

#[derive(Serialize)]
struct Ball {
    radius: Meters,
    material: &'static str,
}

#[derive(Serialize)]
enum Object {
    Sphere(Ball),
    Disk,
    Group { objects: Vec<Object> },
}

#[track_caller]
fn assert_mirrors(value: &impl Serialize, text: &str) {
    let expected = Scene::from_ron(text).unwrap().render();
    assert!(expected.as_slice().iter().any(|&value| value != expected.as_slice()[0] && value > 0.3));
    assert_eq!(Loader::new().build_from(value).unwrap().render().difference(&expected).unwrap().differing_pixels, 0);
}

#[test]
fn a_program_s_own_types_give_the_scene_that_they_mirror() {
    const NAME: &str = "a \"quoted\"), name\\";
    let level = |radius| Level {
        image: Image { size: (48, 32), exposure: Some(0.3), levels: None },
        camera: Camera { position: Vector(1.0, 2.0, 4.1) },
        environment: Background::Color([0.1, 0.2, 0.3]),
        lights: [Point { position: Vector(3.0, 4.0, 5.0) }],
        materials: [(NAME, Phong { diffuse: Checker { even: Vector(0.9, 0.1, 0.1), odd: "#3060c0" } })].into(),
        objects: vec![
            Object::Disk,
            Object::Group { objects: vec![Object::Sphere(Ball { radius: Meters(radius), material: NAME })] },
        ],
    };
    let text = r##"Scene(
        image: (size: (48, 32), exposure: 0.3),
        camera: Perspective(position: (1, 2, 4.1)),
        environment: Color((0.1, 0.2, 0.3)),
        lights: [Point(position: (3, 4, 5))],
        objects: [Disk(), Sphere(radius: 0.7, material: Phong(diffuse: Checker(even: (0.9, 0.1, 0.1), odd: "#3060c0")))],
    )"##;
    assert_mirrors(&level(0.7), text);
    for radius in [-1.0, f32::NAN, f32::INFINITY] {
        let error = Loader::new().build_from(&level(radius)).unwrap_err();
        assert!(error.kind() == ErrorKind::InvalidScene && error.to_string().contains("radius: "), "{error}");
    }
    assert_eq!(Loader::new().build_from("no scene").unwrap_err().kind(), ErrorKind::InvalidScene);
}

#[test]
fn a_struct_names_its_kind_in_an_animation_key() {
    #[derive(Serialize)]
    struct Film {
        image: Image,
        objects: [Object; 1],
        animation: Animation,
    }
    #[derive(Serialize)]
    struct Animation {
        keys: BTreeMap<&'static str, [Key; 1]>,
    }
    #[derive(Serialize)]
    struct Key {
        frame: u32,
        value: Orthographic,
    }
    #[derive(Serialize)]
    struct Orthographic {
        position: Vector,
    }
    let key = Key { frame: 1, value: Orthographic { position: Vector(0.0, 2.0, 2.0) } };
    let film = Film {
        image: Image { size: (48, 32), exposure: None, levels: None },
        objects: [Object::Disk],
        animation: Animation { keys: [("camera", [key])].into() },
    };
    assert_mirrors(
        &film,
        "Scene(image: (size: (48, 32)), camera: Orthographic(position: (0, 2, 2)), objects: [Disk()])",
    );
}
