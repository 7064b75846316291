//! The texture tree (a shade tree, Cook 1984): a `Parameter` may hold a `Texture`, and a `Blend` holds parameters.
//!
//! Everything that takes part in that recursion is here, so the kinds with inputs are declared here too.
//! Their patterns, and the kinds that are leaves, have files of their own.

use glam::Vec3;

use super::checker::Checkerboard;
use super::context::{FootprintAxis, TextureContext};
use super::image::{self, ImageTexture};
use super::noise::{FRACTAL, NoisePattern, NoiseStyle, TURBULENT};
use super::transform::{PatternTransform, SOLID_TEXTURE};
use super::usage::TextureUsage;
use super::vertex_color::{self, VertexColor};
use crate::description::{Branch, Family, FieldDefault, FieldType, Fields, Handle, Node, Range, float, kind, kinds};
use crate::simd::{F32, Simd, V3, kernel};

kinds!($ each_texture for Texture(TextureUsage) {
    ImageTexture: image::IMAGE,
    Blend: CHECKER | NOISE | MARBLE | WOOD | MIX,
    VertexColor: vertex_color::VERTEX_COLOR,
});

static TEXTURES: Family =
    Family { noun: "a texture", branches: &[Branch { kinds: Texture::KINDS, common: &[] }], unnamed: None };

pub const TEXTURE: FieldType = FieldType::OneOf(|| &TEXTURES);
pub const COLOR_OR_TEXTURE: FieldType = FieldType::Either(&[FieldType::Color, TEXTURE]);

impl Texture {
    fn read(owner: &Fields, node: &Node, usage: TextureUsage) -> Option<Box<Self>> {
        Self::read_kind(&Fields::open(node, owner.report, &TEXTURES)?, usage).map(Box::new)
    }

    #[inline(always)]
    pub fn eval<S: Simd>(&self, context: &TextureContext<S>) -> V3<S> {
        kernel!(S, each_texture!(self, texture => texture.eval(context)))
    }

    /// How many of the texture's finest features fit along `axis`. A bump map takes its step from this.
    #[inline(always)]
    pub fn features_along<S: Simd>(&self, context: &TextureContext<S>, axis: &FootprintAxis<S>) -> F32<S> {
        kernel!(S, each_texture!(self, texture => texture.features_along(context, axis)))
    }
}

/// Of all the forms of a parameter, only a texture has a name.
fn is_texture(node: &Node) -> bool {
    !node.name().is_empty()
}

/// A colour or a number: a constant, or a texture.
pub struct Parameter {
    /// With a texture, this is the field's default.
    constant: Vec3,
    pub texture: Option<Box<Texture>>,
    /// The least and the greatest value of a number.
    limits: (f32, f32),
}

impl Parameter {
    pub fn read_color(fields: &Fields, handle: &Handle<TextureInput>, usage: TextureUsage) -> Self {
        let TextureInput(default) = handle.fallback;
        let mut parameter = Self { constant: default, texture: None, limits: Range::Any.ends() };
        match fields.value(handle) {
            Some(node) if is_texture(node) => parameter.texture = Texture::read(fields, node, usage),
            Some(node) if usage.is_signed && node.as_number().is_some() => {
                parameter.constant = Vec3::splat(fields.get(&handle.reading_as(0.0)));
            }
            _ => parameter.constant = fields.get(&handle.reading_as(default)),
        }
        parameter
    }

    pub fn read_number(fields: &Fields, handle: &Handle<f32>, usage: TextureUsage) -> Self {
        let limits = handle.spec.range.ends();
        match fields.value(handle).filter(|node| is_texture(node)) {
            Some(node) => {
                Self { constant: Vec3::splat(handle.fallback), texture: Texture::read(fields, node, usage), limits }
            }
            None => Self { constant: Vec3::splat(fields.get(handle)), texture: None, limits },
        }
    }

    pub fn constant(&self) -> Option<Vec3> {
        self.texture.is_none().then_some(self.constant)
    }

    #[inline(always)]
    pub fn is_zero(&self) -> bool {
        self.texture.is_none() && self.constant == Vec3::ZERO
    }

