//! Reads a record's fields. A bad one is reported and gives its default, so that reading goes on.

use std::cell::RefCell;
use std::path::Path;

use glam::{DVec3, Vec3};

use super::{Color, Field, FromNode, Kind, Node, Range};
use crate::assets::Assets;
use crate::diagnostics::{Diagnostic, Report, closest, did_you_mean};

#[cfg(test)]
thread_local! {
    /// Each kind and field name read on this thread, and whether a scene gave it.
    pub static ASKED: RefCell<std::collections::BTreeMap<(String, &'static str), bool>> = RefCell::default();
}

/// Fields that nothing has asked for are reported when this is dropped.
pub struct Fields<'a> {
    pub node: &'a Node,
    pub report: &'a Report,
    kind: &'a str,
    asked: RefCell<Vec<&'static str>>,
    missing: RefCell<Vec<&'static str>>,
    errors_before: usize,
}

impl<'a> Fields<'a> {
    /// Opens `node`, which is a `what`, of one of `kinds`. With no name it is of kind `unnamed`.
    pub fn open(
        node: &'a Node,
        report: &'a Report,
        what: &str,
        kinds: &[&str],
        unnamed: Option<&'a str>,
    ) -> Option<Self> {
        let kind = match (&node.kind, unnamed) {
            (Kind::Record(name, _), Some(kind)) if name.is_empty() => Ok(kind),
            (Kind::Record(name, _), _) if kinds.contains(&name.as_str()) => Ok(name.as_str()),
            (Kind::Record(name, _), _) if !name.is_empty() => {
                let help = if kinds.is_empty() { "remove the name".to_owned() } else { did_you_mean(name, kinds) };
                Err(Diagnostic::error(format!("`{name}` is not {what}"))
                    .at(&node.span.head(name.len()))
                    .with_help(help))
            }
            _ => Err(node.expected(what, &format!("`{}(name: value)`", kinds.first().unwrap_or(&"")))),
        };
        Some(Self::new(node, report, report.check(kind)?))
    }

    fn new(node: &'a Node, report: &'a Report, kind: &'a str) -> Self {
        let errors_before = report.errors();
        Self { node, report, kind, asked: RefCell::default(), missing: RefCell::default(), errors_before }
    }

    fn is_record(&self) -> bool {
        matches!(self.node.kind, Kind::Record(..))
    }

