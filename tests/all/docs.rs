//! The manual's examples.

use raytrace::Loader;

use crate::support::{Folder, entries, project};

#[test]
fn every_ron_example_loads_without_a_warning() {
    let (folder, mut count) = (Folder::new(), 0);
    folder.ok("new .");
    for page in entries("docs", ".md").into_iter().chain([project("README.md")]) {
        for block in std::fs::read_to_string(&page)
            .unwrap()
            .split("```ron\n")
            .skip(1)
            .map(|rest| rest.split("```").next().unwrap())
        {
            count += 1;
            if block.starts_with("Tests(") {
                folder
                    .write("t/raytrace-test.ron", block)
                    .write("t/glass.ron", "Scene(objects: [Sphere()])")
                    .write("t/slow.ron", "");
                folder.run("test t").is(1, &["no reference"]);
            } else if let Err(error) =
                Loader::new().strict(true).load(folder.write("example.ron", block).path("example.ron"))
            {
                panic!("{page:?}: {error}");
            }
        }
    }
    assert!(count >= 10);
}

#[test]
fn links_lead_somewhere_and_the_gallery_shows_every_scene() {
    for page in entries("docs", ".md").into_iter().chain([project("README.md")]) {
        for link in std::fs::read_to_string(&page)
            .unwrap()
            .split("](")
            .skip(1)
            .map(|rest| rest.split([')', '#']).next().unwrap())
        {
            assert!(link.is_empty() || page.with_file_name(link).exists(), "{page:?} links to {link}");
        }
    }
    let gallery = std::fs::read_to_string(project("docs/gallery.md")).unwrap();
    entries("scenes", ".ron")
        .iter()
        .for_each(|scene| assert!(gallery.contains(scene.file_name().unwrap().to_str().unwrap()), "{scene:?}"));
}
