//! The reader's fields against the manual and the stored scenes.

use std::path::Path;

use crate::Loader;
use crate::assets::paths;
use crate::description::ASKED;

#[test]
fn the_stored_scenes_use_every_field_and_the_reference_names_it() {
    let (folder, loader) = (Path::new("tests/data/version-1"), Loader::new());
    for name in paths::listing(folder).iter().filter(|name| name.ends_with(".ron") && !name.starts_with("raytrace")) {
        loader.load(folder.join(name)).unwrap();
    }
    let manual = ["scene", "materials", "lights"]
        .map(|page| std::fs::read_to_string(format!("docs/{page}.md")).unwrap())
        .concat();
    let asked = ASKED.take();
    assert!(asked.len() > 250);
    for ((kind, field), _) in asked.iter().filter(|((_, field), _)| !field.is_empty()) {
        // An include is gone by the time that fields are read.
        let is_used = *field == "include" || asked.iter().any(|((_, other), is_given)| other == field && *is_given);
        assert!(is_used, "no stored scene has `{field}` of `{kind}`");
        assert!(manual.contains(&format!("`{field}`")), "the reference lacks `{field}` of `{kind}`");
        assert!(manual.contains(&format!("`{kind}`")) || kind == "key", "the reference lacks `{kind}`");
    }
}
