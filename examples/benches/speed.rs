//! `cargo bench -p chp-examples` prints the times in `docs/benchmarks.md`, and draws time against
//! size.

use chp_examples::{
    convoy::convoy, cruise::cruise, heartbeat::heartbeat, platoon, tank::tank, train::train,
};
use chp_prove::{Claim, Prover, Verdict, formula};
use plotters::prelude::*;
use std::fmt::Write;
use std::time::{Duration, Instant};

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

type Family = fn(usize) -> Claim;

/// The verdict with the median time of several runs.
fn median(prover: &Prover, claim: &Claim, runs: usize) -> Verdict {
    let mut verdicts: Vec<Verdict> = (0..runs).map(|_| prover.prove(claim)).collect();
    assert!(verdicts.iter().all(Verdict::is_proved), "{}", verdicts[0]);
    verdicts.sort_by_key(Verdict::elapsed);
    verdicts.swap_remove(runs / 2)
}

fn milliseconds(time: Duration) -> f64 {
    time.as_secs_f64() * 1e3
}

/// `count` conditionals in a row, which make 2^count paths.
fn branches(count: usize) -> Claim {
    let steps: Vec<String> = (0..count)
        .map(|i| format!("u := *; if u > {i} {{ x := x + 1 }} else {{ x := x + 2 }}"))
        .collect();
    let (program, most): (chp_prove::Program, _) = (steps.join("; ").parse().unwrap(), 2 * count);
    formula! { x == 0 -> [#program] #count <= x <= #most }.into()
}

/// `count` components without hints, each of which adds one and passes the value on.
fn relay(count: usize) -> Claim {
    let stages: Vec<String> = (0..count)
        .map(|i| format!("c{i} ? x{i}; c{} ! x{i} + 1", i + 1))
        .collect();
    format!(
        "[c0 ! 0 || {} || c{count} ? y] y == {count}",
        stages.join(" || ")
    )
    .parse::<chp_prove::Formula>()
    .unwrap()
    .into()
}

/// The most memory that this process has held, in MB, where the system says.
fn peak_memory() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    Some(
        status
            .lines()
            .find_map(|line| line.strip_prefix("VmHWM:"))?
            .trim()
            .strip_suffix(" kB")?
            .parse::<u64>()
            .ok()?
            / 1024,
    )
}

/// How much longer `cargo build` takes for a crate with a platoon of 64 in one `chp!` than for one
/// without.
fn compile_time() -> Outcome<Duration> {
    let folder = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("compile-time");
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    std::fs::create_dir_all(folder.join("src"))?;
    let dependencies = format!(
        "chp-core.path = {:?}\nchp-macros.path = {:?}",
        root.join("chp-core"),
        root.join("chp-macros")
    );
    std::fs::write(
        folder.join("Cargo.toml"),
        format!(
            "[package]\nname = 'timed'\nedition = '2024'\n[workspace]\n[dependencies]\n{dependencies}\n"
        ),
    )?;
    let cars = include_str!("../src/platoon.rs");
    let definitions = &cars
        [cars.find("const eps").ok_or("no model")?..cars.find("\n    }\n}").ok_or("no model")?];
    let (mut model, mut parts) = (String::new(), [const { Vec::new() }; 4]);
    for i in 0..64 {
        writeln!(
            model,
            "var x{i}, v{i}, m{i}, d{i}, w{i}; chan vel{i}, pos{i};"
        )?;
        parts[0].push(format!("vel{i} ! 0; pos{i} ! x{i}"));
    }
    for (front, i) in (1..64).enumerate() {
        parts[1].push(format!(
            "w{i} == 0 && 0 <= v{i} <= d{i} / eps && v{i} <= V && x{i} + d{i} < x{front}"
        ));
        parts[2].push(format!(
            "car(x{i}, v{i}, m{i}, d{i}, w{i}, vel{front}, pos{front}, vel{i}, pos{i})"
        ));
        parts[3].push(format!("x{i} < x{front}"));
    }
    let [ghosts, start, all, apart] = [(0, "; "), (1, " && "), (2, " || "), (3, " && ")]
        .map(|(part, separator)| parts[part].join(separator));
    write!(
        model,
        "{definitions} #[ghost({ghosts})] theorem safe {{ {start} -> [head(x0, v0, w0, vel0, pos0) || {all}] ({apart}) }}"
    )?;
    let build = |source: &str| -> Outcome<Duration> {
        std::fs::write(folder.join("src/lib.rs"), source)?;
        let start = Instant::now();
        let built = std::process::Command::new(env!("CARGO"))
            .args(["build", "--quiet"])
            .env("CARGO_INCREMENTAL", "0")
            .current_dir(&folder)
            .status()?;
        if built.success() {
            Ok(start.elapsed())
        } else {
            Err("the build failed".into())
        }
    };
    build("")?;
    let empty = build("// empty")?;
    Ok(build(&format!(
        "chp_macros::chp! {{ pub model platoon {{ {model} }} }}"
    ))?
    .saturating_sub(empty))
}

fn plot(path: &std::path::Path, curves: &[(&str, Vec<(f64, f64)>)]) -> Outcome {
    let root = SVGBackend::new(path, (680, 380)).into_drawing_area();
    root.fill(&WHITE)?;
    let mut builder = ChartBuilder::on(&root);
    builder
        .margin(16)
        .x_label_area_size(42)
        .y_label_area_size(60);
    let mut chart = builder.build_cartesian_2d(
        (4f64..256.0).log_scale().base(2.0),
        (1f64..10_000.0).log_scale(),
    )?;
    let mut mesh = chart.configure_mesh();
    mesh.max_light_lines(0)
        .label_style(("sans-serif", 15))
        .x_desc("N")
        .y_desc("milliseconds");
    mesh.x_label_formatter(&|n| format!("{n:.0}"))
        .y_label_formatter(&|time| format!("{time:.0}"))
        .draw()?;
    for ((name, points), colour) in curves.iter().zip([
        RGBColor(0, 114, 178),
        RGBColor(213, 94, 0),
        RGBColor(0, 158, 115),
    ]) {
        let series = chart.draw_series(
            LineSeries::new(points.iter().copied(), colour.stroke_width(2)).point_size(2),
        )?;
        series
            .label(*name)
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 18, y)], colour.stroke_width(2)));
    }
    chart
        .configure_series_labels()
        .position(SeriesLabelPosition::UpperLeft)
        .label_font(("sans-serif", 15))
        .background_style(WHITE)
        .draw()?;
    Ok(root.present()?)
}

