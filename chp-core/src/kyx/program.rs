//! Hybrid programs and their annotations.

use super::lexer::Class;
use super::reader::{Item, Read, Reader, Stop};
use crate::tree::*;

impl Reader<'_> {
    pub(super) fn program(&mut self) -> Read<Program> {
        let start = self.peek().span;
        let mut branches = vec![self.sequence()?];
        while self.eat("++") {
            branches.push(self.sequence()?);
        }
        let program = match branches.len() {
            1 => branches.remove(0),
            _ => self
                .built(start, Program::new(ProgramKind::Choice(branches)))?
                .located(Some(&self.since(start))),
        };
        self.within_limits(start, Part::Program(&program))
            .map(|()| program)
    }

    fn sequence(&mut self) -> Read<Program> {
        let mut parts = vec![self.statement()?];
        while self.peek().is("{")
            || self.peek().is("?")
            || (self.peek().class == Class::Word && !self.peek().is("End"))
        {
            parts.push(self.statement()?);
        }
        Ok(Program::sequence(parts))
    }

    fn statement(&mut self) -> Read<Program> {
        let token = self.peek();
        let program = if token.is("{") {
            self.block()?
        } else if token.is("if") && self.ahead(1).is("(") {
            self.nested(Self::conditional)?
        } else {
            let atomic = self.atomic()?;
            self.refuse_game()?;
            // KeYmaera X insists on the `;`, but nothing is unclear without it before a closing
            // bracket.
            if !["}", "]", ";", "++"]
                .iter()
                .any(|symbol| self.peek().is(symbol))
            {
                return Err(self.expected("`;`"));
            }
            atomic
        };
        let place = self.since(token.span);
        self.eat(";");
        self.refuse_game()?;
        Ok(if program.location().is_none() {
            program.located(Some(&place))
        } else {
            program
        })
    }

    /// Refuses a dual, or a choice or repetition of the opponent, after a program.
    fn refuse_game(&self) -> Read<()> {
        if self.sees_any(&["^@", "^", "×", "∩"]) || (self.peek().is("-") && self.ahead(1).is("-"))
        {
            return Err(self.unsupported(self.peek().span, "a hybrid game"));
        }
        Ok(())
    }

    /// Passes `{|^@|}`, which says of a named program that it is no game.
    pub(super) fn eat_game_free_mark(&mut self) {
        let mark = ["{", "|", "^@", "|", "}"];
        if mark
            .iter()
            .enumerate()
            .all(|(offset, symbol)| self.ahead(offset).is(symbol))
        {
            self.at += mark.len();
        }
    }

    fn conditional(&mut self) -> Read<Program> {
        let start = self.take().span;
        self.expect("(")?;
        let condition = self.condition()?;
        self.expect(")")?;
        let then = self.block()?;
        let otherwise = if !self.eat("else") {
            None
        } else if self.peek().is("if") {
            Some(self.nested(Self::conditional)?)
        } else {
            Some(self.block()?)
        };
        self.built(start, Program::conditional(condition, then, otherwise))
    }

    fn atomic(&mut self) -> Read<Program> {
        let token = self.peek();
        let kind = if self.eat("?") {
            ProgramKind::Test(self.condition()?)
        } else if token.class != Class::Word {
            return Err(self.expected("a program"));
        } else if self.ahead(1).is("'") && self.ahead(2).is(":=") {
            return Err(self.unsupported(token.span, "an assignment to a primed variable"));
        } else if self.ahead(1).is(":=") {
            let var = self.target()?;
            self.take();
            if self.eat("*") {
                ProgramKind::Havoc(var)
            } else {
                ProgramKind::Assign(var, self.term()?)
            }
        } else if self.ahead(1).is("=") || self.ahead(1).is("'") {
            self.take();
            return Err(self.expected("`:=`, or braces around a differential equation"));
        } else {
            return self.named_program();
        };
        self.built(token.span, Program::new(kind))
    }

    fn named_program(&mut self) -> Read<Program> {
        let span = self.peek().span;
        let name = self.word()?;
        self.eat_game_free_mark();
        if self.peek().is("{") && self.ahead(1).is("|") {
            return Err(self.unsupported(span, format!("`{name}` is a symbol of the axioms")));
        }
        let Some(definition) = self
            .definition(name)
            .filter(|definition| definition.body.is_some())
        else {
            return Err(self.unsupported(span, format!("the program `{name}` has no definition")));
        };
        match self.expand(span, name, &definition, &[])? {
            Item::Program(program) => Ok(program),
            _ => Err(self.malformed(span, format!("`{name}` is not a program"))),
        }
    }

    /// A program or ODE in braces, with the stars and annotations after it.
    pub(super) fn block(&mut self) -> Read<Program> {
        let start = self.peek().span;
        self.expect("{")?;
        let evolves = self.ahead(1).is("'") && self.ahead(2).is("=");
        let mut program = self.nested(if evolves { Self::ode } else { Self::program })?;
        self.expect("}")?;
        if evolves {
            program = program.located(Some(&self.since(start)));
        }
        loop {
            self.refuse_game()?;
            if self.eat("*") {
                program = Program::repeat(program).located(Some(&self.since(start)));
                self.within_limits(start, Part::Program(&program))?;
            } else if self.eat("@") {
                let mut hints = program.hints().clone();
                hints.invariants.extend(self.annotation(&program)?);
                if matches!(program.kind(), ProgramKind::Loop(_) | ProgramKind::Ode(_)) {
                    program = program.with_hints(hints);
                }
            } else {
                return Ok(program);
            }
        }
    }

    fn ode(&mut self) -> Read<Program> {
        let start = self.peek().span;
        let mut equations = Vec::new();
        loop {
            let var = self.target()?;
            self.expect("'")?;
            self.expect("=")?;
            equations.push((var, self.term()?));
            if !self.eat(",") {
                break;
            }
        }
        let domain = if self.eat("&") {
            self.condition()?
        } else {
            Formula::bool(true)
        };
        self.built(
            start,
            Program::new(ProgramKind::Ode(Ode { equations, domain })),
        )
    }

    /// The invariants of an annotation. It is only advice, so what we cannot express of it is left
    /// out.
    fn annotation(&mut self, subject: &Program) -> Read<Vec<Formula>> {
        let is_invariant = self.word()? == "invariant";
        self.expect("(")?;
        let equations = if let ProgramKind::Ode(ode) = subject.kind() {
            ode.equations.clone()
        } else {
            vec![]
        };
        let outer = self.annotated.replace(equations);
        let mut invariants = Vec::new();
        while !self.eat(")") {
            let start = self.at;
            if is_invariant {
                match self.nested(Self::formula) {
                    Ok(invariant) => invariants.push(invariant),
                    Err(Stop::Unsupported(_)) => self.skip_argument(start)?,
                    Err(malformed) => return Err(malformed),
                }
            } else {
                self.skip_argument(start)?;
            }
            if !self.peek().is(")") {
                self.expect(",")?;
            }
        }
        self.annotated = outer;
        Ok(invariants)
    }

    fn skip_argument(&mut self, start: usize) -> Read<()> {
        let mut depth = 0usize;
        self.at = start;
        while depth > 0 || !(self.peek().is(",") || self.peek().is(")")) {
            match self.take() {
                token if token.class == Class::End => return Err(self.expected("`)`")),
                token if token.is("(") || token.is("{") => depth += 1,
                token if token.is(")") || token.is("}") => depth = depth.saturating_sub(1),
                _ => {}
            }
        }
        Ok(())
    }
}
