//! What a report says of a product: the step that fails, and where to cut one that is too large.

use super::label;
use crate::search::{JointStep, Mark};
use crate::shapes;
use chp_core::internal::logic::*;
use std::collections::BTreeSet;

/// The most names in one list. The others are left out.
const MOST_NAMES: usize = 6;

/// What the components do along these marks, if they are steps of a product.
pub(super) fn steps_text(marks: &[&Mark]) -> Option<String> {
    let mut steps = Vec::new();
    for mark in marks {
        let Mark::Joint(step) = mark else {
            continue;
        };
        steps.push(match step {
            JointStep::Alone(component) => format!("`{}` moves", label(component)),
            JointStep::Message(channel) => format!("a message passes on `{}`", channel.whole()),
            JointStep::Flow => "time passes".into(),
            JointStep::End => "all end".into(),
        });
    }
    steps.dedup();
    (!steps.is_empty()).then(|| steps.join(", then "))
}

/// Some components that could stand as one, and the channels by which they talk to the others.
struct Block<'a> {
    components: Vec<&'a Program>,
    border: BTreeSet<Channel>,
}

impl<'a> Block<'a> {
    fn new(all: &[&'a Program], inside: &[usize]) -> Block<'a> {
        let channels = |is_inside: bool| -> BTreeSet<Channel> {
            let side = (0..all.len()).filter(|index| inside.contains(index) == is_inside);
            side.flat_map(|index| all[index].effects().channels.iter().map(|it| it.whole()))
                .collect()
        };
        Block {
            components: inside.iter().map(|index| all[*index]).collect(),
            border: &channels(true) & &channels(false),
        }
    }

    /// Grows a block from the first component, by the partner that leaves the fewest channels open.
    /// Of those blocks, it takes the one with the narrowest border, and then the largest.
    fn narrowest(all: &[&'a Program]) -> Option<Block<'a>> {
        let largest = all.len().div_ceil(2).min(MOST_NAMES);
        let mut inside = vec![0];
        let mut blocks = Vec::new();
        while inside.len() < largest {
            let with = |index: usize| Block::new(all, &[&inside[..], &[index]].concat());
            let outside = (0..all.len()).filter(|index| !inside.contains(index));
            let next = outside.min_by_key(|index| with(*index).border.len())?;
            blocks.push(with(next));
            inside.push(next);
        }
        let larger_first = blocks.into_iter().rev();
        larger_first.min_by_key(|block| block.border.len())
    }
}

/// How to make the product of a program smaller.
pub(super) fn advice(program: &Program) -> String {
    let Some(block) = Block::narrowest(&shapes::leaf_components(program)) else {
        return "give each component a contract, with `#[assumes(…)]`, `#[commits(…)]` and \
                `#[ensures(…)]`"
            .into();
    };
    let names: Vec<String> = block.components.into_iter().map(label).collect();
    let channels = block.border.iter().take(MOST_NAMES);
    let channels: Vec<String> = channels.map(|channel| format!("`{channel}`")).collect();
    let contract = if channels.is_empty() {
        "it shares no channel with the rest, so `#[ensures(…)]` will do".into()
    } else {
        format!("it only has to speak of {}", channels.join(", "))
    };
    format!(
        "make a block of `{{ {} }}` and give it a contract; {contract}",
        names.join(" || ")
    )
}
