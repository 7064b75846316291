//! Gouraud shading (1971): a triangle is lit at its three corners, and the results are blended.

use super::receiver::{Gather, Receiver};
use crate::geometry::TriangleCorners;
use crate::render::integrator::vertex::PathVertex;
use crate::shading::brdf::ShadingContext;
use crate::simd::{Wide, kernel};

/// Gathers at each corner, with the throughput times that corner's barycentric coordinate.
pub fn for_each_corner<S: Wide>(
    vertex: &PathVertex<S>,
    shading: &ShadingContext<S>,
    corners: &TriangleCorners<S>,
    gather: Gather<S>,
) {
    kernel!(S, {
        // An orthographic camera sees every corner from the same direction.
        let is_parallel = vertex.path.cone_spread.le(0.0);
        for corner in 0..3 {
            let point = corners.points[corner];
            let normal = corners.normals[corner];
            let wo = shading.wo.select(is_parallel, (vertex.path.rays.origin - point).normalize());
            let weighted = PathVertex { throughput: vertex.throughput * corners.barycentrics.0[corner], ..*vertex };
            vertex.material.model.with_bsdf(&ShadingContext { normal, wo, ..*shading }, &mut |bsdf| {
                gather(&weighted, &Receiver { is_corner: true, ..Receiver::new(point, normal, bsdf) });
            });
        }
    })
}