    /// Whether it is an image on a mesh's second UVs.
    #[inline(always)]
    pub fn uses_second_uv(&self) -> bool {
        matches!(self.texture.as_deref(), Some(Texture::ImageTexture(image)) if image.uses_second_uv)
    }

    /// Without a context, a texture gives the field's default.
    #[inline(always)]
    pub fn color<S: Simd>(&self, context: Option<&TextureContext<S>>) -> V3<S> {
        match (&self.texture, context) {
            (Some(texture), Some(context)) => texture.eval(context),
            _ => V3::splat(self.constant),
        }
    }

    /// The mean of a texture's channels, clamped to the field's range.
    #[inline(always)]
    pub fn number<S: Simd>(&self, context: Option<&TextureContext<S>>) -> F32<S> {
        match (&self.texture, context) {
            (Some(texture), Some(context)) => self.to_number(texture.eval(context)),
            _ => F32::splat(self.constant.x),
        }
    }

    #[inline(always)]
    fn to_number<S: Simd>(&self, color: V3<S>) -> F32<S> {
        (color.sum() / 3.0).clamp(self.limits.0, self.limits.1)
    }

    /// For each axis of the footprint, the `number` at `half_steps` times that axis ahead, less that as far behind.
    #[inline(always)]
    pub fn central_differences<S: Simd>(&self, context: &TextureContext<S>, half_steps: &[F32<S>; 2]) -> [F32<S>; 2] {
        let amounts = [half_steps[0], -half_steps[0], half_steps[1], -half_steps[1]];
        let mut values = [F32::zero(); 4];
        if let Some(Texture::ImageTexture(image)) = self.texture.as_deref()
            && let Some(lookup) = &image.shared_lookup(context)
        {
            for (index, value) in values.iter_mut().enumerate() {
                *value = self.to_number(lookup.eval(context.shifted_uv(&context.footprint[index / 2], amounts[index])));
            }
        } else {
            let mut moved = *context;
            for (index, value) in values.iter_mut().enumerate() {
                moved.shift_from(context, &context.footprint[index / 2], amounts[index]);
                *value = self.number(Some(&moved));
            }
        }
        [values[0] - values[1], values[2] - values[3]]
    }
}

/// A field that holds a colour or a texture, with its default. `Parameter::read_color` reads it.
#[derive(Clone, Copy)]
pub struct TextureInput(pub Vec3);

const fn texture_input(name: &'static str, default: Vec3) -> Handle<TextureInput> {
    let value = TextureInput(default);
    Handle::new(name, COLOR_OR_TEXTURE, value).with_default(value, FieldDefault::Color(default))
}

kind! {
    /// A 3D checkerboard of cubes.
    CHECKER = "Checker" with SOLID_TEXTURE {
        /// The value of the even cubes of the checkerboard.
        EVEN: TextureInput = texture_input("even", Vec3::ONE).required();
        /// The value of the odd cubes of the checkerboard.
        ODD: TextureInput = texture_input("odd", Vec3::ZERO).required();
        /// The side length of one cube.
        SIZE: f32 = float("size", Range::Positive).default(1.0);
    }
}

kind! {
    /// Fractal Perlin noise (fBm).
    NOISE = "Noise" with FRACTAL, SOLID_TEXTURE {
        /// The value where the noise is lowest.
        NOISE_LOW: TextureInput = texture_input("low", Vec3::ZERO);
        /// The value where the noise is highest.
        NOISE_HIGH: TextureInput = texture_input("high", Vec3::ONE);
    }

    /// Procedural marble: parallel veins, distorted by noise.
    MARBLE = "Marble" with FRACTAL, TURBULENT, SOLID_TEXTURE {
        /// The value of the stone between the veins.
        MARBLE_LOW: TextureInput = texture_input("low", Vec3::splat(0.85));
        /// The value of the veins.
        MARBLE_HIGH: TextureInput = texture_input("high", Vec3::new(0.12, 0.13, 0.16));
    }

    /// Procedural wood: growth rings about the Y axis, `size` apart, distorted by noise.
    WOOD = "Wood" with FRACTAL, TURBULENT, SOLID_TEXTURE {
        /// The value of the wood between the rings.
        WOOD_LOW: TextureInput = texture_input("low", Vec3::new(0.55, 0.32, 0.14));
        /// The value of the rings.
        WOOD_HIGH: TextureInput = texture_input("high", Vec3::new(0.24, 0.1, 0.035));
    }
}

