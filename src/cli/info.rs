//! `raytrace info`: the bounds, triangles and materials of a scene or a mesh.

use std::collections::{BTreeSet, HashMap};
use std::path::PathBuf;

use glam::DAffine3;
use serde::Serialize;

use super::console::{self, count, tuple};
use super::options::SceneOptions;
use super::status::{Outcome, Status};
use crate::diagnostics::printable;
use crate::math::Bounds;
use crate::world::World;

#[derive(clap::Args)]
pub struct Arguments {
    /// A RON scene, or an OBJ, glTF, PLY or STL model
    file: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    options: SceneOptions,
}

#[derive(Serialize)]
struct SceneInfo<'a> {
    /// Of everything finite, which leaves out the planes.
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
    /// In the mesh's own space, before any transform.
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
        let size = [0, 1, 2].map(|axis| self.max[axis] - self.min[axis]);
        write!(out, "{} to {}, size {}", tuple(&self.min), tuple(&self.max), tuple(&size))
    }
}

pub fn run(arguments: &Arguments) -> Outcome {
    let scene = arguments.options.load(&arguments.file)?;
    let world = &scene.world;
    let info = SceneInfo {
        bounds: finite_bounds(world).map(Extent::from),
        triangles: world.triangles(),
        objects: world.labels.len(),
        lights: world.lights.len(),
        frames: scene.frames(),
        camera: world.camera.text(),
        materials: world.material_names().collect(),
        meshes: distinct_meshes(world),
    };
    if arguments.json {
        console::say_json(&info);
    } else {
        print_scene(&info);
    }
    Ok(Status::Done)
}

/// The box round every finite instance, if there is any.
fn finite_bounds(world: &World) -> Option<Bounds> {
    let finite = world.geometry.instances.iter().filter(|instance| instance.bounds.is_finite());
    let corners = finite.flat_map(|instance| {
        instance.body.bounds().corners().map(|corner| world.to_scene(instance.space.point_to_world(corner)))
    });
    let bounds = Bounds::around(corners);
    bounds.is_finite().then_some(bounds)
}

/// Each mesh once, in the order of its first instance, and under that instance's name.
fn distinct_meshes(world: &World) -> Vec<MeshInfo<'_>> {
    let mut meshes = Vec::new();
    let mut index_by_key = HashMap::new();
    let instances = world.geometry.instances.iter().zip(world.labels.iter());
    for ((mesh, count), label) in
        instances.flat_map(|(instance, label)| instance.meshes().zip(std::iter::repeat(label)))
    {
        let index = *index_by_key.entry(mesh.key).or_insert_with(|| {
            let material_names = mesh.data.materials.iter().map(|material| material.name.as_str());
            let mut seen = BTreeSet::new();
            meshes.push(MeshInfo {
                name: &label.name,
                instances: 0,
                triangles: mesh.data.triangles.len(),
                vertices: mesh.data.positions.len(),
                has_uvs: !mesh.data.uv_indices.is_empty(),
                has_normals: !mesh.data.normal_indices.is_empty(),
                bounds: mesh.blas.bounds.transformed(&DAffine3::from_translation(mesh.data.origin)).into(),
                materials: material_names.filter(|name| !name.is_empty() && seen.insert(*name)).collect(),
            });
            meshes.len() - 1
        });
        meshes[index].instances += count;
    }
    meshes
}

fn print_scene(info: &SceneInfo) {
    let bounds = info.bounds.as_ref().map_or("none".to_owned(), Extent::to_string);
    let materials: Vec<&str> = info.materials.iter().copied().collect();
    console::say(format!("bounds     {bounds}"));
    console::say(format!("triangles  {}", info.triangles));
    console::say(format!("objects    {}", info.objects));
    console::say(format!("lights     {}", info.lights));
    console::say(format!("frames     {}", info.frames));
    console::say(format!("materials  {}", list_or_none(&materials)));
    if let Some(camera) = &info.camera {
        console::say(format!("camera     {camera}"));
    }
    info.meshes.iter().for_each(print_mesh);
}

fn print_mesh(mesh: &MeshInfo) {
    let triangles = count(mesh.triangles, "triangle");
    let [uvs, normals] = [mesh.has_uvs, mesh.has_normals].map(|has| if has { "with" } else { "without" });
    console::say(format!("\n{}, {}", printable(mesh.name), count(mesh.instances, "instance")));
    console::say(format!("  {triangles} on {} vertices, {uvs} UVs, {normals} normals", mesh.vertices));
    console::say(format!("  bounds {}", mesh.bounds));
    console::say(format!("  materials {}", list_or_none(&mesh.materials)));
}

fn list_or_none(names: &[&str]) -> String {
    if names.is_empty() { "none".to_owned() } else { printable(&names.join(", ")) }
}
