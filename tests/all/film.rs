//! From samples to pixels: passes, alpha, tone maps and adaptive sampling.

use raytrace::{Loader, Pass};

use crate::support::{assert_near, mean, project, render, scene};

#[test]
fn passes_hold_depth_normal_albedo_and_number() {
    let scene = scene(
        "image: (size: (9, 9), samples: 1, transparent: true), environment: Color(1),
        camera: Perspective(position: (5, 0, 0), look_at: (0, 0, 0)),
        objects: [Sphere(center: (9, 9, 9)), Sphere(material: Phong(diffuse: (0.1, 0.2, 0.3)))]",
    );
    for (pass, expected) in [
        (Pass::Depth, [4.0; 3]),
        (Pass::Normal, [1.0, 0.0, 0.0]),
        (Pass::ViewNormal, [0.0, 0.0, 1.0]),
        (Pass::Albedo, [0.1, 0.2, 0.3]),
        (Pass::Id, [2.0; 3]),
    ] {
        let middle = scene.render_pass(pass).pixel(4, 4);
        for (found, expected) in middle.into_iter().zip(expected) {
            assert_near(found, expected, 1e-5);
        }
    }
    let shown = image::RgbaImage::from_raw(9, 9, scene.render().to_rgba8()).unwrap();
    assert_eq!(shown.get_pixel(0, 0).0, [0; 4]);
    let [red, .., alpha] = shown.get_pixel(4, 4).0;
    assert!(red > 0, "the sphere is black");
    assert_eq!(alpha, 255);
}

/// The 8-bit red of each pixel of an 8 by 8 image.
fn shown_reds(image_fields: &str, other_fields: &str) -> Vec<u8> {
    let picture = render(&format!("image: (size: (8, 8), {image_fields}), {other_fields}"));
    picture.to_rgba8().into_iter().step_by(4).collect()
}

#[test]
fn displays_follow_their_curves() {
    let shown =
        |grey: f32, fields: &str| shown_reds(&format!("samples: 1, {fields}"), &format!("environment: Color({grey})"));
    // 188 is 0.5 in sRGB.
    assert_eq!(shown(0.25, "exposure: 1")[0], 188);
    assert_eq!(shown(1.0, "tone_map: Reinhard")[0], 188);
    assert_eq!(shown(50.0, "tone_map: Filmic")[0], 255);
    // The three levels are 1/16, 1/4 and 1.
    assert_eq!([0.0, 0.13, 0.49, 0.51].map(|grey| shown(grey, "levels: 3, darkest: 0.0625")[0]), [71, 137, 137, 255]);
    let dots = shown(0.25, "halftone: true");
    assert_eq!([0, 255].map(|level| dots.iter().filter(|&&red| red == level).count()), [48, 16]);
    let bright_sky = "camera: Panorama(), environment: Gradient(zenith: 9, horizon: 5, ground: 4)";
    let normalized = shown_reds("tone_map: Normalize", bright_sky);
    assert_eq!(normalized.iter().min(), Some(&0));
    assert_eq!(normalized.iter().max(), Some(&255));
}

#[test]
fn adaptive_sampling_comes_close_to_a_fixed_count() {
    let [fixed, adaptive] = [false, true].map(|is_adaptive| {
        let loader = Loader::new().size(120, 68).samples(64).set(format!("image.adaptive={is_adaptive}"));
        loader.set("image.quality=None").load(project("scenes/cornell.ron")).unwrap().render().to_rgba8()
    });
    let differences: Vec<f32> = fixed.iter().zip(&adaptive).map(|(a, b)| a.abs_diff(*b).into()).collect();
    // One byte in four is alpha, which never differs.
    let error = mean(&differences) * 4.0 / 3.0;
    assert!(error > 0.0 && error < 0.5, "{error}");
}
