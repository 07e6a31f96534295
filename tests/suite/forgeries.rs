//! Certificates that are nearly right: made for rules that differ in one detail, or changed in one place.
//! Each line aims at one test of the checker, and names the refusal that it must give.

use autconf::{CheckOptions, Comparison, Equivalence, Limits};
use serde_json::{Value, json};

use crate::certificates::verified;
use crate::support::parsed;

/// Statements with `;` between them. One that has `=>` is a rule, and they are called `r0`, `r1`, ….
fn file(text: &str) -> String {
    let mut numbers = 0..;
    let mut line = |statement: &str| match statement.contains("=>") {
        true => format!("rule r{}: {statement}\n", numbers.next().unwrap()),
        false => format!("{}\n", statement.trim()),
    };
    text.split(';').map(&mut line).collect()
}

/// The certificate for `check`, `once`, `preserves` or `up-to`. The last two hide `g` and `h`, and may end in `dp` or `strong`.
fn proof(question: &str, text: &str) -> Value {
    let (rules, mut options, mut comparison) = (
        parsed(&file(text)),
        CheckOptions::default(),
        Comparison::default(),
    );
    comparison.hide = vec!["h".into(), "g".into()];
    comparison.equivalence = match question.rsplit(' ').next() {
        Some("dp") => Equivalence::DpbranchingBisim,
        Some("strong") => Equivalence::Bisim,
        _ => Equivalence::BranchingBisim,
    };
    (options.once, options.up_to) = (
        question == "once",
        question.starts_with("up-to").then(|| comparison.clone()),
    );
    let certificate = match question.starts_with("preserves") {
        true => autconf::preserves(&rules, &comparison, false, &Limits::default()).certificate(),
        false => autconf::check(&rules, &options).certificate(),
    };
    let mut bytes = Vec::new();
    certificate
        .unwrap_or_else(|| panic!("nothing is proved of {text}"))
        .write(&mut bytes, "proof")
        .unwrap();
    let certificate = serde_json::from_slice(&bytes).unwrap();
    assert_eq!(verified(&rules, &certificate), Ok(()), "{text}");
    certificate
}

/// `text` with the first or the second half of each `[old|new]`.
fn version(text: &str, at: usize) -> String {
    let parts = text.split(['[', ']']).zip(0..);
    parts
        .map(|(part, number)| {
            if number % 2 == 0 {
                part
            } else {
                part.split('|').nth(at).unwrap()
            }
        })
        .collect()
}

/// Collects all the lines that go wrong. An empty `why` asks for the certificate to be accepted.
#[derive(Default)]
struct Trials(Vec<String>);

impl Trials {
    fn expect(&mut self, text: &str, certificate: &Value, why: &str) {
        match verified(&parsed(&file(text)), certificate) {
            Ok(()) if why.is_empty() => {}
            Err(refusal) if !why.is_empty() && refusal.contains(why) => {}
            other => self.0.push(format!(
                "{text}\n  expected `{why}`, got {other:?}\n  {certificate}"
            )),
        }
    }

    /// `[old|new]` in `text` marks where the rules that are verified differ from those that the proof is for.
    fn for_other_rules(question: &str, lines: &[(&str, &str)]) {
        let mut trials = Self::default();
        for (text, why) in lines {
            trials.expect(&version(text, 1), &proof(question, &version(text, 0)), why);
        }
        trials.finish();
    }

    /// Each line sets the parts at some pointers.
    fn changed(question: &str, text: &str, lines: &[(Value, &str)]) {
        let (mut trials, whole) = (Self::default(), proof(question, text));
        for (changes, why) in lines {
            let mut certificate = whole.clone();
            for (pointer, new) in changes.as_object().unwrap() {
                let (parent, last) = pointer.rsplit_once('/').unwrap();
                let parent = certificate
                    .pointer_mut(parent)
                    .unwrap_or_else(|| panic!("no {pointer} in {whole}"));
                *if let Ok(at) = last.parse::<usize>() {
                    &mut parent[at]
                } else {
                    &mut parent[last]
                } = new.clone();
            }
            trials.expect(text, &certificate, why);
        }
        trials.finish();
    }

    fn finish(self) {
        assert!(self.0.is_empty(), "{}", self.0.join("\n"));
    }
}

const FORK: &str = "s -a-> t => s -b-> t; s -a-> t => s -c-> t";
const OPEN_FORK: &str = "s -a(#1)-> t => s -b(#1)-> t; s -a(#1)-> t => s, t";

#[test]
fn a_pattern_is_excluded_only_if_no_input_has_it_and_no_step_brings_it_about() {
    let missing = "a case is missing";
    let in_input = "may have the pattern";
    let lines = [
        ("assume no _ -a-> _; s -z-> t => s -[y|a]-> t", missing),
        ("assume no _ -a-> _; s -z(#1)-> t => s -[y|a]-> t", missing),
        ("assume no _ -[a|z]-> _", "were not given"),
        ("[block|hide] a", "not shown to be excluded"),
        ("block [a|z]", "not shown to be excluded"),
        ("assume no _ -a-> _; [block|hide] z", in_input),
        (
            "assume no _ -a-> _; stage once; s -z-> t => s -[y|a]-> t; stage",
            in_input,
        ),
        ("stage [|once]; s -a-> t => s -y-> t; stage", in_input),
        ("s -a-> t => [s -y-> t|s -a-> t, s -y-> t]; stage", in_input),
    ];
    let mut trials = Trials::default();
    for (start, why) in lines {
        let [old, new] = [0, 1].map(|at| version(&format!("{start}; {FORK}"), at));
        let mut certificate = proof("check", &old);
        // Only the last stage is on trial.
        if let Some([earlier @ .., _]) = certificate
            .get_mut("stages")
            .and_then(Value::as_array_mut)
            .map(Vec::as_mut_slice)
            && !earlier.is_empty()
        {
            earlier.fill(Value::Null);
            certificate["verdict"] = "unknown".into();
        }
        trials.expect(&new, &certificate, why);
    }
    trials.finish();
    Trials::for_other_rules(
        "check",
        &[
            (
                "assume acyclic; s -a-> s => s -b-> s; s -a-> s => s; s -z-> t => [s -y-> t|t -y-> s]",
                "may close a cycle",
            ),
            (
                "assume acyclic a; s -a-> s => s -b-> s; s -a-> s => s; s -z-> t => s -[y|a]-> t",
                "may close a cycle",
            ),
            (
                "[|assume no _ -a-> _;] s -a-> t => s -b-> t; s -a-> t => s -c-> t",
                "breaks the assumption",
            ),
            (
                "[|assume acyclic;] hide z; s -a-> s => s -b-> s; s -a-> s => s -c-> s",
                "breaks the assumption",
            ),
        ],
    );
}

