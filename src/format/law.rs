//! What the laws of a rules file must meet.

use super::tokens::Places;
use crate::diagnostic::{Diagnostic, Place, Problem, quoted};
use crate::rule::{Law, MOST_LAWS, RuleSystem};

/// The law with these names, which follows so many `earlier` ones.
pub fn read(
    parties: &[&str],
    result: &str,
    is_new: bool,
    earlier: usize,
    start: Place,
    place: Places,
) -> Result<Law, Diagnostic> {
    if earlier == MOST_LAWS || parties.len() > MOST_LAWS {
        return Err(start.report(
            Problem::Limit,
            format!("a file has a limit of {MOST_LAWS} laws, and a law of as many parties"),
        ));
    }
    for (at, party) in parties.iter().enumerate() {
        if parties[..at].contains(party) {
            let error = place(party).report(
                Problem::Rule,
                format!("{} stands twice in this law", quoted(party)),
            );
            return Err(error
                .help("each party is an action of one component, so give each a name of its own"));
        }
    }
    Ok(Law {
        parties: parties.iter().map(|&party| party.into()).collect(),
        result: result.into(),
        is_new,
        place: start,
    })
}

/// Refuses laws that do not suit the rest of their file.
pub fn require_fit(system: &RuleSystem) -> Result<(), Diagnostic> {
    for law in &system.laws {
        if system.sole_stage().is_none_or(|stage| !stage.once) {
            let error = law.place.report(
                Problem::Rule,
                "a file with laws has one stage, which is one pass",
            );
            return Err(error.help(
                "put `stage once` above the rules, and any other stage into a file of its own",
            ));
        }
        if law
            .parties
            .iter()
            .any(|party| party == system.internal_action())
        {
            return Err(law.place.report(
                Problem::Rule,
                "the internal action cannot be a party, since it always goes alone",
            ));
        }
    }
    Ok(())
}
