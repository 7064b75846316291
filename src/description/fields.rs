//! Reads a record's declared fields. A bad value is reported and gives its default, so that reading goes on.

use std::path::Path;
use std::sync::LazyLock;

use glam::DVec3;

use super::convert::{FieldValue, Given};
use super::handle::{FilePath, Handle, ListOf, MapOf, OneOf, OwnName, Section};
use super::hints;
use super::node::{Field, Node, NodeKind};
use super::schema::{Family, FieldDefault, FieldSpec, KindSpec, RecordSpec};
use crate::assets::Assets;
use crate::diagnostics::{Diagnostic, Report, closest};

/// Stands in for a record that a scene leaves out, so that every field has its default.
static EMPTY_RECORD: LazyLock<Node> = LazyLock::new(|| Node::record(""));

/// A record of a known kind. Opening one reports its unknown and missing fields.
pub struct Fields<'a> {
    pub node: &'a Node,
    pub report: &'a Report,
    spec: RecordSpec,
    /// Whether the node is a record, and has every required field.
    is_complete: bool,
    /// The report's count of errors before any value was read.
    errors_before: usize,
}

impl<'a> Fields<'a> {
    /// Opens `node` as the kind of `family` that it names.
    pub fn open(node: &'a Node, report: &'a Report, family: &Family) -> Option<Self> {
        let is_record = matches!(node.kind, NodeKind::Record(..));
        if let Some(spec) = family.find(node.name()).filter(|_| is_record) {
            return Some(Self::validated(node, report, spec));
        }
        let example = family.members().next().map_or("", |member| member.kind.name);
        report.add(match node.name() {
            "" => node.expected(family.noun, &format!("`{example}(name: value)`")),
            name => wrong_name(node, family.noun, &hints::for_kind(name, family)),
        });
        None
    }

    /// Opens `node` as the section `kind`, which needs no name. It may have its own, as in `NormalMap(...)`.
    pub fn open_section(node: &'a Node, report: &'a Report, kind: &'static KindSpec) -> Option<Self> {
        let spec = RecordSpec::of(kind);
        let noun = || format!("the fields of `{}`", kind.name);
        match &node.kind {
            NodeKind::Record(name, _) if name.is_empty() || name.eq_ignore_ascii_case(&kind.name.replace('_', "")) => {
                Some(Self::validated(node, report, spec))
            }
            NodeKind::Record(..) => {
                report.add(wrong_name(node, &noun(), "remove the name"));
                None
            }
            _ => {
                report.add(node.expected(&noun(), &format!("`({}: ...)`", spec.field_names().join(": ..., "))));
                Some(Self { node, report, spec, is_complete: false, errors_before: report.errors() })
            }
        }
    }

    /// A record of `kind` that gives no field.
    pub fn defaults(report: &'a Report, kind: &'static KindSpec) -> Self {
        Self::validated(&EMPTY_RECORD, report, RecordSpec::of(kind))
    }

    fn validated(node: &'a Node, report: &'a Report, spec: RecordSpec) -> Self {
        let mut fields = Self { node, report, spec, is_complete: true, errors_before: 0 };
        for field in fields.unknown() {
            let message = match field.name.as_str() {
                "" => format!("the values of `{}` need their field names", spec.kind.name),
                name => format!("`{}` has no field `{name}`", spec.kind.name),
            };
            let help = hints::for_field(&field.name, spec);
            report.add(Diagnostic::error(message).at(&field.span).with_help(help));
        }
        for declared in spec.fields() {
            if matches!(declared.default, FieldDefault::Required) && fields.given(declared).is_none() {
                fields.report_missing(declared.name);
                fields.is_complete = false;
            }
        }
        fields.errors_before = report.errors();
        fields
    }

