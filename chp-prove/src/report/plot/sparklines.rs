//! A run as a line of bars for each variable, for a terminal.

use super::{Plot, decimal};
use crate::numeric::float;
use crate::report::Run;
use chp_core::internal::logic::{Type, Var};

const BARS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
const COLUMNS: usize = 60;
const DECIMALS: i32 = 4;

impl Run {
    /// The real variables of its plot that change. It is empty if no time passes.
    pub(crate) fn sparklines(&self) -> String {
        let plot = Plot::new(self);
        let vars = plot.panels().into_iter().flat_map(|(_, vars)| vars);
        let reals = vars.filter(|var| var.ty() == Type::Real && plot.timed);
        let rows =
            Vec::from_iter(reals.filter_map(|var| Some((var.to_string(), plot.sparkline(var)?))));
        let Some(width) = rows.iter().map(|(name, _)| name.chars().count()).max() else {
            return String::new();
        };
        let [start, end] = [plot.start, plot.end].map(|time| decimal(time, DECIMALS));
        let mut text = format!("from time {start} to {end}:\n");
        for (name, line) in rows {
            text += &format!("  {name:width$}  {line}\n");
        }
        text
    }
}

impl Plot<'_> {
    /// None if the variable does not change.
    fn sparkline(&self, var: Var) -> Option<String> {
        let points = self
            .samples
            .iter()
            .filter_map(|it| Some((it.time, float(it.values.get(&var)?))));
        let points = Vec::from_iter(points);
        let low = points.iter().map(|(_, value)| *value).reduce(f64::min)?;
        let high = points.iter().map(|(_, value)| *value).reduce(f64::max)?;
        let bar = |column: usize| {
            let time = self.start + (self.end - self.start) * (column + 1) as f64 / COLUMNS as f64;
            let reached = points.partition_point(|(own, _)| *own <= time);
            let reached = if column + 1 == COLUMNS {
                points.len()
            } else {
                reached
            };
            let Some((since, value)) = reached.checked_sub(1).map(|last| points[last]) else {
                return ' ';
            };
            // A jump has a sample on either side, so two at different times are joined by a flow.
            let rise = points
                .get(reached)
                .map(|(until, next)| (next - value) * (time - since) / (until - since));
            let height = (value + rise.unwrap_or_default() - low) / (high - low);
            BARS[((height * BARS.len() as f64) as usize).min(BARS.len() - 1)]
        };
        let bars = (low < high).then(|| String::from_iter((0..COLUMNS).map(bar)))?;
        Some(format!(
            "{bars}  {} to {}",
            decimal(low, DECIMALS),
            decimal(high, DECIMALS)
        ))
    }
}
