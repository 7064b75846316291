//! Keyframe animation: edits the tree into the scene as it stands at one frame.

use super::edit::Editor;
use super::fields::Fields;
use super::handle::{MapOf, Raw, count, flag, map_of, raw};
use super::macros::{choice, kind};
use super::name_index::NameIndex;
use super::node::{Field, Node, NodeKind};
use super::path::segments;
use super::schema::{Family, FamilyRef, FieldType};
use super::values::{Color, FromNode};
use super::variables::{self, VALUES};
use crate::diagnostics::Report;
use crate::limits;

kind! {
    /// Keyframe and turntable animation.
    pub ANIMATION = "animation" {
        /// The keyframes of each animated value, in frame order. Each name is a path, as for `--set`.
        KEYS: MapOf = map_of("keys", &FieldType::List(&FieldType::OneOf(|| &KEY_FAMILY)));
        /// Orbits the camera through 360 degrees over `frames`, so that the animation loops.
        TURNTABLE: bool = flag("turntable").default(false);
        /// The length of the animation in frames, for the turntable and for `--frames all`.
        FRAMES: u32 = count("frames", 1, limits::FRAMES).computed("the last keyframe, or 48 for a turntable");
    }

    /// A keyframe: a value at one frame.
    KEY = "key" {
        /// The frame at which the value is reached.
        FRAME: u32 = count("frame", 0, limits::FRAMES);
        /// The value at this keyframe, written as for the animated field.
        VALUE: Raw = raw("value", FieldType::Any);
        /// The easing from the previous keyframe to this one. `In` starts slowly, `Out` ends slowly, `InOut` does both,
        /// and `Step` jumps at this frame.
        EASE: Ease = Ease::field("ease", Ease::Linear);
    }
}

static KEY_FAMILY: Family = Family { noun: "a key", branches: &[], unnamed: Some(&KEY) };

/// The length of a turntable that has no keys: two seconds at 24 frames a second.
const TURNTABLE_FRAMES: u32 = 48;

choice! {
    /// How a value moves from the previous key to this one.
    Ease: Linear, In, Out, InOut, Step
}

impl Ease {
    /// Maps the time between two keys, from 0 to 1, to the weight of the second. `InOut` is smoothstep.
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

struct Keyframe<'a> {
    frame: u32,
    value: &'a Node,
    ease: Ease,
}

/// Sets each animated value of `scene`, a member of `root`, for `frame`, and replaces its `Var`s. Returns the number
/// of frames, or `None` if a `Var` has an error.
///
/// The tracks of `values` come first, so that every `Var` follows them, even one in another track's key.
pub fn apply(scene: &mut Node, root: FamilyRef, frame: f64, report: &Report) -> Option<u32> {
    let animation = variables::resolved_field(scene, ANIMATION.name);
    let value_tracks: Vec<Field> =
        tracks(animation.as_deref()).iter().filter(|track| sets_values(track)).cloned().collect();
    let values = scene.field(VALUES.name()).filter(|_| !value_tracks.is_empty()).cloned();
    let mut editor = Editor::new(scene, root, report);
    for track in &value_tracks {
        // The errors in the keys are reported with those of the other tracks.
        if let Some(value) = value_at(&read_keys(track, &Report::unread()), frame) {
            editor.write_out_variables(&segments(&track.name), values.as_ref());
            editor.set(&track.name, &track.span, value);
        }
    }
    variables::substitute(scene, report).then(|| apply_other_tracks(scene, root, frame, report))
}

fn tracks(animation: Option<&Node>) -> &[Field] {
    animation.and_then(|animation| animation.field(KEYS.name())).map_or(&[], Node::fields)
}

fn sets_values(track: &Field) -> bool {
    segments(&track.name).first() == Some(&VALUES.name())
}

