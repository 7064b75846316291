//! An in-place partition with no branch on the predicate, after BlockQuicksort (Edelkamp and Weiß 2016).
//!
//! A block at each end is classified into a bit mask, and only the misplaced items are swapped.

/// Items classified at once. The last two blocks share one `u64` mask, so this cannot be larger.
const BLOCK: usize = 32;

/// Moves the items that go left to the front, and returns how many they are.
#[inline(always)]
pub fn partition<T>(items: &mut [T], goes_left: impl Fn(&T) -> bool) -> usize {
    // Bit `n` is set if item `n` goes left.
    let left_mask = |items: &[T]| items.iter().rev().fold(0, |bits, item| bits << 1 | u64::from(goes_left(item)));
    let mut low = 0;
    let mut high = items.len();
    // The items on the wrong side, in the block that starts at `low` and in the block that ends at `high`.
    let mut misplaced = [0; 2];
    while high - low > 2 * BLOCK {
        if misplaced[0] == 0 {
            misplaced[0] = left_mask(&items[low..][..BLOCK]) ^ ((1 << BLOCK) - 1);
        }
        if misplaced[1] == 0 {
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
                assert_eq!(partition(&mut items, |&item| item < left_count), left_count);
                items[..left_count].sort_unstable();
                items[left_count..].sort_unstable();
                assert!(items.into_iter().eq(0..length));
            }
        }
    }
}
