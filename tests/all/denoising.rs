//! The denoiser: what it removes, and what it keeps.

use raytrace::{Loader, Picture};

use crate::support::{STILL_LIFE, pixels, render, rms_levels};

const VIEW: &str = "camera: Perspective(position: (0, 2, 6), look_at: (0, 0.7, 0), fov: 30)";

/// At 8 samples without the filter and with it, and converged. All three sample alike.
fn noisy_denoised_converged(image: &str, rest: &str) -> [Picture; 3] {
    ["quality: 0.01, samples: 8, denoise: false", "quality: 0.01, samples: 8", "samples: 1024"]
        .map(|sampling| render(&format!("image: (size: (96, 64), max_depth: 4, {sampling}, {image}), {rest}")))
}

#[test]
fn light_with_no_noise_is_left_as_it_is() {
    // The rough ball, which is out of sight, makes the denoiser run.
    let objects = "objects: [Sphere(center: (0, 1, 0), material: Phong(reflectivity: 0.8, specular: 1)), \
        Plane(material: Phong(diffuse: Checker(even: 0.8, odd: 0.2))), Sphere(center: (0, -5, 0), material: CookTorrance())]";
    let [plain, denoised, _] =
        noisy_denoised_converged("", &format!("{VIEW}, lights: [Point(position: (3, 5, 4))], {objects}"));
    assert!(pixels(&plain) == pixels(&denoised));
}

#[test]
fn noise_falls_and_textures_survive_directly_in_mirrors_and_through_glass() {
    let floor = "Plane(material: Phong(diffuse: Checker(even: 0.5, odd: 0.4, size: 0.25)))";
    let lamp = "lights: [Rect(center: (0, 3, 0), u: (12, 0, 0), v: (0, 0, 12), intensity: 2)]";
    let pane =
        |material: &str| format!("Box(min: (-9, -9, 3), max: (9, 9, 3.01), material: {material}, shadow: false)");
    let down = "camera: Orthographic(position: (0, 2, 0), look_at: (0, 0, 0), height: 3)";
    let up = "camera: Orthographic(position: (0, 2, 0), look_at: (0, 5, 0), height: 3)";
    let mirror = "Plane(transform: (translate: (0, 4, 0)), material: Phong(diffuse: 0, reflectivity: 1))".to_owned();
    let slanted = "camera: Orthographic(position: (0, 4, 4), look_at: (0, 0, 0), height: 2)";
    for (camera, between) in [(down, String::new()), (up, mirror), (slanted, pane("Glass()"))] {
        let [noisy, denoised, converged] =
            noisy_denoised_converged("", &format!("{camera}, {lamp}, objects: [{floor}, {between}]"));
        let (before, after) = (rms_levels(&noisy, &converged), rms_levels(&denoised, &converged));
        // Blurring the squares, which differ by 17 levels, would leave an error of over 4.
        assert!(after < 2.0 && before > 5.0 * after, "{camera}: from {before} to {after}");
    }
}

#[test]
fn what_is_out_of_focus_is_denoised() {
    let camera = "camera: Perspective(position: (0, 2, 6), look_at: (0, 0, 2), fov: 20, aperture: 0.3, focus: 1.5)";
    let rest = format!(
        "{camera}, ambient: 1, lights: [], objects: [Plane(material: Phong(diffuse: Checker(even: 0.8, odd: 0.2, size: 0.4)))]"
    );
    let [noisy, denoised, converged] = noisy_denoised_converged("", &rest);
    assert!(rms_levels(&denoised, &converged) < 0.4 * rms_levels(&noisy, &converged));
}

#[test]
fn alpha_is_untouched_and_no_colour_leaks_past_it() {
    let rest = format!(
        "{VIEW}, environment: Color(1), lights: [Environment()], objects: [Sphere(center: (0, 0.7, 0)), Sphere(center: (1, 0, 0))]"
    );
    let [noisy, denoised, _] = noisy_denoised_converged("transparent: true", &rest);
    let pairs = noisy.as_slice().chunks(4).zip(denoised.as_slice().chunks(4));
    let mut edges = 0;
    for (before, after) in pairs {
        assert_eq!(before[3], after[3]);
        // The balls reflect 0.8 of a sky of 1, so that much of the coverage is the most, but for noise.
        assert!(after[0] <= after[3], "{after:?}");
        edges += usize::from(after[3] > 0.0 && after[3] < 1.0);
    }
    assert!(edges > 50);
}

#[test]
fn it_works_beside_a_fixed_count_and_from_one_sample() {
    let still_life = |assignments: [&str; 2]| {
        assignments.into_iter().fold(Loader::new().size(140, 100), Loader::set).parse(STILL_LIFE).unwrap().render()
    };
    let converged = still_life(["image.samples=512", "image.denoise=false"]);
    for samples in [1, 6].map(|count| format!("image.samples={count}")) {
        let noisy = rms_levels(&still_life([&samples, "image.denoise=false"]), &converged);
        let denoised = rms_levels(&still_life([&samples, "image.denoise=true"]), &converged);
        assert!(denoised < 0.9 * noisy, "{samples}: from {noisy} to {denoised}");
    }
}
