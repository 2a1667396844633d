//! Z3's global parameters belong to the whole process. We change none, and override those of a host
//! program locally.

use super::defaults::{BINDING, OF_CONTEXTS, OVERRIDABLE, Parameter, Setting};
use crate::sync::lock;
use std::sync::Mutex;
use z3::ast::Bool;
use z3::{Config, Context, Params, Solver};

fn is_changed((name, default): &Parameter) -> bool {
    // Z3 returns every value in one buffer.
    static BUFFER: Mutex<()> = Mutex::new(());
    let _reading = lock(&BUFFER);
    z3::get_global_param(name).is_some_and(|value| match default {
        Setting::Flag(flag) => value.parse() != Ok(*flag),
        Setting::Number(number) => value.parse() != Ok(*number),
    })
}

/// The parameters that the host program had changed when a proof first needed Z3.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct HostSettings(Vec<&'static Parameter>);

impl HostSettings {
    pub fn read() -> HostSettings {
        HostSettings(
            OVERRIDABLE
                .iter()
                .chain(BINDING)
                .filter(|parameter| is_changed(parameter))
                .collect(),
        )
    }

    /// The names of those that stay in force, whatever we do.
    pub fn binding(&self) -> Vec<&'static str> {
        self.0
            .iter()
            .filter(|parameter| BINDING.contains(parameter))
            .map(|(name, _)| *name)
            .collect()
    }

    /// Gives a new solver Z3's defaults and a limit on its work, and leaves Ctrl-C to the process.
    pub(super) fn isolate(&self, solver: &Solver, rlimit: u32) {
        let mut own = Params::new();
        own.set_bool("ctrl_c", false);
        own.set_bool("model", true);
        own.set_bool("proof", false);
        own.set_bool("unsat_core", false);
        own.set_u32("rlimit", rlimit);
        own.set_u32("timeout", u32::MAX);
        solver.set_params(&own);
        // Z3 checks parameters when a solver starts. If one does not apply to its kind, the call
        // that started it does nothing and says nothing. So that call is one that does not matter,
        // and the rest is set one by one.
        solver.assert(Bool::from_bool(true));
        for (name, default) in &self.0 {
            let local = name.split_once('.').map_or(*name, |(_module, local)| local);
            let mut one = Params::new();
            match default {
                Setting::Flag(flag) => one.set_bool(local, *flag),
                Setting::Number(number) => one.set_u32(local, *number),
            }
            solver.set_params(&one);
        }
    }
}

/// Runs `work` with a context for this thread that records no proofs or traces. No solver could
/// turn those off later.
pub fn with_own_context(work: impl FnOnce() + Send + Sync) {
    if !OF_CONTEXTS.iter().any(is_changed) {
        // The thread's first context serves, if it is made before the host can change its mind.
        Context::thread_local();
        return work();
    }
    let mut config = Config::new();
    OF_CONTEXTS
        .iter()
        .for_each(|(name, _)| config.set_bool_param_value(name, false));
    z3::with_z3_config(&config, work);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_listed_defaults_are_those_of_the_loaded_z3() {
        assert_eq!(HostSettings::read(), HostSettings::default());
    }
}
