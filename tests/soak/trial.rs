//! Asks autconf about one system, and holds each answer against brute force.

use std::time::Duration;

use autconf::{
    Certificate, CheckOptions, Comparison, Equivalence, Limits, Outcome, Preserved, RuleSystem,
    Verdict,
};

use crate::Tally;
use crate::lts::Lts;
use crate::random::{Maker, NAMES};
use crate::rule::{Rule, image};
use crate::system::{Stage, System};

/// The rare system that needs longer is unknown, which is never wrong.
const PATIENCE: Option<Duration> = Some(Duration::from_millis(8));

/// What the trials of similar systems have left behind.
#[derive(Default)]
pub struct History {
    /// Their counterexamples.
    pub suspects: Vec<Lts>,
    /// The last proof that one was confluent, and the last that one was not.
    certificates: [Option<Certificate>; 2],
}

/// What a trial has learnt that is of use for the next system.
pub enum Lesson {
    /// The size of the proof.
    Confluent(usize),
    /// An LTS, and two of its results by brute force.
    Diverges(Lts, Box<[Lts; 2]>),
    Nothing,
}

pub struct Trial<'a> {
    pub plain: &'a System,
    pub rules: RuleSystem,
    pub maker: &'a mut Maker,
    pub tally: &'a mut Tally,
    /// LTSs to try, each with all its results.
    pub samples: Vec<(Lts, Vec<Lts>)>,
}

fn limits() -> Limits {
    let mut limits = Limits::default();
    limits.timeout = PATIENCE;
    limits
}

pub fn is_among(lts: &autconf::Lts, results: &[Lts]) -> bool {
    results
        .iter()
        .any(|result| result.is_isomorphic(&Lts::of(lts)))
}