kind! {
    /// Blends linearly from `low` to `high` by `amount`, in each channel. With `low` at 0, it multiplies `high` by
    /// `amount`.
    MIX = "Mix" {
        /// The value where `amount` is 0.
        MIX_LOW: TextureInput = texture_input("low", Vec3::ZERO);
        /// The value where `amount` is 1.
        MIX_HIGH: TextureInput = texture_input("high", Vec3::ONE);
        /// The blend factor, from 0 to 1. An image texture here is a mask, so it is read as raw data, not as sRGB.
        AMOUNT: TextureInput = texture_input("amount", Vec3::ZERO).required();
    }
}

/// A mix of two inputs by a procedural pattern or by a third input, like pbrt's `MixTexture`.
pub struct Blend {
    /// The value where the pattern's weight is 0.
    low: Parameter,
    /// The value where it is 1.
    high: Parameter,
    pattern: BlendPattern,
    transform: Option<PatternTransform>,
}

enum BlendPattern {
    Checkerboard(Checkerboard),
    Noise(NoisePattern),
    Input(Parameter),
}

impl Blend {
    fn read(fields: &Fields, usage: TextureUsage) -> Self {
        let input = |handle| Parameter::read_color(fields, handle, usage);
        let noise = |style, low, high| Self {
            pattern: BlendPattern::Noise(NoisePattern::read(fields, style)),
            low: input(low),
            high: input(high),
            transform: PatternTransform::read(fields),
        };
        if fields.is(&CHECKER) {
            Self {
                high: input(&EVEN),
                low: input(&ODD),
                pattern: BlendPattern::Checkerboard(Checkerboard::new(fields.get(&SIZE))),
                transform: PatternTransform::read(fields),
            }
        } else if fields.is(&MIX) {
            let amount = Parameter::read_color(fields, &AMOUNT, TextureUsage { is_color: false, ..usage });
            Self { low: input(&MIX_LOW), high: input(&MIX_HIGH), pattern: BlendPattern::Input(amount), transform: None }
        } else if fields.is(&MARBLE) {
            noise(NoiseStyle::Marble, &MARBLE_LOW, &MARBLE_HIGH)
        } else if fields.is(&WOOD) {
            noise(NoiseStyle::Wood, &WOOD_LOW, &WOOD_HIGH)
        } else {
            noise(NoiseStyle::Fbm, &NOISE_LOW, &NOISE_HIGH)
        }
    }

    #[inline(always)]
    fn eval<S: Simd>(&self, context: &TextureContext<S>) -> V3<S> {
        let moved;
        let context = match &self.transform {
            Some(transform) => {
                moved = transform.context(context);
                &moved
            }
            None => context,
        };
        let weight = match &self.pattern {
            BlendPattern::Checkerboard(pattern) => pattern.weight(context),
            BlendPattern::Noise(pattern) => pattern.weight(context),
            BlendPattern::Input(amount) => {
                let low = self.low.color(Some(context));
                return low + (self.high.color(Some(context)) - low) * amount.color(Some(context)).max(0.0).min(1.0);
            }
        };
        self.low.color(Some(context)).lerp(self.high.color(Some(context)), weight.clamp(0.0, 1.0))
    }

    #[inline(always)]
    fn features_along<S: Simd>(&self, context: &TextureContext<S>, axis: &FootprintAxis<S>) -> F32<S> {
        let axis = &if let Some(transform) = &self.transform { transform.axis(axis) } else { *axis };
        match &self.pattern {
            BlendPattern::Checkerboard(pattern) => pattern.features_along(axis),
            BlendPattern::Noise(pattern) => pattern.features_along(axis),
            BlendPattern::Input(amount) => {
                let mut finest = F32::zero();
                for texture in [&self.low, &self.high, amount].into_iter().filter_map(|input| input.texture.as_ref()) {
                    finest = finest.max(texture.features_along(context, axis));
                }
                finest
            }
        }
    }
}