/// The pointers to all the lists of cases below `value`.
fn lists_of_cases(value: &Value, pointer: String) -> Vec<String> {
    match value {
        Value::Array(items)
            if items
                .first()
                .is_some_and(|first| first.get("depth").is_some()) =>
        {
            vec![pointer]
        }
        Value::Array(items) => items
            .iter()
            .zip(0..)
            .flat_map(|(item, at)| lists_of_cases(item, format!("{pointer}/{at}")))
            .collect(),
        Value::Object(fields) => fields
            .iter()
            .flat_map(|(name, field)| lists_of_cases(field, format!("{pointer}/{name}")))
            .collect(),
        _ => Vec::new(),
    }
}

#[test]
fn no_case_of_undoing_and_no_pattern_can_be_left_out() {
    let mut trials = Trials::default();
    for text in [
        &format!("assume no _ -a-> _; assume no _ -z-> _; s -z-> t => s -a-> t; {FORK}"),
        "assume deterministic; s -x-> t => s -ack-> t forbid s -ack-> _ forbid s -x-> _; w -ack-> t => w -ack-> t, w -out-> t forbid w -out-> _",
        "assume no s -a-> t forbid t -x-> t; assume no _ -k-> _; t -k-> t -x-> t => t -k-> t; s -a-> t => s -b-> t; s -a-> t => s -c-> t forbid t -x-> t",
    ] {
        let whole = proof("check", text);
        let lists = lists_of_cases(&whole["exclusions"], "/exclusions".into());
        assert!(
            lists.iter().any(|pointer| pointer.contains("undoings")),
            "{whole}"
        );
        for pointer in lists
            .iter()
            .map(String::as_str)
            .chain(["/exclusions/patterns"])
        {
            let mut certificate = whole.clone();
            certificate
                .pointer_mut(pointer)
                .unwrap()
                .as_array_mut()
                .unwrap()
                .pop();
            trials.expect(
                text,
                &certificate,
                if pointer.ends_with("patterns") {
                    "not shown to be excluded"
                } else {
                    "a case is missing"
                },
            );
        }
    }
    trials.finish();
}

#[test]
fn a_proof_of_confluence_needs_every_case() {
    let missing = "a case is missing";
    let on = |rest: &str| format!("{OPEN_FORK}{rest}");
    Trials::for_other_rules(
        "check",
        &[
            (
                "s -a-> t => s -b-> t; s -c-> t => s -d-> t [|forbid s -b-> _] forbid s -z-> _",
                missing,
            ),
            (
                "s -a-> t => s -b-> t forbid s -z-> _; s -c-> t => s -d-> t forbid s -[z|b]-> _",
                missing,
            ),
            (
                "s -a-> t => s -b-> n; s -c-> t => s -d-> t forbid s -[z|b]-> _",
                missing,
            ),
            (
                "s -c-> t => s -d-> t forbid _ -[z|b]-> t; s -a-> t => n -b-> t",
                missing,
            ),
            (
                "s -a-> t => s[, t|]; u, v -c-> v => v -c-> v -d-> u where 1 < 2",
                missing,
            ),
            (
                "s -a(#1)-> t => s, t where #1 < 3; s -a(#1)-> t => s -b-> t where #1 [>|>=] 2",
                missing,
            ),
            (
                "s -a(#1)-> t => s, t where #1 [<|<=] 3; s -a(#1)-> t => s -b-> t where #1 >= 3",
                missing,
            ),
            (
                "s -a(#1)-> t => s, t where #1 < -1; s -a([x|-2])-> t => s -b-> t",
                missing,
            ),
            (
                "s -a(#1, #2)-> t => s, t where #1 < #2; s -a(#1, #2)-> t => s -b-> t where #2 <= [#1|9]",
                missing,
            ),
            (
                "s -a(#1)-> t => s, t where #1 != f([#_|x]); s -a(f(#1))-> t => s -b-> t",
                missing,
            ),
            (
                "s -a(#1)-> t => s, t where #1 != [f|g](#_); s -a(f(#1))-> t => s -b-> t",
                missing,
            ),
            (
                "s -#1-> t => s, t where #1 != a[#_|(#_)]; s -a-> t => s -a-> t -a-> n forbid t -a-> _",
                missing,
            ),
            (
                &on("; s -b(#1)-> t => s, t [|where #1 != x] where 1 < 2"),
                missing,
            ),
            (&on("; s -b(#1)-> t => s, t where #1 [==|<=] #1"), missing),
            (
                &on(" where #1 in {1, 2[|, 3]}; s -b(#1)-> t => s, t where #1 < 3"),
                "alternatives",
            ),
            (
                &on(" where #1 < 5; s -b(#1)-> t => s, t where #1 [<|!=] [5|4]"),
                missing,
            ),
            (
                &on(" where #1 < 5; s -b(#1)-> t => s, t where #1 < [5|4]"),
                missing,
            ),
            (
                &on("; s -b(#1)-> t => s, t [where 1 < 2|forbid s -z-> _]"),
                missing,
            ),
            (
                &on("; s -b(#1)-> t => s, t [where 1 < 2|forbid t -z-> s]"),
                missing,
            ),
            (
                &on(" forbid s -z-> _; s -b(#1)-> t => s, t forbid [s -z-> _|_ -z-> s]"),
                missing,
            ),
            (
                &on(" forbid s -[z|y]-> _; s -b(#1)-> t => s, t forbid s -z-> _"),
                "not forbidden",
            ),
            (
                &on(" forbid [s|t] -z-> _; s -b(#1)-> t => s, t forbid s -z-> _"),
                "not forbidden",
            ),
            (
                &on(
                    " forbid s -z(#2)-> _ [|where #2 > 0]; s -b(#1)-> t => s, t forbid s -z(#2)-> _",
                ),
                missing,
            ),
            (
                "s -a-> t => s -b-> t, s -k-> n; s -a-> t => s -k-> n, t; s -b-> t => s, t [where 1 < 2|forbid s -k-> _]",
                missing,
            ),
            (
                "s -a(#1)-> t => s, t [where #1 > 0|where #1 > 0 and #1 < 0]",
                "tests cannot hold",
            ),
        ],
    );
}

