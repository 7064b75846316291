//! An in-place partition with no branch on the predicate, after BlockQuicksort (Edelkamp and Weiß 2016).
//!
//! A block at each end is classified into a bit mask, and only the misplaced items are swapped.

use crate::simd::{CACHE_LINE, prefetch};

/// Items classified at once. The last two blocks share one `u64` mask, so this cannot be larger.
const BLOCK: usize = 32;

/// In items. The two ends advance by turns, which the processor's own prefetcher follows badly.
const PREFETCH_DISTANCE: usize = 2 * BLOCK;

/// Moves the items that go left to the front, and returns how many they are.
/// `go_left` classifies four items at once, and gives a bit for each.
#[inline(always)]
pub fn partition<T>(items: &mut [T], go_left: impl Fn([&T; 4]) -> u32) -> usize {
    let left_mask = |items: &[T]| left_mask(items, &go_left);
    let mut low = 0;
    let mut high = items.len();
    // The items on the wrong side, in the block that starts at `low` and in the block that ends at `high`.
    let mut misplaced = [0; 2];
    while high - low > 2 * BLOCK {
        if misplaced[0] == 0 {
            prefetch_block(items, low.wrapping_add(PREFETCH_DISTANCE));
            misplaced[0] = left_mask(&items[low..][..BLOCK]) ^ ((1 << BLOCK) - 1);
        }
        if misplaced[1] == 0 {
            prefetch_block(items, high.wrapping_sub(BLOCK + PREFETCH_DISTANCE));
            misplaced[1] = left_mask(&items[high - BLOCK..high]);
        }
        misplaced = swap_misplaced(items, [low, high - BLOCK], misplaced);
        low += BLOCK * usize::from(misplaced[0] == 0);
        high -= BLOCK * usize::from(misplaced[1] == 0);
    }
    let lefts = left_mask(&items[low..high]);
    let front = ((1u128 << lefts.count_ones()) - 1) as u64;
    swap_misplaced(items, [low, low], [front & !lefts, lefts & !front]);
    low + lefts.count_ones() as usize
}

#[inline(always)]
fn prefetch_block<T>(items: &[T], first: usize) {
    let start = items.as_ptr().wrapping_add(first).cast::<u8>();
    for line in 0..BLOCK * size_of::<T>() / CACHE_LINE {
        prefetch(start.wrapping_add(line * CACHE_LINE));
    }
}

/// Bit `n` is set if item `n` goes left.
#[inline(always)]
fn left_mask<T>(items: &[T], go_left: impl Fn([&T; 4]) -> u32) -> u64 {
    let (fours, rest) = items.as_chunks::<4>();
    let mut bits = 0;
    if let [first, ..] = rest {
        let padded = [first, &rest[rest.len() / 2], &rest[rest.len() - 1], first];
        bits = u64::from(go_left(padded) & ((1 << rest.len()) - 1));
    }
    fours.iter().rev().fold(bits, |bits, four| bits << 4 | u64::from(go_left(four.each_ref())))
}

/// Swaps the misplaced items of two blocks in pairs, and returns the masks of those that found no partner.
#[inline(always)]
fn swap_misplaced<T>(items: &mut [T], starts: [usize; 2], [mut low, mut high]: [u64; 2]) -> [u64; 2] {
    while low != 0 && high != 0 {
        items.swap(starts[0] + low.trailing_zeros() as usize, starts[1] + high.trailing_zeros() as usize);
        low &= low - 1;
        high &= high - 1;
    }
    [low, high]
}

#[cfg(test)]
mod tests {
    use super::partition;

    #[test]
    fn every_item_ends_on_its_side() {
        let mut random = fastrand::Rng::with_seed(9);
        for length in 0..400 {
            for left_count in [0, length, random.usize(..=length)] {
                let mut items = Vec::from_iter(0..length);
                random.shuffle(&mut items);
                let go_left = |four: [&usize; 4]| (0..4).map(|n| u32::from(*four[n] < left_count) << n).sum();
                assert_eq!(partition(&mut items, go_left), left_count);
                items[..left_count].sort_unstable();
                items[left_count..].sort_unstable();
                assert!(items.into_iter().eq(0..length));
            }
        }
    }
}
