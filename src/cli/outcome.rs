//! How a command ends.

/// The exit status. Where a command has several answers, the highest counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    #[default]
    Yes = 0,
    No = 1,
    Failed = 2,
}

impl From<bool> for Status {
    fn from(yes: bool) -> Status {
        if yes { Status::Yes } else { Status::No }
    }
}

/// Why a command stopped early.
#[derive(Debug)]
pub enum Stop {
    Library(sire::Error),
    Message(String),
    /// All that there is to say has been said.
    Quietly(Status),
}

impl From<sire::Error> for Stop {
    fn from(error: sire::Error) -> Stop {
        Stop::Library(error)
    }
}

impl From<std::io::Error> for Stop {
    fn from(cause: std::io::Error) -> Stop {
        Stop::Message(format!("the output cannot be written: {cause}"))
    }
}

pub type Outcome<T = Status> = Result<T, Stop>;
