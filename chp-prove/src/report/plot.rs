//! A run as an SVG: panels of variables over time, above a line for each component with arrows for
//! the messages.

use super::run::Sample;
use super::timeline::lane;
use super::{Run, shortened};
use crate::numeric::float;
use crate::semantics::{Action, Moment};
use chp_core::internal::logic::{ProgramKind, Var};
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use std::collections::BTreeSet;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), Box<dyn std::error::Error>>;
type Pixel = (i32, i32);

const WIDTH: u32 = 820;
/// The pixels left and right of the time axis.
const MARGINS: (u32, u32) = (84, 110);
const LANE: u32 = 58;
/// More curves or components than this cannot be told apart.
const MOST: usize = 8;
const COLOURS: [RGBColor; MOST] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(170, 68, 153),
    RGBColor(184, 134, 11),
    RGBColor(86, 160, 220),
    RGBColor(90, 90, 90),
    RGBColor(136, 34, 85),
];
const INK: RGBColor = RGBColor(55, 65, 81);
const FAINT: RGBColor = RGBColor(229, 231, 235);
const ALARM: RGBColor = RGBColor(200, 30, 30);

struct Plot<'a> {
    run: &'a Run,
    samples: Vec<Sample>,
    /// Whether time passes. If not, the axis counts steps.
    timed: bool,
    span: (f64, f64),
}

fn text(colour: &RGBColor, horizontal: HPos) -> TextStyle<'static> {
    ("sans-serif", 15)
        .into_font()
        .color(colour)
        .pos(Pos::new(horizontal, VPos::Center))
}

fn decimal(value: f64, places: i32) -> String {
    let scale = 10f64.powi(places);
    if value.abs() >= 1e6 {
        format!("{value:.1e}")
    } else {
        format!("{}", (value * scale).round() / scale + 0.0)
    }
}

/// The curve without the points that lie on a straight stretch, which whole pixels would make
/// wobble.
fn corners(curve: &[(f64, f64)]) -> Vec<(f64, f64)> {
    let bends = |(a, b, c): ((f64, f64), (f64, f64), (f64, f64))| {
        let (before, after) = ((b.1 - a.1) * (c.0 - b.0), (c.1 - b.1) * (b.0 - a.0));
        a.0 == b.0 || b.0 == c.0 || (before - after).abs() > 1e-6 * before.abs()
    };
    let inner = curve
        .windows(3)
        .filter(|three| bends((three[0], three[1], three[2])))
        .map(|three| &three[1]);
    curve
        .first()
        .into_iter()
        .chain(inner)
        .chain(curve.last())
        .copied()
        .collect()
}

fn arrow(area: &Area<'_>, (x, from): Pixel, to: i32, colour: RGBAColor) -> Drawn {
    let back = if to > from { -8 } else { 8 };
    area.draw(&PathElement::new(
        [(x, from), (x, to + back)],
        colour.stroke_width(1),
    ))?;
    Ok(area.draw(&Polygon::new(
        [(x, to), (x - 4, to + back), (x + 4, to + back)],
        colour.filled(),
    ))?)
}

