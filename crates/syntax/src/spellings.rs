//! Numbers the distinct spellings of a text, and remembers what tokens they are.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::Token;

/// So many bytes from the start of a spelling are compared at once.
pub(crate) const KEY_BYTES: usize = 16;
/// A text has a slot in the cache for about so many of its bytes, within these bounds.
const BYTES_PER_SLOT: usize = 32;
const SLOTS: (usize, usize) = (1, 2048);

/// For each length, the bits that so many bytes have in the halves of a key.
const MASKS: [[u64; 2]; KEY_BYTES + 1] = {
    let (mut masks, mut length) = ([[0; 2]; KEY_BYTES + 1], 1);
    while length <= KEY_BYTES {
        let mask = u128::MAX >> (8 * (KEY_BYTES - length));
        masks[length] = [mask as u64, (mask >> 64) as u64];
        length += 1;
    }
    masks
};

#[derive(Clone, Copy)]
struct Slot {
    key: [u64; 2],
    start: u32,
    length: u32,
    number: u32,
    kind: Token,
}

pub(crate) struct Spellings<'s> {
    text: &'s [u8],
    numbers: FxHashMap<&'s [u8], u32>,
    /// By number.
    pub lengths: Vec<u32>,
    /// The spellings that were seen last, by a hash of their ends.
    recent: Vec<Slot>,
}

impl<'s> Spellings<'s> {
    pub fn new(text: &'s [u8]) -> Self {
        let slots = (text.len() / BYTES_PER_SLOT).next_power_of_two().clamp(SLOTS.0, SLOTS.1);
        let recent = vec![Slot { key: [0; 2], start: 0, length: 0, number: 0, kind: Token::Invalid }; slots];
        Self {
            text,
            numbers: FxHashMap::with_capacity_and_hasher(slots / 8, rustc_hash::FxBuildHasher),
            lengths: Vec::new(),
            recent,
        }
    }

    /// The key and the slot for the first `length` of some bytes, unless there are too few to make a key.
    #[inline(always)]
    fn place(&self, bytes: &[u8], length: usize) -> Option<([u64; 2], usize)> {
        let word = |start: usize| Some(u64::from_le_bytes(*bytes.get(start..)?.first_chunk()?));
        let (key, tail) = match MASKS.get(length) {
            Some(masks) => ([word(0)? & masks[0], word(8)? & masks[1]], 0),
            None => ([word(0)?, word(8)?], word(length - 8)?.rotate_left(29)),
        };
        let hash = (key[0] ^ key[1].rotate_left(13) ^ tail).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        Some((key, (hash >> (u64::BITS - SLOTS.1.ilog2())) as usize & (self.recent.len() - 1)))
    }

    /// The kind and the number of the token that the first `length` bytes spell, if it was seen lately.
    #[inline(always)]
    pub fn recall(&self, bytes: &[u8], length: usize) -> Option<(Token, u32)> {
        let (key, slot) = self.place(bytes, length)?;
        let slot = self.recent.get(slot)?;
        let is_same = slot.key[0] == key[0]
            && slot.length == length as u32
            && slot.key[1] == key[1]
            && (length <= KEY_BYTES || self.has_same_rest(slot, &bytes[..length]));
        is_same.then_some((slot.kind, slot.number))
    }

    #[inline(never)]
    #[cold]
    fn has_same_rest(&self, slot: &Slot, bytes: &[u8]) -> bool {
        self.text[slot.start as usize..].starts_with(bytes)
    }

    /// The number of the token at `span`. A new spelling gets the next number.
    pub fn number(&mut self, kind: Token, span: Range<usize>) -> u32 {
        let next = self.numbers.len() as u32;
        let number = *self.numbers.entry(&self.text[span.clone()]).or_insert(next);
        if number == next {
            self.lengths.push(span.len() as u32);
        }
        // How far a pragma or a mistake reaches depends on what follows it.
        let is_whole = kind != Token::Pragma && !kind.is_error();
        if let Some((key, slot)) = self.place(&self.text[span.start..], span.len()).filter(|_| is_whole) {
            self.recent[slot] = Slot { key, start: span.start as u32, length: span.len() as u32, number, kind };
        }
        number
    }
}