pub fn run(plain: &System, history: &mut History, maker: &mut Maker, tally: &mut Tally) -> Lesson {
    let rules =
        RuleSystem::from_text(&plain.to_string(), "soak").unwrap_or_else(|error| panic!("{error}"));
    let mut trial = Trial {
        plain,
        rules,
        maker,
        tally,
        samples: Vec::new(),
    };
    trial.tally.count("systems");
    (0..2).for_each(|_| trial.add_random_sample());
    let lesson = trial.check(history);
    trial.apply();
    match trial.maker.random.u8(..24) {
        0..4 => trial.behaviour(),
        4 | 5 => trial.dependencies(),
        6 => trial.round_trip(),
        7 => trial.seeds(),
        8..16 => trial.dense(matches!(lesson, Lesson::Confluent(_))),
        16..21 => trial.models(match &lesson {
            Lesson::Diverges(start, _) => Some(start),
            _ => history.suspects.last(),
        }),
        _ => {}
    }
    lesson
}
impl Trial<'_> {
    pub fn add_sample(&mut self, lts: Lts) {
        if self.maker.assumes() {
            let mut options = autconf::ApplyOptions::default();
            options.max_steps = Some(0);
            let applied = autconf::apply(&self.rules, lts.model(), &options);
            let is_refused = matches!(
                applied,
                Err(autconf::ApplyError::BreaksAssumption { stage: 0, .. })
            );
            assert_eq!(
                is_refused,
                !self.plain.admits(&lts),
                "`apply` misjudges the assumptions on {lts:?}"
            );
        }
        self.samples
            .extend(self.plain.results(&lts).map(|results| (lts, results)));
    }

    fn add_random_sample(&mut self) {
        let lts = self.maker.lts(&self.plain.rules());
        self.add_sample(lts);
    }

    /// Reads a certificate back and verifies it, and gives its size.
    fn stored(&self, certificate: Option<Certificate>) -> usize {
        let mut bytes = Vec::new();
        if let Some(certificate) = certificate {
            certificate.write(&mut bytes, "proof").unwrap();
            let verified = Certificate::read(&bytes[..], "proof")
                .unwrap()
                .verify(&self.rules, &limits());
            assert!(
                !matches!(verified, Err(autconf::Refusal::Invalid(_))),
                "{verified:?}"
            );
        }
        bytes.len()
    }

    pub fn outcome(rules: &RuleSystem, up_to: Option<Comparison>) -> Outcome<'_> {
        let mut options = CheckOptions::default();
        (options.timeout, options.up_to) = (PATIENCE, up_to);
        let outcome = autconf::check(rules, &options);
        assert!(
            !outcome.reason().contains("checker refused"),
            "{}",
            outcome.reason()
        );
        outcome
    }

    fn check(&mut self, history: &mut History) -> Lesson {
        let outcome = Self::outcome(&self.rules, None);
        let (verdict, terminating) = (outcome.verdict(), outcome.terminating());
        let mut lesson = Lesson::Nothing;
        for found in outcome.counterexamples().take(2) {
            let start = Lts::of(&found.lts());
            assert!(
                self.plain.admits(&start),
                "a counterexample breaks an assumption: {start:?}"
            );
            let Some(results) = self
                .plain
                .results(&start)
                .filter(|_| terminating == Some(true))
            else {
                continue;
            };
            assert!(
                results.len() > 1
                    && found
                        .results()
                        .iter()
                        .all(|result| is_among(result, &results)),
                "a false counterexample: {start:?}"
            );
            self.tally.count("counterexamples confirmed by brute force");
            lesson = Lesson::Diverges(start, Box::new([results[0].clone(), results[1].clone()]));
        }
        if verdict == Verdict::Confluent {
            lesson = Lesson::Confluent(self.stored(outcome.certificate()));
        } else if self.maker.one_in(8) {
            self.stored(outcome.certificate());
        }
        if verdict != Verdict::Unknown {
            // A proof for rules that differ in one detail is the best forgery there is.
            let own = usize::from(verdict == Verdict::NotConfluent);
            if let Some(opposite) = &history.certificates[1 - own] {
                assert!(
                    opposite.verify(&self.rules, &limits()).is_err(),
                    "the checker accepts the opposite verdict"
                );
                self.tally
                    .count("proofs of the opposite for similar rules refused");
            }
            history.certificates[own] = outcome.certificate();
        }
        if self
            .maker
            .one_in(if self.plain.has_names() { 100 } else { 1000 })
        {
            self.present(&outcome);
        }
        let word = match verdict {
            Verdict::Unknown => "unknown",
            _ if !outcome.verified() => "answered, but not replayed",
            Verdict::Confluent => "confluent",
            Verdict::NotConfluent => "not confluent",
        };
        if self.plain.has_names() && verdict != Verdict::Unknown {
            self.tally.count("answers with named states");
        }
        if outcome.reason().contains("`minimise`") {
            self.tally.count("confluent through a `minimise`");
        }
        for (phrase, what) in [
            ("decreasing", "confluent by levels"),
            ("each other rule", "confluent by a core"),
        ] {
            if outcome
                .stages()
                .iter()
                .any(|stage| stage.reason().contains(phrase))
            {
                self.tally.count(what);
            }
        }
        for round in outcome.termination_proof().unwrap_or_default() {
            if round.measure.contains("inside") {
                self.tally.count("rounds by the size of values");
            } else if round.measure.contains("destroys") {
                self.tally.count("rounds by counting a pattern");
            }
        }

        if verdict == Verdict::Unknown && std::env::var_os("AUTCONF_SOAK_UNKNOWN").is_some() {
            println!("unknown: {:?} {}", self.plain.to_string(), outcome.reason());
        }
        if !outcome.assumptions().is_empty() {
            self.tally.count("confluent under assumptions");
        }
        drop(outcome);
        self.tally.count(word);
        if terminating == Some(true) {
            self.require_runs_to_end();
        }
        if verdict == Verdict::Confluent {
            self.add_random_sample();
            for mut suspect in history.suspects.iter().rev().take(2).cloned() {
                self.maker
                    .random
                    .bool()
                    .then(|| self.maker.add_context(&mut suspect, &self.plain.rules()));
                if self.maker.assumes() && suspect.states.len() < 8 {
                    let earlier = std::iter::successors(Some(suspect.clone()), |lts| {
                        self.maker.before(lts, &self.plain.rules())
                    });
                    Vec::from_iter(earlier.take(3).skip(1))
                        .into_iter()
                        .for_each(|lts| self.add_sample(lts));
                }
                self.add_sample(suspect);
            }
            for (lts, results) in &self.samples {
                assert!(results.len() <= 1, "a wrong `confluent`: {lts:?}");
                assert!(
                    terminating != Some(true) || !results.is_empty(),
                    "a wrong `terminates`: {lts:?}"
                );
                self.tally.count("LTSs with one result, as claimed");
            }
        }
        lesson
    }

    /// A random run of each stage of rules ends, on an LTS that is made of its left sides.
    fn require_runs_to_end(&mut self) {
        const MOST_STEPS: usize = 300;
        const MOST_STATES: usize = 30;
        for stage in &self.plain.0 {
            let Stage::Rules(rules, false) = stage else {
                continue;
            };
            for (sample, _) in self.samples.iter().take(2) {
                let mut lts = sample.entered(rules);
                let mut seen = std::collections::BTreeSet::new();
                while let Some(next) = self.maker.random.choice(Vec::from_iter(
                    rules.iter().flat_map(|rule| rule.steps(&lts)),
                )) {
                    let goes_on = !seen.insert(next.clone()) || seen.len() > MOST_STEPS;
                    assert!(!goes_on, "a wrong `terminates`: {sample:?}");
                    if next.states.len() > MOST_STATES {
                        self.tally.count("runs that grew too large to follow");
                        break;
                    }
                    lts = next;
                }
            }
        }
    }

    /// Every form of output can be made, and a suggestion is confluent when it is read back.
    fn present(&self, outcome: &Outcome) {
        let suggestions = outcome.suggestions();
        let report = outcome.report().with_suggestions(&suggestions);
        report.write_json(std::io::sink()).unwrap();
        assert!(report.text().lines().count() > 1 && report.html().contains("</html>"));
        for suggestion in &suggestions {
            let changed =
                RuleSystem::from_text(&suggestion.rules().to_text(), "suggestion").unwrap();
            assert_ne!(
                Self::outcome(&changed, None).verdict(),
                Verdict::NotConfluent,
                "{}",
                changed.to_text()
            );
        }
    }

    fn behaviour(&mut self) {
        let mut comparison = Comparison::default();
        comparison.equivalence = self.maker.pick(&[
            Equivalence::Bisim,
            Equivalence::BranchingBisim,
            Equivalence::BranchingBisim,
            Equivalence::DpbranchingBisim,
        ]);
        comparison.hide = NAMES[..4]
            .iter()
            .filter(|_| self.maker.one_in(3))
            .map(|name| name.to_string())
            .collect();
        let are_alike = |a: &Lts, b: &Lts| {
            let [a, b] = [a, b]
                .map(|lts| lts.hidden(|name| comparison.hide.iter().any(|hidden| hidden == name)));
            a.behaves_like(&b, comparison.equivalence)
        };
        let found = autconf::preserves(&self.rules, &comparison, false, &limits());
        assert!(
            !found.text(None).contains("checker refused"),
            "{comparison:?}: {}",
            found.text(None)
        );
        self.stored(found.certificate());
        for (number, rule) in self.plain.rules().into_iter().enumerate() {
            let answer = found
                .rules()
                .iter()
                .find(|answer| answer.name() == format!("r{number}"))
                .unwrap();
            if let Some([before, after]) = answer.counterexample() {
                let start = Lts::of(&before);
                assert!(
                    is_among(
                        &after,
                        &Vec::from_iter(
                            rule.steps(&start.entered([rule]))
                                .into_iter()
                                .map(Lts::unnamed)
                        )
                    ) && !are_alike(&start, &Lts::of(&after)),
                    "r{number}, {comparison:?}: {before:?}"
                );
                self.tally.count("changes of behaviour confirmed");
            } else if answer.verdict() == Preserved::Yes {
                let mut lts = self.maker.lts(&[rule]).entered([rule]);
                for (result, state) in rule
                    .steps(&lts)
                    .iter()
                    .take(3)
                    .flat_map(|result| result.states.iter().map(move |&state| (result, state)))
                {
                    if lts.states.contains(&state) {
                        lts.initial = state;
                        assert!(
                            are_alike(
                                &lts,
                                &Lts {
                                    initial: state,
                                    ..result.clone()
                                }
                            ),
                            "r{number} does not preserve {comparison:?}: {lts:?}"
                        );
                        self.tally
                            .count("states that keep their behaviour, as claimed");
                    }
                }
            }
        }
        let outcome = Self::outcome(&self.rules, Some(comparison.clone()));
        self.stored(outcome.certificate());
        for (lts, results) in &self.samples {
            assert!(
                found.verdict() != Preserved::Yes
                    || results.iter().all(|result| are_alike(lts, result)),
                "not preserved, {comparison:?}: {lts:?}"
            );
            assert!(
                outcome.verdict() != Verdict::Confluent
                    || results.iter().all(|result| are_alike(&results[0], result)),
                "not confluent up to {comparison:?}: {lts:?}"
            );
        }
        for [a, b] in outcome
            .counterexamples()
            .map(|found| found.results().map(|result| Lts::of(&result)))
        {
            assert!(
                !are_alike(&a, &b),
                "a false counterexample up to {comparison:?}"
            );
        }
    }

    fn dependencies(&mut self) {
        let (found, rules) = (
            autconf::dependencies(&self.rules, &limits()),
            self.plain.rules(),
        );
        assert_ne!(
            found.cut_short(),
            Some(autconf::Limit::Refused),
            "{}",
            found.text()
        );
        if self.plain.has_names() {
            return;
        }
        let number = |name: &str| name[1..].parse::<usize>().unwrap();
        let listed: Vec<[usize; 2]> = found
            .items()
            .iter()
            .map(|item| [item.first(), item.then()].map(number))
            .collect();
        for (item, [first, then]) in found.items().iter().zip(&listed) {
            assert!(
                rules[*then].is_enabled_by(rules[*first], &Lts::of(&item.lts())),
                "a false dependency: r{first}, r{then}"
            );
            self.tally.count("dependencies confirmed");
        }
        let [first, then] = [(); 2].map(|()| self.maker.random.usize(..rules.len()));
        if found.cut_short().is_none()
            && !listed.contains(&[first, then])
            && rules[first].states + rules[then].states <= 5
        {
            for lts in layings(rules[first], rules[then], self.maker) {
                assert!(
                    !rules[then].is_enabled_by(rules[first], &lts),
                    "a missing dependency: r{first}, r{then} on {lts:?}"
                );
            }
            self.tally.count("independent pairs confirmed");
        }
    }

    /// The rules mean the same after they have been written out, and have a conflict unless they are confluent.
    fn round_trip(&mut self) {
        self.rules = RuleSystem::from_text(&self.rules.to_text(), "written")
            .unwrap_or_else(|error| panic!("{error}"));
        self.apply();
        let mut options = autconf::ConflictOptions::default();
        options.limits = limits();
        let conflicts = autconf::conflicts(&self.rules, &options);
        if matches!(self.plain.0[..], [Stage::Rules(_, false)])
            && conflicts.count() == 0
            && conflicts.cut_short().is_none()
        {
            assert_ne!(
                Self::outcome(&self.rules, None).verdict(),
                Verdict::NotConfluent,
                "a conflict is missing"
            );
        }
    }
}

/// The left pattern of `first`, with that of `then` laid over it in every way, less any of its transitions, which
/// the step may produce.
fn layings(first: &Rule, then: &Rule, maker: &mut Maker) -> Vec<Lts> {
    let (states, mut maps) = (first.states + then.states, vec![Vec::new()]);
    for own in first.states..states {
        maps = maps
            .iter()
            .flat_map(|map| {
                (0..first.states)
                    .chain([own])
                    .map(move |image| [&map[..], &[image]].concat())
            })
            .collect();
    }
    let mut all = Vec::new();
    for (map, subset) in maps
        .iter()
        .flat_map(|map| (0..1u32 << then.left.len()).map(move |subset| (map, subset)))
    {
        let values = maker.values();
        let part = then
            .left
            .iter()
            .zip(0..)
            .filter(|(_, at)| subset >> at & 1 == 1)
            .map(|(own, _)| own.clone())
            .collect();
        let transitions = &image(&first.left, &Vec::from_iter(0..first.states), &values)
            | &image(&part, map, &values);
        all.push(Lts {
            initial: states,
            states: (0..=states).collect(),
            transitions,
            added: Default::default(),
        });
    }
    all
}
