//! A line for each component, with arrows for the messages.

use super::{AXIS_WIDTH, Area, COLOURS, Drawn, INK, LEFT_MARGIN, MOST, NAME_FONT, Pixel, Plot};
use super::{arrow, decimal, text};
use crate::numeric::float;
use crate::report::deeds::tuple;
use crate::report::shortened;
use crate::report::timeline::{Lane, lane_key};
use crate::semantics::{Action, Moment};
use chp_core::internal::logic::{Channel, ProgramKind, Rational, Type};
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;
use std::collections::BTreeMap;

// Sizes are in pixels.
const LANE_SPACING: i32 = 58;
const ABOVE_LANES: i32 = 20;
/// It has room for an arrow to or from the environment.
const BELOW_LANES: i32 = 36;
const LANE_STROKE: u32 = 3;
/// From a component's name to its line.
const NAME_GAP: i32 = 10;
/// Between the arrows of simultaneous messages.
const SIDE_BY_SIDE: i32 = 7;
/// Of the dot that an arrow starts at.
const DOT_RADIUS: i32 = 3;
const LABEL_FONT: i32 = 13;
/// About the width of a character of that font.
const LABEL_CHARACTER: i32 = 6;
/// From an arrow to its label.
const BEFORE_LABEL: i32 = 7;
/// From a label to the next arrow that is labelled at its level.
const AFTER_LABEL: i32 = 5;
/// How far below the top of its arrow a label may stand, the best place first.
const LABEL_LEVELS: [i32; 3] = [29, 15, 43];

/// The characters of a name that fit the margin.
const NAME_WIDTH: usize = 11;
/// A label is kept short, since the timeline has the exact value.
const LABEL_WIDTH: usize = 18;
const LABEL_PLACES: i32 = 3;
/// The lines stay fainter than the arrows.
const LANE_OPACITY: f64 = 0.35;
const ARROW_COLOUR: RGBColor = COLOURS[0];

/// A message with its pixel on the time axis.
pub(super) struct Message<'a> {
    pub x: i32,
    /// Those who take part, a sender first.
    pub parties: Vec<&'a Moment>,
    /// The position of one of their moments in the run.
    step: usize,
}

/// The height that these lanes take.
pub(super) fn height(lanes: &[Lane]) -> u32 {
    if lanes.is_empty() {
        return 0;
    }
    // A single lane gets the room of two, for its labels.
    let last = (lanes.len() - 1).max(1);
    (level(last) + BELOW_LANES) as u32
}

fn level(lane: usize) -> i32 {
    ABOVE_LANES + LANE_SPACING * lane as i32
}

fn is_send(moment: &Moment) -> bool {
    matches!(moment.statement.kind(), ProgramKind::Send(..))
}

/// For each level, the pixel up to which labels have taken it.
#[derive(Default)]
struct Labels(BTreeMap<i32, i32>);

impl Labels {
    /// Labels the arrow that has this top. A label that finds no room is left to the timeline.
    fn draw(&mut self, area: &Area<'_>, label: String, (x, top): Pixel) -> Drawn {
        let is_free = |y: &i32| self.0.get(y).is_none_or(|end| *end < x);
        let Some(y) = LABEL_LEVELS.iter().map(|below| top + below).find(is_free) else {
            return Ok(());
        };
        let label = shortened(label, LABEL_WIDTH);
        let left = x + BEFORE_LABEL;
        self.0
            .insert(y, left + LABEL_CHARACTER * label.len() as i32 + AFTER_LABEL);
        area.draw_text(&label, &text(LABEL_FONT, &INK, HPos::Left), (left, y))?;
        Ok(())
    }
}

impl Plot<'_> {
    /// The messages in order. Simultaneous ones stand side by side.
    pub(super) fn placed_messages(&self) -> Vec<Message<'_>> {
        let mut messages: Vec<Message<'_>> = Vec::new();
        for (step, moment) in self.run.moments.iter().enumerate() {
            if moment.event.is_none() {
                continue;
            }
            let mut recent = messages.iter_mut().rev().take(MOST);
            if let Some(known) = recent.find(|known| known.parties[0].event == moment.event) {
                known.parties.push(moment);
                continue;
            }
            let x = match messages.last() {
                Some(last) if self.timed && last.parties[0].time == moment.time => {
                    last.x + SIDE_BY_SIDE
                }
                _ => self.pixel(float(&moment.time), step + 1),
            };
            messages.push(Message {
                x,
                parties: vec![moment],
                step,
            });
        }
        for message in &mut messages {
            message.parties.sort_by_key(|moment| !is_send(moment));
        }
        messages
    }

    fn label(&self, channel: Channel, step: usize) -> String {
        let rounded = |value: &Rational| decimal(float(value), LABEL_PLACES);
        let short = |(ty, value, _): (Type, &Rational, _)| ty.value_text(value, rounded);
        let values: Vec<String> = self.run.parts(step).into_iter().map(short).collect();
        if values.is_empty() {
            channel.to_string()
        } else {
            format!("{channel} {}", tuple(values))
        }
    }

    pub(super) fn messages(&self, area: &Area<'_>, lanes: &[Lane]) -> Drawn {
        for (index, lane) in lanes.iter().enumerate() {
            draw_lane(area, lane, level(index))?;
        }
        let mut labels = Labels::default();
        for Message { x, parties, step } in self.placed_messages() {
            let levels: Vec<i32> = parties
                .iter()
                .filter_map(|moment| lanes.iter().position(|lane| lane.key == lane_key(moment)))
                .map(level)
                .collect();
            let (Some(&own), Action::Message(event)) = (levels.first(), &parties[0].action) else {
                continue;
            };
            let environment = own + LANE_SPACING / 2;
            let (from, targets) = match &levels[1..] {
                [] if is_send(parties[0]) => (own, vec![environment]),
                [] => (environment, vec![own]),
                others => (own, others.to_vec()),
            };
            for to in &targets {
                arrow(area, (x, from), *to, ARROW_COLOUR.to_rgba())?;
            }
            area.draw(&Circle::new((x, from), DOT_RADIUS, ARROW_COLOUR.filled()))?;
            labels.draw(
                area,
                self.label(event.channel, step),
                (x, from.min(targets[0])),
            )?;
        }
        Ok(())
    }
}

fn draw_lane(area: &Area<'_>, lane: &Lane, y: i32) -> Drawn {
    let left = LEFT_MARGIN as i32;
    let right = left + AXIS_WIDTH as i32;
    let stroke = INK.mix(LANE_OPACITY).stroke_width(LANE_STROKE);
    area.draw(&PathElement::new([(left, y), (right, y)], stroke))?;
    let name = shortened(lane.name.clone(), NAME_WIDTH);
    let style = text(NAME_FONT, &INK, HPos::Right);
    area.draw_text(&name, &style, (left - NAME_GAP, y))?;
    Ok(())
}
