//! Common slips get an error that points at them, and says how to mend them.

use raytrace::{Loader, Scene};

use crate::support::{Folder, scene};

/// Checks that `marked` has one error, at its `@`, whose message or help has the `words`.
#[track_caller]
fn assert_hint(marked: &str, words: &str) {
    let error = Scene::from_ron(&format!("Scene(\n{})", marked.replace('@', ""))).unwrap_err();
    let column = marked.chars().position(|c| c == '@').unwrap() + 1;
    let [found] = error.diagnostics() else { panic!("wanted one error, got:\n{error}") };
    assert_eq!(found.position(), Some(("scene", 2, column)), "{error}");
    assert!(format!("{}: {}", found.message(), found.help().unwrap()).contains(words), "{words:?} is not in:\n{error}");
}

#[test]
fn a_misplaced_or_misnamed_field_is_sent_to_its_place() {
    for (marked, words) in [
        ("objects: [Sphere(@translate: (1, 0, 0))]", "`transform: (translate: ...)`"),
        ("objects: [Sphere(@scale: 2)]", "`transform: (scale: ...)`"),
        ("objects: [Group(objects: [], @rotation: (y: 30))]", "`transform: (rotate: ...)`"),
        ("objects: [Sphere(@diffuse: 0.5)]", "`material: Phong(diffuse: ...)`"),
        ("@samples: 4", "`image: (samples: ...)`"),
        ("objects: [Sphere(material: Phong(@colour: 0.5))]", "did you mean `diffuse`"),
        ("objects: [Sphere(material: CookTorrance(@colour: 0.5))]", "did you mean `color`"),
        ("objects: [Plane(@centre: (0, 0, 0))]", "did you mean `point`"),
        ("environment: @Colour(0.5)", "did you mean `Color`"),
    ] {
        assert_hint(marked, words);
    }
}

#[test]
fn a_word_in_place_of_a_material_is_explained() {
    for (marked, words) in [
        ("objects: [Sphere(material: @Gold)]", "`CookTorrance(fresnel: Gold)`"),
        ("objects: [Sphere(material: @\"copper\")]", "`CookTorrance(fresnel: Copper)`"),
        ("materials: {\"a\": @Aluminum}", "`CookTorrance(fresnel: Aluminium)`"),
        ("materials: {\"gold\": Phong()}, objects: [Sphere(material: @Gold)]", "in quotes: `\"gold\"`"),
        ("objects: [Sphere(material: @Wood())]", "`Phong(diffuse: Wood(...))`"),
        ("objects: [Sphere(material: @glass)]", "did you mean `Glass`"),
    ] {
        assert_hint(marked, words);
    }
}

#[test]
fn slips_of_typing_are_named() {
    for sum in ["1@+2", "1 @+ 2", "3@-1", "2@*3", "1@/3", "1.0 @/ 3.0", "PI@/2", "(1@+2)*3", "1e-3@+1", "2@^8"] {
        assert_hint(&format!("ambient: {sum}"), "arithmetic");
    }
    for (marked, words) in [
        ("ambient: (1 @-2, 3)", "comma is missing"),
        ("ambient:@\u{a0}1", "no-break space (U+00A0)"),
        ("ambient: 1,@\u{3000}", "plain space"),
        ("ambi@\u{200b}ent: 1", "invisible character (U+200B)"),
        ("ambient: (@\u{2212}4, 0, 0)", "plain `-`"),
        ("ambient: 1e@\u{2013}3", "plain `-`"),
        ("ambient: @„#ff0000“", "wrong quotes"),
        ("ambient: (1, 1, 1@）", "plain `)`"),
        ("camera: (fov: 40@°)", "degrees"),
        ("objects: [Sphere(radius: @0,42)]", "`0.42`"),
        ("image: (exposure: @-1,5, samples: 1)", "`-1.5`"),
        ("objects: [Sphere(center: @(0,5, 1, 0))]", "with a point"),
        ("environment: Color@(0,5)", "with a point"),
    ] {
        assert_hint(marked, words);
    }
    for (value, words) in [("1+2", "arithmetic"), ("\u{2212}1", "plain `-`"), ("0,5", "with a point")] {
        let error = Loader::new().set(format!("image.exposure={value}")).parse("Scene()").unwrap_err();
        assert!(error.diagnostics()[0].help().unwrap().contains(words), "{error}");
    }
    // In quotes and comments, they are text like any other.
    scene("materials: {\"\u{a0}−1+2”\": Phong()} /* \u{a0}“ */");
    Folder::new().write("a.ron", "Scene(\n\u{a0} objects: [])").run("a.ron").is(2, &["a.ron:2:1", "plain space"]);
}

#[test]
fn a_field_of_view_in_radians_draws_a_warning_that_a_long_lens_avoids() {
    for (camera, is_warned) in [
        ("fov: 0.785", true),
        ("fov: 0.785, position: (0, 0, 5)", true),
        ("fov: 0.785, position: (0, 0, 5), focus: 4", false),
        ("fov: 0.785, position: (0, 0, 200)", false),
        ("fov: 0.01, position: (0, 0, 5)", false),
        ("fov: 4, position: (0, 0, 5)", false),
    ] {
        let scene = scene(&format!("camera: ({camera}), objects: [Sphere()]"));
        let helps: Vec<&str> = scene.warnings().iter().map(|warning| warning.help().unwrap()).collect();
        assert_eq!(helps.len(), usize::from(is_warned), "{camera}");
        assert!(helps.iter().all(|help| help.contains("`fov: 45`") && help.contains("`focus`")), "{helps:?}");
    }
}
