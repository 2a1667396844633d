//! Variables over time.

use super::{ALARM, Area, COLOURS, Drawn, FAINT, INK, MARGINS, Plot, arrow, decimal, text};
use crate::numeric::float;
use crate::report::{Run, shortened};
use crate::semantics::{Action, Moment};
use chp_core::internal::logic::Var;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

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

impl Plot<'_> {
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

    pub(super) fn panel(
        &self,
        root: &Area<'_>,
        area: &Area<'_>,
        vars: &[Var],
        is_main: bool,
    ) -> Drawn {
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
}
