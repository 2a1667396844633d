//! From the surface tree to the typed tree: names, sorts, definitions and well-formedness.
//!
//! A part that has an error becomes [`Value::Unknown`], which fits everywhere, so that no error
//! follows from another.

mod attributes;
mod blame;
mod coherence;
mod declared;
mod definitions;
mod formulas;
mod functions;
mod locals;
mod messages;
mod names;
mod parallel;
mod programs;
mod quantifiers;
mod scope;
mod shown_types;
mod sorts;
mod terms;
mod timed;
mod types;
mod uses;
mod value;

pub use scope::{Library, ModelId};
pub use value::{Value, term_for};

use crate::diagnostic::{Diagnostic, Error};
use crate::limits;
use crate::location::{Location, Source, Span};
use crate::statics::IllFormed;
use crate::syntax::{Form, Syntax, settle_words};
use crate::tree::*;
use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

/// A Rust value for each `#name`, by the number that is its text.
pub type Splices = BTreeMap<Name, Value>;

/// With this many faults, costly searches for more of them or for their causes stop.
const MANY_FAULTS: usize = 100;
/// How many of the last faults a new one is compared with. All of them would take quadratic time.
const RECENT_FAULTS: usize = 20;

/// Why a definition is being elaborated.
#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    /// For its value.
    Result,
    /// For its errors only, since it lacks its arguments.
    Trial,
}

/// Elaborates the definitions of a [`Library`].
pub struct Elaborator<'a> {
    library: &'a Library,
    /// None while compiling, when every splice is unknown.
    splices: Option<&'a Splices>,
    frame: Frame,
    /// The definitions being expanded, from the outermost.
    active: Vec<scope::DefinitionId>,
    /// Each definition on its own, with [`Value::Name`] for its parameters.
    checked: HashMap<scope::DefinitionId, Value>,
    survey: uses::Survey<'a>,
    /// Those of the theorem, or other definition, that is being expanded for its own sake.
    uses: uses::Uses,
    faults: Vec<Diagnostic>,
    /// Counts the parts that became unknown, whether or not with a fault of their own.
    unknowns: usize,
    purpose: Purpose,
    /// The quantifier by which a proof would best have the trace of a `prev` named here.
    naming: Quantifier,
    /// Where a part first became unknown outside a trial.
    gap: Option<Diagnostic>,
    /// What a [`Value::Name`] was taken for, if not for a real.
    asked: BTreeMap<Name, Term>,
    steps: usize,
    depth: u32,
}

/// What names mean in the body being elaborated.
#[derive(Clone, Default)]
struct Frame {
    model: ModelId,
    /// The use that this is the body of, if its value depends on that.
    within: Option<uses::UseId>,
    /// The parameters, and then the variables of a process.
    parameters: Vec<(Name, Value)>,
    bound: Vec<(Name, Var)>,
    /// The outermost call whose arguments are being put in. Errors in the body are its fault.
    call: Option<(Location, Name)>,
    /// Inside a hint: how many of `bound` are bound outside it.
    hint: Option<usize>,
}

impl<'a> Elaborator<'a> {
    /// An elaborator that has not yet looked at anything.
    pub fn new(library: &'a Library, splices: Option<&'a Splices>) -> Self {
        Elaborator {
            library,
            splices,
            frame: Frame::default(),
            active: Vec::new(),
            checked: HashMap::new(),
            survey: uses::Survey {
                library,
                varying: HashMap::new(),
            },
            uses: uses::Uses::default(),
            faults: Vec::new(),
            unknowns: 0,
            purpose: Purpose::Result,
            naming: Quantifier::Forall,
            gap: None,
            asked: BTreeMap::new(),
            steps: 0,
            depth: 0,
        }
    }

    /// The errors found.
    pub fn into_faults(self) -> Vec<Diagnostic> {
        self.faults
    }

    /// Fails unless the results may be used. After an unknown part they hold stand-ins such as
    /// `skip`, so that is an error even if no fault explains it.
    pub fn finish(self, mut faults: Vec<Diagnostic>) -> Result<(), Error> {
        faults.extend(self.faults);
        if faults.is_empty() {
            faults.extend(self.gap);
        }
        Error::check(faults)
    }

    fn place(&self, span: Span) -> Location {
        Location::new(self.library.source(self.frame.model), span)
    }

    fn fault(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(message).at(self.place(span))
    }

