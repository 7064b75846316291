//! Keyframes: the scene as it stands at one frame.

use super::edit::{set, steps};
use super::fields::Fields;
use super::handle::{MapOf, Raw, count, flag, map_of, raw};
use super::macros::{choice, kind};
use super::node::{Field, Kind, Node};
use super::schema::{Family, FieldType};
use super::values::{Color, FromNode};
use crate::diagnostics::Report;
use crate::limits;

kind! {
    /// Values that change from frame to frame.
    pub ANIMATION = "animation" {
        /// For any path that `--set` reaches, a list of keys in order of frame.
        KEYS: MapOf = map_of("keys", &FieldType::List(&FieldType::OneOf(|| &KEY_FAMILY)));
        /// Whether the camera orbits once over the frames, so that they loop.
        TURNTABLE: bool = flag("turntable").default(false);
        /// The length, for the turntable and for `--frames all`.
        FRAMES: u32 = count("frames", 1, limits::FRAMES).computed("the last key's, or 48 for a turntable");
    }

    /// A value at one frame.
    KEY = "key" {
        /// The frame at which the value is reached.
        FRAME: u32 = count("frame", 0, limits::FRAMES);
        /// The value, as the animated field would take it.
        VALUE: Raw = raw("value", FieldType::Any);
        /// How the value moves here from the key before.
        EASE: Ease = Ease::field("ease", Ease::Linear);
    }
}

static KEY_FAMILY: Family = Family { noun: "a key", branches: &[], unnamed: Some(&KEY) };

/// The length of a turntable that has no keys: two seconds of film.
const TURNTABLE_FRAMES: u32 = 48;

choice! {
    /// How a value moves from the previous key to this one.
    Ease: Linear, In, Out, InOut, Step
}

impl Ease {
    fn apply(self, t: f64) -> f64 {
        match self {
            Self::Linear => t,
            Self::In => t * t,
            Self::Out => t * (2.0 - t),
            Self::InOut => t * t * (3.0 - 2.0 * t),
            Self::Step => t.floor(),
        }
    }
}

struct Key<'a> {
    frame: u32,
    value: &'a Node,
    ease: Ease,
}

/// Sets each animated value of `scene` for `frame`, and gives the number of frames.
pub fn apply(scene: &mut Node, frame: u32, report: &Report) -> u32 {
    let Some(node) = scene.field(ANIMATION.name).filter(|node| node.name() != "None").cloned() else { return 1 };
    let Some(animation) = Fields::open_section(&node, report, &ANIMATION) else { return 1 };
    let mut last = 1;
    for track in animation.map(&KEYS) {
        let keys = read_keys(track, report);
        last = keys.last().map_or(last, |key| key.frame.max(last));
        if let Some(value) = value_at(&keys, frame) {
            report.check(set(scene, &track.name, &track.span, value));
        }
    }
    let turntable = animation.get(&TURNTABLE);
    let frames = animation.get_or(&FRAMES, if turntable && last == 1 { TURNTABLE_FRAMES } else { last });
    if turntable && scene.field("camera").is_some_and(|camera| ["Panorama", "Cube"].contains(&camera.name())) {
        animation.refuse(&TURNTABLE, "this camera looks all round, so it cannot orbit", "remove `turntable`");
    } else if turntable {
        let start = scene.field("camera").and_then(|camera| camera.field("orbit")?.as_number()).unwrap_or(0.0);
        let angle = start + 360.0 * (f64::from(frame) - 1.0) / f64::from(frames);
        report.check(set(scene, "camera.orbit", &node.span, angle.into()));
    }
    frames
}

/// The scene at the keys that move its objects, so that a camera left to frame them can hold still.
pub struct Poses(Option<(Node, Vec<u32>)>);

impl Poses {
    const MOST: usize = 16;

