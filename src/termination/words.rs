//! Long loops of rules that rewrite words, grown forwards from the overlaps of a result with a left side.
//!
//! A loop is a word that comes back inside another. Every loop shows in such a forward closure (Geser and Zantema).

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::BuildHasher;

use memchr::memmem;
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::limit::{Fuel, Limited};

/// A word, with one byte for each label.
pub type Word = Vec<u8>;
/// The left and the right side of a rule.
pub type WordRule = [Word; 2];
/// The number of a rule, and where in the word its left side begins.
pub type WordStep = (usize, usize);

/// The work that one closure counts as, and the most that one search keeps.
const WORK_PER_CLOSURE: usize = 8;
const MOST_CLOSURES: usize = 300_000;
/// A run of so many steps is taken for an endless one, and searched for a loop.
const LONG_RUN: usize = 800;
/// The longest start of a loop.
const LONGEST_START: usize = 600;

/// A word, and steps after which it is a part of the result.
pub struct WordLoop {
    pub start: Word,
    pub steps: Vec<WordStep>,
}

fn rewrite(word: &mut Word, [left, right]: &WordRule, at: usize) {
    word.splice(at..at + left.len(), right.iter().copied());
}

fn contains(word: &[u8], part: &[u8]) -> bool {
    memmem::find(word, part).is_some()
}

fn backwards(word: &Word) -> Word {
    word.iter().rev().copied().collect()
}

impl WordLoop {
    /// The loop that this one of the `mirrored` rules stands for.
    fn mirrored(self, mirrored: &[WordRule]) -> Self {
        let mut length = self.start.len();
        let mut steps = Vec::new();
        for (rule, at) in self.steps {
            let [left, right] = &mirrored[rule];
            steps.push((rule, length - at - left.len()));
            length = length - left.len() + right.len();
        }
        Self {
            start: backwards(&self.start),
            steps,
        }
    }
}

/// A search for a loop.
type Search = fn(&[WordRule], &mut Fuel) -> Limited<Option<WordLoop>>;

/// Looks for a loop with at most `work`, in both directions.
pub fn find(rules: &[WordRule], work: u64, fuel: &mut Fuel) -> Limited<Option<WordLoop>> {
    let mirrored: Vec<WordRule> = rules
        .iter()
        .map(|rule| rule.each_ref().map(backwards))
        .collect();
    let searches: [(Search, u64); 3] = [
        (|rules, fuel| by_normal_forms(rules, true, fuel), work / 16),
        (|rules, fuel| by_normal_forms(rules, false, fuel), work / 16),
        (by_every_step, 3 * work / 8),
    ];
    for (search, share) in searches {
        let forwards = fuel.within(share, |fuel| search(rules, fuel))?.flatten();
        let backwards = fuel
            .within(share, |fuel| search(&mirrored, fuel))?
            .flatten();
        let both = forwards
            .into_iter()
            .chain(backwards.map(|found| found.mirrored(&mirrored)));
        if let Some(shortest) = both.min_by_key(|found| found.start.len()) {
            return Ok(Some(shortest));
        }
    }
    Ok(None)
}

/// A derivation: its two ends, and its last step with the closure before that.
struct WordClosure {
    start: Word,
    end: Word,
    last: Option<(usize, WordStep)>,
}

/// Takes every step of every closure, the smallest closures first. A step may need more letters at the end.
fn by_every_step(rules: &[WordRule], fuel: &mut Fuel) -> Limited<Option<WordLoop>> {
    let mut closures: Vec<WordClosure> = rules
        .iter()
        .map(|[left, _]| WordClosure {
            start: left.clone(),
            end: left.clone(),
            last: None,
        })
        .collect();
    let mut waiting: BinaryHeap<_> = (0..closures.len())
        .map(|number| Reverse((0, number)))
        .collect();
    // Two closures with one hash only make the search miss one.
    let mut seen = FxHashSet::default();
    while closures.len() < MOST_CLOSURES
        && let Some(Reverse((_, number))) = waiting.pop()
    {
        let start = std::mem::take(&mut closures[number].start);
        let end = std::mem::take(&mut closures[number].end);
        fuel.burn(rules.len() * end.len() / 16)?;
        for (rule, [left, right]) in rules.iter().enumerate() {
            for at in 0..end.len() {
                let (there, missing) = left.split_at(left.len().min(end.len() - at));
                if !end[at..].starts_with(there) {
                    continue;
                }
                let next = WordClosure {
                    start: [&start, missing].concat(),
                    end: [&end[..at], right, &end[at + there.len()..]].concat(),
                    last: Some((number, (rule, at))),
                };
                fuel.burn(1 + next.end.len() / 32)?;
                if contains(&next.end, &next.start) {
                    let back =
                        std::iter::successors(next.last, |&(before, _)| closures[before].last);
                    let mut steps: Vec<WordStep> = back.map(|(_, step)| step).collect();
                    steps.reverse();
                    return Ok(Some(WordLoop {
                        start: next.start,
                        steps,
                    }));
                }
                if seen.insert(FxBuildHasher.hash_one((&next.start, &next.end))) {
                    fuel.burn(WORK_PER_CLOSURE)?;
                    waiting.push(Reverse((
                        4 * next.start.len() + next.end.len(),
                        closures.len(),
                    )));
                    closures.push(next);
                }
            }
        }
    }
    Ok(None)
}

