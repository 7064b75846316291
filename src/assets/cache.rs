//! Keeps what was made from assets, by a hash of all that it depends on.

use std::any::{Any, TypeId};
use std::collections::HashMap;
use std::hash::Hash;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use xxhash_rust::xxh3::Xxh3;

use crate::diagnostics::Diagnostic;

struct CacheEntry {
    value: Arc<dyn Any + Send + Sync>,
    /// The loads that have ended since it was last asked for.
    age: u32,
    /// Whether it was in the cache when a load succeeded.
    has_seen_success: bool,
}

/// Meshes, BVHs and textures, shared between scenes, frames and edits.
#[derive(Default)]
pub struct Cache(Mutex<HashMap<(TypeId, u128), CacheEntry>>);

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// 128 bits, so that a collision is too unlikely to guard against.
pub fn hash_key(parts: impl Hash) -> u128 {
    let mut hasher = Xxh3::new();
    parts.hash(&mut hasher);
    hasher.digest128()
}

impl Cache {
    pub(super) fn get<T: Any + Send + Sync>(&self, key: u128) -> Option<Arc<T>> {
        let mut entries = lock(&self.0);
        let entry = entries.get_mut(&(TypeId::of::<T>(), key))?;
        entry.age = 0;
        entry.value.clone().downcast().ok()
    }

    pub(super) fn get_or_make<T: Any + Send + Sync>(
        &self,
        key: u128,
        make: impl FnOnce() -> Result<T, Diagnostic>,
    ) -> Result<Arc<T>, Diagnostic> {
        if let Some(value) = self.get(key) {
            return Ok(value);
        }
        // No lock is held meanwhile: `make` may run rayon jobs that come back here.
        Ok(self.insert(key, make()?))
    }

    pub(super) fn insert<T: Any + Send + Sync>(&self, key: u128, value: T) -> Arc<T> {
        let value = Arc::new(value);
        lock(&self.0)
            .insert((TypeId::of::<T>(), key), CacheEntry { value: value.clone(), age: 0, has_seen_success: false });
        value
    }

    /// Ends a load, and evicts what has gone unused for more than `retained_loads`. A load that failed may have
    /// stopped short of what the next good one wants, so it ages only what failed loads have added.
    pub fn evict_unused(&self, retained_loads: u32, has_succeeded: bool) {
        lock(&self.0).retain(|_, entry| {
            entry.age += u32::from(has_succeeded || !entry.has_seen_success);
            entry.has_seen_success |= has_succeeded;
            entry.age <= retained_loads + 1
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn failed_loads_evict_their_own_entries_and_keep_those_of_the_good_one() {
        let cache = Cache::default();
        let load = |key: u128, has_succeeded| {
            let value = cache.get_or_make(key, || Ok(key)).unwrap();
            cache.evict_unused(1, has_succeeded);
            Arc::downgrade(&value)
        };
        let good = load(0, true);
        let failed: Vec<_> = (1..20).map(|key| load(key, false)).collect();
        assert_eq!(good.strong_count(), 1);
        assert_eq!(failed.iter().filter(|value| value.strong_count() > 0).count(), 2);
    }
}
