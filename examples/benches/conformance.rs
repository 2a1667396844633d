//! `cargo bench -p chp-examples --bench conformance` prints what it costs to check a log, and to test
//! a controller.

#[path = "speed/memory.rs"]
mod memory;

use chp_examples::convoy::convoy;
use chp_examples::reservoir::code::{Careful, Controller, HEIGHT, PERIOD, RATE};
use chp_examples::reservoir::reservoir;
use chp_prove::chp;
use chp_prove::conform::{ControllerTest, LogChecker, Port, Stop};
use std::error::Error;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::time::Instant;

/// In rising order, since the peak of memory never falls.
const ROWS: [u32; 3] = [10_000, 100_000, 1_000_000];
const ROWS_OF_A_ROUND: u32 = 2;

/// A PI controller with a limit, whose integral starts with an unknown value.
fn checker() -> LogChecker {
    LogChecker::new(chp! {
        loop {
            error ? e;
            integral := integral + 0.1 * e;
            output ! min(max(2 * e + 0.5 * integral, -5), 5);
            wait(0.1)
        }
    })
}

/// The log of that controller in Rust.
fn write_log(path: &Path, rows: u32) -> io::Result<()> {
    let mut log = BufWriter::new(File::create(path)?);
    writeln!(log, "time,channel,value")?;
    let mut integral = 0.3;
    for round in 0..rows / ROWS_OF_A_ROUND {
        let time = f64::from(round) / 10.0;
        let error = 3.0 * time.cos();
        integral += 0.1 * error;
        let output = (2.0 * error + 0.5 * integral).clamp(-5.0, 5.0);
        writeln!(log, "{time},error,{error}\n{time},output,{output}")?;
    }
    log.flush()
}

fn print_logs() -> Result<(), Box<dyn Error>> {
    println!("| rows | ms | peak memory, MB |");
    println!("|--:|--:|--:|");
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("log.csv");
    for rows in ROWS {
        write_log(&path, rows)?;
        let start = Instant::now();
        let conformance = checker().check_file(&path)?;
        let time = start.elapsed().as_millis();
        assert!(conformance.conforms(), "{conformance}");
        let peak = memory::peak_memory().map_or("?".into(), |it| it.to_string());
        println!("| {rows} | {time} | {peak} |");
    }
    Ok(std::fs::remove_file(path)?)
}

fn print_test(name: &str, test: ControllerTest, code: fn(&mut Port) -> Result<(), Stop>) {
    let start = Instant::now();
    let report = test.run(code).expect("a test that can be set up");
    assert!(report.passed(), "{report}");
    println!("| {name} | {:.1} |", start.elapsed().as_secs_f64());
}

fn careful(port: &mut Port) -> Result<(), Stop> {
    let mut controller = Careful::default();
    loop {
        let [level] = port.receive("level")?;
        port.send("flow", [controller.flow(port.now(), level)])?;
    }
}

/// Its process may change speed any number of times between two messages.
fn steady_leader(port: &mut Port) -> Result<(), Stop> {
    let speed = port.value("V")? / 2.0;
    let period = port.value("eps")?;
    let mut position = port.value("x_l")?;
    loop {
        port.send("vel", [speed])?;
        port.wait(period)?;
        position += speed * period;
        port.send("pos", [position])?;
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    print_logs()?;
    println!("\n| controller | seconds |");
    println!("|---|--:|");
    let in_reservoir = ControllerTest::new(reservoir::in_bounds(), "controller")
        .value("height", HEIGHT)
        .value("period", PERIOD)
        .value("rate", RATE);
    print_test("reservoir", in_reservoir, careful);
    let in_convoy = ControllerTest::new(convoy::no_collision(), "leader");
    print_test("convoy's leader", in_convoy, steady_leader);
    Ok(())
}
