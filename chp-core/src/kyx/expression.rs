//! Terms and formulas, with KeYmaera X's precedence.

use super::lexer::Class;
use super::names::{Kind, global};
use super::reader::{Item, Read, Reader};
use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::location::{Location, Span};
use crate::substitution::Substitution;
use crate::tree::*;
use num_traits::{ToPrimitive, Zero};

const RELATIONS: [(&str, Relation); 6] = [
    ("=", Relation::Eq),
    ("!=", Relation::Ne),
    ("<", Relation::Lt),
    ("<=", Relation::Le),
    (">", Relation::Gt),
    (">=", Relation::Ge),
];

type Rule<'a> = fn(&mut Reader<'a>) -> Read<Item>;

impl<'a> Reader<'a> {
    pub(super) fn formula(&mut self) -> Read<Formula> {
        self.as_formula(Self::equivalence)
    }

    pub(super) fn term(&mut self) -> Read<RealTerm> {
        self.as_term(Self::sum)
    }

    fn as_formula(&mut self, rule: impl FnOnce(&mut Self) -> Read<Item>) -> Read<Formula> {
        let start = self.peek().span;
        match rule(self)? {
            Item::Formula(formula) => Ok(formula),
            _ => Err(self.malformed(
                self.since(start).span(),
                "expected a formula, but this is a term".into(),
            )),
        }
    }

    fn as_term(&mut self, rule: impl FnOnce(&mut Self) -> Read<Item>) -> Read<RealTerm> {
        let start = self.peek().span;
        match rule(self)? {
            Item::Term(term) => Ok(term),
            _ => Err(self.malformed(
                self.since(start).span(),
                "expected a term, but this is a formula".into(),
            )),
        }
    }

    fn finished(&mut self, start: Span, formula: Formula) -> Read<Item> {
        self.within_limits(start, Part::Formula(&formula))?;
        Ok(Item::Formula(formula.located(Some(&self.since(start)))))
    }

    /// Formulas with `separator` between them, joined by `join`.
    fn connected(
        &mut self,
        separator: impl Fn(&mut Self) -> bool,
        operand: fn(&mut Self) -> Read<Item>,
        join: fn(Vec<Formula>) -> Option<Formula>,
    ) -> Read<Item> {
        let start = self.peek().span;
        let first = operand(self)?;
        if !separator(self) {
            return Ok(first);
        }
        let mut parts = vec![self.as_formula(|_| Ok(first))?, self.as_formula(operand)?];
        while separator(self) {
            parts.push(self.as_formula(operand)?);
        }
        let joined =
            join(parts).ok_or_else(|| self.malformed(start, "`<->` does not chain".into()))?;
        self.finished(start, joined)
    }

    fn equivalence(&mut self) -> Read<Item> {
        let join = |parts| {
            <[Formula; 2]>::try_from(parts)
                .ok()
                .map(|[left, right]| left.iff(right))
        };
        self.connected(|reader| reader.eat("<->"), Self::reverse_implication, join)
    }

    fn reverse_implication(&mut self) -> Read<Item> {
        // After a formula, `<` and `-` can only be this arrow.
        let arrow = |reader: &mut Self| {
            reader.eat("<-") || (reader.ahead(1).is("-") && reader.eat("<") && reader.eat("-"))
        };
        self.connected(arrow, Self::implication, |parts| {
            parts.into_iter().reduce(|left, right| right.implies(left))
        })
    }

    fn implication(&mut self) -> Read<Item> {
        let join = |parts: Vec<Formula>| {
            parts
                .into_iter()
                .rev()
                .reduce(|right, left| left.implies(right))
        };
        self.connected(|reader| reader.eat("->"), Self::disjunction, join)
    }

    fn disjunction(&mut self) -> Read<Item> {
        self.connected(
            |reader| reader.eat("|"),
            Self::conjunction,
            |parts| Some(Formula::or(parts)),
        )
    }

    fn conjunction(&mut self) -> Read<Item> {
        self.connected(
            |reader| reader.eat("&"),
            Self::prefixed,
            |parts| Some(Formula::and(parts)),
        )
    }

