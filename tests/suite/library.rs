//! Paths of the library that programs rely on, beside those that the other tests use.

use autconf::dependencies::{Dependencies, Dependency, dependencies};
use autconf::{Limits, RuleSystem};

#[test]
fn dependencies_are_also_found_through_their_module() {
    let text = "rule x: s -a-> t => s -b-> t\nrule y: s -b-> t => s -c-> t";
    let rules = RuleSystem::from_text(text, "rules").unwrap();
    let found: Dependencies = dependencies(&rules, &Limits::default());
    let firsts: Vec<&str> = found.items().iter().map(Dependency::first).collect();
    assert_eq!(firsts, ["x"]);
}