    fn unknown(&self) -> impl Iterator<Item = &'a Field> {
        self.node.fields().iter().filter(|field| self.spec.field(&field.name).is_none())
    }

    /// A field that is misspelt, or whose value lacks its name, is one mistake and not also a missing field.
    fn report_missing(&self, name: &str) {
        let is_meant =
            |field: &Field| field.name.is_empty() || closest(&field.name, self.spec.field_names()) == Some(name);
        if !self.unknown().any(is_meant) {
            self.refuse_record(&format!("`{}` needs `{name}`", self.kind()), &format!("add `{name}: ...`"));
        }
    }

    /// The name of the record's kind.
    pub fn kind(&self) -> &'static str {
        self.spec.kind.name
    }

    pub fn is(&self, kind: &'static KindSpec) -> bool {
        std::ptr::eq(self.spec.kind, kind)
    }

    /// Whether no field is missing and no value read so far was bad. Checks that relate fields wait for this, to
    /// avoid false alarms.
    pub fn is_valid(&self) -> bool {
        self.is_complete && self.report.errors() == self.errors_before
    }

    /// The record, to read more of it after other records. `was_valid` is what `is_valid` gave before those.
    pub fn resumed(&self, was_valid: bool) -> Self {
        Self { is_complete: was_valid, errors_before: self.report.errors(), ..*self }
    }

    /// The field written as `name`. One that is set to `None` counts as left out.
    fn written(&self, name: &str) -> Option<&'a Field> {
        self.node.fields().iter().find(|field| field.name == name && !field.value.is_none())
    }

    fn given(&self, spec: &FieldSpec) -> Option<&'a Field> {
        self.written(spec.name).or_else(|| self.written("").filter(|_| spec.may_be_unnamed))
    }

    /// The field's node, if the scene gives it.
    pub fn value<T>(&self, handle: &Handle<T>) -> Option<&'a Node> {
        self.given(&handle.spec).map(|field| &field.value)
    }

    pub fn has<T>(&self, handle: &Handle<T>) -> bool {
        self.value(handle).is_some()
    }

    /// Whether the field is given both with its name and without.
    pub fn is_given_twice<T>(&self, handle: &Handle<T>) -> bool {
        self.written(handle.spec.name).is_some() && self.written("").is_some()
    }

    /// Reports a field that is left out, where the other fields make it necessary.
    pub fn require<T>(&self, handle: &Handle<T>) {
        if !self.has(handle) {
            self.report_missing(handle.spec.name);
        }
    }

    /// The field's value, or its declared default.
    pub fn get<T: FieldValue>(&self, handle: &Handle<T>) -> T {
        self.read(&handle.spec, handle.has_default.then_some(&handle.fallback)).unwrap_or(handle.fallback)
    }

    /// The value of a field whose default is computed.
    pub fn get_or<T: FieldValue>(&self, handle: &Handle<T>, default: T) -> T {
        self.read(&handle.spec, Some(&default)).unwrap_or(default)
    }

    fn read<T: FieldValue>(&self, spec: &FieldSpec, default: Option<&T>) -> Option<T> {
        let field = self.given(spec)?;
        T::read(&Given { name: &field.name, node: &field.value, spec, report: self.report }, default)
    }

    /// The two edges of a parallelogram, which must enclose an area.
    pub fn edges(&self, u: &Handle<DVec3>, v: &Handle<DVec3>) -> [DVec3; 2] {
        /// Edges whose angle has a smaller sine count as parallel.
        const MIN_SINE: f64 = 1e-6;
        let edges = [self.get(u), self.get(v)];
        if edges[0].normalize_or_zero().cross(edges[1].normalize_or_zero()).length() > MIN_SINE {
            return edges;
        }
        let message = format!("`{}` and `{}` enclose no area", u.name(), v.name());
        self.refuse(v, &message, "give two edges that have length and are not parallel");
        [u.fallback, v.fallback]
    }

    /// What `read` makes of the file that the field names.
    pub fn load<T>(
        &self,
        handle: &Handle<FilePath>,
        assets: &Assets,
        read: impl FnOnce(&Path) -> Result<T, Diagnostic>,
    ) -> Option<T> {
        let node = self.value(handle)?;
        let name = self.text(handle)?;
        let loaded = assets.locate(node.span.folder(), Path::new(name)).and_then(|path| read(&path));
        self.report.check(loaded.map_err(|error| error.at(&node.span)))
    }

    pub fn text<T>(&self, handle: &Handle<T>) -> Option<&'a str> {
        self.report.check(self.value(handle)?.expect_text())
    }

    pub fn own_name(&self, handle: &Handle<OwnName>) -> Option<&'a str> {
        let name = self.text(handle)?;
        if name.is_empty() || name.contains(['"', '=']) || name.parse::<usize>().is_ok() {
            let help = "in a path, a number is a position, and `\"` and `=` are punctuation: use a word";
            self.refuse(handle, &format!("\"{name}\" cannot be a name"), help);
        }
        Some(name)
    }

    pub fn list(&self, handle: &Handle<ListOf>) -> &'a [Node] {
        match self.value(handle) {
            Some(Node { kind: NodeKind::List(items), .. }) => return items,
            Some(other) => self.report.add(other.expected("a list", &format!("`{}: [...]`", handle.name()))),
            None => {}
        }
        &[]
    }

    pub fn map(&self, handle: &Handle<MapOf>) -> &'a [Field] {
        self.value(handle).and_then(|map| self.report.check(map.as_map(handle.name()))).unwrap_or_default()
    }

    /// The fields of `name: (...)`.
    pub fn section(&self, handle: &Handle<Section>) -> Option<Self> {
        Self::open_section(self.value(handle)?, self.report, handle.fallback.0)
    }

    /// The fields of `name: Kind(...)`.
    pub fn one_of(&self, handle: &Handle<OneOf>) -> Option<Self> {
        Self::open(self.value(handle)?, self.report, handle.fallback.0())
    }

    /// What an error about the field points at: its value, or this record if it is left out.
    pub fn location<T>(&self, handle: &Handle<T>) -> &'a Node {
        self.node.field(handle.spec.name).unwrap_or(self.node)
    }

    pub fn refuse<T>(&self, handle: &Handle<T>, message: &str, help: &str) {
        self.report.add(self.location(handle).error(message).with_help(help));
    }

    pub fn warn<T>(&self, handle: &Handle<T>, message: &str, help: &str) {
        self.report.add(self.location(handle).error(message).with_help(help).with_severity(false));
    }

    /// Reports an error that is no one field's fault.
    pub fn refuse_record(&self, message: &str, help: &str) {
        self.report.add(self.node.error(message).with_help(help));
    }

    pub fn warn_record(&self, message: &str, help: &str) {
        self.report.add(self.node.error(message).with_help(help).with_severity(false));
    }
}

/// The error for a record whose name is not that of `noun`.
fn wrong_name(node: &Node, noun: &str, help: &str) -> Diagnostic {
    let name = node.name();
    Diagnostic::error(format!("`{name}` is not {noun}")).at(&node.span.head(name.len())).with_help(help)
}
