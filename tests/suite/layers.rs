//! The modules depend on each other in one direction, and the checker stands apart from the engine.

use std::collections::BTreeSet;
use std::fs;

use crate::support::{files_below, root};

/// The source files below a folder of `src`, each with its code, without comments or unit tests.
fn sources(folder: &str) -> Vec<(String, String)> {
    let folder = root().join("src").join(folder);
    let code = |file: String| {
        let source = fs::read_to_string(folder.join(&file)).unwrap();
        let lines = source.lines().take_while(|&line| line != "#[cfg(test)]");
        (
            file,
            lines
                .filter(|line| !line.trim_start().starts_with("//"))
                .collect(),
        )
    };
    files_below(&folder)
        .into_iter()
        .filter(|file| file.ends_with(".rs"))
        .map(code)
        .collect()
}

/// The first word of each path that goes on from `prefix`, in a list in braces too.
fn after<'c>(code: &'c str, prefix: &str) -> BTreeSet<&'c str> {
    let word = |path: &'c str| {
        path.trim()
            .split(|c: char| !c.is_alphanumeric() && c != '_')
            .next()
            .unwrap()
    };
    let paths = |rest: &'c str| {
        rest.strip_prefix('{').map_or(vec![rest], |list| {
            list[..list.find('}').unwrap()].split(',').collect()
        })
    };
    code.split(prefix)
        .skip(1)
        .flat_map(paths)
        .map(word)
        .filter(|word| !word.is_empty())
        .collect()
}

fn require_only(folder: &str, prefix: &str, allowed: impl Fn(&str) -> bool) {
    for (file, code) in sources(folder) {
        assert_eq!(
            after(&code, prefix).into_iter().find(|used| !allowed(used)),
            None,
            "{file} uses {prefix}"
        );
    }
}

fn library() -> String {
    fs::read_to_string(root().join("src/lib.rs")).unwrap()
}

#[test]
fn each_module_uses_only_those_above_it() {
    let library = library();
    let order: Vec<&str> = library
        .lines()
        .filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';'))
        .collect();
    let rank = |module: &str| order.iter().position(|&known| known == module);
    for (file, code) in sources("")
        .iter()
        .filter(|(file, _)| !file.starts_with("cli/"))
    {
        let own = rank(file.split(['/', '.']).next().unwrap());
        for used in after(code, "crate::") {
            assert!(
                rank(used).is_some() && rank(used) <= own,
                "{file} uses {used}"
            );
        }
    }
}

#[test]
fn the_command_line_uses_only_the_public_interface_and_the_helpers_for_messages_and_files() {
    let library = library();
    let public: Vec<&str> = library[library.find("pub use").unwrap()..]
        .split([' ', '{', '}', ',', ';', '\n'])
        .collect();
    let is_public = |name: &str| {
        public
            .iter()
            .any(|path| path.rsplit("::").next() == Some(name))
    };
    require_only("cli", "crate::", |used| {
        ["diagnostic", "file"].contains(&used) || is_public(used)
    });
    require_only("cli", "crate::check::", |_| false);
    require_only("cli", "crate::apply::", |_| false);
}

#[test]
fn the_checker_uses_nothing_of_the_engine() {
    let only = |prefix: &str, allowed: &str| {
        require_only("certificate/verify", prefix, |used| {
            allowed.split(' ').any(|name| name == used)
        });
    };
    only("crate::", "certificate diagnostic limit lts rule threshold");
    only("crate::certificate::", "data");
    only("super::super::", "data");
    only(
        "crate::lts::",
        "Alphabet Bindings Equivalence Label Node State Symbol Term Transition Unifier Way can_equal label",
    );
    only(
        "crate::rule::",
        "Actions Forbid Names Numbered Observable Operation PlainPair Rule RuleId RuleSet RuleStage RuleSystem Sets Test UserRuleId Work",
    );
}
