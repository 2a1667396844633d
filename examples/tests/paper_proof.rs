//! The paper's derivation of the convoy, step by step and corrected. Only arithmetic and trace
//! algebra are automatic.
//!
//! It follows the paper's figures: ghosts, then the decomposition of `||`, then each car by its
//! loop invariant, one statement after another.
//! `cargo test -p chp-examples --test paper_proof -- --nocapture` prints the tree.

use chp_examples::convoy::convoy;
use chp_prove::manual::{At, Axiom, Error, Proof, Rule};
use chp_prove::{Formula, Var, chp, formula};

type Step = Result<(), Error>;

/// The follower's assumption, which is the leader's commitment.
fn sensible() -> Formula {
    formula! { 0 <= val(vel) <= V }
}

#[test]
fn the_cars_never_collide() -> Step {
    let yes = formula! { true };
    let age = convoy::age();
    let follower_post = formula! { #age <= eps -> x_f < val(pos) };
    let leader_post = formula! { val(pos) <= x_l && #age <= eps };
    let commitment = sensible();

    let mut proof = Proof::new(convoy::no_collision());
    proof.rule(Rule::ImplR)?.rule(Rule::AndL(0))?;
    // Ghost communication spares a case for the empty history.
    proof
        .rule(Rule::CG(chp! { vel ! 0 }, Var::trace("h0")))?
        .rule(Rule::CG(chp! { pos ! x_l }, Var::trace("h1")))?;
    // Commitments and postconditions that relate the two cars.
    proof.axiom(Axiom::BoxesDual, At::right(0))?;
    proof.rule(Rule::AcMono(
        yes.clone(),
        formula! { true && #commitment },
        formula! { #follower_post && #leader_post },
    ))?;
    proof
        .focus(1)?
        .rule(Rule::Real)?
        .rule(Rule::Id)?
        .rule(Rule::Id)?;
    // The leader's commitment justifies the follower's assumption.
    proof
        .rule(Rule::AcParCompRight(vec![sensible(), yes]))?
        .rule(Rule::Real)?;
    follower(&mut proof)?;
    leader(&mut proof)?;

    assert_eq!(proof.qed()?.formula(), convoy::no_collision().formula());
    let tree = proof.to_string();
    println!("{tree}");
    for rule in [
        "CG",
        "boxesDual",
        "acMono",
        "acParCompRight",
        "K",
        "acDropComp",
        "acLoop",
        "acSendRight",
        "comDual",
        "gtime",
        "solution",
    ] {
        assert!(
            tree.lines()
                .any(|line| line.split([' ', ':']).any(|word| word == rule)),
            "{rule} is used"
        );
    }
    Ok(())
}

fn follower(proof: &mut Proof) -> Step {
    let age = convoy::age();
    let at_own_speed = convoy::stays_behind("v_f");
    let at_top_speed = convoy::stays_behind("V");
    let invariant = formula! {
        0 <= v_f <= V && (#age <= eps -> #at_own_speed && (d > eps * V -> #at_top_speed))
    };
    proof.rule(Rule::AcLoop(invariant))?.rule(Rule::Real)?;
    proof
        .axiom(Axiom::AcComposition, At::right(0))?
        .axiom(Axiom::AcChoice, At::right(0))?
        .rule(Rule::AndR)?;

    // velo: the speed is adopted if the gap is wide, and otherwise ignored.
    proof.axiom(Axiom::AcComposition, At::right(0))?;
    receive(proof, "v_new")?;
    silent(proof)?;
    proof.rule(Rule::If)?.axiom(Axiom::Assign, At::right(0))?;
    plant(proof)?;
    plant(proof)?;

    // dist: a narrow gap takes a new speed, and a wide one keeps the old.
    proof.axiom(Axiom::AcComposition, At::right(0))?;
    receive(proof, "m_new")?;
    silent(proof)?;
    proof
        .axiom(Axiom::AcComposition, At::right(0))?
        .rule(Rule::AssignR(Var::real("d_old")))?
        .rule(Rule::If)?;
    proof.axiom(Axiom::AcComposition, At::right(0))?;
    choose(proof, "v_slow")?;
    plant(proof)?;
    plant(proof)?;

    // The invariant gives the postcondition.
    proof.rule(Rule::Real).map(drop)
}

fn leader(proof: &mut Proof) -> Step {
    let age = convoy::age();
    proof
        .rule(Rule::AcLoop(
            formula! { val(pos) <= x_l && v_l >= 0 && w == #age && w <= eps },
        ))?
        .rule(Rule::Real)?;
    proof
        .axiom(Axiom::AcComposition, At::right(0))?
        .axiom(Axiom::AcChoice, At::right(0))?
        .rule(Rule::AndR)?;

    // noti: a new speed, which is either sent or lost.
    proof.axiom(Axiom::AcComposition, At::right(0))?;
    silent(proof)?;
    proof
        .axiom(Axiom::NondetAssign, At::right(0))?
        .rule(Rule::ForallR(Var::real("v_new")))?;
    proof.axiom(Axiom::AcComposition, At::right(0))?;
    silent(proof)?;
    proof.axiom(Axiom::Test, At::right(0))?.rule(Rule::ImplR)?;
    proof
        .axiom(Axiom::AcChoice, At::right(0))?
        .rule(Rule::AndR)?;
    send(proof)?;
    plant(proof)?;
    silent(proof)?;
    proof.axiom(Axiom::Test, At::right(0))?.rule(Rule::ImplR)?;
    plant(proof)?;

    // updt: the position is sent, and the clock reset. The ODE binds `w`, so the assignment names
    // the old value.
    proof.axiom(Axiom::AcComposition, At::right(0))?;
    send(proof)?;
    silent(proof)?;
    proof.rule(Rule::AssignR(Var::real("w_old")))?;
    plant(proof)?;

    proof.rule(Rule::Real).map(drop)
}

/// A program without messages owes the commitment once, and then needs only a plain box.
fn silent(proof: &mut Proof) -> Step {
    proof
        .axiom(Axiom::AcNoCom, At::right(0))?
        .rule(Rule::AndR)?
        .rule(Rule::Real)?
        .rule(Rule::ImplR)
        .map(drop)
}

/// The commitment holds before and after the message.
fn send(proof: &mut Proof) -> Step {
    proof
        .rule(Rule::AcSendRight(Var::trace("h_new")))?
        .rule(Rule::Real)?
        .rule(Rule::Real)
        .map(drop)
}

/// To receive is to send any value.
fn receive(proof: &mut Proof, value: &str) -> Step {
    proof
        .axiom(Axiom::ComDual, At::right(0))?
        .axiom(Axiom::NondetAssign, At::right(0))?;
    proof.rule(Rule::ForallR(Var::real(value)))?;
    send(proof)
}

/// `x := *; ?test`
fn choose(proof: &mut Proof, value: &str) -> Step {
    proof
        .axiom(Axiom::NondetAssign, At::right(0))?
        .rule(Rule::ForallR(Var::real(value)))?;
    proof
        .axiom(Axiom::Test, At::right(0))?
        .rule(Rule::ImplR)
        .map(drop)
}

/// The motion at the end of a round: time is written out, the ODE is solved, and arithmetic does
/// the rest.
fn plant(proof: &mut Proof) -> Step {
    silent(proof)?;
    let t = Var::real("t");
    proof
        .axiom(Axiom::Gtime, At::right(0))?
        .axiom(Axiom::Solution(t), At::right(0))?;
    proof
        .rule(Rule::ForallR(t))?
        .rule(Rule::ImplR)?
        .rule(Rule::Real)
        .map(drop)
}
