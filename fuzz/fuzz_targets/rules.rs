//! Any rules file is either refused in printable words, or survives being written out and read again.
#![no_main]

use autconf::{ApplyOptions, Lts, RuleSystem};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match RuleSystem::read(bytes, "fuzz.rules") {
        Err(error) => assert!(!error.to_string().contains(|c: char| c.is_control() && c != '\n')),
        // Written out, these could come first in the file, which is then taken for a binary one.
        Ok(rules) if rules.to_text().bytes().any(|byte| byte < 4) => drop(rules.to_checked_text()),
        Ok(rules) => {
            let again = RuleSystem::from_text(&rules.to_text(), "again").unwrap();
            assert!(again.names().eq(rules.names()) && again.stage_titles().len() == rules.stage_titles().len());
            let model = Lts::from_transitions(0, 3, [(0, "a(1)", 1), (1, "a|b @ 2", 2), (2, "G !x", 2)]).unwrap();
            let mut options = ApplyOptions::default();
            (options.once, options.max_steps) = (true, Some(20));
            drop((rules.lint(), autconf::apply_and_explain(&rules, model, &options, "model", drop)));
        }
    }
});
