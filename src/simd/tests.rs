//! Every backend against the one-lane backend, and the elementary functions against `libm`.

use std::f64::consts::TAU;

use fastrand::Rng;

use super::{F32, InstructionSet, Mask, PACKET, Simd, Task, U32, Wide, set_bits};

/// The values on which instruction sets are most likely to differ. The last three overflow an `i32` or are denormal.
const SPECIAL_VALUES: [f32; 8] = [0.0, -0.0, 1.0, f32::NAN, f32::INFINITY, 3e9, -3e9, 1e-42];

/// The bits in each lane, for each operation that works lane by lane, on lanes loaded from `a` and `b`.
fn lanewise_results<S: Simd>(a: &[f32], b: &[f32]) -> Vec<Vec<u32>> {
    let a = F32::<S>::load(a);
    let b = F32::<S>::load(b);
    let i = a.bits();
    let j = b.bits();
    let (sin, cos) = a.clamp(-9.0, 9.0).sin_cos_turns();
    let arithmetic = [a + b, a - b, a * b, a / b, a.min(b), a.max(b), a.sqrt(), i.to_float()];
    let functions = [a.floor(), a.exp2(), a.abs().log2(), a.atan2(b), sin, cos];
    // Adding zero hides the sign of a zero, which the relaxed forms leave open.
    let relaxed = [a.min_relaxed(b), a.max_relaxed(b)].map(|x| x.masked(a.le(a) & b.le(b)) + 0.0);
    let masks = [a.lt(b), a.le(b), i.eq(j), a.lt(b) | !a.le(b), a.le(b) & b.le(a)];
    let integers = [i + j, i * j, i & j, i | j, i ^ j, i << 5, j >> 7, a.to_int()];
    // Some of these indices are past the end.
    let gathered = U32::gather(&[3, 1, 4, 1, 5], i & 7);

    // Processors differ in the bits of a NaN.
    let with_one_nan = |x: F32<S>| x.le(x).select(x, f32::NAN).bits();
    let floats = arithmetic.into_iter().chain(functions).chain(relaxed).map(with_one_nan);
    let selected = masks.map(|mask| mask.select_int(1, 0));
    floats.chain(selected).chain(integers).chain([gathered]).map(|x| x.0.words().to_vec()).collect()
}

fn check_lanewise_operations<S: Simd>(random: &mut Rng) {
    let mut number = |_| {
        if random.bool() { random.f32() * 40.0 - 20.0 } else { SPECIAL_VALUES[random.usize(..SPECIAL_VALUES.len())] }
    };
    let a: [f32; PACKET] = std::array::from_fn(&mut number);
    let b: [f32; PACKET] = std::array::from_fn(&mut number);
    let results = lanewise_results::<S>(&a, &b);
    for lane in 0..S::LANES {
        let in_lane: Vec<u32> = results.iter().map(|result| result[lane]).collect();
        let alone = lanewise_results::<f32>(&a[lane..], &b[lane..]).concat();
        assert_eq!(in_lane, alone, "{} and {} in lane {lane} of {}", a[lane], b[lane], S::LANES);
    }
}

fn check_cross_lane_operations<S: Simd>(random: &mut Rng) {
    // Shuffled, so that no result follows from the order of the lanes alone.
    let mut words: Vec<u32> = (100..).take(S::LANES).collect();
    random.shuffle(&mut words);
    let lanes = U32::<S>::load(&words);
    let bits = random.u32(1..1 << S::LANES);
    let mask = Mask::<S>::from_bits(bits);
    assert_eq!(mask.bits(), bits);

    let kept: Vec<u32> = set_bits(bits).map(|lane| words[lane]).collect();
    let mut compressed = [0; PACKET];
    lanes.0.store_compressed(bits, &mut compressed);
    assert_eq!(compressed[..kept.len()], kept);
    assert_eq!(Some(lanes.to_float().reduce_min(mask) as u32), kept.iter().copied().min());
    assert_eq!(Some(lanes.to_float().reduce_max(mask) as u32), kept.iter().copied().max());

    // Traversal leaves other bits above the index.
    let indices: Vec<u32> = (0..S::LANES).map(|_| random.u32(..)).collect();
    let permuted: Vec<u32> = indices.iter().map(|&index| words[index as usize % S::LANES]).collect();
    assert_eq!(lanes.0.permute(S::load(&indices)).words(), permuted);
    let permuted_mask = mask.permute(U32::load(&indices));
    assert!((0..S::LANES).all(|lane| permuted_mask.has(lane) == mask.has(indices[lane] as usize % S::LANES)));
    assert_eq!(lanes.0.compress(bits).words()[..kept.len()], kept);
}

