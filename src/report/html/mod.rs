//! The report as one HTML file. Every text goes through the template's escaping; only pictures are markup.

mod table;

use askama::Template;
use indexmap::IndexSet;

use self::table::Table;
use super::picture::{Picture, Role, STYLE, Stage, escaped};
use super::story::Story;
use super::{Findings, words};
use crate::check::Outcome;
use crate::diagnostic::{brief, counted};
use crate::join::{Answer, Resolution, Settled};
use crate::lts::Graph;
use crate::rule::Verdict;
use crate::termination::Measure;

/// The most items and bytes of each part. With the table, they keep the page under 5 MB whatever the rules.
const FAILURES: (usize, usize) = (50, 1_600_000);
const JOINS: (usize, usize) = (40, 700_000);
const RULES: (usize, usize) = (1000, 1_300_000);
const MOST_ROUNDS: usize = 20;
const MOST_STEPS: usize = 16;
/// The most states and transitions in one picture.
const LARGEST_PICTURE: usize = 120;

/// A picture, or a note in place of one that is too large.
struct Figure {
    caption: String,
    svg: Option<String>,
}

/// A story: its start, and its derivations frame by frame.
#[derive(Default)]
struct Tale {
    id: String,
    title: String,
    /// The rules, each with the id of its picture if the page has one.
    rules: Vec<(String, Option<String>)>,
    origins: Vec<usize>,
    notes: Vec<String>,
    legend: Vec<(String, String)>,
    derivations: Vec<(String, Vec<Figure>)>,
}

struct RuleView {
    id: String,
    name: String,
    coincide: Vec<String>,
    sides: [Figure; 2],
}

struct RoundView {
    sentence: String,
    /// For a type graph, each label with the rows of its matrix.
    matrices: Vec<(String, String)>,
}

#[derive(Template)]
#[template(path = "page.html")]
struct Page {
    verdict: &'static str,
    class: &'static str,
    summary: Vec<String>,
    failures: Vec<Tale>,
    table: Table,
    models: Vec<(String, Vec<String>)>,
    joins: Vec<Tale>,
    termination: String,
    rounds: Vec<RoundView>,
    endless: Option<Tale>,
    rules: Vec<RuleView>,
    left_out: Vec<String>,
    /// Whether a name or a label has a backquote of its own.
    has_backquotes: bool,
}

impl Page {
    /// Escapes a sentence, and sets what stands between backquotes as code, if those are all autconf's own.
    fn prose(&self, sentence: impl AsRef<str>) -> String {
        let safe = escaped(sentence.as_ref());
        if self.has_backquotes {
            return safe;
        }
        let tags = ["", "<code>"].into_iter().chain(["</code>", "<code>"].into_iter().cycle());
        safe.split('`').zip(tags).flat_map(|(part, tag)| [tag, part]).collect()
    }
}

fn figures(pictures: Vec<(String, Picture)>, stage: &Stage) -> Vec<Figure> {
    let figure = |(caption, picture): (String, Picture)| Figure {
        caption,
        svg: (picture.size() <= LARGEST_PICTURE).then(|| picture.svg_on(stage)),
    };
    pictures.into_iter().map(figure).collect()
}

fn stage<'p>(pictures: impl Iterator<Item = &'p Picture>) -> Stage {
    Stage::new(pictures.filter(|picture| picture.size() <= LARGEST_PICTURE))
}

fn bytes<'f>(figures: impl IntoIterator<Item = &'f Figure>) -> usize {
    figures.into_iter().map(|figure| 200 + 2 * figure.caption.len() + figure.svg.as_ref().map_or(0, String::len)).sum()
}

