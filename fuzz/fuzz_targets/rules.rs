//! Any rules file is either refused in printable words, or survives being written out and read again.
#![no_main]

use autconf::{ApplyOptions, Lts, RuleSystem};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match RuleSystem::read(bytes, "fuzz.rules") {
        Err(error) => assert!(
            !error
                .to_string()
                .contains(|c: char| c.is_control() && c != '\n')
        ),
        Ok(rules) => {
            let again = RuleSystem::from_text(&rules.to_checked_text().unwrap(), "again").unwrap();
            assert!(
                again.names().eq(rules.names()) && again.stage_titles() == rules.stage_titles()
            );
            assert_eq!(
                (again.dialect(), again.internal_action()),
                (rules.dialect(), rules.internal_action())
            );
            let model = Lts::from_transitions(
                0,
                3,
                [(0, "a(1)", 1), (1, "a|b @ 2", 2), (2, "G !x !+7", 2)],
            )
            .unwrap();
            let mut options = ApplyOptions::default();
            options.once = true;
            options.max_steps = Some(20);
            drop((
                rules.lint(),
                autconf::apply_and_explain(&rules, model, &options, "model", drop),
            ));
        }
    }
});
