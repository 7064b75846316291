//! Checks that the declared fields agree with the readers, the stored scenes and the manual.

use std::path::Path;

use super::schema::SCENES;
use crate::assets::{Assets, Cache, paths};
use crate::description::reference::{Article, articles, records};
use crate::description::{Editor, FieldSpec, FieldType, Node, NodeKind, RecordSpec, read_scene};
use crate::diagnostics::Report;
use crate::{Loader, Value};

const STORED_SCENES: &str = "tests/data/version-1";

/// A record in one of the stored scenes.
struct Occurrence<'a> {
    scene: &'a Node,
    node: &'a Node,
    /// As `--set` takes it.
    path: String,
    spec: RecordSpec,
}

fn stored_scenes() -> Vec<Node> {
    let folder = Path::new(STORED_SCENES);
    let cache = Cache::default();
    let names = paths::listing(folder);
    let scenes = names.iter().filter(|name| name.ends_with(".ron") && !name.starts_with("raytrace"));
    let read = |name: &String| read_scene(&folder.join(name), &Assets::new(&cache, &Default::default())).unwrap();
    scenes.map(read).collect()
}

/// Every record in `scenes`, found by following the schema from its root.
fn occurrences(scenes: &[Node]) -> Vec<Occurrence<'_>> {
    let mut found = Vec::new();
    for scene in scenes {
        collect(scene, scene, "", &FieldType::OneOf(|| &SCENES), &mut found);
    }
    found
}

fn collect<'a>(scene: &'a Node, node: &'a Node, path: &str, value_type: &FieldType, found: &mut Vec<Occurrence<'a>>) {
    let mut descend = |step: &str, child, child_type: &FieldType| {
        collect(scene, child, &format!("{path}.\"{step}\""), child_type, found);
    };
    let spec = match (*value_type, &node.kind) {
        (FieldType::OneOf(family), NodeKind::Record(name, _)) => family().find(name),
        // A list is the short form of an anisotropic roughness.
        (FieldType::Section(kind), NodeKind::Record(..) | NodeKind::List(_)) if node.name().is_empty() => {
            Some(RecordSpec::of(kind))
        }
        (FieldType::List(item_type), NodeKind::List(items)) => {
            return items.iter().enumerate().for_each(|(index, item)| descend(&index.to_string(), item, item_type));
        }
        (FieldType::Map(item_type), _) => {
            return node.fields().iter().for_each(|field| descend(&field.name, &field.value, item_type));
        }
        (FieldType::Either(forms), _) => return forms.iter().for_each(|form| collect(scene, node, path, form, found)),
        _ => None,
    };
    let Some(spec) = spec else { return };
    for field in node.fields() {
        descend(&field.name, &field.value, &spec.field(&field.name).unwrap().value_type);
    }
    found.push(Occurrence { scene, node, path: path.to_owned(), spec });
}

/// Whether loading notices a meaningless word in `field`, as it can only by reading the field.
fn is_read(occurrence: &Occurrence, field: &FieldSpec, loader: &Loader) -> bool {
    let mut scene = occurrence.scene.clone();
    let path = format!("{}.{}", occurrence.path, field.name);
    let report = Report::default();
    Editor::new(&mut scene, || &SCENES, &report).set(&path, &occurrence.node.span, Node::record("Nonsense"));
    report.finish().unwrap();
    let symptom = if field.name == "version" { "reads version 1" } else { "`Nonsense`" };
    loader.build(&Value(scene)).is_err_and(|error| error.to_string().contains(symptom))
}

#[test]
fn every_field_of_every_kind_is_read() {
    let scenes = stored_scenes();
    let occurrences = occurrences(&scenes);
    let mut loader = Loader::new();
    // Every asset stays cached over the hundreds of loads.
    loader.retained_loads = u32::MAX / 2;
    let mut checked = 0;
    for (topic, record) in records(&SCENES) {
        let of_this_kind = || occurrences.iter().filter(|other| std::ptr::eq(other.spec.kind, record.kind));
        for field in record.fields() {
            let is_read = of_this_kind().any(|occurrence| is_read(occurrence, field, &loader));
            assert!(
                is_read,
                "nothing reads `{}` of the {topic} `{}`, or {STORED_SCENES} lacks that kind",
                field.name, record.kind.name
            );
            checked += 1;
        }
    }
    assert!(checked > 250, "the root reaches only {checked} fields");

    // The check itself: an error that comes without reading the value must not count.
    let unread = FieldSpec { name: "unread", ..*occurrences[0].spec.fields().next().unwrap() };
    assert!(!is_read(&occurrences[0], &unread, &loader));
}

