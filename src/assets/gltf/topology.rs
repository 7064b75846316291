//! The triangles of a glTF primitive, from a list, a strip or a fan, and the vertices that they use.

use gltf_json::accessor::Type;
use gltf_json::mesh::{Mode, Primitive, Semantic};
use gltf_json::validation::Checked::Valid;

use super::accessor::AccessorReader;
use super::buffers::Buffers;
use super::document::Item;
use crate::diagnostics::Diagnostic;
use crate::parallel;

/// A primitive of triangles, whose size is known before anything is allocated for it.
pub struct Topology {
    mode: Mode,
    indices: Option<AccessorReader>,
    pub positions: AccessorReader,
}

/// The elements of a primitive's attributes that its triangles use. Many primitives may share one large array.
pub enum UsedVertices {
    Run { first: usize, count: usize },
    Scattered(Vec<u32>),
}

impl UsedVertices {
    pub fn count(&self) -> usize {
        match self {
            Self::Run { count, .. } => *count,
            Self::Scattered(elements) => elements.len(),
        }
    }

    /// `value_at` of each one's element.
    pub fn map<T: Clone + Default + Send>(&self, value_at: impl Fn(usize) -> T + Sync) -> Vec<T> {
        parallel::tabulate(self.count(), |vertex| value_at(self.element(vertex)))
    }

    #[inline]
    pub fn element(&self, vertex: usize) -> usize {
        match self {
            Self::Run { first, .. } => first + vertex,
            Self::Scattered(elements) => elements[vertex] as usize,
        }
    }
}

impl Topology {
    /// `None` for points, for lines, and for a primitive with no positions. It belongs to `mesh`.
    pub fn of(buffers: &Buffers, primitive: &Primitive, mesh: Item) -> Result<Option<Self>, Diagnostic> {
        let Valid(mode) = primitive.mode else { return Err(buffers.document.fault(mesh, "has an unknown `mode`")) };
        let has_faces = matches!(mode, Mode::Triangles | Mode::TriangleStrip | Mode::TriangleFan);
        let Some(&positions) = primitive.attributes.get(&Valid(Semantic::Positions)).filter(|_| has_faces) else {
            return Ok(None);
        };
        let positions = AccessorReader::open(buffers, positions, &[Type::Vec3], mesh)?;
        let indices = primitive.indices.map(|indices| AccessorReader::open(buffers, indices, &[Type::Scalar], mesh));
        match indices.transpose()? {
            Some(indices) if !indices.has_integers() => {
                Err(buffers.document.fault(indices.item, "holds indices as floats"))
            }
            indices => Ok(Some(Self { mode, indices, positions })),
        }
    }

    fn corner_count(&self) -> usize {
        self.indices.as_ref().unwrap_or(&self.positions).count
    }

    /// Whether it is a list whose last triangle lacks a corner or two.
    pub fn has_spare_corners(&self) -> bool {
        self.mode == Mode::Triangles && !self.corner_count().is_multiple_of(3)
    }

    /// Those whose corners are all at the origin do not count.
    pub fn triangle_count(&self) -> usize {
        match self.mode {
            _ if self.positions.is_blank() => 0,
            Mode::Triangles => self.corner_count() / 3,
            _ => self.corner_count().saturating_sub(2),
        }
    }

    /// The triangles, whose indices count through the used vertices. There must be one or more.
    pub fn triangles(&self, buffers: &Buffers) -> Result<(Vec<[u32; 3]>, UsedVertices), Diagnostic> {
        let index = |corner: usize| self.indices.as_ref().map_or(corner as u32, |indices| indices.index(corner));
        let mut triangles = parallel::tabulate(self.triangle_count(), |number| {
            let [a, b, c] = match self.mode {
                Mode::TriangleStrip => [number, number + 1 + number % 2, number + 2 - number % 2],
                Mode::TriangleFan => [number + 1, number + 2, 0],
                _ => [3 * number, 3 * number + 1, 3 * number + 2],
            };
            [index(a), index(b), index(c)]
        });
        let corners = triangles.as_flattened_mut();
        let [first, last] =
            corners.iter().fold([u32::MAX, 0], |[first, last], &index| [first.min(index), last.max(index)]);
        if let Some(indices) = self.indices.as_ref().filter(|_| last as usize >= self.positions.count) {
            let problem = format!("has the index {last}, but its {} vertices count from 0", self.positions.count);
            return Err(buffers.document.fault(indices.item, problem));
        }
        let count = (last - first) as usize + 1;
        if count <= corners.len() {
            corners.iter_mut().for_each(|index| *index -= first);
            return Ok((triangles, UsedVertices::Run { first: first as usize, count }));
        }
        let mut elements = corners.to_vec();
        elements.sort_unstable();
        elements.dedup();
        corners.iter_mut().for_each(|index| *index = elements.partition_point(|element| element < index) as u32);
        Ok((triangles, UsedVertices::Scattered(elements)))
    }
}
