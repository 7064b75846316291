//! What solids and copies cost, and POV-Ray's time for the same drilled plate.

use std::path::Path;
use std::process::Command;

use raytrace::{Loader, Scene};

use crate::timing::{best_time, print_comparison, print_time};

const SIZE: [u32; 2] = [1280, 720];
const PLATE: [f64; 2] = [8.0, 5.0];
const THICKNESS: f64 = 0.2;
/// Of the distance between holes, so that every plate has the same open area.
const HOLE_RADIUS: f64 = 0.3;
const EYE: [f64; 3] = [0.0, 7.0, 8.0];
const LIGHT: [f64; 3] = [4.0, 9.0, 3.0];
/// Vertical, in degrees.
const FIELD_OF_VIEW: f64 = 30.0;
/// In levels of 255. With more, the two programs did not draw the same scene.
const MAX_MEAN_DIFFERENCE: f64 = 1.0;

/// `run` runs the program in `folder`.
pub fn run(folder: &Path, run: impl Fn(&str)) {
    let [few, many] = [Holes { across: 5, deep: 2 }, Holes { across: 40, deep: 25 }];
    for samples in [1, 16] {
        let [few, many] = [&few, &many].map(|holes| {
            let scene = Loader::new().samples(samples).parse(&holes.scene()).unwrap();
            best_time(|| scene.render())
        });
        println!("at samples: {samples}, a plate with 1,000 holes takes {:.2} times as long as with 10", many / few);
    }

    std::fs::write(folder.join("plate.ron"), many.scene()).unwrap();
    std::fs::write(folder.join("plate.pov"), many.povray_scene()).unwrap();
    let ours = best_time(|| run("plate.ron -o ours.png"));
    match time_povray(folder) {
        Some(theirs) => print_comparison("that plate, start to exit", ours, "POV-Ray", theirs),
        None => print_time("that plate, with no povray to run", ours),
    }

    let pawn = "Lathe(profile: [(0.2, 0), (0.08, 0.4), (0.12, 0.5), (0, 0.6)], smooth: true, material: Phong())";
    let row = r#"Repeat(count: 400, step: (translate: (x: 1)), objects: [Use(part: "pawn")])"#;
    let field = format!("Repeat(count: 250, step: (translate: (z: 1)), objects: [{row}])");
    let text = format!(r#"Scene(parts: {{"pawn": {pawn}}}, objects: [{field}])"#);
    print_time("load 100,000 copies", best_time(|| Scene::from_ron(&text).unwrap()));
}

/// One run, since it takes long. `None` if POV-Ray is not installed.
fn time_povray(folder: &Path) -> Option<f64> {
    let [width, height] = SIZE;
    let flags = format!("+Iplate.pov +Otheirs.png +W{width} +H{height} -A -D +WT{}", rayon::current_num_threads());
    let started = std::time::Instant::now();
    let output = Command::new("povray").current_dir(folder).args(flags.split(' ')).output().ok()?;
    let seconds = started.elapsed().as_secs_f64();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let [ours, theirs] = ["ours.png", "theirs.png"].map(|name| image::open(folder.join(name)).unwrap().into_rgb8());
    let total: f64 = ours.iter().zip(theirs.iter()).map(|(&a, &b)| f64::from(a.abs_diff(b))).sum();
    let mean = total / ours.len() as f64;
    assert!(mean <= MAX_MEAN_DIFFERENCE, "POV-Ray's plate differs by {mean} levels");
    Some(seconds)
}

/// A grid of holes that fills the plate.
struct Holes {
    across: u32,
    deep: u32,
}

impl Holes {
    fn spacing(&self) -> [f64; 2] {
        [PLATE[0] / f64::from(self.across), PLATE[1] / f64::from(self.deep)]
    }

    fn radius(&self) -> f64 {
        HOLE_RADIUS * (self.spacing()[0] * self.spacing()[1]).sqrt()
    }

    fn centers(&self) -> impl Iterator<Item = [f64; 2]> {
        let place = |axis: usize, index: u32| (f64::from(index) + 0.5) * self.spacing()[axis] - 0.5 * PLATE[axis];
        (0..self.across * self.deep).map(move |hole| [place(0, hole % self.across), place(1, hole / self.across)])
    }

    /// The drills stand out on both sides, as POV-Ray needs them to.
    fn scene(&self) -> String {
        let radius = self.radius();
        let drill =
            |[x, z]: [f64; 2]| format!("Cylinder(base: ({x}, -0.1, {z}), top: ({x}, 0.3, {z}), radius: {radius}),");
        let [x, z] = PLATE.map(|side| 0.5 * side);
        format!(
            "Scene(
                image: (size: {SIZE:?}, samples: 1),
                camera: Perspective(position: {EYE:?}, look_at: (0, 0, 0), fov: {FIELD_OF_VIEW}),
                lights: [Point(position: {LIGHT:?})],
                objects: [
                    Difference(material: Phong(diffuse: 0.8), objects: [Box(min: (-{x}, 0, -{z}), max: ({x}, {THICKNESS}, {z})), {}]),
                    Plane(point: (0, -0.5, 0), material: Phong(diffuse: 0.3)),
                ],
            )",
            self.centers().map(drill).collect::<String>()
        )
    }

    /// POV-Ray is left-handed, so Z is negated.
    fn povray_scene(&self) -> String {
        let vector = |[x, y, z]: [f64; 3]| format!("<{x}, {y}, {}>", -z);
        let drill = |[x, z]: [f64; 2]| {
            format!("cylinder {{ {}, {}, {} }}\n", vector([x, -0.1, z]), vector([x, 0.3, z]), self.radius())
        };
        let matte = |albedo: f64| format!("pigment {{ rgb {albedo} }} finish {{ ambient 0 diffuse 1 }}");
        let [x, z] = PLATE.map(|side| 0.5 * side);
        let distance = 0.5 / libm::tan(0.5 * FIELD_OF_VIEW.to_radians());
        format!(
            "#version 3.7;
            global_settings {{ assumed_gamma 1 }}
            camera {{ location {} direction z * {distance} up y right x * {} / {} look_at 0 }}
            light_source {{ {} rgb 1 }}
            difference {{ box {{ <-{x}, 0, -{z}>, <{x}, {THICKNESS}, {z}> }} {} {} }}
            plane {{ y, -0.5 {} }}",
            vector(EYE),
            SIZE[0],
            SIZE[1],
            vector(LIGHT),
            self.centers().map(drill).collect::<String>(),
            matte(0.8),
            matte(0.3)
        )
    }
}
