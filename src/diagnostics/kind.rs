//! The classes of error.

/// The class of an [`Error`](crate::Error) or a [`Diagnostic`](crate::Diagnostic).
///
/// ```
/// use raytrace::{ErrorKind, Scene};
///
/// let kind = |text| Scene::from_ron(text).unwrap_err().kind();
/// assert_eq!(kind("Scene(objects: [Sphere("), ErrorKind::Syntax);
/// assert_eq!(kind("Scene(objects: [Sphere(radius: -1)])"), ErrorKind::InvalidScene);
/// assert_eq!(kind(r#"Scene(objects: [Mesh(file: "missing.obj")])"#), ErrorKind::NotFound);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A scene, a mesh, a texture or another file does not exist.
    NotFound,
    /// A file cannot be read, decoded as an image, or written.
    Io,
    /// The text of a scene or of an override is not RON.
    Syntax,
    /// A scene, or a mesh or material library in it, says something that is not allowed.
    InvalidScene,
    /// A render option, or `RAYTRACE_SIMD`, is out of range.
    InvalidArgument,
    /// Two images to compare have different sizes.
    SizeMismatch,
    /// [`RenderOptions::cancel_when`](crate::RenderOptions::cancel_when) stopped the render.
    Cancelled,
}