fn main() -> Outcome {
    let prover = Prover::new().time_limit(Duration::from_secs(30));
    println!(
        "first proof in the process, convoy: {:.0} ms\n",
        milliseconds(median(&prover, &convoy::no_collision(), 1).elapsed())
    );
    println!(
        "| example | ms | ms on one thread | of that in Z3 | queries |\n|---|--:|--:|--:|--:|"
    );
    for claim in [
        convoy::no_collision(),
        tank::neither_dry_nor_overflowing(),
        train::stays_on_free_track(),
        heartbeat::beats_are_regular(),
        heartbeat::last_is_largest(),
        cruise::keeps_the_limit(),
    ] {
        let (any, one) = (
            median(&prover, &claim, 21),
            median(&prover.clone().threads(1), &claim, 21),
        );
        let share = 100.0 * one.solver_time().div_duration_f64(one.elapsed());
        println!(
            "| `{}` | {:.0} | {:.0} | {share:.0}% | {} |",
            claim.name(),
            milliseconds(any.elapsed()),
            milliseconds(one.elapsed()),
            one.solver_queries()
        );
    }
    let families: [(&str, Family, &[usize]); 3] = [
        (
            "platoon",
            |count| platoon::no_collision(count).into(),
            &[4, 8, 16, 32, 64, 128, 256],
        ),
        ("branches", branches, &[4, 8, 16, 32, 64, 100, 256]),
        ("relay", relay, &[4, 8, 16, 32, 64, 128, 256]),
    ];
    println!("\n| family | N: ms |\n|---|---|");
    let curves = families.map(|(name, claim, sizes)| {
        let points: Vec<(f64, f64)> = sizes
            .iter()
            .map(|size| {
                (
                    *size as f64,
                    milliseconds(
                        median(&prover, &claim(*size), if *size > 100 { 1 } else { 3 }).elapsed(),
                    ),
                )
            })
            .collect();
        println!(
            "| {name} | {} |",
            points
                .iter()
                .map(|(size, time)| format!("{size}: {time:.0}"))
                .collect::<Vec<_>>()
                .join(", ")
        );
        (name, points)
    });
    peak_memory()
        .into_iter()
        .for_each(|peak| println!("\npeak memory: {peak} MB"));
    println!(
        "a `chp!` block with a platoon of 64 adds {:.2} s to a debug build",
        compile_time()?.as_secs_f64()
    );
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("scaling.svg");
    println!("plot: {}", path.display());
    plot(&path, &curves)
}
