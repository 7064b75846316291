//! `raytrace info`.

use std::collections::{BTreeSet, HashMap};
use std::path::PathBuf;

use serde::Serialize;

use super::console::{self, count, tuple};
use super::options::SceneOptions;
use super::{Outcome, Status};
use crate::geometry::Body;
use crate::math::Bounds;
use crate::world::World;

#[derive(clap::Args)]
pub struct Arguments {
    /// A RON scene, or an OBJ model
    file: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    options: SceneOptions,
}

#[derive(Serialize)]
struct Info<'a> {
    /// Of all but the planes.
    bounds: Option<Extent>,
    triangles: u64,
    objects: usize,
    lights: usize,
    frames: u32,
    camera: Option<String>,
    materials: BTreeSet<&'a str>,
    meshes: Vec<MeshInfo<'a>>,
}

#[derive(Serialize)]
struct Extent {
    min: [f32; 3],
    max: [f32; 3],
}

#[derive(Serialize)]
struct MeshInfo<'a> {
    name: &'a str,
    instances: usize,
    triangles: usize,
    vertices: usize,
    has_uvs: bool,
    has_normals: bool,
    /// In the file's own units.
    bounds: Extent,
    materials: Vec<&'a str>,
}

impl From<Bounds> for Extent {
    fn from(bounds: Bounds) -> Self {
        Self { min: bounds.min.into(), max: bounds.max.into() }
    }
}

impl std::fmt::Display for Extent {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(
            out,
            "{} to {}, size {}",
            tuple(&self.min),
            tuple(&self.max),
            tuple(&[0, 1, 2].map(|axis| self.max[axis] - self.min[axis]))
        )
    }
}

fn meshes(world: &World) -> Vec<MeshInfo<'_>> {
    let (mut meshes, mut places) = (Vec::new(), HashMap::new());
    for (instance, label) in world.geometry.instances.iter().zip(&world.labels) {
        let Body::Mesh { mesh, .. } = &instance.body else { continue };
        let place = *places.entry(mesh.key).or_insert_with(|| {
            meshes.push(MeshInfo {
                name: &label.name,
                instances: 0,
                triangles: mesh.data.triangles.len(),
                vertices: mesh.data.positions.len(),
                has_uvs: !mesh.data.uv_indices.is_empty(),
                has_normals: !mesh.data.normal_indices.is_empty(),
                bounds: mesh.blas.bounds.into(),
                materials: mesh
                    .data
                    .materials
                    .iter()
                    .map(|named| named.name.as_str())
                    .filter(|name| !name.is_empty())
                    .collect(),
            });
            meshes.len() - 1
        });
        meshes[place].instances += 1;
    }
    meshes
}

pub fn run(arguments: &Arguments) -> Outcome {
    let scene = arguments.options.load(&arguments.file)?;
    let world = &scene.world;
    let bounded = world.geometry.instances.iter().filter(|instance| instance.bounds.is_finite());
    let corners = bounded.flat_map(|instance| {
        instance.body.bounds().corners().map(|corner| instance.to_world * corner + instance.origin)
    });
    let info = Info {
        bounds: Some(Bounds::around(corners)).filter(|bounds| bounds.is_finite()).map(Extent::from),
        triangles: world.triangles(),
        objects: world.labels.len(),
        lights: world.lights.len(),
        frames: scene.frames(),
        camera: world.camera.text(),
        materials: world.material_names().collect(),
        meshes: meshes(world),
    };
    if arguments.json {
        console::say_json(&info)
    } else {
        print(&info)
    }
    Ok(Status::Done)
}

fn print(info: &Info) {
    let list = |names: Vec<&str>| if names.is_empty() { "none".to_owned() } else { names.join(", ") };
    console::say(format!("bounds     {}", info.bounds.as_ref().map_or("none".to_owned(), Extent::to_string)));
    console::say(format!(
        "triangles  {}\nobjects    {}\nlights     {}\nframes     {}",
        info.triangles, info.objects, info.lights, info.frames
    ));
    console::say(format!("materials  {}", list(info.materials.iter().copied().collect())));
    info.camera.iter().for_each(|camera| console::say(format!("camera     {camera}")));
    for mesh in &info.meshes {
        let [uvs, normals] = [mesh.has_uvs, mesh.has_normals].map(|has| if has { "with" } else { "without" });
        console::say(format!("\n{}, {}", mesh.name, count(mesh.instances, "instance")));
        console::say(format!(
            "  {} on {} vertices, {uvs} UVs, {normals} normals",
            count(mesh.triangles, "triangle"),
            mesh.vertices
        ));
        console::say(format!("  bounds {}\n  materials {}", mesh.bounds, list(mesh.materials.clone())));
    }
}
