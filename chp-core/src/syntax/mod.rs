//! The one parser, for macro tokens and for text. It makes a tree with spans, whose names are not
//! yet resolved.

mod arms;
mod attribute;
mod declaration;
mod encoding;
mod expression;
mod item;
mod misspelling;
mod number;
mod readings;
mod statement;
mod text;
mod tokens;

pub use encoding::{BYTE_ORDER_MARK, decode};
pub use misspelling::nearest;
pub use number::number_value;
pub use readings::settle_words;
pub use text::{parse_text, too_long};

use crate::diagnostic::Diagnostic;
use crate::location::{Source, Span};
use crate::tree::Name;
use proc_macro2::{Ident, TokenStream};
use std::sync::Arc;

/// A node of the surface tree. All nodes have one type, so that a macro can write them out as a
/// table.
#[derive(Clone, Debug)]
pub struct Syntax {
    /// What it is, which fixes the meaning of the other fields.
    pub form: Form,
    /// Its name, digits or operator, if it has one.
    pub text: Name,
    /// Its tokens.
    pub span: Span,
    /// The nodes below it.
    pub parts: Vec<Syntax>,
}

/// The forms of [`Syntax`], each with its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// Something that did not parse. It is already reported.
    Error,
    /// A part that may be left out, and is.
    Absent,
    /// A name, which may be `model::name`, `Mode::Far` or `car.x`. One that is being declared has
    /// its type and its first value as parts.
    Name,
    /// A literal.
    Number,
    /// `#name`
    Splice,
    /// A name applied to its arguments.
    Call,
    /// `-a`: the operand.
    Negate,
    /// `a^n`: base and exponent.
    Power,
    /// Operands with an [`Form::Operator`] between each two, from left to right.
    Arithmetic,
    /// The same for comparisons.
    Comparison,
    /// An operator of a chain.
    Operator,
    /// `s ++ t`: the operands.
    Concat,
    /// `t.on(a, b)`: the trace, then the channels.
    Project,
    /// `t[i]`: trace and index.
    Index,
    /// `()` or `(a, b)`: the values, variables or types.
    Tuple,
    /// `val(c).0`: the operand. The text is the position.
    Field,
    /// `!f`: the operand.
    Not,
    /// The conjuncts.
    And,
    /// The disjuncts.
    Or,
    /// Premise and conclusion.
    Implies,
    /// The two sides.
    Iff,
    /// The binder and the body. The text is the sort or type, if one is given.
    Forall,
    /// Like [`Form::Forall`].
    Exists,
    /// Program and postcondition, or program, assumption, commitment and postcondition. The text is
    /// the arrow that follows it without a parenthesis between, if one does.
    Box,
    /// `always f` as the postcondition of a box: the formula.
    Always,
    /// `skip`
    Skip,
    /// Target and term.
    Assign,
    /// The target.
    Havoc,
    /// The condition.
    Test,
    /// The equations, then the domain.
    Ode,
    /// `der(x) = e`: variable and term.
    Equation,
    /// Channel, term, and the recorder if it is named.
    Send,
    /// Channel, target, and the recorder if it is named.
    Receive,
    /// The statements.
    Sequence,
    /// The branches.
    Choice,
    /// The components.
    Parallel,
    /// The body.
    Loop,
    /// Condition, branch, and the other branch if there is one.
    If,
    /// Condition and body.
    While,
    /// `ode { … } for d`: the ODE, and a term or [`Form::Range`]. The text is `(` if it may also
    /// be the use of a process named `for`.
    For,
    /// `lo..=hi`: both bounds, which may be absent.
    Range,
    /// The ODE, which `select` has absent, then the arms.
    Until,
    /// What starts it, its guard and its body. That is a message, [`Form::After`] or
    /// [`Form::Patterns`], and the others may be absent.
    Arm,
    /// `after t`: the time.
    After,
    /// The subject, then the arms.
    Match,
    /// `a | b`: the names.
    Patterns,
    /// `p as name`: the use of a process, and the name.
    As,
    /// The declarations of a process, then its program.
    Entry,
    /// Attributes, then what they stand on.
    Attributed,
    /// An attribute with its arguments.
    Attribute,
    /// The names. The text is the keyword.
    Declaration,
    /// The name, then the variants.
    Enum,
    /// Declarations, then a program or formula.
    Fragment,
    /// The name, the parameters, then the body.
    Let,
    /// Like [`Form::Let`].
    Process,
    /// Like [`Form::Let`], without parameters. The text is its doc comment.
    Theorem,
    /// The segments of the path.
    Use,
    /// The name, then the items.
    Model,
    /// Models.
    File,
}

