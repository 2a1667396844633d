//! What a piece of syntax can mean, and how it is taken as the sort that its place asks for.

use super::{Elaborator, Purpose};
use crate::derived::reads;
use crate::limits::deep;
use crate::syntax::{Form, Syntax};
use crate::tree::*;

/// Ends the name of a parameter without its argument. It is invisible, and no name in a model can
/// hold it.
pub(super) const OPEN: char = '\u{200b}';

/// The meaning of a piece of syntax.
#[derive(Clone, Debug)]
pub enum Value {
    /// It has an error, or is a splice that is not known yet.
    Unknown,
    /// A Rust value that stands for nothing, with the reason.
    Invalid(String),
    /// A name of whichever sort is asked for: a parameter without its argument, or a spliced
    /// string.
    Name(Name),
    /// A channel that is an argument, under a quantifier that binds `history`. Its trace is that of
    /// this variable, which stands in for the caller's history.
    Channel(Channel, Var),
    /// A term.
    Term(Term),
    /// A formula.
    Formula(Formula),
    /// A program.
    Program(Program),
}

impl Value {
    pub(super) fn part(&self) -> Option<Part<'_>> {
        match self {
            Value::Term(term) => Some(term.into()),
            Value::Formula(formula) => Some(Part::Formula(formula)),
            Value::Program(program) => Some(Part::Program(program)),
            Value::Unknown | Value::Invalid(_) | Value::Name(_) | Value::Channel(..) => None,
        }
    }

    /// The value in a place where a channel stands for its trace.
    pub(super) fn traced(self) -> Value {
        match self {
            Value::Term(term) => Value::Term(as_trace(&term).map_or(term, Term::Trace)),
            Value::Channel(channel, history) => {
                Value::Term(TraceTerm::var(history).on([channel]).into())
            }
            other => other,
        }
    }

    /// The value in a place where a channel stands for itself.
    pub(super) fn untraced(self) -> Value {
        match self {
            Value::Channel(channel, _) => Value::Term(ChanTerm::Name(channel).into()),
            other => other,
        }
    }

    pub(super) fn rewritten(&self, with: &mut impl Rewrite) -> Rewritten<Value> {
        Ok(match self {
            Value::Term(term) => Value::Term(with.term(term)?),
            Value::Formula(formula) => Value::Formula(with.formula(formula)?),
            Value::Program(program) => Value::Program(with.program(program)?),
            other => other.clone(),
        })
    }

    pub(super) fn describe(&self) -> String {
        match self {
            Value::Term(Term::Real(term)) => term.ty().describe(),
            Value::Term(Term::Chan(ChanTerm::Name(channel))) if channel.ty() != Type::Real => {
                format!("a channel of type `{}`", channel.ty())
            }
            Value::Term(term) => term.describe().into(),
            Value::Channel(..) => "a channel".into(),
            Value::Formula(_) => "a formula".into(),
            Value::Program(_) => "a program".into(),
            Value::Unknown | Value::Invalid(_) | Value::Name(_) => "a name".into(),
        }
    }
}

/// The integer term that is written like this real one, if it has only whole literals.
pub(super) fn literal_as_int(term: &RealTerm) -> Option<IntTerm> {
    let whole = |term: &RealTerm| {
        term.as_number()
            .filter(|value| value.is_integer() && term.ty() == Type::Real)
            .map(Rational::to_integer)
    };
    deep(|| match term.kind() {
        RealKind::Number(_) => whole(term).map(IntTerm::number),
        RealKind::Binary(Operator::Add, a, b) => Some(literal_as_int(a)? + literal_as_int(b)?),
        RealKind::Binary(Operator::Sub, a, b) => Some(literal_as_int(a)? - literal_as_int(b)?),
        RealKind::Binary(Operator::Mul, a, b) => match whole(a) {
            Some(factor) => Some(literal_as_int(b)?.scale(factor)),
            None => Some(literal_as_int(a)?.scale(whole(b)?)),
        },
        RealKind::Neg(a) => Some(literal_as_int(a)?.scale((-1).into())),
        _ => None,
    })
}

/// A term as an integer, if it is or can be one.
pub(super) fn as_int(term: &Term) -> Option<IntTerm> {
    match term {
        Term::Int(term) => Some(term.clone()),
        Term::Real(term) => literal_as_int(term),
        _ => None,
    }
}