    /// Notes an error, and returns the absence of a result.
    fn report<T>(&mut self, mut fault: Diagnostic) -> Option<T> {
        if let Some((call, name)) = &self.frame.call {
            if let Some((_, remark)) = fault.labels.first_mut()
                && remark.is_empty()
            {
                *remark = "the argument is used here".into();
            }
            fault
                .labels
                .insert(0, (call.clone(), format!("in this use of `{name}`")));
        }
        // One wrong argument may be used many times.
        let repeats = |earlier: &Diagnostic| {
            earlier.message == fault.message && earlier.labels.first() == fault.labels.first()
        };
        if !self.faults.iter().rev().take(RECENT_FAULTS).any(repeats) {
            self.faults.push(fault);
        }
        self.unknown()
    }

    fn unknown<T>(&mut self) -> Option<T> {
        self.unknowns += 1;
        if self.purpose == Purpose::Result && self.gap.is_none() {
            let mut gap = Diagnostic::new("a part of this has no meaning");
            if let Some(&(model, item)) = self.active.last() {
                gap = gap.at(self.library.place(model, &self.library.items(model)[item]));
            }
            self.gap = Some(gap);
        }
        None
    }

    /// A node from a constructor, or its refusal as an error at `span`.
    fn built<T>(&mut self, span: Span, result: Result<T, IllFormed>) -> Option<T> {
        match result {
            Ok(node) => Some(node),
            Err(why) => self.report(self.explained(span, &why)),
        }
    }

    fn explained(&self, span: Span, why: &IllFormed) -> Diagnostic {
        let fault = self.fault(span, why.to_string());
        match remedy(why) {
            Some(help) => fault.help(help),
            None => fault,
        }
    }

    /// The meaning of any node.
    pub fn value(&mut self, syntax: &Syntax) -> Value {
        self.steps += 1;
        self.depth += 1;
        let value = self.checked_value(syntax);
        self.depth -= 1;
        value.or_else(|| self.unknown()).unwrap_or(Value::Unknown)
    }

    fn checked_value(&mut self, syntax: &Syntax) -> Option<Value> {
        if self.steps > limits::EXPANSION {
            let message = format!(
                "expanding the definitions takes more than {} steps",
                limits::EXPANSION
            );
            return self.too_large(syntax.span, message);
        }
        if self.depth > limits::DEPTH {
            let message = format!(
                "the definitions are more than {} levels deep",
                limits::DEPTH
            );
            return self.too_large(syntax.span, message);
        }
        let value = limits::deep(|| self.dispatch(syntax))?;
        let value = self.within_limits(syntax.span, value)?;
        let is_outermost = self.depth == 1;
        if is_outermost && self.splices.is_some_and(|splices| !splices.is_empty()) {
            self.one_sort_each(syntax.span, &value)?;
            self.locals_of_splices(syntax, &value)?;
        }
        if is_outermost
            && self.active.is_empty()
            && let Some(part) = value.part()
        {
            self.no_typed_traces(syntax.span, part)?;
        }
        Some(value)
    }

    fn within_limits(&mut self, span: Span, value: Value) -> Option<Value> {
        let shape = value.part().map(Part::shape).unwrap_or_default();
        if shape.size > limits::SIZE {
            self.too_large(
                span,
                format!("this has more than {} nodes once expanded", limits::SIZE),
            )
        } else if shape.depth > limits::DEPTH {
            self.too_large(
                span,
                format!(
                    "this is more than {} levels deep once expanded",
                    limits::DEPTH
                ),
            )
        } else {
            Some(value)
        }
    }

    /// Reports the first limit that is passed, and makes all further work on this model end at
    /// once.
    fn too_large(&mut self, span: Span, message: String) -> Option<Value> {
        /// A count of steps that no work reaches without being stopped first.
        const STOPPED: usize = 2 * limits::EXPANSION;
        if std::mem::replace(&mut self.steps, STOPPED) >= STOPPED {
            return None;
        }
        self.report(
            self.fault(span, message)
                .help("split the model into smaller ones"),
        )
    }

