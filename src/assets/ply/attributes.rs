//! What each of a PLY element's properties means, by the names that exporters use.

use glam::{DVec3, Vec2, Vec3};

use super::header::{Element, NumberType, Property};

// The place of each attribute's first number in a `ScalarRecord`.
pub const POSITION: usize = 0;
pub const NORMAL: usize = 3;
pub const COLOR: usize = 6;
pub const UV: usize = 9;
/// Which of the header's texture files a face uses.
pub const TEXTURE_NUMBER: usize = 11;
/// Where the values of unknown properties go.
const UNUSED: usize = 12;

#[derive(Clone, Copy, PartialEq)]
pub enum PropertyRole {
    /// With its place in a `ScalarRecord`.
    Scalar(usize),
    /// A list of a face's vertices.
    Indices,
    /// A list of a face's u and v, corner by corner.
    CornerUvs,
}

impl PropertyRole {
    pub fn of(property: &Property) -> Self {
        if property.length_type.is_some() {
            return match property.name.as_str() {
                "vertex_indices" | "vertex_index" => Self::Indices,
                "texcoord" => Self::CornerUvs,
                _ => Self::Scalar(UNUSED),
            };
        }
        Self::Scalar(match property.name.as_str() {
            "x" => POSITION,
            "y" => POSITION + 1,
            "z" => POSITION + 2,
            "nx" | "normal_x" => NORMAL,
            "ny" | "normal_y" => NORMAL + 1,
            "nz" | "normal_z" => NORMAL + 2,
            "red" | "diffuse_red" | "r" => COLOR,
            "green" | "diffuse_green" | "g" => COLOR + 1,
            "blue" | "diffuse_blue" | "b" => COLOR + 2,
            "s" | "u" | "texture_s" | "texture_u" => UV,
            "t" | "v" | "texture_t" | "texture_v" => UV + 1,
            "texnumber" => TEXTURE_NUMBER,
            _ => UNUSED,
        })
    }
}

/// The properties of one element, with their roles.
pub struct RecordLayout<'a> {
    pub properties: Vec<(&'a Property, PropertyRole)>,
}

impl<'a> RecordLayout<'a> {
    pub fn of(element: &'a Element) -> Self {
        Self { properties: element.properties.iter().map(|property| (property, PropertyRole::of(property))).collect() }
    }

    pub fn find(&self, wanted: PropertyRole) -> Option<&Property> {
        self.properties.iter().find(|(_, role)| *role == wanted).map(|(property, _)| *property)
    }

    /// Whether it has all `count` numbers of the attribute that starts at `first`.
    pub fn has(&self, first: usize, count: usize) -> bool {
        (first..first + count).all(|place| self.find(PropertyRole::Scalar(place)).is_some())
    }

    /// Whether it is `list uchar int vertex_indices` and no more.
    pub fn is_plain_face(&self) -> bool {
        let [(property, PropertyRole::Indices)] = self.properties[..] else { return false };
        property.length_type == Some(NumberType::U8) && matches!(property.value_type, NumberType::I32 | NumberType::U32)
    }

    /// The value of a full channel, if it has colours. Floats may run to 255 too, which only their values can tell.
    pub fn white(&self) -> Option<f64> {
        let red = self.find(PropertyRole::Scalar(COLOR)).filter(|_| self.has(COLOR, 3))?;
        Some(match red.value_type {
            NumberType::F32 | NumberType::F64 => 1.0,
            NumberType::U16 => 65_535.0,
            _ => 255.0,
        })
    }
}

/// The numbers of one record that are not in lists.
#[derive(Default)]
pub struct ScalarRecord(pub [f64; UNUSED + 1]);

impl ScalarRecord {
    #[inline(always)]
    pub fn vector(&self, first: usize) -> DVec3 {
        DVec3::from_slice(&self.0[first..])
    }

    #[inline(always)]
    pub fn color(&self, white: f64) -> Vec3 {
        (self.vector(COLOR) / white).as_vec3()
    }
}

/// UVs that are not finite become zero.
pub fn finite_uv(u: f64, v: f64) -> Vec2 {
    Some(Vec2::new(u as f32, v as f32)).filter(|uv| uv.is_finite()).unwrap_or_default()
}
