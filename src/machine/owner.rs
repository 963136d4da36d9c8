//! A shared value that its only owner can change without an atomic write, which would make every
//! update wait for the cache misses of the one before.

use std::ops::Deref;
use std::sync::Arc;
use std::sync::atomic::{Ordering, fence};

/// An `Arc` that is never given out, so that no `Weak` can be made from it.
#[derive(Debug)]
pub(crate) struct Owner<T> {
    shared: Arc<T>,
    /// True only if every pointer to the value is in an `Owner`.
    is_private: bool,
}

impl<T> Owner<T> {
    pub fn new(shared: Arc<T>) -> Self {
        Self { shared, is_private: false }
    }

    pub fn is_shared(&self) -> bool {
        Arc::strong_count(&self.shared) > 1
    }

    /// The value, if it is known to be this owner's alone.
    #[inline(always)]
    pub fn get_mut(&mut self) -> Option<&mut T> {
        if !self.is_private || self.is_shared() {
            return None;
        }
        // It pairs with the release of the last other owner's drop.
        fence(Ordering::Acquire);
        // SAFETY: there is no `Weak` and no other `Arc`, and a new one would have to borrow `self`.
        Some(unsafe { &mut *Arc::as_ptr(&self.shared).cast_mut() })
    }

    /// As `Arc::make_mut`, with a way to `copy` that may fail.
    #[inline(always)]
    pub fn make_mut<E>(&mut self, copy: impl FnOnce(&T) -> Result<T, E>) -> Result<&mut T, E> {
        if !self.is_private || self.is_shared() {
            self.make_private(copy)?;
        }
        Ok(self.get_mut().expect("no other owner can appear while this one is borrowed"))
    }

    #[cold]
    fn make_private<E>(&mut self, copy: impl FnOnce(&T) -> Result<T, E>) -> Result<(), E> {
        if Arc::get_mut(&mut self.shared).is_none() {
            self.shared = Arc::new(copy(&self.shared)?);
        }
        self.is_private = true;
        Ok(())
    }
}

impl<T> Clone for Owner<T> {
    fn clone(&self) -> Self {
        Self { shared: Arc::clone(&self.shared), is_private: self.is_private }
    }
}

impl<T> Deref for Owner<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        &self.shared
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_change_reaches_no_other_pointer() {
        let copy = |value: &i32| Ok::<_, ()>(*value);
        let shared = Arc::new(1);
        let (weak, mut first) = (Arc::downgrade(&shared), Owner::new(shared));
        *first.make_mut(copy).unwrap() = 2;
        assert_eq!(weak.upgrade(), None);
        let mut second = first.clone();
        *second.make_mut(copy).unwrap() += 1;
        let place = std::ptr::from_ref(&*first);
        *first.make_mut(copy).unwrap() += 5;
        assert_eq!((*first, *second, place), (7, 3, std::ptr::from_ref(&*first)));
    }
}
