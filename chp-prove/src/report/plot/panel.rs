//! Variables over time.

use super::{
    ALARM, Area, COLOURS, Drawn, FAINT, INK, LEFT_MARGIN, NAME_FONT, Pixel, Plot, RIGHT_MARGIN,
    arrow, decimal, text,
};
use crate::numeric::float;
use crate::report::{Run, shortened};
use crate::semantics::{Action, Moment};
use chp_core::internal::logic::{Type, Var};
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;
use std::ops::Range;

type Point = (f64, f64);
type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

// Sizes are in pixels.
const MAIN_HEIGHT: u32 = 290;
const OTHERS_HEIGHT: u32 = 170;
const VARIANT_HEIGHT: u32 = 20;
const TOP_MARGIN: u32 = 16;
/// Below a panel, for the numbers on its time axis.
const BOTTOM_MARGIN: u32 = 28;
const TICK_FONT: i32 = 14;
const CURVE_STROKE: u32 = 2;
/// Of the ring around a value that breaks the claim.
const ALARM_RADIUS: i32 = 6;
/// From the end of a curve to its name.
const NAME_GAP: i32 = 12;
/// A shorter arrow between curves would be little more than its head.
const SHORTEST_ARROW: i32 = 14;

/// The characters of a name that fit the margin.
const NAME_WIDTH: usize = 12;
/// The fewest of them that are left for what stands before a dot.
const SHORTEST_OWNER: usize = 2;
const VARIANT_WIDTH: usize = 11;
/// The most numbers on the time axis.
const TIME_TICKS: usize = 9;
/// The most numbers on the axis of values, in proportion to the panels' heights.
const MAIN_TICKS: usize = 7;
const OTHERS_TICKS: usize = 4;
/// Enough places for any tick, and too few to show its rounding error.
const TICK_PLACES: i32 = 6;
/// The second panel starts at this colour, so that its first curves differ from those above.
const OTHERS_FIRST_COLOUR: usize = 2;
/// Arrows stay fainter than the curves that they cross.
const ARROW_OPACITY: f64 = 0.45;
/// The room above and below the curves, as a part of their range.
const PADDING: f64 = 0.08;
/// Curves whose range is a smaller part of their values count as flat.
const FLAT: f64 = 1e-9;
/// The room above the last variant and below the first, in levels.
const VARIANT_ROOM: f64 = 0.4;
/// The room around flat curves is this much, and a part of their value.
const FLAT_ROOM: f64 = 0.5;
const FLAT_PADDING: f64 = 0.1;
/// Slopes that differ by a smaller part count as the same.
const STRAIGHT: f64 = 1e-6;
/// In a run with this many moments, a search for each sample's flow would take too long.
const LONG_RUN: usize = 2_000;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Panel {
    /// What the claim is about.
    Main,
    /// The other variables that change.
    Others,
    /// One variable of an enum or `bool`, with a level for each variant.
    Variants(Type),
}

impl Panel {
    pub fn height(self, vars: &[Var]) -> u32 {
        match self {
            _ if vars.is_empty() => 0,
            Panel::Main => MAIN_HEIGHT,
            Panel::Others => OTHERS_HEIGHT,
            Panel::Variants(_) => TOP_MARGIN + VARIANT_HEIGHT * self.ticks() as u32 + BOTTOM_MARGIN,
        }
    }

    fn ticks(self) -> usize {
        match self {
            Panel::Main => MAIN_TICKS,
            Panel::Others => OTHERS_TICKS,
            Panel::Variants(ty) => ty.variants().unwrap_or_default(),
        }
    }

    fn range(self, curves: &[Curve]) -> Option<Range<f64>> {
        match self {
            Panel::Variants(_) => Some(-VARIANT_ROOM..(self.ticks() - 1) as f64 + VARIANT_ROOM),
            _ => value_range(curves),
        }
    }