    fn prefixed(&mut self) -> Read<Item> {
        let start = self.peek().span;
        let operand = |reader: &mut Self| reader.nested(|reader| reader.as_formula(Self::prefixed));
        let formula = if self.eat("!") {
            !operand(self)?
        } else if self.peek().is("\\forall") || self.peek().is("\\exists") {
            let quantifier = if self.take().is("\\forall") {
                Quantifier::Forall
            } else {
                Quantifier::Exists
            };
            self.quantified(start, quantifier)?
        } else if self.eat("[") {
            let program = self.nested(Self::program)?;
            self.expect("]")?;
            Formula::after(program, operand(self)?)
        } else if self.eat("<") {
            let program = self.nested(Self::program)?;
            self.expect(">")?;
            !Formula::after(program, !operand(self)?)
        } else {
            return self.comparison();
        };
        self.finished(start, formula)
    }

    /// A comparison, or only what would be its left side.
    fn comparison(&mut self) -> Read<Item> {
        let start = self.peek().span;
        let first = self.sum()?;
        if let Item::Term(left) = &first
            && let Some((_, relation)) = RELATIONS.into_iter().find(|(symbol, _)| self.eat(symbol))
        {
            let formula = Formula::reals(left.clone(), relation, self.term()?);
            return self.finished(start, formula);
        }
        Ok(first)
    }

    /// The variables of a quantifier, and its body.
    fn quantified(&mut self, start: Span, quantifier: Quantifier) -> Read<Formula> {
        let name = self.peek().text;
        let var = self.binder()?;
        self.locals.quantified.push(name);
        let body = self.nested(|reader| {
            if reader.eat(",") {
                reader.quantified(start, quantifier)
            } else {
                reader.as_formula(Self::prefixed)
            }
        });
        self.locals.quantified.pop();
        self.built(start, Formula::quantified(quantifier, var, body?))
    }

