//! Starts the program, and checks how it ends.

use std::io::Write;
use std::process::{Child, Command, Output, Stdio};
use std::thread;

use flate2::Compression;
use flate2::write::GzEncoder;
use tombola::Sampler;

pub struct Run {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

/// `arguments` are split at spaces. All three standard streams are pipes.
pub fn start(arguments: &str) -> Child {
    start_with(arguments.split_whitespace())
}

fn start_with<'a>(arguments: impl Iterator<Item = &'a str>) -> Child {
    Command::new(env!("CARGO_BIN_EXE_tombola"))
        .args(arguments)
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

pub fn run(arguments: &str, input: impl AsRef<[u8]>) -> Run {
    run_with(arguments.split_whitespace(), input)
}

pub fn run_with<'a>(arguments: impl Iterator<Item = &'a str>, input: impl AsRef<[u8]>) -> Run {
    let (mut child, input) = (start_with(arguments), input.as_ref());
    let mut stdin = child.stdin.take().unwrap();
    thread::scope(|scope| {
        // The write fails if the program refuses the input before its end.
        scope.spawn(move || stdin.write_all(input));
        Run::of(child)
    })
}

pub fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

/// Asserts that the file holds exactly these weights, and returns the warnings.
#[track_caller]
pub fn warnings_for(file: impl AsRef<[u8]>, options: &str, weights: &[f64]) -> String {
    let mut sampler = Sampler::seeded(weights, 1).unwrap();
    let inspected = run(&format!("inspect - --json {options}"), &file);
    assert_eq!(inspected.status, Some(0), "{}", inspected.stderr);
    let facts: serde_json::Value = serde_json::from_str(&inspected.stdout).unwrap();
    assert_eq!(facts["rows"], weights.len());
    assert_eq!(facts["total"], sampler.table().total());

    let drawn = run(&format!("draw - -k 200 --replace --index --seed 1 {options}"), &file);
    let picks: Vec<usize> = drawn.stdout.lines().map(|line| line.parse().unwrap()).collect();
    assert_eq!(picks, sampler.draw_with_replacement(200).unwrap());
    drawn.stderr
}

#[track_caller]
pub fn assert_weights(file: impl AsRef<[u8]>, options: &str, weights: &[f64]) {
    assert_eq!(warnings_for(file, options, weights), "");
}

impl Run {
    pub fn of(child: Child) -> Self {
        let Output { status, stdout, stderr } = child.wait_with_output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { status: status.code(), stdout: text(stdout), stderr: text(stderr) }
    }

    /// The output of a run that had nothing to complain of.
    #[track_caller]
    pub fn quiet(self) -> String {
        assert_eq!((self.status, self.stderr.as_str()), (Some(0), ""));
        self.stdout
    }

    /// The output of a run that gave one warning, with these words in it.
    #[track_caller]
    pub fn warned(self, words: &[&str]) -> String {
        self.assert_one_message(0, "warning: ", words);
        self.stdout
    }

    /// Asserts that bad data got one message with these words in it, and no output.
    #[track_caller]
    pub fn refused(self, words: &[&str]) {
        self.assert_one_message(1, "error: ", words);
        assert_eq!(self.stdout, "");
    }

    #[track_caller]
    fn assert_one_message(&self, status: i32, kind: &str, words: &[&str]) {
        let message = &self.stderr;
        assert_eq!((self.status, message.lines().count()), (Some(status), 1), "{message}");
        assert!(message.starts_with(kind), "{message}");
        for word in words {
            assert!(message.contains(word), "{word:?} is not in: {message}");
        }
    }
}