/// Tables may be shorter than a record, and starts may be equal, near the end or far past it.
fn check_record_gathers<S: Simd, const N: usize>(random: &mut Rng) {
    let table: Vec<u32> = (0..random.usize(1..60)).map(|_| random.u32(..)).collect();
    let last_start = [table.len().saturating_sub(N + 3), table.len(), u32::MAX as usize][random.usize(..3)] as u32;
    let mut starts: Vec<u32> = (0..S::LANES).map(|_| random.u32(..=last_start)).collect();
    if random.u32(..4) == 0 {
        starts = vec![starts[0]; S::LANES];
    }
    let start = U32::<S>::load(&starts);
    let expected = |offset: usize| -> Vec<u32> {
        starts.iter().map(|&start| table[(start as usize + offset).min(table.len() - 1)]).collect()
    };
    assert_eq!(U32::gather_coherent(&table, start).0.words(), expected(0));
    for rows in [U32::gather_records::<N>(&table, start), U32::gather_coherent_records::<N>(&table, start)] {
        for (offset, row) in rows.iter().enumerate() {
            assert_eq!(row.0.words(), expected(offset), "word {offset} from {starts:?}, of {}", table.len());
        }
    }
}

fn check_look_up<S: Wide>(random: &mut Rng) {
    let table: [u32; 8] = std::array::from_fn(|_| random.u32(..));
    let indices: [u32; PACKET] = std::array::from_fn(|_| random.u32(..));
    let found = S::look_up(S::Eight::load(&table), S::load(&indices));
    assert_eq!(found.words(), indices.map(|index| table[index as usize % 8]));
}

struct CheckBackend;

impl Task for CheckBackend {
    type Output = ();

    fn run<S: Wide>(self) {
        let mut random = Rng::with_seed(1);
        for _ in 0..500 {
            check_lanewise_operations::<S>(&mut random);
            check_lanewise_operations::<S::Eight>(&mut random);
            check_cross_lane_operations::<S>(&mut random);
            check_cross_lane_operations::<S::Eight>(&mut random);
            check_record_gathers::<S, 2>(&mut random);
            check_record_gathers::<S, 4>(&mut random);
            check_record_gathers::<S, 9>(&mut random);
            check_look_up::<S>(&mut random);
        }
    }
}

#[test]
fn every_backend_rounds_like_one_lane() {
    InstructionSet::all().for_each(|set| set.run(CheckBackend));
}

#[test]
fn functions_agree_with_libm() {
    let mut random = Rng::with_seed(2);
    for _ in 0..20_000 {
        let x = random.f32() * 8.0 - 4.0;
        let y = random.f32() * 8.0 - 4.0;
        let lane = F32(x);
        let double = f64::from(x);
        let (sin, cos) = lane.sin_cos_turns();
        for (name, ours, exact) in [
            ("exp", lane.exp(), libm::exp(double)),
            ("ln", lane.abs().ln(), libm::log(double.abs())),
            ("sin", sin, libm::sin(double * TAU)),
            ("cos", cos, libm::cos(double * TAU)),
            ("atan2", lane.atan2(F32(y)), libm::atan2(double, y.into())),
            ("floor", lane.floor(), double.floor()),
        ] {
            let error = (f64::from(ours.0) - exact).abs();
            assert!(error < 1e-6 * exact.abs().max(1.0), "{name} at {x}, {y} is {}, not {exact}", ours.0);
        }
    }
}
