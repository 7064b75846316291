//! The rotation of an environment that varies with direction.

use glam::DVec3;

use crate::description::{field_group, vector};

field_group! {
    pub ORIENTED = "Every environment but `Color`" {
        /// Rotates the environment about X, then Y, then Z, in degrees, as in a `transform`.
        pub ROTATE: DVec3 = vector("rotate").default(DVec3::ZERO);
    }
}