#[test]
fn each_need_of_a_join_must_have_its_case() {
    let mut trials = Trials::default();
    // The cases of `r0` and `r1` are cut off below a depth, and the first gets `steps` on its first side.
    let mut cut = |text: &str, depth: u64, steps: Option<Value>, missing: &str| {
        let mut certificate = proof("check", text);
        let is_wanted =
            |pair: &&mut Value| pair["rules"] == json!([{"rule": "r0"}, {"rule": "r1"}]);
        let cases = &mut certificate["pairs"]
            .as_array_mut()
            .unwrap()
            .iter_mut()
            .find(is_wanted)
            .unwrap()["cases"];
        cases
            .as_array_mut()
            .unwrap()
            .retain(|case| case["depth"].as_u64() <= Some(depth));
        steps
            .into_iter()
            .for_each(|steps| cases[0]["answer"]["joins"]["steps"][0] = steps);
        trials.expect(
            text,
            &certificate,
            &format!(": a case is missing, in which {missing}"),
        );
    };
    let guarded = "s -a-> t, s -p-> u => s -b-> t, s -p-> u; s -a-> t, s -q-> u => s -q-> u, t";
    let both = "s -b-> t, s -p-> u, s -q-> v => s -p-> u, s -q-> v, t coincide u v t";
    cut(
        &format!("{guarded}; {both}"),
        0,
        None,
        "states 2 and 5 are one",
    );
    let eats = "s -a-> t, s -p(#1)-> t => s, t; s -a-> t, s -p(#1)-> t => s -p(#1)-> t; s -p(#1)-> t => s, t; s -a-> t => s, t";
    cut(eats, 0, None, "labels `p(#1)` and `p(#2)` are equal");
    let (guard, keep) = ("s -g(#1)-> t", "s -g(#1)-> t, s -g(#2)-> t");
    let twice = json!([{"rule": "r3", "match": [0, 1], "values": {"#1": "#1", "#2": "#2"}}]);
    let open = format!(
        "s -a-> t, {guard} => s -b-> t, {guard}; s -a-> t, {guard} => {guard}; s -b-> t => s, t; s -b-> t, {keep} => {keep}"
    );
    cut(
        &open,
        0,
        Some(twice),
        "labels `g(#1)` and `g(#2)` are equal",
    );
    let drop = "s -a-> t => s -b-> t; s -a-> t => s, t";
    let other = format!(
        "{drop}; s -b-> t => s, t forbid s -z-> _; s -b-> t, s -z-> u => s -z-> u, t coincide s t u"
    );
    cut(&other, 1, None, "states 0 and 4 are one");
    cut(
        "s -a-> t, n => s, t; s -a-> t, u => s, t, u; n => nothing; s -a-> t => s, t",
        0,
        None,
        "states 2 and 5 are one",
    );
    let nested = "s -b-> t => s, t forbid s -y(#_)-> s; s -b-> t, s -y(#1)-> s => s -y(#1)-> s, t forbid s -z(#_)-> s";
    let nested = format!(
        "{drop}; {nested}; s -b-> t, s -z(#1)-> s, s -y(#2)-> s => s -z(#1)-> s, s -y(#2)-> s, t"
    );
    cut(&nested, 1, None, "the context has another 0 -z(#2)-> 0");

    // The open end of another transition may also be a state that only the second rule has.
    let (both, left) = (
        "s -q-> v, s -z-> u",
        "s -a-> t => s -b-> t; s -a-> t, s -q-> v => s -q-> v, t",
    );
    let text = format!(
        "{left}; s -b-> t, s -q-> v => s -q-> v, t forbid s -z-> _; s -b-> t, {both} => {both}, t coincide s t u v"
    );
    let mut certificate = proof("check", &text);
    let cases = certificate["pairs"][1]["cases"].as_array_mut().unwrap();
    let first = cases
        .iter()
        .position(|case| case["assume"]["same"]["states"] == json!([[4, 5]]))
        .unwrap();
    let below = cases[first + 1..]
        .iter()
        .take_while(|case| case["depth"].as_u64() > cases[first]["depth"].as_u64())
        .count();
    cases.drain(first..=first + below);
    trials.expect(&text, &certificate, "states 4 and 5 are one");
    trials.finish();
}

