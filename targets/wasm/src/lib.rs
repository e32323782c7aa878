//! What the package's wasm modules share. Each is a program in `bin`, so that it links only what it uses.
//! `package/index.d.ts` documents their API.

pub mod model;
pub mod object;
pub mod options;
pub mod script;
