//! A run as an SVG: panels of variables over time, above a line for each component with arrows for
//! the messages.

mod messages;
mod panel;
mod sparklines;

use super::Run;
use super::samples::Sample;
use super::timeline::Lane;
use crate::semantics::Action;
use chp_core::internal::logic::{Type, Var};
use panel::Panel;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use std::collections::BTreeSet;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), Box<dyn std::error::Error>>;
type Pixel = (i32, i32);

// Sizes are in pixels.
const WIDTH: u32 = 820;
/// Left of the time axis, for values and the names of components.
const LEFT_MARGIN: u32 = 84;
/// Right of the time axis, for the names of curves.
const RIGHT_MARGIN: u32 = 110;
const AXIS_WIDTH: u32 = WIDTH - LEFT_MARGIN - RIGHT_MARGIN;
const CAPTION_HEIGHT: u32 = 30;
/// From the top of the caption's area to the middle of its text.
const CAPTION_LEVEL: i32 = 14;
/// The size of names and of the caption.
const NAME_FONT: i32 = 15;
const ARROWHEAD_LENGTH: i32 = 8;
const ARROWHEAD_HALF_WIDTH: i32 = 4;
/// A number this large is written with an exponent, to fit the margin.
const LARGE_NUMBER: f64 = 1e6;
/// More curves or components than this cannot be told apart.
const MOST: usize = 8;
/// The most panels for variables of enums and `bool`.
const MOST_MODES: usize = 4;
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
    /// The ends of the axis.
    start: f64,
    end: f64,
}

fn text(size: i32, colour: &RGBColor, horizontal: HPos) -> TextStyle<'static> {
    ("sans-serif", size)
        .into_font()
        .color(colour)
        .pos(Pos::new(horizontal, VPos::Center))
}

fn decimal(value: f64, places: i32) -> String {
    let scale = 10f64.powi(places);
    if value.abs() >= LARGE_NUMBER {
        format!("{value:.1e}")
    } else {
        // Adding 0 turns -0 into 0.
        format!("{}", (value * scale).round() / scale + 0.0)
    }
}

fn arrow(area: &Area<'_>, (x, from): Pixel, to: i32, colour: RGBAColor) -> Drawn {
    let base = if to > from {
        to - ARROWHEAD_LENGTH
    } else {
        to + ARROWHEAD_LENGTH
    };
    let shaft = [(x, from), (x, base)];
    let head = [
        (x, to),
        (x - ARROWHEAD_HALF_WIDTH, base),
        (x + ARROWHEAD_HALF_WIDTH, base),
    ];
    area.draw(&PathElement::new(shaft, colour.stroke_width(1)))?;
    area.draw(&Polygon::new(head, colour.filled()))?;
    Ok(())
}

pub(super) fn draw(run: &Run) -> String {
    let mut svg = String::new();
    // Drawing into a string has nothing to fail at.
    match Plot::new(run).draw(&mut svg) {
        Ok(()) => svg,
        Err(_) => String::new(),
    }
}

impl Plot<'_> {
    fn new(run: &Run) -> Plot<'_> {
        let samples = run.samples();
        let mut start = samples.first().map_or(0.0, |sample| sample.time);
        let mut end = samples.last().map_or(0.0, |sample| sample.time);
        let timed = end > start && (end - start).is_finite();
        if !timed {
            start = 0.0;
            end = run.moments.len().max(1) as f64;
        }
        Plot {
            run,
            samples,
            timed,
            start,
            end,
        }
    }

    fn draw(&self, svg: &mut String) -> Drawn {
        let panels = self.panels();
        let lanes = self.lanes();
        let panels_height: u32 = panels.iter().map(|(panel, vars)| panel.height(vars)).sum();
        let lanes_height = messages::height(&lanes);
        let height = panels_height + lanes_height + CAPTION_HEIGHT;
        let root = SVGBackend::with_string(svg, (WIDTH, height)).into_drawing_area();
        root.fill(&WHITE)?;
        let mut rest = root.clone();
        for (panel, vars) in &panels {
            let (area, below) = rest.split_vertically(panel.height(vars));
            self.panel(&root, &area, vars, *panel)?;
            rest = below;
        }
        let (bottom, foot) = rest.split_vertically(lanes_height);
        self.messages(&bottom, &lanes)?;
        let style = text(NAME_FONT, &INK, HPos::Center);
        let centre = (LEFT_MARGIN + AXIS_WIDTH / 2) as i32;
        foot.draw_text(&self.caption(), &style, (centre, CAPTION_LEVEL))?;
        Ok(root.present()?)
    }

    /// The panels from the top, each with its variables.
    fn panels(&self) -> Vec<(Panel, Vec<Var>)> {
        let Run {
            moments, watched, ..
        } = self.run;
        let is_real = |var: &Var| var.ty() == Type::Real;
        let (changed, mut modes): (Vec<Var>, Vec<Var>) =
            BTreeSet::from_iter(moments.iter().flat_map(Run::changed))
                .into_iter()
                .partition(is_real);
        modes.sort_by_key(|var| !watched.contains(var));
        let flowing: BTreeSet<Var> = moments
            .iter()
            .filter(|moment| matches!(moment.action, Action::Flow(..)))
            .flat_map(Run::changed)
            .collect();
        // What the claim is about comes first, with the constants that it is compared with.
        let is_main = |var: &Var| {
            if watched.iter().any(|var| changed.contains(var)) {
                watched.contains(var)
            } else {
                flowing.contains(var) || flowing.is_empty()
            }
        };
        let present = Sample::variables(&self.samples);
        let main: Vec<Var> = present
            .into_iter()
            .filter(is_real)
            .filter(is_main)
            .take(MOST)
            .collect();
        let others = changed
            .into_iter()
            .filter(|var| !main.contains(var))
            .take(MOST)
            .collect();
        let modes = modes
            .into_iter()
            .take(MOST_MODES)
            .map(|var| (Panel::Variants(var.ty()), vec![var]));
        [(Panel::Main, main), (Panel::Others, others)]
            .into_iter()
            .chain(modes)
            .collect()
    }

    /// The components to draw a line for. Without messages there are none.
    fn lanes(&self) -> Vec<Lane> {
        if self.run.moments.iter().all(|moment| moment.event.is_none()) {
            return vec![];
        }
        let mut lanes = self.run.lanes();
        if lanes.len() > 1 {
            lanes.retain(|lane| !lane.key.is_empty());
        }
        lanes.truncate(MOST);
        lanes
    }

    fn caption(&self) -> String {
        let mut caption = String::from(if self.timed {
            "time"
        } else {
            "step (no time passes)"
        });
        if self.run.is_numerical() {
            caption.push_str(" (a numerical run)");
        } else if self.run.is_enclosed() {
            caption.push_str(" (the middles of enclosures)");
        }
        caption
    }

    /// The place on the axis.
    fn position(&self, time: f64, step: usize) -> f64 {
        if self.timed { time } else { step as f64 }
    }

    fn pixel(&self, time: f64, step: usize) -> i32 {
        let part = (self.position(time, step) - self.start) / (self.end - self.start);
        LEFT_MARGIN as i32 + (part * f64::from(AXIS_WIDTH - 1)).round() as i32
    }
}
