//! What a real variable or the messages of a channel stand for. The logic knows only reals.

use super::Name;
use std::collections::HashSet;
use std::fmt;
use std::hash::Hash;
use std::sync::{LazyLock, Mutex, PoisonError};

/// The type of a variable or channel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Type {
    /// `real`
    #[default]
    Real,
    /// `bool`, whose variants are `false` and `true`.
    Bool,
    /// One that an `enum` declares.
    Enum(&'static Enumeration),
    /// The values of one message, none of them a tuple. A signal has none.
    Tuple(&'static [Type]),
}

/// An `enum`. Two that are spelt alike are the same.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Enumeration {
    /// Its name.
    pub name: Name,
    /// At least one.
    pub variants: Vec<Name>,
}

type Pool<T> = LazyLock<Mutex<HashSet<&'static T>>>;

/// The one lasting copy of a value.
fn interned<T: Eq + Hash>(pool: &Pool<T>, value: T) -> &'static T {
    let mut known = pool.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(copy) = known.get(&value) {
        return copy;
    }
    let copy = Box::leak(Box::new(value));
    known.insert(copy);
    copy
}

impl Type {
    /// The type of `enum name { variants }`.
    pub fn enumeration(name: Name, variants: Vec<Name>) -> Type {
        static ENUMS: Pool<Enumeration> = LazyLock::new(Mutex::default);
        Type::Enum(interned(&ENUMS, Enumeration { name, variants }))
    }

    /// The type of a message with these values.
    pub fn tuple(parts: Vec<Type>) -> Type {
        static TUPLES: Pool<Vec<Type>> = LazyLock::new(Mutex::default);
        Type::Tuple(interned(&TUPLES, parts).as_slice())
    }

    /// The types of the values in a message of this type.
    pub fn parts(self) -> Vec<Type> {
        match self {
            Type::Tuple(parts) => parts.to_vec(),
            single => vec![single],
        }
    }

    /// Its declaration, if it is an enum.
    pub fn as_enum(self) -> Option<&'static Enumeration> {
        match self {
            Type::Enum(enumeration) => Some(enumeration),
            _ => None,
        }
    }

    /// How many variants it has, if it is `bool` or an enum.
    pub fn variants(self) -> Option<usize> {
        match self {
            Type::Bool => Some([false, true].len()),
            Type::Enum(enumeration) => Some(enumeration.variants.len()),
            Type::Real | Type::Tuple(_) => None,
        }
    }

    /// A variant as a model writes it, such as `Mode::Far`.
    pub fn variant_path(self, variant: usize) -> String {
        match self {
            Type::Enum(enumeration) => format!("{self}::{}", enumeration.variants[variant]),
            _ => self.variant_name(variant),
        }
    }

    /// A variant as a report shows it, such as `Far`.
    pub fn variant_name(self, variant: usize) -> String {
        match self {
            Type::Enum(enumeration) => enumeration.variants[variant].to_string(),
            _ => (variant != 0).to_string(),
        }
    }

    /// A value of this type, for a message.
    pub fn describe(self) -> String {
        match self {
            Type::Real => "a real".into(),
            Type::Tuple([]) => "a signal".into(),
            _ => format!("of type `{self}`"),
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Type::Real => f.write_str("real"),
            Type::Bool => f.write_str("bool"),
            Type::Enum(enumeration) => enumeration.name.fmt(f),
            Type::Tuple(parts) => {
                let parts: Vec<String> = parts.iter().map(Type::to_string).collect();
                write!(f, "({})", parts.join(", "))
            }
        }
    }
}
