//! The places that fog fills.

use crate::geometry::Instance;
use crate::shading::Material;
use crate::shading::brdf::Fog;

#[derive(Clone, Copy)]
pub struct FogVolume {
    pub fog: Fog,
    /// The index of the instance whose inside it fills, or `None` for all the air.
    pub instance: Option<u32>,
}

/// Those that have any density.
pub fn volumes(air: Option<Fog>, instances: &[Instance], materials: &[Material]) -> Vec<FogVolume> {
    let objects = (0..).zip(instances).filter(|(_, instance)| instance.is_fog).filter_map(|(index, instance)| {
        Some(FogVolume { fog: materials[instance.materials[0] as usize].model.fog()?, instance: Some(index) })
    });
    let all = air.map(|fog| FogVolume { fog, instance: None }).into_iter().chain(objects);
    all.filter(|volume| volume.fog.density > 0.0).collect()
}