impl Tale {
    /// Draws a story on one stage, so that states stay in place from step to step and from side to side.
    fn new(mut story: Story, ending: impl Fn(usize) -> String) -> Self {
        let mut sides = Vec::new();
        for side in 0..story.derivations.len() {
            let scenes = story.scenes(side, MOST_STEPS);
            let end = story.derivations[side].end(&story.start, &story.system.rules, &mut story.alphabet);
            let draw = |graph: &Graph| {
                Picture::of(graph, &story.alphabet, |state| story.shows(state), |state| story.is_persistent(state))
            };
            let start = story
                .matches
                .iter()
                .fold(draw(&story.start), |start, matches| start.with_matches(story.system, matches, &story.alphabet));
            let mut frames = vec![("The start.".to_owned(), start)];
            for (scene, number) in scenes.iter().zip(1..) {
                let picture = draw(&scene.result).with(Role::New, |edge| scene.effect.produced.contains(&edge));
                frames.push((format!("Step {number}: {}.", scene.caption), picture));
            }
            let skipped = story.derivations[side].0.len() - scenes.len();
            frames.extend(
                (skipped > 0).then(|| (format!("After {}, left out here.", counted(skipped, "more step")), draw(&end))),
            );
            frames.last_mut().into_iter().for_each(|(caption, _)| *caption += &format!(" {}", ending(side)));
            let first = story.derivations[side]
                .0
                .first()
                .map(|step| format!("{} first", words::quoted(story.system.name(step.rule))));
            let title = if story.derivations.len() == 1 {
                "One round".into()
            } else {
                format!("Order {}: {}", side + 1, first.unwrap_or("no step".into()))
            };
            sides.push((title, frames));
        }
        let stage = stage(sides.iter().flat_map(|(_, frames)| frames).map(|(_, picture)| picture));
        let legend = sides[0].1[0].1.legend.iter().cloned().chain([(Role::New, "added by the step".into())]);
        Self {
            notes: story.quarrel().into_iter().collect(),
            legend: legend.map(|(role, meaning)| (role.sample(), meaning)).collect(),
            derivations: sides.into_iter().map(|(title, frames)| (title, figures(frames, &stage))).collect(),
            ..Self::default()
        }
    }

    fn about(self, outcome: &Outcome, origins: [usize; 2]) -> Self {
        let (id, title) = (pair_id(origins), words::pair(outcome.system, origins));
        Self { id, title, origins: IndexSet::<usize>::from(origins).into_iter().collect(), ..self }
    }

    fn bytes(&self) -> usize {
        4000 + bytes(self.derivations.iter().flat_map(|(_, frames)| frames))
    }
}

fn pair_id([a, b]: [usize; 2]) -> String {
    format!("pair-{a}-{b}")
}

/// As many of `items` as the limits allow.
fn within<T>(items: impl Iterator<Item = T>, (most, mut room): (usize, usize), bytes: impl Fn(&T) -> usize) -> Vec<T> {
    items.take(most).take_while(|item| room.checked_sub(bytes(item)).inspect(|&left| room = left).is_some()).collect()
}

/// The case of two rules that takes the most steps to join.
fn join(outcome: &Outcome, resolution: &Resolution) -> Option<Tale> {
    let (alphabet, trees) = resolution.evidence.as_deref()?;
    let joins = trees.iter().flat_map(|tree| &tree.nodes).filter_map(|node| match &node.answer {
        Answer::Joins(graph, derivations) => Some((graph, derivations)),
        _ => None,
    });
    let interest = |[a, b]: &[crate::rewrite::Derivation; 2]| (a.0.len() + b.0.len(), a.0[0] != b.0[0]);
    let (graph, derivations) = joins.rev().max_by_key(|(_, derivations)| interest(derivations))?;
    let story = Story::of_join(outcome.system, graph, derivations, alphabet.clone());
    let mut tale = Tale::new(story, |_| "Both orders end in this LTS.".into()).about(outcome, resolution.origins);
    tale.notes.extend(
        (resolution.cases > 1).then(|| format!("All {} cases join; this one takes the most steps.", resolution.cases)),
    );
    Some(tale)
}

fn rule(outcome: &Outcome, origin: usize) -> RuleView {
    let (system, about) = (outcome.system, &outcome.system.origins[origin]);
    let pictures = Picture::of_rule(system.written(origin), &system.alphabet);
    let stage = stage(pictures.iter());
    let mut sides = figures(["Left".to_owned(), "Right".to_owned()].into_iter().zip(pictures).collect(), &stage);
    let coincide = about
        .coincide
        .iter()
        .take(8)
        .map(|line| crate::diagnostic::listed(line.iter().map(u32::to_string), 12))
        .collect();
    RuleView {
        id: format!("rule-{origin}"),
        name: brief(&about.name),
        coincide,
        sides: [sides.remove(0), sides.remove(0)],
    }
}

fn rounds(outcome: &Outcome) -> Vec<RoundView> {
    let view = |round: &crate::termination::Round| {
        let mut matrices = Vec::new();
        if let Measure::TypeGraph(graph) = &round.measure {
            let edge = |(at, weight): (usize, &Option<u32>)| {
                Some(format!("{}→{}: {}", at / graph.nodes, at % graph.nodes, (*weight)?))
            };
            let edges =
                |matrix: &[Option<u32>]| matrix.iter().enumerate().filter_map(edge).collect::<Vec<_>>().join(", ");
            matrices.extend(
                graph
                    .labels
                    .iter()
                    .take(12)
                    .map(|(label, matrix)| (words::label(outcome.system, *label), edges(matrix))),
            );
        }
        RoundView { sentence: words::round(outcome.system, round), matrices }
    };
    outcome
        .termination
        .rounds
        .iter()
        .filter(|_| outcome.terminating() == Some(true))
        .take(MOST_ROUNDS)
        .map(view)
        .collect()
}

