//! Long arrays that are cheap to copy, hash and tell apart.

use bytemuck::Pod;
use std::hash::{Hash, Hasher};
use std::{ops::Deref, sync::Arc};

/// They are equal if their bits are.
#[derive(Debug, Clone)]
pub struct Values<V> {
    values: Arc<Vec<V>>,
    checksum: u32,
}

impl<V: Pod> Values<V> {
    pub fn new(values: Vec<V>) -> Self {
        Self {
            checksum: crc32fast::hash(bytemuck::cast_slice(&values)),
            values: Arc::new(values),
        }
    }

    pub fn checksum(&self) -> u32 {
        self.checksum
    }

    fn bytes(&self) -> &[u8] {
        bytemuck::cast_slice(&self.values)
    }
}

impl<V> Deref for Values<V> {
    type Target = [V];

    fn deref(&self) -> &[V] {
        &self.values
    }
}

impl<V: Pod> PartialEq for Values<V> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.values, &other.values)
            || (self.checksum == other.checksum && self.bytes() == other.bytes())
    }
}

impl<V: Pod> Eq for Values<V> {}

impl<V> Hash for Values<V> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u32(self.checksum);
    }
}
