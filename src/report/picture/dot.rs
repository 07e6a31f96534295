//! A picture as input for Graphviz.

use super::{Mark, Picture};

/// A quoted string. Graphviz reads escapes and HTML entities in those, so both are switched off.
fn quoted(text: &str) -> String {
    format!(
        "\"{}\"",
        text.replace('\\', "\\\\")
            .replace('"', "\\\"")
            .replace('&', "&amp;")
    )
}

/// The attributes of a mark, and how the legend calls that look.
fn look(mark: Mark) -> (&'static str, &'static str) {
    match mark {
        Mark::Plain => ("color=black", "black"),
        Mark::First => (
            "color=\"#0b62c4\", fontcolor=\"#0b62c4\", style=dashed",
            "blue, dashed",
        ),
        Mark::Second => (
            "color=\"#a85400\", fontcolor=\"#a85400\", style=dotted, penwidth=2",
            "brown, dotted",
        ),
        Mark::Both => (
            "color=\"#7a3eb1\", fontcolor=\"#7a3eb1\", style=solid",
            "purple, thin",
        ),
        Mark::Conflict => (
            "color=\"#c81e2b\", fontcolor=\"#c81e2b\", style=bold, penwidth=3",
            "red, thick",
        ),
        Mark::New => (
            "color=\"#13763a\", fontcolor=\"#13763a\", style=bold",
            "green, bold",
        ),
        Mark::Pin => ("color=gray60, fontcolor=gray45, penwidth=0.6", "grey"),
        Mark::Forbidden => (
            "color=\"#c81e2b\", fontcolor=\"#c81e2b\", style=dashed, arrowhead=teenormal",
            "red, barred",
        ),
    }
}

impl Picture {
    /// The picture in the DOT language.
    pub fn dot(&self) -> String {
        let legend: Vec<String> = self
            .legend
            .iter()
            .map(|(mark, meaning)| format!("{}: {meaning}", look(*mark).1))
            .collect();
        let mut dot = format!(
            "digraph lts {{\n  graph [rankdir=LR, label={}];\n  node [shape=circle];\n",
            quoted(&legend.join("; "))
        );
        for node in &self.nodes {
            let fill = if node.is_filled {
                ", style=filled, fillcolor=black, fontcolor=white"
            } else {
                ""
            };
            dot += &format!(
                "  {} [label={}{fill}];\n",
                node.state,
                quoted(&node.caption)
            );
        }
        for arrow in &self.arrows {
            dot += &format!(
                "  {} -> {} [label={}, {}];\n",
                arrow.transition.source,
                arrow.transition.target,
                quoted(&arrow.text),
                look(arrow.mark).0
            );
        }
        dot + "}\n"
    }
}
