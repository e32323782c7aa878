//! The command line's reader of tables, for the page. It is not in the package.

#![no_main]

#[expect(
    dead_code,
    reason = "a page gets its file as bytes, and has no path to load"
)]
#[path = "../../../../src/data/mod.rs"]
mod data;

use data::Choices;
use data::layout::NoSuchColumn;
use js_sys::Float64Array;
use ulmc_wasm::object::{array, object};
use ulmc_wasm::options::{Fallible, failure};
use wasm_bindgen::prelude::*;

/// The names in the row that is most like a header.
#[wasm_bindgen]
pub fn columns(bytes: Vec<u8>) -> Fallible<Vec<String>> {
    // No column has the empty name, and the refusal lists those that there are.
    let Err(refusal) = data::parse(bytes, &Choices::default()) else {
        return Ok(Vec::new());
    };
    let found = refusal.downcast::<NoSuchColumn>();
    let mut names = found
        .map_err(|error| failure(format_args!("{error:#}")))?
        .names;
    names.retain(|name| !name.is_empty());
    Ok(names)
}

/// The features' names, the features row by row, the response, and the reader's notes.
#[wasm_bindgen]
pub fn read(
    bytes: Vec<u8>,
    response: String,
    positive: Option<String>,
    drop: Option<String>,
    drop_incomplete: bool,
) -> Fallible<JsValue> {
    let choices = Choices {
        response,
        positive,
        columns: Vec::new(),
        drop: drop.into_iter().collect(),
        drop_incomplete,
    };
    let table = data::parse(bytes, &choices).map_err(|error| failure(format_args!("{error:#}")))?;
    Ok(object(&[
        ("names", array(table.names)),
        ("features", Float64Array::from(&table.features[..]).into()),
        ("response", array(table.response)),
        ("notes", array(table.notes)),
    ]))
}
