//! A PLY file's header: its encoding, and the elements and properties of the records that follow.

use std::path::Path;

use crate::assets::text::WordReader;
use crate::diagnostics::Diagnostic;

const HEADER_HELP: &str = "correct the header, or export the file again";

#[derive(Clone, Copy, PartialEq)]
pub enum PlyEncoding {
    Ascii,
    LittleEndian,
    BigEndian,
}

#[derive(Clone, Copy, PartialEq)]
pub enum NumberType {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F32,
    F64,
}

impl NumberType {
    fn named(name: &str) -> Option<Self> {
        Some(match name {
            "char" | "int8" => Self::I8,
            "uchar" | "uint8" => Self::U8,
            "short" | "int16" => Self::I16,
            "ushort" | "uint16" => Self::U16,
            "int" | "int32" => Self::I32,
            "uint" | "uint32" => Self::U32,
            "int64" => Self::I64,
            "uint64" => Self::U64,
            "float" | "float32" => Self::F32,
            "double" | "float64" => Self::F64,
            _ => return None,
        })
    }

    pub fn bytes(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::I64 | Self::U64 | Self::F64 => 8,
        }
    }
}

pub struct Property {
    /// In lower case.
    pub name: String,
    /// For a list, the type of its length.
    pub length_type: Option<NumberType>,
    pub value_type: NumberType,
}

/// A run of records with the same properties.
pub struct Element<'a> {
    /// In lower case.
    pub name: String,
    pub count: usize,
    /// The count as it is written, for an error to point at.
    pub count_text: &'a str,
    pub properties: Vec<Property>,
}

pub struct PlyHeader<'a> {
    pub encoding: PlyEncoding,
    pub elements: Vec<Element<'a>>,
    /// From MeshLab's `comment TextureFile NAME`.
    pub texture_files: Vec<&'a str>,
}

impl<'a> PlyHeader<'a> {
    /// Reads up to and including `end_header`.
    pub fn parse(words: &mut WordReader<'a>, path: &Path) -> Result<Self, Diagnostic> {
        let mut encoding = None;
        let mut elements: Vec<Element> = Vec::new();
        let mut texture_files = Vec::new();
        loop {
            let keyword = words.word().ok_or_else(|| words.cut_short())?;
            match keyword.to_ascii_lowercase().as_str() {
                "end_header" => break,
                "format" => encoding = Some(parse_encoding(words)?),
                "element" => elements.push(parse_element(words)?),
                "property" => match elements.last_mut() {
                    Some(element) => element.properties.push(parse_property(words)?),
                    None => return Err(words.error("this property belongs to no `element`", HEADER_HELP)),
                },
                "comment" | "obj_info" => {
                    if words.word_on_line().is_some_and(|word| word.eq_ignore_ascii_case("TextureFile")) {
                        texture_files.push(words.rest_of_line().trim_matches('"'));
                    }
                }
                // Some exporters sign the file without `comment`.
                _ if elements.is_empty() => {}
                _ => return Err(words.error(format!("a PLY header has no keyword `{keyword}`"), HEADER_HELP)),
            }
            words.rest_of_line();
        }
        let no_format = || words.error(format!("`{}` has no `format` line", path.display()), HEADER_HELP);
        Ok(Self { encoding: encoding.ok_or_else(no_format)?, elements, texture_files })
    }

    /// The first element that needs more than a body of `length` bytes can hold, even with all its lists empty.
    pub fn first_overflow(&self, length: usize) -> Option<&Element<'a>> {
        // In text, each number but the last has a digit and a space.
        let is_text = self.encoding == PlyEncoding::Ascii;
        let least_bytes = |property: &Property| {
            if is_text { 2 } else { property.length_type.unwrap_or(property.value_type).bytes() }
        };
        let mut total = 0usize;
        self.elements.iter().find(|element| {
            let record_bytes = element.properties.iter().map(least_bytes).sum();
            total = total.saturating_add(element.count.saturating_mul(record_bytes));
            total > length + usize::from(is_text)
        })
    }
}

fn parse_encoding(words: &mut WordReader) -> Result<PlyEncoding, Diagnostic> {
    match words.word_on_line().unwrap_or_default().to_ascii_lowercase().as_str() {
        "ascii" => Ok(PlyEncoding::Ascii),
        "binary_little_endian" => Ok(PlyEncoding::LittleEndian),
        "binary_big_endian" => Ok(PlyEncoding::BigEndian),
        _ => {
            Err(words.error("this is no format of PLY", "write `ascii`, `binary_little_endian` or `binary_big_endian`"))
        }
    }
}

fn parse_element<'a>(words: &mut WordReader<'a>) -> Result<Element<'a>, Diagnostic> {
    let name = words.word_on_line().unwrap_or_default().to_ascii_lowercase();
    let count_text = words.word_on_line().unwrap_or_default();
    let count =
        count_text.parse().map_err(|_| words.error("expected a name and a count", "as in `element vertex 8`"))?;
    Ok(Element { name, count, count_text, properties: Vec::new() })
}

fn parse_property(words: &mut WordReader) -> Result<Property, Diagnostic> {
    let next = |words: &mut WordReader| {
        let word = words.word_on_line().map(str::to_ascii_lowercase);
        word.ok_or_else(|| words.error("this property is incomplete", "give a type and a name, as in `float x`"))
    };
    let number_type = |name: String, words: &WordReader| {
        let help = "the types are char, uchar, short, ushort, int, uint, float and double";
        NumberType::named(&name).ok_or_else(|| words.error(format!("PLY has no type `{name}`"), help))
    };
    let mut type_name = next(words)?;
    let mut length_type = None;
    if type_name == "list" {
        length_type = Some(number_type(next(words)?, words)?);
        type_name = next(words)?;
    }
    Ok(Property { length_type, value_type: number_type(type_name, words)?, name: next(words)? })
}
