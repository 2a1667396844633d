//! Names, variables and channels.

use super::Type;
use rustc_hash::FxBuildHasher;
use std::cmp::Ordering;
use std::collections::HashMap;
use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::{LazyLock, Mutex, PoisonError};
use unicode_normalization::UnicodeNormalization;

/// An interned identifier. Names sort alphabetically, so nothing depends on the order in which they
/// were made.
///
/// A name also carries its type and provenance, which say how to show it. Equality ignores them.
#[derive(Clone, Copy)]
pub struct Name(&'static Interned);

struct Interned {
    text: &'static str,
    /// The first eight bytes, which settle most comparisons.
    head: u64,
    hash: u64,
    ty: Type,
    provenance: Provenance,
}

/// Where a name comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Provenance {
    /// The user has chosen it.
    #[default]
    Plain,
    /// A variable of one use of a process, such as `car.x`.
    Local,
    /// A clock or the like, which a derived form needs and nobody has written.
    Hidden,
    /// The channel of one further value of the messages on another.
    Part {
        /// The channel of the whole message.
        whole: Channel,
        /// The position of the value, from 1.
        position: usize,
    },
}

impl Name {
    /// The name spelt `text`. As in Rust, `é` is the same letter whether it is one character or `e`
    /// with an accent.
    pub fn new(text: &str) -> Name {
        if text.is_ascii() {
            Name::intern(text)
        } else {
            Name::intern(&text.nfc().collect::<String>())
        }
    }

    fn intern(text: &str) -> Name {
        static NAMES: LazyLock<Mutex<HashMap<&'static str, Name>>> = LazyLock::new(Mutex::default);
        let mut names = NAMES.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&name) = names.get(text) {
            return name;
        }
        let text: &'static str = String::from(text).leak();
        let head = u64::from_be_bytes(std::array::from_fn(|i| {
            text.as_bytes().get(i).copied().unwrap_or(0)
        }));
        let name = Name(Box::leak(Box::new(Interned {
            text,
            head,
            hash: FxBuildHasher.hash_one(text),
            ty: Type::Real,
            provenance: Provenance::Plain,
        })));
        names.insert(text, name);
        name
    }

    /// The same name with this type and provenance.
    pub fn with(self, ty: Type, provenance: Provenance) -> Name {
        // A provenance compares names by their spelling, so the type of a whole message is a key of its own.
        type Key = (Name, Type, Provenance, Option<Type>);
        static MARKED: LazyLock<Mutex<HashMap<Key, Name>>> = LazyLock::new(Mutex::default);
        if ty == Type::Real && provenance == Provenance::Plain && self.is_plain() {
            return self;
        }
        let whole = match provenance {
            Provenance::Part { whole, .. } => Some(whole.ty()),
            _ => None,
        };
        let marked = || {
            Name(Box::leak(Box::new(Interned {
                ty,
                provenance,
                ..*self.0
            })))
        };
        let mut names = MARKED.lock().unwrap_or_else(PoisonError::into_inner);
        *names
            .entry((self, ty, provenance, whole))
            .or_insert_with(marked)
    }

    /// A name with the type and provenance of this one, and another spelling.
    pub fn respelt(self, text: &str) -> Name {
        Name::new(text).with(self.ty(), self.provenance())
    }

    /// The type of its values or messages.
    pub fn ty(self) -> Type {
        self.0.ty
    }

    /// Where it comes from.
    pub fn provenance(self) -> Provenance {
        self.0.provenance
    }

    fn is_plain(self) -> bool {
        self.ty() == Type::Real && self.provenance() == Provenance::Plain
    }

    /// Whether no model can write it, so that no report should show it.
    pub fn is_hidden(self) -> bool {
        matches!(
            self.provenance(),
            Provenance::Hidden | Provenance::Part { .. }
        )
    }

    /// How it is spelt.
    pub fn as_str(self) -> &'static str {
        self.0.text
    }
}

impl PartialEq for Name {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0.text, other.0.text)
    }
}

impl Eq for Name {}

impl Ord for Name {
    fn cmp(&self, other: &Self) -> Ordering {
        if self == other {
            return Ordering::Equal;
        }
        self.0
            .head
            .cmp(&other.0.head)
            .then_with(|| self.0.text.cmp(other.0.text))
    }
}

