//! Parses a run of whole OBJ statements.

use std::borrow::Cow;
use std::ops::Range;

use glam::{Vec2, Vec3};

use super::fast;
use crate::assets::mesh::ABSENT;
use crate::assets::text;
use crate::diagnostics::Diagnostic;
use crate::limits;

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Counts {
    /// Positions, UVs and normals.
    attributes: [usize; 3],
    pub triangles: usize,
    pub lines: usize,
}

impl Counts {
    /// Adds `more`, and gives the counts from before.
    pub fn add(&mut self, more: Self) -> Self {
        let attributes = std::array::from_fn(|kind| self.attributes[kind] + more.attributes[kind]);
        std::mem::replace(
            self,
            Self { attributes, triangles: self.triangles + more.triangles, lines: self.lines + more.lines },
        )
    }
}

/// A line to point at, numbered from 0 within its chunk.
pub struct Note {
    pub line: usize,
    pub text: String,
    pub marked: Range<usize>,
}

#[derive(Clone, Copy)]
pub enum Skipped {
    NoSurface,
    Unknown,
    Dangling,
}

impl Skipped {
    pub fn warning(self) -> Diagnostic {
        let (message, help) = match self {
            Self::NoSurface => ("lines, points and free-form surfaces are skipped", "export polygons to see them"),
            Self::Unknown => {
                ("this is not an OBJ statement, so it and any like it are skipped", "correct it, or remove it")
            }
            Self::Dangling => ("faces name UVs or normals, but the file has none", "export the model with them"),
        };
        Diagnostic::warning(message).with_help(help)
    }
}

pub enum Statement {
    Material(Note),
    Library(Note),
    Smoothing(u32),
    Skipped(Skipped, Note),
}

#[derive(Default)]
pub struct Chunk {
    pub positions: Vec<Vec3>,
    /// Stops after the last position that has one.
    pub colors: Vec<Vec3>,
    pub uvs: Vec<Vec2>,
    pub normals: Vec<Vec3>,
    /// Each triangle's positions, UVs and normals. The last two stop after the last triangle with any.
    pub indices: [Vec<[u32; 3]>; 3],
    /// The first triangle, and the number of them, of each face that was split into a fan.
    pub polygons: Vec<(u32, u32)>,
    /// Each with the number of triangles before it.
    pub statements: Vec<(usize, Statement)>,
    pub error: Option<(Note, Diagnostic)>,
    lines: usize,
    highest: [u32; 3],
    has_skipped: [bool; 3],
    /// What precedes this chunk and what the whole file holds, on a second reading.
    context: Option<(Counts, Counts)>,
}

/// The word at fault, and why.
type Fault<'a> = (&'a str, Diagnostic);

fn fault<'a>(word: &'a str, message: &str, help: &str) -> Fault<'a> {
    (word, Diagnostic::error(message).with_help(help))
}

impl Chunk {
    pub fn parse(mut text: &str, context: Option<(Counts, Counts)>) -> Self {
        let mut chunk = Self { context, ..Self::default() };
        let mut corners = Vec::new();
        while !text.is_empty() && chunk.error.is_none() {
            if let Some(rest) = chunk.plain_line(text.as_bytes(), &mut corners) {
                text = &text[text.len() - rest.len()..];
                chunk.lines += 1;
                continue;
            }
            let (line, length) = take_statement(&mut text);
            if let Err((word, error)) = chunk.statement(&line, &mut corners) {
                chunk.error = Some((chunk.note(&line, word), error));
            }
            chunk.lines += length;
        }
        chunk
    }

    pub fn counts(&self) -> Counts {
        let attributes = [self.positions.len(), self.uvs.len(), self.normals.len()];
        Counts { attributes, triangles: self.indices[0].len(), lines: self.lines }
    }

    /// Whether an index was negative, or beyond what the file holds.
    pub fn needs_counts(&self, total: &Counts) -> bool {
        (0..3).any(|kind| self.highest[kind] as usize > total.attributes[kind])
    }

