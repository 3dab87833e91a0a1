//! How many rows go into each node of a packed tree. It follows from their number alone, so rows
//! can be divided exactly where nodes will end before any node is written.

use std::ops::Range;

/// One level: equal nodes, but for the last two, which are evened out to reach the minimum.
#[derive(Debug, Clone, Copy)]
pub(super) struct Level {
    rows: usize,
    pub nodes: usize,
    per_node: usize,
    last_start: usize,
}

impl Level {
    /// `per_node` is at least `min`, and a node holds at least `2 * min - 1`.
    pub(super) fn new(rows: usize, per_node: usize, min: usize) -> Self {
        let mut nodes = rows.div_ceil(per_node);
        let mut last_start = (nodes - 1) * per_node;
        if nodes > 1 && rows - last_start < min {
            let last_two = per_node + rows - last_start;
            (nodes, last_start) = if last_two >= 2 * min {
                (nodes, rows - last_two / 2)
            } else {
                (nodes - 1, rows - last_two)
            };
        }
        Self { rows, nodes, per_node, last_start }
    }

    /// The first row of a node, or the number of rows for the node past the last.
    pub(super) fn start(&self, node: usize) -> usize {
        match self.nodes - node {
            0 => self.rows,
            1 => self.last_start,
            _ => node * self.per_node,
        }
    }

    pub(super) fn rows(&self, nodes: Range<usize>) -> Range<usize> {
        self.start(nodes.start)..self.start(nodes.end)
    }
}

/// Some neighbouring nodes with the same parent, and everything under them.
#[derive(Debug, Clone)]
pub(super) struct Span<'a> {
    /// From the bottom level up to that of the nodes.
    levels: &'a [Level],
    nodes: Range<usize>,
}

impl<'a> Span<'a> {
    /// The whole of a tree whose last level has one node.
    pub(super) fn root(levels: &'a [Level]) -> Self {
        Self { levels, nodes: 0..1 }
    }

    /// The nodes of the bottom level that it covers.
    pub(super) fn bottom(&self) -> Range<usize> {
        self.levels[1..].iter().rev().fold(self.nodes.clone(), |nodes, level| level.rows(nodes))
    }

    pub(super) fn rows(&self) -> Range<usize> {
        self.levels[0].rows(self.bottom())
    }

    /// Its two halves, unless it is a single node of the bottom level.
    pub(super) fn halves(&self) -> Option<[Self; 2]> {
        let Self { levels, nodes } = self;
        match levels {
            _ if nodes.len() > 1 => {
                let middle = nodes.start + nodes.len().div_ceil(2);
                Some([nodes.start..middle, middle..nodes.end].map(|nodes| Self { levels, nodes }))
            }
            [below @ .., top] if !below.is_empty() => {
                Self { levels: below, nodes: top.rows(nodes.clone()) }.halves()
            }
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_node_is_between_the_minimum_and_the_maximum() {
        for (max, min) in [(3, 2), (4, 2), (6, 3), (96, 38)] {
            for (per_node, rows) in
                (min..=max).flat_map(|per_node| (min..400).map(move |rows| (per_node, rows)))
            {
                let level = Level::new(rows, per_node, min);
                assert!(
                    (0..level.nodes)
                        .all(|node| (min..=max).contains(&level.rows(node..node + 1).len()))
                );
            }
        }
    }
}
