//! The laws of each model, and its sampler against its density.

use std::f32::consts::{PI, TAU};

use glam::Vec3;

use super::ReflectionModel;
use super::laws::{Specimen, direction};
use crate::assets::{Assets, Cache};
use crate::description::parse;
use crate::diagnostics::{Report, Source};
use crate::shading::microfacet::{Distribution, Microfacets};
use crate::shading::{MATERIALS, Material};
use crate::simd::{F32, V3};

const VELVET: &str = r#"Measured(file: "scenes/assets/velvet.binary.gz""#;

fn model(text: &str) -> ReflectionModel {
    let (source, report) = (Source::file("test".as_ref(), text.to_owned()), Report::default());
    let material = Material::read(
        &parse(&source, &source.text).unwrap(),
        &MATERIALS,
        &report,
        &Assets::new(&Cache::default(), &Default::default()),
    );
    report.finish().unwrap();
    material.unwrap().model
}

#[test]
fn physical_models_are_positive_reciprocal_and_conserve_energy() {
    let mut texts = [
        "Glass()",
        "Subsurface(color: 0.9)",
        "CookTorrance(fresnel: Silver, roughness: (0.1, 0.4), rotation: 30)",
        "CookTorrance(color: 0.9, fresnel: Exact)",
    ]
    .map(String::from)
    .to_vec();
    for (distribution, masking, roughness) in [
        ("Ggx", "Smith", 0.05),
        ("Ggx", "VGroove", 0.5),
        ("Beckmann", "Smith", 0.3),
        ("Beckmann", "Schlick", 0.2),
        ("Gaussian", "Smith", 0.4),
        ("Blinn", "Smith", 0.15),
    ] {
        texts.push(format!("CookTorrance(color: 1, metallic: 1, distribution: {distribution}, masking: {masking}, roughness: {roughness})"));
    }
    texts.push(format!("{VELVET})"));
    for text in texts {
        let verdict = Specimen(&model(&text)).verdict();
        assert!(
            verdict.is_non_negative() && verdict.is_reciprocal(),
            "{text}: {} {}",
            verdict.least,
            verdict.asymmetry
        );
        assert!(verdict.conserves_energy(), "{text}: {:?}", verdict.most_reflected);
    }
}

#[test]
fn the_verdict_finds_broken_laws() {
    assert!(!Specimen(&model("Phong(specular: 1, shininess: 4)")).verdict().is_reciprocal());
    assert!(!Specimen(&model("CookTorrance(color: 1, conserve_energy: false)")).verdict().conserves_energy());
}

#[test]
fn albedos_match_closed_forms() {
    let albedo = |text: &str, angle| Specimen(&model(text)).albedo(direction(angle, 0.0));
    assert!(albedo("Phong(diffuse: 0.6)", 50.0).abs_diff_eq(Vec3::splat(0.6), 3e-3));
    // ((n - 1)^2 + k^2) / ((n + 1)^2 + k^2)
    assert!(
        albedo("CookTorrance(fresnel: Gold, roughness: 0)", 0.0).abs_diff_eq(Vec3::new(0.9564, 0.7916, 0.4083), 1e-3)
    );
    // A narrow Ward lobe returns `specular` times the cosine, so it loses light toward grazing.
    let ward = "Ward(diffuse: 0, specular: 0.9, roughness: (0.02, 0.05))";
    assert!((albedo(ward, 0.0).x - 0.9).abs() < 0.01 && (albedo(ward, 60.0).x - 0.45).abs() < 0.01);
    let verdict = Specimen(&model("Ward(roughness: (0.1, 0.3))")).verdict();
    assert!(verdict.is_non_negative() && verdict.is_reciprocal() && verdict.conserves_energy());
}

#[test]
fn each_form_of_a_merl_table_gives_its_formula() {
    for (form, tolerance) in [("Table", 0.03), ("Factored", 0.1), ("Harmonics", 0.1)] {
        let model = model(&format!("{VELVET}, form: {form})"));
        for (light, view) in
            [(direction(10.0, 0.0), direction(30.0, 170.0)), (direction(45.0, 20.0), direction(55.0, 60.0))]
        {
            let sine_squared = 1.0 - (light + view).normalize().z * (light + view).normalize().z;
            let (expected, found) = ((0.22 + sine_squared * sine_squared) / PI, Specimen(&model).value(light, view).x);
            assert!((found / expected - 1.0).abs() < tolerance, "{form}: {found} for {expected}");
        }
    }
}

