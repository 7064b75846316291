//! The `image` section.

use crate::description::{Fields, Node, Range, choice};
use crate::limits;
use crate::picture::Display;

choice! {
    /// How the samples near a pixel are weighted.
    Filter: Box, Tent, Gaussian, Mitchell
}

const TOLERANCE: f32 = 1.2;

#[derive(Clone, Debug)]
pub struct Settings {
    pub size: [u32; 2],
    pub samples: u32,
    /// The error, in levels of 255, at which adaptive sampling leaves a pixel.
    pub tolerance: Option<f32>,
    pub filter: Filter,
    pub max_depth: u32,
    pub min_weight: f32,
    /// 2^exposure.
    pub gain: f32,
    pub is_transparent: bool,
    pub display: Display,
}

impl Settings {
    pub fn read(scene: &Fields) -> Self {
        let blank = Node::record("");
        let fields = scene.section("image").or_else(|| Fields::open(&blank, scene.report, "", &[], Some("image")));
        let fields = fields.expect("a record with no name always opens");
        Self {
            size: read_size(&fields),
            samples: fields.count("samples", 16, 1, limits::SAMPLES),
            tolerance: match fields.get("adaptive").and_then(Node::as_number) {
                Some(_) => Some(fields.float("adaptive", TOLERANCE, Range::Positive)),
                None => fields.or("adaptive", false).then_some(TOLERANCE),
            },
            filter: fields.or("filter", Filter::Tent),
            max_depth: fields.count("max_depth", 8, 0, limits::DEPTH),
            min_weight: fields.float("min_weight", 1.0 / 256.0, Range::UNIT),
            gain: libm::exp2(fields.number("exposure", 0.0, Range::Between(-64.0, 64.0))) as f32,
            is_transparent: fields.or("transparent", false),
            display: Display::read(&fields),
        }
    }
}

fn read_size(fields: &Fields) -> [u32; 2] {
    const DEFAULT: [u32; 2] = [1280, 720];
    let [width, height] = fields.or("size", DEFAULT);
    if limits::fits_picture(width, height) {
        return [width, height];
    }
    fields.refuse("size", &format!("a picture cannot be {width}x{height}"), &limits::picture_help());
    DEFAULT
}
