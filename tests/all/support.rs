use std::path::{Path, PathBuf};
use std::process::Command;

use raytrace::{Picture, Scene};

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_raytrace");

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// What a folder holds whose name ends in `ending`, sorted.
pub fn entries(folder: &str, ending: &str) -> Vec<PathBuf> {
    let paths = project(folder).read_dir().unwrap().map(|entry| entry.unwrap().path());
    let mut paths: Vec<PathBuf> =
        paths.filter(|path| path.to_str().unwrap().ends_with(ending) && !path.ends_with("raytrace-test.ron")).collect();
    assert!(!paths.is_empty(), "{folder} has no {ending}");
    paths.sort();
    paths
}

/// Renders a scene with these fields.
pub fn render(fields: &str) -> Picture {
    Scene::from_ron(&format!("Scene({fields})")).unwrap().render()
}

pub fn pixels(picture: &Picture) -> Vec<[f32; 3]> {
    (0..picture.height()).flat_map(|y| (0..picture.width()).map(move |x| picture.pixel(x, y))).collect()
}

pub fn reds(picture: &Picture) -> Vec<f32> {
    pixels(picture).iter().map(|pixel| pixel[0]).collect()
}

pub fn mean(values: &[f32]) -> f32 {
    values.iter().sum::<f32>() / values.len() as f32
}

/// The mean difference in linear light.
pub fn distance(a: &Picture, b: &Picture) -> f32 {
    mean(&pixels(a).as_flattened().iter().zip(pixels(b).as_flattened()).map(|(a, b)| (a - b).abs()).collect::<Vec<_>>())
}

/// The colour straight below (0, 0.1, 0), in a scene with these other fields.
pub fn below(samples: u32, fields: &str) -> [f32; 3] {
    let camera = "camera: Orthographic(position: (0, 0.1, 0), look_at: (0, 0, 0), height: 0.001)";
    render(&format!(
        "image: (size: (1, 1), samples: {samples}, max_depth: 32, min_weight: 0.00001), {camera}, {fields}"
    ))
    .pixel(0, 0)
}

#[track_caller]
pub fn assert_near(found: f32, expected: f32, tolerance: f32) {
    assert!((found - expected).abs() <= tolerance, "{found} is not within {tolerance} of {expected}");
}

pub struct Ran {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Ran {
    /// Checks the exit status, and that each of `words` was printed.
    #[track_caller]
    pub fn is(self, status: i32, words: &[&str]) -> Self {
        let all = format!("{}{}", self.out, self.err);
        assert!(
            self.status == status && words.iter().all(|word| all.contains(word)),
            "wanted {status} and {words:?}, got {}:\n{all}",
            self.status
        );
        self
    }

    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.out).unwrap()
    }
}

/// A folder that lasts for one test.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn load(&self, fields: &str) -> Scene {
        Scene::load(self.write("scene.ron", format!("Scene({fields})")).path("scene.ron")).unwrap()
    }

    /// The program, in this folder, with `line` split at spaces.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(PROGRAM);
        command.current_dir(&self.0).args(line.split_whitespace());
        command
    }

    pub fn run(&self, line: &str) -> Ran {
        finish(&mut self.command(line))
    }

    #[track_caller]
    pub fn ok(&self, line: &str) -> Ran {
        self.run(line).is(0, &[])
    }
}

pub fn finish(command: &mut Command) -> Ran {
    let done = command.output().unwrap();
    let [out, err] = [done.stdout, done.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Ran { status: done.status.code().unwrap_or(-1), out, err }
}

/// A small scene with soft shadows, glass and a rough metal.
pub const STILL_LIFE: &str = r#"Scene(
    image: (size: (70, 50), samples: 4),
    camera: Perspective(position: (0, 2, 6), look_at: (0, 0.7, 0)),
    environment: Gradient(),
    ambient: 0.05,
    lights: [Point(position: (3, 5, 4), ambient: 0.02), Sphere(center: (-3, 4, 2), intensity: 8, samples: 2)],
    materials: {"gold": CookTorrance(fresnel: Gold, roughness: 0.2)},
    objects: [
        Sphere(center: (-1.1, 1, 0), material: "gold"),
        Sphere(center: (1.1, 1, 0), material: Glass(absorption: (0.4, 0.1, 0))),
        Plane(material: Phong(diffuse: Checker(even: 0.8, odd: 0.2), specular: 0.3, reflectivity: 0.1)),
    ],
)"#;