#[test]
fn a_counterexample_obeys_the_conditions() {
    Trials::for_other_rules(
        "check",
        &[
            (
                "s -a(#1)-> t => s, t where #1 [>=|>] 1; s -a(1)-> t => s -b-> t",
                "test of its rule fails",
            ),
            (
                "s -a(#1)-> t => s, t where #1 [==|!=] x; s -a(x)-> t => s -b-> t",
                "test of its rule fails",
            ),
            (
                "s -a(#1)-> t => s, t where #1 [!=|<] 1; s -a(x)-> t => s -b-> t",
                "test of its rule fails",
            ),
            (
                "s -a-> t => s, t forbid [s|_] -#_-> [_|t]; s -a-> t => s -b-> t",
                "its rule forbids",
            ),
            (
                "s -a-> t => s, t forbid s -n(#1)-> _ where #1 > [1|0]; s -a-> t, s -n(1)-> t => s -b-> t",
                "its rule forbids",
            ),
            (
                &format!("{FORK}; s -b-> t[, u -z-> u|, u] => s, t, u"),
                "still applies",
            ),
            (
                &format!("{FORK}; s[ -z-> s|] => s -m-> s where 1 < 2"),
                "still applies",
            ),
            (
                &format!("{FORK}; s -[z|#1]-> t => s, t where 1 < 2"),
                "still applies",
            ),
            (
                &format!("{FORK}; s -[z|#1]-> t => s, t forbid s -#_-> _"),
                "still applies",
            ),
            (&format!("{FORK}; s -b-> t, u, v[, w|] => s, t, u, v"), ""),
            (
                "s -a-> t => s -b-> m -c-> t; s -a-> t => s, t; s -[z|b]-> m -c-> t => s, t",
                "still applies",
            ),
            (
                &format!("{FORK}; s -b-> t => s -b-> t[|, s -d-> t]"),
                "still applies",
            ),
            (
                "s -a-> t => s -b-> m -c-> t; s -a-> t => s, t; s -b-> m -c-> t => [s -b-> m -c-> t|s, t]",
                "still applies",
            ),
            (
                "s -a-> t => s -b-> t; s -a-> t => [s -c-> t|s -a-> t]",
                "idle",
            ),
            (
                "s -a(#1)-> t, s -a([y|#2])-> t => s, t; s -a(x)-> t => s -b-> t",
                "one value for each",
            ),
        ],
    );
    let step = |values: Value| json!({"/counterexample/derivations/0/0/values": values});
    Trials::changed(
        "check",
        "s -a(#1)-> t, s -a(#2)-> t, u => s -b(#1)-> t, u",
        &[
            (
                step(json!({"#1": "v1", "#2": "v1"})),
                "two transitions to one",
            ),
            (
                step(json!({"#1": "v1", "#2": "v2", "#3": "v1"})),
                "one value for each",
            ),
            (
                step(json!({"#1": "v1", "#2": "v\n2"})),
                "is not one argument",
            ),
            (
                json!({"/counterexample/derivations/0/0/match/2": 40}),
                "not there",
            ),
            (
                json!({"/counterexample/derivations/0/0/match": [1, 2, 2]}),
                "may not coincide",
            ),
            (json!({"/counterexample/lts/initial": 40}), "does not have"),
            (
                json!({"/pairs": [{"rules": [{"rule": "r0"}, {"rule": "r0"}], "cases": []}]}),
                "not of the kind",
            ),
            (json!({"/stages": [null]}), "several stages"),
        ],
    );
}

#[test]
fn an_answer_must_be_true_of_its_case() {
    let answer = |answer: Value| json!({"/pairs/1/cases/0/answer": answer});
    let assume = |fact: Value| json!({"/pairs/1/cases/1/assume": fact});
    let test = |test: Value| assume(json!({"same": {"states": [], "tests": [test]}}));
    let names = json!([{"rule": "r1"}, {"rule": "r0"}]);
    Trials::changed(
        "check",
        &format!("{OPEN_FORK} forbid s -z-> _; s -b(#1)-> t => s, t"),
        &[
            (
                answer(json!({"forbidden": {"side": 1, "forbid": 0, "transition": [0, "z", 1]}})),
                "is not there",
            ),
            (
                answer(json!({"dangles": {"side": 2, "transition": [0, "a(#1)", 1]}})),
                "is not there",
            ),
            (
                answer(json!({"dangles": {"side": 0, "transition": [0, "a(#1)", 4]}})),
                "state that is not there",
            ),
            (
                answer(json!({"chooses": {"in": ["value", "#1", ["x", "y"]]}})),
                "not known",
            ),
            (
                answer(json!({"compares": ["#1", "3"]})),
                "a case is missing",
            ),
            (answer(json!({"shapes": "#1"})), "no list"),
            (answer(json!("spares")), "not of the kind"),
            (assume(json!({"same": {"states": [[0, 4]]}})), "not there"),
            (assume(json!({"same": {"states": [[0, 1]]}})), "impossible"),
            (
                assume(json!({"other": {"transition": [0, "a(#1)", 1]}})),
                "impossible",
            ),
            (
                assume(json!({"other": {"transition": [0, "b", 5]}})),
                "not there",
            ),
            (
                assume(json!({"present": [0, "b(#_)", 1]})),
                "unknown parameter",
            ),
            (
                assume(json!({"present": [0, "b(#0)", 1]})),
                "unknown parameter",
            ),
            (test(json!({"below": ["#1", "#1"]})), "impossible"),
            (test(json!({"no-integer": "1"})), "impossible"),
            (
                test(json!({"not-in": ["value", "#1", ["#2"]]})),
                "impossible",
            ),
            (
                json!({"/pairs/1/cases/1/assume": {"other": {"transition": [0, "y", 4]}}, "/pairs/1/cases/1/answer": {"mirrors": [[], []]}}),
                "says nothing about",
            ),
            (json!({"/pairs/1/rules": names}), "out of order"),
            (json!({"/pairs/1/rules/1": {"rule": "r0"}}), "stands twice"),
            (
                json!({"/pairs/1/cases/1/depth": 0, "/pairs/1/cases/1/assume": {"same": {"states": [[0, 1]]}}}),
                "missing",
            ),
        ],
    );
    let map = |pairs: Value| json!({"/pairs/0/cases/0/answer/joins/isomorphism": pairs});
    let differ = "do not end in the same";
    Trials::changed(
        "check",
        "s -a-> s => s -b-> m, n",
        &[
            (map(json!([[2, 2], [3, 2]])), differ),
            (map(json!([[2, 3], [3, 2]])), differ),
            (map(json!([[2, 2], [3, 4]])), differ),
            (map(json!([[2, 2], [4, 3]])), differ),
        ],
    );
}

#[test]
fn a_mirror_must_respect_the_conditions() {
    let star = "v -x-> s, s -a(#1)-> t, s -a(#2)-> u => v -y-> v";
    let no = "no symmetry";
    Trials::for_other_rules(
        "check",
        &[
            (&format!("{star} where #1 != #2"), ""),
            (
                &format!("{star} where #1 not in {{x, y}} and #2 not in {{y, [x|z]}}"),
                no,
            ),
            (
                &format!("{star} where #1 not in {{x, y}} and #2 [not |]in {{x, y}}"),
                no,
            ),
            (
                &format!(
                    "{} where [1 < 2|#1 != #3 and #3 != x]",
                    star.replace("-x->", "-x(#3)->")
                ),
                no,
            ),
            (&format!("{star} where #1 > 0 and #2 > [0|1]"), no),
            (&format!("{star} where #1 != [#2|x]"), no),
            (
                &format!("{star} forbid v -n(#1)-> _ forbid v -[n|m](#2)-> _"),
                no,
            ),
            (
                &format!("{star} forbid v -n(#1)-> _ forbid [v|_] -n(#2)-> [_|v]"),
                no,
            ),
            (
                &format!(
                    "{star} forbid v -n(#9)-> _ where #9 > #1\n forbid v -n(#9)-> _ where #9 > #2 [|and #9 > 0]"
                ),
                no,
            ),
            (&format!("{star}[|, v -z(#1)-> v] where 1 < 2"), no),
        ],
    );
    // What a renaming leaves out at its end stays as it is.
    let (text, mut shortened) = (format!("{star}, n"), 0);
    let mut certificate = proof("check", &text);
    for case in certificate["pairs"][0]["cases"].as_array_mut().unwrap() {
        for image in case["answer"]
            .get_mut("mirrors")
            .into_iter()
            .flat_map(|images| images.as_array_mut().unwrap())
        {
            let is_identity = image
                .as_array()
                .unwrap()
                .iter()
                .zip(0..)
                .all(|(to, from)| *to == from);
            shortened += is_identity.then(|| *image = json!([])).iter().count();
        }
    }
    assert!(shortened > 0 && verified(&parsed(&file(&text)), &certificate).is_ok());
}

