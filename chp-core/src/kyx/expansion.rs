//! The uses of definitions.

use super::constant::{bits, constant};
use super::names::{Definition, Kind, Locals, global};
use super::reader::{Item, Read, Reader, Stop};
use crate::location::Span;
use crate::substitution::Substitution;
use crate::tree::*;
use std::collections::BTreeSet;

/// Which arguments a body is read with. For the others it is read with stand-ins, so that it serves
/// many uses.
#[derive(Clone, Copy, PartialEq)]
enum Known {
    /// Those that are the variable which their parameter is named after.
    Namesakes,
    /// Numbers too, which an exponent needs.
    Numbers,
}

/// The bits of a number that a body is read with. Each level of definitions could otherwise
/// multiply them.
const NUMBER_BITS: u64 = 64;
/// The most nodes that a definition expands to, if it is a term with a function.
const FUNCTION_SIZE: u32 = 10_000;

/// A definition's body, before its stand-ins are replaced.
#[derive(Clone)]
pub(super) struct Body {
    item: Item,
    /// See [`Locals::vanished`].
    vanished: BTreeSet<Var>,
}

impl<'a> Reader<'a> {
    /// The body of a definition with the arguments put in.
    pub(super) fn expand(
        &mut self,
        span: Span,
        name: &'a str,
        definition: &Definition<'a>,
        arguments: &[RealTerm],
    ) -> Read<Item> {
        self.check_use(span, name, definition, arguments.len())?;
        let mut read_as = readings(definition, arguments, Known::Namesakes);
        let mut body = self.body(name, definition, &read_as);
        if may_need_numbers(&body) {
            read_as = readings(definition, arguments, Known::Numbers);
            body = self.body(name, definition, &read_as);
        }
        let Body {
            item: body,
            vanished,
        } = body?;
        // The argument could mean its value before that program or after it.
        if let Some(var) =
            replacing_variables(&read_as, arguments).find(|var| vanished.contains(var))
        {
            let reason =
                format!("an argument reads `{var}`, which a box in a test of `{name}` writes");
            return Err(self.unsupported(span, reason));
        }
        self.locals.vanished.extend(vanished);
        if let Item::Formula(formula) = &body {
            self.check_namesakes(
                span,
                formula,
                definition.parameters.iter().copied().zip(arguments),
            )?;
        }
        self.instantiate(span, body, &read_as, arguments)
    }

    /// A body with an argument for each stand-in that it was read with.
    fn instantiate(
        &mut self,
        span: Span,
        body: Item,
        read_as: &[RealTerm],
        arguments: &[RealTerm],
    ) -> Read<Item> {
        let stand_ins = read_as
            .iter()
            .zip(arguments)
            .filter_map(|(stand_in, argument)| {
                Some((Part::Real(stand_in).as_var()?, Term::Real(argument.clone())))
            });
        let mut arguments = self.built(span, Substitution::new(stand_ins))?;
        let (result, size) = match body {
            Item::Term(term) => (arguments.real(&term).map(Item::Term), term.shape().size),
            Item::Formula(formula) => (
                substitute(&arguments, &formula).map(Item::Formula),
                formula.shape().size,
            ),
            program => (Ok(program), 1),
        };
        self.steps += size as usize;
        let item = self.built(span, result)?;
        let shape = item.part().shape();
        // Numbers that are too long to be read as such may have gone into an exponent.
        if shape.has_function && shape.size > FUNCTION_SIZE && matches!(item, Item::Term(_)) {
            return Err(self.unsupported(span, "an exponent or a function that grows too large"));
        }
        self.within_limits(span, item.part())?;
        Ok(item)
    }

    fn check_use(
        &self,
        span: Span,
        name: &str,
        definition: &Definition<'a>,
        arguments: usize,
    ) -> Read<()> {
        let wanted = definition.parameters.len();
        if self.expanding.contains(&name) {
            return Err(self.malformed(span, format!("`{name}` is defined in terms of itself")));
        } else if wanted != arguments {
            return Err(self.malformed(
                span,
                format!("`{name}` takes {wanted} arguments, not {arguments}"),
            ));
        }
        let mut seen = BTreeSet::new();
        let is_used = |name: &str| {
            definition.body.iter().any(|body| {
                self.archive[body.clone()]
                    .iter()
                    .any(|token| token.is(name))
            })
        };
        match definition
            .parameters
            .iter()
            .flatten()
            .find(|parameter| !seen.insert(**parameter) && is_used(parameter))
        {
            Some(twice) => Err(self.unsupported(
                definition.span,
                format!("`{name}` has two parameters named `{twice}`"),
            )),
            None => Ok(()),
        }
    }

