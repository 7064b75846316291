//! Finds the MTL definition that a mesh's material slot names.

use std::collections::HashMap;

use super::files::Libraries;
use crate::assets::mesh::{MeshData, Named};
use crate::assets::mtl::Definition;
use crate::diagnostics::{Diagnostic, Report, closest, suggest};

/// "Did you mean" compares at most this many names, which bounds its time on a huge library.
const MAX_SUGGESTION_CANDIDATES: usize = 1000;

pub struct Definitions<'a> {
    /// The first definition of each name.
    by_name: HashMap<&'a str, &'a Definition>,
    /// Of the names that are alike in lower case, the first in sorted order.
    by_lower_case: HashMap<String, &'a Definition>,
    sorted_names: Vec<&'a str>,
    is_incomplete: bool,
}

impl<'a> Definitions<'a> {
    pub fn new(libraries: &'a Libraries) -> Self {
        let mut by_name = HashMap::new();
        for (name, definition) in libraries.opened.iter().flat_map(|library| &library.materials) {
            by_name.entry(name.as_str()).or_insert(definition);
        }
        let mut sorted_names: Vec<&str> = by_name.keys().copied().collect();
        sorted_names.sort_unstable();
        let by_lower_case = sorted_names.iter().rev().map(|name| (name.to_ascii_lowercase(), by_name[name])).collect();
        Self { by_name, by_lower_case, sorted_names, is_incomplete: libraries.is_incomplete }
    }

    /// The definition with exactly this name, or else with this name in another case.
    pub fn find(&self, slot: &Named, mesh: &MeshData, report: &Report) -> Option<&'a Definition> {
        let Named { name, span } = slot;
        let found = self.by_name.get(name.as_str()).or_else(|| self.by_lower_case.get(&name.to_ascii_lowercase()));
        if found.is_none() && name.is_empty() {
            return self.only_definition(mesh, report);
        }
        if found.is_none() && !self.is_incomplete && !slot.is_unnamed() {
            let count = if report.has_room_for_warning() { MAX_SUGGESTION_CANDIDATES } else { 0 };
            let help = match closest(name, self.sorted_names.iter().copied().take(count)) {
                Some(similar) => suggest(similar),
                None => "define it in a file named by `mtllib`; plain grey stands in".to_owned(),
            };
            let warning = Diagnostic::warning(format!("no library defines the material `{name}`"));
            report.add(warning.at(span).with_help(help));
        }
        found.copied()
    }

    /// Scanners leave out `usemtl` where there is only one material to choose.
    fn only_definition(&self, mesh: &MeshData, report: &Report) -> Option<&'a Definition> {
        let [name] = self.sorted_names[..] else { return None };
        let line = mesh.libraries.first().filter(|_| mesh.materials.iter().all(|slot| slot.name.is_empty()))?;
        let warning = Diagnostic::warning(format!("there is no `usemtl`, so the only material, `{name}`, is used"));
        report.add(warning.at(&line.span).with_help(format!("write `usemtl {name}`, or give the `Mesh` a `material`")));
        Some(self.by_name[name])
    }
}
