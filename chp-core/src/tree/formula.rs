//! Formulas.

use super::node::{Kind, Node};
use super::{Program, RealTerm, Shape, Sort, Term, Var};
use crate::location::Location;
use crate::statics::{self, Free, IllFormed};
use std::sync::OnceLock;

/// A formula of dLCHP. Cloning is cheap, and equality ignores hints and source locations.
///
/// It prints in a form that parses back to an equal formula. `{:#}` leaves out the declarations
/// that this may take.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Formula(Node<FormulaKind>);

/// The forms of a formula.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum FormulaKind {
    /// `true` or `false`
    Bool(bool),
    /// Two terms of one sort, in a relation that this sort has.
    Compare(Relation, Term, Term),
    /// `!f`
    Not(Formula),
    /// Two or more conjuncts.
    And(Vec<Formula>),
    /// Two or more disjuncts.
    Or(Vec<Formula>),
    /// `f -> g`
    Implies(Formula, Formula),
    /// `f <-> g`
    Iff(Formula, Formula),
    /// `forall |x| f` or `exists |x| f`
    Quantified(Quantifier, Var, Formula),
    /// `[p] f`, or with a contract the ac-box `[p] { assume a, commit c } f`.
    Box(Program, Option<Contract>, Formula),
}

/// A relation between terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    /// `==`
    Eq,
    /// `!=`
    Ne,
    /// `<`
    Lt,
    /// `<=`
    Le,
    /// `>`
    Gt,
    /// `>=`
    Ge,
    /// `prefix(s, t)`
    Prefix,
}

impl Relation {
    /// The relation that holds exactly when this one does not.
    pub fn negated(self) -> Option<Relation> {
        use Relation::*;
        match self {
            Eq => Some(Ne),
            Ne => Some(Eq),
            Lt => Some(Ge),
            Le => Some(Gt),
            Gt => Some(Le),
            Ge => Some(Lt),
            Prefix => None,
        }
    }
}

/// `forall` or `exists`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Quantifier {
    /// `forall`
    Forall,
    /// `exists`
    Exists,
}

/// The assumption and commitment of an ac-box.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Contract {
    /// What the program may assume of the history.
    pub assume: Formula,
    /// What it guarantees of the history.
    pub commit: Formula,
}

impl Contract {
    /// The contract that makes an ac-box a plain one.
    pub fn trivial() -> Contract {
        Contract {
            assume: Formula::bool(true),
            commit: Formula::bool(true),
        }
    }
}

#[derive(Default)]
pub(super) struct Extra {
    location: Option<Location>,
    free: OnceLock<Free>,
}

impl Kind for FormulaKind {
    type Extra = Extra;
    fn leaf() -> Self {
        FormulaKind::Bool(true)
    }
}

#[doc(hidden)]
impl Formula {
    fn new(kind: FormulaKind) -> Formula {
        let own = match &kind {
            FormulaKind::Quantified(_, var, _) => Shape {
                mask: var.bit(),
                beyond_reals: var.sort() != Sort::Real,
                has_quantifier: true,
                ..Shape::default()
            },
            kind => Shape {
                has_box: matches!(kind, FormulaKind::Box(..)),
                ..Shape::default()
            },
        };
        let shape = own.over(kind.children());
        Formula(Node::new(kind, shape, Extra::default()))
    }

    pub fn kind(&self) -> &FormulaKind {
        self.0.kind()
    }

    pub fn shape(&self) -> Shape {
        self.0.shape()
    }

    pub fn location(&self) -> Option<&Location> {
        self.0.extra().location.as_ref()
    }

    pub fn located(self, location: Option<&Location>) -> Formula {
        let Some(location) = location else {
            return self;
        };
        let extra = Extra {
            location: Some(location.clone()),
            free: OnceLock::new(),
        };
        Formula(Node::new(self.kind().clone(), self.shape(), extra))
    }

