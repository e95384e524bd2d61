//! Finds source text, and reads it a chunk at a time.

mod find;
mod footprint;
mod source;
mod stream;

pub use find::Input;
pub(crate) use find::{Finder, Given, find_module, list_sources};
pub use footprint::Footprint;
pub(crate) use source::{Chunk, Key, Position, Source, Stamp};
pub(crate) use stream::Stream;
