//! What the macros expand to: the checked surface tree as a table, and the calls that build typed
//! trees from it.
//!
//! A table costs rustc far less than one constructor call a node, and it holds each definition only
//! once.

use crate::claim::Claim;
use crate::diagnostic::{Diagnostic, Error};
use crate::elaborate::{self, Elaborator, Library, Splices, Value};
use crate::location::{Point, Source, Span};
use crate::syntax::{BUILT_IN_TERMS, Form, RESERVED, Syntax};
use crate::tree::{Formula, Name, Program, Term};
use std::sync::{Arc, OnceLock};

/// A node after its parts: its form, its text, and its number of parts with its span, packed by
/// [`rows`].
pub struct Row(pub Form, pub &'static str, pub u128);

/// The numbers that a row packs into one.
const FIELDS: usize = 5;
const FIELD_BITS: usize = u128::BITS as usize / FIELDS;
const FIELD_MAX: u32 = (1 << FIELD_BITS) - 1;

fn pack(fields: [u32; FIELDS]) -> u128 {
    let append = |packed, field: u32| packed << FIELD_BITS | u128::from(field.min(FIELD_MAX));
    fields.into_iter().rev().fold(0, append)
}

fn unpack(packed: u128) -> [u32; FIELDS] {
    std::array::from_fn(|field| (packed >> (field * FIELD_BITS)) as u32 & FIELD_MAX)
}

/// The rows of a tree, each node after its parts.
pub fn rows(syntax: &Syntax) -> Vec<Row> {
    let mut pending = vec![syntax];
    let mut rows = Vec::new();
    while let Some(node) = pending.pop() {
        let Span { start, end } = node.span;
        let count = node.parts.len() as u32;
        let packed = pack([count, start.line, start.column, end.line, end.column]);
        rows.push(Row(node.form, node.text.as_str(), packed));
        pending.extend(&node.parts);
    }
    rows.reverse();
    rows
}

/// A tree that a macro has checked.
pub struct Table {
    /// The Rust file that it was written in.
    pub file: &'static str,
    /// The folder of that file's package.
    pub package: &'static str,
    /// Its nodes.
    pub rows: &'static [Row],
}

impl Table {
    fn tree(&self) -> (Arc<Source>, Syntax) {
        let mut stack: Vec<Syntax> = Vec::new();
        for Row(form, text, packed) in self.rows {
            let [count, line, column, end_line, end_column] = unpack(*packed);
            let parts = stack.split_off(stack.len() - count as usize);
            let span = Span {
                start: Point { line, column },
                end: Point {
                    line: end_line,
                    column: end_column,
                },
            };
            stack.push(Syntax::named(*form, text, span, parts));
        }
        (
            Source::rust_file(self.file, self.package),
            stack.swap_remove(0),
        )
    }

    /// The program of `chp!`.
    #[track_caller]
    pub fn program(&self, splices: &[Value]) -> Program {
        self.fragment(splices, |elaborator, syntax| elaborator.program(syntax))
    }

    /// The formula of `formula!`.
    #[track_caller]
    pub fn formula(&self, splices: &[Value]) -> Formula {
        self.fragment(splices, |elaborator, syntax| elaborator.formula(syntax))
    }

    #[track_caller]
    fn fragment<T>(
        &self,
        splices: &[Value],
        expect: fn(&mut Elaborator, &Syntax) -> Option<T>,
    ) -> T {
        let (source, syntax) = self.tree();
        let faults = splices.iter().filter_map(bad_name).collect();
        let splices: Splices = splices
            .iter()
            .enumerate()
            .map(|(number, value)| (Name::new(&number.to_string()), value.clone()))
            .collect();
        or_panic(elaborate::fragment(
            &source,
            syntax,
            faults,
            Some(&splices),
            expect,
        ))
    }
}

/// The fault of a string that no source text could hold as a name. It would not print back as one.
fn bad_name(value: &Value) -> Option<Diagnostic> {
    let Value::Name(name) = value else {
        return None;
    };
    let text = name.as_str();
    let is_word = text.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && text
            .chars()
            .all(|c| c.is_alphanumeric() || unicode_ident::is_xid_continue(c));
    let allowed = is_word && (BUILT_IN_TERMS.contains(&text) || !RESERVED.contains(&text));
    (!allowed).then(|| {
        Diagnostic::new(format!("{text:?} is not a name"))
            .help("a spliced string is one identifier, and is never parsed")
    })
}

/// The result of a splice or argument, or a panic with the message that the compiler would have
/// given.
#[track_caller]
fn or_panic<T>(result: Result<Option<T>, Error>) -> T {
    match result {
        Ok(Some(built)) => built,
        Ok(None) => panic!("an argument is not of the kind that this definition returns"),
        Err(error) => panic!("\n{error}\n"),
    }
}

/// A model, after those that it uses.
pub struct Models {
    /// Each with, for each of its `use` items in order, the position of the model that it names.
    tables: &'static [(Table, &'static [usize])],
    library: OnceLock<Library>,
}

impl Models {
    /// The last of these models.
    pub const fn new(tables: &'static [(Table, &'static [usize])]) -> Models {
        Models {
            tables,
            library: OnceLock::new(),
        }
    }

    fn library(&self) -> &Library {
        self.library.get_or_init(|| {
            let mut library = Library::default();
            for (table, imports) in self.tables {
                let (source, model) = table.tree();
                let mut imports = imports.iter();
                library.add(&source, model, |_| imports.next().copied(), &mut Vec::new());
            }
            library
        })
    }

    #[track_caller]
    fn item<T>(
        &self,
        item: usize,
        arguments: Vec<Value>,
        expect: impl FnOnce(Value) -> Option<T>,
    ) -> T {
        let faults: Vec<Diagnostic> = arguments.iter().filter_map(bad_name).collect();
        let mut elaborator = Elaborator::new(self.library(), None);
        let value = elaborator.instance(self.tables.len() - 1, item, arguments);
        or_panic(elaborator.finish(faults).map(|()| expect(value)))
    }

    /// A `process`.
    #[track_caller]
    pub fn program(&self, item: usize, arguments: Vec<Value>) -> Program {
        self.item(item, arguments, |value| {
            if let Value::Program(program) = value {
                Some(program)
            } else {
                None
            }
        })
    }

    /// A `let` that is a formula.
    #[track_caller]
    pub fn formula(&self, item: usize, arguments: Vec<Value>) -> Formula {
        self.item(item, arguments, |value| {
            if let Value::Formula(formula) = value {
                Some(formula)
            } else {
                None
            }
        })
    }

    /// A `let` that is a term.
    #[track_caller]
    pub fn term(&self, item: usize, arguments: Vec<Value>) -> Term {
        self.item(item, arguments, |value| {
            if let Value::Term(term) = value {
                Some(term)
            } else {
                None
            }
        })
    }

    /// A `theorem`.
    #[track_caller]
    pub fn claim(&self, item: usize, arguments: Vec<Value>) -> Claim {
        let library = self.library();
        let model = self.tables.len() - 1;
        library.claim(
            model,
            &library.items(model)[item],
            self.formula(item, arguments),
        )
    }
}
