//! What each rule and stage did to a model, as text.

use std::fmt::Write;

use super::text::written;
use crate::apply::Applied;
use crate::diagnostic::{brief, counted, printable};
use crate::rule::{Actions, RuleSystem, Work};

impl Applied {
    /// A line for each stage and each of `rules`, which must be those that were applied. The wording may change.
    pub fn text(&self, rules: &RuleSystem) -> String {
        let mut lines =
            rules
                .names()
                .zip(&self.steps)
                .zip(&self.why)
                .map(|((name, &steps), why)| match why {
                    Some(why) => format!("{}: 0 steps: {}", brief(name), printable(why)),
                    None => format!("{}: {}", brief(name), counted(steps, "step")),
                });
        written(|out| {
            for (((stage, title), &steps), number) in rules
                .stages
                .iter()
                .zip(rules.stage_titles())
                .zip(&self.stage_steps)
                .zip(1..)
            {
                let (noun, verb) = match &stage.work {
                    Work::Rules(own) => {
                        writeln!(
                            out,
                            "stage {number}{}: {}",
                            if own.once { " (once)" } else { "" },
                            counted(steps, "step")
                        )?;
                        for line in lines.by_ref().take(own.user_rules.len()) {
                            writeln!(out, "  {line}")?;
                        }
                        continue;
                    }
                    Work::Actions(Actions::Hide(_)) => ("transition", "hidden"),
                    Work::Actions(Actions::Block(_)) => ("transition", "blocked"),
                    Work::Actions(Actions::Rename(_)) => ("transition", "renamed"),
                    Work::DropUnreachable => ("state", "dropped"),
                };
                writeln!(
                    out,
                    "stage {number} ({}): {} {verb}",
                    brief(&title),
                    counted(steps, noun)
                )?;
            }
            lines.try_for_each(|line| writeln!(out, "{line}"))
        })
    }
}
