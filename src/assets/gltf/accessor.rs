//! Reads glTF accessors: typed arrays in a buffer, which may be interleaved, quantised or sparse.

use std::cmp::Ordering;

use glam::{DMat4, Vec4};
use gltf_json::accessor::{ComponentType, GenericComponentType, IndexComponentType, Type, sparse};
use gltf_json::validation::Checked::Valid;
use gltf_json::{Accessor, Index};

use super::buffers::Buffers;
use super::document::Item;
use crate::assets::model::ByteView;
use crate::diagnostics::Diagnostic;

/// Elements that are known to lie within `bytes`.
struct StridedArray {
    bytes: ByteView,
    stride: usize,
}

impl StridedArray {
    /// `None` if they would not fit.
    fn new(view: &ByteView, offset: u64, count: u64, [element_bytes, stride]: [usize; 2]) -> Option<Self> {
        let length = match count.checked_sub(1) {
            Some(gaps) => gaps.checked_mul(stride as u64)?.checked_add(element_bytes as u64)?,
            None => 0,
        };
        Some(Self { bytes: view.part(offset, length)?, stride })
    }

    /// From the start of an element to the end of the array.
    #[inline(always)]
    fn element(&self, index: usize) -> &[u8] {
        &self.bytes.as_slice()[index * self.stride..]
    }
}

/// The elements of an accessor that are replaced. They are read in place, since many accessors may share them.
struct SparseElements {
    count: usize,
    /// They rise strictly.
    indices: StridedArray,
    index_type: ComponentType,
    values: StridedArray,
}

impl SparseElements {
    fn index_at(&self, place: usize) -> usize {
        unsigned(self.indices.element(place), self.index_type) as usize
    }

    /// By binary search.
    fn element(&self, index: usize) -> Option<&[u8]> {
        let (mut low, mut high) = (0, self.count);
        while low < high {
            let middle = low.midpoint(high);
            match self.index_at(middle).cmp(&index) {
                Ordering::Less => low = middle + 1,
                Ordering::Equal => return Some(self.values.element(middle)),
                Ordering::Greater => high = middle,
            }
        }
        None
    }
}

/// An accessor that has been checked, so that reading any element under `count` succeeds.
pub struct AccessorReader {
    pub item: Item,
    pub count: usize,
    /// Components in each element.
    pub width: usize,
    component: ComponentType,
    is_normalized: bool,
    /// Without this, the elements are zero.
    dense: Option<StridedArray>,
    sparse: Option<SparseElements>,
}

impl AccessorReader {
    /// The accessor at an `index` that `user` gives. It must have one of `types`.
    pub fn open(buffers: &Buffers, index: Index<Accessor>, types: &[Type], user: Item) -> Result<Self, Diagnostic> {
        let document = buffers.document;
        let (accessor, item) = document.get(index, user)?;
        let Valid(GenericComponentType(component)) = accessor.component_type else {
            return Err(document.fault(item, "has an unknown `componentType`"));
        };
        let Some(element_type) = types.iter().find(|&&allowed| accessor.type_ == Valid(allowed)) else {
            let wanted = format!("{:?}", types[0]).to_uppercase();
            return Err(document.fault(item, format!("has the wrong `type` for {user}, which needs `{wanted}`")));
        };
        let width = element_type.multiplicity();
        let element_bytes = width * component.size();
        let count = accessor.count.0;
        let too_many =
            || document.fault(item, format!("declares {count} elements, which is more than its buffer holds"));
        let dense = accessor.buffer_view.map(|index| {
            let (bytes, view) = buffers.view(index, item)?;
            let stride = view.byte_stride.map(|stride| stride.0).filter(|&stride| stride > 0).unwrap_or(element_bytes);
            if stride < element_bytes {
                return Err(document
                    .fault(item, format!("has elements of {element_bytes} bytes, but a `byteStride` of {stride}")));
            }
            let offset = accessor.byte_offset.unwrap_or_default().0;
            StridedArray::new(&bytes, offset, count, [element_bytes, stride]).ok_or_else(too_many)
        });
        let dense = dense.transpose()?;
        // Zeros take no room in the file, but they are of no use beyond the vertices that it does hold.
        if count > buffers.total_bytes as u64 {
            return Err(too_many());
        }
        let sparse = accessor.sparse.as_ref().map(|sparse| read_sparse(buffers, sparse, (item, count), element_bytes));
        let is_normalized = accessor.normalized;
        Ok(Self { item, count: count as usize, width, component, is_normalized, dense, sparse: sparse.transpose()? })
    }

