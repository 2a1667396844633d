//! Time against size, on logarithmic axes.

use crate::Outcome;
use plotters::prelude::*;

pub fn plot(path: &std::path::Path, curves: &[(&str, Vec<(f64, f64)>)]) -> Outcome {
    let root = SVGBackend::new(path, (680, 380)).into_drawing_area();
    root.fill(&WHITE)?;
    let mut builder = ChartBuilder::on(&root);
    builder
        .margin(16)
        .x_label_area_size(42)
        .y_label_area_size(60);
    let mut chart = builder.build_cartesian_2d(
        (4f64..256.0).log_scale().base(2.0),
        (1f64..10_000.0).log_scale(),
    )?;
    let mut mesh = chart.configure_mesh();
    mesh.max_light_lines(0)
        .label_style(("sans-serif", 15))
        .x_desc("N")
        .y_desc("milliseconds");
    mesh.x_label_formatter(&|n| format!("{n:.0}"))
        .y_label_formatter(&|time| format!("{time:.0}"))
        .draw()?;
    for ((name, points), colour) in curves.iter().zip([
        RGBColor(0, 114, 178),
        RGBColor(213, 94, 0),
        RGBColor(0, 158, 115),
    ]) {
        let series = chart.draw_series(
            LineSeries::new(points.iter().copied(), colour.stroke_width(2)).point_size(2),
        )?;
        series
            .label(*name)
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 18, y)], colour.stroke_width(2)));
    }
    chart
        .configure_series_labels()
        .position(SeriesLabelPosition::UpperLeft)
        .label_font(("sans-serif", 15))
        .background_style(WHITE)
        .draw()?;
    Ok(root.present()?)
}
