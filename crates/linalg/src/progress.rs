//! Progress reports of long computations.

/// How far a long computation has come. Such functions take `&mut dyn FnMut(Progress)`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// What is being done, in a few words.
    pub stage: &'static str,
    /// The steps of this stage that are finished.
    pub done: usize,
    /// The steps of this stage in all, where that is known.
    pub total: Option<usize>,
    /// The figure that the stage drives down, such as a residual, where there is one.
    pub figure: Option<f64>,
}

impl Progress {
    /// A report with neither total nor figure.
    pub fn new(stage: &'static str, done: usize) -> Self {
        Self { stage, done, total: None, figure: None }
    }

    /// Sets [`Self::total`].
    #[must_use]
    pub fn total(self, total: usize) -> Self {
        Self { total: Some(total), ..self }
    }

    /// Sets [`Self::figure`].
    #[must_use]
    pub fn figure(self, figure: f64) -> Self {
        Self { figure: Some(figure), ..self }
    }
}
