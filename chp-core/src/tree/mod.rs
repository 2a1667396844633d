//! The typed tree. Nodes are immutable and shared, and their constructors refuse what is
//! ill-formed.

mod elementary;
mod formula;
mod hints;
mod name;
mod node;
mod program;
mod rewrite;
mod term;
mod types;
mod walk;

pub use elementary::Elementary;
pub use formula::{Contract, Formula, FormulaKind, Quantifier, Relation};
pub use hints::{Advice, GhostSend, Hints};
pub use name::{Channel, Name, Provenance, Sort, Var};
pub use node::Shape;
pub use program::{Ode, Program, ProgramKind, Wording};
pub use rewrite::{Rewrite, Rewritten};
pub use term::{
    Access, ChanTerm, Field, IntKind, IntTerm, Operator, Rational, RealKind, RealTerm, Term,
    TraceKind, TraceTerm,
};
pub use types::{Enumeration, Type};
pub use walk::Part;
