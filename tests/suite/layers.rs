//! The modules depend on each other in one direction, and the checker stands apart from the engine.

use std::collections::{BTreeMap, BTreeSet};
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
        .filter(|(file, _)| !file.starts_with("cli/") && file != "lib.rs")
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
    only(
        "crate::",
        "certificate diagnostic format limit lts rule threshold",
    );
    only("crate::certificate::", "data");
    only("super::super::", "data");
    let shared = shared_with_the_checker();
    for module in ["crate::lts::", "crate::rule::", "crate::format::"] {
        require_only("certificate/verify", module, |used| shared.contains(used));
    }
}

/// The names in the table of `docs/certificates.md` that lists what the checker shares with the engine.
fn shared_with_the_checker() -> BTreeSet<String> {
    let page = fs::read_to_string(root().join("docs/certificates.md")).unwrap();
    let (_, rest) = page.split_once("| shared |").unwrap();
    let table = &rest[..rest.find("\n\n").unwrap()];
    table
        .split('`')
        .skip(1)
        .step_by(2)
        .map(str::to_owned)
        .collect()
}

/// The methods that any module but the checker gives to these `types`.
fn methods_of(types: &BTreeSet<String>) -> BTreeSet<String> {
    let mut methods = BTreeSet::new();
    for file in files_below(&root().join("src"))
        .iter()
        .filter(|file| file.ends_with(".rs") && !file.starts_with("certificate/"))
    {
        let mut is_inside = false;
        for line in fs::read_to_string(root().join("src").join(file))
            .unwrap()
            .lines()
        {
            if line.starts_with("impl") || line.starts_with("pub trait") {
                is_inside = line
                    .split(|c: char| !c.is_alphanumeric())
                    .any(|word| types.contains(word));
            } else if line.starts_with('}') {
                is_inside = false;
            } else if is_inside && line.starts_with("    pub") | line.starts_with("    fn") {
                methods.extend(after(line, "fn ").into_iter().map(str::to_owned));
            }
        }
    }
    methods
}

/// An engine module can add a method to a shared type, and a call of that needs no import.
#[test]
fn the_checker_calls_just_the_methods_that_the_docs_list() {
    let shared = shared_with_the_checker();
    let methods = methods_of(&shared);
    let code: String = sources("certificate/verify")
        .into_iter()
        .map(|(_, code)| code)
        .collect();
    let is_called = |name: &&String| {
        code.contains(&format!(".{name}("))
            || shared
                .iter()
                .any(|own| code.contains(&format!("{own}::{name}")))
    };
    // The standard library has these too.
    let common = [
        "default", "from", "get", "is_empty", "iter", "left", "len", "map", "new", "next", "push",
        "find",
    ];
    // And the checker has these for types of its own.
    let own = [
        "add",
        "at",
        "enter",
        "initial",
        "occurrences",
        "place",
        "states",
    ];
    let unlisted: Vec<&String> = methods
        .iter()
        .filter(is_called)
        .filter(|name| !own.contains(&name.as_str()))
        .filter(|name| !shared.contains(*name) && !common.contains(&name.as_str()))
        .collect();
    assert!(unlisted.is_empty(), "the checker calls {unlisted:?}");
    let unused: Vec<&String> = shared.iter().filter(|name| !code.contains(*name)).collect();
    assert!(unused.is_empty(), "the checker does not use {unused:?}");
}

#[test]
fn the_engine_never_goes_by_the_checkers_definitions() {
    for (file, code) in sources("") {
        // One definition may rest on another.
        let definitions = code
            .split("fn ")
            .filter(|function| function.starts_with("by_definition("));
        let allowed: usize = definitions
            .map(|function| function.matches(".by_definition(").count())
            .sum();
        assert!(
            file.starts_with("certificate/") || code.matches(".by_definition(").count() == allowed,
            "{file}"
        );
    }
}

#[test]
fn no_files_use_each_other_in_a_circle() {
    let mut uses: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
    for (file, code) in sources("")
        .iter()
        .filter(|(file, _)| !file.ends_with("mod.rs"))
    {
        let folder = file.rsplit_once('/').map_or("", |(folder, _)| folder);
        uses.insert(
            file.clone(),
            after(code, "super::")
                .iter()
                .map(|used| format!("{folder}/{used}.rs"))
                .collect(),
        );
    }
    // Strike off each file that uses none that is left.
    while let Some(file) = uses
        .iter()
        .find(|(_, used)| !used.iter().any(|other| uses.contains_key(other)))
        .map(|(file, _)| file.clone())
    {
        uses.remove(&file);
    }
    assert!(uses.is_empty(), "{:?}", uses.keys());
}
