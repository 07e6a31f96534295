//! The user's rules with some edits, as the text of a rules file.

use crate::format::writer::Writer;
use crate::rule::RuleSystem;

/// A kind of edit, from the least surprising to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kind {
    /// A rule also applies where two of its states are one.
    Coincide,
    /// A general rule leaves the values of a special one alone.
    Exception,
    /// A new rule leads from one result to the other.
    Join,
    /// Some rules go first, and no later one can give them work.
    SafeStages,
    /// A rule gets any other condition.
    GiveWay,
    /// Some rules go first, though later ones may give them work.
    Stages,
}

/// What an edit does.
#[derive(Clone, Debug)]
pub enum Deed {
    /// The rule of this name gets this clause.
    Clause(String, String),
    /// A rule with this name and this statement is added beside the rule of the first name.
    Rule(String, String, String),
    /// These rules go before the others of their stage.
    First(Vec<String>),
}

/// One change to the rules.
#[derive(Clone, Debug)]
pub struct Edit {
    pub kind: Kind,
    pub deed: Deed,
}

/// See the module.
#[derive(Clone, Debug)]
pub struct Draft {
    /// The edits so far.
    pub edits: Vec<Edit>,
    /// For each of the user's stages of rules, the stages that it has become: each rule's name and statement.
    pub stages: Vec<Vec<Vec<(String, String)>>>,
}

impl Draft {
    /// The rules as they are.
    pub fn new(system: &RuleSystem) -> Self {
        let rules = |stage: &RuleSystem| {
            stage
                .names()
                .zip(0..)
                .map(|(name, user_rule)| (name.to_owned(), Writer::new(stage, user_rule, true).statement()))
                .collect()
        };
        Self { edits: Vec::new(), stages: system.rule_stages().map(|stage| vec![rules(stage)]).collect() }
    }

    /// The same with one more edit.
    pub fn with(&self, edit: Edit) -> Self {
        let mut draft = self.clone();
        let name = match &edit.deed {
            Deed::Clause(name, _) | Deed::Rule(name, ..) => name,
            Deed::First(names) => &names[0],
        };
        for parts in &mut draft.stages {
            let Some(at) = parts.iter().position(|rules| rules.iter().any(|(own, _)| own == name)) else { continue };
            match &edit.deed {
                Deed::Clause(_, clause) => parts[at]
                    .iter_mut()
                    .filter(|(own, _)| own == name)
                    .for_each(|(_, text)| *text += &format!("    {clause}\n")),
                Deed::Rule(_, new, statement) => parts[at].push((new.clone(), statement.clone())),
                Deed::First(names) => {
                    let (first, later) =
                        std::mem::take(&mut parts[at]).into_iter().partition(|(own, _)| names.contains(own));
                    parts.splice(at..=at, [first, later]);
                }
            }
        }
        draft.edits.push(edit);
        draft
    }

    /// The whole rules file. `system` has the user's other stages.
    pub fn text(&self, system: &RuleSystem) -> String {
        system.to_text_with(&|number, stage| {
            let parts =
                self.stages[number].iter().map(|rules| rules.iter().map(|(_, text)| text.as_str()).collect::<String>());
            parts.collect::<Vec<_>>().join(if stage.once { "stage once\n" } else { "stage\n" })
        })
    }

    /// The most surprising kind among its edits.
    pub fn kind(&self) -> Kind {
        self.edits.iter().map(|edit| edit.kind).max().unwrap_or(Kind::Coincide)
    }

    /// How much it would surprise the user. An order is one idea however many stages it takes, but each new rule or
    /// condition is another thing to read.
    pub fn surprise(&self) -> usize {
        let additions = self.edits.iter().filter(|edit| !matches!(edit.deed, Deed::First(_))).count();
        [0, 1, 2, 3, 6, 7][self.kind() as usize] + 2 * additions.saturating_sub(1)
    }
}
