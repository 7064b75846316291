//! Parallel loops that share one copy of rayon's work splitting.
//!
//! Each `par_iter` compiles about 15 KB of machine code afresh. These cost an indirect call and a lock for each task
//! instead, so a task should be thousands of instructions.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

/// Items for one task, where each takes nanoseconds. Fewer share a small job more evenly, and schedule more often.
const CHEAP_ITEMS_PER_TASK: usize = 4096;

fn for_each_index(count: usize, task: &(dyn Fn(usize) + Sync)) {
    (0..count).into_par_iter().for_each(task);
}

/// `task` of each item, in order. Each item is a task of its own.
pub fn map<T: Send, U: Send>(items: impl IntoIterator<Item = T>, task: impl Fn(T) -> U + Sync) -> Vec<U> {
    let slots: Vec<_> = items.into_iter().map(|item| Mutex::new((Some(item), None))).collect();
    for_each_index(slots.len(), &|index| {
        let (item, result) = &mut *slots[index].lock().unwrap_or_else(PoisonError::into_inner);
        *result = item.take().map(&task);
    });
    slots.into_iter().filter_map(|slot| slot.into_inner().unwrap_or_else(PoisonError::into_inner).1).collect()
}

/// Calls `task` with the number and the values of each row, `rows_per_task` rows to a task.
pub fn for_each_row<T: Send>(
    values: &mut [T],
    row_length: usize,
    rows_per_task: usize,
    task: impl Fn(usize, &mut [T]) + Sync,
) {
    map(values.chunks_mut(row_length * rows_per_task).enumerate(), |(band, rows)| {
        (band * rows_per_task..).zip(rows.chunks_mut(row_length)).for_each(|(number, row)| task(number, row));
    });
}

/// Calls `update`, which is cheap, with the index of each value and the value.
pub fn update_each<T: Send>(values: &mut [T], update: impl Fn(usize, &mut T) + Sync) {
    for_each_row(values, CHEAP_ITEMS_PER_TASK, 1, |chunk, values| {
        (chunk * CHEAP_ITEMS_PER_TASK..).zip(values).for_each(|(index, value)| update(index, value));
    });
}

/// `value_at`, which is cheap, of each index below `count`.
pub fn tabulate<T: Clone + Default + Send>(count: usize, value_at: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let mut values = vec![T::default(); count];
    update_each(&mut values, |index, value| *value = value_at(index));
    values
}

/// Sorts indices by their keys.
pub fn sort(keyed: &mut [(u64, u32)]) {
    keyed.par_sort_unstable();
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_loop_matches_its_serial_form() {
        for count in [0, 1, CHEAP_ITEMS_PER_TASK, 3 * CHEAP_ITEMS_PER_TASK + 5] {
            let squares: Vec<usize> = (0..count).map(|index| index * index).collect();
            assert_eq!(map(0..count, |index| index * index), squares);
            assert_eq!(tabulate(count, |index| index * index), squares);
            let mut rows = vec![usize::MAX; count];
            for_each_row(&mut rows, 7, 3, |number, row| row.fill(number));
            assert!(rows.iter().enumerate().all(|(index, &number)| number == index / 7));
        }
    }
}