    #[inline(always)]
    fn plain_line<'a>(&mut self, bytes: &'a [u8], corners: &mut Vec<[u32; 3]>) -> Option<&'a [u8]> {
        fn push<'a, T>(list: &mut Vec<T>, value: impl Into<T>, rest: &'a [u8]) -> &'a [u8] {
            list.push(value.into());
            rest
        }
        match bytes {
            [b'f', rest @ ..] if self.context.is_none() => {
                fast::face(rest, corners).inspect(|_| self.add_face(corners))
            }
            [b'v', b'n', rest @ ..] => {
                fast::numbers::<3>(rest).map(|(normal, rest)| push(&mut self.normals, normal, rest))
            }
            [b'v', b't', rest @ ..] => fast::numbers::<2>(rest).map(|(uv, rest)| push(&mut self.uvs, uv, rest)),
            [b'v', rest @ ..] => {
                fast::numbers::<3>(rest).map(|(position, rest)| push(&mut self.positions, position, rest))
            }
            _ => None,
        }
    }

    /// Indices count from 1, and 0 is none.
    #[inline(always)]
    fn add_face(&mut self, corners: &[[u32; 3]]) {
        let first = self.indices[0].len();
        for kind in 0..3 {
            let highest = corners.iter().fold(0, |highest, corner| corner[kind].max(highest));
            if highest > 0 {
                self.highest[kind] = self.highest[kind].max(highest);
                let list = &mut self.indices[kind];
                list.resize(first, [ABSENT; 3]);
                for pair in corners[1..].windows(2) {
                    list.push([
                        corners[0][kind].wrapping_sub(1),
                        pair[0][kind].wrapping_sub(1),
                        pair[1][kind].wrapping_sub(1),
                    ]);
                }
            }
        }
        if corners.len() > 3 {
            self.polygons.push((first as u32, corners.len() as u32 - 2));
        }
    }

    /// `word` is a slice of `line`.
    fn note(&self, line: &str, word: &str) -> Note {
        let start = word.as_ptr() as usize - line.as_ptr() as usize;
        Note { line: self.lines, text: line.to_owned(), marked: start..start + word.len() }
    }

    fn remember(&mut self, statement: Statement) {
        self.statements.push((self.indices[0].len(), statement));
    }

    fn skip(&mut self, why: Skipped, line: &str, word: &str) {
        if !std::mem::replace(&mut self.has_skipped[why as usize], true) {
            self.remember(Statement::Skipped(why, self.note(line, word)));
        }
    }

    fn statement<'a>(&mut self, line: &'a str, corners: &mut Vec<[u32; 3]>) -> Result<(), Fault<'a>> {
        let trimmed = line.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\0' | '\u{1a}'));
        let (key, rest) = trimmed.split_at(trimmed.find(char::is_whitespace).unwrap_or(trimmed.len()));
        match &*lower_case(key) {
            "v" => self.vertex(trimmed, rest)?,
            "vt" => {
                let [u, v, ..] = numbers(trimmed, rest, 1)?.0.map(|x| if x.abs() < 1e18 { x } else { 0.0 });
                self.uvs.push(Vec2::new(u, v));
            }
            "vn" => self.normals.push(Vec3::from_slice(&numbers(trimmed, rest, 3)?.0)),
            "f" | "fo" => self.face(line, rest, corners)?,
            "usemtl" => self.remember(Statement::Material(self.note(line, text::name(rest)))),
            "mtllib" => self.remember(Statement::Library(self.note(line, text::name(rest)))),
            "s" => {
                let group = lower_case(text::without_comment(rest));
                let named = u32::from(!["off", "", "null"].contains(&&*group));
                self.remember(Statement::Smoothing(group.parse().unwrap_or(named).min(ABSENT - 1)));
            }
            "l" | "p" | "curv" | "curv2" | "surf" => self.skip(Skipped::NoSurface, line, key),
            "" | "o" | "g" | "vp" | "cstype" | "deg" | "bmat" | "step" | "parm" | "trim" | "hole" | "scrv" | "sp"
            | "end" | "con" | "mg" | "bevel" | "c_interp" | "d_interp" | "lod" | "maplib" | "usemap" | "shadow_obj"
            | "trace_obj" | "ctech" | "stech" | "vw" => {}
            _ if key.starts_with('#') => {}
            _ => self.skip(Skipped::Unknown, line, key),
        }
        Ok(())
    }

    fn vertex<'a>(&mut self, line: &'a str, rest: &'a str) -> Result<(), Fault<'a>> {
        let (values, count) = numbers(line, rest, 3)?;
        let is_wild = |&(_, value): &(&str, f32)| value.is_nan() || value.abs() > limits::MAGNITUDE as f32;
        if let Some((word, _)) = words(rest).zip(values).take(3).find(is_wild) {
            return Err(fault(
                word,
                &format!("a vertex cannot be at `{word}`"),
                "give a finite number, at most 1e18 in size",
            ));
        }
        // A fourth number is a weight, which only free-form surfaces use.
        if count >= 6 {
            self.colors.resize(self.positions.len(), Vec3::NAN);
            self.colors.push(Vec3::from_slice(&values[3..]));
        }
        self.positions.push(Vec3::from_slice(&values));
        Ok(())
    }

    fn face<'a>(&mut self, line: &'a str, rest: &'a str, corners: &mut Vec<[u32; 3]>) -> Result<(), Fault<'a>> {
        corners.clear();
        for word in words(rest) {
            let wrong = || {
                fault(word, &format!("`{word}` is not a corner of a face"), "write `v`, `v/vt`, `v//vn` or `v/vt/vn`")
            };
            let mut corner = [0; 3];
            for (kind, part) in word.split('/').enumerate().filter(|(kind, part)| *kind == 0 || !part.is_empty()) {
                let index = part.parse::<i64>().ok().filter(|_| kind < 3).ok_or_else(wrong)?;
                corner[kind] = self.resolve(kind, index, line, part)?;
            }
            corners.push(corner);
        }
        if corners.len() < 3 {
            self.skip(Skipped::NoSurface, line, line.trim());
        } else {
            self.add_face(corners);
        }
        Ok(())
    }

    /// The index counted from 1 at the start of the file.
    fn resolve<'a>(&mut self, kind: usize, index: i64, line: &str, word: &'a str) -> Result<u32, Fault<'a>> {
        let (one, many) = [("vertex", "vertices"), ("UV", "UVs"), ("normal", "normals")][kind];
        if index == 0 {
            return if kind > 0 { Ok(0) } else { Err(fault(word, "there is no vertex 0", "OBJ files count from 1")) };
        }
        let Some((before, total)) = self.context else { return Ok(u32::try_from(index).unwrap_or(u32::MAX)) };
        let (seen, all) = (before.attributes[kind] + self.counts().attributes[kind], total.attributes[kind]);
        let resolved = if index < 0 { index + seen as i64 + 1 } else { index };
        if (1..=all as i64).contains(&resolved) {
            return Ok(resolved as u32);
        }
        if kind > 0 && all == 0 {
            self.skip(Skipped::Dangling, line, word);
            return Ok(0);
        }
        let held =
            if index < 0 { format!("only {seen} {many} come before it") } else { format!("the file has {all} {many}") };
        Err(fault(
            word,
            &format!("this face uses {one} {index}, but {held}"),
            "correct the index, or export the model again",
        ))
    }
}

