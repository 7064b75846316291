//! Paths into the tree, such as `lights.0.intensity` or `lights.key.intensity`, which `--set` and animation tracks use.

use super::node::Node;

/// The field by which a path may pick an item of a list.
pub const NAME_FIELD: &str = "name";

/// The usual names of the components.
pub const AXES: [&str; 3] = ["x", "y", "z"];

/// Splits `a.b[0]."c.d"` into `a`, `b`, `0` and `c.d`.
pub fn segments(path: &str) -> Vec<&str> {
    let mut segments = Vec::new();
    for (index, part) in path.split('"').enumerate() {
        let is_quoted = index % 2 == 1;
        if is_quoted {
            segments.push(part);
        } else {
            segments.extend(part.split(['.', '[', ']']).filter(|segment| !segment.is_empty()));
        }
    }
    segments
}

pub fn item_name(item: &Node) -> Option<&str> {
    item.field(NAME_FIELD)?.as_text()
}

/// The item that `segment` gives, by its position or its name.
pub fn item_position(items: &[Node], segment: &str) -> Option<usize> {
    let position = segment.parse().ok().filter(|&position| position < items.len());
    position.or_else(|| items.iter().position(|item| item_name(item) == Some(segment)))
}

/// `path` with a position for each name of an item, as far as it leads into `root`.
pub fn with_positions(root: &Node, path: &[&str]) -> Vec<String> {
    let mut parent = Some(root);
    let step = |&segment: &&str| {
        let items = parent.map_or(&[][..], Node::items);
        let position = item_position(items, segment);
        parent = position.map(|position| &items[position]).or_else(|| parent?.field(segment));
        position.map_or_else(|| segment.to_owned(), |position| position.to_string())
    };
    path.iter().map(step).collect()
}

/// The index of the vector or colour component that a name such as `x`, `g` or `2` means.
pub fn component_index(name: &str) -> Option<usize> {
    [["0", "x", "r"], ["1", "y", "g"], ["2", "z", "b"]].iter().position(|names| names.contains(&name))
}

/// As `component_index`, with the names that a path may also give to the halves of a pair.
pub fn pair_index(name: &str) -> Option<usize> {
    [["u", "width"], ["v", "height"]].iter().position(|names| names.contains(&name)).or(component_index(name))
}

/// Whether one path is a prefix of the other, so that they name the same value, or a value and a part of it.
/// `is_map` says at which depths a segment is a user's name, for which `x` is not `r`.
pub fn overlap<T: AsRef<str>>(first: &[T], second: &[T], is_map: impl Fn(usize) -> bool) -> bool {
    let is_same_component = |a: &str, b: &str| pair_index(a).is_some_and(|index| pair_index(b) == Some(index));
    let pairs = first.iter().zip(second).map(|(a, b)| (a.as_ref(), b.as_ref()));
    pairs.enumerate().all(|(depth, (a, b))| a == b || (!is_map(depth) && is_same_component(a, b)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_overlap_when_one_leads_into_the_other() {
        assert_eq!(segments("a.b[0].\"c.d\""), ["a", "b", "0", "c.d"]);
        let overlaps = |first, second| overlap(&segments(first), &segments(second), |depth| depth == 1);
        assert!(overlaps("camera", "camera.fov") && overlaps("camera.up.y", "camera.up[1]"));
        assert!(!overlaps("camera.fov", "camera.up") && !overlaps("camera.up.y", "camera.up.z"));
        assert!(!overlaps("materials.x", "materials.r"));
    }
}
