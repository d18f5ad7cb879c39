//! The failures that a caller tells apart from the rest.

/// What was published can no longer be worked out from what Kafka holds.
#[derive(Debug, thiserror::Error)]
#[error(
    "{0}. To go on from what is left and publish the whole membership again, start once with \
     --accept-gap"
)]
pub(super) struct Gap(pub(super) String);

/// The brokers take no more transactions from this producer.
#[derive(Debug, thiserror::Error)]
#[error(
    "fenced: another instance with the same journal has taken over, or this one stalled for longer \
     than transaction.timeout.ms"
)]
pub(super) struct Fenced;

/// A stop was requested before the work began, so there is nothing to save.
#[derive(Debug, thiserror::Error)]
#[error("stopped")]
pub(super) struct Interrupted;

impl Interrupted {
    pub(super) fn check(stop: &crate::daemon::Stop) -> Result<(), Self> {
        if stop.is_requested() { Err(Self) } else { Ok(()) }
    }

    /// Makes an interruption a success.
    pub(super) fn forgive(result: anyhow::Result<()>) -> anyhow::Result<()> {
        result.or_else(|error| if error.is::<Self>() { Ok(()) } else { Err(error) })
    }
}
