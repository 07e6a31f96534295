//! A picture as input for Graphviz.

use super::{Picture, Role};

/// A quoted string. Graphviz reads escapes and HTML entities in those, so both are switched off.
fn quoted(text: &str) -> String {
    format!(
        "\"{}\"",
        text.replace('\\', "\\\\")
            .replace('"', "\\\"")
            .replace('&', "&amp;")
    )
}

/// The attributes of a role, and how the legend calls that look.
fn look(role: Role) -> (&'static str, &'static str) {
    match role {
        Role::Plain => ("color=black", "black"),
        Role::First => (
            "color=\"#0b62c4\", fontcolor=\"#0b62c4\", style=dashed",
            "blue, dashed",
        ),
        Role::Second => (
            "color=\"#a85400\", fontcolor=\"#a85400\", style=dotted, penwidth=2",
            "brown, dotted",
        ),
        Role::Both => (
            "color=\"#7a3eb1\", fontcolor=\"#7a3eb1\", style=solid",
            "purple, thin",
        ),
        Role::Conflict => (
            "color=\"#c81e2b\", fontcolor=\"#c81e2b\", style=bold, penwidth=3",
            "red, thick",
        ),
        Role::New => (
            "color=\"#13763a\", fontcolor=\"#13763a\", style=bold",
            "green, bold",
        ),
        Role::Pin => ("color=gray60, fontcolor=gray45, penwidth=0.6", "grey"),
        Role::Forbidden => (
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
            .map(|(role, meaning)| format!("{}: {meaning}", look(*role).1))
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
                look(arrow.role).0
            );
        }
        dot + "}\n"
    }
}
