//! What can go wrong in an evaluation.

use std::fmt;

/// Boxed, so that a result is no larger than its value.
#[derive(Clone, Debug)]
pub(crate) struct EvaluationError(Box<(Option<&'static str>, String)>);

pub(super) type Outcome<T> = Result<T, EvaluationError>;

impl EvaluationError {
    /// `code` is the standard's name for the error.
    #[cold]
    pub fn new(code: &'static str, message: impl Into<String>) -> EvaluationError {
        EvaluationError(Box::new((Some(code), message.into())))
    }

    #[cold]
    pub fn wrong_type(message: impl Into<String>) -> EvaluationError {
        EvaluationError::new("XPTY0004", message)
    }

    #[cold]
    pub fn limit(message: impl Into<String>) -> EvaluationError {
        EvaluationError(Box::new((None, message.into())))
    }

    /// Whether the expression may be right, and only takes too much.
    pub fn is_limit(&self) -> bool {
        self.0.0.is_none()
    }
}

impl fmt::Display for EvaluationError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &*self.0 {
            (Some(code), message) => write!(f, "{message} ({code})"),
            (None, message) => f.write_str(message),
        }
    }
}
