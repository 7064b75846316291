//! Parts a list in two. Items are judged a block at a time, without a branch, and only strays are moved.

const BLOCK: usize = 32;

/// Moves the items that go left to the front, and counts them.
#[inline(always)]
pub fn partition<T>(items: &mut [T], goes_left: impl Fn(&T) -> bool) -> usize {
    let lefts = |items: &[T]| items.iter().rev().fold(0, |bits, item| bits << 1 | u64::from(goes_left(item)));
    let (mut low, mut high, mut strays) = (0, items.len(), [0; 2]);
    while high - low > 2 * BLOCK {
        if strays[0] == 0 {
            strays[0] = lefts(&items[low..][..BLOCK]) ^ ((1 << BLOCK) - 1);
        }
        if strays[1] == 0 {
            strays[1] = lefts(&items[high - BLOCK..high]);
        }
        strays = exchange(items, [low, high - BLOCK], strays);
        low += BLOCK * usize::from(strays[0] == 0);
        high -= BLOCK * usize::from(strays[1] == 0);
    }
    let rest = lefts(&items[low..high]);
    let front = ((1u128 << rest.count_ones()) - 1) as u64;
    exchange(items, [low, low], [front & !rest, rest & !front]);
    low + rest.count_ones() as usize
}

/// Swaps the strays of two blocks in pairs, and gives those that are left.
#[inline(always)]
fn exchange<T>(items: &mut [T], starts: [usize; 2], [mut a, mut b]: [u64; 2]) -> [u64; 2] {
    while a != 0 && b != 0 {
        items.swap(starts[0] + a.trailing_zeros() as usize, starts[1] + b.trailing_zeros() as usize);
        (a, b) = (a & (a - 1), b & (b - 1));
    }
    [a, b]
}

#[cfg(test)]
mod tests {
    use super::partition;

    #[test]
    fn every_item_ends_on_its_side() {
        let mut random = fastrand::Rng::with_seed(9);
        for length in 0..400 {
            let (mut items, lefts) = (Vec::from_iter(0..length), [0, length, random.usize(..=length)][length % 3]);
            random.shuffle(&mut items);
            assert_eq!(partition(&mut items, |&item| item < lefts), lefts);
            items[..lefts].sort_unstable();
            items[lefts..].sort_unstable();
            assert!(items.into_iter().eq(0..length));
        }
    }
}
