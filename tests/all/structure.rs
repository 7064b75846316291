//! The rules that keep the source readable: each file says its job, and none imports another in a circle.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// Each `.rs` file under `folder`, by its path from the crate's root.
fn sources(folder: &str) -> BTreeMap<String, String> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut files = BTreeMap::new();
    for entry in root.join(folder).read_dir().unwrap().map(Result::unwrap) {
        let path = format!("{folder}/{}", entry.file_name().display());
        if entry.path().is_dir() && !path.ends_with("/target") {
            files.extend(sources(&path));
        } else if path.ends_with(".rs") {
            files.insert(path, std::fs::read_to_string(entry.path()).unwrap());
        }
    }
    files
}

/// The library's modules, by paths such as `crate::render::film`, without their comments and unit tests.
fn modules() -> BTreeMap<String, String> {
    let module = |(path, text): (String, String)| {
        let name = path.trim_end_matches(".rs").trim_end_matches("/mod").trim_end_matches("/lib");
        let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
        let code: Vec<&str> = code.filter(|line| !line.trim_start().starts_with("//")).collect();
        (name.replacen("src", "crate", 1).replace('/', "::"), code.join("\n"))
    };
    sources("src").into_iter().filter(|(path, _)| !path.ends_with("/tests.rs")).map(module).collect()
}

/// Each path in `code`, with `a::{b, c}` given as `a::b` and `a::c`.
fn paths(code: &str) -> Vec<String> {
    let mut paths = Vec::new();
    // A macro's paths belong to the file that calls it.
    let code = code.replace("$crate::", "macro_crate::");
    let mut prefixes = vec![String::new()];
    for token in code.split_inclusive(|c: char| !c.is_alphanumeric() && !"_:".contains(c)) {
        let word = token.trim_end_matches(|c: char| !c.is_alphanumeric() && !"_:".contains(c));
        let path = format!("{}{word}", prefixes.last().unwrap());
        if token.ends_with("::{") {
            prefixes.push(path);
            continue;
        }
        if !word.is_empty() && path.contains("::") {
            paths.push(path);
        }
        if token.ends_with('}') && prefixes.len() > 1 {
            prefixes.pop();
        }
    }
    paths
}

/// The modules that each module names in a path. A re-export counts as part of the module that makes it.
fn import_graph(modules: &BTreeMap<String, String>) -> BTreeMap<&str, BTreeSet<String>> {
    let resolve = |module: &str, path: &str| {
        let mut target = module.to_owned();
        for part in path.split("::") {
            target = match part {
                "crate" => part.to_owned(),
                "self" => continue,
                "super" => target.rsplit_once("::").unwrap().0.to_owned(),
                _ if modules.contains_key(&format!("{target}::{part}")) => format!("{target}::{part}"),
                _ => break,
            };
        }
        (target != module).then_some(target)
    };
    let imports = |module: &str, code: &str| paths(code).iter().filter_map(|path| resolve(module, path)).collect();
    modules.iter().map(|(module, code)| (module.as_str(), imports(module, code))).collect()
}

/// The modules that import themselves, by way of others.
fn modules_in_circles(modules: &BTreeMap<String, String>) -> Vec<String> {
    let graph = import_graph(modules);
    let is_in_circle = |module: &&String| {
        let mut reached = BTreeSet::new();
        let mut pending = vec![module.as_str()];
        while let Some(importer) = pending.pop() {
            pending.extend(graph[importer].iter().filter(|import| reached.insert(*import)).map(String::as_str));
        }
        reached.contains(module)
    };
    modules.keys().filter(is_in_circle).cloned().collect()
}

#[test]
fn every_file_starts_by_saying_its_job() {
    let files: Vec<_> = ["src", "tests", "benches", "examples", ".ci/fuzz"].into_iter().flat_map(sources).collect();
    let silent: Vec<_> = files.iter().filter(|(_, text)| !text.starts_with("//! ")).map(|(path, _)| path).collect();
    assert!(files.len() > 100 && silent.is_empty(), "{silent:#?}");
}

#[test]
fn no_file_imports_another_in_a_circle() {
    let mut modules = modules();
    let found = modules_in_circles(&modules);
    assert!(found.is_empty(), "{found:#?}");

    // The check itself: the film may not know of the loop that fills it.
    modules.get_mut("crate::render::film").unwrap().push_str("use super::{job, tile::{TileRenderer}};");
    assert!(modules_in_circles(&modules).contains(&"crate::render::tile".to_owned()));
}

#[test]
fn no_two_types_share_a_name() {
    let mut owners: BTreeMap<String, Vec<String>> = BTreeMap::new();
    for (module, code) in modules() {
        let words: Vec<&str> = code.split(|c: char| !c.is_alphanumeric() && c != '_' && c != '$').collect();
        let declarations = words.windows(2).filter(|pair| ["struct", "enum", "trait"].contains(&pair[0]));
        for name in declarations.map(|pair| pair[1]).filter(|name| name.starts_with(char::is_uppercase)) {
            owners.entry(name.to_owned()).or_default().push(module.clone());
        }
    }
    assert_eq!(owners["Film"], ["crate::render::film"]);
    // Each command has its own `Arguments`.
    owners.retain(|name, owners| owners.len() > 1 && name != "Arguments");
    assert!(owners.is_empty(), "{owners:#?}");
}