/// Returns the number of frames.
fn apply_other_tracks(scene: &mut Node, root: FamilyRef, frame: f64, report: &Report) -> u32 {
    let Some(node) = scene.field(ANIMATION.name).filter(|node| !node.is_none()).cloned() else { return 1 };
    let Some(animation) = Fields::open_section(&node, report, &ANIMATION) else { return 1 };
    let mut editor = Editor::new(scene, root, report);
    let mut last_key_frame = 1;
    for track in animation.map(&KEYS) {
        let keys = read_keys(track, report);
        if let Some(last) = keys.last() {
            last_key_frame = last_key_frame.max(last.frame);
        }
        if let Some(value) = value_at(&keys, frame).filter(|_| !sets_values(track)) {
            editor.set(&track.name, &track.span, value);
        }
    }
    let is_turntable = animation.get(&TURNTABLE);
    let default_frames = if is_turntable && last_key_frame == 1 { TURNTABLE_FRAMES } else { last_key_frame };
    let frames = animation.get_or(&FRAMES, default_frames);
    if is_turntable {
        apply_turntable(&mut editor, &animation, frame, frames);
    }
    frames
}

/// The frame of the last key of any track, or 0 if there are none.
#[cfg(feature = "cli")]
pub fn last_key(scene: &Node) -> u32 {
    // `apply` reports the errors in the keys.
    let ignored = Report::unread();
    let keys = tracks(scene.field(ANIMATION.name)).iter().flat_map(|track| read_keys(track, &ignored));
    keys.map(|key| key.frame).max().unwrap_or(0)
}

/// Adds 360° (frame - 1) / frames to the camera's `orbit`, so that the frame after the last would repeat the first.
fn apply_turntable(editor: &mut Editor, animation: &Fields, frame: f64, frames: u32) {
    let camera = editor.scene().field("camera");
    if camera.is_some_and(|camera| ["Panorama", "Cube"].contains(&camera.name())) {
        return animation.refuse(&TURNTABLE, "this camera looks all round, so it cannot orbit", "remove `turntable`");
    }
    let start = camera.and_then(|camera| camera.field("orbit")?.as_number()).unwrap_or(0.0);
    let angle = start + 360.0 * (frame - 1.0) / f64::from(frames);
    editor.set("camera.orbit", &animation.node.span, angle.into());
}

/// The scene at other times than the frame's own: while the shutter is open, and at the keyframes of its objects.
/// An automatic camera frames all of those keyframes at once, and so holds still.
pub struct Poses {
    /// The scene at no frame. `None` if it has no animation.
    scene: Option<Node>,
    /// The keyframes of its objects. There are none if no object moves.
    frames: Vec<u32>,
}

impl Poses {
    /// More keyframes than this are thinned out evenly, since the objects are loaded once for each pose.
    const MAX_COUNT: usize = 16;

    /// `scene` is not yet at any frame.
    pub fn of(scene: &Node) -> Self {
        let animation = variables::resolved_field(scene, ANIMATION.name);
        let may_move_objects =
            |track: &&Field| matches!(segments(&track.name)[..], ["objects" | "parts" | "values", ..]);
        let object_tracks = tracks(animation.as_deref()).iter().filter(may_move_objects);
        // `apply` reports the errors in the keys.
        let ignored = Report::unread();
        let mut frames: Vec<u32> =
            object_tracks.flat_map(|track| read_keys(track, &ignored)).map(|key| key.frame).collect();
        frames.sort_unstable();
        frames.dedup();
        let count = frames.len().min(Self::MAX_COUNT);
        let scene = animation.is_some().then(|| scene.clone());
        if count < 2 {
            return Self { scene, frames: Vec::new() };
        }
        let frames = (0..count).map(|pose| frames[pose * (frames.len() - 1) / (count - 1)]).collect();
        Self { scene, frames }
    }

    /// The scene in each pose. There are none if no object moves.
    pub fn scenes(&self, root: FamilyRef) -> impl Iterator<Item = Node> {
        self.frames.iter().filter_map(move |&frame| self.scene_at(root, frame.into()))
    }