/// Rewrites each word to its end before it gives it more letters, in front or behind. That takes only one of the
/// orders of steps, and so reaches loops of hundreds.
fn by_normal_forms(
    rules: &[WordRule],
    in_front: bool,
    fuel: &mut Fuel,
) -> Limited<Option<WordLoop>> {
    // Each word waits with the number of letters that it has been given.
    let mut waiting: BinaryHeap<_> = rules
        .iter()
        .map(|[left, _]| Reverse((left.len(), left.clone())))
        .collect();
    let mut seen = FxHashSet::default();
    while let Some(Reverse((letters, start))) = waiting.pop() {
        let (steps, end) = leftmost_run(rules, start.clone(), fuel)?;
        if steps.len() == LONG_RUN {
            if let Some(found) = loop_in_run(rules, start, &steps, fuel)? {
                return Ok(Some(found));
            }
        } else if seen.insert(FxBuildHasher.hash_one(&end)) {
            for (head, tail) in rules
                .iter()
                .flat_map(|[left, _]| (1..left.len()).map(|cut| left.split_at(cut)))
            {
                fuel.burn(1 + end.len() / 32)?;
                if in_front && end.starts_with(tail) {
                    waiting.push(Reverse((letters + head.len(), [head, &end].concat())));
                } else if !in_front && end.ends_with(head) {
                    waiting.push(Reverse((letters + tail.len(), [&end, tail].concat())));
                }
            }
        }
    }
    Ok(None)
}

/// The leftmost steps from `word`, up to [`LONG_RUN`] of them, and where they lead.
fn leftmost_run(
    rules: &[WordRule],
    mut word: Word,
    fuel: &mut Fuel,
) -> Limited<(Vec<WordStep>, Word)> {
    let longest = rules
        .iter()
        .map(|[left, _]| left.len())
        .max()
        .expect("a word comes from a rule");
    let mut steps = Vec::new();
    let mut at = 0;
    while at < word.len() && steps.len() < LONG_RUN {
        fuel.burn(usize::from(at % 8 == 0) * rules.len())?;
        match rules
            .iter()
            .position(|[left, _]| word[at..].starts_with(left))
        {
            Some(rule) => {
                fuel.burn(1 + word.len() / 512)?;
                rewrite(&mut word, &rules[rule], at);
                steps.push((rule, at));
                at = at.saturating_sub(longest);
            }
            None => at += 1,
        }
    }
    Ok((steps, word))
}

/// A loop among the `steps` from `word`. It is looked for from a few moments on, since a run takes time to settle.
fn loop_in_run(
    rules: &[WordRule],
    mut word: Word,
    steps: &[WordStep],
    fuel: &mut Fuel,
) -> Limited<Option<WordLoop>> {
    for (done, &(rule, at)) in steps.iter().enumerate().take(steps.len() / 2) {
        if (done == 0 || done.is_power_of_two())
            && let Some(found) = first_return(rules, &word, &steps[done..], fuel)?
        {
            return Ok(Some(found));
        }
        rewrite(&mut word, &rules[rule], at);
    }
    Ok(None)
}

/// The first of `steps` after which the part of `start` that they have touched is back, if there are any.
fn first_return(
    rules: &[WordRule],
    start: &Word,
    steps: &[WordStep],
    fuel: &mut Fuel,
) -> Limited<Option<WordLoop>> {
    let mut word = start.clone();
    // The letters that no step has touched, at each end.
    let mut before = word.len();
    let mut behind = word.len();
    for (done, &(rule, at)) in steps.iter().enumerate() {
        fuel.burn(1 + word.len() / 256)?;
        before = before.min(at);
        behind = behind.min(word.len() - at - rules[rule][0].len());
        rewrite(&mut word, &rules[rule], at);
        let touched = &start[before..start.len() - behind];
        if touched.len() > LONGEST_START {
            break;
        }
        if contains(&word[before..word.len() - behind], touched) {
            let steps = steps[..=done]
                .iter()
                .map(|&(rule, at)| (rule, at - before))
                .collect();
            return Ok(Some(WordLoop {
                start: touched.to_vec(),
                steps,
            }));
        }
    }
    Ok(None)
}
