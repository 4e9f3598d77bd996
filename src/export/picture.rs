//! Lays out a content model as a track diagram: the `picture` filter. A sequence runs from left to right, the chains
//! of an interleaving are parallel lanes between two bars, and a choice branches.

use minijinja::value::Serde;
use minijinja::{Error, Value};
use serde::Serialize;
use unicode_width::UnicodeWidthStr;

/// In pixels, for a monospace font of 13.
const CHARACTER: i64 = 8;
const BOX_HEIGHT: i64 = 24;
const GAP: i64 = 14;
const MARGIN: i64 = 5;
/// Longer sequences go on in a new row.
const ROW_WIDTH: i64 = 720;

#[derive(Serialize)]
struct Shape {
    /// `element`, `any`, `group`, `lane`, `bar` or `frame`.
    kind: &'static str,
    x: i64,
    y: i64,
    width: i64,
    height: i64,
    label: String,
    node: Value,
}

/// A part of the picture. The track enters it on the left at `entry` and leaves on the right at `exit`.
#[derive(Default, Serialize)]
struct Drawing {
    width: i64,
    height: i64,
    entry: i64,
    exit: i64,
    /// In the order to paint them.
    shapes: Vec<Shape>,
    /// Each a list of (x, y) points.
    lines: Vec<Vec<(i64, i64)>>,
}

pub(super) fn draw(node: Value) -> Result<Value, Error> {
    let inner = part(&node, 0)?;
    let mut whole = Drawing::default();
    let (entry, exit) = whole.place(inner, GAP, MARGIN);
    (whole.width, whole.height, whole.entry, whole.exit) = (exit.0 + GAP, whole.height + MARGIN, entry.1, exit.1);
    whole.lines.extend([vec![(0, entry.1), entry], vec![exit, (whole.width, exit.1)]]);
    Ok(Value::from(Serde(&whole)))
}

fn part(node: &Value, depth: usize) -> Result<Drawing, Error> {
    if depth > 4 * crate::Limits::MAX_NESTING {
        return Err(Error::new(minijinja::ErrorKind::InvalidOperation, "this is no content model"));
    }
    let items =
        node.get_attr("items")?.try_iter()?.map(|item| part(&item, depth + 1)).collect::<Result<Vec<_>, _>>()?;
    let sign = node.get_attr("sign")?.to_string();
    let group = match node.get_attr("kind")?.as_str() {
        Some("element") => {
            return Ok(leaf("element", node.get_attr("name")?.get_attr("written")?.to_string() + &sign, node));
        }
        Some("any") => return Ok(leaf("any", node.get_attr("source")?.to_string() + &sign, node)),
        Some("group") => return Ok(leaf("group", node.get_attr("source")?.to_string() + &sign, node)),
        Some("attribute" | "text" | "value") => {
            return Ok(leaf("any", node.get_attr("source")?.to_string() + &sign, node));
        }
        Some("sequence") => row(items),
        Some("interleave") => stack(items, true, node),
        _ => stack(items, false, node),
    };
    Ok(if sign.is_empty() { group } else { framed(group, sign, node) })
}

fn shape(kind: &'static str, [x, y, width, height]: [i64; 4], node: &Value) -> Shape {
    Shape { kind, x, y, width, height, label: String::new(), node: node.clone() }
}

fn leaf(kind: &'static str, label: String, node: &Value) -> Drawing {
    let width = (label.width() as i64 + 2) * CHARACTER;
    let shapes = vec![Shape { label, ..shape(kind, [0, 0, width, BOX_HEIGHT], node) }];
    Drawing { width, height: BOX_HEIGHT, entry: BOX_HEIGHT / 2, exit: BOX_HEIGHT / 2, shapes, lines: Vec::new() }
}

