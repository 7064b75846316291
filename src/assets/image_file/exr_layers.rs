//! Chooses which of an OpenEXR file's parts, layers and channels are its picture.

use std::collections::BTreeMap;

use exr::meta::header::Header;

/// What renderers and compositors call the finished picture, in lower case.
const BEAUTY_NAMES: [&str; 10] = ["", "combined", "beauty", "rgba", "rgb", "color", "colour", "c", "main", "image"];

/// How a layer's channels make a colour. Each holds the channels' positions in its part.
#[derive(Clone, Copy)]
pub enum ChannelSet {
    /// Red, green and blue, or other data in their place. There may be no third.
    Rgb(usize, usize, Option<usize>),
    Grey(usize),
    /// Y, (R - Y) / Y and (B - Y) / Y.
    LuminanceChroma([usize; 3]),
}

/// The channels of one part whose names are the same up to their last dot.
pub struct ExrLayer {
    pub part: usize,
    pub channels: ChannelSet,
    pub alpha: Option<usize>,
    name: String,
    rank: LayerRank,
}

/// From the likeliest to be the picture to the least.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum LayerRank {
    /// Plain `R`, `G` and `B`, in a part with no name or one of `BEAUTY_NAMES`.
    Default,
    Beauty,
    /// Plain `R`, `G` and `B` in any other part. The first is what viewers show.
    PlainPart,
    Color,
    /// Such as depths or normals.
    Data,
}

/// The layer to read. It is an error if several are as likely, and none is named as the finished picture.
pub fn choose(headers: &[Header]) -> Result<ExrLayer, String> {
    let flat_parts = headers.iter().enumerate().filter(|(_, header)| !header.deep);
    let mut layers: Vec<ExrLayer> = flat_parts.flat_map(|(part, header)| layers_of(part, header)).collect();
    let best =
        layers.iter().map(|layer| layer.rank).min().ok_or("it has only deep data, or no channels of an image")?;
    layers.retain(|layer| layer.rank == best);
    if layers.len() > 1 && best >= LayerRank::Color {
        let names: Vec<String> = layers.iter().map(|layer| format!("`{}`", layer.name)).collect();
        return Err(format!("it has no layer called `Combined` or `beauty` to prefer among {}", names.join(", ")));
    }
    Ok(layers.swap_remove(0))
}

fn layers_of(part: usize, header: &Header) -> Vec<ExrLayer> {
    let part_name = header.own_attributes.layer_name.as_ref().map(ToString::to_string).unwrap_or_default();
    let mut groups: BTreeMap<String, Vec<(String, usize)>> = BTreeMap::new();
    for (position, channel) in header.channels.list.iter().enumerate() {
        let name = channel.name.to_string();
        let (prefix, suffix) = name.rsplit_once('.').unwrap_or(("", &name));
        groups.entry(prefix.to_owned()).or_default().push((suffix.to_owned(), position));
    }
    groups.into_iter().filter_map(|(prefix, channels)| layer(part, &part_name, &prefix, &channels)).collect()
}

fn layer(part: usize, part_name: &str, prefix: &str, named: &[(String, usize)]) -> Option<ExrLayer> {
    // Capitals sort first, so `R` is found before `r`.
    let find = |names: &[&str]| {
        let is_wanted = |name: &str| names.iter().any(|wanted| wanted.eq_ignore_ascii_case(name));
        named.iter().find(|(name, _)| is_wanted(name)).map(|&(_, position)| position)
    };
    let [red, green, blue, alpha] =
        [["R", "red"], ["G", "green"], ["B", "blue"], ["A", "alpha"]].map(|names| find(&names));
    let [x, y, z, u, v, red_chroma, blue_chroma] = ["X", "Y", "Z", "U", "V", "RY", "BY"].map(|name| find(&[name]));
    let others: Vec<usize> =
        named.iter().map(|&(_, position)| position).filter(|&other| Some(other) != alpha).collect();
    let (channels, is_color) = match (red.zip(green), x.zip(y).or(u.zip(v)), y, red_chroma.zip(blue_chroma)) {
        (Some((red, green)), ..) => (ChannelSet::Rgb(red, green, blue), blue.is_some()),
        (_, Some((first, second)), ..) => (ChannelSet::Rgb(first, second, z.or(find(&["W"]))), false),
        (.., Some(y), Some((red, blue))) => (ChannelSet::LuminanceChroma([y, red, blue]), true),
        (.., Some(y), None) => (ChannelSet::Grey(y), true),
        _ if others.len() <= 1 => (ChannelSet::Grey(others.first().copied().or(alpha)?), false),
        _ => return None,
    };
    let name = if prefix.is_empty() { part_name } else { prefix };
    let last_word = name.rsplit('.').next().unwrap_or_default().to_lowercase();
    let is_plain = prefix.is_empty() && matches!(channels, ChannelSet::Rgb(..));
    let rank = match (BEAUTY_NAMES.contains(&last_word.as_str()), is_plain) {
        _ if !is_color => LayerRank::Data,
        (true, true) => LayerRank::Default,
        (true, false) => LayerRank::Beauty,
        (false, true) => LayerRank::PlainPart,
        (false, false) => LayerRank::Color,
    };
    let name = if name.is_empty() { &named[0].0 } else { name }.to_owned();
    Some(ExrLayer { part, channels, alpha, name, rank })
}