#[test]
fn a_pass_is_taken_as_it_is_defined() {
    Trials::for_other_rules(
        "once",
        &[
            (
                "s -a-> t => s -b-> t; s -a-> t => s -[b|c]-> t",
                "do not do the same",
            ),
            (
                "s -a-> t => s -b-> t; s -a-> t => s -b-> t[|, n]",
                "do not do the same",
            ),
            (
                "s -a(#1)-> t => s -a([k|j])-> t; s -a(k)-> t => s -a(k)-> t -b-> s",
                "deletes something of the other",
            ),
            (
                &format!("{FORK}; s -[z|#1]-> t => s -[z|#1]-> t -d-> t"),
                "leaves out a match",
            ),
            (
                "s -a-> t => s -b-> t; s -a-> t => s -[c|b]-> t",
                "isomorphic",
            ),
        ],
    );
    let two_to_one = json!({"/pairs/0/cases/0/answer/agrees/isomorphism": [[4, 4], [5, 4]]});
    Trials::changed(
        "once",
        "s -a-> t => s, t, m, n",
        &[(two_to_one, "do not do the same")],
    );
    let (both, first) = (
        json!([{"rule": "r0", "match": [1, 2]}, {"rule": "r1", "match": [1, 2]}]),
        "/counterexample/derivations/0",
    );
    let proved = json!({"proof": []});
    Trials::changed(
        "once",
        FORK,
        &[
            (json!({first: both}), "would skip"),
            (json!({first: []}), "leaves out"),
            (json!({"/termination": proved}), "no part"),
        ],
    );

    // The orders of a pass on one LTS, beside one that is right and leads elsewhere.
    let mut trials = Trials::default();
    let mut pass = |text: &str, transitions: Value, steps: Value, why: &str| {
        let step = |step: &Value| json!({"rule": step[0], "match": step[1], "values": step.get(2).unwrap_or(&json!({}))});
        let steps = |last: &str| {
            Vec::from_iter(
                steps
                    .as_array()
                    .unwrap()
                    .iter()
                    .chain([&json!([last, [8, 9]])])
                    .map(step),
            )
        };
        let mut transitions = transitions.as_array().unwrap().clone();
        transitions.push(json!([8, "a", 9]));
        let lts = json!({"initial": 0, "states": 10, "transitions": transitions});
        let found = json!({"lts": lts, "derivations": [steps("r0"), steps("r1")]});
        let certificate = json!({"format": 2, "verdict": "not-confluent", "termination": "unknown", "once": true, "counterexample": found});
        trials.expect(&format!("{FORK}; {text}"), &certificate, why);
    };
    let (prune, mark) = (
        "s -p-> t => s; s -p-> t => s -p-> t -m-> t",
        "s -p-> t => s; s, t -q-> t => t -q-> t, s forbid s -#_-> _ forbid _ -#_-> s",
    );
    pass(prune, json!([[1, "p", 2]]), json!([["r3", [1, 2]]]), "");
    pass(
        prune,
        json!([[1, "p", 2]]),
        json!([["r3", [1, 2]], ["r2", [1, 2]]]),
        "would skip",
    );
    pass(mark, json!([[1, "p", 2]]), json!([["r2", [1, 2]]]), "");
    let twins = "s -p-> t, s -p-> u => s -p-> t -x-> m, s -p-> u -x-> n";
    let two = json!([[1, "p", 2], [1, "p", 3]]);
    pass(twins, two.clone(), json!([["r2", [1, 2, 3]]]), "");
    pass(
        twins,
        two.clone(),
        json!([["r2", [1, 2, 3]], ["r2", [1, 3, 2]]]),
        "would skip",
    );
    pass(
        &twins.replace("-x-> n", "-y-> n"),
        two.clone(),
        json!([["r2", [1, 2, 3]]]),
        "leaves out",
    );
    pass(
        &format!("{twins}; {twins}"),
        two,
        json!([["r2", [1, 2, 3]]]),
        "leaves out",
    );
    let (values, open) = (
        json!([[1, "p(x)", 2], [1, "p(y)", 2]]),
        "s -p(#1)-> t, s -p(#2)-> t => s -p(#1)-> t, s -p(#2)-> t, n",
    );
    let step = json!([["r2", [1, 2], {"#1": "x", "#2": "y"}]]);
    pass(open, values.clone(), step.clone(), "");
    pass(&format!("{open} -q(#1)-> n"), values, step, "leaves out");
    pass(
        "s -p-> t => s -p-> t, n; s, t -p-> u => s, t -p-> u",
        json!([[1, "p", 2]]),
        json!([["r2", [1, 2]], ["r3", [10, 1, 2]]]),
        "would skip",
    );
    trials.expect(
        &format!("stage once; {FORK}"),
        &proof("check", FORK),
        "one pass",
    );
    trials.finish();
}

