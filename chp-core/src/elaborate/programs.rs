//! Statements.

use super::value::Wanted;
use super::{Elaborator, Value};
use crate::location::Span;
use crate::statics::IllFormed;
use crate::syntax::{Form, Syntax};
use crate::tree::*;

impl Elaborator<'_> {
    pub(super) fn program_form(&mut self, syntax: &Syntax) -> Option<Program> {
        let parts = &syntax.parts;
        let kind = match syntax.form {
            Form::Assign => return self.assignment(&parts[0], &parts[1], syntax.span),
            Form::Havoc => ProgramKind::Havoc(self.target(&parts[0])?),
            Form::Test => ProgramKind::Test(self.condition(&parts[0])?),
            Form::Ode => ProgramKind::Ode(self.ode(syntax)?),
            Form::Send | Form::Receive => {
                let expanded = self.message(syntax)?.expand(Some(&self.place(syntax.span)));
                return self.built(syntax.span, expanded);
            }
            Form::For | Form::Until => return self.timed(syntax),
            Form::Match => return self.matching(syntax),
            Form::Sequence => {
                ProgramKind::Sequence(parts.iter().map(|part| self.or_skip(part)).collect())
            }
            Form::Choice => {
                ProgramKind::Choice(parts.iter().map(|part| self.or_skip(part)).collect())
            }
            Form::Parallel => return self.parallel(syntax),
            Form::Loop => ProgramKind::Loop(self.or_skip(&parts[0])),
            Form::If => return self.conditional(syntax),
            Form::While => self.while_loop(syntax)?,
            _ => return Some(Program::skip()),
        };
        self.built(syntax.span, Program::new(kind))
    }

    pub(super) fn assignment(
        &mut self,
        target: &Syntax,
        value: &Syntax,
        span: Span,
    ) -> Option<Program> {
        let var = self.target(target);
        let content = self.content(value, var.and_then(|var| self.known_type(var.name())));
        let var = var?;
        let assignment = match content {
            Some(content) => content.given_to(Some(&self.place(span)), |term| {
                ProgramKind::Assign(var, term)
            }),
            // An assignment of something unknown still writes its target, which a sibling may use.
            None => Program::new(ProgramKind::Havoc(var)),
        };
        self.built(span, assignment)
    }

    fn conditional(&mut self, syntax: &Syntax) -> Option<Program> {
        let condition = self.or_true(&syntax.parts[0]);
        let then = self.or_skip(&syntax.parts[1]);
        let otherwise = syntax.parts.get(2).map(|part| self.or_skip(part));
        self.built(
            syntax.span,
            Program::conditional(condition, then, otherwise),
        )
    }

    /// `loop { ?condition; body }; ?!condition`
    fn while_loop(&mut self, syntax: &Syntax) -> Option<ProgramKind> {
        let condition = self.or_true(&syntax.parts[0]);
        let body = self.or_skip(&syntax.parts[1]);
        let mut test = |formula| {
            let test = self.built(syntax.span, Program::test(formula))?;
            Some(test.located(condition.location()))
        };
        let enter = test(condition.clone())?;
        let leave = test(!condition.clone())?;
        let repeated = Program::repeat(Program::sequence([enter, body]))
            .located(Some(&self.place(syntax.span)));
        Some(ProgramKind::Sequence(vec![repeated, leave]))
    }

    /// A condition, with `true` standing in for an unknown one.
    pub(super) fn or_true(&mut self, syntax: &Syntax) -> Formula {
        self.condition(syntax)
            .unwrap_or_else(|| Formula::bool(true))
    }

    /// A part of a larger program. `skip` stands in for an unknown one, so that the rest is still
    /// checked.
    pub(super) fn or_skip(&mut self, syntax: &Syntax) -> Program {
        self.program(syntax).unwrap_or_else(Program::skip)
    }

    fn variable(&mut self, syntax: &Syntax) -> Option<Var> {
        let value = self.value(syntax);
        let wanted = Wanted::sort("a variable", Sort::Real);
        let var = self.coerce(syntax, value, wanted, Term::as_var)?;
        if var.sort() != Sort::Real {
            return self.built(syntax.span, Err(IllFormed::NotReal(var)));
        }
        if self.is_constant(var) {
            let fault = self.fault(
                syntax.span,
                format!("`{var}` is a `const`, so no program may write it"),
            );
            return self.report(fault.help("declare it with `var`"));
        }
        Some(var)
    }

    pub(super) fn target(&mut self, syntax: &Syntax) -> Option<Var> {
        let var = self.variable(syntax)?;
        if var.is_now() {
            return self.built(syntax.span, Err(IllFormed::BindsTime));
        }
        Some(var)
    }

    /// Refuses what no program may hold, at the first token that is to blame.
    pub(super) fn real_arithmetic(&mut self, syntax: &Syntax, shape: Shape) -> Option<()> {
        if shape.has_box {
            let culprit = syntax
                .descendants()
                .find(|part| part.form == Form::Box)
                .unwrap_or(syntax);
            return self.built(culprit.span, Err(IllFormed::BoxInProgram));
        }
        if !shape.beyond_reals {
            return Some(());
        }
        let beyond = |value: Value| value.part().is_some_and(|part| part.shape().beyond_reals);
        let culprit = syntax.descendants().find(|part| match part.form {
            Form::Call => {
                ["val", "time", "len", "chan", "prefix", "event"].contains(&part.text.as_str())
            }
            _ => part.form == Form::Name && self.plain(part.text).is_some_and(beyond),
        });
        let mut fault = self.explained(culprit.unwrap_or(syntax).span, &IllFormed::TraceInProgram);
        if let Some(culprit) = culprit {
            fault.message = format!(
                "a program cannot use `{}`, since it reads only real variables",
                culprit.text
            );
        }
        self.report(fault)
    }

    pub(super) fn program_term(&mut self, syntax: &Syntax) -> Option<RealTerm> {
        let term = self.real(syntax)?;
        self.real_arithmetic(syntax, term.shape()).map(|()| term)
    }

    fn condition(&mut self, syntax: &Syntax) -> Option<Formula> {
        let formula = self.formula(syntax)?;
        self.real_arithmetic(syntax, formula.shape())
            .map(|()| formula)
    }

    pub(super) fn equation(&mut self, equation: &Syntax) -> Option<(Var, RealTerm)> {
        let var = self.variable(&equation.parts[0]);
        let slope = self.program_term(&equation.parts[1]);
        let var = var?;
        if var.ty() != Type::Real {
            let message = format!(
                "`{var}` is {}, so it has no derivative",
                var.ty().describe()
            );
            return self.report(
                self.fault(equation.parts[0].span, message)
                    .help("change it with `:=`"),
            );
        }
        let slope = slope?;
        if !var.is_now() {
            return Some((var, slope));
        }
        let one = RealTerm::integer(1);
        if slope != one && !self.awaits_argument(&Value::Term(slope.into())) {
            return self.built(equation.span, Err(IllFormed::TimeSlope));
        }
        Some((var, one))
    }

    pub(super) fn ode(&mut self, syntax: &Syntax) -> Option<Ode> {
        let (domain, written) = syntax.split_last();
        let equations = self.each(written, Self::equation);
        let domain = self.condition(domain);
        let equations = equations?;
        let mut seen = std::collections::BTreeMap::new();
        for ((var, _), equation) in equations.iter().zip(written) {
            if let Some(first) = seen.insert(*var, equation.span) {
                let fault = self.explained(equation.span, &IllFormed::TwoDerivatives(*var));
                return self.report(fault.label(self.place(first), "the first is here"));
            }
        }
        Some(Ode {
            equations,
            domain: domain?,
        })
    }
}