    /// `scene` is not yet at any frame.
    pub fn of(scene: &Node) -> Self {
        let tracks = scene
            .field(ANIMATION.name)
            .and_then(|animation| animation.field(KEYS.name()))
            .map_or(&[][..], Node::fields);
        let moving = tracks.iter().filter(|track| steps(&track.name).first() == Some(&"objects"));
        let unheard = Report::default();
        let mut frames: Vec<u32> = moving.flat_map(|track| read_keys(track, &unheard)).map(|key| key.frame).collect();
        frames.sort_unstable();
        frames.dedup();
        let count = frames.len().min(Self::MOST);
        let chosen = (0..count).map(|at| frames[at * (frames.len() - 1) / (count - 1).max(1)]).collect();
        Self((count > 1).then(|| (scene.clone(), chosen)))
    }

    /// None if no object moves.
    pub fn each(&self) -> impl Iterator<Item = Node> {
        self.0.iter().flat_map(|(scene, frames)| {
            frames.iter().map(|&frame| {
                let mut scene = scene.clone();
                apply(&mut scene, frame, &Report::default());
                scene
            })
        })
    }
}

fn read_keys<'a>(track: &'a Field, report: &'a Report) -> Vec<Key<'a>> {
    let mut keys: Vec<Key> = Vec::new();
    let items = if let Kind::List(items) = &track.value.kind { &items[..] } else { &[] };
    if items.is_empty() {
        report.add(track.value.expected("a list of keys", "`[(frame: 1, value: 30), (frame: 48, value: 50)]`"));
    }
    for key in items.iter().filter_map(|item| Fields::open(item, report, &KEY_FAMILY)) {
        let frame = key.get(&FRAME);
        let ease = key.get(&EASE);
        let Some(value) = key.value(&VALUE).filter(|_| key.is_valid()) else { continue };
        match keys.last() {
            Some(before) if before.frame >= frame => {
                key.refuse(&FRAME, "this key is not after the one before it", "list the keys in order of frame");
            }
            Some(before) if ease != Ease::Step && blend(before.value, value, 0.5).is_none() => {
                key.refuse(
                    &VALUE,
                    "this cannot be blended with the key before it",
                    "match its form, or add `ease: Step`",
                );
            }
            _ => keys.push(Key { frame, value, ease }),
        }
    }
    keys
}

fn value_at(keys: &[Key], frame: u32) -> Option<Node> {
    let next = keys.partition_point(|key| key.frame <= frame);
    let before = keys.get(next.saturating_sub(1))?;
    let blended = keys.get(next).filter(|_| before.frame < frame).and_then(|after| {
        let t = after.ease.apply(f64::from(frame - before.frame) / f64::from(after.frame - before.frame));
        blend(before.value, after.value, t).filter(|_| t > 0.0)
    });
    Some(blended.unwrap_or_else(|| before.value.clone()))
}

fn blend(from: &Node, to: &Node, t: f64) -> Option<Node> {
    let kind = match (&from.kind, &to.kind) {
        (Kind::Number(a), Kind::Number(b)) => Kind::Tween(a + (b - a) * t),
        (Kind::List(a), Kind::List(b)) if a.len() == b.len() => {
            Kind::List(a.iter().zip(b).map(|(a, b)| blend(a, b, t)).collect::<Option<_>>()?)
        }
        (Kind::Record(name, a), Kind::Record(other, b)) if name == other && a.len() == b.len() => {
            let field = |a: &Field| Some(Field { value: blend(&a.value, to.field(&a.name)?, t)?, ..a.clone() });
            Kind::Record(name.clone(), a.iter().map(field).collect::<Option<_>>()?)
        }
        (Kind::Text(a), Kind::Text(b)) if a == b => from.kind.clone(),
        (Kind::Bool(a), Kind::Bool(b)) if a == b => from.kind.clone(),
        _ => {
            let color = |node| Color::from_node(node, None).ok().map(|color| color.0.as_dvec3());
            Node::from(color(from)?.lerp(color(to)?, t)).kind
        }
    };
    Some(Node { kind, span: to.span.clone() })
}
