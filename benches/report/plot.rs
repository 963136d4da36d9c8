//! SVG plots. Each has its own white ground, so that it reads the same on a dark page.

use std::path::Path;

use plotters::coord::Shift;
use plotters::coord::ranged1d::{AsRangedCoord, ValueFormatter};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::Result;
use crate::common::contests::Contest;
use crate::common::distinct::*;
use crate::common::trial::Method;
use crate::page::whole;
use crate::summary::Ratio;
use crate::timing::Outcome;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

const WIDTH: u32 = 900;
const LEGEND_WIDTH: u32 = 230;
const FONT: (&str, u32) = ("sans-serif", 16);
const TITLE_FONT: (&str, u32) = ("sans-serif", 22);
const GRID_LINE: RGBColor = RGBColor(225, 225, 225);

/// After Okabe and Ito's palette for colour-blind readers, with seven more.
const COLOURS: [(Method, RGBColor); 14] = [
    (TOMBOLA, RGBColor(213, 94, 0)),
    (BUCKETS, RGBColor(250, 165, 130)),
    (ALIAS, RGBColor(0, 114, 178)),
    (TREE, RGBColor(0, 158, 115)),
    (DYNAMIC, RGBColor(204, 121, 167)),
    (RAND, RGBColor(230, 159, 0)),
    (KEYS, RGBColor(0, 0, 0)),
    (ONE_WORD_ALIAS, RGBColor(30, 30, 170)),
    (WIDE_TREE, RGBColor(130, 80, 30)),
    (ALIAS_REJECTION, RGBColor(86, 180, 233)),
    (BUCKET_TREE, RGBColor(170, 0, 50)),
    (SUM_TREE, RGBColor(140, 190, 70)),
    (A_RES, RGBColor(110, 70, 160)),
    (NAIVE, RGBColor(140, 140, 140)),
];

fn style(method: Method) -> ShapeStyle {
    let colour = COLOURS.iter().find(|(known, _)| known.name == method.name).map_or(BLACK, |c| c.1);
    colour.stroke_width(if method.name.starts_with(TOMBOLA.name) { 4 } else { 2 })
}

/// Draws the ground, and a legend beside the data. Returns the whole, and the area for the data.
fn canvas<'a>(
    path: &'a Path,
    height: u32,
    legend_title: &str,
    methods: &[Method],
) -> Result<(Area<'a>, Area<'a>)> {
    let whole = SVGBackend::new(path, (WIDTH, height)).into_drawing_area();
    whole.fill(&WHITE)?;
    let (data, legend) = whole.split_horizontally(WIDTH - LEGEND_WIDTH);
    let text = TextStyle::from(FONT).pos(Pos::new(HPos::Left, VPos::Center));
    legend.draw_text(legend_title, &text, (4, 60))?;
    for (&method, y) in methods.iter().zip((88..).step_by(26)) {
        legend.draw(&Circle::new((12, y), 6, style(method).filled()))?;
        legend.draw_text(method.name, &text, (26, y))?;
    }
    Ok((whole, data))
}

fn tick(value: &f64) -> String {
    match *value {
        value if value >= 1e3 => format!("{value:.0e}"),
        value => format!("{}", (value * 100.0).round() / 100.0),
    }
}

fn range(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::MAX, f64::MIN), |(least, most), value| (least.min(value), most.max(value)))
}

