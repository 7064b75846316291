//! The containers of measured BRDFs: RGL's tensor files and MERL's tables.

use std::collections::HashMap;
use std::path::Path;

use super::text;
use crate::diagnostics::Diagnostic;
use crate::limits;

pub struct Tensor {
    pub shape: Vec<usize>,
    pub values: Vec<f32>,
}

/// Cells of a MERL table, by half angle, difference angle and difference azimuth.
pub const MERL_SHAPE: [usize; 3] = [90, 90, 180];

pub enum Measurement {
    Rgl(HashMap<String, Tensor>),
    /// Reflectances in the order of `MERL_SHAPE`. Negative where nothing was measured.
    Merl(Vec<[f32; 3]>),
}

pub fn read(path: &Path) -> Result<Measurement, Diagnostic> {
    let bytes = text::read_bytes(path, limits::FILE_BYTES)?;
    text::refuse_impostor(&bytes, path, "a measured BRDF")?;
    let parsed = if bytes.starts_with(b"tensor_file\0") { tensors(&bytes) } else { merl(&bytes) };
    parsed.ok_or_else(|| damaged(path))
}

pub fn damaged(path: &Path) -> Diagnostic {
    Diagnostic::error(format!("`{}` is not a whole measured BRDF", path.display()))
        .with_help("name an RGL `_rgb.bsdf` file or a MERL `.binary` file")
}

/// Takes a little-endian integer of `size` bytes.
fn integer(bytes: &mut &[u8], size: usize) -> Option<usize> {
    usize::try_from(bytes.split_off(..size)?.iter().rev().fold(0u64, |sum, &byte| sum << 8 | u64::from(byte))).ok()
}

fn tensors(file: &[u8]) -> Option<Measurement> {
    const BYTE: usize = 1;
    const FLOAT: usize = 10;
    let mut rest = file.get(14..)?;
    let mut tensors = HashMap::new();
    for _ in 0..integer(&mut rest, 4).filter(|&count| count <= 64)? {
        let length = integer(&mut rest, 2)?;
        let name = String::from_utf8_lossy(rest.split_off(..length)?).into_owned();
        let (rank, kind, offset) = (integer(&mut rest, 2)?, integer(&mut rest, 1)?, integer(&mut rest, 8)?);
        let shape: Vec<usize> = (0..rank).map(|_| integer(&mut rest, 8)).collect::<Option<_>>()?;
        let count = shape.iter().try_fold(1usize, |count, &side| count.checked_mul(side))?;
        let data = file.get(offset..)?;
        let values: Vec<f32> = match kind {
            BYTE => data.get(..count)?.iter().map(|&byte| byte.into()).collect(),
            FLOAT => data.as_chunks().0.get(..count)?.iter().map(|&word| f32::from_le_bytes(word)).collect(),
            _ => continue,
        };
        tensors.insert(
            name,
            Tensor { shape, values: values.into_iter().map(|x| if x.is_finite() { x } else { 0.0 }).collect() },
        );
    }
    Some(Measurement::Rgl(tensors))
}

fn merl(mut rest: &[u8]) -> Option<Measurement> {
    const SCALES: [f64; 3] = [1.0 / 1500.0, 1.15 / 1500.0, 1.66 / 1500.0];
    let shape = [integer(&mut rest, 4)?, integer(&mut rest, 4)?, integer(&mut rest, 4)?];
    let cells: usize = MERL_SHAPE.iter().product();
    let doubles = rest.as_chunks::<8>().0.get(..3 * cells).filter(|_| shape == MERL_SHAPE)?;
    let value =
        |at: usize, channel: usize| (f64::from_le_bytes(doubles[channel * cells + at]) * SCALES[channel]) as f32;
    let cell = |at| [0, 1, 2].map(|channel| Some(value(at, channel)).filter(|x| x.is_finite()).unwrap_or(-1.0));
    Some(Measurement::Merl((0..cells).map(cell).collect()))
}
