//! Bounds on input. Past them comes a refusal, so that no input exhausts the stack or the memory.

/// Brackets, prefix operators, `->` and `else if` inside one another.
pub const NESTING: usize = 500;
/// Height of a tree once its definitions are expanded. Each operator of a sum or product adds one.
pub const DEPTH: u32 = 5_000;
/// Nodes of a tree once its definitions are expanded.
pub const SIZE: u32 = 1_000_000;
/// Nodes visited while expanding the definitions of one model.
pub const EXPANSION: usize = 1_000_000;
/// The exponent of `^`.
pub const EXPONENT: u32 = 1_000;
/// Digits of a literal, those that its exponent adds included.
pub const DIGITS: usize = 10_000;
/// Warnings that are kept for one entry of an archive.
pub const WARNINGS: usize = 50;
/// Bytes of one source text.
pub const TEXT_BYTES: usize = 16 * MIB;
/// Formulas, names or lemmas of one kind that are taken from the tactics of an archive's entry.
pub const ADVICE: usize = 100;
/// Characters of a token that a message quotes.
pub const QUOTED_CHARACTERS: usize = 40;

const KIB: usize = 1 << 10;
/// The bytes of a mebibyte.
pub const MIB: usize = 1 << 20;
/// The stack that one level of a recursion may need, also in a debug build.
const STACK_RESERVE: usize = 128 * KIB;
/// The size of a new stack segment, which holds many levels so that few are allocated.
const STACK_SEGMENT: usize = 4 * MIB;

/// Runs one level of a recursion, on a new stack segment if this one is nearly used up.
pub fn deep<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(STACK_RESERVE, STACK_SEGMENT, level)
}