    /// Terms with operators between them, nested to the left. Each operator has a rule for what
    /// follows it.
    fn chain(&mut self, first: Rule<'a>, links: &[(&str, Operator, Rule<'a>)]) -> Read<Item> {
        let start = self.peek().span;
        let mut left = first(self)?;
        while let Some((_, operator, operand)) = links.iter().find(|(symbol, ..)| self.eat(symbol))
        {
            let term = RealTerm::binary(
                *operator,
                self.as_term(|_| Ok(left))?,
                self.as_term(operand)?,
            );
            self.within_limits(start, Part::Real(&term))?;
            left = Item::Term(term);
        }
        Ok(left)
    }

    fn sum(&mut self) -> Read<Item> {
        self.chain(
            Self::product,
            &[
                ("+", Operator::Add, Self::product),
                ("-", Operator::Sub, Self::product),
            ],
        )
    }

    fn product(&mut self) -> Read<Item> {
        self.chain(
            Self::factor,
            &[
                ("*", Operator::Mul, Self::factor),
                ("/", Operator::Div, Self::divisor),
            ],
        )
    }

    /// A power, or a minus sign with all that `negated` reads after it.
    fn signed(&mut self, negated: Rule<'a>) -> Read<Item> {
        if self.eat("-") {
            Ok(Item::Term(-self.nested(|reader| reader.as_term(negated))?))
        } else {
            self.power()
        }
    }

    /// `-a*b/c` is `-(a*b/c)`.
    fn factor(&mut self) -> Read<Item> {
        self.signed(Self::product)
    }

    /// `a/-b*c` is `(a/(-b))*c`, but `a/-b/c` is `a/(-(b/c))`.
    fn divisor(&mut self) -> Read<Item> {
        self.signed(|reader| {
            reader.chain(
                Self::divisor,
                &[("/", Operator::Div, Self::divisor_after_minus)],
            )
        })
    }

    fn divisor_after_minus(&mut self) -> Read<Item> {
        let slash = Location::new(self.source, self.tokens[self.at - 1].span);
        let warning = Diagnostic::new("`a/-b/c` is read as `a/(-(b/c))`, as in KeYmaera X");
        self.warn(
            warning
                .label(slash, "this divides the divisor")
                .help("write `a/(-b)/c` or `a/(-(b/c))`"),
        );
        self.divisor()
    }

    /// `10^-3*y` is `(10^(-3))*y`.
    fn exponent(&mut self) -> Read<Item> {
        self.signed(Self::exponent)
    }

    fn power(&mut self) -> Read<Item> {
        let base = self.atom()?;
        let span = self.peek().span;
        if self.peek().is("'") {
            return Err(self.unsupported(span, "a prime in a formula"));
        } else if !self.eat("^") {
            return Ok(base);
        }
        let base = self.as_term(|_| Ok(base))?;
        let exponent = self.nested(|reader| reader.as_term(Self::exponent))?;
        let whole = constant(&exponent)
            .filter(Rational::is_integer)
            .and_then(|value| value.to_i32());
        match whole.filter(|whole| whole.unsigned_abs() <= limits::EXPONENT) {
            Some(whole @ 0..) => Ok(Item::Term(base.pow(whole.unsigned_abs()))),
            Some(whole) => Ok(Item::Term(
                RealTerm::integer(1) / base.pow(whole.unsigned_abs()),
            )),
            None => Err(self.unsupported(
                span,
                format!(
                    "an exponent that is not a whole number up to {}",
                    limits::EXPONENT
                ),
            )),
        }
    }

    fn atom(&mut self) -> Read<Item> {
        let token = self.peek();
        self.steps += 1;
        if self.eat("(") {
            let inner = self.nested(Self::equivalence)?;
            return self.expect(")").map(|()| inner);
        }
        match token.class {
            Class::Number => match crate::syntax::number_value(self.take().text) {
                Ok(value) => Ok(Item::Term(RealTerm::number(value))),
                Err(why) => Err(self.malformed(token.span, why)),
            },
            Class::Word if token.text.starts_with("___") => {
                Err(self.unsupported(token.span, "a gap of an exercise"))
            }
            Class::Word if token.is("true") || token.is("false") => {
                Ok(Item::Formula(Formula::bool(self.take().is("true"))))
            }
            Class::Word if !token.is("End") => self.named(),
            _ if token.is_dot() => self.dot(),
            _ => Err(self.expected("a term or formula")),
        }
    }

    /// `.` is the only parameter, and `._0` the first of several.
    fn dot(&mut self) -> Read<Item> {
        let token = self.take();
        let parameters = &self.locals.parameters;
        let position = match token.text.split_once('_') {
            Some((_, index)) => index.parse().ok(),
            None => (parameters.len() == 1).then_some(0),
        };
        match position.and_then(|position: usize| parameters.get(position)) {
            Some((_, term)) => Ok(Item::Term(term.clone())),
            None => Err(self.unsupported(
                token.span,
                format!("`{}` is not one of the parameters here", token.text),
            )),
        }
    }

    /// The terms up to a closing parenthesis.
    fn arguments(&mut self) -> Read<Vec<RealTerm>> {
        let mut arguments = Vec::new();
        while !self.eat(")") {
            if !arguments.is_empty() {
                self.expect(",")?;
            }
            arguments.push(self.nested(Self::term)?);
        }
        Ok(arguments)
    }

    fn named(&mut self) -> Read<Item> {
        let span = self.peek().span;
        let name = self.take().text;
        if (self.peek().is("(") && self.ahead(1).is("|"))
            || (self.peek().is("<") && self.ahead(1).is("<"))
        {
            return Err(self.unsupported(span, format!("`{name}` is a symbol of the axioms")));
        }
        let (spelling, arguments) = if self.eat("(") {
            (Spelling::Applied, self.arguments()?)
        } else if let Some(local) = self.local(name) {
            return Ok(Item::Term(self.primed(local)));
        } else {
            (Spelling::Bare, Vec::new())
        };
        let definition = self.definition(name);
        let kind = definition.as_ref().map(|definition| definition.kind);
        if let Some(definition) = &definition
            && definition.body.is_some()
            && matches!(definition.kind, Kind::Real | Kind::Bool)
        {
            if spelling == Spelling::Bare {
                self.check_not_variable(span, name)?;
            }
            return self.expand(span, name, definition, &arguments);
        }

        let term = match (name, &arguments[..]) {
            _ if kind == Some(Kind::Interpreted) => {
                return Err(
                    self.unsupported(span, format!("the function `{name}` is not polynomial"))
                );
            }
            ("abs", [a]) => a.clone().abs(),
            ("min", [a, b]) => RealTerm::binary(Operator::Min, a.clone(), b.clone()),
            ("max", [a, b]) => RealTerm::binary(Operator::Max, a.clone(), b.clone()),
            ("old", [a]) if self.annotated.is_some() => self.built(span, old(a))?,
            (_, []) if matches!(kind, None | Some(Kind::Real)) => self.symbol(span, name, spelling),
            _ => return Err(self.unsupported(span, format!("`{name}` has no definition"))),
        };
        Ok(Item::Term(term))
    }

    /// A variable, or a constant without a value.
    fn symbol(&mut self, span: Span, name: &'a str, spelling: Spelling) -> RealTerm {
        let var = global(name);
        self.check_declared(span, name);
        if spelling == Spelling::Bare && self.declared.variables.contains(name) {
            self.variables.insert(var);
        } else if spelling == Spelling::Applied || self.declared.definitions.contains_key(name) {
            self.constants.insert(var);
        }
        self.primed(RealTerm::var(var))
    }

    /// The term, or in an annotation its slope if it is a variable of the ODE with a prime.
    fn primed(&mut self, term: RealTerm) -> RealTerm {
        let var = Part::Real(&term).as_var();
        let equation = self
            .annotated
            .iter()
            .flatten()
            .find(|(evolving, _)| Some(*evolving) == var)
            .cloned();
        match equation {
            Some((_, slope)) if self.eat("'") => slope,
            _ => term,
        }
    }
}