pub(super) fn draw(run: &Run) -> String {
    let samples = run.samples();
    let (first, last) = (
        samples.first().map_or(0.0, |sample| sample.time),
        samples.last().map_or(0.0, |sample| sample.time),
    );
    let timed = last > first && (last - first).is_finite();
    let plot = Plot {
        run,
        samples,
        timed,
        span: if timed {
            (first, last)
        } else {
            (0.0, run.moments.len().max(1) as f64)
        },
    };
    let changed: BTreeSet<Var> = run.moments.iter().flat_map(Run::changed).collect();
    let flows = run
        .moments
        .iter()
        .filter(|moment| matches!(moment.action, Action::Flow(..)))
        .flat_map(Run::changed)
        .collect::<BTreeSet<_>>();
    // What the claim is about comes first, with the constants that it is compared with.
    let is_main = |var: &Var| {
        if run.watched.iter().any(|watched| changed.contains(watched)) {
            run.watched.contains(var)
        } else {
            flows.contains(var) || flows.is_empty()
        }
    };
    let present: Vec<Var> = plot
        .samples
        .last()
        .map(|last| last.values.keys().copied().collect())
        .unwrap_or_default();
    let main: Vec<Var> = present.iter().copied().filter(is_main).take(MOST).collect();
    let others: Vec<Var> = changed
        .into_iter()
        .filter(|var| !main.contains(var))
        .take(MOST)
        .collect();
    let has_messages = run.moments.iter().any(|moment| moment.event.is_some());
    let lanes: Vec<(String, String)> = run
        .lanes()
        .into_iter()
        .filter(|(key, _)| has_messages && (!key.is_empty() || run.lanes().len() == 1))
        .take(MOST)
        .collect();
    let heights = [
        (!main.is_empty(), 290),
        (!others.is_empty(), 170),
        (
            !lanes.is_empty(),
            LANE * (lanes.len().max(2) as u32 - 1) + 56,
        ),
    ];
    let heights = heights.map(|(present, height)| if present { height } else { 0 });
    let mut svg = String::new();
    let drawn: Drawn = (|| {
        let root = SVGBackend::with_string(&mut svg, (WIDTH, heights.iter().sum::<u32>() + 30))
            .into_drawing_area();
        root.fill(&WHITE)?;
        let (top, rest) = root.split_vertically(heights[0]);
        let (middle, rest) = rest.split_vertically(heights[1]);
        let (bottom, foot) = rest.split_vertically(heights[2]);
        plot.panel(&root, &top, &main, true)?;
        plot.panel(&root, &middle, &others, false)?;
        plot.messages(&bottom, &lanes)?;
        let caption = format!(
            "{}{}",
            if timed {
                "time"
            } else {
                "step (no time passes)"
            },
            if run.is_numerical() {
                " (a numerical run)"
            } else {
                ""
            }
        );
        foot.draw_text(
            &caption,
            &text(&INK, HPos::Center),
            ((WIDTH + MARGINS.0 - MARGINS.1) as i32 / 2, 14),
        )?;
        Ok(root.present()?)
    })();
    // Drawing into a string has nothing to fail at.
    if drawn.is_ok() { svg } else { String::new() }
}

