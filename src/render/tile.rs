//! One tile: its camera rays, batch by batch, and the mean of what they bring back.

use std::ops::Range;

use glam::Vec4;

use super::packet::Packet;
use super::pattern::Pattern;
use super::whitted::{Sum, Whitted};
use super::{Request, adaptive};
use crate::accel::NONE;
use crate::geometry::RayPacket;
use crate::math::random::{Sampler, concentric_disk, hash};
use crate::picture::{Pass, Region};
use crate::simd::{F32, Mask, PACKET, U32, V3, Wide, kernel};

/// Camera rays traced together. More pack later bounces better, and fewer stay in the cache.
const BATCH: usize = 1024;

pub struct Painter<'a, S: Wide> {
    request: &'a Request<'a>,
    pattern: &'a Pattern,
    pub whitted: Whitted<'a, S>,
    /// The pixels of a tile of this size along a Z curve, as x + 65536 y.
    curve: (Vec<u32>, [u32; 2]),
    /// Those that still take samples.
    pixels: Vec<u32>,
    packets: Vec<Packet<S>>,
    sums: Vec<Sum<S>>,
    /// Row by row: colour, and the share that saw past every object.
    colors: Vec<Vec4>,
    tallies: Vec<adaptive::Tally>,
}

fn z_curve([width, height]: [u32; 2]) -> Vec<u32> {
    let even_bits = |code: u32| (0..5).fold(0, |packed, bit| packed | (code >> (2 * bit) & 1) << bit);
    (0..1024)
        .map(|code| (even_bits(code), even_bits(code >> 1)))
        .filter(|&(x, y)| x < width && y < height)
        .map(|(x, y)| x | y << 16)
        .collect()
}

/// A pixel's place among its tile's rows.
pub fn index_of(pixel: u32, tile: Region) -> usize {
    ((pixel >> 16) * tile.width + (pixel & 0xffff)) as usize
}

impl<'a, S: Wide> Painter<'a, S> {
    pub fn new(request: &'a Request<'a>, pattern: &'a Pattern) -> Self {
        let (curve, pixels, packets, sums, colors, tallies) = Default::default();
        Self { request, pattern, whitted: Whitted::new(request), curve, pixels, packets, sums, colors, tallies }
    }

    /// Colour and alpha, row by row. Nothing if the tile stops being wanted.
    pub fn paint(&mut self, tile: Region, is_wanted: &dyn Fn() -> bool) -> Option<&[Vec4]> {
        let (settings, samples) = (&self.request.world.settings, self.request.samples());
        if self.curve.1 != [tile.width, tile.height] {
            self.curve = (z_curve([tile.width, tile.height]), [tile.width, tile.height]);
        }
        self.pixels.clone_from(&self.curve.0);
        self.colors.clear();
        self.colors.resize(tile.pixels(), Vec4::ZERO);
        self.tallies.clear();
        let is_adaptive = settings.tolerance.is_some() && samples > adaptive::FIRST;
        self.tallies.resize(if is_adaptive { tile.pixels() } else { 0 }, adaptive::Tally::default());
        let is_color = self.request.pass == Pass::Color;
        let (gain, floor) = if is_color { (settings.gain, 0.0) } else { (1.0, f32::MIN) };
        let mut taken = 0;
        while !self.pixels.is_empty() {
            let round = taken..if is_adaptive { adaptive::next_count(taken).min(samples) } else { samples };
            let rays = self.pixels.len() * round.len();
            for first in (0..rays).step_by(BATCH) {
                is_wanted().then(|| self.trace_batch(tile, &round, first..rays.min(first + BATCH)))?;
            }
            taken = round.end;
            let share = 1.0 / self.pattern.weights[..taken as usize].iter().sum::<f32>().max(1.0);
            let scale = Vec4::new(gain, gain, gain, -1.0) * share;
            let finish = |color: &mut Vec4| {
                *color = (*color * scale + Vec4::W).max(Vec4::splat(floor).with_w(0.0)).min(Vec4::MAX.with_w(1.0))
            };
            if !is_adaptive {
                self.colors.iter_mut().for_each(finish);
                break;
            }
            self.pixels.retain(|&pixel| {
                let goes_on =
                    taken < samples && Some(adaptive::error(&self.tallies, tile, pixel, taken)) > settings.tolerance;
                if !goes_on {
                    finish(&mut self.colors[index_of(pixel, tile)]);
                }
                goes_on
            });
        }
        Some(&self.colors)
    }

