//! Paths into the tree, such as `lights.0.intensity`, which `--set` and animation tracks use.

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

/// The index of the vector or colour component that a name such as `x`, `g` or `2` means.
pub fn component_index(name: &str) -> Option<usize> {
    [["0", "x", "r"], ["1", "y", "g"], ["2", "z", "b"]].iter().position(|names| names.contains(&name))
}

/// Whether one path is a prefix of the other, so that they name the same value, or a value and a part of it.
pub fn overlap(first: &[&str], second: &[&str]) -> bool {
    let is_same =
        |a: &str, b: &str| a == b || component_index(a).is_some_and(|index| component_index(b) == Some(index));
    first.iter().zip(second).all(|(a, b)| is_same(a, b))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_overlap_when_one_leads_into_the_other() {
        assert_eq!(segments("a.b[0].\"c.d\""), ["a", "b", "0", "c.d"]);
        let overlaps = |first, second| overlap(&segments(first), &segments(second));
        assert!(overlaps("camera", "camera.fov") && overlaps("camera.up.y", "camera.up[1]"));
        assert!(!overlaps("camera.fov", "camera.up") && !overlaps("camera.up.y", "camera.up.z"));
    }
}
