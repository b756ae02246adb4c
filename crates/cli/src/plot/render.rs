//! The layout of a figure, and its SVG.

use std::io;

use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::figure::{Figure, Mark, Panel, Shape};
use super::trace::{Point, is_visible, visible_parts};
use crate::failure::Failure;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<io::Error>>;

/// `plotters` rounds to whole units, which would make curves ragged if a unit were a pixel.
const UNITS_PER_PIXEL: f64 = 10.0;
const FONT: &str = "Helvetica, Arial, 'Liberation Sans', sans-serif";
const INK: RGBColor = RGBColor(36, 41, 47);
const MUTED: RGBColor = RGBColor(87, 96, 106);
const FRAME: RGBColor = RGBColor(150, 158, 168);
const GRID: RGBColor = RGBColor(218, 222, 228);
const FINE_GRID: RGBColor = RGBColor(240, 242, 245);

// Lengths in pixels. No font is read, so that the width of a text is an estimate.
const MARGIN: f64 = 22.0;
const LINE: f64 = 20.0;
const CHARACTER: f64 = 7.0;
const LEGEND_SAMPLE: f64 = 26.0;
const LONGEST_NAME: usize = 60;

impl Figure {
    /// An SVG document that stands alone, and can also be put into HTML as it is.
    pub(crate) fn svg(&self) -> Result<String, Failure> {
        let layout = Layout::of(self);
        let (width, height) = units(layout.size);
        let mut svg = String::new();
        {
            let backend = SVGBackend::with_string(&mut svg, (width as u32, height as u32));
            let area = backend.into_drawing_area();
            layout.draw(self, &area).and_then(|()| area.present()).map_err(|cause| {
                Failure::new(format_args!("the plot cannot be drawn: {cause}"), false)
            })?;
        }
        let in_units = format!(r#"width="{width}" height="{height}""#);
        let [width, height] = layout.size;
        let in_pixels = format!(r#"width="{width}" height="{height}" stroke-linejoin="round""#);
        Ok(svg.replacen(&in_units, &in_pixels, 1))
    }
}

/// Where the parts of a figure go, in pixels from its upper left corner.
struct Layout {
    size: Point,
    /// The room to the left of each panel, for the labels and the title of its axis.
    gutter: f64,
    legend: Vec<Point>,
    panels: Vec<Point>,
    notes: Vec<(String, Point)>,
}

impl Layout {
    fn of(figure: &Figure) -> Self {
        let [width, height] = [figure.panel_size.0, figure.panel_size.1].map(f64::from);
        let labels = figure.panels.iter().flat_map(|panel| &panel.y.ticks);
        let gutter = 32.0 + labels.map(|(_, label)| text_width(label)).fold(0.0, f64::max);
        let pitch = gutter + width + MARGIN;
        let (left, right) = (MARGIN + gutter, figure.columns as f64 * pitch);

        let (mut x, mut y, mut legend) = (right, MARGIN + 1.4 * LINE, Vec::new());
        for (name, _) in &figure.legend {
            let length = LEGEND_SAMPLE + 24.0 + text_width(&printable(name, LONGEST_NAME));
            if x + length > right {
                (x, y) = (left, y + LINE);
            }
            legend.push([x, y - 0.6 * LINE]);
            x += length;
        }
        let mut panels = Vec::new();
        for row in figure.panels.chunks(figure.columns) {
            y += if row[0].heading.is_some() { 1.3 * LINE } else { 0.3 * LINE };
            panels.extend((0..row.len()).map(|column| [left + column as f64 * pitch, y]));
            y += height + if row[0].is_stacked { 0.5 * LINE } else { 2.4 * LINE };
        }
        let mut notes = Vec::new();
        let room = ((right - left) / (0.9 * CHARACTER)) as usize;
        for line in figure.notes.iter().flat_map(|note| wrap(note, room)) {
            notes.push((line, [left, y + 0.6 * LINE]));
            y += 0.9 * LINE;
        }
        Self {
            size: [right + 1.5 * MARGIN, (y + 0.6 * MARGIN).ceil()],
            gutter,
            legend,
            panels,
            notes,
        }
    }

    fn draw(&self, figure: &Figure, area: &Area) -> Drawn {
        area.fill(&WHITE)?;
        let left = MARGIN + self.gutter;
        let title = printable(&figure.title, ((self.size[0] - left) / 9.0) as usize);
        area.draw_text(&title, &bold(16.0, HPos::Left), units([left, MARGIN + 4.0]))?;
        for ((name, mark), &[x, y]) in figure.legend.iter().zip(&self.legend) {
            match mark.shape {
                Shape::Line | Shape::Dashes => {
                    stroke(area, *mark, &[[x, y], [x + LEGEND_SAMPLE, y]])?
                }
                _ => stroke(area, *mark, &[[x + LEGEND_SAMPLE - 6.0, y]])?,
            }
            let (name, style) = (printable(name, LONGEST_NAME), text(12.5, &INK, HPos::Left));
            area.draw_text(&name, &style, units([x + LEGEND_SAMPLE + 6.0, y]))?;
        }
        let size = [figure.panel_size.0, figure.panel_size.1].map(f64::from);
        for (panel, &corner) in figure.panels.iter().zip(&self.panels) {
            draw_axes(area, panel, corner, size, self.gutter)?;
            draw_series(area, panel, corner, size)?;
        }
        self.notes.iter().try_for_each(|(line, at)| {
            area.draw_text(
                &printable(line, usize::MAX),
                &text(12.0, &MUTED, HPos::Left),
                units(*at),
            )
        })
    }
}

fn draw_axes(area: &Area, panel: &Panel, [x, y]: Point, size: Point, gutter: f64) -> Drawn {
    let ([width, height], below) = (size, if panel.is_stacked { 0.0 } else { 2.0 * LINE });
    let with_labels =
        area.clone().shrink(units([x - gutter, y]), units([gutter + width, height + below]));
    let mut chart = ChartBuilder::on(&with_labels)
        .y_label_area_size(unit(gutter))
        .x_label_area_size(unit(below))
        .build_cartesian_2d(panel.x.clone(), panel.y.clone())?;
    chart
        .configure_mesh()
        .light_line_style(pen(FINE_GRID, 1.0))
        .bold_line_style(pen(GRID, 1.0))
        .axis_style(pen(FRAME, 1.0))
        .set_all_tick_mark_size(unit(3.5))
        .label_style(text(12.0, &MUTED, HPos::Center))
        .axis_desc_style(text(12.5, &INK, HPos::Center))
        .x_desc(&panel.x.title)
        .y_desc(&panel.y.title)
        .draw()?;
    let frame = [[x, y], [x + width, y], [x + width, y + height], [x, y + height]];
    area.draw(&PathElement::new(frame.map(units), pen(FRAME, 1.0)))?;
    if let Some(heading) = &panel.heading {
        area.draw_text(heading, &bold(12.5, HPos::Left), units([x, y - 0.6 * LINE]))?;
    }
    panel.remark.map_or(Ok(()), |remark| {
        let center = units([x + width / 2.0, y + 0.4 * height]);
        area.draw_text(remark, &text(13.0, &MUTED, HPos::Center), center)
    })
}

fn draw_series(area: &Area, panel: &Panel, [left, top]: Point, size: Point) -> Drawn {
    // Far outside the frame only the direction matters, and an overflow would lose it.
    let far =
        |share: f64, value: f64| if value.is_finite() { share.clamp(-1e9, 1e9) } else { value };
    let in_panel = |&[x, y]: &[f64; 2]| {
        [far(panel.x.share(x), x) * size[0], far(panel.y.share(y), y) * size[1]]
    };
    for series in &panel.series {
        let mut points: Vec<_> = series.points.iter().map(in_panel).collect();
        let parts = match series.mark.shape {
            Shape::Line | Shape::Dashes => visible_parts(&points, size),
            Shape::Crosses | Shape::Circles => {
                points.retain(|&point| is_visible(point, size));
                vec![points]
            }
        };
        for part in parts {
            let placed = part.iter().map(|[x, y]| [left + x, top + size[1] - y]);
            stroke(area, series.mark, &Vec::from_iter(placed))?;
        }
    }
    Ok(())
}

/// Draws a line through the points, or a marker at each.
fn stroke(area: &Area, mark: Mark, points: &[Point]) -> Drawn {
    let (style, mut points) = (pen(mark.color, mark.width), points.iter().copied().map(units));
    match mark.shape {
        Shape::Line => area.draw(&PathElement::new(Vec::from_iter(points), style)),
        Shape::Dashes => area.draw(&DashedPathElement::new(points, unit(5.0), unit(3.0), style)),
        Shape::Crosses => points.try_for_each(|at| area.draw(&Cross::new(at, unit(3.8), style))),
        Shape::Circles => points.try_for_each(|at| area.draw(&Circle::new(at, unit(4.4), style))),
    }
}

fn unit(pixels: f64) -> i32 {
    (pixels * UNITS_PER_PIXEL).round() as i32
}

fn units([x, y]: Point) -> (i32, i32) {
    (unit(x), unit(y))
}

fn pen(color: RGBColor, width: f64) -> ShapeStyle {
    color.stroke_width(unit(width) as u32)
}

fn text(size: f64, color: &RGBColor, anchor: HPos) -> TextStyle<'static> {
    // The SVG backend divides font sizes by 1.24.
    let font = (FONT, 1.24 * size * UNITS_PER_PIXEL).into_font();
    font.color(color).pos(Pos::new(anchor, VPos::Center))
}

fn bold(size: f64, anchor: HPos) -> TextStyle<'static> {
    let style = text(size, &INK, anchor);
    TextStyle { font: style.font.style(FontStyle::Bold), ..style }
}

fn text_width(text: &str) -> f64 {
    CHARACTER * text.chars().count() as f64
}

/// At most `length` characters that XML can hold. The backend escapes the markup among them.
fn printable(text: &str, length: usize) -> String {
    let is_barred = |c: char| c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}');
    let kept = text.chars().take(length).map(|c| if is_barred(c) { '\u{FFFD}' } else { c });
    kept.chain(text.chars().nth(length).map(|_| '…')).collect()
}

/// Breaks a text between words into lines of about `room` characters.
fn wrap(text: &str, room: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut() {
            Some(line) if line.chars().count() + word.chars().count() < room => {
                line.extend([" ", word])
            }
            _ => lines.push(word.into()),
        }
    }
    lines
}
