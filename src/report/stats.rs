//! What each rule and stage did to a model, as text.

use crate::apply::Applied;
use crate::diagnostic::{brief, counted, printable};
use crate::format::title;
use crate::rule::{RuleSystem, Work};

impl Applied {
    /// A line for each stage and each of `rules`, which must be those that were applied. The wording may change.
    pub fn text(&self, rules: &RuleSystem) -> String {
        let mut of_rules =
            rules
                .names()
                .zip(&self.steps)
                .zip(&self.why)
                .map(|((name, &steps), why)| match why {
                    Some(why) => format!("{}: 0 steps: {}\n", brief(name), printable(why)),
                    None => format!("{}: {}\n", brief(name), counted(steps, "step")),
                });
        if rules.sole_stage().is_some() {
            return of_rules.collect();
        }

        let mut text = String::new();
        for ((stage, &steps), number) in rules.stages.iter().zip(&self.stage_steps).zip(1..) {
            match &stage.work {
                Work::Rules(own) => {
                    let once = if own.once { " (once)" } else { "" };
                    text += &format!("stage {number}{once}: {}\n", counted(steps, "step"));
                    for line in of_rules.by_ref().take(own.rule_set.user_rules.len()) {
                        text += &format!("  {line}");
                    }
                }
                Work::Operation(operation) => {
                    let [noun, participle] = operation.wording().counts;
                    text += &format!(
                        "stage {number} ({}): {} {participle}\n",
                        brief(&title(&stage.work)),
                        counted(steps, noun)
                    );
                }
            }
        }
        text
    }
}
