//! An output that is a symbolic link is written where the link leads, and the link stays.

use std::os::unix::fs::symlink;

use crate::support::{Folder, STILL_LIFE, assert_same_image};

fn link(folder: &Folder, name: &str, target: &str) {
    std::fs::create_dir_all(folder.path(name).parent().unwrap()).unwrap();
    symlink(target, folder.path(name)).unwrap();
}

#[test]
fn every_output_follows_a_dangling_link() {
    let folder = Folder::new();
    folder.write("t/s.ron", STILL_LIFE).write("store/keep", "").ok("t/s.ron");
    for (name, line) in [
        ("a.png", "t/s.ron -o a.png"),
        ("1.png", "t/s.ron --frames 1 -o #.png"),
        ("a.part", "t/s.ron --shard 1/1 -o a.part"),
        ("merged.png", "merge a.part -o merged.png"),
        ("heat.png", "diff out.png a.png -o heat.png"),
        ("plot.png", "brdf t/s.ron gold -o plot.png"),
        ("t/references/s.png", "test t --update"),
        ("junit.xml", "test t --junit junit.xml"),
        ("report.html", "test t --report report.html"),
    ] {
        let target = folder.path("store").join(name.replace('/', "-"));
        link(&folder, name, target.to_str().unwrap());
        folder.ok(line);
        assert!(folder.path(name).is_symlink() && target.is_file(), "{name}");
    }
}

#[test]
fn each_link_of_a_chain_is_relative_to_its_own_folder() {
    let folder = Folder::new();
    link(&folder, "a.png", "short/b.png");
    link(&folder, "short", "deep/er");
    link(&folder, "deep/er/b.png", "../c.png");
    folder.write("s.ron", STILL_LIFE).ok("s.ron");
    folder.ok("s.ron -o a.png");
    assert!(folder.path("a.png").is_symlink() && folder.path("deep/er/b.png").is_symlink());
    assert_same_image(&folder.path("deep/c.png"), &folder.path("out.png"));
}

#[test]
fn a_folder_is_made_where_its_link_leads() {
    let folder = Folder::new();
    link(&folder, "out", "scratch/frames");
    folder.write("s.ron", STILL_LIFE).ok("s.ron --frames 1 -o out/shot/#.png");
    assert!(folder.path("out").is_symlink() && folder.path("scratch/frames/shot/1.png").is_file());
}

#[test]
fn a_link_that_leads_nowhere_is_refused_and_kept() {
    let folder = Folder::new();
    folder.write("s.ron", STILL_LIFE);
    link(&folder, "2.png", "1.png");
    for (name, target, words) in [
        ("1.png", "2.png", "loop"),
        ("self.png", "self.png", "loop"),
        ("lost.png", "nowhere/x.png", "nowhere/x.png`, whose folder does not exist"),
        ("slash.png", "new/", "a folder"),
    ] {
        link(&folder, name, target);
        folder.run(&format!("s.ron -o {name}")).is(2, &[words, "link"]);
        assert!(folder.path(name).is_symlink(), "{name}");
    }
    link(&folder, "inward", "inward/deeper");
    folder.run("s.ron --frames 1 -o inward/#.png").is(2, &["cannot make the folder"]);
    folder.run("s.ron --frames 1 -o #.png").is(2, &["loop"]);
}
