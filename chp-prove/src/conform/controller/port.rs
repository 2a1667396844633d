//! What the code under test sees of the other components.

use super::session::Session;
use std::fmt;

/// The channels and the clock of a controller under test.
///
/// Time passes only inside its calls. A variant counts as its position, `true` as 1, and a signal
/// has no values.
pub struct Port<'a>(pub(super) Session<'a>);

/// The run is over. The controller should hand this on with `?`.
#[derive(Debug)]
#[non_exhaustive]
pub struct Stop;

/// One message that [`Port::select`] may pass.
#[derive(Clone, Debug)]
pub struct Arm<'a> {
    pub(super) channel: &'a str,
    /// None for a receive.
    pub(super) values: Option<Vec<f64>>,
}

/// A message that has passed.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Message {
    /// The name of its channel.
    pub channel: &'static str,
    /// As many as the type of the channel has.
    pub values: Vec<f64>,
}

impl<'a> Arm<'a> {
    /// A message to receive on this channel.
    pub fn receive(channel: &'a str) -> Arm<'a> {
        let values = None;
        Arm { channel, values }
    }

    /// These values to send on this channel.
    pub fn send<const N: usize>(channel: &'a str, values: [f64; N]) -> Arm<'a> {
        let values = Some(values.to_vec());
        Arm { channel, values }
    }
}

impl Port<'_> {
    /// Sends a message, as soon as its receivers are ready.
    pub fn send<const N: usize>(&mut self, channel: &str, values: [f64; N]) -> Result<(), Stop> {
        self.select(&[Arm::send(channel, values)], None).map(drop)
    }

    /// Waits for a message, as in `let [level] = port.receive("poll")?`.
    pub fn receive<const N: usize>(&mut self, channel: &str) -> Result<[f64; N], Stop> {
        self.0.expect_values(channel, N)?;
        let message = self.select(&[Arm::receive(channel)], None)?;
        let values = message.and_then(|it| it.values.try_into().ok());
        values.ok_or(Stop)
    }

    /// Lets this much time pass.
    pub fn wait(&mut self, duration: f64) -> Result<(), Stop> {
        self.select(&[], Some(duration)).map(drop)
    }

    /// Waits until one of these messages has passed, or else for the time-out if there is one.
    pub fn select(
        &mut self,
        arms: &[Arm<'_>],
        timeout: Option<f64>,
    ) -> Result<Option<Message>, Stop> {
        self.0.select(arms, timeout)
    }

    /// The model's `now`.
    pub fn now(&self) -> f64 {
        self.0.clock
    }

    /// The value that this run has for a constant. Before the first message or wait, it also gives
    /// the first value of a variable of the process.
    pub fn value(&mut self, name: &str) -> Result<f64, Stop> {
        self.0.value(name)
    }
}

impl fmt::Debug for Port<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Port")
            .field("now", &self.now())
            .finish_non_exhaustive()
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the run is over")
    }
}

impl std::error::Error for Stop {}