#[test]
fn stages_are_replayed_in_order() {
    let missing = "a case is missing";
    Trials::for_other_rules(
        "check",
        &[
            (&format!("hide x; {FORK}; hide [x|b, c]"), "isomorphic"),
            (&format!("[hide|block] x[|, a]; {FORK}"), "no match"),
            (
                &format!("{FORK}; block pin1; [hide x|drop unreachable]"),
                "isomorphic",
            ),
            (
                &format!("{FORK}; block pin2; [hide x|drop unreachable]"),
                "",
            ),
            (
                &format!("{FORK}; rename [b|x] -> y; s -b-> t => s, t"),
                "still applies",
            ),
            (
                &format!("hide x; stage once; {FORK}; s -b-> t => s -c-> t"),
                "",
            ),
            (
                "s -a-> t => s, t; s -a-> t => s, t, n; [hide x|drop unreachable]",
                "isomorphic",
            ),
            (&format!("{FORK}[|; hide x]"), "about one stage"),
            (&format!("{FORK}[; hide x|]"), "several stages"),
            (
                "hide x; s -a-> t => s, t[|; stage; s -b-> t => s, t]",
                "one part for each",
            ),
            ("hide x; stage[| once]; s -a-> t => s, t", "another way"),
            (
                "hide x; s -a-> t => s, t; stage; s -b-> t => s, t[|; s -b-> t => s -c-> t]",
                missing,
            ),
        ],
    );
    let unknown = json!({"format": 1, "verdict": "unknown", "termination": {"proof": [{"measure": {"weights": {"labels": [["a", 1]], "state": 0}}, "removes": [{"rule": "r0"}]}]}});
    Trials::changed(
        "check",
        "s -a-> t => s, t; stage; s -b-> t => s, t",
        &[
            (json!({"/stages/0": null}), "not shown"),
            (json!({"/stages/0": unknown}), "not shown"),
            (json!({"/verdict": "unknown", "/stages/0": null}), ""),
            (
                json!({"/verdict": "unknown", "/stages": [null, null]}),
                "nothing is proved",
            ),
            (json!({"/verdict": "not-confluent"}), "not of the kind"),
            (json!({"/termination": "assumed"}), "about one stage"),
            (
                json!({"/stages/0": proof("up-to", "s -tau-> s => s; s -tau-> s => s -tau-> n")}),
                "only up to",
            ),
        ],
    );
    Trials::changed(
        "check",
        &format!("hide x; {FORK}"),
        &[(json!({"/runs/steps/0": []}), "steps for each stage")],
    );
}

#[test]
fn a_measure_is_charged_with_all_that_a_rule_may_do() {
    let (raises, stays) = ("may increase", "need not decrease");
    let mut trials = Trials::default();
    let mut by = |text: &str, measure: Value, why: &str| {
        let others = (1..text.matches("=>").count()).map(|at| json!({"rule": format!("r{at}")}));
        let rounds = json!([{"measure": measure, "removes": [{"rule": "r0"}]}, {"measure": "saturation", "removes": Vec::from_iter(others)}]);
        trials.expect(
            text,
            &json!({"format": 2, "verdict": "unknown", "termination": {"proof": rounds}}),
            why,
        );
    };
    let count = |count: Value| json!({"counts": {"counts": [[count, 1]], "state": 0}});
    let but = |all: &str, except: Option<&str>| count(json!({"transitions": [all, except]}));
    by(
        "s -a(#1)-> t => s -a(x)-> t",
        but("a(#_)", Some("a(x)")),
        "",
    );
    by(
        "s -a(#1)-> t => s -a(y)-> t",
        but("a(#_)", Some("a(x)")),
        raises,
    );
    by("s -a(#1)-> t => s -a(x)-> t", but("a(#_)", None), stays);
    by(
        "s -a(#1)-> t => s -a(x)-> t, s -b-> t",
        but("a(#_)", Some("a(x)")),
        stays,
    );
    by(
        "s -a(#1)-> t => s -a(x)-> t, n",
        but("a(#_)", Some("a(x)")),
        stays,
    );
    by("s -#1-> t => s, t", but("a", None), stays);
    by(
        "s -#1-> t => s, t where #1 in {a(x), a(y)}",
        but("a(#_)", None),
        "",
    );
    by(
        "s -#1-> t => s, t where #1 in {a(x), b}",
        but("a(#_)", None),
        stays,
    );
    by(
        "s -a-> t, s -b(#1)-> t => s -c(#1)-> t",
        but("#_", Some("c(x)")),
        "",
    );
    by(
        "s -a-> t, s -b(#1)-> t => s -b(#1)-> t, s -b(#1)-> s",
        but("b(x)", None),
        raises,
    );
    by(
        "s -a-> t => s -a-> s, t",
        count(json!({"between-states": "a"})),
        "",
    );
    by(
        "s -a-> s, t => s -a-> t",
        count(json!({"between-states": "a"})),
        raises,
    );
    by("s -a-> t => s -a-> s, t", but("a", None), stays);
    let without = |way: &str| count(json!({"states-without": [way, "a(#_)"]}));
    by("s => s -a(x)-> s forbid s -a#_-> _", without("out"), "");
    by(
        "s => s -a(x)-> n -a(x)-> n forbid s -a(#1)-> _",
        without("out"),
        "",
    );
    by("s => s -a(x)-> n forbid s -a#_-> _", without("out"), stays);
    by(
        "s => s -a(x)-> n -a(x)-> n forbid s -a#_-> _",
        without("in"),
        stays,
    );
    by("s => s -a(x)-> s forbid s -a(x)-> _", without("out"), stays);
    by(
        "s => s -a(x)-> s forbid s -a(#1)-> _ where #1 > 0",
        without("out"),
        stays,
    );
    by("s => s -a(x)-> s forbid s -a#_-> s", without("out"), stays);
    by("s => s -a(x)-> s forbid _ -a#_-> s", without("out"), stays);
    by(
        "s, t => s -a(x)-> s, t forbid t -a#_-> _",
        without("out"),
        stays,
    );
    by(
        "s => s -a(x, x)-> s forbid s -a(#1, #1)-> _",
        count(json!({"states-without": ["out", "a(#_, #_)"]})),
        stays,
    );
    by(
        "s -b(#1)-> s => s -a(x)-> s forbid s -a(#1)-> _",
        without("out"),
        stays,
    );
    by(
        "s -#1-> t => s -a(x)-> s, s -#1-> t forbid s -a#_-> _",
        without("out"),
        stays,
    );
    by("s -b-> t => s -b-> t", without("out"), stays);
    by("s -b-> t => s", without("out"), "");
    by("s -b-> t -a(x)-> t => s", without("out"), stays);
    by("s -#1-> t => s, t", without("out"), raises);
    by(
        "s => s -a(x)-> s forbid s -a#_-> _; s -z-> t => s, t, n",
        without("out"),
        raises,
    );
    let states = |weight: u64| json!({"counts": {"counts": [[{"transitions": ["a", null]}, 2]], "state": weight}});
    by("s -a-> t => s, t, n", states(1), "");
    by("s -a-> t => s, t, n", states(2), stays);
    by("s -b-> t => s -a-> s", states(3), "");
    by("s -b-> t => s -a-> s", states(2), stays);
    let weights =
        |labels: Value, state: u64| json!({"weights": {"labels": labels, "state": state}});
    by(
        "s => nothing; s -z-> t => s -z-> t, n",
        weights(json!([]), 1),
        "round 1: rule `r1`",
    );
    by(
        "s -a-> t => s; s -b-> t => s -a-> n, t",
        weights(json!([]), 1),
        "round 1: rule `r1`",
    );
    by("s -a-> t => s, t, n", weights(json!([["a", 3]]), 2), "");
    by("s -a-> t => s, t, n", weights(json!([["a", 2]]), 2), stays);
    by(
        "s -a(#1)-> t => s -a(#1)-> t, s -a(f(#1))-> t",
        json!("saturation"),
        raises,
    );
    by(
        "s -a-> t => s -a-> t -b-> t; s -b-> t => s -c-> t",
        json!("saturation"),
        raises,
    );
    by(
        "s -a-> t => s -a-> t -b-> t; s -b-> t => s -b-> t -c-> t; s -c-> t => s, t",
        json!("saturation"),
        "round 1: rule `r2`",
    );
    by(
        "s -a-> t, u => s, t, u",
        json!({"tropical": [["a", [[1]]]]}),
        "lone state",
    );
    by(
        "s -a-> t => s -b-> t",
        json!({"tropical": [["a", [[1]]]]}),
        "lacks a label",
    );
    by(
        "s -a-> t => s -b-> t",
        json!({"tropical": [["a", [[1, 1], [1, 1]]], ["b", [[0, null], [0, 0]]]]}),
        raises,
    );
    by(
        "s -a-> t => s -b-> t",
        json!({"arctic": [["a", [[1, null], [1, 1]]], ["b", [[0, 0], [0, 0]]]]}),
        raises,
    );
    by(
        "s -a-> t => s -b-> t",
        json!({"tropical": [["a", [[1, 0], [1, 1]]], ["b", [[0, 0], [0, 0]]]]}),
        stays,
    );
    by(
        "s -a-> t => s -b-> t",
        json!({"arithmetic": [["a", [[2, 0], [1, 1]]], ["b", [[1, 1], [1, 1]]]]}),
        raises,
    );
    by(
        "s -a-> t => s -b-> t",
        json!({"arithmetic": [["a", [[2, 1], [1, 1]]], ["b", [[1, 1], [1, 1]]]]}),
        "",
    );
    by(
        "s -a-> t => s -b-> t",
        json!({"tropical": [["a", [[1]]], ["b", [[0], [0]]]]}),
        "malformed",
    );
    by(
        "s -a-> t => s -b-> t",
        json!({"tropical": [["a", [[1, 1], [1]]], ["b", [[0, 0], [0, 0]]]]}),
        "malformed",
    );
    let path: String = (0..6).map(|at| format!("{at} -a-> ")).collect();
    by(
        &format!("{path}6 => {}6", path.replace('a', "b")),
        json!({"arithmetic": [["a", [[u32::MAX]]], ["b", [[u32::MAX]]]]}),
        raises,
    );
    trials.finish();
}

