//! A run as an SVG: panels of variables over time, above a line for each component with arrows for
//! the messages.

mod messages;
mod panel;

use super::Run;
use super::samples::Sample;
use crate::semantics::Action;
use chp_core::internal::logic::Var;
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
}