/// A term as a trace. A channel name stands for the history on that channel.
pub(super) fn as_trace(term: &Term) -> Option<TraceTerm> {
    match term {
        Term::Trace(term) => Some(term.clone()),
        Term::Chan(ChanTerm::Name(channel)) => Some(TraceTerm::of(*channel)),
        _ => None,
    }
}

/// A Rust value as a term that can stand for `var`.
pub fn term_for(var: Var, value: Value) -> Option<Term> {
    if value.part().is_some_and(reads::is_unsettled) {
        return None;
    }
    match (value, var.sort()) {
        (Value::Name(name), sort) => {
            Some(Var::new(name.with(var.ty(), Provenance::Plain), sort).into())
        }
        (Value::Term(term), Sort::Nat) => as_int(&term).map(Term::Int),
        (Value::Term(term), Sort::Trace) => as_trace(&term).map(Term::Trace),
        (Value::Term(Term::Real(term)), Sort::Real) if term.ty() != var.ty() => None,
        (Value::Term(term), Sort::Real) => Some(term),
        _ => None,
    }
}

/// What a [`Value::Name`] is taken for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum NameAs {
    Var(Sort),
    Channel,
}

/// What a place asks for.
pub(super) struct Wanted {
    /// As a message calls it.
    description: &'static str,
    name_as: NameAs,
}

impl Wanted {
    pub fn sort(description: &'static str, sort: Sort) -> Wanted {
        Wanted {
            description,
            name_as: NameAs::Var(sort),
        }
    }

    fn channel(description: &'static str) -> Wanted {
        Wanted {
            description,
            name_as: NameAs::Channel,
        }
    }
}