/// The scale of a horizontal axis, with its label.
pub enum Axis {
    Log(&'static str),
    Linear(&'static str),
}

/// The time per pick of each method, against `x` of each contest.
pub fn lines(
    path: &Path,
    title: &str,
    axis: Axis,
    outcomes: &[&Outcome],
    x: impl Fn(&Contest) -> f64,
) -> Result {
    let methods = &outcomes[0].contest.methods;
    let points =
        |method| outcomes.iter().map(|o| Some((x(&o.contest), o.per_pick(method)?))).collect();
    let series: Vec<Series> = methods.iter().map(|&method| (method, points(method))).collect();
    let (least, most) = range(outcomes.iter().map(|outcome| x(&outcome.contest)));
    let (whole, data) = canvas(path, 480, "lower is faster", methods)?;
    match axis {
        Axis::Log(label) => {
            draw_lines(&data, title, (least / 1.3..most * 1.3).log_scale(), label, &series)?;
        }
        Axis::Linear(label) => draw_lines(&data, title, least - 0.2..most + 0.2, label, &series)?,
    }
    Ok(whole.present()?)
}

/// A method's points, with `None` where it has no time.
type Series = (Method, Vec<Option<(f64, f64)>>);

fn draw_lines<X>(area: &Area, title: &str, xs: X, label: &str, series: &[Series]) -> Result
where
    X: AsRangedCoord<Value = f64, CoordDescType: ValueFormatter<f64>>,
{
    let (fastest, slowest) =
        range(series.iter().flat_map(|(_, points)| points.iter().flatten()).map(|p| p.1));
    let mut chart = ChartBuilder::on(area)
        .caption(title, TITLE_FONT)
        .margin(14)
        .x_label_area_size(50)
        .y_label_area_size(76)
        .build_cartesian_2d(xs, ((fastest / 1.2).min(1.0)..slowest * 1.5).log_scale())?;
    chart
        .configure_mesh()
        .x_desc(label)
        .y_desc("nanoseconds per pick")
        .x_label_formatter(&tick)
        .y_label_formatter(&tick)
        .label_style(FONT)
        .bold_line_style(GRID_LINE)
        .max_light_lines(0)
        .draw()?;
    for (method, points) in series.iter().rev() {
        for unbroken in points.split(Option::is_none) {
            chart
                .draw_series(LineSeries::new(unbroken.iter().flatten().copied(), style(*method)))?;
        }
        let dot = |&point| Circle::new(point, 4, style(*method).filled());
        chart.draw_series(points.iter().flatten().map(dot))?;
    }
    Ok(())
}

/// The worst relative error against the seconds taken, for a simulation as it goes on, and for one
/// computation.
pub fn errors(path: &Path, title: &str, simulated: &[(f64, f64)], computed: (f64, f64)) -> Result {
    let whole = SVGBackend::new(path, (WIDTH, 440)).into_drawing_area();
    whole.fill(&WHITE)?;
    let (least, most) = range(simulated.iter().chain([&computed]).map(|point| point.0));
    let mut chart = ChartBuilder::on(&whole)
        .caption(title, TITLE_FONT)
        .margin(14)
        .x_label_area_size(50)
        .y_label_area_size(76)
        .build_cartesian_2d((least / 2.0..most * 2.0).log_scale(), (1e-16..10.0).log_scale())?;
    let power = |value: &f64| format!("{value:.0e}");
    chart
        .configure_mesh()
        .x_desc("seconds")
        .y_desc("worst relative error")
        .x_label_formatter(&power)
        .y_label_formatter(&power)
        .label_style(FONT)
        .bold_line_style(GRID_LINE)
        .max_light_lines(0)
        .draw()?;
    chart.draw_series(LineSeries::new(simulated.iter().copied(), style(ALIAS)))?;
    chart
        .draw_series(simulated.iter().map(|&point| Circle::new(point, 4, style(ALIAS).filled())))?;
    chart.draw_series([Circle::new(computed, 7, style(TOMBOLA).filled())])?;
    let label = |point, text, offset| EmptyElement::at(point) + Text::new(text, offset, FONT);
    chart.draw_series([
        label(simulated[simulated.len() / 2], "simulated", (-30, 16)),
        label(computed, "computed by inclusion_probabilities", (14, -7)),
    ])?;
    Ok(whole.present()?)
}

/// The least ratio of each band, its label and its colour. The bands of losses are warm.
const BANDS: [(f64, &str, RGBColor); 7] = [
    (4.0, "4× or more", RGBColor(8, 48, 107)),
    (2.0, "2× to 4×", RGBColor(33, 113, 181)),
    (1.4, "1.4× to 2×", RGBColor(107, 174, 214)),
    (1.0, "1× to 1.4×", RGBColor(180, 205, 225)),
    (0.8, "0.8× to 1×", RGBColor(245, 170, 60)),
    (0.6, "0.6× to 0.8×", RGBColor(225, 90, 20)),
    (0.0, "under 0.6×", RGBColor(140, 0, 20)),
];

/// A mark for each cell at its `n` and `k`, in the colour of its ratio. A loss is a triangle.
pub fn ratio_map(path: &Path, cells: &[&Ratio]) -> Result {
    let (whole, data) = canvas(path, 640, "peer's time / tombola's", &[])?;
    let mut chart = ChartBuilder::on(&data)
        .caption("Speed against the fastest peer, in random cells", TITLE_FONT)
        .margin(14)
        .x_label_area_size(50)
        .y_label_area_size(76)
        .build_cartesian_2d((2.0..1.5e6).log_scale(), (0.7..1.5e6).log_scale())?;
    chart
        .configure_mesh()
        .x_desc("items in the table, n")
        .y_desc("items drawn, k")
        .x_label_formatter(&tick)
        .y_label_formatter(&tick)
        .label_style(FONT)
        .bold_line_style(GRID_LINE)
        .max_light_lines(0)
        .draw()?;
    let text = TextStyle::from(FONT).pos(Pos::new(HPos::Left, VPos::Center));
    let (x, mut above) = ((WIDTH - LEGEND_WIDTH) as i32, f64::INFINITY);
    // The losses come last, so that no win hides one.
    for ((least, label, colour), y) in BANDS.into_iter().zip((88..).step_by(26)) {
        let band = cells.iter().filter(|cell| (least..above).contains(&cell.value()));
        let points = band.map(|cell| chart.backend_coord(&(cell.n as f64, cell.k as f64)));
        for point in points.chain([(x + 12, y)]) {
            if least < 1.0 {
                whole.draw(&TriangleMarker::new(point, 7, colour.filled()))?;
            } else {
                whole.draw(&Circle::new(point, 4, colour.filled()))?;
            }
        }
        whole.draw_text(label, &text, (x + 26, y))?;
        above = least;
    }
    Ok(whole.present()?)
}

/// A row for each cell, with its ratio in the colour of its fastest peer.
pub fn ratios(path: &Path, outcomes: &[&Outcome]) -> Result {
    let cells: Vec<_> =
        outcomes.iter().rev().filter_map(|o| Some((&o.contest, o.ratio(&PEERS)?))).collect();
    let (least, most) = range(cells.iter().map(|(_, (_, ratio))| *ratio));
    let (whole_area, data) = canvas(path, 130 + 19 * cells.len() as u32, "fastest peer", &PEERS)?;
    let shown = least.min(0.9) * 0.9..most * 1.2;
    let doublings = (-9..9).map(|power| 2f64.powi(power)).filter(|x| shown.contains(x)).collect();
    let mut chart = ChartBuilder::on(&data)
        .caption("Speed against the fastest peer of each cell", TITLE_FONT)
        .margin(14)
        .x_label_area_size(50)
        .y_label_area_size(240)
        .build_cartesian_2d(
            shown.log_scale().with_key_points(doublings),
            (-1..cells.len() as i32).with_key_points((0..cells.len() as i32).collect()),
        )?;
    let name = |row: &i32| match cells.get(*row as usize) {
        Some((c, _)) => format!("{}, n = 1e{}, k = {}", c.weights, c.n.ilog10(), whole(c.k)),
        None => String::new(),
    };
    chart
        .configure_mesh()
        .x_desc("peer's time / tombola's time (left of 1× is a loss)")
        .x_label_formatter(&|ratio| tick(ratio) + "×")
        .y_label_formatter(&name)
        .label_style(FONT)
        .bold_line_style(GRID_LINE)
        .max_light_lines(0)
        .draw()?;
    chart.draw_series(LineSeries::new([(1.0, -1), (1.0, cells.len() as i32)], BLACK))?;
    for (&(_, (peer, ratio)), row) in cells.iter().zip(0..) {
        chart.draw_series(LineSeries::new([(1.0, row), (ratio, row)], style(peer)))?;
        chart.draw_series([Circle::new((ratio, row), 5, style(peer).filled())])?;
    }
    Ok(whole_area.present()?)
}
