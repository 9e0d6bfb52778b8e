//! The one error type of the crate. Its text is shown to users as it stands.

/// Why a job stopped.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The input is damaged or unusable. The text names the place and the cause.
    #[error("{0}")]
    Data(String),
    /// One sample's call cannot be read, which does not harm the records after it.
    #[error("{0}")]
    Call(String),
    /// The job needs `needed` bytes of memory for `what`, which is more than it may use.
    #[error("{what} needs {needed} bytes of memory")]
    Memory { what: String, needed: u64 },
    /// The caller asked for the job to stop.
    #[error("interrupted")]
    Interrupted,
}

pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// Puts a place (a file, a line, a site) in front of the cause.
    #[must_use]
    pub fn at(self, place: impl std::fmt::Display) -> Self {
        match self {
            Self::Data(cause) => Self::Data(format!("{place}: {cause}")),
            Self::Call(cause) => Self::Call(format!("{place}: {cause}")),
            Self::Memory { what, needed } => Self::Memory {
                what: format!("{place}: {what}"),
                needed,
            },
            Self::Interrupted => self,
        }
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::Data(error.to_string())
    }
}

/// Returns early with an [`Error::Data`], formatted as by `format!`.
#[macro_export]
macro_rules! bail {
    ($($text:tt)*) => {
        return Err($crate::error::Error::Data(format!($($text)*)))
    };
}