#[test]
fn each_distribution_integrates_to_one() {
    use Distribution::{Beckmann, Blinn, Gaussian, Ggx};
    let isotropic = [Ggx, Beckmann, Gaussian, Blinn]
        .into_iter()
        .flat_map(|kind| [0.03, 0.2, 0.6, 1.0].map(|alpha| (kind, [alpha; 2])));
    for (distribution, alpha) in isotropic.chain([(Ggx, [0.1, 0.4]), (Beckmann, [0.5, 0.15])]) {
        let (facets, mut sum) = (Microfacets::<f32> { distribution, alpha: alpha.map(F32) }, 0.0);
        for (ring, step) in (0..2000).flat_map(|ring| (0..32).map(move |step| (ring, step))) {
            let half = direction((f64::from(ring) + 0.5) * 0.045, f64::from(step) * 11.25);
            sum += f64::from(
                facets.density(half.into()).0 * half.z * half.truncate().length() * (PI / 4000.0) * (TAU / 32.0),
            );
        }
        assert!((sum - 1.0).abs() < 3e-3, "{distribution:?} {alpha:?}: {sum}");
    }
}

/// Pearson's statistic over cells of equal solid angle, in standard deviations above its mean.
fn chi_square(sampled: &ReflectionModel, claimed: &ReflectionModel, view: Vec3) -> f64 {
    const SIDE: usize = 12;
    const FINE: usize = 40;
    const DRAWS: usize = 60_000;
    // The last cell takes all that falls under the surface.
    let observed = Specimen(sampled).seen_from(view, |bsdf| {
        let (mut counts, mut random) = (vec![0.0; SIDE * SIDE + 1], fastrand::Rng::with_seed(9));
        for _ in 0..DRAWS {
            let light = bsdf.sample(&[F32(random.f32()), F32(random.f32())]).lane(0);
            let [row, column] = [light.z, (libm::atan2f(light.y, light.x) / TAU).rem_euclid(1.0)]
                .map(|at| ((at * SIDE as f32) as usize).min(SIDE - 1));
            counts[if light.z > 0.0 { row * SIDE + column } else { SIDE * SIDE }] += 1.0;
        }
        counts
    });
    let mut expected = Specimen(claimed).seen_from(view, |bsdf| {
        let (mut counts, steps) = (vec![0.0; SIDE * SIDE], SIDE * FINE);
        for (row, column) in (0..steps).flat_map(|row| (0..steps).map(move |column| (row, column))) {
            let [z, turn] = [row, column].map(|at| F32((at as f32 + 0.5) / steps as f32));
            counts[row / FINE * SIDE + column / FINE] +=
                f64::from(bsdf.pdf(&V3::on_sphere(z, turn)).0 * TAU) * DRAWS as f64 / (steps * steps) as f64;
        }
        counts
    });
    expected.push(DRAWS as f64 - expected.iter().sum::<f64>());
    let (cells, rare): (Vec<_>, Vec<_>) =
        observed.into_iter().zip(expected).partition(|(_, expected)| *expected >= 10.0);
    let pooled = rare.iter().fold((10.0, 10.0), |sum, cell| (sum.0 + cell.0, sum.1 + cell.1.max(0.0)));
    let statistic: f64 = cells
        .iter()
        .chain([&pooled])
        .map(|(observed, expected)| (observed - expected) * (observed - expected) / expected)
        .sum();
    (statistic - cells.len() as f64) / (2.0 * cells.len() as f64).sqrt()
}

#[test]
fn each_sampler_passes_a_chi_square_test() {
    let mut texts =
        ["Ggx", "Beckmann", "Gaussian", "Blinn"].map(|kind| format!("CookTorrance(distribution: {kind})")).to_vec();
    texts.extend(
        [
            "CookTorrance(roughness: (0.2, 0.5), rotation: 25)",
            "Ward(roughness: (0.2, 0.4))",
            "Subsurface(roughness: 0.3)",
        ]
        .map(String::from),
    );
    texts.push(format!("{VELVET})"));
    for (text, model) in texts.iter().map(|text| (text, model(text))) {
        for angle in [25.0, 65.0] {
            let excess = chi_square(&model, &model, direction(angle, 40.0));
            assert!(excess < 4.0, "{text} at {angle}: {excess}");
        }
    }
    let (rough, rougher) = (model("CookTorrance(roughness: 0.3)"), model("CookTorrance(roughness: 0.33)"));
    assert!(chi_square(&rough, &rougher, direction(25.0, 40.0)) > 8.0, "the test must tell close lobes apart");
}
