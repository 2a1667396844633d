//! The typed tree. Nodes are immutable and shared, and their constructors refuse what is
//! ill-formed.

mod formula;
mod hints;
mod name;
mod node;
mod program;
mod rewrite;
mod term;
mod walk;

pub use formula::{Contract, Formula, FormulaKind, Quantifier, Relation};
pub use hints::{GhostSend, Hints};
pub use name::{Channel, Name, Sort, Var};
pub use node::Shape;
pub use program::{Ode, Program, ProgramKind};
pub use rewrite::{Rewrite, Rewritten};
pub use term::{
    Access, ChanTerm, Field, IntKind, IntTerm, Operator, Rational, RealKind, RealTerm, Term,
    TraceKind, TraceTerm,
};
pub use walk::Part;