    fn tick_label(self, value: f64) -> String {
        match self {
            Panel::Variants(ty) if value.fract() == 0.0 => {
                shortened(ty.variant_name(value as usize), VARIANT_WIDTH)
            }
            Panel::Variants(_) => String::new(),
            _ => decimal(value, TICK_PLACES),
        }
    }

    fn colours(self) -> impl Iterator<Item = RGBColor> {
        let first = match self {
            Panel::Main => 0,
            Panel::Others | Panel::Variants(_) => OTHERS_FIRST_COLOUR,
        };
        COLOURS.into_iter().cycle().skip(first)
    }
}

struct Curve {
    var: Var,
    colour: RGBColor,
    points: Vec<Point>,
}

/// A name that fits the margin. That of a local variable is cut before its dot.
fn short_name(var: Var) -> String {
    let name = var.to_string();
    match name.rsplit_once('.') {
        Some((owner, own)) if own.len() < NAME_WIDTH - SHORTEST_OWNER => {
            format!(
                "{}.{own}",
                shortened(owner.into(), NAME_WIDTH - own.len() - 1)
            )
        }
        _ => shortened(name, NAME_WIDTH),
    }
}

/// The curve without the points that lie on a straight stretch, which whole pixels would make
/// wobble.
fn corners(curve: &[Point]) -> Vec<Point> {
    let bends = |a: Point, b: Point, c: Point| {
        let before = (b.1 - a.1) * (c.0 - b.0);
        let after = (c.1 - b.1) * (b.0 - a.0);
        a.0 == b.0 || b.0 == c.0 || (before - after).abs() > STRAIGHT * before.abs()
    };
    let inner = curve
        .windows(3)
        .filter(|three| bends(three[0], three[1], three[2]))
        .map(|three| &three[1]);
    curve
        .first()
        .into_iter()
        .chain(inner)
        .chain(curve.last())
        .copied()
        .collect()
}

/// The values that the curves take, with some room around them. None if nothing can be drawn.
fn value_range(curves: &[Curve]) -> Option<Range<f64>> {
    let values = curves
        .iter()
        .flat_map(|curve| &curve.points)
        .map(|(_, y)| *y);
    let low = values.clone().reduce(f64::min)?;
    let high = values.reduce(f64::max)?;
    let room = if high - low > FLAT * high.abs() {
        (high - low) * PADDING
    } else {
        FLAT_ROOM + high.abs() * FLAT_PADDING
    };
    (high - low + room)
        .is_finite()
        .then_some(low - room..high + room)
}

