//! Machine words, and the objects that they point at.
//!
//! An object is a header followed by fields. A field is a pointer to an object, a pointer to a term,
//! a tagged integer or nothing. The collector tells them apart by address, so it needs no layouts.

use super::{Binder, Node};
use crate::SymbolId;
use crate::ir::CodeId;

/// The most fields that a header can count.
pub(crate) const MAX_FIELDS: usize = (1 << 23) - 1;

/// What an object is, and so what its fields mean. The kinds before `Environment` are weak head
/// normal forms. All are odd, which tells a header from a forwarding pointer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u8)]
pub enum Kind {
    /// A symbol that does not reduce with these arguments: the arguments.
    Rigid = 1,
    /// A free variable, identified by its address: its level or nothing, its binder or nothing, and
    /// if a pattern binds it, the function that it was given to.
    Variable = 3,
    /// A variable, then its arguments.
    Neutral = 5,
    /// A product and its environment.
    Product = 7,
    /// An abstraction and its environment.
    Lambda = 9,
    /// A function that matching made: a variable, a value that mentions it, and a domain or nothing.
    Abstracted = 11,
    /// A compiled abstraction: what it captured.
    Closure = 13,
    /// The innermost value, the rest of the environment, and perhaps two shortcuts into the rest.
    Environment = 15,
    /// A compiled suspension: what it captured.
    Thunk = 17,
    /// A thunk that is running, and whose fields the collector has let go.
    Blackhole = 19,
    /// A thunk that has run: its value. From here on, the first field is the object's weak head
    /// normal form if that is known.
    Indirection = 21,
    /// A folded term: its normal form, its next form, the term and the environment.
    Delay = 23,
    /// A folded call: its normal form, its next form, and the symbol's arguments.
    Call = 25,
    /// A folded application: its normal form, its next form, the function and the arguments.
    Apply = 27,
}

/// An object's first word: the kind in the low byte, then the number of fields, then a flag, and in
/// the high half a symbol, a code or a depth.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Header(pub u64);

impl Header {
    /// Set on a folded value once a collection has thrown its result away.
    const DROPPED: u64 = 1 << 31;
    /// The header of a thunk that has run.
    pub const INDIRECTION: Self = Self::new(Kind::Indirection, 1, 0);

    #[inline]
    pub(crate) const fn new(kind: Kind, fields: usize, tag: u32) -> Self {
        assert!(fields <= MAX_FIELDS);
        Self(kind as u64 | (fields as u64) << 8 | (tag as u64) << 32)
    }

    #[inline]
    pub(crate) fn kind(self) -> Kind {
        debug_assert!(self.0 & 1 == 1 && self.0 as u8 <= Kind::Apply as u8, "stale pointer");
        // SAFETY: every header is made by `new`, from a `Kind`.
        unsafe { std::mem::transmute::<u8, Kind>(self.0 as u8) }
    }

    #[inline]
    pub(crate) fn fields(self) -> usize {
        (self.0 >> 8) as usize & MAX_FIELDS
    }

    #[inline]
    pub(crate) fn tag(self) -> u32 {
        (self.0 >> 32) as u32
    }

    pub(super) fn was_dropped(self) -> bool {
        self.0 & Self::DROPPED != 0
    }

    pub(super) fn dropped(self) -> Self {
        Self(self.0 | Self::DROPPED)
    }
}

/// An object without fields that lives outside the heap.
#[derive(Debug)]
#[repr(transparent)]
pub(crate) struct Atom(Header);

impl Atom {
    pub(crate) const fn new(symbol: SymbolId) -> Self {
        Self(Header::new(Kind::Rigid, 0, symbol.0))
    }
}

#[repr(C)]
struct EmptyEnvironment(Header, &'static Atom, &'static EmptyEnvironment, usize);

static TYPE: Atom = Atom::new(SymbolId(u32::MAX));
static KIND: Atom = Atom::new(SymbolId(u32::MAX - 1));
static UNKNOWN: Atom = Atom::new(SymbolId(u32::MAX - 2));
static YES: Atom = Atom::new(SymbolId(u32::MAX - 3));
static NO: Atom = Atom::new(SymbolId(u32::MAX - 4));
// It is its own parent, so that an index out of scope reads `UNKNOWN` and not stray memory.
static EMPTY: EmptyEnvironment = EmptyEnvironment(Header::new(Kind::Environment, 3, 0), &UNKNOWN, &EMPTY, 0);

/// One field, stack slot or register.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub(crate) struct Word(pub(super) usize);

impl Word {
    pub(crate) const NOTHING: Self = Self(0);

    #[inline]
    fn to<T>(object: &T) -> Self {
        Self(std::ptr::from_ref(object).expose_provenance())
    }

    /// The atom must outlive the heap's contents, as the machine's borrow of its symbols ensures.
    #[inline]
    pub(crate) fn atom(atom: &Atom) -> Self {
        Self::to(atom)
    }

