//! A gradient and a log density in JavaScript.

use crate::options::{Fallible, failure};
use js_sys::{Float32Array, Float64Array, Function, Promise};
use std::ops::Range;
use std::sync::{Mutex, PoisonError};
use ulmc_std::Real;
use wasm_bindgen::prelude::*;

/// A precision, with its typed array.
pub trait Element: Real {
    type Array: AsRef<JsValue> + Send;

    fn array(length: usize) -> Self::Array;
    fn length(array: &Self::Array) -> usize;
    fn write(array: &Self::Array, values: &[Self]);
    fn part(array: &Self::Array, range: Range<usize>) -> Self::Array;
    fn read(array: &Self::Array, values: &mut [Self]);
    fn fill_with_nan(array: &Self::Array);
}

macro_rules! element {
    ($number:ident in $array:ident) => {
        impl Element for $number {
            type Array = $array;

            fn array(length: usize) -> $array {
                $array::new_with_length(length as u32)
            }
            fn length(array: &$array) -> usize {
                array.length() as usize
            }
            fn write(array: &$array, values: &[Self]) {
                array.copy_from(values);
            }
            fn part(array: &$array, range: Range<usize>) -> $array {
                array.subarray(range.start as u32, range.end as u32)
            }
            fn read(array: &$array, values: &mut [Self]) {
                array.copy_to(values);
            }
            fn fill_with_nan(array: &$array) {
                array.fill($number::NAN, 0, array.length());
            }
        }
    };
}
element!(f32 in Float32Array);
element!(f64 in Float64Array);

/// A function that gets points, and writes to its second argument.
pub struct Callback<T: Element> {
    name: &'static str,
    function: Function,
    /// The last call's arguments. They live in JavaScript's heap, so they stay valid when wasm's grows.
    arguments: Mutex<Option<[T::Array; 2]>>,
}

impl<T: Element> Callback<T> {
    pub fn new(name: &'static str, function: Function) -> Self {
        Self {
            name,
            function,
            arguments: Mutex::new(None),
        }
    }

    /// Returns what the function did, unless that is its second argument.
    pub fn call(&self, points: &[T], out: &mut [T]) -> Fallible<JsValue> {
        let name = self.name;
        let mut kept = self
            .arguments
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        let lengths = [points.len(), out.len()];
        let fit = |arrays: &[T::Array; 2]| arrays.each_ref().map(T::length) == lengths;
        // Taken, so that arrays which a failed call has spoiled are not used again.
        let arguments = kept
            .take()
            .filter(fit)
            .unwrap_or_else(|| lengths.map(T::array));
        let [x, written] = &arguments;
        T::write(x, points);
        // An entry that the function leaves out then stops the run, and is not taken for zero.
        T::fill_with_nan(written);
        let returned = self
            .function
            .call2(&JsValue::UNDEFINED, x.as_ref(), written.as_ref())?;
        if returned.is_instance_of::<Promise>() {
            return Err(failure(format_args!(
                "the {name} returned a promise: give a function that is not async"
            )));
        } else if !fit(&arguments) {
            return Err(failure(format_args!(
                "the {name} detached one of its arrays: copy it, and do not transfer it"
            )));
        }
        T::read(written, out);
        let is_own = &returned == written.as_ref();
        *kept = Some(arguments);
        Ok(if is_own { JsValue::UNDEFINED } else { returned })
    }

    /// The same, but it refuses a function that returns its result and writes nothing.
    pub fn call_strictly(&self, points: &[T], out: &mut [T]) -> Fallible<()> {
        let returned = self.call(points, out)?;
        let is_blank = out.iter().all(|value| value.to_f64().is_nan());
        if is_blank && (returned.is_object() || returned.as_f64().is_some_and(f64::is_finite)) {
            return Err(failure(format_args!(
                "the {} returned its result: write that of each point to its second argument",
                self.name
            )));
        }
        Ok(())
    }
}
