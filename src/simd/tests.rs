use super::*;

/// Every operation, on lanes loaded from `a` and `b`.
fn exercise<S: Simd>(a: &[f32], b: &[f32]) -> Vec<Vec<u32>> {
    let (a, b) = (F32::<S>::load(a), F32::<S>::load(b));
    let (i, j) = (a.bits(), b.bits());
    let floats = [a + b, a - b, a * b, a / b, a.min(b), a.max(b), a.sqrt(), a.floor(), a.exp2(), a.abs().log2()];
    let more = [a.atan2(b), a.clamp(-9.0, 9.0).sin_cos_turns().0, (a.lt(b) | !a.le(b)).select(a, b), i.to_float()];
    let integers = [i + j, i * j, i ^ j, i << 5, j >> 7, a.to_int(), U32::gather(&[3, 1, 4, 1, 5], i & 7)];
    let one_nan = |x: F32<S>| x.le(x).select(x, f32::NAN).bits();
    floats.into_iter().chain(more).map(one_nan).chain(integers).map(|x| x.0.words().to_vec()).collect()
}

struct MatchesOneLane;

impl Task for MatchesOneLane {
    type Output = ();
    fn run<S: Wide>(self) {
        let mut random = fastrand::Rng::with_seed(1);
        let special = [0.0, -0.0, 1.0, f32::NAN, f32::INFINITY, -3e9, 1e-42];
        for _ in 0..500 {
            let mut number = |_| if random.bool() { random.f32() * 40.0 - 20.0 } else { special[random.usize(..7)] };
            let (a, b): ([f32; 16], [f32; 16]) = (std::array::from_fn(&mut number), std::array::from_fn(&mut number));
            let wide = exercise::<S>(&a, &b);
            for lane in 0..16 {
                let alone: Vec<u32> = exercise::<f32>(&a[lane..], &b[lane..]).concat();
                assert_eq!(wide.iter().map(|row| row[lane]).collect::<Vec<_>>(), alone, "{} {}", a[lane], b[lane]);
            }
            let bits = random.u32(1..1 << 16);
            let (mut packed, kept) = ([0; 16], set_bits(bits).map(|lane| lane as u32).collect::<Vec<_>>());
            U32::<S>::lane_numbers().0.compress(bits, &mut packed);
            assert_eq!(packed[..kept.len()], kept);
            assert_eq!(U32::<S>::lane_numbers().to_float().reduce_min(Mask::from_bits(bits)), kept[0] as f32);
        }
    }
}

#[test]
fn every_backend_rounds_like_one_lane() {
    InstructionSet::all().for_each(|set| set.run(MatchesOneLane));
}

#[test]
fn functions_agree_with_libm() {
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..20_000 {
        let (x, y) = (random.f32() * 8.0 - 4.0, random.f32() * 8.0 - 4.0);
        let (a, wide) = (F32(x), f64::from(x));
        let (sin, cos) = a.sin_cos_turns();
        for (ours, exact) in [
            (a.exp(), libm::exp(wide)),
            (a.abs().ln(), libm::log(wide.abs())),
            (sin, libm::sin(wide * std::f64::consts::TAU)),
            (cos, libm::cos(wide * std::f64::consts::TAU)),
            (a.atan2(F32(y)), libm::atan2(wide, y.into())),
            (a.floor(), wide.floor()),
        ] {
            assert!((f64::from(ours.0) - exact).abs() < 1e-6 * exact.abs().max(1.0), "{x} {y}: {} {exact}", ours.0);
        }
    }
}
