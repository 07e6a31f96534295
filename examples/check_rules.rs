//! Builds two rules, checks them, reads the counterexample, and takes the first suggestion.

use autconf::{Certificate, CheckOptions, Limits, RuleBuilder, RuleSystem, Verdict};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let rules = RuleSystem::from_rules([
        RuleBuilder::new("out")
            .left(0, "send(#d)", 1)
            .right(0, "out(#d)", 1),
        RuleBuilder::new("ack")
            .left(0, "send(ack)", 1)
            .right(0, "tau", 1),
    ])?;
    for pair in autconf::conflicts(&rules, &Default::default()).pairs() {
        println!(
            "{:?} conflict on {:?}",
            pair.rules(),
            Vec::from_iter(pair.lts().transitions())
        );
    }

    let outcome = autconf::check(&rules, &CheckOptions::default());
    assert_eq!(outcome.verdict(), Verdict::NotConfluent);
    for derivation in outcome
        .counterexamples()
        .flat_map(|found| found.derivations())
    {
        println!(
            "one order: {:?}",
            Vec::from_iter(derivation.iter().map(|step| (&step.rule, &step.values)))
        );
    }
    println!("termination: {:?}", outcome.termination_proof());
    outcome.report().write_json(std::io::stdout())?;

    let suggestions = outcome.suggestions();
    let mended = suggestions.first().ok_or("no suggestion")?.rules();
    print!("{}", mended.to_text());
    let mut stored = Vec::new();
    autconf::check(mended, &CheckOptions::default())
        .certificate()
        .ok_or("nothing proved")?
        .write(&mut stored, "proof")?;
    let certificate = Certificate::read(&stored[..], "proof")?;
    certificate.verify(mended, &Limits::default())?;
    assert_eq!(certificate.verdict(), Verdict::Confluent);
    Ok(())
}