fn row(items: Vec<Drawing>) -> Drawing {
    let mut rows: Vec<Vec<Drawing>> = Vec::new();
    for item in items {
        let fits = |row: &&mut Vec<Drawing>| {
            row.iter().map(|drawing| drawing.width + GAP).sum::<i64>() + item.width <= ROW_WIDTH
        };
        match rows.last_mut().filter(fits) {
            Some(row) => row.push(item),
            None => rows.push(vec![item]),
        }
    }
    let mut whole = Drawing::default();
    let mut end: Option<(i64, i64)> = None;
    for row in rows {
        // Each item begins at the level where the one before it ended.
        let levels = row
            .iter()
            .scan(0, |level, item| Some(item.entry - std::mem::replace(level, *level + item.exit - item.entry)));
        let top = if end.is_some() { whole.height + GAP } else { 0 };
        let mut at = (if end.is_some() { GAP } else { 0 }, top + levels.max().unwrap_or(0));
        match end {
            Some((x, y)) => {
                let (right, between) = (x + GAP / 2, top - GAP / 2);
                whole.lines.push(vec![(x, y), (right, y), (right, between), (GAP / 2, between), (GAP / 2, at.1), at]);
                whole.width = whole.width.max(x + GAP);
            }
            None => whole.entry = at.1,
        }
        for (index, item) in row.into_iter().enumerate() {
            let (x, y) = (at.0 + if index > 0 { GAP } else { 0 }, at.1 - item.entry);
            let (entry, exit) = whole.place(item, x, y);
            whole.lines.push(vec![at, entry]);
            at = exit;
        }
        end = Some(at);
    }
    let end = end.unwrap_or_default();
    whole.exit = end.1;
    whole.lines.push(vec![end, (whole.width, end.1)]);
    whole
}

/// One item below the other: in lanes between bars, or as branches.
fn stack(items: Vec<Drawing>, lanes: bool, node: &Value) -> Drawing {
    let inner = items.iter().map(|item| item.width).max().unwrap_or(0);
    let (width, padding) = (inner + 4 * GAP, if lanes { MARGIN } else { 0 });
    let mut whole = Drawing::default();
    let mut top = 0;
    for (index, item) in items.into_iter().enumerate() {
        let height = item.height + 2 * padding;
        whole.shapes.extend(lanes.then(|| shape("lane", [GAP, top, width - 2 * GAP, height], node)));
        let (entry, exit) = whole.place(item, 2 * GAP, top + padding);
        if index == 0 {
            (whole.entry, whole.exit) = (entry.1, exit.1);
        }
        whole.lines.push(vec![(0, whole.entry), (GAP, whole.entry), (GAP, entry.1), entry]);
        whole.lines.push(vec![exit, (width - GAP, exit.1), (width - GAP, whole.exit), (width, whole.exit)]);
        whole.height = top + height;
        top = whole.height + if lanes { 2 } else { MARGIN };
    }
    whole.width = width;
    let bar = |x: i64| shape("bar", [x - 2, 0, 4, whole.height], node);
    whole.shapes.extend([GAP, width - GAP].map(bar).into_iter().filter(|_| lanes).collect::<Vec<_>>());
    whole
}

/// A frame around a group that is optional or repeats.
fn framed(inner: Drawing, sign: String, node: &Value) -> Drawing {
    let (width, height) = (inner.width + 2 * GAP, inner.height + 2 * MARGIN);
    let mut whole = Drawing::default();
    whole.shapes.push(Shape { label: sign, ..shape("frame", [0, 0, width, height], node) });
    let (entry, exit) = whole.place(inner, GAP / 2, MARGIN);
    whole.lines.extend([vec![(0, entry.1), entry], vec![exit, (width, exit.1)]]);
    Drawing { width, height, entry: entry.1, exit: exit.1, ..whole }
}

impl Drawing {
    /// Adds `other` with its corner at (x, y), and returns the points where the track enters and leaves it.
    fn place(&mut self, other: Drawing, x: i64, y: i64) -> ((i64, i64), (i64, i64)) {
        (self.width, self.height) = (self.width.max(x + other.width), self.height.max(y + other.height));
        self.shapes.extend(other.shapes.into_iter().map(|shape| Shape { x: shape.x + x, y: shape.y + y, ..shape }));
        let moved = |line: Vec<(i64, i64)>| line.into_iter().map(|point| (point.0 + x, point.1 + y)).collect();
        self.lines.extend(other.lines.into_iter().filter(|line| line.first() != line.last()).map(moved));
        ((x, y + other.entry), (x + other.width, y + other.exit))
    }
}
