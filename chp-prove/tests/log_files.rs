//! Logs as people and programs save them, and the errors for those that cannot be read.

use chp_prove::conform::{Conformance, LogChecker};
use chp_prove::{Error, chp};

chp! {
    model room {
        enum Mode { Off, Heat }
        chan température, cmd: Mode, state: (real, real), tick: ();
        process control {
            var seen;
            loop {
                température ? seen;
                if seen <= 19.5 { cmd ! Mode::Heat } else { cmd ! Mode::Off }
                state ! (seen, -1000 * seen);
                wait(0.25);
                tick ! ()
            }
        }
    }
}

/// Its last row, which is the seventh, is the first that no run explains.
const LOG: &str = "time,channel,value,value2
0,température,19.25,
0,cmd,Heat,
0,state,19.25,-19250
0.25,tick,,
0.25,température,20.5,
0.25,cmd,Off,
0.25,state,20.5,-20500.5
";

fn checker() -> LogChecker {
    LogChecker::new(room::control())
}

fn check(log: impl AsRef<[u8]>) -> Result<Conformance, Error> {
    checker().check("log.csv", log.as_ref())
}

/// It means the same as [`LOG`], with its last row in this line.
#[track_caller]
fn reads_alike(log: impl AsRef<[u8]>, line: u64) {
    let conformance = check(log).unwrap();
    assert_eq!(
        (conformance.row(), conformance.line()),
        (Some(7), Some(line)),
        "{conformance}"
    );
    assert!(
        conformance
            .to_string()
            .contains("(20.5, -20500.5) on `state` at time 0.25"),
        "{conformance}"
    );
}

#[track_caller]
fn is_refused(log: impl AsRef<[u8]>, words: &str) {
    let error = check(log).unwrap_err().to_string();
    assert!(error.contains(words), "{error}");
}

#[test]
fn encodings_and_line_ends_make_no_difference() {
    let marked = format!("\u{feff}{LOG}");
    for text in [LOG, &marked] {
        reads_alike(text, 8);
        for bytes in [u16::to_le_bytes, u16::to_be_bytes] {
            reads_alike(Vec::from_iter(text.encode_utf16().flat_map(bytes)), 8);
        }
    }
    let latin_1 = LOG.chars().map(|letter| u8::try_from(letter).unwrap());
    reads_alike(Vec::from_iter(latin_1), 8);
    reads_alike(LOG.replace('é', "e\u{301}"), 8);
    reads_alike(LOG.replace('\n', "\r\n"), 8);
    reads_alike(LOG.replace('\n', "\r"), 8);
    reads_alike(LOG.trim_end(), 8);
}

#[test]
fn cells_may_be_parted_and_spelt_in_other_ways() {
    reads_alike(LOG.replace(',', ";").replace('.', ","), 8);
    reads_alike(LOG.replace(',', "\t"), 8);
    reads_alike(LOG.replace(',', " , "), 8);
    reads_alike(LOG.replace("Heat", "\"Mode::Heat\"").replace("Off", "0"), 8);
    reads_alike(LOG.replace('-', "\u{2212}"), 8);
    reads_alike(LOG.to_uppercase(), 8);
}

#[test]
fn columns_are_found_by_their_headings() {
    reads_alike(
        LOG.replace("time,channel,value,value2", "Time (s),Channel,Value"),
        8,
    );
    let reversed = |line: &str| Vec::from_iter(line.rsplit(',')).join(",") + ",remark\n";
    reads_alike(String::from_iter(LOG.lines().map(reversed)), 8);
}

#[test]
fn lines_without_a_message_count_as_lines_but_not_as_rows() {
    reads_alike(format!("Run of 3 May, bench 2\n\n{LOG}"), 10);
    reads_alike(LOG.replace("value2\n", "value2\ns,-,°C,m/s^2\n"), 9);
    for between in [
        "",
        ",,,",
        "  ",
        "# restart, by hand",
        "time,channel,value,value2",
    ] {
        reads_alike(
            LOG.replace("0.25,tick", &format!("{between}\n0.25,tick")),
            9,
        );
    }
}

#[test]
fn a_spreadsheets_error_is_no_comment() {
    for row in ["#DIV/0!,tick,,", "#N/A,#N/A,#N/A,"] {
        is_refused(
            LOG.replace("0.25,tick,,", row),
            "log.csv:5: the time is wrong",
        );
    }
}

#[test]
fn a_bad_row_is_an_error_that_names_its_line() {
    let with = |row: &str| format!("{LOG}{row}\n");
    is_refused(
        with("0.2,tick"),
        "log.csv:9: the times are out of order: 0.2 comes after 0.25 in line 8",
    );
    is_refused(with("1,tock"), "log.csv:9: unknown channel `tock`");
    is_refused(with("1,tock"), "did you mean `tick`?");
    is_refused(with("1,"), "has no channel");
    is_refused(with("12:00:01,tick"), "write times as seconds");
    is_refused(with("1,température,NaN"), "`NaN` is not a finite number");
    is_refused(with("1,cmd,Cool"), "which has `Off` and `Heat`");
    is_refused(with("1,state,3"), "has 2 values, but the row has 1");
    is_refused(
        with("1,température,19,5"),
        "has 1 value, but the row also has `5`",
    );
    is_refused(
        with("1,température,\"19"),
        "log.csv:9: a quote is opened and never closed",
    );
    is_refused(with("1,\u{1b}[2J"), "`␛[2J`");
}

#[test]
fn a_number_with_two_readings_is_refused() {
    is_refused(
        "time,channel,value\n0,température,\"1,234\"\n",
        "could mark decimals or thousands",
    );
    is_refused(
        "time;channel;value\n0,5;température;1.234\n",
        "but line 2 has `,`",
    );
}

#[test]
fn a_file_that_is_no_log_is_refused() {
    is_refused("", "it is empty");
    is_refused("t,x\n0,1\n", "no header with the columns");
    is_refused("time,time,channel,value\n", "two columns for the time");
    is_refused(
        format!("{LOG}{}", "x".repeat(2 << 20)),
        "a line of more than 1 MiB",
    );
}

#[test]
fn a_log_without_rows_conforms_with_a_warning() {
    let conformance = check("time,channel,value\n").unwrap();
    assert!(conformance.conforms() && conformance.to_string().contains("this says nothing"));
}

#[test]
fn only_the_channels_of_others_can_be_ignored() {
    let log = "time,channel,value\n0,noise,loud\n0,température,19\n0,cmd,Off\n";
    let ignoring = |channel| checker().ignore(channel).check("log.csv", log.as_bytes());
    assert_eq!(ignoring("noise").unwrap().row(), Some(3));
    assert!(
        ignoring("cmd")
            .unwrap_err()
            .to_string()
            .contains("cannot be ignored")
    );
}
