//! Help for a field or a kind that is not known where it stands: it may have another name, or belong further in.

use super::schema::{Family, FieldSpec, FieldType, RecordSpec};
use crate::diagnostics::{closest, did_you_mean, suggest};

/// British spellings, and those that scenes use.
const SPELLINGS: [(&str, &str); 2] = [("colour", "color"), ("centre", "center")];

/// Names that different kinds, or other programs, give to much the same thing.
const SYNONYMS: [&[&str]; 3] = [
    &["color", "diffuse", "albedo", "base_color"],
    &["center", "position", "point", "translate", "translation", "location"],
    &["rotate", "rotation"],
];

/// POV-Ray's names for kinds, and ours.
const KIND_SYNONYMS: [(&str, &str); 3] = [("merge", "Union"), ("prism", "Extrude"), ("sor", "Lathe")];

/// Help for a field called `name`, which `record` does not have.
pub fn for_field(name: &str, record: RecordSpec) -> String {
    let respelt = SPELLINGS.iter().fold(name.to_lowercase(), |name, (british, ours)| name.replace(british, ours));
    let synonyms = SYNONYMS.iter().filter(|group| group.contains(&respelt.as_str())).copied().flatten();
    let meanings = || std::iter::once(respelt.as_str()).chain(synonyms.clone().copied());
    let names = record.field_names();
    let own = |name: &str| names.contains(&name).then(|| suggest(name));
    let help = own(&respelt)
        .or_else(|| in_section(&respelt, record))
        .or_else(|| meanings().find_map(own))
        .or_else(|| meanings().find_map(|name| in_section(name, record)))
        .or_else(|| meanings().find_map(|name| in_inner_record(name, record)));
    help.filter(|_| !name.is_empty()).unwrap_or_else(|| did_you_mean(name, &names))
}

/// Help if a section of `record`, such as its `transform`, has a field called `name`.
fn in_section(name: &str, record: RecordSpec) -> Option<String> {
    record.fields().find_map(|outer| match outer.value_type {
        FieldType::Section(kind) => RecordSpec::of(kind).field(name).map(|_| belongs_in(name, outer, "")),
        _ => None,
    })
}

/// Help if a record in `record`, such as its material, may have a field called `name`.
fn in_inner_record(name: &str, record: RecordSpec) -> Option<String> {
    record.fields().find_map(|outer| match outer.value_type {
        // Textures are left out, since nearly any field of a material may hold one.
        FieldType::OneOf(family) | FieldType::Either(&[FieldType::Name(_), FieldType::OneOf(family)]) => {
            let inner = family().members().find(|inner| inner.field(name).is_some())?;
            Some(belongs_in(name, outer, inner.kind.name))
        }
        _ => None,
    })
}

fn belongs_in(name: &str, outer: &FieldSpec, kind: &str) -> String {
    format!("`{name}` belongs in `{0}`: write `{0}: {kind}({name}: ...)`", outer.name)
}

/// Help for a record called `name`, which is no member of `family`.
pub fn for_kind(name: &str, family: &Family) -> String {
    let names: Vec<&str> = family.members().map(|member| member.kind.name).collect();
    let synonym = KIND_SYNONYMS.iter().find(|(theirs, ours)| theirs.eq_ignore_ascii_case(name) && names.contains(ours));
    let name = synonym.map_or(name, |&(_, ours)| ours);
    let near = closest(name, names.iter().copied());
    let further_in = match near {
        Some(near) if near.eq_ignore_ascii_case(name) => None,
        Some(_) => kind_further_in(family, |inner| inner.eq_ignore_ascii_case(name)),
        None => kind_further_in(family, |inner| closest(name, [inner]).is_some()),
    };
    further_in.unwrap_or_else(|| did_you_mean(name, &names))
}

/// Help if a field of some member of `family` takes a kind that `is_meant`, as `fresnel` takes `Gold`.
pub fn kind_further_in(family: &Family, is_meant: impl Fn(&str) -> bool) -> Option<String> {
    let in_field = |outer: RecordSpec, field: &FieldSpec| {
        let inner_family = field.value_type.find_form(&|form| match form {
            FieldType::OneOf(inner_family) => Some(inner_family()),
            _ => None,
        })?;
        let inner = inner_family.members().find(|inner| is_meant(inner.kind.name))?;
        let brackets = if inner.fields().next().is_some() { "(...)" } else { "" };
        let [outer, inner] = [outer, inner].map(|record| record.kind.name);
        Some(format!("`{inner}` is {}: write `{outer}({}: {inner}{brackets})`", inner_family.noun, field.name))
    };
    family.members().find_map(|outer| outer.fields().find_map(|field| in_field(outer, field)))
}