#[test]
fn a_loop_must_run_again() {
    Trials::for_other_rules(
        "check",
        &[
            ("s -a-> t => s -c-> t, m -a-> n forbid s -z-> _", ""),
            (
                "s -a-> t => s -c-> t, m -a-> n[|, m -z-> t] forbid s -z-> _",
                "next round",
            ),
            ("s -a-> t => t -a-> s forbid s -z-> _", ""),
        ],
    );
    let mut trials = Trials::default();
    let mut comes_back = |text: &str, embedding: Value, why: &str| {
        let lts = json!({"initial": 0, "states": 3, "transitions": [[1, "a", 2]]});
        let found = json!({"lts": lts, "derivation": [{"rule": "r0", "match": [1, 2]}], "embedding": embedding});
        trials.expect(
            text,
            &json!({"format": 2, "verdict": "unknown", "termination": {"loop": found}}),
            why,
        );
    };
    comes_back("s -a-> t => s -a-> t -b-> n", json!([0, 1, 2]), "");
    comes_back(
        "s -a-> t => s -a-> t -b-> n forbid t -b-> _",
        json!([0, 1, 2]),
        "next round forbids",
    );
    comes_back(
        "s -a-> t => s -a-> t, n",
        json!([3, 1, 2]),
        "does not come back",
    );
    comes_back("s -a-> t => s -a-> t, n", json!([0, 1, 2, 2]), "one-to-one");
    comes_back("s -a-> t => s -a-> n, m", json!([0, 1, 3]), "");
    comes_back(
        "s -a-> t => m -a-> s, n",
        json!([0, 3, 1]),
        "could not delete",
    );
    comes_back(
        "s -a-> t => t -a-> s -b-> s forbid t -b-> _",
        json!([0, 2, 1]),
        "next round forbids",
    );
    trials.finish();
}