impl PartialOrd for Name {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Name {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

/// What a variable ranges over.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Sort {
    /// The real numbers.
    Real,
    /// The natural numbers.
    Nat,
    /// Finite sequences of events.
    Trace,
}

/// A real, natural or trace variable.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var {
    name: Name,
    sort: Sort,
    version: Version,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Version {
    Written,
    /// `old(x)` in a hint. To the logic it is just another variable.
    Old,
    /// Stands in for something else while the prover builds a formula. No source text can name it.
    Placeholder,
    /// Made up by the prover. No source text can name it.
    Fresh(u32),
}

impl Var {
    /// The real variable of this name.
    pub fn real(name: &str) -> Var {
        Var::new(Name::new(name), Sort::Real)
    }

    /// The natural variable of this name.
    pub fn nat(name: &str) -> Var {
        Var::new(Name::new(name), Sort::Nat)
    }

    /// The trace variable of this name.
    pub fn trace(name: &str) -> Var {
        Var::new(Name::new(name), Sort::Trace)
    }

    /// The global time.
    pub fn now() -> Var {
        static NOW: LazyLock<Var> = LazyLock::new(|| Var::real("now"));
        *NOW
    }

    /// The default recorder.
    pub fn history() -> Var {
        static HISTORY: LazyLock<Var> = LazyLock::new(|| Var::trace("history"));
        *HISTORY
    }
}

#[doc(hidden)]
impl Var {
    pub fn new(name: Name, sort: Sort) -> Var {
        Var {
            name,
            sort,
            version: Version::Written,
        }
    }

    pub fn name(self) -> Name {
        self.name
    }

    pub fn sort(self) -> Sort {
        self.sort
    }

    pub fn ty(self) -> Type {
        self.name.ty()
    }

    pub fn is_hidden(self) -> bool {
        self.name.is_hidden()
    }

    pub fn is_now(self) -> bool {
        self == Var::now()
    }

    /// The variable that a hint writes as `old(self)`.
    pub fn old(self) -> Var {
        Var {
            version: Version::Old,
            ..self
        }
    }

    pub fn is_old(self) -> bool {
        self.version == Version::Old
    }

    /// A variable of the same name and sort that no source text can mention.
    pub fn fresh(self, number: u32) -> Var {
        Var {
            version: Version::Fresh(number),
            ..self
        }
    }

    /// A variable of the same name and sort that is neither written nor numbered as fresh.
    pub fn placeholder(self) -> Var {
        Var {
            version: Version::Placeholder,
            ..self
        }
    }

    pub fn is_placeholder(self) -> bool {
        self.version == Version::Placeholder
    }

    /// Whether it is fresh or a placeholder, so that no source text can mention it.
    pub fn is_made_up(self) -> bool {
        matches!(self.version, Version::Placeholder | Version::Fresh(_))
    }

    /// The number given to [`Var::fresh`].
    pub fn fresh_number(self) -> Option<u32> {
        if let Version::Fresh(number) = self.version {
            Some(number)
        } else {
            None
        }
    }

    /// The variable that this one is an old or fresh version of.
    pub fn written(self) -> Var {
        Var::new(self.name, self.sort)
    }

    /// The first of `x_1`, `x_2`, … that is not `taken`.
    pub fn variant(self, taken: impl Fn(Var) -> bool) -> Var {
        let mut number = 1u64;
        loop {
            let candidate = Var::new(
                self.name.respelt(&format!("{}_{number}", self.name)),
                self.sort,
            );
            if !taken(candidate) {
                return candidate;
            }
            number += 1;
        }
    }

    /// This variable's bit in [`Shape::mask`](super::Shape::mask).
    pub fn bit(self) -> u64 {
        let number = self.fresh_number().unwrap_or(0);
        let hash = self.name.0.hash.wrapping_add(number.into());
        1 << (hash % u64::from(u64::BITS))
    }
}

/// A channel name.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Channel(Name);

impl Channel {
    /// The channel of this name.
    pub fn new(name: &str) -> Channel {
        Channel(Name::new(name))
    }

    #[doc(hidden)]
    pub fn name(self) -> Name {
        self.0
    }

    #[doc(hidden)]
    pub fn ty(self) -> Type {
        self.0.ty()
    }
}

impl From<Name> for Channel {
    fn from(name: Name) -> Self {
        Channel(name)
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl fmt::Display for Channel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Display for Var {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.version {
            Version::Written => self.name.fmt(f),
            Version::Old => write!(f, "old({})", self.name),
            Version::Placeholder => write!(f, "{}#", self.name),
            Version::Fresh(number) => write!(f, "{}#{number}", self.name),
        }
    }
}
