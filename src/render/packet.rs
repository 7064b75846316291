//! Rays on their way through the scene, and the queue that packs them together.

use crate::geometry::RayPacket;
use crate::math::random::Sampler;
use crate::simd::{F32, Mask, PACKET, Simd, U32, V3, kernel};

#[derive(Clone, Copy)]
pub struct Packet<S> {
    pub rays: RayPacket<S>,
    /// The product of the factors so far.
    pub weight: V3<S>,
    /// The camera sample that it adds to, within the batch.
    pub slot: U32<S>,
    /// Stands for the pixel and the turns taken since.
    pub seed: U32<S>,
    pub sample: U32<S>,
    pub medium: U32<S>,
    /// `BAND` and `GLOSSY`.
    pub flags: U32<S>,
    /// The ray is a cone, `width` across at its origin, that widens by `spread` radians.
    pub width: F32<S>,
    pub spread: F32<S>,
    /// How much of the environment is left for it to see: shadow rays have found the rest.
    pub sky_share: F32<S>,
    /// A bit for each lane in use.
    pub active: u32,
}

/// 0 for white light, or 1 more than the one channel that the ray carries.
pub const BAND: u32 = 3;
/// Set from a glossy bounce on. That surface has counted the lamps, and by any longer way they would be specks.
pub const GLOSSY: u32 = 4;

const ROWS: usize = 19;

impl<S> AsRef<RayPacket<S>> for Packet<S> {
    #[inline(always)]
    fn as_ref(&self) -> &RayPacket<S> {
        &self.rays
    }
}

impl<S: Simd> Packet<S> {
    /// The one random choice that each ray makes for `purpose`.
    #[inline(always)]
    pub fn draw(&self, purpose: u32) -> Sampler<S> {
        Sampler { seed: self.seed + purpose.wrapping_mul(0x632b_e5ab), sample: self.sample, index: 0, count: 1 }
    }

    #[inline(always)]
    fn rows(&mut self) -> [&mut S; ROWS] {
        let RayPacket { origin: V3([a, b, c]), direction: V3([d, e, f]), from_instance, from_primitive } =
            &mut self.rays;
        let (V3([g, h, i]), [j, k, l]) = (&mut self.weight, [&mut self.width, &mut self.spread, &mut self.sky_share]);
        let [m, n, o, p, q, r, s] = [
            from_instance,
            from_primitive,
            &mut self.slot,
            &mut self.seed,
            &mut self.sample,
            &mut self.medium,
            &mut self.flags,
        ];
        [
            &mut a.0, &mut b.0, &mut c.0, &mut d.0, &mut e.0, &mut f.0, &mut g.0, &mut h.0, &mut i.0, &mut j.0,
            &mut k.0, &mut l.0, &mut m.0, &mut n.0, &mut o.0, &mut p.0, &mut q.0, &mut r.0, &mut s.0,
        ]
    }
}

/// Nearly full packets stay as they are, which keeps their rays together. The others are merged.
pub struct Queue<S> {
    packets: Vec<Packet<S>>,
    /// Lanes that wait for a packet to fill.
    spare: [[u32; 2 * PACKET]; ROWS],
    waiting: usize,
    template: Option<Packet<S>>,
}

impl<S: Simd> Queue<S> {
    pub fn new() -> Self {
        Self { packets: Vec::new(), spare: [[0; 2 * PACKET]; ROWS], waiting: 0, template: None }
    }

    #[inline(always)]
    pub fn push(&mut self, packet: &mut Packet<S>) {
        const NEARLY_FULL: usize = 12;
        let (active, count) = (packet.active, packet.active.count_ones() as usize);
        if count >= NEARLY_FULL {
            return self.packets.push(*packet);
        }
        kernel!(S, {
            for (row, spare) in packet.rows().into_iter().zip(&mut self.spare) {
                row.compress(active, &mut spare[self.waiting % PACKET..]);
            }
            self.waiting += count;
            if self.template.is_none() {
                self.template = Some(*packet);
            }
            if self.waiting >= PACKET {
                self.release();
            }
        })
    }

    #[inline(always)]
    fn release(&mut self) {
        let (Some(mut packet), count) = (self.template, self.waiting.min(PACKET)) else { return };
        for (row, spare) in packet.rows().into_iter().zip(&mut self.spare) {
            *row = S::load(spare);
            spare.copy_within(PACKET.., 0);
        }
        (packet.active, self.waiting) = ((1 << count) - 1, self.waiting - count);
        self.packets.push(packet);
    }

    /// Moves every ray into `packets`, in place of those there.
    #[inline(always)]
    pub fn take_into(&mut self, packets: &mut Vec<Packet<S>>) {
        if self.waiting > 0 {
            self.release();
        }
        packets.clear();
        std::mem::swap(packets, &mut self.packets);
    }

    /// Leaves about `most` rays in `packets`, by Russian roulette among the lightest. Glass doubles
    /// the rays at each bounce, and without this a low `min_weight` would exhaust the memory.
    #[inline(always)]
    pub fn thin(&mut self, packets: &mut Vec<Packet<S>>, most: usize) {
        kernel!(S, {
            let mut total = F32::<S>::zero();
            for packet in packets.iter() {
                total += packet.weight.max_element().masked(Mask::from_bits(packet.active));
            }
            let least = total.lanes().iter().sum::<f32>() / most as f32;
            for packet in packets.iter_mut() {
                let chance = (packet.weight.max_element() / least).min(1.0);
                packet.active &= packet.draw(u32::MAX).get_2d()[0].lt(chance).bits();
                packet.weight = packet.weight / chance;
                self.push(packet);
            }
            self.take_into(packets);
        })
    }
}
