//! The text form of STL: solids of facets, each a loop of vertices.

use std::path::Path;

use glam::{DVec3, Vec3};

use crate::assets::mesh_check::is_in_range;
use crate::assets::text::WordReader;
use crate::assets::triangulate;
use crate::diagnostics::Diagnostic;

/// The triangles of all its solids, relative to `origin`.
pub fn parse(text: &str, origin: DVec3, path: &Path) -> Result<Vec<[Vec3; 3]>, Diagnostic> {
    let mut words = WordReader::new(text, path);
    let mut triangles = Vec::new();
    let mut corners = Vec::new();
    let mut is_in_solid = false;
    while let Some(word) = words.word() {
        let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
        if is("facet") {
            read_facet(&mut words, origin, &mut corners)?;
            add_polygon(&corners, &mut triangles);
            is_in_solid = true;
        } else if is("solid") || is("endsolid") || is("end") || is("color") {
            // The rest is a name, or a colour that few programs write.
            words.rest_of_line();
            is_in_solid = is("solid") || is("color");
        } else {
            return Err(unexpected(&words, word, "`facet` or `endsolid`"));
        }
    }
    // Nothing else would show that a file was cut between two facets.
    if is_in_solid {
        Err(words.cut_short().with_help("fetch or export it again, or end it with `endsolid`"))
    } else {
        Ok(triangles)
    }
}

/// Reads from after `facet` through `endfacet`.
fn read_facet(words: &mut WordReader, origin: DVec3, corners: &mut Vec<Vec3>) -> Result<(), Diagnostic> {
    corners.clear();
    loop {
        let word = words.word().ok_or_else(|| words.cut_short())?;
        let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
        if is("vertex") {
            let corner = (DVec3::new(words.number()?, words.number()?, words.number()?) - origin).as_vec3();
            if !is_in_range(corner) {
                return Err(words.error("this vertex cannot be traced", "give finite numbers, at most 1e18 in size"));
            }
            corners.push(corner);
        } else if is("normal") {
            // Many writers leave it zero, or NaN, so the winding stands for it.
            while words.word_on_line().is_some_and(|word| !word.eq_ignore_ascii_case("outer")) {}
        } else if is("endfacet") && corners.len() < 3 {
            return Err(words.error(format!("this facet has {} vertices", corners.len()), "give it three"));
        } else if is("endfacet") {
            return Ok(());
        } else if !(is("outer") || is("loop") || is("endloop")) {
            return Err(unexpected(words, word, "`vertex`, `endloop` or `endfacet`"));
        }
    }
}

fn add_polygon(corners: &[Vec3], triangles: &mut Vec<[Vec3; 3]>) {
    match (corners.len() > 3).then(|| triangulate::unless_fan_suffices(corners)).flatten() {
        Some(pieces) => triangles.extend(pieces.iter().map(|piece| piece.map(|corner| corners[corner as usize]))),
        None => triangles.extend((2..corners.len()).map(|last| [corners[0], corners[last - 1], corners[last]])),
    }
}

fn unexpected(words: &WordReader, word: &str, expected: &str) -> Diagnostic {
    words.error(format!("expected {expected}, found `{word}`"), "correct it, or export the file again")
}
