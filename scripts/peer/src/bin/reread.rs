//! `reread FILE…` reads `.aut` files with merc_lts, and fails unless it finds in each just what the lines say.

use std::collections::BTreeSet;
use std::error::Error;
use std::process::ExitCode;

use merc_lts::{LTS, TransitionLabel, read_aut};

fn reread(path: &str) -> Result<(), Box<dyn Error>> {
    let text = std::fs::read_to_string(path)?;
    let lts = read_aut(text.as_bytes()).map_err(|error| error.to_string())?;
    let mut lines = BTreeSet::from([format!(
        "des ({},{},{})",
        lts.initial_state_index(),
        lts.num_of_transitions(),
        lts.num_of_states()
    )]);
    // merc_lts has a name of its own for the internal action, which it reads from `i`.
    let labels: Vec<&str> = lts
        .labels()
        .iter()
        .map(|label| if label.is_tau_label() { "i" } else { label })
        .collect();
    for source in lts.iter_states() {
        lines.extend(
            lts.outgoing_transitions(source)
                .map(|to| format!("({source},\"{}\",{})", labels[to.label.value()], to.to)),
        );
    }
    if lines != text.lines().map(String::from).collect() || lines.len() != text.lines().count() {
        return Err(format!("merc_lts read {lines:?}").into());
    }
    Ok(())
}

fn main() -> ExitCode {
    let paths: Vec<String> = std::env::args().skip(1).collect();
    let failed = paths
        .iter()
        .filter(|path| {
            reread(path)
                .inspect_err(|error| eprintln!("{path}: {error}"))
                .is_err()
        })
        .count();
    println!("merc_lts: {} passed, {failed} failed", paths.len() - failed);
    ExitCode::from(u8::from(failed > 0 || paths.is_empty()))
}