/// What a stream of tokens is expected to hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Grammar {
    /// `model` items.
    Models,
    /// A program.
    Program,
    /// A formula.
    Formula,
}

/// What the parser found.
pub struct Parsed {
    /// The tree, with [`Form::Error`] wherever `faults` names a place.
    pub syntax: Syntax,
    /// The syntax errors.
    pub faults: Vec<Diagnostic>,
    /// The identifier of each splice.
    pub splices: Vec<Ident>,
    /// What a macro needs of each model and item, beyond the tree.
    pub headers: Vec<Header>,
}

/// The Rust side of a model, definition or `use`.
pub struct Header {
    /// The span of its name, or of its path.
    pub span: Span,
    /// Its name, or the segments of its path.
    pub path: Vec<Ident>,
    /// Its doc comments and Rust attributes.
    pub attributes: TokenStream,
    /// Its `pub`, if any.
    pub visibility: TokenStream,
}

/// Parses tokens, going on after errors.
pub fn parse(source: &Arc<Source>, stream: TokenStream, grammar: Grammar) -> Parsed {
    tokens::parse_with(source, stream, |parser| match grammar {
        Grammar::Models => parser.file(),
        Grammar::Program => parser.fragment(tokens::Parser::program),
        Grammar::Formula => parser.fragment(tokens::Parser::attributed_formula),
    })
}

impl Syntax {
    /// A node without text.
    pub fn new(form: Form, span: Span, parts: Vec<Syntax>) -> Syntax {
        static EMPTY: std::sync::LazyLock<Name> = std::sync::LazyLock::new(|| Name::new(""));
        Syntax {
            form,
            text: *EMPTY,
            span,
            parts,
        }
    }

    /// A node with text.
    pub fn named(form: Form, text: &str, span: Span, parts: Vec<Syntax>) -> Syntax {
        Syntax {
            form,
            text: Name::new(text),
            span,
            parts,
        }
    }

    /// This node and all below it, parents first and from left to right.
    pub fn descendants(&self) -> impl Iterator<Item = &Syntax> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(next.parts.iter().rev());
            Some(next)
        })
    }

    /// This node, unless it is [`Form::Absent`].
    pub(crate) fn present(&self) -> Option<&Syntax> {
        (self.form != Form::Absent).then_some(self)
    }

    /// The names that the declarations in a process introduce.
    pub(crate) fn locals(&self) -> impl Iterator<Item = &Syntax> {
        let declarations = self.descendants().filter(|it| it.form == Form::Declaration);
        declarations.flat_map(|declaration| &declaration.parts)
    }

    /// The parameters of a definition, which stand between its name and its body.
    pub fn parameters(&self) -> &[Syntax] {
        &self.split_last().1[1..]
    }

    /// The operands of a chain.
    pub(crate) fn operands(&self) -> impl Iterator<Item = &Syntax> {
        self.parts.iter().step_by(2)
    }

    /// The operators of a chain.
    pub(crate) fn operators(&self) -> impl Iterator<Item = &Syntax> {
        self.parts.iter().skip(1).step_by(2)
    }

    /// The last part, and those before it.
    pub fn split_last(&self) -> (&Syntax, &[Syntax]) {
        self.parts.split_last().unwrap_or((self, &[]))
    }
}

/// Words that cannot name anything.
pub const RESERVED: [&str; 13] = [
    "now", "history", "empty", "true", "false", "skip", "loop", "ode", "if", "else", "while",
    "forall", "exists",
];

/// The reserved words that stand for a term, and so may be spliced in as names.
pub const BUILT_IN_TERMS: [&str; 3] = ["now", "history", "empty"];

/// The built-in functions.
pub const FUNCTIONS: [&str; 10] = [
    "abs", "min", "max", "val", "time", "chan", "len", "event", "prefix", "old",
];

/// The built-in functions and statements whose names a model may also define.
pub const YIELDING: [&str; 7] = ["prev", "wait", "sqrt", "exp", "ln", "sin", "cos"];
