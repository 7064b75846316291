//! Every spelling that RON allows means what the plain one does.

use raytrace::{ErrorKind, Loader, Scene};

use crate::support::{distance, without_quoted_source};

const PLAIN: &str = r#"Scene(
    camera: (position: (0, 0, 40), look_at: (0, 0, 0)), environment: Color((0.25, 0.5, 1)),
    materials: {"a": Phong(diffuse: 0.125), "é b": Phong()},
    objects: [Sphere(radius: 10, material: "a", transform: (scale: 0.5)), Plane(material: "é b")],
)"#;

#[test]
fn every_spelling_gives_the_same_picture() {
    let render = |text: &str| Loader::new().size(16, 16).samples(1).parse(text).unwrap().render();
    let expected = render(PLAIN);
    let spellings: [(&str, &[&str]); 9] = [
        (
            "10,",
            &["0xA,", "0o12,", "0b10_10,", "1_0,", "+10u8,", "10i128,", "1e+1f64,", "10.,", r"b'\n',", "Some (10),"],
        ),
        ("0.5)", &[".5f32)", "5_0e-2)", "Some(Some(0.5),))", "(0.5,))"]),
        ("radius", &["r#radius", "/* ( /* \" */ */ radius\u{200e}"]),
        ("\"a\",", &["r\"a\",", "r##\"a\"##,", r#""\x61","#, r#""\u{61}","#, "'a',", "b\"a\",", "\"\\\n    a\","]),
        ("\"é b\"", &["\"two\nlines)\"", "'\"'", "'('", r#""\"\\\t\0""#, "r#\"\"]\"#"]),
        (
            "Color((0.25, 0.5, 1))",
            &["Color(((0.25, 0.5, 1)))", "Color((r: 0.25, g: 0.5, b: 1))", "r#Color(0.25, 0.5, 1)"],
        ),
        ("Phong(diffuse: 0.125)", &["Phong((diffuse: 0.125))", "Phong(PhongData(diffuse: 0.125),)"]),
        ("(scale", &["Transform(scale"]),
        ("Scene(", &["#![enable(implicit_some, /* ] */ unwrap_newtypes)]\n# ! [type = \"a[0]\"] Scene(", "("]),
    ];
    for (plain, others) in spellings {
        assert!(PLAIN.contains(plain), "{plain}");
        for other in others {
            assert_eq!(distance(&render(&PLAIN.replace(plain, other)), &expected), 0.0, "{other}");
        }
    }
    let wrapped = PLAIN.replace("Phong()", "Phong(())").replace("(0.25, 0.5, 1)", "(color: (0.25, 0.5, 1))");
    assert_eq!(distance(&render(&format!("Scene({wrapped}) // The end")), &expected), 0.0);
}

#[test]
fn what_a_scene_cannot_hold_is_refused_where_it_stands() {
    for (marked, words) in [
        ("ambient: ^0..1", "no value of this kind"),
        ("ambient: ^0..=1", "no value of this kind"),
        ("objects: [Mesh(file: ^b\"\\xff\")]", "no value of this kind"),
        ("objects: [Mesh(file: ^'a.obj')]", "wrong quotes"),
        ("objects: [Mesh(file: ^\"a.obj)]", "no closing quote"),
        ("objects: [Mesh(file: ^\"a.obj),\nMesh(file: \"b.obj\")]", "no closing quote"),
    ] {
        let error = Scene::from_ron(&format!("Scene(\n{})", marked.replace('^', ""))).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Syntax);
        assert_eq!(error.diagnostics()[0].position(), Some(("scene", 2, marked.find('^').unwrap() + 1)), "{error}");
        assert!(without_quoted_source(&error.to_string()).contains(words), "{error}");
    }
}