#[test]
fn a_relation_must_be_a_bisimulation_for_every_context() {
    let (differ, seen) = ("cannot do the same", "changes what can be observed");
    Trials::for_other_rules(
        "preserves",
        &[
            ("s -a-> t => s -a-> n -[tau|b]-> t", differ),
            ("s -a#1-> t => s -a#1-> n -[h|b]#1-> t", differ),
            ("s -a-> t => s -a-> n -[h(1)|b(1)]-> t", differ),
            ("s -a-> t => s -[a|tau]-> n -[tau|a]-> t", differ),
            ("s -a-> t => s -tau-> n -a-> t forbid [s|t] -#_-> _", differ),
            ("s -a-> t => s -tau-> n -a-> t forbid s -[#_|b]-> _", differ),
            ("s -a-> t => s -tau-> n -a-> t forbid s -#_-> [_|t]", differ),
            (
                "stage[| once]; s -a-> t => s -tau-> n -a-> t forbid s -#_-> _",
                differ,
            ),
            ("hide h[|, y]; s -tau-> s => s", seen),
            (
                "hide h; s -tau-> s => s; stage[| once]; s -a-> t => s -tau-> n -a-> t forbid s -#_-> _",
                differ,
            ),
            ("hide [|all but ]h", seen),
            ("[hide|block] h", seen),
            ("rename h -> [g|a]", seen),
            ("rename [h|a] -> g", seen),
            ("rename a -> a, h -> g", ""),
            ("s -tau-> s => s[|; s -a-> s => s]", "no relation"),
            ("[|internal i;] s -tau-> s => s", "another internal action"),
            ("s -a-> t => s -[b|a]-> n -tau-> t", "equivalent"),
            ("hide [a|h]", "equivalent"),
        ],
    );
    Trials::changed(
        "preserves",
        "s -tau-> s, t => s, t",
        &[
            (
                json!({"/behaviour/equivalence": "dpbranching-bisim"}),
                differ,
            ),
            (json!({"/behaviour/equivalence": "bisim"}), differ),
            (
                json!({"/behaviour/relations/0/classes": [[0, 1, 2], [3, 4, 5]]}),
                "not related to itself",
            ),
            (
                json!({"/behaviour/relations/0/classes": [[0, 1, 2], [0, 4, 2]]}),
                "not related to itself",
            ),
            (
                json!({"/behaviour/relations/0/classes/1": [0, 1]}),
                "a class for each state",
            ),
            (json!({"/verdict": "not-preserved"}), "not of the kind"),
            (json!({"/termination": {"proof": []}}), "no round"),
            (json!({"/termination": "assumed", "/once": true}), "no part"),
            (
                json!({"/pairs": [{"rules": [{"rule": "r0"}, {"rule": "r0"}], "cases": []}]}),
                "no use for",
            ),
        ],
    );
    let weaker = json!({"/behaviour/equivalence": "branching-bisim"});
    Trials::changed(
        "preserves dp",
        "s -tau-> s => s",
        &[(weaker.clone(), "equivalent")],
    );
    for text in [
        "s -tau-> m -tau-> s => s -tau-> s",
        "s -a-> t => s -a-> m -tau-> n -tau-> t",
        "s -a|h-> t => s -a-> t",
    ] {
        assert_eq!(proof("preserves dp", text)["verdict"], "preserved");
    }
    let lts = json!({"initial": 1, "states": 2, "transitions": [[1, "a", 0]]});
    Trials::changed(
        "preserves",
        "hide a",
        &[(json!({"/behaviour/change/lts": lts}), "")],
    );
    // A name that is no action's would make the whole label opaque, and so visible.
    let (mut trials, mut opaque) = (Trials::default(), proof("preserves", "rename h -> g"));
    opaque["behaviour"]["hide"][1] = "g[".into();
    trials.expect("rename h -> \"g[\"", &opaque, seen);
    trials.finish();
    Trials::changed(
        "preserves strong",
        "s -a-> t => s -a-> n -tau-> t",
        &[(weaker.clone(), "equivalent")],
    );
    Trials::changed(
        "preserves",
        "drop unreachable; block a",
        &[
            (json!({"/behaviour/change/stage": 0}), "equivalent"),
            (json!({"/behaviour/change/stage": 2}), "either a step or"),
        ],
    );

    let chains = "s -tau-> m -tau-> t => s -tau-> t coincide s t; s -tau-> m -tau-> s => s";
    Trials::changed("up-to dp", chains, &[(weaker, "equivalent")]);
    let neither = "neither to be confluent nor";
    Trials::changed(
        "up-to",
        chains,
        &[(json!({"/behaviour/preserved_from": 1}), neither)],
    );
    Trials::changed(
        "up-to",
        &format!("hide x; s -a-> t => s, t; stage; {chains}"),
        &[
            (json!({"/stages/0": null}), neither),
            (json!({"/behaviour/preserved_from": 1}), "no relation"),
            (json!({"/behaviour/preserved_from": 0}), seen),
            (json!({"/termination": "assumed"}), "no part"),
        ],
    );
}

#[test]
fn a_value_with_an_empty_rest_can_be_an_integer() {
    let text =
        "s -p(x, #r..)-> t => s -a(5(#r..))-> t; s -a(#n)-> t => s -b-> m -c-> t where #n > 3";
    assert_eq!(proof("check", text)["verdict"], "not-confluent");

    // The case that `5(#1..)` is above 3 is left out, as if it were impossible.
    let shared = json!({"same": {"states": [[0, 2], [1, 3]]}});
    let cases = json!([{"depth": 0, "assume": shared, "answer": {"compares": ["3", "5(#1..)"]}}]);
    let text = "s -a(x, #r..)-> t => s -b-> t; s -a(x)-> t => s -b-> t";
    let mut forged = proof("check", text);
    forged["pairs"][1] = json!({"rules": [{"rule": "r0"}, {"rule": "r1"}], "cases": cases});
    assert!(
        verified(&parsed(&file(text)), &forged)
            .unwrap_err()
            .contains("a case is missing, in which `5(#1..) > 3`")
    );
}

#[test]
fn no_room_for_a_new_state_is_no_normal_form() {
    let text = "s -a-> t => s -b-> n, t; s -a-> t => s -c-> n, t; s -b-> t => s -d-> n, t; s -c-> t => s -d-> n, t";
    let lts = json!({"initial": 0, "states": u32::MAX - 1, "transitions": [[0, "a", 1]]});
    let derivations = ["r0", "r1"].map(|rule| json!([{"rule": rule, "match": [0, 1]}]));
    let counterexample = json!({"lts": lts, "derivations": derivations});
    let forged = json!({"format": 2, "verdict": "not-confluent", "termination": "unknown", "counterexample": counterexample});
    assert!(
        verified(&parsed(&file(text)), &forged)
            .unwrap_err()
            .contains("too many states")
    );
}

#[test]
fn a_rule_for_empty_lists_changes_behaviour() {
    assert_eq!(
        proof(
            "preserves",
            "s -a#l-> t => s -b#l-> t where #l != (#_, #_..)"
        )["verdict"],
        "not-preserved"
    );
}