impl Elaborator<'_> {
    pub(crate) fn mismatch<T>(
        &mut self,
        syntax: &Syntax,
        found: &Value,
        wanted: &str,
    ) -> Option<T> {
        if matches!(found, Value::Unknown | Value::Name(_)) {
            return self.unknown();
        }
        let subject = if syntax.form == Form::Name {
            format!("`{}`", syntax.text)
        } else {
            "this".into()
        };
        let fault = self.fault(
            syntax.span,
            format!("expected {wanted}, but {subject} is {}", found.describe()),
        );
        self.report(match (wanted, found) {
            ("a real", Value::Term(Term::Chan(_) | Term::Trace(_))) => {
                fault.help("its last value is `val(…)`")
            }
            ("a real", Value::Term(Term::Int(_))) | ("an integer", Value::Term(Term::Real(_))) => {
                fault.help("integers and reals do not mix")
            }
            ("a real", Value::Formula(_)) => fault
                .help("only a `bool` holds a formula, as with `var on: bool;` or `chan c: bool;`"),
            ("a program", Value::Term(Term::Real(term))) if term.ty() == Type::Bool => {
                fault.help("a test is written `?on`, and an assigned disjunction `on := (f || g)`")
            }
            ("a channel", Value::Term(_)) => fault.help("channels are declared with `chan`"),
            ("a formula", Value::Term(_)) => fault.help("compare it with something, as in `x > 0`"),
            ("a formula", Value::Program(_)) => {
                fault.help("a claim about a program is written `[p] f`")
            }
            ("a program", Value::Formula(_)) => fault.help("a test is written `?f`"),
            _ => fault,
        })
    }

    /// A name as a variable or channel.
    pub(super) fn take_for(&mut self, name: Name, name_as: NameAs) -> Term {
        let term: Term = match name_as {
            NameAs::Var(sort) => Var::new(name, sort).into(),
            NameAs::Channel => ChanTerm::Name(name.into()).into(),
        };
        if name_as != NameAs::Var(Sort::Real) {
            self.asked.entry(name).or_insert_with(|| term.clone());
        }
        term
    }

    /// `value`, which `syntax` means, as a term of one sort.
    pub(super) fn coerce<T>(
        &mut self,
        syntax: &Syntax,
        value: Value,
        wanted: Wanted,
        convert: impl Fn(&Term) -> Option<T>,
    ) -> Option<T> {
        let value = value.untraced();
        let converted = match &value {
            Value::Term(term) => convert(term),
            Value::Name(name) => convert(&self.take_for(*name, wanted.name_as)),
            _ => None,
        };
        converted.or_else(|| self.mismatch(syntax, &value, wanted.description))
    }

    pub(super) fn real_of(&mut self, syntax: &Syntax, value: Value) -> Option<RealTerm> {
        let convert = |term: &Term| {
            if let Term::Real(term) = term
                && term.ty() == Type::Real
            {
                Some(term.clone())
            } else {
                None
            }
        };
        self.coerce(syntax, value, Wanted::sort("a real", Sort::Real), convert)
    }

    pub(super) fn real(&mut self, syntax: &Syntax) -> Option<RealTerm> {
        let value = self.value(syntax);
        self.real_of(syntax, value)
    }

    pub(super) fn int(&mut self, syntax: &Syntax) -> Option<IntTerm> {
        let value = self.value(syntax);
        self.int_of(syntax, value)
    }

    pub(super) fn int_of(&mut self, syntax: &Syntax, value: Value) -> Option<IntTerm> {
        // A term such as `i + 1` looks real for as long as the parameter `i` has no argument.
        if self.awaits_argument(&value) {
            return self.unknown();
        }
        self.coerce(syntax, value, Wanted::sort("an integer", Sort::Nat), as_int)
    }

    /// Whether this is a real term only because a parameter without an argument was taken for a
    /// real.
    pub(super) fn awaits_argument(&self, value: &Value) -> bool {
        let open = |var: Var| var.name().as_str().ends_with(OPEN);
        let Value::Term(Term::Real(term)) = value else {
            return false;
        };
        self.purpose == Purpose::Trial && Part::Real(term).variables().any(open)
    }

    pub(super) fn trace(&mut self, syntax: &Syntax) -> Option<TraceTerm> {
        let value = self.value(syntax).traced();
        self.coerce(
            syntax,
            value,
            Wanted::channel("a trace or channel"),
            as_trace,
        )
    }

    pub(super) fn channel(&mut self, syntax: &Syntax) -> Option<Channel> {
        let value = self.value(syntax);
        let convert = |term: &Term| {
            if let Term::Chan(ChanTerm::Name(channel)) = term {
                Some(*channel)
            } else {
                None
            }
        };
        self.coerce(syntax, value, Wanted::channel("a channel"), convert)
    }

    pub(super) fn recorder(&mut self, syntax: &Syntax) -> Option<Var> {
        let value = self.value(syntax);
        let convert = |term: &Term| term.as_var().filter(|var| var.sort() == Sort::Trace);
        self.coerce(
            syntax,
            value,
            Wanted::sort("a trace variable", Sort::Trace),
            convert,
        )
    }

    /// The formula that `syntax` means.
    pub fn formula(&mut self, syntax: &Syntax) -> Option<Formula> {
        let value = self.value(syntax);
        self.formula_of(syntax, value)
    }

    pub(super) fn formula_of(&mut self, syntax: &Syntax, value: Value) -> Option<Formula> {
        match value {
            Value::Formula(formula) => Some(formula),
            Value::Term(Term::Real(term)) if term.ty() == Type::Bool => {
                let holds = match term.as_number().and_then(|it| Type::Bool.variant_of(it)) {
                    Some(variant) => Formula::bool(variant != 0),
                    None => self.built(syntax.span, reads::settled(&term.holds(), self.naming))?,
                };
                Some(holds.located(Some(&self.place(syntax.span))))
            }
            _ if self.has_open_type(&value) => self.unknown(),
            other => self.mismatch(syntax, &other, "a formula"),
        }
    }

    /// The program that `syntax` means.
    pub fn program(&mut self, syntax: &Syntax) -> Option<Program> {
        match self.value(syntax) {
            Value::Program(program) => Some(program),
            other => self.mismatch(syntax, &other, "a program"),
        }
    }

    /// Each part by `rule`. All are looked at, even after an error.
    pub(super) fn each<T>(
        &mut self,
        parts: &[Syntax],
        mut rule: impl FnMut(&mut Self, &Syntax) -> Option<T>,
    ) -> Option<Vec<T>> {
        let results: Vec<Option<T>> = parts.iter().map(|part| rule(self, part)).collect();
        results.into_iter().collect()
    }
}
