//! The general parser of OBJ statements, which accepts every spelling that exporters are known to write.

use glam::{DVec3, Vec2, Vec3};

use super::chunk::Chunk;
use super::colors;
use super::records::{FaceCorner, NORMAL, POSITION, SkipReason, Statement, UV};
use super::tokens::{self, NumberList, WordError};
use crate::assets::mesh::ABSENT;
use crate::assets::text;
use crate::limits;

/// Stands for a negative index during the first pass. It exceeds every count, so it forces the second pass.
const UNRESOLVED: u32 = u32::MAX;

impl Chunk {
    pub(super) fn parse_statement<'a>(
        &mut self,
        line: &'a str,
        corners: &mut Vec<FaceCorner>,
    ) -> Result<(), WordError<'a>> {
        let trimmed = line.trim_matches(tokens::is_blank);
        let (keyword, arguments) = text::split_at_whitespace(trimmed);
        match &*tokens::lower_case(keyword) {
            "v" => self.parse_vertex(trimmed, arguments)?,
            "vt" => {
                let [u, v, ..] = tokens::numbers(trimmed, arguments, 1)?.values;
                let or_zero = |value: f32| if value.abs() < limits::MAGNITUDE as f32 { value } else { 0.0 };
                self.uvs.push(Vec2::new(or_zero(u), or_zero(v)));
            }
            "vn" => self.normals.push(Vec3::from_slice(&tokens::numbers(trimmed, arguments, 3)?.values)),
            "f" | "fo" => self.parse_face(line, arguments, corners)?,
            "usemtl" => self.record(Statement::UseMaterial(self.mark(line, text::parse_name(arguments)))),
            "mtllib" => self.record(Statement::MaterialLibrary(self.mark(line, text::parse_name(arguments)))),
            "s" => self.record(Statement::SmoothingGroup(parse_smoothing_group(arguments))),
            "l" | "p" | "curv" | "curv2" | "surf" => self.skip(SkipReason::NotAPolygon, line, keyword),
            // Valid statements that have no effect on a mesh of polygons.
            "" | "o" | "g" | "vp" | "cstype" | "deg" | "bmat" | "step" | "parm" | "trim" | "hole" | "scrv" | "sp"
            | "end" | "con" | "mg" | "bevel" | "c_interp" | "d_interp" | "lod" | "maplib" | "usemap" | "shadow_obj"
            | "trace_obj" | "ctech" | "stech" | "vw" => {}
            "#mrgb" => match colors::parse_polypaint(arguments) {
                Some(colors) => self.polypaint.extend(colors.into_iter().map(|color| (self.positions.len(), color))),
                None => self.skip(SkipReason::BadPolypaint, line, keyword),
            },
            "#" if let Some(count) = arguments.strip_prefix(" Faces: ") => {
                self.declared_faces = count.parse().ok().map(|faces| (faces, self.mark(line, count)));
            }
            _ if keyword.starts_with('#') => {}
            _ => self.skip(SkipReason::UnknownStatement, line, keyword),
        }
        Ok(())
    }

    /// Parses `x y z` or `x y z r g b`. A lone fourth number is a weight, which only free-form surfaces use.
    fn parse_vertex<'a>(&mut self, line: &'a str, arguments: &'a str) -> Result<(), WordError<'a>> {
        let NumberList { values, count } = tokens::numbers(line, arguments, 3)?;
        let (position, color) = values.split_at(3);
        for (word, coordinate) in tokens::words(arguments).zip(position) {
            if coordinate.is_nan() || coordinate.abs() > limits::MAGNITUDE as f32 {
                let message = format!("a vertex cannot be at `{word}`");
                return Err(WordError::new(word, &message, "give a finite number, at most 1e18 in size"));
            }
        }
        if count >= values.len() {
            self.colors.resize(self.positions.len(), Vec3::NAN);
            self.colors.push(Vec3::from_slice(color));
        }
        let mut position = Vec3::from_slice(position);
        if let Some(origin) = self.origin {
            let mut precise = tokens::words(arguments).filter_map(text::parse_float::<f64>);
            position = (DVec3::from([(); 3].map(|()| precise.next().unwrap_or_default())) - origin).as_vec3();
        }
        self.positions.push(position);
        Ok(())
    }

    fn parse_face<'a>(
        &mut self,
        line: &'a str,
        arguments: &'a str,
        corners: &mut Vec<FaceCorner>,
    ) -> Result<(), WordError<'a>> {
        corners.clear();
        for word in tokens::words(arguments) {
            let mut corner = [0; 3];
            for (attribute, digits) in word.split('/').enumerate() {
                if digits.is_empty() && attribute != POSITION {
                    continue;
                }
                let Some(index) = digits.parse::<i64>().ok().filter(|_| attribute <= NORMAL) else {
                    let message = format!("`{word}` is not a corner of a face");
                    return Err(WordError::new(word, &message, "write `v`, `v/vt`, `v//vn` or `v/vt/vn`"));
                };
                corner[attribute] = self.resolve_index(attribute, index, line, digits)?;
            }
            corners.push(corner);
        }
        if corners.len() < 3 {
            self.skip(SkipReason::NotAPolygon, line, line.trim());
        } else {
            self.add_face(corners);
        }
        Ok(())
    }

    /// Turns an `index` as written into an entry of a [`FaceCorner`]. Only the second pass checks its range.
    fn resolve_index<'a>(
        &mut self,
        attribute: usize,
        index: i64,
        line: &str,
        word: &'a str,
    ) -> Result<u32, WordError<'a>> {
        let is_optional = attribute != POSITION;
        if index == 0 {
            if is_optional {
                return Ok(0);
            }
            return Err(WordError::new(word, "there is no vertex 0", "OBJ files count from 1"));
        }
        let Some(file_counts) = self.file_counts else { return Ok(u32::try_from(index).unwrap_or(UNRESOLVED)) };
        let preceding = file_counts.offset.attributes[attribute] + self.counts().attributes[attribute];
        let total = file_counts.total.attributes[attribute];
        let resolved = if index < 0 { index + preceding as i64 + 1 } else { index };
        if (1..=total as i64).contains(&resolved) {
            return Ok(resolved as u32);
        }
        if is_optional && total == 0 {
            self.skip(SkipReason::MissingAttribute, line, word);
            return Ok(0);
        }
        let (singular, plural) = match attribute {
            POSITION => ("vertex", "vertices"),
            UV => ("UV", "UVs"),
            _ => ("normal", "normals"),
        };
        let message = if index < 0 {
            format!("this face uses {singular} {index}, but only {preceding} {plural} come before it")
        } else {
            format!("this face uses {singular} {index}, but the file has {total} {plural}")
        };
        Err(WordError::new(word, &message, "correct the index, or export the model again"))
    }
}

/// Group 0 is flat shading. Any other word than a number or "off", such as `on`, means group 1.
fn parse_smoothing_group(arguments: &str) -> u32 {
    match &*tokens::lower_case(text::without_comment(arguments)) {
        "off" | "null" | "" => 0,
        group => group.parse().unwrap_or(1).min(ABSENT - 1),
    }
}