#[test]
fn the_stored_scenes_give_every_declared_field() {
    let scenes = stored_scenes();
    let occurrences = occurrences(&scenes);
    let gives = |occurrence: &Occurrence, field: &FieldSpec| {
        let is_declared_here = occurrence.spec.field(field.name).is_some_and(|own| std::ptr::eq(own, field));
        is_declared_here
            && (occurrence.node.field(field.name).is_some() || matches!(occurrence.node.kind, NodeKind::List(_)))
    };
    for (topic, record) in records(&SCENES) {
        // Reading a scene has replaced its `include` by what the files hold.
        for field in record.fields().filter(|field| field.name != "include") {
            let is_given = occurrences.iter().any(|occurrence| gives(occurrence, field));
            assert!(
                is_given,
                "no scene in {STORED_SCENES} gives `{}` of the {topic} `{}`",
                field.name, record.kind.name
            );
        }
    }
}

#[test]
fn no_kind_declares_a_name_twice() {
    for (topic, record) in records(&SCENES) {
        // Not `field_names`, which could drop repeats and hide them.
        let mut names: Vec<&str> = record.fields().map(|field| field.name).collect();
        names.sort_unstable();
        assert!(names.windows(2).all(|pair| pair[0] != pair[1]), "the {topic} `{}` has {names:?}", record.kind.name);
    }
}

/// Starts a generated part of the manual. The ids of its articles follow, such as `light/Point`.
const START_MARKER: &str = "<!-- generated: ";
const END_MARKER: &str = "<!-- end -->";

/// `page` with its generated parts made afresh. The articles that it uses are taken out of `unplaced`.
fn refreshed(page: &str, unplaced: &mut Vec<Article>) -> String {
    let mut parts = page.split(START_MARKER);
    let mut fresh = parts.next().unwrap().to_owned();
    for part in parts {
        let (ids, rest) = part.split_once(" -->").unwrap();
        let (_, prose) = rest.split_once(END_MARKER).expect("each generated part has an end");
        fresh += &format!("{START_MARKER}{ids} -->\n\n");
        for id in ids.split("; ") {
            let index = unplaced.iter().position(|article| article.id == id);
            let index =
                index.unwrap_or_else(|| panic!("the manual asks for `{id}`, which is unknown or already placed"));
            fresh += &format!("{}\n", unplaced.remove(index).markdown);
        }
        fresh += END_MARKER;
        fresh += prose;
    }
    fresh
}

#[test]
fn the_manual_has_the_current_table_of_every_kind() {
    let mut unplaced = articles(&SCENES);
    for name in crate::assets::paths::listing("docs".as_ref()).iter().filter(|name| name.ends_with(".md")) {
        let page = format!("docs/{name}");
        let text = std::fs::read_to_string(&page).unwrap().replace("\r\n", "\n");
        let fresh = refreshed(&text, &mut unplaced);
        if fresh != text {
            let may_write = std::env::var_os("UPDATE_MANUAL").is_some();
            assert!(may_write, "{page} is stale: refresh it with `UPDATE_MANUAL=1 cargo test --lib the_manual`");
            std::fs::write(page, fresh).unwrap();
        }
    }
    let ids: Vec<&str> = unplaced.iter().map(|article| article.id.as_str()).collect();
    assert!(ids.is_empty(), "add these to a `{START_MARKER}... -->` line of the manual: {ids:?}");
}

#[test]
fn moments_share_their_meshes_and_all_their_objects_if_only_the_camera_moves() {
    for (path, is_shared) in [("objects.0.transform.translate.x", false), ("camera.orbit", true)] {
        let keys = format!(r#"animation: (keys: {{"{path}": [(frame: 1, value: 0), (frame: 2, value: 1)]}})"#);
        let text = format!(r#"Scene(image: (shutter: 1), objects: [Mesh(file: "model.obj")], {keys})"#);
        let world = Loader::new().parse_in(STORED_SCENES, &text).unwrap().world;
        let mesh = |world: &super::World| std::ptr::from_ref(world.geometry.instances[0].meshes().next().unwrap().0);
        assert_eq!(world.moments.len(), 256);
        assert!(world.moments.iter().all(|moment| mesh(moment) == mesh(&world)));
        assert!(
            world.moments.iter().all(|moment| std::sync::Arc::ptr_eq(&moment.geometry, &world.geometry) == is_shared)
        );
    }
}
