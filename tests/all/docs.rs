//! The manual's examples and links.

use std::path::{Path, PathBuf};

use raytrace::Loader;

use crate::support::{Folder, entries, project};

fn pages() -> Vec<PathBuf> {
    let mut pages = entries("docs", ".md");
    pages.push(project("README.md"));
    pages
}

fn read(page: &Path) -> String {
    std::fs::read_to_string(page).unwrap()
}

/// Each piece of `text` that runs from `opening` to the next `closing`.
fn between<'a>(text: &'a str, opening: &'a str, closing: &'a str) -> impl Iterator<Item = &'a str> {
    text.split(opening).skip(1).map(move |rest| rest.split_once(closing).unwrap().0)
}

/// The target of each link and image, without its title.
fn link_targets(markdown: &str) -> impl Iterator<Item = &str> {
    between(markdown, "](", ")").map(|link| link.split(' ').next().unwrap())
}

/// The anchor that GitHub gives to each heading.
fn anchors(markdown: &str) -> Vec<String> {
    let anchor = |heading: &str| {
        let title = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        title.chars().filter(|&letter| letter.is_alphanumeric() || "-_".contains(letter)).collect()
    };
    markdown.lines().filter(|line| line.starts_with('#')).map(anchor).collect()
}

#[test]
fn every_ron_example_loads_without_a_warning() {
    let folder = Folder::new();
    for asset in entries("scenes/assets", "").iter().filter(|asset| asset.is_file()) {
        std::fs::copy(asset, folder.path("").join(asset.file_name().unwrap())).unwrap();
    }
    folder.write("t/glass.ron", "Scene(objects: [Sphere()])").write("t/slow.ron", "");
    folder.write("t/spin.ron", "Scene(animation: (turntable: true), objects: [Sphere()])");
    let mut examples = 0;
    for page in pages() {
        for example in between(&read(&page), "```ron\n", "```") {
            examples += 1;
            if example.starts_with("Tests(") {
                folder.write("t/raytrace-test.ron", example).run("test t").is(1, &["no reference"]);
                continue;
            }
            folder.write("example.ron", example);
            if let Err(error) = Loader::new().strict(true).load(folder.path("example.ron")) {
                panic!("{page:?}: {error}");
            }
        }
    }
    assert!(examples >= 60, "{examples} examples");
}

#[test]
fn links_lead_to_a_file_and_a_heading() {
    let mut links = 0;
    for page in pages() {
        for link in link_targets(&read(&page)) {
            links += 1;
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            assert!(target.exists(), "{page:?} links to {link}");
            let has_heading = anchor.is_empty() || anchors(&read(&target)).iter().any(|found| found == anchor);
            assert!(has_heading, "{page:?} links to {link}");
        }
    }
    assert!(links >= 50, "{links} links");
}

#[test]
fn every_page_and_example_image_has_a_link() {
    let pages: Vec<String> = pages().iter().map(|page| read(page)).collect();
    let targets: Vec<&str> = pages.iter().flat_map(|page| link_targets(page)).collect();
    for file in entries("docs", ".md").iter().chain(&entries("docs/pictures/examples", "")) {
        assert!(targets.iter().any(|target| file.ends_with(target)), "nothing links to {file:?}");
    }
}

#[test]
fn the_gallery_shows_every_scene() {
    let gallery = read(&project("docs/gallery.md"));
    for scene in entries("scenes", ".ron") {
        let link = format!("/{})", scene.file_name().unwrap().display());
        assert!(gallery.contains(&link), "{scene:?}");
    }
}
