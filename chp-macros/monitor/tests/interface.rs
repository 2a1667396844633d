//! The names and types that a monitor has in Rust.

use chp_monitor::{Verdict, chp};

chp! {
    model gears {
        enum Gear { Low, High }
        chan shift: (Gear, bool);
    }

    model car {
        use gears;
        const forbidden: Gear, strict: bool;
        nat most;
        var gear: Gear, x;
        chan horn: (), speed;
        trace log;

        #[monitor]
        #[assumes(len(shift) > 0 && strict -> val(shift).0 != forbidden || val(shift).1)]
        #[commits(len(horn) <= most)]
        process driver { loop { shift ? (gear, _); horn ! () } }

        #[monitor]
        #[commits(val(shift).0 == Gear::Low)]
        process lever { shift ! (Gear::Low, true) }

        // Its parameter is not the model's channel of that name.
        #[monitor]
        #[commits(val(speed) <= limit + margin)]
        process governor(speed, limit) { var margin; speed ! limit + margin }

        #[monitor]
        process fixed { governor(speed, 3) }

        #[monitor]
        #[commits(val(log) <= 1, len(speed) == 0)]
        process logger { speed(log) ! 1 }

        #[monitor]
        #[commits(len(speed) > 0 -> val(speed) - time(speed) == old(x - now))]
        process clock { loop { speed ! x; ode { der(x) = 1 } } }
    }

    model words {
        enum type { match, Self }
        const self, fn, größe, memory;
        chan new: type, time, r#struct;

        #[monitor]
        #[commits(val(new) == type::match, val(r#struct) <= self + fn + größe + memory)]
        process mod { new ! type::match; time ! 1; r#struct ! 0 }

        #[monitor]
        #[commits(len(new) <= 1)]
        process runtime { new ! type::Self }
    }
}

#[test]
fn types_become_rust_types_that_the_monitors_of_a_model_share() {
    use car::Gear;
    let mut driver = car::driver::Monitor::new(car::driver::Constants {
        forbidden: Gear::High,
        strict: true,
        most: 1,
    });
    assert!(driver.on_shift(0.0, Gear::High, true).holds());
    assert!(driver.on_horn(1.0).holds());
    assert!(matches!(
        driver.clone().on_horn(2.0),
        Verdict::CommitmentBroken(_)
    ));
    assert!(matches!(
        driver.on_shift(2.0, Gear::High, false),
        Verdict::AssumptionBroken(_)
    ));

    let mut lever = car::lever::Monitor::new(car::lever::Constants {});
    assert!(lever.on_shift(0.0, Gear::Low, true).holds());
    assert!(!lever.on_shift(0.0, Gear::High, true).holds());
}

#[test]
fn parameters_and_local_variables_become_channels_and_constants() {
    let mut governor = car::governor::Monitor::new(car::governor::Constants {
        limit: 2.0,
        margin: 0.5,
    });
    assert!(governor.on_speed(0.0, 2.5).holds());
    let broken = governor.on_speed(0.0, 3.0).conjunct().unwrap();
    assert_eq!(broken.text, "val(speed) <= limit + governor.margin");

    let mut fixed = car::fixed::Monitor::new(car::fixed::Constants { margin: 0.5 });
    assert!(fixed.on_speed(0.0, 3.5).holds());
    assert!(!fixed.on_speed(0.0, 4.0).holds());
}

#[test]
fn a_value_at_the_start_is_a_constant() {
    let mut clock = car::clock::Monitor::new(car::clock::Constants {
        old_x: 10.0,
        old_now: 2.0,
    });
    assert!(clock.on_speed(3.0, 11.0).holds());
    assert!(!clock.on_speed(4.0, 11.0).holds());
}

#[test]
fn a_message_goes_into_the_trace_that_the_process_records_it_in() {
    let mut logger = car::logger::Monitor::new(car::logger::Constants {});
    assert!(logger.on_speed(0.0, 1.0).holds());
    assert_eq!(
        logger.on_speed(0.0, 2.0).conjunct().unwrap().text,
        "val(log) <= 1"
    );
}

#[test]
fn the_words_of_rust_and_of_the_generated_code_are_names_too() {
    let mut monitor = words::r#mod::Monitor::new(words::r#mod::Constants {
        self_: 1.0,
        r#fn: 2.0,
        größe: 4.0,
        memory: 8.0,
    });
    assert!(monitor.on_new(0.0, words::r#type::r#match).holds());
    assert!(monitor.on_time(1.0, 1.0).holds());
    assert!(monitor.on_struct(1.0, 15.0).holds());
    assert!(!monitor.on_new(1.0, words::r#type::Self_).holds());

    let mut other = words::runtime::Monitor::new(words::runtime::Constants {});
    assert!(other.on_new(0.0, words::r#type::Self_).holds());
}
