//! What a terminal is shown of a file that holds escape sequences.
#![allow(unsafe_code)]

use std::fs::{self, File};
use std::io::Read;
use std::os::fd::FromRawFd;
use std::process::Command;
use std::ptr::{null, null_mut};

use crate::program::run;

/// It moves up a line and erases it.
const ERASE: &str = "\u{1b}[1A\u{1b}[2K";

/// All that the program writes, with both its output streams on a new terminal.
fn on_terminal(arguments: &[&str]) -> String {
    let (mut ours, mut theirs) = (0, 0);
    // SAFETY: the two numbers are writable, and the other arguments may be null.
    let status = unsafe { libc::openpty(&mut ours, &mut theirs, null_mut(), null(), null()) };
    assert_eq!(status, 0);
    // SAFETY: both descriptors are open, and nothing else owns them.
    let (mut ours, theirs) = unsafe { (File::from_raw_fd(ours), File::from_raw_fd(theirs)) };
    // A dumb terminal gets no colours or progress bars, whose escapes are the program's own.
    let mut child = Command::new(env!("CARGO_BIN_EXE_tombola"))
        .args(arguments)
        .env("TERM", "dumb")
        .stdout(theirs.try_clone().unwrap())
        .stderr(theirs)
        .spawn()
        .unwrap();
    let mut shown = Vec::new();
    // A terminal ends with an error, once nothing has it open.
    let _ = ours.read_to_end(&mut shown);
    child.wait().unwrap();
    String::from_utf8(shown).unwrap().replace("\r\n", "\n")
}

#[test]
fn a_terminal_is_shown_control_characters_escaped() {
    let path = format!("{}/list{ERASE}.csv", env!("CARGO_TARGET_TMPDIR"));
    let file = format!("name,w,{ERASE}\n\"{ERASE}\r\u{9b}\u{202e}Eve\",5,\nAda,1,\n");
    fs::write(&path, &file).unwrap();
    for command in [
        "lottery --seed abc",
        "lottery --seed abc --label name",
        "draw -k 2 --rounds 2",
        "draw -k 2 --stream --label name",
        "odds -k 1",
        "inspect",
        // These three name the file.
        "draw -k 3",
        "draw -k 1 --missing 1",
        "draw -k 1 another.csv",
    ] {
        let shown = on_terminal(&Vec::from_iter(command.split(' ').chain([path.as_str()])));
        assert!(!shown.contains(['\u{1b}', '\r', '\u{9b}', '\u{202e}']), "{command}: {shown:?}");
        assert!(shown.contains(r"\u{1b}[2K") || shown.contains("unexpected"), "{command}: {shown}");
    }
    assert!(run("shuffle - --label name", &file).quiet().contains(&format!("{ERASE}\r")));
}