/// The page for a check that kept its evidence.
pub fn page(&Findings { outcome, models, .. }: &Findings) -> String {
    let system = outcome.system;
    let failure = |found: crate::check::Counterexample| {
        let is_normal = found.evidence.closures.is_none();
        let ending = |side: usize| {
            format!(
                "This is result {}{}",
                side + 1,
                if is_normal { ": no rule applies." } else { "; it never meets the other." }
            )
        };
        Tale::new(Story::of_counterexample(system, found.evidence), ending).about(outcome, found.origins)
    };
    let mut failures = within(outcome.counterexamples().map(failure), FAILURES, Tale::bytes);
    let joining = || {
        outcome.resolutions.iter().filter(|found| {
            found.settled == Settled::Joins && !failures.iter().any(|tale| tale.id == pair_id(found.origins))
        })
    };
    let (mut joins, joining) =
        (within(joining().filter_map(|found| join(outcome, found)), JOINS, Tale::bytes), joining().count());
    let endless = outcome.termination.endless.as_ref().map(|found| {
        let ending =
            |_| if found.grows { "The start is back, inside a larger LTS." } else { "The start is back." }.to_owned();
        Tale {
            notes: words::refinement(system, found).into_iter().collect(),
            ..Tale::new(Story::of_loop(system, found), ending)
        }
    });

    // The rules that the page talks about come first wherever there is no room for all.
    let undecided = outcome
        .resolutions
        .iter()
        .filter(|found| matches!(found.settled, Settled::Unknown(_)))
        .flat_map(|found| found.origins);
    let told = |tales: &[Tale]| tales.iter().flat_map(|tale| tale.origins.clone()).collect::<Vec<_>>();
    let ranked: IndexSet<usize> =
        told(&failures).into_iter().chain(undecided).chain(told(&joins)).chain(0..system.origins.len()).collect();
    let mut rules = within(ranked.iter().map(|&origin| (origin, rule(outcome, origin))), RULES, |(_, view)| {
        2 * view.name.len() + bytes(&view.sides)
    });
    rules.sort_by_key(|&(origin, _)| origin);
    let link = |origin: usize| {
        rules.binary_search_by_key(&origin, |&(origin, _)| origin).ok().map(|at| rules[at].1.id.clone())
    };
    for tale in failures.iter_mut().chain(&mut joins) {
        tale.rules = tale.origins.iter().map(|&origin| (brief(&system.origins[origin].name), link(origin))).collect();
    }
    let table = Table::new(outcome, &ranked, link, |origins| {
        failures.iter().chain(&joins).any(|tale| tale.id == pair_id(origins))
    });

    let shown_rounds = rounds(outcome);
    let all_rounds = if shown_rounds.is_empty() { 0 } else { outcome.termination.rounds.len() };
    let cuts = [
        (failures.len(), outcome.counterexamples().count(), "counterexamples"),
        (joins.len(), joining, "pairs of rules that join"),
        (table.rows.len(), system.origins.len(), "rules in the table"),
        (rules.len(), system.origins.len(), "pictures of rules"),
        (shown_rounds.len(), all_rounds, "rounds of the termination proof"),
    ];
    let page = Page {
        verdict: words::verdict(outcome.verdict()),
        class: match outcome.verdict() {
            Verdict::Confluent => "joins",
            Verdict::NotConfluent => "fails",
            Verdict::Unknown => "unknown",
        },
        summary: [outcome.reason()].into_iter().chain(words::advice(outcome)).chain([words::tally(outcome)]).collect(),
        left_out: cuts
            .into_iter()
            .filter(|(shown, all, _)| shown < all)
            .map(|(shown, all, what)| format!("{} of the {all} {what}", all - shown))
            .collect(),
        models: models.iter().take(50).map(|model| words::on_model(outcome, model, 20)).collect(),
        termination: if shown_rounds.is_empty() {
            words::termination(outcome, 0)
        } else {
            "The rules terminate.".into()
        },
        rounds: shown_rounds,
        rules: rules.into_iter().map(|(_, view)| view).collect(),
        has_backquotes: (system.names().chain(models.iter().map(|model| model.name.as_str())))
            .chain(system.rules.iter().flat_map(|rule| rule.labels()).map(|label| system.alphabet.text(label)))
            .any(|text| text.contains('`')),
        failures,
        table,
        joins,
        endless,
    };
    page.to_string()
}
