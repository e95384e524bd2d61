//! Turns the bytes of a file into text.

use crate::fault::{Reason, Result, fail};

/// A file is UTF-16 if it starts with that encoding's byte-order mark. Any other is UTF-8, where a
/// byte that fits no character is read as Latin-1.
pub fn decode(mut bytes: Vec<u8>) -> Result<String> {
    match bytes.as_slice() {
        [0xff, 0xfe, rest @ ..] => return utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => return utf16(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, ..] => drop(bytes.drain(..3)),
        _ => {}
    }
    Ok(String::from_utf8(bytes).unwrap_or_else(|error| with_latin1(error.as_bytes())))
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String> {
    let (pairs, odd) = bytes.as_chunks();
    match char::decode_utf16(pairs.iter().copied().map(unit)).collect() {
        Ok(text) if odd.is_empty() => Ok(text),
        _ => fail(Reason::Unreadable, "the text starts as UTF-16 does, but is not valid UTF-16"),
    }
}

fn with_latin1(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().copied().map(char::from));
    }
    text
}
