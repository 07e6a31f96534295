//! The behavioural equivalences that autconf knows.

/// A behavioural equivalence, under mCRL2's name for it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Equivalence {
    /// Strong bisimilarity.
    Bisim,
    /// Branching bisimilarity.
    #[default]
    BranchingBisim,
    /// Branching bisimilarity with divergence preserved.
    DpbranchingBisim,
}

impl Equivalence {
    /// Whether LTSs that it equates are also equated by `other`.
    pub(crate) fn implies(self, other: Self) -> bool {
        self == other || self == Self::Bisim || other == Self::BranchingBisim
    }
}
