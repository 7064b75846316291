use crate::diagnostics::Diagnostic;
use crate::picture::{Pass, Picture};
use crate::render::Request;
use crate::simd::InstructionSet;
use crate::world::World;

/// A scene that has been checked and is ready to render.
pub struct Scene {
    pub(crate) world: World,
    pub(crate) instruction_set: InstructionSet,
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) frames: u32,
    /// A hash of every value, after includes, overrides and animation.
    pub(crate) fingerprint: u128,
}

impl Scene {
    /// Renders on rayon's current thread pool. The pixels do not depend on the machine or on the threads.
    pub fn render(&self) -> Picture {
        self.render_pass(Pass::Color)
    }

    /// Renders depths, normals or another [`Pass`].
    pub fn render_pass(&self, pass: Pass) -> Picture {
        Request { pass, ..self.request() }.render().expect("nothing calls off a plain render")
    }

    /// What is legal in the scene, but probably not meant.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The triangles in the scene. Each instance of a mesh counts in full.
    pub fn triangles(&self) -> u64 {
        self.world.triangles()
    }

    /// The length of its animation; 1 if it has none.
    pub fn frames(&self) -> u32 {
        self.frames
    }

    pub(crate) fn request(&self) -> Request<'_> {
        Request::new(&self.world, self.instruction_set)
    }
}

impl std::fmt::Debug for Scene {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "Scene({} objects, {} lights)", self.world.labels.len(), self.world.lights.len())
    }
}
