//! What decides between two coplanar faces of a mesh: a summary of their materials.

/// Of coplanar surfaces, the first of these shows, as it does between instances.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Hash)]
pub enum Solidity {
    CutOut,
    Opaque,
    Refractive,
}

/// What matters here of the material in one of a mesh's slots.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct SlotLook {
    /// The first slot that has the same material.
    pub material: u32,
    pub solidity: Solidity,
    pub is_textured: bool,
}
