//! `rectory draw`: the tree's nodes, level by level, over its data.
//!
//! The picture's size does not grow with the index: a level with too many nodes is only counted,
//! and data too large to outline is drawn as the cells of a grid that it touches.

mod canvas;
mod data;

use std::fs;
use std::path::PathBuf;

use clap::{ArgGroup, Args};
use rectory_geo::{Filter, Layer, LayerError, Region};

use super::info::level_name;
use super::{has_extension, is_index};
use crate::args::PlaceArgs;
use crate::failure::{About, Failure, Result, describe_io};
use crate::index::{self, AnyIndex, Node};
use crate::{output, say};
use canvas::{Canvas, MARGIN, WIDTH};

/// More boxes of one level than this are a blur.
const MOST_BOXES: usize = 3000;
/// From the leaves up; told apart by the colour-blind too (Okabe and Ito).
const COLOURS: [&str; 6] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];
const LINE_HEIGHT: f64 = 22.0;

/// Draw the tree over its data, as SVG
#[derive(Debug, Args)]
#[command(group = ArgGroup::new("query").args(["window", "point"]))]
#[command(after_help = "\
With --window or --point, the nodes that such a query visits are filled in.

Examples:
  rectory draw countries.rtree countries.svg
  rectory draw countries.rtree europe.svg --window -10,35,30,60")]
pub(super) struct Draw {
    /// The index file
    index: PathBuf,
    /// The picture to write, or - for standard output
    #[arg(value_name = "OUT.svg")]
    out: PathBuf,
    #[command(flatten)]
    place: PlaceArgs,
}

/// A window's corners.
type Window<'a> = (&'a [f64], &'a [f64]);

#[derive(Default)]
struct Level {
    nodes: Tally,
    visited: Tally,
}

/// Some nodes: all of them counted, and kept while they are few.
#[derive(Default)]
struct Tally {
    count: u64,
    kept: Vec<Node>,
}

impl Tally {
    fn add(&mut self, node: Node) {
        self.count += 1;
        self.kept.extend((self.kept.len() < MOST_BOXES).then_some(node));
    }

    fn all(&self) -> Option<&[Node]> {
        (self.count == self.kept.len() as u64).then_some(&self.kept)
    }
}

impl Draw {
    pub(super) fn run(self) -> Result<()> {
        let index = index::open_to_read(&self.index)?;
        let layer = index.layer().about(&self.index)?;
        let window = self.place.corners(&layer, &self.index)?;
        if is_index(&self.out) {
            return Err(Failure::in_file(
                &self.out,
                "this is an index; name another file for the picture",
            ));
        }
        let has_contents = self.out.metadata().is_ok_and(|file| file.is_file() && file.len() > 0);
        if has_contents && self.out != *"-" && !has_extension(&self.out, &["svg"]) {
            let problem = "already exists, and is not a .svg; name another file for the picture";
            return Err(Failure::in_file(&self.out, problem));
        }
        let svg = picture(&*index, &layer, window).about(&self.index)?;
        if self.out == *"-" {
            return output::print(svg);
        }
        fs::write(&self.out, svg).map_err(|error| Failure::in_file(&self.out, describe_io(&error)))
    }
}

