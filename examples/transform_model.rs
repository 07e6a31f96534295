//! Builds an LTS, makes sure that a transformation keeps its behaviour, and applies that.

use autconf::{ApplyOptions, Comparison, Limits, Lts, Preserved, RuleSystem};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let rules = RuleSystem::from_text(
        "hide brew\nrule skip: s -#a-> m -tau-> t => s -#a-> t",
        "tidy.rules",
    )?;
    let mut comparison = Comparison::default();
    comparison.hide = vec!["brew".to_owned()];
    assert_eq!(
        autconf::preserves(&rules, &comparison, false, &Limits::default()).verdict(),
        Preserved::Yes
    );

    let model = Lts::from_transitions(0, 3, [(0, "coin", 1), (1, "brew(tea)", 2), (2, "cup", 0)])?;
    let applied = autconf::apply(&rules, model, &ApplyOptions::default())?;
    assert_eq!(
        Vec::from_iter(applied.lts.transitions()),
        [(0, "coin", 1), (1, "cup", 0)]
    );
    print!("{}", applied.text(&rules));
    Ok(applied.lts.write(std::io::stdout())?)
}