/// Whether parentheses follow a name.
#[derive(Clone, Copy, PartialEq)]
enum Spelling {
    Bare,
    Applied,
}

/// The term as it was at the start. A parameter has its one value throughout.
fn old(term: &RealTerm) -> Rewritten<RealTerm> {
    let written = Part::Real(term)
        .variables()
        .filter(|var| var.fresh_number().is_none());
    Substitution::new(written.map(|var| (var, var.old().into())))?.real(term)
}

/// The most nodes of a term that is evaluated, which bounds the recursion.
const CONSTANT_SIZE: u32 = 100;
/// The highest exponent that is evaluated, so that numbers stay short.
const CONSTANT_EXPONENT: u32 = 16;
/// The base of a power that is evaluated has fewer bits, so that no tower of powers is.
const CONSTANT_BASE_BITS: u64 = 64;

pub(super) fn bits(number: &Rational) -> u64 {
    number.numer().bits() + number.denom().bits()
}

/// The value of a small term without variables.
pub(super) fn constant(term: &RealTerm) -> Option<Rational> {
    if term.shape().size > CONSTANT_SIZE {
        return None;
    }
    match term.kind() {
        RealKind::Number(value) => Some(value.clone()),
        RealKind::Neg(a) => Some(-constant(a)?),
        RealKind::Power(a, exponent @ ..=CONSTANT_EXPONENT) => constant(a)
            .filter(|base| bits(base) < CONSTANT_BASE_BITS)
            .map(|base| base.pow(*exponent as i32)),
        RealKind::Binary(Operator::Add, a, b) => Some(constant(a)? + constant(b)?),
        RealKind::Binary(Operator::Sub, a, b) => Some(constant(a)? - constant(b)?),
        RealKind::Binary(Operator::Mul, a, b) => Some(constant(a)? * constant(b)?),
        RealKind::Binary(Operator::Div, a, b) => {
            Some(constant(a)? / constant(b).filter(|below| !below.is_zero())?)
        }
        _ => None,
    }
}
