//! The values that are tried for `x := *`, or for a message that no component sends.

use super::{Aim, Chooser};
use crate::numeric::{Dice, SPREAD, beside, order, rounded};
use crate::simulate::machine::{BoundId, Machine, OpId};

/// How many values are drawn at random, after those that a habit prefers.
const DRAWS: usize = 5;
/// How far from a strict bound a value may be to count as its end, relative to the range.
const NEAR: f64 = 0.02;

/// Which values a run likes at one operation.
#[derive(Clone, Copy)]
enum Taste {
    Lowest,
    Highest,
    AnyBound,
    Random,
}

const TASTES: [Taste; 7] = [
    Taste::Lowest,
    Taste::Lowest,
    Taste::Highest,
    Taste::Highest,
    Taste::AnyBound,
    Taste::Random,
    Taste::Random,
];

/// The values for the variable at a place, in the order in which they are tried.
pub(super) fn to_try(
    machine: &Machine,
    op: OpId,
    place: usize,
    values: &mut [f64],
    chooser: &mut Chooser<'_>,
) -> Vec<Aim> {
    let mut solve = |bound: BoundId, start: f64| {
        let value = machine.bounds[bound]
            .comparison
            .solve(place, values, start)?;
        let bound = Some(bound);
        Some(Aim { value, bound })
    };
    let dice = match chooser {
        Chooser::Dice(dice) => dice,
        Chooser::Like(deeds) => {
            let earlier = deeds.iter().find(|deed| deed.op == op);
            let Some(aim) = earlier.and_then(|deed| deed.aim()) else {
                return vec![Aim::at(values[place])];
            };
            let again = aim.bound.and_then(|bound| solve(bound, aim.value));
            return vec![again.unwrap_or(Aim::at(aim.value))];
        }
    };
    let wished = dice.wished(place);
    if !wished.is_empty() {
        return wished.into_iter().map(Aim::at).collect();
    }
    let mut ends = Vec::new();
    for bound in &machine.ahead[op] {
        ends.extend(
            [-SPREAD, SPREAD]
                .map(|start| solve(*bound, start))
                .into_iter()
                .flatten(),
        );
    }
    ends.sort_by(|one, other| one.value.total_cmp(&other.value));
    ends.dedup_by(|one, other| order(one.value, other.value).is_some_and(|order| order.is_eq()));

    let mut aims = match TASTES[dice.pick(op as u64, TASTES.len())] {
        Taste::Lowest => sweep(&ends, 1.0, dice),
        Taste::Highest => {
            ends.reverse();
            sweep(&ends, -1.0, dice)
        }
        Taste::AnyBound => Vec::from_iter(dice.random.choice(&ends).copied()),
        Taste::Random => vec![],
    };
    aims.extend((0..DRAWS).map(|_| Aim::at(draw(&ends, values, dice))));
    aims.extend(ends);
    aims
}

/// From beyond the first of the ends, past each of them, in the direction of this sign.
fn sweep(ends: &[Aim], sign: f64, dice: &mut Dice) -> Vec<Aim> {
    let first = ends.first().map_or(0.0, |end| end.value);
    let range = match ends {
        [first, .., last] => (last.value - first.value).abs(),
        _ => 1.0,
    };
    let mut aims = vec![Aim::at(beside(first, -sign * range * dice.magnitude()))];
    for end in ends {
        aims.extend([*end, Aim::at(beside(end.value, sign * range * NEAR))]);
    }
    aims
}

fn draw(ends: &[Aim], values: &[f64], dice: &mut Dice) -> f64 {
    let mut any_end = || dice.random.choice(ends).map_or(0.0, |end| end.value);
    let one = any_end();
    let other = any_end();
    if one != other {
        rounded(one + dice.random.f64() * (other - one), (other - one).abs())
    } else if ends.is_empty() && dice.random.bool() {
        // What a partner will compare it with is mostly of the size of some variable.
        let size = dice.random.choice(values).map_or(0.0, |value| *value);
        beside(size, dice.signed())
    } else {
        beside(one, dice.signed())
    }
}
