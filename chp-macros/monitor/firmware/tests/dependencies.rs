//! What is linked into the firmware.

use std::process::Command;

#[test]
fn it_links_neither_the_parser_nor_a_solver() {
    let output = Command::new(env!("CARGO"))
        .args(["tree", "--locked", "--package", env!("CARGO_PKG_NAME")])
        .args(["--edges", "normal,no-proc-macro", "--prefix", "none"])
        .output()
        .expect("cargo runs");
    assert!(output.status.success(), "{output:?}");
    let tree = String::from_utf8_lossy(&output.stdout);
    let packages: Vec<&str> = tree.lines().filter_map(|it| it.split(' ').next()).collect();
    assert_eq!(packages, ["chp-firmware", "chp-monitor", "libm"]);
}
