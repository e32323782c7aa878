//! Reading a JavaScript options object, with errors that name the key.

use js_sys::{Array, ArrayBuffer, Float64Array, Function, JSON, Object, Reflect};
use std::fmt::Display;
use ulmc_std::Scheme;
use wasm_bindgen::prelude::*;

pub type Fallible<T> = Result<T, JsValue>;

pub fn failure(message: impl Display) -> JsValue {
    js_sys::Error::new(&message.to_string()).into()
}

pub fn wrong(name: &str, value: &JsValue, expected: impl Display) -> JsValue {
    let spelled = value
        .as_f64()
        .map(|number| format!("{number}"))
        .or_else(|| JsValue::from(JSON::stringify(value).ok()?).as_string());
    let spelled: String = spelled
        .or_else(|| value.js_typeof().as_string())
        .unwrap_or_default()
        .chars()
        .take(40)
        .collect();
    failure(format_args!("{name} is {spelled}: give {expected}"))
}

pub fn whole(name: &str, value: &JsValue, least: u64) -> Fallible<u64> {
    let number = value.as_f64().filter(|&number| {
        number.fract() == 0.0 && (least as f64..9_007_199_254_740_992.0).contains(&number)
    });
    number.map(|number| number as u64).ok_or_else(|| {
        wrong(
            name,
            value,
            format_args!("a whole number from {least} to 2^53 - 1"),
        )
    })
}

pub struct Options(Object);

impl Options {
    pub fn new(value: JsValue) -> Fallible<Self> {
        if value.is_object() {
            Ok(Self(value.unchecked_into()))
        } else {
            Err(wrong("options", &value, "an object"))
        }
    }

    /// Refuses a key that would be ignored.
    pub fn allow_only(&self, known: &[&str]) -> Fallible<()> {
        for key in Object::keys(&self.0)
            .iter()
            .filter_map(|key| key.as_string())
        {
            if !known.contains(&&*key) && self.read(&key, "", |_| Some(()))?.is_some() {
                return Err(failure(format_args!(
                    "the option {key:?} does not apply here: give only {}",
                    known.join(", ")
                )));
            }
        }
        Ok(())
    }

    /// `None` if the key is undefined.
    pub fn read<T>(
        &self,
        key: &str,
        expected: &str,
        convert: impl FnOnce(&JsValue) -> Option<T>,
    ) -> Fallible<Option<T>> {
        let value = Reflect::get(&self.0, &key.into())?;
        (!value.is_undefined())
            .then(|| convert(&value).ok_or_else(|| wrong(key, &value, expected)))
            .transpose()
    }

    pub fn number(&self, key: &str) -> Fallible<Option<f64>> {
        self.read(key, "a number", JsValue::as_f64)
    }

    pub fn text(&self, key: &str) -> Fallible<Option<String>> {
        self.read(key, "a string", JsValue::as_string)
    }

    pub fn function(&self, key: &str) -> Fallible<Option<Function>> {
        self.read(key, "a function", |value| value.dyn_ref().cloned())
    }

    pub fn scheme(&self) -> Fallible<Option<Scheme>> {
        let named = |name: String| {
            name.parse()
                .map_err(|error| failure(format_args!("scheme is {name:?}, and {error}")))
        };
        self.text("scheme")?.map(named).transpose()
    }

    pub fn whole(&self, key: &str, least: u64) -> Fallible<Option<u64>> {
        self.read(key, "", |value| Some(whole(key, value, least)))?
            .transpose()
    }

    pub fn numbers(&self, key: &str) -> Fallible<Option<Vec<f64>>> {
        self.read(key, "a flat array of finite numbers", |value| {
            if let Some(numbers) = value.dyn_ref::<Float64Array>() {
                return Some(numbers.to_vec()).filter(|all| all.iter().all(|x| x.is_finite()));
            }
            let items = (Array::is_array(value) || ArrayBuffer::is_view(value))
                .then(|| Array::from(value))?;
            items
                .iter()
                .map(|item| {
                    item.as_f64()
                        .or(item.as_bool().map(f64::from))
                        .filter(|x| x.is_finite())
                })
                .collect()
        })
    }
}
