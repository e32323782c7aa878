//! The two precisions, as NumPy has them.

use numpy::Element;
use ulmc_std::{Real, State};

/// A state of either precision.
#[derive(Clone)]
pub enum AnyState {
    Single(State<f32>),
    Double(State<f64>),
}

pub trait Number: Real + Element + Into<f64> {
    /// As `precision=` has it.
    const LABEL: &str;

    fn erase(state: State<Self>) -> AnyState;
    fn recover(state: &AnyState) -> Option<&State<Self>>;
}

macro_rules! number {
    ($type:ty, $variant:ident) => {
        impl Number for $type {
            const LABEL: &str = stringify!($type);

            fn erase(state: State<Self>) -> AnyState {
                AnyState::$variant(state)
            }

            fn recover(state: &AnyState) -> Option<&State<Self>> {
                match state {
                    AnyState::$variant(state) => Some(state),
                    _ => None,
                }
            }
        }
    };
}

number!(f32, Single);
number!(f64, Double);

pub fn rounded<T: Number>(values: &[f64]) -> Vec<T> {
    values.iter().map(|&value| T::from_f64(value)).collect()
}
