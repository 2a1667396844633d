//! A line for each component, with arrows for the messages.

use super::{Area, COLOURS, Drawn, INK, LANE, MARGINS, MOST, Plot, WIDTH, arrow, decimal, text};
use crate::numeric::float;
use crate::report::shortened;
use crate::report::timeline::lane;
use crate::semantics::{Action, Moment};
use chp_core::internal::logic::ProgramKind;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

impl Plot<'_> {
    /// Each message with its pixel, and with those who take part, a sender first. Simultaneous ones
    /// stand side by side.
    pub(super) fn events(&self) -> Vec<(i32, Vec<&Moment>)> {
        let mut events: Vec<(i32, Vec<&Moment>)> = Vec::new();
        for (step, moment) in self
            .run
            .moments
            .iter()
            .enumerate()
            .filter(|(_, moment)| moment.event.is_some())
        {
            match events
                .iter_mut()
                .rev()
                .take(MOST)
                .find(|(_, parties)| parties[0].event == moment.event)
            {
                Some((_, parties)) => parties.push(moment),
                None => {
                    let x = self.pixel(float(&moment.time), step + 1);
                    events.push((
                        events
                            .last()
                            .filter(|(_, parties)| self.timed && parties[0].time == moment.time)
                            .map_or(x, |(last, _)| last + 7),
                        vec![moment],
                    ));
                }
            }
        }
        events.iter_mut().for_each(|(_, parties)| {
            parties.sort_by_key(|moment| !matches!(moment.statement.kind(), ProgramKind::Send(..)))
        });
        events
    }

    pub(super) fn messages(&self, area: &Area<'_>, lanes: &[(String, String)]) -> Drawn {
        let level = |index: usize| 20 + (LANE as usize * index) as i32;
        for (index, (_, name)) in lanes.iter().enumerate() {
            area.draw(&PathElement::new(
                [
                    (MARGINS.0 as i32, level(index)),
                    ((WIDTH - MARGINS.1) as i32, level(index)),
                ],
                INK.mix(0.35).stroke_width(3),
            ))?;
            area.draw_text(
                &shortened(name.clone(), 11),
                &text(&INK, HPos::Right),
                (MARGINS.0 as i32 - 10, level(index)),
            )?;
        }
        // Labels take turns at three heights, and one that finds no room is left to the timeline.
        let mut taken = std::collections::BTreeMap::new();
        for (x, parties) in self.events() {
            let levels: Vec<i32> = parties
                .iter()
                .filter_map(|moment| lanes.iter().position(|(key, _)| *key == lane(moment)))
                .map(level)
                .collect();
            let (Some(&own), Action::Message(event)) = (levels.first(), &parties[0].action) else {
                continue;
            };
            let outside = own + LANE as i32 / 2;
            let arrows = match (&levels[1..], parties[0].statement.kind()) {
                ([], ProgramKind::Send(..)) => vec![(own, outside)],
                ([], _) => vec![(outside, own)],
                (others, _) => others.iter().map(|other| (own, *other)).collect(),
            };
            arrows
                .iter()
                .try_for_each(|(from, to)| arrow(area, (x, *from), *to, COLOURS[0].to_rgba()))?;
            area.draw(&Circle::new((x, arrows[0].0), 3, COLOURS[0].filled()))?;
            let (label, top) = (
                shortened(
                    format!("{} {}", event.channel, decimal(float(&event.value), 3)),
                    18,
                ),
                arrows[0].0.min(arrows[0].1),
            );
            if let Some(y) = [29, 15, 43]
                .map(|below| top + below)
                .into_iter()
                .find(|y| taken.get(y).is_none_or(|end| *end < x))
            {
                taken.insert(y, x + 12 + 6 * label.len() as i32);
                area.draw_text(
                    &label,
                    &("sans-serif", 13)
                        .into_font()
                        .color(&INK)
                        .pos(Pos::new(HPos::Left, VPos::Center)),
                    (x + 7, y),
                )?;
            }
        }
        Ok(())
    }
}
