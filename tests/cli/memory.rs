//! The program under a cap on its memory.

use std::fs;
use std::process::{Command, Stdio};

use crate::program::{Run, run};

/// Room to start, and too little for 400,000 rows of 200 bytes.
const CAP_KIB: u32 = 60_000;

fn capped(arguments: &str, path: &str) -> Run {
    let child = Command::new("sh")
        .args(["-c", &format!("ulimit -v {CAP_KIB} && exec \"$0\" {arguments} \"$1\"")])
        .args([env!("CARGO_BIN_EXE_tombola"), path])
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn();
    Run::of(child.unwrap())
}

#[test]
fn running_out_of_memory_is_a_message_and_status_1() {
    let long = format!("{}/long-rows.csv", env!("CARGO_TARGET_TMPDIR"));
    let rows = (0..400_000).map(|row| format!("a{row:0200},1\n"));
    fs::write(&long, String::from_iter(rows)).unwrap();
    assert_eq!(capped("draw -k 3 --stream", &long).quiet().lines().count(), 3);
    for command in [
        "draw -k 1",
        "draw -k 400000 --stream",
        "draw -k 400000 --stream --replace",
        "draw -k 400000 --stream --proportional",
        "draw -k 400000 --stream --logs",
        "draw -k 1 --stream --by 1",
        "draw -k 100000000 --replace --index",
        "odds -k 200 --positions --index",
        "shuffle",
        "lottery --seed abc",
    ] {
        capped(command, &long).refused(&["long-rows.csv", "not enough memory"]);
    }
    fs::remove_file(long).unwrap();
}

#[test]
fn a_file_is_read_with_no_room_for_a_second_thread() {
    let path = format!("{}/many-rows.csv", env!("CARGO_TARGET_TMPDIR"));
    let rows = String::from_iter((0..20_000).map(|row| format!("a{row},{}\n", row % 7)));
    fs::write(&path, &rows).unwrap();
    let alone = Command::new(env!("CARGO_BIN_EXE_tombola"))
        .args(["shuffle", &path, "--seed", "1"])
        // No address space has room for such a stack.
        .env("RUST_MIN_STACK", (isize::MAX as usize).to_string())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn();
    assert_eq!(Run::of(alone.unwrap()).quiet(), run("shuffle - --seed 1", rows).quiet());
    fs::remove_file(path).unwrap();
}
