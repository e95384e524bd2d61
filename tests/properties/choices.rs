//! The choices that make one input. Smaller ones make a simpler input, which is how it shrinks.

use proptest::collection::vec;
use proptest::num::u8::ANY;
use proptest::strategy::Strategy;

#[derive(Clone)]
pub struct Choices<'c>(std::slice::Iter<'c, u8>);

impl<'c> Choices<'c> {
    pub fn strategy() -> impl Strategy<Value = Vec<u8>> {
        vec(ANY, 0..300)
    }

    /// So many of them, which should be enough.
    pub fn exactly(count: usize) -> impl Strategy<Value = Vec<u8>> {
        vec(ANY, count)
    }

    pub fn new(bytes: &'c [u8]) -> Self {
        Self(bytes.iter())
    }

    pub fn below(&mut self, count: usize) -> usize {
        self.0.next().map_or(0, |&byte| usize::from(byte) * count / 256)
    }

    pub fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == count - 1
    }

    pub fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        (0..items.len()).for_each(|position| items.swap(position, position + self.below(items.len() - position)));
    }

    /// A sum of some texts, in any order and grouping.
    pub fn sum(&mut self, symbol: &str, mut summands: Vec<String>) -> String {
        self.shuffle(&mut summands);
        while let [.., left, right] = &summands[..] {
            let sum = format!("({symbol} {left} {right})");
            summands.truncate(summands.len() - 2);
            summands.insert(self.below(summands.len() + 1), sum);
        }
        summands.concat()
    }
}
