//! Firmware for a pump, which checks at run time the contract that its tests prove.

#![no_std]

use chp_monitor::{Verdict, chp};
use pump::controller::{Constants, Monitor};

include!("models.rs");

/// Stands between a controller and its pump.
#[derive(Debug)]
pub struct Guard(Monitor);

impl Guard {
    /// The guard of a pump that delivers at most this rate.
    pub fn new(most: f64) -> Guard {
        Guard(Monitor::new(Constants { most }))
    }

    /// The flow with which the controller has answered a demand, if the pump may be set to it.
    pub fn pass(&mut self, time: f64, demand: f64, flow: f64) -> Result<f64, Verdict> {
        // A verdict covers all messages so far, so the last one is enough.
        let _ = self.0.on_demand(time, demand);
        match self.0.on_flow(time, flow) {
            Verdict::Holds => Ok(flow),
            other => Err(other),
        }
    }
}
