//! `index.json`, which says what each emitted file shows.

use serde::Serialize;

use crate::report::json_parts::Matches;

#[derive(Serialize)]
pub struct Index<'a> {
    pub format: u32,
    pub generator: &'static str,
    /// Whether all the files listed have been written.
    pub complete: bool,
    /// Whether there are, or may be, more situations.
    pub more: bool,
    pub files: Vec<Entry<'a>>,
}

/// What a file shows.
#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Content {
    Situation,
    Counterexample,
    Result,
    Loop,
    Before,
    After,
}

#[derive(Clone, Serialize)]
pub struct Entry<'a> {
    pub file: String,
    pub role: Content,
    #[serde(flatten)]
    pub matches: Option<Matches<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rule: Option<&'a str>,
    pub joins: Option<bool>,
    /// Whether state 0 and its pins were added to a situation.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub rooted: bool,
}

impl<'a> Entry<'a> {
    /// For a file of which nothing more is to be said.
    pub fn new(file: String, role: Content) -> Self {
        Self {
            file,
            role,
            matches: None,
            rule: None,
            joins: None,
            rooted: false,
        }
    }

    /// For a file about two `matches` whose results never meet again.
    pub fn of_failure(file: String, role: Content, matches: &Matches<'a>) -> Self {
        Self {
            matches: Some(matches.clone()),
            joins: Some(false),
            ..Self::new(file, role)
        }
    }
}