    /// Its free variables, and the channels that it reads of each.
    pub fn free(&self) -> &Free {
        self.0
            .extra()
            .free
            .get_or_init(|| statics::of_formula(self))
    }

    pub fn bool(value: bool) -> Formula {
        Formula::new(FormulaKind::Bool(value))
    }

    pub fn is_true(&self) -> bool {
        matches!(self.kind(), FormulaKind::Bool(true))
    }

    /// `left relation right`. Integers that are all literals become reals, since that is how they
    /// read back.
    pub fn compare(
        relation: Relation,
        left: impl Into<Term>,
        right: impl Into<Term>,
    ) -> Result<Formula, IllFormed> {
        let left = left.into();
        let right = right.into();
        statics::check_comparison(relation, &left, &right)?;
        if let (Term::Int(a), Term::Int(b)) = (&left, &right)
            && let (Some(a), Some(b)) = (a.literal_as_real(), b.literal_as_real())
        {
            return Formula::compare(relation, a, b);
        }
        Ok(Formula::new(FormulaKind::Compare(relation, left, right)))
    }

    /// A comparison of reals.
    ///
    /// # Panics
    /// If the relation is `Prefix`.
    pub fn reals(left: RealTerm, relation: Relation, right: RealTerm) -> Formula {
        assert_ne!(relation, Relation::Prefix, "reals have no prefixes");
        Formula::new(FormulaKind::Compare(relation, left.into(), right.into()))
    }

    /// The conjunction: `true` of none, and of one that one.
    pub fn and(parts: impl IntoIterator<Item = Formula>) -> Formula {
        Formula::junction(parts, FormulaKind::And).unwrap_or_else(|| Formula::bool(true))
    }

    /// The disjunction: `false` of none, and of one that one.
    pub fn or(parts: impl IntoIterator<Item = Formula>) -> Formula {
        Formula::junction(parts, FormulaKind::Or).unwrap_or_else(|| Formula::bool(false))
    }

    fn junction(
        parts: impl IntoIterator<Item = Formula>,
        many: fn(Vec<Formula>) -> FormulaKind,
    ) -> Option<Formula> {
        let mut parts: Vec<Formula> = parts.into_iter().collect();
        if parts.len() > 1 {
            Some(Formula::new(many(parts)))
        } else {
            parts.pop()
        }
    }

    pub fn implies(self, conclusion: Formula) -> Formula {
        Formula::new(FormulaKind::Implies(self, conclusion))
    }

    pub fn iff(self, other: Formula) -> Formula {
        Formula::new(FormulaKind::Iff(self, other))
    }

    pub fn quantified(
        quantifier: Quantifier,
        var: Var,
        body: Formula,
    ) -> Result<Formula, IllFormed> {
        if var.is_now() {
            return Err(IllFormed::BindsTime);
        }
        Ok(Formula::new(FormulaKind::Quantified(quantifier, var, body)))
    }

    pub fn forall(var: Var, body: Formula) -> Result<Formula, IllFormed> {
        Formula::quantified(Quantifier::Forall, var, body)
    }

    pub fn exists(var: Var, body: Formula) -> Result<Formula, IllFormed> {
        Formula::quantified(Quantifier::Exists, var, body)
    }

    /// `[program] post`
    pub fn after(program: Program, post: Formula) -> Formula {
        Formula::new(FormulaKind::Box(program, None, post))
    }

    /// A box, which is an ac-box if there is a contract.
    pub fn boxed(
        program: Program,
        contract: Option<Contract>,
        post: Formula,
    ) -> Result<Formula, IllFormed> {
        if let Some(contract) = &contract {
            statics::check_contract(&program, contract)?;
        }
        Ok(Formula::new(FormulaKind::Box(program, contract, post)))
    }
}

impl std::ops::Not for Formula {
    type Output = Formula;
    fn not(self) -> Formula {
        Formula::new(FormulaKind::Not(self))
    }
}