impl Plot<'_> {
    pub(super) fn panel(
        &self,
        root: &Area<'_>,
        area: &Area<'_>,
        vars: &[Var],
        panel: Panel,
    ) -> Drawn {
        let curves: Vec<Curve> = vars
            .iter()
            .zip(panel.colours())
            .map(|(&var, colour)| Curve {
                var,
                colour,
                points: self.points(var),
            })
            .collect();
        let Some(values) = panel.range(&curves) else {
            return Ok(());
        };
        let mut chart = ChartBuilder::on(area)
            .margin_top(TOP_MARGIN)
            .margin_right(RIGHT_MARGIN)
            .y_label_area_size(LEFT_MARGIN)
            .x_label_area_size(BOTTOM_MARGIN)
            .build_cartesian_2d(self.start..self.end, values)?;
        self.axes(&mut chart, panel)?;
        for curve in &curves {
            let style = curve.colour.stroke_width(CURVE_STROKE);
            chart.draw_series(LineSeries::new(corners(&curve.points), style))?;
        }
        self.names(root, &chart, &curves, panel)?;
        if panel == Panel::Main && self.timed {
            self.arrows(root, &chart, &curves)?;
        }
        Ok(())
    }

    fn points(&self, var: Var) -> Vec<Point> {
        let mut points: Vec<Point> = Vec::new();
        for (index, sample) in self.samples.iter().enumerate() {
            let value = sample.values.get(&var).map(float);
            let Some(value) = value.filter(|value| value.is_finite()) else {
                continue;
            };
            let x = self.position(sample.time, sample.step);
            let before = points.last().map(|(_, before)| *before);
            if !self.timed
                && let Some(before) = before
            {
                points.push((x, before));
            }
            // Between its own samples, a variable that flows is not known at those of another
            // component.
            let is_stale = self.timed
                && before == Some(value)
                && self.is_flowing(var, x)
                && index + 1 < self.samples.len();
            if !is_stale {
                points.push((x, value));
            }
        }
        if let Some(&(_, last)) = points.last() {
            points.push((self.end, last));
        }
        points
    }

    fn is_flowing(&self, var: Var, time: f64) -> bool {
        let covers = |moment: &Moment| match &moment.action {
            Action::Flow(duration, _) => {
                float(&moment.time) < time && time < float(&(&moment.time + duration))
            }
            _ => false,
        };
        let moves = |moment: &Moment| covers(moment) && Run::changed(moment).contains(&var);
        self.run.moments.len() < LONG_RUN && self.run.moments.iter().any(moves)
    }

    fn axes(&self, chart: &mut Chart<'_, '_>, panel: Panel) -> Drawn {
        let time_ticks = if self.timed {
            TIME_TICKS
        } else {
            TIME_TICKS.min(self.run.moments.len() + 1)
        };
        let short = |value: &f64| decimal(*value, TICK_PLACES);
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(FAINT)
            .axis_style(INK)
            .label_style(("sans-serif", TICK_FONT).into_font().color(&INK))
            .x_labels(time_ticks)
            .y_labels(panel.ticks())
            .x_label_formatter(&short)
            .y_label_formatter(&|value| panel.tick_label(*value))
            .draw()?;
        Ok(())
    }

    /// Names each curve at its end, and rings the ends that break the claim.
    fn names(
        &self,
        root: &Area<'_>,
        chart: &Chart<'_, '_>,
        curves: &[Curve],
        panel: Panel,
    ) -> Drawn {
        let mut ends: Vec<(Pixel, &Curve)> = curves
            .iter()
            .filter_map(|curve| Some((chart.backend_coord(curve.points.last()?), curve)))
            .collect();
        ends.sort_by_key(|((_, y), _)| *y);
        let mut level = i32::MIN;
        for ((x, y), curve) in ends {
            if panel == Panel::Main
                && let Some(breach) = &self.run.breach
                && self.run.breach_time.is_none()
                && breach.part.free().contains(curve.var)
            {
                let style = ALARM.stroke_width(CURVE_STROKE);
                root.draw(&Circle::new((x, y), ALARM_RADIUS, style))?;
            }
            // A name moves down until it is clear of the one above.
            level = y.max(level.saturating_add(NAME_FONT));
            let name = short_name(curve.var);
            let style = text(NAME_FONT, &curve.colour, HPos::Left);
            root.draw_text(&name, &style, (x + NAME_GAP, level))?;
        }
        Ok(())
    }

    /// As in a drawing by hand, a message also goes from its sender's curve to its receiver's.
    fn arrows(&self, root: &Area<'_>, chart: &Chart<'_, '_>, curves: &[Curve]) -> Drawn {
        let level = |moment: &Moment| {
            let (_, component) = moment.lane.last()?;
            let written = &component.effects().bound;
            let curve = curves.iter().find(|curve| written.contains(&curve.var))?;
            let now = float(&moment.time);
            let point = curve.points.iter().rfind(|(time, _)| *time <= now)?;
            Some(chart.backend_coord(point).1)
        };
        for message in self.placed_messages() {
            let mut levels = message.parties.into_iter().filter_map(level);
            if let Some(from) = levels.next()
                && let Some(to) = levels.next()
                && (from - to).abs() > SHORTEST_ARROW
            {
                arrow(root, (message.x, from), to, INK.mix(ARROW_OPACITY))?;
            }
        }
        Ok(())
    }
}
