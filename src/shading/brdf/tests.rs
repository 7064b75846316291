//! Each model against the laws of a physical BRDF and against closed forms, and each sampler against its pdf.

use std::f32::consts::{FRAC_PI_2, PI, TAU};

use glam::Vec3;

use super::BrdfProbe;
use super::ReflectionModel;
use super::plausibility::{Plausibility, direction};
use crate::assets::{Assets, Cache};
use crate::description::parse;
use crate::diagnostics::{Report, Source};
use crate::shading::microfacet::{Distribution, MicrofacetDistribution};
use crate::shading::{MATERIALS, Material};
use crate::simd::{F32, V3};

fn model(text: &str) -> ReflectionModel {
    let source = Source::file("test".as_ref(), text.to_owned());
    let node = parse(&source, &source.text).unwrap();
    let report = Report::default();
    let material = Material::read(&node, &MATERIALS, &report, &Assets::new(&Cache::default(), &Default::default()));
    report.finish().unwrap();
    material.unwrap().model
}

/// A MERL table whose red channel is (0.22 + sin^4(theta_h)) / pi.
fn velvet(form: &str) -> String {
    format!(r#"Measured(file: "scenes/assets/velvet.binary.gz", form: {form})"#)
}

fn plausibility(text: &str) -> Plausibility {
    BrdfProbe(&model(text)).plausibility()
}

#[test]
fn physical_models_are_positive_reciprocal_and_conserve_energy() {
    let mut texts = [
        "Glass()",
        "Subsurface(color: 0.9)",
        "CookTorrance(fresnel: Silver, roughness: (0.1, 0.4), rotation: 30)",
        "CookTorrance(color: 0.9, fresnel: Exact)",
        "Ward(roughness: (0.1, 0.3))",
    ]
    .map(String::from)
    .to_vec();
    for lobe in [
        "distribution: Ggx, masking: Smith, roughness: 0.05",
        "distribution: Ggx, masking: VGroove, roughness: 0.5",
        "distribution: Beckmann, masking: Smith, roughness: 0.3",
        "distribution: Beckmann, masking: Schlick, roughness: 0.2",
        "distribution: Gaussian, masking: Smith, roughness: 0.4",
        "distribution: Blinn, masking: Smith, roughness: 0.15",
    ] {
        texts.push(format!("CookTorrance(color: 1, metallic: 1, {lobe})"));
    }
    texts.push(velvet("Table"));
    for text in texts {
        let model = model(&text);
        let found = BrdfProbe(&model).plausibility();
        assert!(found.is_non_negative(), "{text}: {}", found.min_value);
        assert!(found.is_reciprocal(), "{text}: {}", found.asymmetry);
        assert!(found.conserves_energy(), "{text}: {} at {}", found.max_albedo, found.max_albedo_angle);
        // A black model would keep every law, and so would one whose albedo is NaN.
        let min_albedo = if text.starts_with("Measured") { 0.2 } else { 0.6 };
        for angle in [0.0, 60.0] {
            let albedo = BrdfProbe(&model).albedo(direction(angle, 0.0));
            assert!(albedo.is_finite() && albedo.max_element() > min_albedo, "{text} at {angle}: {albedo}");
        }
    }
}

#[test]
fn each_broken_law_is_found() {
    assert!(!plausibility(r#"Phong(diffuse: Image(file: "scenes/assets/studs.png", bias: -2))"#).is_non_negative());
    assert!(!plausibility("Phong(specular: 1, shininess: 4)").is_reciprocal());
    assert!(!plausibility("CookTorrance(color: 1, conserve_energy: false)").conserves_energy());
}

#[test]
fn albedos_match_closed_forms() {
    let albedo = |text: &str, angle| BrdfProbe(&model(text)).albedo(direction(angle, 0.0));
    assert!(albedo("Phong(diffuse: 0.6)", 50.0).abs_diff_eq(Vec3::splat(0.6), 3e-3));
    // ((n - 1)^2 + k^2) / ((n + 1)^2 + k^2)
    let gold = Vec3::new(0.9564, 0.7916, 0.4083);
    assert!(albedo("CookTorrance(fresnel: Gold, roughness: 0)", 0.0).abs_diff_eq(gold, 1e-3));
    // A narrow Ward lobe returns `specular` times the cosine, so it loses light toward grazing.
    let ward = "Ward(diffuse: 0, specular: 0.9, roughness: (0.02, 0.05))";
    assert!((albedo(ward, 0.0).x - 0.9).abs() < 0.01);
    assert!((albedo(ward, 60.0).x - 0.45).abs() < 0.01);
}

#[test]
fn each_form_of_a_merl_table_gives_its_formula() {
    let pairs = [[direction(10.0, 0.0), direction(30.0, 170.0)], [direction(45.0, 20.0), direction(55.0, 60.0)]];
    for (form, tolerance) in [("Table", 0.03), ("Factored", 0.1), ("Harmonics", 0.1)] {
        let model = model(&velvet(form));
        // The table would pass for a compact form, were `form` ignored.
        let ReflectionModel::Measured(measured) = &model else { panic!("{form} is not measured") };
        assert_eq!(measured.error().is_some(), form != "Table", "{form}");
        for [wi, wo] in pairs {
            let sin2 = (wi + wo).normalize().truncate().length_squared();
            let expected = (0.22 + sin2 * sin2) / PI;
            let found = BrdfProbe(&model).value(wi, wo).x;
            assert!((found / expected - 1.0).abs() < tolerance, "{form}: {found} for {expected}");
        }
    }
}

/// The integral of D (n.wh) over the hemisphere, by the midpoint rule.
fn projected_ndf_integral(microfacets: &MicrofacetDistribution<f32>) -> f64 {
    const RINGS: u32 = 2000;
    const SECTORS: u32 = 32;
    let step_area = (FRAC_PI_2 / RINGS as f32) * (TAU / SECTORS as f32);
    let mut sum = 0.0;
    for ring in 0..RINGS {
        for sector in 0..SECTORS {
            let polar = (f64::from(ring) + 0.5) * 90.0 / f64::from(RINGS);
            let wh = direction(polar, f64::from(sector) * 360.0 / f64::from(SECTORS));
            sum += f64::from(microfacets.ndf(wh.into()).0 * wh.z * wh.truncate().length() * step_area);
        }
    }
    sum
}

#[test]
fn each_distribution_integrates_to_one() {
    use Distribution::{Beckmann, Blinn, Gaussian, Ggx};
    let isotropic = [Ggx, Beckmann, Gaussian, Blinn]
        .into_iter()
        .flat_map(|distribution| [0.03, 0.2, 0.6, 1.0].map(|alpha| (distribution, [alpha; 2])));
    for (distribution, alpha) in isotropic.chain([(Ggx, [0.1, 0.4]), (Beckmann, [0.5, 0.15])]) {
        let integral = projected_ndf_integral(&MicrofacetDistribution { distribution, alpha: alpha.map(F32) });
        assert!((integral - 1.0).abs() < 3e-3, "{distribution:?} {alpha:?}: {integral}");
    }
}

/// The chi-square test's bins are `SIDE` by `SIDE` of equal solid angle, and a last one for all under the surface.
const SIDE: usize = 12;
const SAMPLE_COUNT: usize = 60_000;

fn observed_counts(model: &ReflectionModel, wo: Vec3) -> Vec<f64> {
    BrdfProbe(model).seen_from(wo, |bsdf| {
        let mut counts = vec![0.0; SIDE * SIDE + 1];
        let mut random = fastrand::Rng::with_seed(9);
        for _ in 0..SAMPLE_COUNT {
            let wi = bsdf.sample(&[F32(random.f32()), F32(random.f32())]).lane(0);
            let turns = (libm::atan2f(wi.y, wi.x) / TAU).rem_euclid(1.0);
            let [row, column] = [wi.z, turns].map(|x| ((x * SIDE as f32) as usize).min(SIDE - 1));
            counts[if wi.z > 0.0 { row * SIDE + column } else { SIDE * SIDE }] += 1.0;
        }
        counts
    })
}

fn expected_counts(model: &ReflectionModel, wo: Vec3) -> Vec<f64> {
    const STEPS_PER_BIN: usize = 40;
    const STEPS: usize = SIDE * STEPS_PER_BIN;
    BrdfProbe(model).seen_from(wo, |bsdf| {
        let mut counts = vec![0.0; SIDE * SIDE];
        for row in 0..STEPS {
            for column in 0..STEPS {
                let [z, turns] = [row, column].map(|step| F32((step as f32 + 0.5) / STEPS as f32));
                let probability = f64::from(bsdf.pdf(&V3::on_sphere(z, turns)).0 * TAU) / (STEPS * STEPS) as f64;
                counts[row / STEPS_PER_BIN * SIDE + column / STEPS_PER_BIN] += probability * SAMPLE_COUNT as f64;
            }
        }
        counts.push(SAMPLE_COUNT as f64 - counts.iter().sum::<f64>());
        counts
    })
}

/// Pearson's statistic for the samples of one model against the pdf of another, in standard deviations above its mean.
fn chi_square(sampled: &ReflectionModel, claimed: &ReflectionModel, wo: Vec3) -> f64 {
    // Bins that expect fewer are pooled, since the statistic does not hold for them.
    const MIN_EXPECTED: f64 = 10.0;
    let term = |observed: f64, expected: f64| (observed - expected) * (observed - expected) / expected;
    let mut statistic = 0.0;
    let mut bins = 0.0f64;
    let mut pooled_observed = MIN_EXPECTED;
    let mut pooled_expected = MIN_EXPECTED;
    for (observed, expected) in observed_counts(sampled, wo).into_iter().zip(expected_counts(claimed, wo)) {
        if expected >= MIN_EXPECTED {
            statistic += term(observed, expected);
            bins += 1.0;
        } else {
            pooled_observed += observed;
            pooled_expected += expected.max(0.0);
        }
    }
    // A model with no sampler would agree with its pdf of zero, in the last bin.
    assert!(bins >= 20.0, "the pdf covers only {bins} bins");
    (statistic + term(pooled_observed, pooled_expected) - bins) / (2.0 * bins).sqrt()
}

#[test]
fn each_sampler_passes_a_chi_square_test() {
    let velvet = velvet("Table");
    for text in [
        "CookTorrance(distribution: Ggx)",
        "CookTorrance(distribution: Beckmann)",
        "CookTorrance(distribution: Gaussian)",
        "CookTorrance(distribution: Blinn)",
        "CookTorrance(roughness: (0.2, 0.5), rotation: 25)",
        "Ward(roughness: (0.2, 0.4))",
        "Subsurface(roughness: 0.3)",
        &velvet,
    ] {
        let model = model(text);
        for angle in [25.0, 65.0] {
            let excess = chi_square(&model, &model, direction(angle, 40.0));
            assert!(excess < 4.0, "{text} at {angle}: {excess}");
        }
    }
    let rough = model("CookTorrance(roughness: 0.3)");
    let rougher = model("CookTorrance(roughness: 0.33)");
    assert!(chi_square(&rough, &rougher, direction(25.0, 40.0)) > 8.0, "the test must tell close lobes apart");
}