fn lower_case(word: &str) -> Cow<'_, str> {
    if word.bytes().any(|byte| byte.is_ascii_uppercase()) { word.to_ascii_lowercase().into() } else { word.into() }
}

/// The words before any comment. The `#` of `1.#QNAN` starts none.
fn words(rest: &str) -> impl Iterator<Item = &str> {
    let is_comment = |&at: &usize| !rest[..at].ends_with(['.', ',']);
    rest[..rest.match_indices('#').map(|(at, _)| at).find(is_comment).unwrap_or(rest.len())].split_whitespace()
}

/// The first six numbers, and how many there were.
fn numbers<'a>(line: &'a str, rest: &'a str, least: usize) -> Result<([f32; 6], usize), Fault<'a>> {
    let (mut values, mut count) = ([0.0; 6], 0);
    for word in words(rest) {
        let wrong = || fault(word, &format!("`{word}` is not a number"), "write one such as `-0.25`");
        let number = text::number(word).ok_or_else(wrong)?;
        if let Some(value) = values.get_mut(count) {
            *value = number;
        }
        count += 1;
    }
    if count < least {
        return Err(fault(
            line,
            &format!("this needs {least} numbers, but has {count}"),
            "the file may have been cut short",
        ));
    }
    Ok((values, count))
}

/// Takes one statement off `text`, joining continued lines, and tells how many lines it filled.
fn take_statement<'a>(text: &mut &'a str) -> (Cow<'a, str>, usize) {
    let (mut joined, mut lines) = (String::new(), 0);
    loop {
        let (line, rest) =
            text.split_at(text.bytes().position(|byte| matches!(byte, b'\n' | b'\r')).unwrap_or(text.len()));
        *text = rest.strip_prefix("\r\n").or(rest.get(1..)).unwrap_or(rest);
        lines += 1;
        // A comment may end with a Windows folder.
        match line.trim_ascii_end().strip_suffix('\\').filter(|start| !start.contains('#')) {
            Some(start) => joined.extend([start, " "]),
            None if lines == 1 => return (line.into(), 1),
            None => return ((joined + line).into(), lines),
        }
    }
}
