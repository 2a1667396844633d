//! Terms and formulas, with KeYmaera X's precedence.

use super::functions::power;
use super::lexer::Class;
use super::reader::{Item, Read, Reader};
use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::location::{Location, Span};
use crate::tree::*;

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
        let Some(power) = power(base, exponent) else {
            let reason = format!("an exponent beyond {}", limits::EXPONENT);
            return Err(self.unsupported(span, reason));
        };
        Ok(Item::Term(power))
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
}
