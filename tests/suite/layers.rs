//! The modules depend on each other in one direction, and the checker stands apart from the engine.

use std::collections::BTreeSet;
use std::fs;

use crate::support::{files_below, root};

/// The top-level modules that a source file names.
fn uses(file: &str) -> BTreeSet<String> {
    let source = fs::read_to_string(root().join("src").join(file)).unwrap();
    let code: String = source.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    code.split("crate::")
        .skip(1)
        .map(|path| path.chars().take_while(|&c| c.is_alphanumeric() || c == '{').collect())
        .collect()
}

#[test]
fn each_module_uses_only_those_above_it() {
    let library = fs::read_to_string(root().join("src/lib.rs")).unwrap();
    let order: Vec<&str> = library.lines().filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';')).collect();
    let rank = |module: &str| order.iter().position(|&known| known == module);
    for file in files_below(&root().join("src")).iter().filter(|file| file.ends_with(".rs")) {
        let own = rank(file.split(['/', '.']).next().unwrap());
        for used in uses(file) {
            assert!(rank(&used).is_some() && rank(&used) <= own, "{file} uses {used}");
        }
    }
}

#[test]
fn the_checker_uses_nothing_of_the_engine() {
    for file in files_below(&root().join("src/certificate/verify")) {
        let used = uses(&format!("certificate/verify/{file}"));
        assert!(
            used.iter().all(|module| ["certificate", "diagnostic", "lts", "rule"].contains(&module.as_str())),
            "{file} uses {used:?}"
        );
    }
}
