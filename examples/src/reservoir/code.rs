//! Controllers for the reservoir in ordinary Rust. They know nothing of the prover.

use super::reservoir::controller::{Constants, Monitor};
use chp_prove::monitor::Verdict;

/// The model's `height`, in metres.
pub const HEIGHT: f64 = 10.0;
/// The model's `period`, in seconds.
pub const PERIOD: f64 = 1.0;
/// The model's `rate`, in metres a second.
pub const RATE: f64 = 2.0;

const SET_POINT: f64 = 9.0;
const PROPORTIONAL_GAIN: f64 = 0.5;
const INTEGRAL_GAIN: f64 = 0.1;

/// Decides on a flow for each level.
pub trait Controller {
    /// The flow for a level that was measured at this time.
    fn flow(&mut self, time: f64, level: f64) -> f64;
}

/// A PI controller that heeds only the limit of the pump. It is faulty: its integral winds up while
/// the reservoir fills, and carries the level over the top.
#[derive(Debug, Default)]
pub struct Eager {
    integral: f64,
    last_time: Option<f64>,
}

impl Controller for Eager {
    fn flow(&mut self, time: f64, level: f64) -> f64 {
        let error = SET_POINT - level;
        let last_time = self.last_time.replace(time).unwrap_or(time);
        self.integral += error * (time - last_time);
        (PROPORTIONAL_GAIN * error + INTEGRAL_GAIN * self.integral).clamp(-RATE, RATE)
    }
}

/// The same, which also heeds the room that is left.
#[derive(Debug, Default)]
pub struct Careful(Eager);

impl Controller for Careful {
    fn flow(&mut self, time: f64, level: f64) -> f64 {
        let wanted = self.0.flow(time, level);
        wanted.clamp(-level / PERIOD, (HEIGHT - level) / PERIOD)
    }
}

/// Any controller behind the model's monitor. Once that objects, the pump stays off.
#[derive(Debug)]
pub struct Guarded<C> {
    inner: C,
    monitor: Monitor,
}

impl<C> Guarded<C> {
    /// Puts a controller behind a monitor that has seen no message.
    pub fn new(inner: C) -> Guarded<C> {
        let monitor = Monitor::new(Constants {
            height: HEIGHT,
            period: PERIOD,
            rate: RATE,
        });
        Guarded { inner, monitor }
    }

    /// Why the pump is off, unless this is [`Verdict::Holds`].
    pub fn verdict(&self) -> Verdict {
        self.monitor.verdict()
    }
}

impl<C: Controller> Controller for Guarded<C> {
    fn flow(&mut self, time: f64, level: f64) -> f64 {
        const OFF: f64 = 0.0;
        if !self.monitor.on_level(time, level).holds() {
            return OFF;
        }
        // The monitor hears of the flow before the pump does.
        let proposed = self.inner.flow(time, level);
        if self.monitor.on_flow(time, proposed).holds() {
            proposed
        } else {
            OFF
        }
    }
}
