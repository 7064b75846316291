//! Scenes put together in code.

use glam::{DVec2, DVec3, Vec2, Vec3, Vec3A};

use crate::description::{Node, NodeKind};

/// Any part of a scene, put together in code. The names and fields are those of a scene file.
///
/// Numbers, `bool`, text, arrays, `Vec`s and glam's vectors convert to it. [`Loader::build`](crate::Loader::build)
/// checks it.
///
/// ```
/// use raytrace::glam::Vec3;
/// use raytrace::{Loader, Value};
///
/// let balls = Vec3::AXES.map(|axis| Value::new("Sphere").with("center", 2.0 * axis));
/// let scene = Loader::new().build(&Value::new("Scene").with("objects", balls))?;
/// assert!(scene.is_occluded(raytrace::Ray::new(Vec3::ZERO, Vec3::Y)));
/// # Ok::<(), raytrace::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Value(pub(crate) Node);

impl Value {
    /// `Sphere(..)`, `Phong(..)` or any other kind, or a bare word such as `Filmic`.
    pub fn new(kind: &str) -> Self {
        Self(Node::record(kind))
    }

    /// Fields with no kind, such as those of `image`, `transform` and `materials`.
    pub fn fields() -> Self {
        Self::new("")
    }

    /// Sets a field.
    ///
    /// # Panics
    ///
    /// If this came from a number, text or list, which have no fields.
    #[must_use]
    pub fn with(self, name: &str, value: impl Into<Self>) -> Self {
        assert!(matches!(self.0.kind, NodeKind::Record(..)), "cannot set `{name}` on a value that has no fields");
        Self(self.0.with(name, value.into().0))
    }
}

macro_rules! conversions {
    ($($source:ty: |$value:ident| $plain:expr;)*) => {$(
        impl From<$source> for Value {
            fn from($value: $source) -> Self {
                Self($plain.into())
            }
        }
    )*};
}

conversions! {
    f64: |number| number;
    f32: |number| f64::from(number);
    i32: |number| f64::from(number);
    u32: |number| f64::from(number);
    bool: |value| value;
    &str: |text| text;
    String: |text| text.as_str();
}

macro_rules! vector_conversions {
    ($($vector:ty),*) => {$(
        impl From<$vector> for Value {
            fn from(vector: $vector) -> Self {
                vector.to_array().into()
            }
        }
    )*};
}

vector_conversions!(Vec2, Vec3, Vec3A, DVec2, DVec3);

impl<T: Into<Self>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Self {
        Self(items.into_iter().map(|item| item.into().0).collect::<Vec<_>>().into())
    }
}

impl<T: Into<Self>, const N: usize> From<[T; N]> for Value {
    fn from(items: [T; N]) -> Self {
        Vec::from(items).into()
    }
}