impl Plot<'_> {
    fn pixel(&self, time: f64, step: usize) -> i32 {
        let part = (if self.timed { time } else { step as f64 } - self.span.0)
            / (self.span.1 - self.span.0);
        MARGINS.0 as i32 + (part * f64::from(WIDTH - MARGINS.0 - MARGINS.1 - 1)).round() as i32
    }

    fn curve(&self, var: Var) -> Vec<(f64, f64)> {
        let mut curve: Vec<(f64, f64)> = Vec::new();
        for (index, sample) in self.samples.iter().enumerate() {
            let Some(value) = sample
                .values
                .get(&var)
                .map(float)
                .filter(|value| value.is_finite())
            else {
                continue;
            };
            let x = if self.timed {
                sample.time
            } else {
                sample.step as f64
            };
            let before = curve.last().map(|(_, before)| *before);
            // Between its own samples, a variable that flows is not known at those of another
            // component.
            let is_stale = self.timed
                && before == Some(value)
                && self.is_flowing(var, x)
                && index + 1 < self.samples.len();
            curve.extend(before.filter(|_| !self.timed).map(|before| (x, before)));
            curve.extend((!is_stale).then_some((x, value)));
        }
        curve.extend(curve.last().map(|(_, value)| (self.span.1, *value)));
        curve
    }

    fn is_flowing(&self, var: Var, time: f64) -> bool {
        let covers = |moment: &Moment| matches!(&moment.action, Action::Flow(duration, _) if float(&moment.time) < time && time < float(&(&moment.time + duration)));
        self.run.moments.len() < 2_000
            && self
                .run
                .moments
                .iter()
                .any(|moment| covers(moment) && Run::changed(moment).contains(&var))
    }

    fn panel(&self, root: &Area<'_>, area: &Area<'_>, vars: &[Var], is_main: bool) -> Drawn {
        let curves: Vec<Vec<(f64, f64)>> = vars.iter().map(|var| self.curve(*var)).collect();
        let Some((low, high)) = curves
            .iter()
            .flatten()
            .map(|(_, y)| (*y, *y))
            .reduce(|(low, high), (y, _)| (low.min(y), high.max(y)))
        else {
            return Ok(());
        };
        let room = ((high - low) * 0.08).max(if high - low > 1e-9 * high.abs() {
            0.0
        } else {
            0.5 + high.abs() * 0.1
        });
        if !(high - low + room).is_finite() {
            return Ok(());
        }
        let mut chart = ChartBuilder::on(area)
            .margin_top(16)
            .margin_right(MARGINS.1)
            .y_label_area_size(MARGINS.0)
            .x_label_area_size(28)
            .build_cartesian_2d(self.span.0..self.span.1, low - room..high + room)?;
        let short = |value: &f64| decimal(*value, 6);
        let mut mesh = chart.configure_mesh();
        mesh.max_light_lines(0)
            .bold_line_style(FAINT)
            .axis_style(INK)
            .label_style(("sans-serif", 14).into_font().color(&INK));
        mesh.x_labels(if self.timed {
            9
        } else {
            self.run.moments.len().min(8) + 1
        })
        .y_labels(if is_main { 7 } else { 4 })
        .x_label_formatter(&short)
        .y_label_formatter(&short)
        .draw()?;
        let mut ends = Vec::new();
        for ((var, curve), colour) in vars
            .iter()
            .zip(&curves)
            .zip(COLOURS.iter().cycle().skip(if is_main { 0 } else { 2 }))
        {
            chart.draw_series(LineSeries::new(corners(curve), colour.stroke_width(2)))?;
            ends.extend(
                curve
                    .last()
                    .map(|end| (chart.backend_coord(end), var, colour)),
            );
        }
        ends.sort_by_key(|((_, y), ..)| *y);
        let mut free = i32::MIN;
        for ((x, y), var, colour) in ends {
            if is_main
                && self
                    .run
                    .breach
                    .as_ref()
                    .is_some_and(|breach| breach.part.free().contains(*var))
            {
                root.draw(&Circle::new((x, y), 6, ALARM.stroke_width(2)))?;
            }
            free = y.max(free.saturating_add(15));
            root.draw_text(
                &shortened(var.to_string(), 12),
                &text(colour, HPos::Left),
                (x + 12, free),
            )?;
        }
        // As in a drawing by hand, a message also goes from its sender's curve to its receiver's.
        let height = |moment: &Moment| {
            let owns = |var: &Var| {
                moment
                    .lane
                    .last()
                    .is_some_and(|(_, component)| component.effects().bound.contains(var))
            };
            let curve = &curves[vars.iter().position(owns)?];
            curve
                .iter()
                .rfind(|(time, _)| *time <= float(&moment.time))
                .map(|point| chart.backend_coord(point).1)
        };
        for (x, parties) in self.events().into_iter().filter(|_| is_main && self.timed) {
            let mut heights = parties.into_iter().filter_map(height);
            if let (Some(from), Some(to)) = (heights.next(), heights.next())
                && (from - to).abs() > 14
            {
                arrow(root, (x, from), to, INK.mix(0.45))?;
            }
        }
        Ok(())
    }

    /// Each message with its pixel, and with those who take part, a sender first. Simultaneous ones
    /// stand side by side.
    fn events(&self) -> Vec<(i32, Vec<&Moment>)> {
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

    fn messages(&self, area: &Area<'_>, lanes: &[(String, String)]) -> Drawn {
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