    pub fn kind(&self) -> &'a str {
        self.kind
    }

    /// Whether all is well so far. Checks that relate fields wait for it, to avoid false alarms.
    pub fn is_sound(&self) -> bool {
        self.is_record() && self.report.errors() == self.errors_before && self.missing.borrow().is_empty()
    }

    pub fn get(&self, name: &'static str) -> Option<&'a Node> {
        self.asked.borrow_mut().push(name);
        let value = self.node.field(name).filter(|value| value.name() != "None");
        #[cfg(test)]
        ASKED.with_borrow_mut(|asked| *asked.entry((self.kind.to_owned(), name)).or_default() |= value.is_some());
        value
    }

    pub fn require(&self, name: &'static str) -> Option<&'a Node> {
        let value = self.get(name);
        if value.is_none() {
            self.missing.borrow_mut().push(name);
        }
        value
    }

    /// A required field that may go unnamed, as in `Color(0.5)`.
    pub fn main(&self, name: &'static str) -> Option<&'a Node> {
        let unnamed = self.get("");
        self.get(name).or(unnamed).or_else(|| self.require(name))
    }

    pub fn read<T: FromNode>(&self, node: Option<&Node>) -> Option<T> {
        self.report.check(T::from_node(node?, None))
    }

    pub fn optional<T: FromNode>(&self, name: &'static str) -> Option<T> {
        self.read(self.get(name))
    }

    pub fn need<T: FromNode + Default>(&self, name: &'static str) -> T {
        self.read(self.require(name)).unwrap_or_default()
    }

    pub fn or<T: FromNode>(&self, name: &'static str, default: T) -> T {
        self.get(name).and_then(|node| self.report.check(T::from_node(node, Some(&default)))).unwrap_or(default)
    }

    pub fn optional_number(&self, name: &'static str, range: Range) -> Option<f64> {
        self.report.check(range.check(name, self.get(name)?, self.optional(name)?))
    }

    pub fn number(&self, name: &'static str, default: f64, range: Range) -> f64 {
        self.optional_number(name, range).unwrap_or(default)
    }

    pub fn float(&self, name: &'static str, default: f32, range: Range) -> f32 {
        self.number(name, default.into(), range) as f32
    }

    pub fn count(&self, name: &'static str, default: u32, least: u32, most: u32) -> u32 {
        let check =
            |node| Range::Between(least.into(), most.into()).check(name, node, u32::from_node(node, None)?.into());
        self.get(name).and_then(|node| self.report.check(check(node))).map_or(default, |count| count as u32)
    }

    pub fn color(&self, name: &'static str, default: Vec3) -> Vec3 {
        let color = self.or(name, Color(default)).0;
        let is_bytes = color == color.round() && (100.0..=255.0).contains(&color.max_element());
        if is_bytes && matches!(self.place(name).kind, Kind::List(_)) {
            self.warn_of_bytes(name, color);
        }
        color
    }

    pub fn warn_of_bytes(&self, name: &str, color: Vec3) {
        let [r, g, b] = color.to_array().map(|channel| channel as u8);
        let help = format!("colours run from 0 to 1; if this is from 0 to 255, write `\"#{r:02x}{g:02x}{b:02x}\"`");
        self.warn(name, &format!("`{name}` is far brighter than white"), &help);
    }

    /// One number for all components, or one for each.
    pub fn one_or_each<const N: usize>(&self, name: &'static str, default: f64) -> [f64; N] {
        match self.get(name).and_then(Node::as_number) {
            Some(_) => [self.or(name, default); N],
            None => self.or(name, [default; N]),
        }
    }

    /// Whether the field is present and has a name, as a texture does.
    pub fn is_named(&self, name: &'static str) -> bool {
        self.get(name).is_some_and(|node| !node.name().is_empty())
    }

    /// A unit vector. Required, unless it has a default.
    pub fn direction(&self, name: &'static str, default: Option<DVec3>) -> DVec3 {
        let given =
            if let Some(default) = default { Some(self.or(name, default)) } else { self.read(self.require(name)) };
        given.unwrap_or(DVec3::Y).try_normalize().unwrap_or_else(|| {
            self.refuse(name, &format!("`{name}` has no length"), "a direction needs a component that is not 0");
            DVec3::Y
        })
    }

    /// The edges `u` and `v` of a parallelogram.
    pub fn edges(&self, default: [DVec3; 2]) -> [DVec3; 2] {
        let (u, v) = (self.or("u", default[0]), self.or("v", default[1]));
        if u.normalize_or_zero().cross(v.normalize_or_zero()).length() > 1e-6 {
            return [u, v];
        }
        self.refuse("v", "`u` and `v` enclose no area", "give two edges that have length and are not parallel");
        default
    }

    /// What `read` makes of the file that `node` names.
    pub fn load<T>(
        &self,
        node: Option<&Node>,
        assets: &Assets,
        read: impl FnOnce(&Path) -> Result<T, Diagnostic>,
    ) -> Option<T> {
        let (name, span) = (self.read::<String>(node)?, &node?.span);
        let loaded = assets.locate(span.folder(), Path::new(&name)).and_then(|path| read(&path));
        self.report.check(loaded.map_err(|error| error.at(span)))
    }

    pub fn list(&self, name: &'static str) -> &'a [Node] {
        match self.get(name) {
            Some(Node { kind: Kind::List(items), .. }) => return items,
            Some(other) => self.report.add(other.expected("a list", &format!("`{name}: [...]`"))),
            None => {}
        }
        &[]
    }

    pub fn map(&self, name: &'static str) -> &'a [Field] {
        match self.get(name) {
            Some(map @ Node { kind: Kind::Map(_) | Kind::Record(..), .. }) if map.name().is_empty() => {
                return map.fields();
            }
            Some(other) => self.report.add(other.expected("a map", &format!("`{name}: {{\"name\": ...}}`"))),
            None => {}
        }
        &[]
    }

    /// The fields of `name: (...)`.
    pub fn section(&self, name: &'static str) -> Option<Self> {
        let node = self.get(name)?;
        match node.kind {
            Kind::Record(..) => Self::open(node, self.report, &format!("the fields of `{name}`"), &[], Some(name)),
            // Refused on drop, when the fields to suggest are known.
            _ => Some(Self::new(node, self.report, name)),
        }
    }

    /// The value of a field, or this record if the field is absent.
    pub fn place(&self, name: &str) -> &'a Node {
        self.node.field(name).unwrap_or(self.node)
    }

    pub fn refuse(&self, name: &str, message: &str, help: &str) {
        self.report.add(self.place(name).error(message).with_help(help));
    }

    pub fn warn(&self, name: &str, message: &str, help: &str) {
        self.report.add(self.place(name).error(message).with_help(help).with_severity(false));
    }
}

impl Drop for Fields<'_> {
    fn drop(&mut self) {
        let is_record = self.is_record();
        let (asked, missing, kind) = (self.asked.get_mut(), self.missing.get_mut(), self.kind);
        let known = || {
            let mut known: Vec<&str> = asked.iter().copied().filter(|name| !name.is_empty()).collect();
            known.sort_unstable();
            known.dedup();
            known
        };
        if !is_record {
            let example = format!("`({}: ...)`", known().join(": ..., "));
            return self.report.add(self.node.expected(&format!("the fields of `{kind}`"), &example));
        }
        for field in self.node.fields().iter().filter(|field| !asked.contains(&field.name.as_str())) {
            let known = known();
            // A misspelt field is one mistake, not also a missing one.
            let meant = closest(&field.name, known.iter().copied());
            missing.retain(|&name| Some(name) != meant && !field.name.is_empty());
            let message = match field.name.as_str() {
                "" => format!("the values of `{kind}` need their field names"),
                name => format!("`{kind}` has no field `{name}`"),
            };
            self.report.add(Diagnostic::error(message).at(&field.span).with_help(did_you_mean(&field.name, &known)));
        }
        for name in missing {
            self.report
                .add(self.node.error(format!("`{kind}` needs `{name}`")).with_help(format!("add `{name}: ...`")));
        }
    }
}