    /// A program in a body may use the variable that a parameter is named after. Whether the two
    /// are then the same is unclear, unless the argument is that very variable.
    pub(super) fn check_namesakes<'t>(
        &self,
        span: Span,
        body: &Formula,
        arguments: impl Iterator<Item = (Option<&'a str>, &'t RealTerm)>,
    ) -> Read<()> {
        if !body.shape().has_box {
            return Ok(());
        }
        let used: BTreeSet<Var> = Part::Formula(body).variables().collect();
        let mut named = arguments.filter_map(|(name, argument)| Some((global(name?), argument)));
        match named.find(|(var, argument)| used.contains(var) && **argument != RealTerm::var(*var))
        {
            Some((var, _)) => Err(self.unsupported(
                span,
                format!("`{var}` is both a parameter and a variable of a program"),
            )),
            None => Ok(()),
        }
    }

    /// The body of a definition, in which each parameter is read as one of these terms.
    fn body(
        &mut self,
        name: &'a str,
        definition: &Definition<'a>,
        read_as: &[RealTerm],
    ) -> Read<Body> {
        let key = (name, read_as.to_vec());
        if let Some(known) = self.bodies.get(&key) {
            return known.clone();
        }
        let tokens = definition.body.clone().unwrap_or(self.at..self.at);
        self.within_steps(definition.span)?;
        let parameters = definition
            .parameters
            .iter()
            .copied()
            .zip(read_as.iter().cloned())
            .collect();
        let outer_tokens = std::mem::replace(&mut self.tokens, self.archive);
        let outer_at = std::mem::replace(&mut self.at, tokens.start);
        let outer_locals = std::mem::replace(
            &mut self.locals,
            Locals {
                parameters,
                ..Locals::default()
            },
        );
        let outer_annotated = self.annotated.take();
        self.expanding.push(name);
        let mut body = self.nested(|reader| match definition.kind {
            Kind::Program => reader.block().map(Item::Program),
            Kind::Bool => reader.formula().map(Item::Formula),
            _ => reader.term().map(Item::Term),
        });
        if body.is_ok() && self.at != tokens.end {
            body = Err(self.expected("the end of the definition"));
        }
        self.expanding.pop();
        self.tokens = outer_tokens;
        self.at = outer_at;
        let Locals { vanished, .. } = std::mem::replace(&mut self.locals, outer_locals);
        let body = body.map(|item| Body { item, vanished });
        self.annotated = outer_annotated;
        self.bodies.insert(key, body.clone());
        body
    }
}

/// Whether a stand-in may be an exponent in a body.
fn may_need_numbers(body: &Read<Body>) -> bool {
    match body {
        Ok(Body { item, .. }) => item.part().shape().has_function,
        Err(stop) => matches!(stop, Stop::Unsupported(_)),
    }
}

/// What each parameter is read as: its argument if that is to be known, and else a variable that no
/// text can name.
fn readings(definition: &Definition<'_>, arguments: &[RealTerm], known: Known) -> Vec<RealTerm> {
    (0..)
        .zip(definition.parameters.iter().zip(arguments))
        .map(|(position, (parameter, argument))| reading(position, *parameter, argument, known))
        .collect()
}

fn reading(position: u32, parameter: Option<&str>, argument: &RealTerm, known: Known) -> RealTerm {
    if known == Known::Numbers
        && let Some(number) = constant(argument)
        && bits(&number) <= NUMBER_BITS
    {
        return RealTerm::number(number);
    }
    match parameter.map(global) {
        Some(namesake) if Part::Real(argument).as_var() == Some(namesake) => argument.clone(),
        Some(namesake) => RealTerm::var(namesake.fresh(position)),
        None => RealTerm::var(Var::real(&format!("._{position}")).fresh(position)),
    }
}

/// The variables of those arguments that the body was not read with.
fn replacing_variables(read_as: &[RealTerm], arguments: &[RealTerm]) -> impl Iterator<Item = Var> {
    read_as
        .iter()
        .zip(arguments)
        .filter(|(read_as, argument)| read_as != argument)
        .flat_map(|(_, argument)| Part::Real(argument).variables())
}

/// The formula with the arguments put in. Substitution alone passes over hints where it may, which
/// would leave stand-ins in them. So the hints are put aside, and get the arguments by themselves.
fn substitute(arguments: &Substitution, formula: &Formula) -> Rewritten<Formula> {
    let substituted = arguments.apply(formula)?;
    if !formula.shape().has_box {
        return Ok(substituted);
    }
    let hints = Part::Formula(formula).programs().map(|program| {
        let invariants = program
            .hints()
            .invariants
            .iter()
            .filter_map(|invariant| arguments.apply(invariant).ok());
        Hints {
            invariants: invariants.collect(),
            ..Hints::NONE
        }
    });
    Hinting(hints).formula(&substituted)
}

/// Gives each program its hints, parents first and from left to right.
struct Hinting<I>(I);

impl<I: Iterator<Item = Hints>> Rewrite for Hinting<I> {
    fn real(&mut self, term: &RealTerm) -> Rewritten<RealTerm> {
        Ok(term.clone())
    }

    fn program(&mut self, program: &Program) -> Rewritten<Program> {
        let hints = self.0.next().unwrap_or_default();
        Ok(program.rebuild(self)?.with_hints(hints))
    }
}
