//! The words that machine code is given the address of, as its first argument.

/// A word in front of the table of codes.
#[derive(Clone, Copy)]
pub(crate) enum Field {
    /// The address of the machine's registers.
    Registers,
    /// Copies of those that only the machine changes.
    HeapLimit,
    StackLimit,
    Young,
    Roots,
    /// The address of the function that returns to the machine.
    Leave,
}

/// The word at which the table starts.
pub(crate) const TABLE: usize = Field::Leave as usize + 1;
