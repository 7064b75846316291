//! Reads the two file formats of measured BRDFs: RGL's tensor files (Dupuy and Jakob 2018) and MERL's tables
//! (Matusik et al. 2003). Both are little-endian.

use std::collections::HashMap;
use std::path::Path;

use super::text::{self, InputFile};
use crate::diagnostics::Diagnostic;
use crate::limits;

const TENSOR_SIGNATURE: &[u8] = b"tensor_file\0";
/// Real files have about ten. Tensors may overlap in the file, so the bound also limits the memory taken.
const MAX_TENSORS: usize = 64;
/// The codes of the two element types that a BRDF uses.
const DTYPE_UINT8: usize = 1;
const DTYPE_FLOAT32: usize = 10;

/// The cells of a MERL table along Rusinkiewicz's (1998) coordinates: theta_h, theta_d and phi_d.
pub const MERL_SHAPE: [usize; 3] = [90, 90, 180];
/// The factors from stored red, green and blue to BRDF values, as in MERL's own reader.
const MERL_SCALES: [f64; 3] = [1.0 / 1500.0, 1.15 / 1500.0, 1.66 / 1500.0];
/// Replaces a value that is not finite. MERL's own tables mark missing cells with a negative value too.
const MERL_UNMEASURED: f32 = -1.0;

/// An array of any rank, in row-major order. Every value is finite.
pub struct Tensor {
    pub shape: Vec<usize>,
    pub values: Vec<f32>,
}

pub enum Measurement {
    /// Tensors by name.
    Rgl(HashMap<String, Tensor>),
    /// RGB values, in row-major order over `MERL_SHAPE`. They are negative in cells that were not measured.
    Merl(Vec<[f32; 3]>),
}

pub fn read(file: &InputFile) -> Result<Measurement, Diagnostic> {
    let path = file.path;
    let bytes = text::read_bytes(file, limits::FILE_BYTES)?;
    text::reject_wrong_format(&bytes, path, "a measured BRDF")?;
    let measurement = if bytes.starts_with(TENSOR_SIGNATURE) { parse_rgl(&bytes) } else { parse_merl(&bytes) };
    measurement.ok_or_else(|| damaged(path))
}

/// The error for a file that is truncated, or lacks something that a BRDF needs.
pub fn damaged(path: &Path) -> Diagnostic {
    Diagnostic::error(format!("`{}` is not a whole measured BRDF", path.display()))
        .with_help("name an RGL `_rgb.bsdf` file or a MERL `.binary` file")
}

/// Takes an unsigned integer of `size` bytes off the front of `bytes`.
fn take_integer(bytes: &mut &[u8], size: usize) -> Option<usize> {
    let mut word = [0; 8];
    word[..size].copy_from_slice(bytes.split_off(..size)?);
    usize::try_from(u64::from_le_bytes(word)).ok()
}

/// The layout, with sizes in bytes:
///
/// ```text
/// header:      signature (12), version (2), number of tensors (4)
/// each tensor: length of name (2), name, rank (2), element type (1), offset of data (8), each dimension (8)
/// ```
fn parse_rgl(file: &[u8]) -> Option<Measurement> {
    let mut header = file.strip_prefix(TENSOR_SIGNATURE)?;
    let _version = take_integer(&mut header, 2)?;
    let tensor_count = take_integer(&mut header, 4).filter(|&count| count <= MAX_TENSORS)?;
    let mut tensors = HashMap::new();
    for _ in 0..tensor_count {
        let name_length = take_integer(&mut header, 2)?;
        let name = String::from_utf8_lossy(header.split_off(..name_length)?).into_owned();
        let rank = take_integer(&mut header, 2)?;
        let dtype = take_integer(&mut header, 1)?;
        let data_offset = take_integer(&mut header, 8)?;
        let shape: Vec<usize> = (0..rank).map(|_| take_integer(&mut header, 8)).collect::<Option<_>>()?;
        let count = shape.iter().try_fold(1usize, |count, &dimension| count.checked_mul(dimension))?;
        let data = file.get(data_offset..)?;
        let values = match dtype {
            DTYPE_UINT8 => data.get(..count)?.iter().map(|&byte| byte.into()).collect(),
            DTYPE_FLOAT32 => {
                let words = data.as_chunks().0.get(..count)?;
                words.iter().map(|&word| finite_or(f32::from_le_bytes(word), 0.0)).collect()
            }
            _ => continue,
        };
        tensors.insert(name, Tensor { shape, values });
    }
    Some(Measurement::Rgl(tensors))
}

/// The layout is three 32-bit dimensions, then one plane of doubles for each of red, green and blue.
fn parse_merl(mut bytes: &[u8]) -> Option<Measurement> {
    for dimension in MERL_SHAPE {
        if take_integer(&mut bytes, 4)? != dimension {
            return None;
        }
    }
    let cell_count: usize = MERL_SHAPE.iter().product();
    let planes = bytes.as_chunks::<8>().0.get(..3 * cell_count)?;
    let value = |cell: usize, channel: usize| {
        let stored = f64::from_le_bytes(planes[channel * cell_count + cell]);
        finite_or((stored * MERL_SCALES[channel]) as f32, MERL_UNMEASURED)
    };
    Some(Measurement::Merl((0..cell_count).map(|cell| [0, 1, 2].map(|channel| value(cell, channel))).collect()))
}

fn finite_or(value: f32, fallback: f32) -> f32 {
    if value.is_finite() { value } else { fallback }
}