    /// `frame` need not be whole. `None` if the scene has no animation.
    pub fn scene_at(&self, root: FamilyRef, frame: f64) -> Option<Node> {
        let mut scene = self.scene.clone()?;
        apply(&mut scene, root, frame, &Report::unread())?;
        Some(scene)
    }
}

/// The valid keys of `track`, in strictly rising order of frame.
fn read_keys<'a>(track: &'a Field, report: &'a Report) -> Vec<Keyframe<'a>> {
    let items = track.value.items();
    if items.is_empty() {
        report.add(track.value.expected("a list of keys", "`[(frame: 1, value: 30), (frame: 48, value: 50)]`"));
    }
    let mut keys: Vec<Keyframe> = Vec::new();
    for key in items.iter().filter_map(|item| Fields::open(item, report, &KEY_FAMILY)) {
        let frame = key.get(&FRAME);
        let ease = key.get(&EASE);
        let Some(value) = key.value(&VALUE).filter(|_| key.is_valid()) else { continue };
        match keys.last() {
            Some(previous) if previous.frame >= frame => {
                key.refuse(&FRAME, "this key is not after the one before it", "list the keys in order of frame");
            }
            Some(previous) if ease != Ease::Step && interpolate(previous.value, value, 0.5).is_none() => {
                let help = "match its form, or add `ease: Step`";
                key.refuse(&VALUE, "this cannot be blended with the key before it", help);
            }
            _ => keys.push(Keyframe { frame, value, ease }),
        }
    }
    keys
}

/// The track's value at `frame`. It holds still before the first key and after the last.
fn value_at(keys: &[Keyframe], frame: f64) -> Option<Node> {
    let next_index = keys.partition_point(|key| f64::from(key.frame) <= frame);
    let previous = keys.get(next_index.saturating_sub(1))?;
    let interpolated = keys.get(next_index).filter(|_| f64::from(previous.frame) < frame).and_then(|next| {
        let t = next.ease.apply((frame - f64::from(previous.frame)) / f64::from(next.frame - previous.frame));
        interpolate(previous.value, next.value, t).filter(|_| t > 0.0)
    });
    Some(interpolated.unwrap_or_else(|| previous.value.clone()))
}

/// from + (to - from) t for each number in two values of the same structure. Values of different forms are blended as
/// colours, in linear light. `None` if that fails too.
fn interpolate(from: &Node, to: &Node, t: f64) -> Option<Node> {
    let kind = match (&from.kind, &to.kind) {
        _ if let (Some(a), Some(b)) = (from.as_number(), to.as_number()) => NodeKind::Tween(a + (b - a) * t),
        (NodeKind::List(a), NodeKind::List(b)) if a.len() == b.len() => {
            NodeKind::List(a.iter().zip(b).map(|(a, b)| interpolate(a, b, t)).collect::<Option<_>>()?)
        }
        (NodeKind::Record(name, a), NodeKind::Record(other, b)) if name == other && a.len() == b.len() => {
            let mut index = NameIndex::default();
            let field = |a: &Field| {
                let value = interpolate(&a.value, &b[index.position(b, &a.name)?].value, t)?;
                Some(Field { name: a.name.clone(), span: a.span.clone(), value })
            };
            NodeKind::Record(name.clone(), a.iter().map(field).collect::<Option<_>>()?)
        }
        (NodeKind::Text(a), NodeKind::Text(b)) if a == b => from.kind.clone(),
        (NodeKind::Bool(a), NodeKind::Bool(b)) if a == b => from.kind.clone(),
        _ => {
            let color = |node| Color::from_node(node, None).ok().map(|color| color.0.as_dvec3());
            Node::from(color(from)?.lerp(color(to)?, t)).kind
        }
    };
    Some(Node { kind, span: to.span.clone() })
}