    fn dispatch(&mut self, syntax: &Syntax) -> Option<Value> {
        use Form::*;
        let here = self.place(syntax.span);
        match syntax.form {
            Name | Call => self.reference(syntax),
            Splice => self.splice(syntax),
            Number | Negate | Power | Arithmetic | Concat | Project | Index | Field | Tuple
            | Range => self.term_form(syntax).map(Value::Term),
            Comparison | Not | And | Or | Implies | Iff | Forall | Exists | Box => {
                let formula = self.formula_form(syntax)?;
                let ambiguity = formulas::ambiguity(syntax)
                    .or_else(|| self.two_histories(&formula))
                    .or_else(|| self.always_as_variable(syntax));
                let mut here = here.with_ambiguity(ambiguity);
                if syntax.split_last().0.form == Always {
                    here = here.saying_always();
                }
                Some(Value::Formula(formula.located(Some(&here))))
            }
            Skip | Assign | Havoc | Test | Ode | Send | Receive | Sequence | Choice | Parallel
            | Loop | If | While | For | Until | Match | Declaration => self
                .program_form(syntax)
                .map(|program| Value::Program(program.located(Some(&here)))),
            Always => self.formula(&syntax.parts[0]).map(Value::Formula),
            Entry => self.entry(syntax).map(Value::Program),
            As => self.aliased(syntax).map(Value::Program),
            Attributed => self.attributed(syntax),
            _ => None,
        }
    }

    fn splice(&mut self, syntax: &Syntax) -> Option<Value> {
        if self.library.is_declared(self.frame.model) {
            let fault = self.fault(syntax.span, "a model cannot hold a splice");
            return self.report(fault.help(
                "give the definition a parameter, or use `formula!` or `chp!` outside a model",
            ));
        }
        match self.splices?.get(&syntax.text) {
            Some(Value::Name(name)) => self.resolve(
                *name,
                &Syntax {
                    form: Form::Name,
                    ..syntax.clone()
                },
            ),
            Some(Value::Invalid(why)) => self.report(self.fault(syntax.span, why)),
            Some(value) => Some(value.clone()),
            None => self.report(self.fault(syntax.span, "only a macro can splice in a Rust value")),
        }
    }
}

/// Elaborates a program or formula outside any model. Without `splices`, it only checks what they
/// cannot change.
pub fn fragment<T>(
    source: &Arc<Source>,
    mut syntax: Syntax,
    mut faults: Vec<Diagnostic>,
    splices: Option<&Splices>,
    expect: impl FnOnce(&mut Elaborator, &Syntax) -> Option<T>,
) -> Result<Option<T>, Error> {
    // Here every word is a variable, and none is defined.
    settle_words(&mut syntax, |_| true, |_| false);
    let splices = splices.map(|splices| locals::with_aliases(&syntax, splices));
    let splices = splices.as_ref();
    let library = Library::undeclared(source, &syntax, splices, &mut faults);
    let mut elaborator = Elaborator::new(&library, splices);
    let result = expect(&mut elaborator, syntax.split_last().0);
    if splices.is_none() {
        // Every splice is unknown while compiling, so a gap is no fault.
        elaborator.gap = None;
    }
    elaborator.finish(faults).map(|()| result)
}

/// How to mend what is ill-formed.
fn remedy(why: &IllFormed) -> Option<&'static str> {
    use IllFormed::*;
    Some(match why {
        ContractReadsState(var) if var.is_now() => {
            "speak of the times of messages, as in `time(c)`"
        }
        ContractReadsState(_) => {
            "speak of messages, as in `val(c)`, and of constants; \
             state belongs in the postcondition"
        }
        InterferingState(_) => "move this fact to the contract of the component that writes it",
        InterferingChannel(_) => {
            "speak only of this component's channels, as in `val(c)` or `history.on(a, b)`"
        }
        BindsTime => "use a variable of your own; `ode { der(t) = 1 }` makes it a clock",
        TimeSlope => {
            "write `der(now) = 1` or leave it out; use a variable of your own for another rate"
        }
        TwoDerivatives(_) => "remove one of the equations",
        NotReal(_) => "declare it with `var`",
        TraceInProgram => "a program learns of messages by receiving them, as in `c ? x`",
        BoxInProgram => "state the condition in real arithmetic",
        TraceInEvent => "name the value first: `exists |v| v == val(c) && …`",
        MixedSorts(..) => {
            "reals, integers, channels and traces do not mix; count in a `nat`, measure in a `var`"
        }
        TooLarge => "split this into several comparisons, and name their parts with `exists`",
        Unordered(_) => "compare channels with `==` or `!=`, and traces also with `prefix(s, t)`",
        _ => return None,
    })
}
