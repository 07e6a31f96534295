//! The user's rules with some edits, as the text of a rules file.

use crate::format::writer::heading;
use crate::rule::{RuleStage, RuleSystem, Stage};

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
    /// The rules stay as they are, for fewer inputs.
    Assumption,
    /// A rule gets any other condition.
    GiveWay,
    /// Some rules go first, though later ones may give them work.
    Stages,
    /// A new rule joins the results, but rewrites a label that no rule matched, wherever a model has it.
    SweepingJoin,
    /// A rule forbids every label at one of its states, and so hardly ever applies.
    Disabling,
}

/// What an edit does.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Deed {
    /// The rule of this name gets this clause.
    Clause(String, String),
    /// A rule is added.
    Rule {
        /// The name of a rule of its stage.
        beside: String,
        /// Its own name. It gets one when the edit is made.
        name: String,
        /// All of its statement after the name.
        body: String,
    },
    /// These rules go before the others of their stage.
    First(Vec<String>),
    /// The stage of the rule of this name gets this assumption.
    Assume(String, String),
}

impl Deed {
    /// Whether making both would change no more than making one.
    pub fn does_the_same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Rule { body: ours, .. }, Self::Rule { body: theirs, .. }) => ours == theirs,
            (Self::Assume(_, ours), Self::Assume(_, theirs)) => ours == theirs,
            _ => self == other,
        }
    }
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
    /// Their number, where those that are alike count as one.
    pub ideas: usize,
    /// How many of those add a rule or a clause.
    additions: usize,
    /// For each of the user's stages of rules, the stages that it has become: each rule's name and statement.
    pub stages: Vec<Vec<Vec<(String, String)>>>,
}

impl Draft {
    /// The rules of `stages` as they are.
    pub fn new(stages: &[Stage]) -> Self {
        let mut drafts = Vec::new();
        for RuleStage { rule_set, .. } in stages.iter().filter_map(Stage::rules) {
            let rules = rule_set
                .user_rules
                .with_ids()
                .map(|(id, about)| (about.name.clone(), rule_set.statement(id)));
            drafts.push(vec![rules.collect()]);
        }
        Self {
            edits: Vec::new(),
            ideas: 0,
            additions: 0,
            stages: drafts,
        }
    }

    /// The same with one more idea: an edit, and the same one for each pair of rules that fails alike.
    pub fn with(&self, edits: Vec<Edit>) -> Self {
        let mut draft = self.clone();
        draft.ideas += 1;
        draft.additions += usize::from(!matches!(edits[0].deed, Deed::First(_)));
        for edit in edits {
            draft.make(edit);
        }
        draft
    }

    fn has_rule(&self, name: &str) -> bool {
        self.stages
            .iter()
            .flatten()
            .flatten()
            .any(|(own, _)| own == name)
    }

    fn make(&mut self, mut edit: Edit) {
        if let Deed::Rule { name, .. } = &mut edit.deed {
            let mut names = std::iter::once("join".to_owned())
                .chain((2..).map(|number| format!("join-{number}")));
            *name = names
                .find(|name| !self.has_rule(name))
                .expect("the names do not run out");
        }
        let (Deed::Clause(target, _) | Deed::Assume(target, _) | Deed::Rule { beside: target, .. }) =
            &edit.deed
        else {
            return self.split(edit);
        };
        let mut parts = self.stages.iter_mut().flatten();
        let rules = parts
            .find(|rules| rules.iter().any(|(own, _)| own == target))
            .expect("edits name its rules");
        if let Deed::Rule { name, body, .. } = &edit.deed {
            rules.push((name.clone(), format!("{} {body}\n", heading(name))));
        }

        for (own, statement) in rules {
            if let Deed::Clause(_, clause) = &edit.deed
                && own == target
            {
                *statement += &format!("    {clause}\n");
            }
        }
        self.edits.push(edit);
    }

    /// Makes an edit that puts some rules first.
    fn split(&mut self, edit: Edit) {
        let Deed::First(names) = &edit.deed else {
            unreachable!("the other deeds have a target")
        };
        for parts in &mut self.stages {
            if let Some(at) = parts
                .iter()
                .position(|rules| rules.iter().any(|(own, _)| *own == names[0]))
            {
                let (first, later) = std::mem::take(&mut parts[at])
                    .into_iter()
                    .partition(|(own, _)| names.contains(own));
                parts.splice(at..=at, [first, later]);
            }
        }
        self.edits.push(edit);
    }

    /// The whole rules file, in place of these `stages` of `system`.
    pub fn text(&self, system: &RuleSystem, stages: &[Stage]) -> String {
        let mut drafts = self.stages.iter();
        system.to_text_with(stages, |stage| {
            let parts = drafts.next().expect("it was made from these stages").iter();
            let parts: Vec<String> = parts.map(|rules| self.stage_text(rules)).collect();
            parts.join(if stage.once {
                "stage once\n"
            } else {
                "stage\n"
            })
        })
    }

    /// The statements of `rules`, which make one stage, and the assumptions that were added for them.
    fn stage_text(&self, rules: &[(String, String)]) -> String {
        let mut text: String = rules.iter().map(|(_, text)| text.as_str()).collect();
        for edit in &self.edits {
            if let Deed::Assume(target, assumption) = &edit.deed
                && rules.iter().any(|(own, _)| own == target)
            {
                text += &format!("assume {assumption}\n");
            }
        }
        text
    }

    /// The most surprising kind among its edits.
    pub fn kind(&self) -> Kind {
        self.edits
            .iter()
            .map(|edit| edit.kind)
            .max()
            .unwrap_or(Kind::Coincide)
    }

    /// How much it would surprise the user. An order is one idea however many stages it takes, but each new rule or
    /// condition is another thing to read.
    pub fn surprise(&self) -> usize {
        let of_kind = match self.kind() {
            Kind::Coincide => 0,
            Kind::Exception => 1,
            Kind::Join => 2,
            Kind::SafeStages => 3,
            Kind::Assumption => 4,
            Kind::GiveWay => 6,
            Kind::Stages => 7,
            // These come last, however many additions the others have.
            Kind::SweepingJoin => 100,
            Kind::Disabling => 200,
        };
        of_kind + 2 * self.additions.saturating_sub(1)
    }
}
