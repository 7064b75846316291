//! Tells what lies under a pixel, and how open that spot is to the sky:
//! `cargo run --release --example picking -- scenes/dragon.ron 640 360`.

use std::error::Error;

use raytrace::glam::{Vec2, Vec3};
use raytrace::{Ray, RayHit, Scene};

const OCCLUSION_RAYS: usize = 1024;

/// Cosine-weighted directions about the normal, on a Fibonacci spiral.
fn hemisphere(hit: &RayHit) -> Vec<Ray> {
    let normal = Vec3::from(hit.geometric_normal);
    let (tangent, bitangent) = normal.any_orthonormal_pair();
    let golden_angle = std::f32::consts::PI * (3.0 - 5f32.sqrt());
    let ray = |index: usize| {
        let radius_squared = (index as f32 + 0.5) / OCCLUSION_RAYS as f32;
        let disk = Vec2::from_angle(golden_angle * index as f32) * radius_squared.sqrt();
        hit.spawn_ray(tangent * disk.x + bitangent * disk.y + normal * (1.0 - radius_squared).sqrt())
    };
    (0..OCCLUSION_RAYS).map(ray).collect()
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [path, x, y] = &arguments[..] else { return Err("usage: picking SCENE X Y".into()) };
    let scene = Scene::load(path)?;
    let ray = scene.camera_ray(x.parse::<f32>()? + 0.5, y.parse::<f32>()? + 0.5).ok_or("no such pixel")?;
    let Some(hit) = scene.closest_hit(ray) else {
        println!("nothing but the background");
        return Ok(());
    };
    println!("object {}: {}, of {}", hit.object, hit.object_name, hit.material_name);
    println!("at {:?}, {} away", hit.point, hit.distance);
    if let Some(triangle) = hit.triangle {
        println!("on triangle {triangle}");
    }
    let open = scene.are_occluded(&hemisphere(&hit)).iter().filter(|&&is_occluded| !is_occluded).count();
    println!("{}% open to the sky", 100 * open / OCCLUSION_RAYS);
    Ok(())
}
