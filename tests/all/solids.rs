//! Solids and the turned, extruded and rounded shapes: how they look, what they give off, and their errors.

use raytrace::{Pass, Ray};

use crate::support::{CUBE, Folder, assert_near, below, distance, mean, pixels, reds, render, scene};

const VIEW: &str = "image: (size: (64, 48), samples: 4, max_depth: 16),
    camera: Perspective(position: (1.5, 2.5, 5), look_at: (0, 0.4, 0), fov: 35), environment: Gradient(), ambient: 0.1,
    lights: [Point(position: (3, 6, 4))]";
const FLOOR: &str = "Plane(point: (0, -1.01, 0), material: Phong(diffuse: Checker(even: 0.8, odd: 0.2)))";
const UNIT_BOX: &str = "Box(min: (-1, -1, -1), max: (1, 1, 1))";

/// Each pair is one shape, so the two must look alike in any material.
#[test]
fn a_shape_looks_the_same_however_it_is_made() {
    let halves = "Box(min: (-1, -1, -1), max: (0.3, 1, 1)), Box(min: (0.3, -1, -1), max: (1, 1, 1))";
    let sides =
        "Repeat(count: 1, step: (), objects: [Plane(point: (0, 1, 0))]), Plane(point: (0, -1, 0), normal: (0, -1, 0))";
    let wall = |x: i32, z: i32| format!("Plane(point: ({x}, 0, {z}), normal: ({x}, 0, {z}))");
    let walls = [wall(1, 0), wall(-1, 0), wall(0, 1), wall(0, -1)].join(", ");
    let cylinder = "Cylinder(base: (0, -1, 0))";
    let pairs = [
        (format!("Union(objects: [{halves}])"), UNIT_BOX),
        (format!("Intersection(objects: [{sides}, {walls}])"), UNIT_BOX),
        (r#"Intersection(objects: [Mesh(file: "cube.obj"), Sphere(radius: 2)])"#.to_owned(), UNIT_BOX),
        (format!("Difference(objects: [{UNIT_BOX}, Difference(objects: [{UNIT_BOX}, {cylinder}])])"), cylinder),
        ("Union(objects: [Sphere(), Sphere(), Sphere(radius: 0.5)])".to_owned(), "Sphere()"),
        ("Box(min: (-1, -1, -1), max: (1, 1, 1), round: 1)".to_owned(), "Sphere()"),
        ("Lathe(profile: [(1, 1), (1, -1)])".to_owned(), cylinder),
        ("Lathe(smooth: true, profile: [(1, 0), (0.5, 0.5), (0, 1)])".to_owned(), "Cone()"),
        (
            "Extrude(outline: [(-1, -1), (-1, 1), (1, 1), (1, -1)], height: 2, transform: (translate: (y: -1)))"
                .to_owned(),
            UNIT_BOX,
        ),
    ];
    let materials = [
        "Phong(specular: 0.5, reflectivity: 0.3)",
        "Glass(absorption: (0.6, 0.2, 0))",
        "Phong(opacity: 0.5)",
        "Subsurface()",
    ];
    let folder = Folder::new();
    folder.write("cube.obj", CUBE);
    for material in materials {
        for (made, plain) in &pairs {
            let [made_picture, plain_picture] = [made, *plain].map(|object| {
                let group = format!("Group(material: {material}, transform: (rotate: (y: 25)), objects: [{object}])");
                folder.load(&format!("{VIEW}, objects: [{group}, {FLOOR}]")).render()
            });
            let error = distance(&made_picture, &plain_picture);
            assert!(error < 2e-4, "{made} in {material} is off by {error}");
        }
    }
}

#[test]
fn glass_has_one_inside_whatever_the_materials_of_its_faces() {
    let spheres = |material| {
        format!(
            "Sphere(center: (0, 0, 1), radius: 1.4, {material}), Sphere(center: (0, 0, -1), radius: 1.4, {material})"
        )
    };
    let [own, shared] = [spheres("material: Glass()"), spheres("")].map(|members| {
        render(&format!("{VIEW}, objects: [Intersection(material: Glass(), objects: [{members}]), {FLOOR}]"))
    });
    assert_eq!(distance(&own, &shared), 0.0);
}

/// Fresnel's equations at normal incidence, for air, water and glass in turn. Air between the two would pass 6% less.
#[test]
fn a_solid_touches_other_glass_with_no_air_between() {
    let water = "min: (-1, -1, -1), max: (1, 0, 1)";
    let cup = format!(
        "Difference(material: Glass(ior: 1.5), objects: [Box(min: (-2, -2, -2), max: (2, 0, 2)), Box({water})])"
    );
    let filling = format!("Union(material: Glass(ior: 1.33), objects: [Box({water})])");
    let lamp = "Plane(point: (0, -3, 0), material: Phong(diffuse: 0, emission: 1))";
    let [found, ..] = below(1, &format!("lights: [], objects: [{cup}, {filling}, {lamp}]"));
    // Stokes: a pile of plates passes T, where 1 / T - 1 is the sum of R / (1 - R).
    let odds = |from: f32, to: f32| (from - to) * (from - to) / (4.0 * from * to);
    assert_near(found, 1.0 / (1.0 + odds(1.0, 1.33) + odds(1.33, 1.5) + odds(1.5, 1.0)), 1e-3);
}

#[test]
fn each_surface_keeps_its_own_material_and_the_solid_is_one_object() {
    let scene = scene(&format!(
        r#"materials: {{"block": Phong(), "bite": Phong()}},
        objects: [Sphere(center: (9, 0, 0)), Difference(name: "cheese", material: "block", objects: [
            {UNIT_BOX}, Sphere(center: (0, 1, 0), radius: 0.5, material: "bite"),
        ])]"#
    ));
    for (x, material, height) in [(0.0, "bite", 0.5), (0.8, "block", 1.0)] {
        let hit = scene.closest_hit(Ray::new([x, 5.0, 0.0], [0.0, -1.0, 0.0])).unwrap();
        assert_eq!((hit.material_name, hit.object, hit.object_name), (material, 1, "Difference \"cheese\""));
        assert!(hit.front_face && hit.geometric_normal[1] > 0.999);
        assert_near(hit.point[1], height, 1e-5);
    }
    let ids = reds(&scene.render_pass(Pass::Id));
    assert!(ids.contains(&2.0) && ids.iter().all(|&id| id <= 2.0));
}

#[test]
fn where_faces_coincide_the_earlier_member_shows() {
    let tile =
        |x: f32, name: &str| format!("Box(min: ({x}, -1, -1), max: ({}, 0.3, 1), material: \"{name}\")", x + 2.0);
    let members =
        format!("Group(transform: (rotate: (13, 27, 8)), objects: [{}, {}])", tile(-1.3, "a"), tile(-0.7, "b"));
    let scene = scene(&format!(r#"materials: {{"a": Phong(), "b": Phong()}}, objects: [Union(objects: [{members}])]"#));
    let rays: Vec<Ray> = (0..400).map(|n| Ray::between([0.5, 6.0, 1.0], [n as f32 * 1e-3 - 0.2, -0.1, 0.0])).collect();
    assert!(scene.closest_hits(&rays).iter().all(|hit| hit.unwrap().material_name == "a"));
}

#[test]
fn a_solid_texture_runs_unbroken_across_a_cut() {
    let wood = "Phong(diffuse: Wood(size: 0.2), bump: (height: Noise(size: 0.3), scale: 0.05))";
    let cutter = "Box(min: (-2, 0, -2), max: (2, 2, 2), transform: (rotate: (y: 50), translate: (0.3, 0.2, 0)))";
    let placed = |object: &str| {
        let kind =
            object.replacen('(', &format!("(material: {wood}, transform: (rotate: (20, 0, 10), scale: 1.2), "), 1);
        render(&format!("{VIEW}, objects: [{kind}]"))
    };
    let cut = placed(&format!("Difference(objects: [{UNIT_BOX}, {cutter}])"));
    assert!(distance(&cut, &placed("Box(min: (-1, -1, -1), max: (1, 0.2, 1))")) < 1e-4);
}

/// A bump map shades as the displaced surface would. That takes the right dp/du and dp/dv, whatever the UVs are.
#[test]
fn every_new_shape_takes_a_bump_map_from_an_image() {
    let folder = Folder::new();
    let waves = image::ImageBuffer::from_fn(256, 256, |x, y| {
        let wave = |pixel: u32| libm::sinf((pixel as f32 + 0.5) * (std::f32::consts::TAU / 32.0));
        image::Luma([((0.5 + 0.25 * (wave(x) + wave(y))) * 65535.0) as u16])
    });
    waves.save(folder.path("waves.png")).unwrap();
    // Larger pixels would blur the waves.
    let view = VIEW.replace("(64, 48)", "(192, 144)");
    let height = r#"height: Image(file: "waves.png"), scale: 0.005"#;
    for object in [
        "Torus(tube: 0.4,",
        "Lathe(smooth: true, profile: [(0.7, -0.6), (1, 0), (0.6, 0.9)],",
        "Box(min: (-1, -0.5, -0.8), max: (1, 0.7, 0.8), round: 0.45,",
        "Extrude(outline: [(-1, -1), (1, -0.8), (0.2, 1)],",
    ] {
        let variants = [
            format!("displace: ({height}, segments: 200)"),
            format!("material: Phong(bump: ({height}))"),
            String::new(),
        ];
        let [displaced, bumped, plain] = variants.map(|fields| {
            pixels(&folder.load(&format!("{view}, objects: [{object} {fields})]")).render_pass(Pass::Normal))
        });
        // The median leaves out the silhouette and the edges, which displacement moves.
        let median_error = |normals: &[[f32; 3]]| {
            let pairs = normals.iter().zip(&displaced).filter(|(normal, _)| **normal != [0.0; 3]);
            let mut errors: Vec<f32> = pairs.map(|(&a, &b)| glam::Vec3::from(a).distance(b.into())).collect();
            errors.sort_by(f32::total_cmp);
            errors[errors.len() / 2]
        };
        let [with, without] = [median_error(&bumped), median_error(&plain)];
        assert!(with < 0.3 * without, "{object}: {with} with the bump, and {without} without");
    }
}

/// A cone of radiance 1 about the normal gives the square of its half-angle's sine. A thick ring fills all between two.
#[test]
fn only_the_surface_that_is_left_gives_light() {
    let disk = |radius: f32| format!("Cylinder(base: (0, 1, 0), top: (0, 1.25, 0), radius: {radius})");
    let share = |tangent: f32| tangent * tangent / (1.0 + tangent * tangent);
    for ring in [
        format!("Difference(objects: [{}, {}])", disk(2.0), disk(1.0)),
        format!(
            "Intersection(objects: [Plane(point: (0, 1, 0), normal: (0, -1, 0)), Difference(objects: [{}, {}])])",
            disk(2.0),
            disk(1.0)
        ),
        "Lathe(profile: [(1, 1), (1, 1.25), (2, 1.25), (2, 1)])".to_owned(),
    ] {
        let lamp = format!("Group(material: Phong(diffuse: 0, emission: 1), objects: [{ring}])");
        let [found, ..] = below(
            1024,
            &format!("lights: [Emissive(samples: 16)], objects: [Plane(material: Phong(diffuse: 1)), {lamp}]"),
        );
        assert_near(found, share(2.0) - share(1.0 / 1.25), 0.006);
    }
}

#[test]
fn a_solid_of_planes_alone_is_framed() {
    let planes = ["(1, 1, 1)", "(1, -1, -1)", "(-1, 1, -1)", "(-1, -1, 1)"]
        .map(|corner| format!("Plane(point: {corner}, normal: {corner})"));
    let scene =
        scene(&format!("objects: [Intersection(transform: (translate: (x: 500)), objects: [{}])]", planes.join(", ")));
    let covered = mean(&reds(&scene.render_pass(Pass::Id)));
    assert!((0.05..0.5).contains(&covered), "{covered}");
}

#[test]
fn bounds_fit_what_the_cuts_leave() {
    let folder = Folder::new();
    for (solid, expected) in [
        (
            "Intersection(objects: [Sphere(center: (0, 9.9, 0), radius: 10), Sphere(center: (0, -9.9, 0), radius: 10)])",
            [1.41, 0.1, 1.41],
        ),
        ("Difference(objects: [Sphere(), Box(min: (-2, -2, -2), max: (2, 0.8, 2))])", [0.6, 1.0, 0.6]),
    ] {
        folder.load(&format!("objects: [{solid}]"));
        let max = &folder.ok("info scene.ron --json").json()["bounds"]["max"];
        for (axis, expected) in expected.into_iter().enumerate() {
            assert!((expected..1.3 * expected).contains(&max[axis].as_f64().unwrap()), "{solid} reaches {max}");
        }
    }
}

#[test]
fn bad_solids_and_outlines_are_refused_at_their_line() {
    let folder = Folder::new();
    folder
        .write("open.obj", CUBE.replace("f 5 6 7 8\n", ""))
        .write("flipped.obj", CUBE.replace("f 5 6 7 8", "f 8 7 6 5"));
    folder.write("sheet.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\nf 3 2 1\n");
    const SQUARE: &str = "outline: [(0, 0), (4, 0), (4, 4), (0, 4)]";
    let in_solid = |member: &str| format!("Union(objects: [Sphere(),\n{member}])");
    let with_holes = |holes: &str| format!("Extrude({SQUARE}, holes: [[(1, 1), (3, 1), (3, 3), (1, 3)],\n{holes}])");
    for (object, words) in [
        (in_solid(r#"Mesh(file: "open.obj")"#), &["this mesh is open", "4 of its edges"][..]),
        (in_solid(r#"Mesh(file: "flipped.obj")"#), &["flipped", "recalculate"]),
        (in_solid(r#"Mesh(file: "sheet.obj")"#), &["no volume"]),
        (in_solid("Disk()"), &["`Disk` is open"]),
        (in_solid("Cone(caps: false)"), &["`Cone` is open", "caps"]),
        (in_solid("Difference(objects: [])"), &["no members"]),
        (
            "Extrude(outline: [(0, 0), (1, 1),\n(1, 0), (0, 1)])".to_owned(),
            &["crosses itself", "from (1, 0) to (0, 1)"],
        ),
        ("Extrude(\noutline: [(0, 0), (1, 1), (0, 0)])".to_owned(), &["no area"]),
        ("Extrude(\noutline: [(0, 0), (1, 1), (2, 2)])".to_owned(), &["crosses itself"]),
        (with_holes("[(3.5, 1), (5, 1), (5, 2)]"), &["crosses the outline"]),
        (with_holes("[(2, 2), (3.5, 2), (3.5, 3)]"), &["crosses another"]),
        (with_holes("[(7, 7), (8, 7), (8, 8)]"), &["outside the outline"]),
        (with_holes("[(2, 2), (2.5, 2), (2.5, 2.5)]"), &["inside another"]),
        ("Lathe(profile: [(1, 0), (2, 2),\n(2, 1), (1, 3)])".to_owned(), &["profile crosses itself"]),
        ("Lathe(profile: [(1, 0),\n(-1, 1)])".to_owned(), &["negative"]),
        ("Lathe(profile: [(1, 0),\n(1, 1, 1)])".to_owned(), &["2 numbers"]),
        ("Lathe(\nprofile: [(1, 0), (2, 0)])".to_owned(), &["encloses nothing"]),
        ("Lathe(\nprofile: [(0, 0), (0, 1)])".to_owned(), &["encloses nothing"]),
        ("Lathe(\nprofile: [])".to_owned(), &["encloses nothing"]),
        ("Lathe(\nprofile: [(1e9, 0), (1e9, 1e-40), (1000000001, 0)])".to_owned(), &["too flat"]),
        ("\nExtrude(outline: [(0, 0), (1e-50, 0), (0, 1e-50)])".to_owned(), &["too small"]),
        (format!("Extrude({SQUARE},\nholes: [(1, 1), (2, 1), (2, 2)])"), &["a list of such lists"]),
        ("\nMerge(objects: [Sphere()])".to_owned(), &["did you mean `Union`?"]),
        ("Torus(\ntube: 1e-9)".to_owned(), &["too thin"]),
        ("Box(min: (0, 0, 0), max: (1, 2, 3),\nround: 0.6)".to_owned(), &["shortest side, which is 0.5"]),
    ] {
        let report = folder.write("s.ron", format!("Scene(objects: [{object}])")).run("check s.ron").is(2, words);
        report.is(2, &["s.ron:2:", "1 error"]);
    }
    folder.write("s.ron", "Scene(objects: [Plane(), Intersection(objects: [Sphere(), Sphere(center: (5, 0, 0))])])");
    folder.run("check s.ron").is(0, &["`Intersection` is empty"]);
}
