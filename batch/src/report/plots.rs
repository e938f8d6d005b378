//! Step curves over a logarithmic axis, as SVG. No name from the results is drawn into them.

use std::ops::Range;

use plotters::prelude::*;

/// Okabe and Ito's colours, which the colour-blind can tell apart.
const COLOURS: [RGBColor; 4] =
    [RGBColor(0, 114, 178), RGBColor(230, 159, 0), RGBColor(0, 158, 115), RGBColor(204, 121, 167)];

/// A curve with more steps is thinned to about this many.
const MOST_STEPS: usize = 400;

pub(super) struct Curve {
    /// Selects the colour.
    pub method: usize,
    pub is_thick: bool,
    pub points: Vec<(f64, f64)>,
}

pub(super) struct Plot {
    size: (u32, u32),
    x: (Range<f64>, &'static str),
    y: (Range<f64>, &'static str),
}

/// A method's colour, also as CSS.
pub(super) fn colour(method: usize) -> (RGBColor, String) {
    let colour = COLOURS[method % COLOURS.len()];
    (colour, format!("rgb({},{},{})", colour.0, colour.1, colour.2))
}

impl Plot {
    pub fn profile(curves: &[Curve], widest: f64) -> Option<String> {
        Self {
            size: (780, 280),
            x: (1.0..widest, "time, in multiples of the fastest"),
            y: (0.0..102.0, "cases, %"),
        }
        .draw(curves)
    }

    /// The vertical range is set by where the curves end: their first points can be far off.
    pub fn convergence(curves: &[Curve]) -> Option<String> {
        let span = |values: &mut dyn Iterator<Item = f64>| {
            values.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
        };
        let (first, last) =
            span(&mut curves.iter().flat_map(|curve| &curve.points).map(|point| point.0.max(1e-6)))?;
        let (low, high) = span(&mut curves.iter().filter_map(|curve| Some(curve.points.last()?.1)))?;
        let margin = (0.5 * (high - low)).max(1e-3 * high.abs()).max(1e-9);
        Self {
            size: (385, 250),
            x: (first.min(last / 100.0)..1.2 * last, "seconds"),
            y: (low - margin..high + margin, ""),
        }
        .draw(curves)
    }

    fn draw(&self, curves: &[Curve]) -> Option<String> {
        let (mut svg, (x, y)) = (String::new(), (&self.x.0, &self.y.0));
        let area = SVGBackend::with_string(&mut svg, self.size).into_drawing_area();
        let mut builder = ChartBuilder::on(&area);
        let mut chart = builder
            .margin(10)
            .x_label_area_size(38)
            .y_label_area_size(58)
            .build_cartesian_2d(x.clone().log_scale(), y.clone())
            .ok()?;
        let label = |number: &f64| format!("{number:.9e}").parse::<f64>().unwrap_or(*number).to_string();
        let mut mesh = chart.configure_mesh();
        mesh.x_desc(self.x.1)
            .y_desc(self.y.1)
            .x_labels(6)
            .y_labels(6)
            .x_label_formatter(&label)
            .y_label_formatter(&label);
        mesh.max_light_lines(0)
            .bold_line_style(BLACK.mix(0.1))
            .label_style(("sans-serif", 15))
            .draw()
            .ok()?;
        // The first method is drawn last, so that it stays in view.
        for curve in curves.iter().rev() {
            let kept = curve
                .points
                .iter()
                .step_by(curve.points.len().div_ceil(MOST_STEPS).max(1))
                .chain(curve.points.last());
            let points: Vec<_> = kept.copied().collect();
            let steps: Vec<_> =
                points.windows(2).flat_map(|pair| [pair[0], (pair[1].0, pair[0].1), pair[1]]).collect();
            // A curve only improves, so it enters the plot once and stays.
            let entry = steps
                .iter()
                .position(|point| (y.start..=y.end).contains(&point.1))
                .unwrap_or(0)
                .saturating_sub(1);
            let steps = steps[entry..]
                .iter()
                .map(|point| (point.0.clamp(x.start, x.end), point.1.clamp(y.start, y.end)));
            chart
                .draw_series(LineSeries::new(
                    steps,
                    colour(curve.method).0.stroke_width(if curve.is_thick { 3 } else { 1 }),
                ))
                .ok()?;
        }
        area.present().ok()?;
        drop((chart, area));
        Some(svg)
    }
}
