//! The tests of a corpus, as text, as JSON and as JUnit XML.

use std::io::{self, Write};

use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite};
use serde_json::{Value, json};

use super::json_parts::{FORMAT, write};
use super::prose::path;
use crate::compare::Compared;
use crate::diagnostic::{counted, listed, printable};
use crate::regression::{Finding, TestStatus, Tested, TestedModel};

const STATUSES: [(TestStatus, &str); 5] = [
    (TestStatus::Same, "same"),
    (TestStatus::Changed, "changed"),
    (TestStatus::New, "new"),
    (TestStatus::Unknown, "unknown"),
    (TestStatus::Error, "error"),
];

impl TestedModel {
    fn word(&self) -> &'static str {
        STATUSES
            .iter()
            .find(|(status, _)| *status == self.status())
            .expect("every status has a word")
            .1
    }

    /// What there is to say beside its status.
    fn details(&self) -> Vec<String> {
        match &self.finding {
            Finding::Compared(compared) if self.status() == TestStatus::Unknown => {
                vec![compared.reason()]
            }
            Finding::Compared(compared) => {
                let mut lines = compared.differences([
                    ["The expected result", "the expected result"],
                    ["The result", "the result"],
                ]);
                if self.has_several_results() {
                    let remark = "This model has several results, so its test can change again: \
                                  `autconf check RULES MODEL` shows why.";
                    lines.push(remark.into());
                }
                lines
            }
            Finding::New if self.is_updated() => Vec::new(),
            Finding::New => vec!["No result is stored for it.".into()],
            Finding::CutShort(why) => vec![format!("It has no result: {why}.")],
            Finding::Failed(error) => error
                .diagnostics()
                .iter()
                .map(|own| own.summary())
                .collect(),
        }
    }

    fn json(&self) -> Value {
        let mut labels = Vec::new();
        for own in self.compared().into_iter().flat_map(Compared::labels) {
            let [expected, found] = own.counts;
            labels.push(json!({"label": own.label, "expected": expected, "found": found}));
        }
        json!({
            "model": self.model().to_string_lossy(),
            "status": self.status(),
            "updated": self.is_updated(),
            "several_results": self.has_several_results(),
            "labels": labels,
            "details": self.details(),
        })
    }

    fn junit(&self) -> TestCase {
        let mut status = match self.status() {
            TestStatus::Same => TestCaseStatus::success(),
            TestStatus::Changed | TestStatus::New if self.is_updated() => TestCaseStatus::success(),
            TestStatus::Changed | TestStatus::New => {
                TestCaseStatus::non_success(NonSuccessKind::Failure)
            }
            TestStatus::Unknown | TestStatus::Error => {
                TestCaseStatus::non_success(NonSuccessKind::Error)
            }
        };
        status
            .set_type(self.word())
            .set_message(self.word())
            .set_description(self.details().join("\n"));
        let mut case = TestCase::new(path(self.model()), status);
        case.set_classname("autconf");
        case
    }
}

impl Tested {
    /// A line for each model, the differences of those that changed, and a total. The wording may change.
    pub fn text(&self) -> String {
        let mut text = String::new();
        for model in self.models() {
            text += &format!(
                "{:7} {}{}\n",
                model.word(),
                path(model.model()),
                if model.is_updated() { " (stored)" } else { "" }
            );
            for line in model.details() {
                text += &format!("        {}\n", printable(&line));
            }
        }
        for stored in self.unused() {
            text += &format!("{} has no model.\n", path(stored));
        }
        let mut counts = Vec::new();
        for (status, word) in STATUSES {
            match self
                .models()
                .iter()
                .filter(|model| model.status() == status)
                .count()
            {
                0 => {}
                count if status == TestStatus::Error => counts.push(counted(count, word)),
                count => counts.push(format!("{count} {word}")),
            }
        }
        text += &format!(
            "{}: {}.",
            counted(self.models().len(), "model"),
            listed(counts, STATUSES.len())
        );
        let is_pending = |model: &TestedModel| {
            matches!(model.status(), TestStatus::Changed | TestStatus::New) && !model.is_updated()
        };
        if self.models().iter().any(is_pending) {
            text += " If the results are right, store them with --update.";
        }
        text + "\n"
    }

    /// Writes the object that `formats/json.md` describes, on one line.
    pub fn write_json(&self, out: impl Write) -> io::Result<()> {
        let models: Vec<Value> = self.models().iter().map(TestedModel::json).collect();
        let unused: Vec<_> = self
            .unused()
            .iter()
            .map(|stored| stored.to_string_lossy())
            .collect();
        write(
            out,
            &json!({"format": FORMAT, "models": models, "unused": unused}),
        )
    }

    /// Writes a JUnit report with one test case for each model.
    pub fn write_junit(&self, mut out: impl Write) -> io::Result<()> {
        let mut suite = TestSuite::new("autconf");
        suite.add_test_cases(self.models().iter().map(TestedModel::junit));
        let mut report = quick_junit::Report::new("autconf");
        report.add_test_suite(suite);
        out.write_all(report.to_string().map_err(io::Error::other)?.as_bytes())
    }
}
