//! The build for the JavaScript package, which a page downloads and must stay alive beside.

use std::sync::OnceLock;

/// Whether this is that build. It has pauses, only the lockstep form of each kernel, and nothing that only stored files
/// or minibatches need. Its draws are the same.
pub(crate) const IN_A_PAGE: bool = cfg!(all(target_family = "wasm", feature = "bindings"));

/// An `Option` that is always empty in that build, which then has no code to copy or drop its value.
#[derive(Debug, Clone)]
pub(crate) struct OffPage<V>([Option<V>; !IN_A_PAGE as usize]);

impl<V> OffPage<V> {
    pub const NONE: Self = Self([const { None }; _]);

    pub fn some(value: V) -> Self {
        let mut value = Some(value);
        Self(std::array::from_fn(|_| value.take()))
    }

    #[inline(always)]
    pub fn get(&self) -> Option<&V> {
        self.0.first()?.as_ref()
    }

    #[inline(always)]
    pub fn get_mut(&mut self) -> Option<&mut V> {
        self.0.first_mut()?.as_mut()
    }
}

/// What comes after a pause.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Work {
    /// One call to the target, which may take less time than a look at a clock.
    Gradient,
    /// Something that may take milliseconds.
    Long,
}

static HOOK: OnceLock<fn(Work)> = OnceLock::new();

/// Has `hook` called wherever a run may be set aside. Only the first is kept.
#[cfg(feature = "bindings")]
pub fn on_pause(hook: fn(Work)) {
    HOOK.get_or_init(|| hook);
}

/// In any other build it is no code at all.
#[inline(always)]
pub(crate) fn offer_pause(work: Work) {
    if IN_A_PAGE && let Some(hook) = HOOK.get() {
        hook(work);
    }
}