    /// Ray k of a round is sample k % n of pixel k / n, where the round has n samples.
    fn trace_batch(&mut self, tile: Region, round: &Range<u32>, rays: Range<usize>) {
        self.packets.clear();
        kernel!(S, {
            for first in rays.clone().step_by(PACKET) {
                let packet = self.camera_packet(tile, round, first, &rays);
                self.packets.push(packet);
            }
        });
        self.whitted.trace(&mut self.packets, &mut self.sums);
        let (count, sums): (_, &[[[f32; PACKET]; 4]]) = (round.len(), bytemuck::cast_slice(&self.sums));
        let sum =
            |ray: usize| Vec4::from(sums[(ray - rays.start) / PACKET].each_ref().map(|channel| channel[ray % PACKET]));
        if count == 1 && self.tallies.is_empty() {
            return rays.clone().for_each(|ray| self.colors[index_of(self.pixels[ray], tile)] = sum(ray));
        }
        for pixel in rays.start / count..rays.end.div_ceil(count) {
            let (own, index) =
                (rays.start.max(pixel * count)..rays.end.min((pixel + 1) * count), index_of(self.pixels[pixel], tile));
            let weights = &self.pattern.weights[round.start as usize + own.start - pixel * count..];
            self.colors[index] += own.clone().zip(weights).map(|(ray, weight)| sum(ray) * *weight).sum::<Vec4>();
            if let Some(tally) = self.tallies.get_mut(index) {
                own.for_each(|ray| tally.add(sum(ray), self.request.world.settings.gain));
            }
        }
    }

    #[inline(always)]
    fn camera_packet(&self, tile: Region, round: &Range<u32>, first: usize, rays: &Range<usize>) -> Packet<S> {
        let (Request { world, size, .. }, [across, down]) = (self.request, &self.pattern.offsets);
        let (count, lanes, used) = (round.len(), U32::<S>::lane_numbers(), (rays.end - first).min(PACKET));
        let (pixel, start) = (first / count, round.start as usize + first % count);
        let (pixel, sample, offset) = if count % PACKET == 0 {
            (
                U32::splat(self.pixels[pixel]),
                lanes + start as u32,
                [F32::load(&across[start..]), F32::load(&down[start..])],
            )
        } else if count == 1 && used == PACKET {
            (
                U32::load(&self.pixels[pixel..]),
                U32::splat(round.start),
                [F32::splat(across[start]), F32::splat(down[start])],
            )
        } else {
            let step = (((lanes + (first % count) as u32).to_float() + 0.5) / count as f32).to_int();
            let sample = lanes + start as u32 + step * (count as u32).wrapping_neg();
            (
                U32::gather(&self.pixels, step + pixel as u32),
                sample,
                [F32::gather(across, sample), F32::gather(down, sample)],
            )
        };
        let pixel = pixel + (tile.x | tile.y << 16);
        let (half, seed, samples) = ([0.5 * size[0] as f32, 0.5 * size[1] as f32], hash(pixel), self.request.samples());
        let center = [(pixel & 0xffff).to_float() + (0.5 - half[0]), (pixel >> 16).to_float() + (0.5 - half[1])];
        let (to_x, to_y, mut lens) = (1.0 / half[0], 1.0 / half[1], None);
        if world.camera.has_lens() && samples > 1 {
            lens = Some(concentric_disk(Sampler { seed: seed + 1, sample, index: 0, count: 1 }.get_2d()));
        }
        let place = [(center[0] + offset[0]) * to_x, (center[1] + offset[1]) * to_y];
        let (origin, direction, covered) =
            world.camera.generate_rays([center[0] * to_x, center[1] * to_y], place, lens);
        // More samples each cover less of the pixel.
        let (narrowing, [width, spread]) = (1.0 / (samples.min(64) as f32).sqrt(), world.camera.ray_cone(size[1]));
        Packet {
            rays: RayPacket { origin, direction, from_instance: U32::splat(NONE), from_primitive: U32::splat(NONE) },
            weight: V3::from(1.0),
            slot: lanes + (first - rays.start) as u32,
            seed,
            sample,
            medium: U32::splat(self.whitted.media.at_camera()),
            flags: U32::splat(0),
            width: F32::splat(width * narrowing),
            spread: F32::splat(spread * narrowing),
            sky_share: F32::one(),
            active: (covered & Mask::from_bits((1 << used) - 1)).bits(),
        }
    }
}
