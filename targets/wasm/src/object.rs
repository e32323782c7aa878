//! Writing JavaScript's objects and arrays.

use js_sys::{Array, Object, Reflect};
use wasm_bindgen::JsValue;

pub fn object(entries: &[(&str, JsValue)]) -> JsValue {
    let object = Object::new().into();
    for (key, value) in entries {
        // A new, plain object takes any key.
        let _ = Reflect::set(&object, &(*key).into(), value);
    }
    object
}

pub fn array(items: impl IntoIterator<Item: Into<JsValue>>) -> JsValue {
    items.into_iter().map(Into::into).collect::<Array>().into()
}

pub fn or_null(value: Option<impl Into<JsValue>>) -> JsValue {
    value.map_or(JsValue::NULL, Into::into)
}
