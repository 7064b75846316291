//! The numbers of a PLY file's records, one after another, from text or from bytes.

use std::path::Path;

use super::header::{NumberType, Property};
use crate::assets::mesh_check::DAMAGED_HELP;
use crate::assets::text::WordReader;
use crate::diagnostics::Diagnostic;

pub trait ValueSource {
    /// Double precision holds each type but the 64-bit integers exactly, and those as far as any index goes.
    fn value(&mut self, number_type: NumberType) -> Result<f64, Diagnostic>;

    fn end_record(&mut self) -> Result<(), Diagnostic>;

    /// Whether there is no more than padding left.
    fn is_at_end(&mut self) -> bool;

    /// Takes the next record in one step, if it is three valid indices. It must be a lone list of 32-bit integers with a
    /// byte for its length, as most of a large file is. `None` takes nothing.
    #[inline(always)]
    fn triangle(&mut self, _is_valid: impl Fn(u32) -> bool) -> Option<[u32; 3]> {
        None
    }

    /// An error at the last value. `problem` follows the file's name.
    fn fault(&self, problem: &str, path: &Path) -> Diagnostic;

    /// How many values `property` has in this record. Nothing is reserved for them, so a false length costs nothing.
    #[inline(always)]
    fn length(&mut self, property: &Property, path: &Path) -> Result<usize, Diagnostic> {
        let Some(length_type) = property.length_type else { return Ok(1) };
        let length = self.value(length_type)?;
        as_index(length).ok_or_else(|| self.fault(&format!("has a list of {length} items"), path))
    }
}

/// `None` unless it is a whole number that is not negative.
#[inline(always)]
pub fn as_index(value: f64) -> Option<usize> {
    let index = value as u32;
    (f64::from(index) == value).then_some(index as usize)
}

impl ValueSource for WordReader<'_> {
    #[inline]
    fn value(&mut self, _: NumberType) -> Result<f64, Diagnostic> {
        self.number()
    }

    /// A line with too many or too few numbers would otherwise shift all that follow.
    fn end_record(&mut self) -> Result<(), Diagnostic> {
        if self.word_on_line().is_none() {
            return Ok(());
        }
        let help = "see that this line and the last have a number for each property, and that the counts are right";
        Err(self.error("the header has no property for this", help))
    }

    fn is_at_end(&mut self) -> bool {
        self.word().is_none()
    }

    fn fault(&self, problem: &str, path: &Path) -> Diagnostic {
        self.error(format!("`{}` {problem}", path.display()), "correct it, or export the file again")
    }
}

pub struct BinaryValues<'a> {
    pub rest: &'a [u8],
    pub is_big_endian: bool,
    pub path: &'a Path,
}

impl BinaryValues<'_> {
    /// In little-endian order.
    #[inline(always)]
    fn take<const N: usize>(&mut self) -> Option<[u8; N]> {
        let (&(mut bytes), rest) = self.rest.split_first_chunk::<N>()?;
        self.rest = rest;
        if self.is_big_endian {
            bytes.reverse();
        }
        Some(bytes)
    }
}

impl ValueSource for BinaryValues<'_> {
    #[inline(always)]
    fn value(&mut self, number_type: NumberType) -> Result<f64, Diagnostic> {
        let value = match number_type {
            NumberType::I8 => self.take().map(i8::from_le_bytes).map(f64::from),
            NumberType::U8 => self.take().map(u8::from_le_bytes).map(f64::from),
            NumberType::I16 => self.take().map(i16::from_le_bytes).map(f64::from),
            NumberType::U16 => self.take().map(u16::from_le_bytes).map(f64::from),
            NumberType::I32 => self.take().map(i32::from_le_bytes).map(f64::from),
            NumberType::U32 => self.take().map(u32::from_le_bytes).map(f64::from),
            NumberType::I64 => self.take().map(|bytes| i64::from_le_bytes(bytes) as f64),
            NumberType::U64 => self.take().map(|bytes| u64::from_le_bytes(bytes) as f64),
            NumberType::F32 => self.take().map(f32::from_le_bytes).map(f64::from),
            NumberType::F64 => self.take().map(f64::from_le_bytes),
        };
        value.ok_or_else(|| self.fault("ends before its last record", self.path))
    }

    #[inline(always)]
    fn triangle(&mut self, is_valid: impl Fn(u32) -> bool) -> Option<[u32; 3]> {
        let ([3, numbers @ ..], rest) = self.rest.split_first_chunk::<13>()? else { return None };
        let decode = if self.is_big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
        let words = numbers.as_chunks::<4>().0;
        let indices = [decode(words[0]), decode(words[1]), decode(words[2])];
        indices.into_iter().all(is_valid).then(|| {
            self.rest = rest;
            indices
        })
    }

    fn end_record(&mut self) -> Result<(), Diagnostic> {
        Ok(())
    }

    fn is_at_end(&mut self) -> bool {
        self.rest.iter().all(|&byte| byte == 0 || byte.is_ascii_whitespace())
    }

    #[cold]
    fn fault(&self, problem: &str, path: &Path) -> Diagnostic {
        Diagnostic::error(format!("`{}` {problem}", path.display())).with_help(DAMAGED_HELP)
    }
}