    /// For colours and weights, whose integers can mean nothing else, though some exporters leave out the flag.
    pub fn normalized(self) -> Self {
        Self { is_normalized: true, ..self }
    }

    /// Whether the file holds none of its elements.
    pub fn is_blank(&self) -> bool {
        self.dense.is_none() && self.sparse.is_none()
    }

    pub fn has_integers(&self) -> bool {
        self.component != ComponentType::F32
    }

    #[inline(always)]
    fn element(&self, index: usize) -> Option<&[u8]> {
        if let Some(replacement) = self.sparse.as_ref().and_then(|sparse| sparse.element(index)) {
            return Some(replacement);
        }
        Some(self.dense.as_ref()?.element(index))
    }

    #[inline(always)]
    fn number(&self, element: &[u8], component: usize) -> f32 {
        let bytes = &element[component * self.component.size()..];
        let (value, full_scale) = match self.component {
            ComponentType::F32 => return f32::from_bits(unsigned(bytes, ComponentType::U32)),
            ComponentType::I8 => (f32::from(bytes[0] as i8), f32::from(i8::MAX)),
            ComponentType::U8 => (f32::from(bytes[0]), f32::from(u8::MAX)),
            ComponentType::I16 => (f32::from(unsigned(bytes, self.component) as i16), f32::from(i16::MAX)),
            ComponentType::U16 => (unsigned(bytes, self.component) as f32, f32::from(u16::MAX)),
            ComponentType::U32 => (unsigned(bytes, self.component) as f32, u32::MAX as f32),
        };
        if self.is_normalized { (value / full_scale).max(-1.0) } else { value }
    }

    /// The components that it lacks are zero.
    #[inline]
    pub fn vector(&self, index: usize) -> Vec4 {
        let Some(element) = self.element(index) else { return Vec4::ZERO };
        Vec4::from_array(std::array::from_fn(|axis| if axis < self.width { self.number(element, axis) } else { 0.0 }))
    }

    /// It must be a `MAT4`.
    pub fn matrix(&self, index: usize) -> DMat4 {
        let Some(element) = self.element(index) else { return DMat4::ZERO };
        DMat4::from_cols_array(&std::array::from_fn(|entry| self.number(element, entry).into()))
    }

    /// It must be a `SCALAR` of integers.
    #[inline]
    pub fn index(&self, index: usize) -> u32 {
        self.element(index).map_or(0, |element| unsigned(element, self.component))
    }
}

/// The little-endian integer at the start of `bytes`.
#[inline(always)]
fn unsigned(bytes: &[u8], component: ComponentType) -> u32 {
    match component {
        ComponentType::I8 | ComponentType::U8 => bytes[0].into(),
        ComponentType::I16 | ComponentType::U16 => u16::from_le_bytes([bytes[0], bytes[1]]).into(),
        ComponentType::U32 | ComponentType::F32 => u32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]),
    }
}

/// `sparse` belongs to the accessor `item`, which has `count` elements.
fn read_sparse(
    buffers: &Buffers,
    sparse: &sparse::Sparse,
    (item, count): (Item, u64),
    element_bytes: usize,
) -> Result<SparseElements, Diagnostic> {
    let document = buffers.document;
    let Valid(IndexComponentType(index_type)) = sparse.indices.component_type else {
        return Err(document.fault(item, "has sparse indices of an unknown `componentType`"));
    };
    let array = |view, offset: u64, bytes: usize| {
        StridedArray::new(&buffers.view(view, item)?.0, offset, sparse.count.0, [bytes; 2]).ok_or_else(|| {
            document.fault(
                item,
                format!("declares {} sparse elements, which is more than its buffer holds", sparse.count.0),
            )
        })
    };
    let indices = array(sparse.indices.buffer_view, sparse.indices.byte_offset.0, index_type.size())?;
    let values = array(sparse.values.buffer_view, sparse.values.byte_offset.0, element_bytes)?;
    let elements = SparseElements { count: sparse.count.0 as usize, indices, index_type, values };
    if !(0..elements.count).map(|place| elements.index_at(place)).is_sorted_by(|a, b| a < b) {
        return Err(document.fault(item, "has sparse indices that do not rise"));
    }
    match elements.count.checked_sub(1).map(|place| elements.index_at(place)) {
        Some(last) if last as u64 >= count => {
            Err(document.fault(item, format!("has the sparse index {last}, but its {count} elements count from 0")))
        }
        _ => Ok(elements),
    }
}