fn picture(
    index: &dyn AnyIndex,
    layer: &Layer,
    window: Option<Window>,
) -> std::result::Result<String, LayerError> {
    let by_box = Filter::new().by_box(true);
    let hits =
        window.map(|(low, high)| layer.count(Region::Window(low, high), &by_box)).transpose()?;
    let entries = layer.count(Region::All, &by_box)?;
    let levels = survey(index, window)?;
    let canvas = Canvas::new(layer.bounds(), levels.len());

    let mut body = data::draw(layer, entries, &canvas)?;
    let axes = if layer.dimension() > 2 { ", on the first two axes" } else { "" };
    let mut legend = vec![(data::COLOUR, format!("{}{axes}", say::counted(entries, "entry")))];
    // The few large boxes go on top, where they can be seen.
    for (number, level) in levels.iter().enumerate() {
        let colour = COLOURS[number % COLOURS.len()];
        let outlines = |nodes: &[Node]| -> String {
            nodes
                .iter()
                .map(|node| canvas.outline(node.bounds.low(), node.bounds.high(), number + 1))
                .collect()
        };
        let mut label = format!(
            "Level {}: {}",
            level_name(number, levels.len()),
            say::counted(level.nodes.count, "node")
        );
        let width = 0.8 + 0.4 * number.min(3) as f64;
        match level.nodes.all() {
            Some(nodes) => {
                let opacity = if window.is_some() { 0.45 } else { 0.9 };
                body += &path(
                    &outlines(nodes),
                    colour,
                    &format!(r#"stroke-width="{width:.1}" opacity="{opacity}""#),
                );
            }
            None => label += ", too many to draw",
        }
        if window.is_some() {
            label += &format!("; {} visited", say::thousands(level.visited.count));
            let opacity = 0.3 / ((number + 1) * (number + 1)) as f64;
            let style = format!(
                r#"stroke-width="{:.1}" fill="{colour}" fill-opacity="{opacity:.3}""#,
                width + 0.6
            );
            body += &path(&outlines(level.visited.all().unwrap_or_default()), colour, &style);
        }
        legend.insert(1, (colour, label));
    }
    if let Some(((low, high), hits)) = window.zip(hits) {
        let outline = if low[0] > high[0] {
            let (to_the_east, from_the_west) =
                ([&[f64::INFINITY], &high[1..]], [&[f64::NEG_INFINITY], &low[1..]]);
            canvas.outline(low, &to_the_east.concat(), 0)
                + &canvas.outline(&from_the_west.concat(), high, 0)
        } else {
            canvas.outline(low, high, 0)
        };
        body += &path(
            &outline,
            "#000",
            &format!(r#"stroke-width="{}""#, if low == high { 7 } else { 2 }),
        );
        legend.push(("#000", format!("Query: {} by box", say::counted(hits, "hit"))));
    }
    Ok(document(&canvas, &body, &legend))
}

/// The levels from the leaves up. Leaves are counted from their parents, and read only to be drawn.
fn survey(
    index: &dyn AnyIndex,
    window: Option<Window>,
) -> std::result::Result<Vec<Level>, LayerError> {
    let mut leaves = 0;
    index.visit_nodes(&mut |node| {
        leaves += match node.level {
            0 => 1,
            1 => node.entries,
            _ => 0,
        };
        node.level > 1
    })?;
    let mut levels: Vec<Level> = Vec::new();
    index.visit_nodes(&mut |node| {
        levels.resize_with(levels.len().max(node.level + 1), Level::default);
        let is_visited = window.is_some_and(|window| meets(window, &node));
        levels[node.level].nodes.add(node);
        if is_visited {
            levels[node.level].visited.add(node);
        }
        node.level > 1 || is_visited || leaves <= MOST_BOXES as u64
    })?;
    if let Some(lowest) = levels.first_mut() {
        lowest.nodes.count = leaves;
    }
    Ok(levels)
}

fn meets((low, high): Window, node: &Node) -> bool {
    (0..low.len()).all(|axis| {
        let (from, up_to) =
            (node.bounds.high()[axis] >= low[axis], node.bounds.low()[axis] <= high[axis]);
        // The layer has accepted the window, so one that runs backwards crosses the antimeridian.
        if low[axis] > high[axis] { from || up_to } else { from && up_to }
    })
}

fn path(data: &str, colour: &str, style: &str) -> String {
    if data.is_empty() {
        String::new()
    } else {
        format!("<path stroke=\"{colour}\" {style} d=\"{data}\"/>\n")
    }
}

/// No text in the picture comes from the index or the command line, so none needs escaping.
fn document(canvas: &Canvas, body: &str, legend: &[(&str, String)]) -> String {
    let top = canvas.height() + 8.0;
    let height = (top + LINE_HEIGHT * legend.len() as f64 + MARGIN / 2.0).ceil();
    let lines = (0..).zip(legend).map(|(line, (colour, label))| {
        let y = (top + LINE_HEIGHT * f64::from(line)).round();
        let (text_x, text_y) = (MARGIN + 30.0, y + 12.0);
        format!(
            "<rect x=\"{MARGIN}\" y=\"{y}\" width=\"20\" height=\"13\" fill=\"{colour}\"/>\
             <text x=\"{text_x}\" y=\"{text_y}\">{label}</text>\n"
        )
    });
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" viewBox=\"0 0 {WIDTH} {height}\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n\
         <g fill=\"none\" stroke-linejoin=\"round\" stroke-linecap=\"round\">\n{body}</g>\n\
         <g font-family=\"sans-serif\" font-size=\"15\" fill=\"#222\">\n{}</g>\n</svg>\n",
        lines.collect::<String>()
    )
}
