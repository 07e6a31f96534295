//! Any glue file is either refused at a place in it, or gives a rule that can be applied.
#![no_main]

use autconf::{ApplyOptions, Lts, RuleSystem, RuleText};

const LEFT: &str = "des (0,3,4)\n(0,a(#1),1)\n(1,a#2,2)\n(1,#3,3)";
const RIGHT: &str = "des (0,2,4)\n(0,c,1)\n(2,b,3)";

libfuzzer_sys::fuzz_target!(|glue: &str| {
    match RuleSystem::parse([RuleText::new("r", LEFT, RIGHT, glue)]) {
        Err(error) => assert!(error.to_string().starts_with("error: r.glue")),
        Ok(rules) => {
            let model = Lts::read(
                "des (4,3,5)\n(0,a(1),1)\n(1,a,2)\n(1,b,3)".as_bytes(),
                "model",
            )
            .unwrap()
            .0;
            let steps = autconf::apply(&rules, model, &ApplyOptions::default())
                .unwrap()
                .steps;
            // Only a test or a named state can keep it from matching, since the model has no other transition.
            let may_miss = glue.to_lowercase().contains("where") || glue.contains('@');
            assert!(steps == [1] || (steps == [0] && may_miss));
            drop(rules.lint());
        }
    }
});
