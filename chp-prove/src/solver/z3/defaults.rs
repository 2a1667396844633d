//! The global parameters of Z3 that can cost an answer. Each has the same default in all releases
//! that we accept.

use Setting::{Flag, Number};

#[derive(Debug, PartialEq)]
pub enum Setting {
    Flag(bool),
    Number(u32),
}

/// A name and its default.
pub type Parameter = (&'static str, Setting);

/// Those that a context takes on when it is made.
pub const OF_CONTEXTS: &[Parameter] = &[("proof", Flag(false)), ("trace", Flag(false))];

/// Those that a solver's own parameters override.
pub const OVERRIDABLE: &[Parameter] = &[
    ("combined_solver.ignore_solver1", Flag(false)),
    ("combined_solver.solver2_timeout", Number(u32::MAX)),
    ("combined_solver.solver2_unknown", Number(1)),
    ("smt.arith.enable_hnf", Flag(true)),
    ("smt.arith.ignore_int", Flag(false)),
    ("smt.arith.nl", Flag(true)),
    ("smt.arith.nl.branching", Flag(true)),
    ("smt.arith.nl.horner", Flag(true)),
    ("smt.arith.nl.nra", Flag(true)),
    ("smt.arith.nl.order", Flag(true)),
    ("smt.arith.nl.rounds", Number(1024)),
    ("smt.arith.nl.tangents", Flag(true)),
    ("smt.arith.propagation_mode", Number(1)),
    ("smt.arith.solver", Number(6)),
    ("smt.auto_config", Flag(true)),
    ("smt.candidate_models", Flag(false)),
    ("smt.case_split", Number(1)),
    ("smt.ematching", Flag(true)),
    ("smt.macro_finder", Flag(false)),
    ("smt.max_conflicts", Number(u32::MAX)),
    ("smt.mbqi", Flag(true)),
    ("smt.mbqi.max_iterations", Number(1000)),
    ("smt.phase_selection", Number(3)),
    ("smt.qi.max_instances", Number(u32::MAX)),
    ("smt.random_seed", Number(0)),
    ("smt.relevancy", Number(2)),
    ("smt.restart.max", Number(u32::MAX)),
    ("smt.threads", Number(1)),
    ("algebraic.factor", Flag(true)),
    ("algebraic.zero_accuracy", Number(0)),
    ("nlsat.check_lemmas", Flag(false)),
    ("nlsat.factor", Flag(true)),
    ("nlsat.inline_vars", Flag(false)),
    ("nlsat.lazy", Number(0)),
    ("nlsat.randomize", Flag(true)),
    ("nlsat.reorder", Flag(true)),
    ("nlsat.seed", Number(0)),
    ("nlsat.shuffle_vars", Flag(false)),
    ("nlsat.simple_check", Flag(false)),
    ("nlsat.simplify_conflicts", Flag(true)),
    ("nlsat.variable_ordering_strategy", Number(0)),
];

/// Those that parts of Z3 read only globally. They are overridden for the other parts.
pub const BINDING: &[Parameter] = &[
    ("memory_high_watermark", Number(0)),
    ("memory_high_watermark_mb", Number(0)),
    ("memory_max_size", Number(0)),
    ("model_evaluator.max_memory", Number(u32::MAX)),
    ("model_evaluator.max_steps", Number(u32::MAX)),
    ("nlsat.max_conflicts", Number(u32::MAX)),
    ("nlsat.max_memory", Number(u32::MAX)),
    ("nnf.max_memory", Number(u32::MAX)),
    ("pi.arith", Number(1)),
    ("pi.enabled", Flag(true)),
    ("rewriter.max_memory", Number(u32::MAX)),
    ("rewriter.max_steps", Number(u32::MAX)),
    ("sat.smt", Flag(false)),
];
