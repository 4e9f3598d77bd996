//! The choice of method.

/// How the names are divided into chains.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// The fewest chains, then the longest first. Past its budget it gives the best it found, with a warning.
    #[default]
    Optimal,
    /// The paper's exact method: a largest chain at each step. Past its budget it fails.
    Exact,
    /// The paper's approximation, by clique removal.
    ConMiner,
    /// The paper's heuristic, which builds a graph word by word.
    ConDag,
}

impl Algorithm {
    /// Every algorithm.
    pub const ALL: &'static [Algorithm] =
        &[Algorithm::Optimal, Algorithm::Exact, Algorithm::ConMiner, Algorithm::ConDag];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Algorithm::Optimal => "optimal",
            Algorithm::Exact => "exact",
            Algorithm::ConMiner => "conminer",
            Algorithm::ConDag => "condag",
        }
    }
}
