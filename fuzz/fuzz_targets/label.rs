//! Three lines are the labels of a left pattern, a right pattern and a model. Whatever a step makes of them must
//! read back as it was written.
#![no_main]

use autconf::{ApplyOptions, Lts, RuleSystem, RuleText};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let files: Vec<String> = text
        .lines()
        .take(3)
        .map(|label| format!("des (0,1,2)\n(0,\"{label}\",1)"))
        .collect();
    let [left, right, model] = &files[..] else {
        return;
    };
    let Ok(rules) = RuleSystem::parse([RuleText::new("r", left, right, "0 -> 0\n1 -> 1")]) else {
        return;
    };
    let mut options = ApplyOptions::default();
    options.once = true;
    // The second model has the left label itself, which is worth trying as the fuzzer seldom guesses a match.
    for model in [model, left] {
        let Ok((lts, _)) = Lts::read(model.as_bytes(), "model") else {
            continue;
        };
        let result = autconf::apply(&rules, lts, &options).unwrap().lts;
        let mut written = Vec::new();
        result.write(&mut written).unwrap();
        assert_eq!(Lts::read(&written[..], "again").unwrap().0, result);
    }
});
