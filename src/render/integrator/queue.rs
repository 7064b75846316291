//! The queue between one wave of paths and the next. It compacts sparse packets into full ones.

use super::path::{PathPacket, REGISTERS, dimension};
use crate::simd::{F32, Mask, PACKET, Simd, kernel};

/// A packet with this many active lanes stays as it is. Lower keeps more rays coherent; higher wastes fewer lanes.
const MIN_KEPT_LANES: usize = 12;

pub struct PathQueue<S> {
    packets: Vec<PathPacket<S>>,
    /// For each register, the lanes that wait for a packet to fill.
    pending: [[u32; 2 * PACKET]; REGISTERS],
    pending_count: usize,
    /// Any packet, for `emit_pending` to overwrite.
    template: Option<PathPacket<S>>,
}

impl<S: Simd> PathQueue<S> {
    pub fn new() -> Self {
        Self { packets: Vec::new(), pending: [[0; 2 * PACKET]; REGISTERS], pending_count: 0, template: None }
    }

    #[inline(always)]
    pub fn push(&mut self, packet: &mut PathPacket<S>) {
        let active = packet.active;
        let count = active.count_ones() as usize;
        if count >= MIN_KEPT_LANES {
            return self.packets.push(*packet);
        }
        kernel!(S, {
            for (register, pending) in packet.registers().into_iter().zip(&mut self.pending) {
                register.store_compressed(active, &mut pending[self.pending_count % PACKET..]);
            }
            self.pending_count += count;
            if self.template.is_none() {
                self.template = Some(*packet);
            }
            if self.pending_count >= PACKET {
                self.emit_pending();
            }
        })
    }

    /// Makes one packet of the first pending lanes.
    #[inline(always)]
    fn emit_pending(&mut self) {
        let Some(mut packet) = self.template else { return };
        for (register, pending) in packet.registers().into_iter().zip(&mut self.pending) {
            *register = S::load(pending);
            pending.copy_within(PACKET.., 0);
        }
        let count = self.pending_count.min(PACKET);
        packet.active = (1 << count) - 1;
        self.pending_count -= count;
        self.packets.push(packet);
    }

    /// Replaces the contents of `packets` by every path in the queue.
    pub fn drain_into(&mut self, packets: &mut Vec<PathPacket<S>>) {
        if self.pending_count > 0 {
            kernel!(S, self.emit_pending());
        }
        packets.clear();
        std::mem::swap(packets, &mut self.packets);
    }

    /// Leaves about `target` paths in `packets`. The queue must be empty.
    pub fn russian_roulette(&mut self, packets: &mut Vec<PathPacket<S>>, target: usize) {
        kernel!(S, {
            let mut total = F32::<S>::zero();
            for packet in packets.iter() {
                total += packet.throughput.max_element().masked(Mask::from_bits(packet.active));
            }
            let threshold = total.lanes().iter().sum::<f32>() / target as f32;
            for packet in packets.iter_mut() {
                packet.active &= packet.russian_roulette(threshold.into(), dimension::RUSSIAN_ROULETTE).bits();
                self.push(packet);
            }
        });
        self.drain_into(packets);
    }
}
