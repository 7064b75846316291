//! Writes several passes as the layers of one OpenEXR file, under the channel names that compositors look for.

use std::path::Path;
use std::slice::ChunksMut;

use exr::meta::BlockDescription;
use exr::meta::attribute::{ChannelDescription, SampleType};
use exr::meta::header::Header;
use exr::prelude::Encoding;

use super::codecs::open_exr::{self, Sample};
use super::file::Draft;
use super::rows::strips;
use super::{Pass, Picture, Region};
use crate::diagnostics::Diagnostic;

const ALPHA: usize = 3;

/// A name for each of the pass's floats that is kept. `Z` and `id` are OpenEXR's own names.
fn channel_names(pass: Pass) -> &'static [&'static str] {
    match pass {
        Pass::Color => &["R", "G", "B"],
        Pass::Depth => &["Z"],
        Pass::Normal => &["normal.X", "normal.Y", "normal.Z"],
        Pass::ViewNormal => &["view_normal.X", "view_normal.Y", "view_normal.Z"],
        Pass::Albedo => &["albedo.R", "albedo.G", "albedo.B"],
        Pass::Id => &["id"],
    }
}

/// One channel of the file.
struct LayerChannel {
    name: &'static str,
    /// The index of its pass, and of its float within a pixel.
    layer: usize,
    component: usize,
}

/// `render` gives any strip of `region`, as a picture for each of `passes`. Alpha is that of the first.
pub fn draft(
    region: Region,
    passes: &[Pass],
    mut render: impl FnMut(Region) -> Result<Vec<Picture>, Diagnostic>,
    path: &Path,
) -> Result<Draft, Diagnostic> {
    let strips = strips(region);
    // Most images are one strip. With that made first, a render that is killed leaves no temporary file.
    let mut pictures = render(strips[0])?;
    let mut channels = Vec::new();
    for (layer, &pass) in passes.iter().enumerate() {
        channels.extend(channel_names(pass).iter().enumerate().map(|(component, &name)| LayerChannel {
            name,
            layer,
            component,
        }));
    }
    channels.extend((pictures[0].channels > ALPHA).then_some(LayerChannel { name: "A", layer: 0, component: ALPHA }));
    channels.sort_by_key(|channel| channel.name);
    let fill_line = |y: u32, planes: ChunksMut<Sample>| {
        let y = region.y + y;
        if let Some(&strip) = strips[1..].iter().find(|strip| strip.y == y) {
            // The old strip is freed before the next is made.
            pictures.clear();
            pictures = render(strip)?;
        }
        for (plane, channel) in planes.zip(&channels) {
            let Picture { values, area, channels: stride, .. } = &pictures[channel.layer];
            let row =
                values[(y - area.y) as usize * plane.len() * stride + channel.component..].iter().step_by(*stride);
            plane.iter_mut().zip(row).for_each(|(sample, value)| *sample = value.to_ne_bytes());
        }
        Ok(())
    };
    let descriptions = channels.iter().map(|channel| ChannelDescription::named(channel.name, SampleType::F32));
    let Encoding { compression, line_order, .. } = Encoding::SMALL_LOSSLESS;
    let mut header = Header::new("".into(), (region.width as usize, region.height as usize), descriptions.collect())
        .with_encoding(compression, BlockDescription::ScanLines, line_order);
    header.own_attributes.layer_name = None;
    Draft::write(path, |out, _| open_exr::write_lines([header].into_iter().collect(), fill_line, out))
}