    #[inline]
    pub(crate) fn sort_type() -> Self {
        Self::to(&TYPE)
    }

    #[inline]
    pub(crate) fn sort_kind() -> Self {
        Self::to(&KIND)
    }

    /// Stands for an elided term, for a variable out of scope, and for an undecided comparison.
    #[inline]
    pub(crate) fn unknown() -> Self {
        Self::to(&UNKNOWN)
    }

    #[inline]
    pub(crate) fn answer(answer: bool) -> Self {
        Self::to(if answer { &YES } else { &NO })
    }

    #[inline]
    pub(crate) fn empty_environment() -> Self {
        Self::to(&EMPTY)
    }

    #[inline]
    pub(crate) const fn integer(value: usize) -> Self {
        Self(value << 2 | 1)
    }

    #[inline]
    pub(crate) const fn continuation(code: CodeId) -> Self {
        Self(code.continuation() as usize)
    }

    #[inline]
    pub(crate) fn term(node: Node<'_>) -> Self {
        Self(node.address())
    }

    /// The bits of a word that no collection moves, for compiled code to embed.
    pub(crate) fn bits(self) -> u64 {
        self.0 as u64
    }

    #[inline]
    pub(crate) fn from_bits(bits: u64) -> Self {
        Self(bits as usize)
    }

    #[inline]
    pub(crate) fn as_integer(self) -> usize {
        debug_assert_eq!(self.0 & 3, 1);
        self.0 >> 2
    }

    #[inline]
    pub(crate) fn as_continuation(self) -> CodeId {
        debug_assert!(self.is_continuation());
        CodeId((self.0 >> 2) as u32)
    }

    #[inline]
    pub(super) fn is_continuation(self) -> bool {
        self.0 & 3 == 3
    }

    #[inline]
    pub(crate) fn as_term<'t>(self) -> Node<'t> {
        debug_assert!(self.0 != 0 && self.0.is_multiple_of(4));
        // SAFETY: the word was made by `term`. A machine borrows every term that it is given, and
        // its heap is emptied before another machine uses it.
        unsafe { Node::from_address(self.0) }
    }

    #[inline]
    pub(crate) fn as_binder<'t>(self) -> Binder<'t> {
        let node = self.as_term();
        debug_assert!(matches!(node.view(), super::View::Abstraction(_) | super::View::Product(_)));
        Binder(node)
    }

    /// The address of field `index - 1`, or of the header.
    #[inline]
    pub(super) fn slot(self, index: usize) -> *mut Self {
        std::ptr::with_exposed_provenance_mut(self.0 + 8 * index)
    }

    #[inline]
    pub(crate) fn header(self) -> Header {
        debug_assert!(self.0 != 0 && self.0.is_multiple_of(8));
        // SAFETY: the word points at a live object; see the module's contract.
        Header(unsafe { self.slot(0).read() }.0 as u64)
    }

    #[inline]
    pub(crate) fn kind(self) -> Kind {
        self.header().kind()
    }

    #[inline]
    pub(crate) fn size(self) -> usize {
        self.header().fields()
    }

    #[inline]
    pub(crate) fn symbol(self) -> SymbolId {
        SymbolId(self.header().tag())
    }

    #[inline]
    pub(crate) fn field(self, index: usize) -> Self {
        debug_assert!(self.kind() <= Kind::Apply && index < self.size());
        // SAFETY: callers choose `index` from the object's header.
        unsafe { self.slot(index + 1).read() }
    }

    /// The fields from `first` on.
    #[inline]
    pub(crate) fn fields(self, first: usize) -> impl DoubleEndedIterator<Item = Self> + ExactSizeIterator + Clone {
        (first..self.size()).map(move |index| self.field(index))
    }

    /// Writes a field of an object that was allocated since the last collection.
    #[inline]
    pub(crate) fn initialise(self, index: usize, value: Self) {
        debug_assert!(index < self.size());
        // SAFETY: as for `field`; objects with fields are in the heap, which is writable.
        unsafe { self.slot(index + 1).write(value) }
    }

    /// Gives a heap object another header, which must not count more fields.
    #[inline]
    pub(crate) fn relabel(self, header: Header) {
        debug_assert!(header.fields() <= self.size() && self.size() > 0);
        // SAFETY: as for `initialise`.
        unsafe { self.slot(0).write(Self(header.0 as usize)) }
    }

    /// The value's weak head normal form if that is known, and otherwise the value.
    #[inline]
    pub(crate) fn resolved(self) -> Self {
        if self.kind() >= Kind::Indirection && self.field(0) != Self::NOTHING { self.field(0) } else { self }
    }

    pub(crate) fn is_function(self) -> bool {
        matches!(self.kind(), Kind::Lambda | Kind::Closure | Kind::Abstracted)
    }

    #[inline]
    pub(crate) fn is_evaluated(self) -> bool {
        self.kind() < Kind::Thunk
    }
}
