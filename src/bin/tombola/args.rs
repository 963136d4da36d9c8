//! The commands and their options.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueHint};

use crate::read::{Keep, ReadOptions};

const EXAMPLES: &str = "\
Examples:
  tombola draw prizes.csv -k 3                   three distinct rows, by the only numeric column
  tombola shuffle songs.tsv --weight plays       every row, heavy ones tending to come first
  tombola subset clients.csv --weight chance     each row with its own probability
  tombola odds prizes.csv -k 3                   each row's chance of being among the three
  tombola lottery entrants.csv --seed TEXT -k 3  three winners that anyone can check
  tombola inspect sales.csv --weight total       how the file is read
  tombola compare sales.csv --weight total -k 100

Exit status: 0 on success, 1 for bad data, 2 for bad usage.";

const DRAW_EXAMPLES: &str = "\
Examples:
  tombola draw prizes.csv -k 3 --seed 1
  tombola draw words.txt -k 100 --weight 2 --label 1
  tombola draw prizes.csv -k 2 --rounds 1000 --label prize
  tombola draw shops.csv -k 5 --by region --weight sales
  tombola draw tokens.tsv -k 10 --weight logit --logs
  sort names.txt | uniq -c | tombola draw - -k 5 --replace
  tombola draw huge.csv.gz -k 1000 --weight amount --stream";

const LOTTERY_NOTES: &str = "\
The file is read as with --strict, but a cell given to --missing weighs zero. A receipt goes to
standard error. Whoever can choose the seed, or change the list or these options after seeing it,
chooses the winners.

Examples:
  tombola lottery entrants.csv --seed '2026-12-24 draw 1' -k 2 --label name";

/// Draws rows of a table at random, in proportion to a column of weights.
#[derive(Parser)]
#[command(name = "tombola", version, after_help = EXAMPLES)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Draw K rows, each pick in proportion to its weight
    #[command(after_help = DRAW_EXAMPLES)]
    Draw(Draw),
    /// Print every row of positive weight, in draw order
    #[command(after_help = "Examples:\n  tombola shuffle songs.tsv --weight plays --label title")]
    Shuffle(Selection),
    /// Keep each row independently, with the probability in its weight column
    #[command(after_help = "Examples:\n  tombola subset clients.csv --weight chance --seed 1")]
    Subset(Selection),
    /// Print each row with its chance of being in a draw of K
    #[command(after_help = "Examples:\n  tombola odds teams.csv -k 4 --positions --label team")]
    Odds(Odds),
    /// Draw winners from a public seed, so that anyone can repeat the draw
    #[command(after_help = LOTTERY_NOTES)]
    Lottery(Lottery),
    /// Say how the file is read, and draw a histogram of its weights
    #[command(after_help = "Examples:\n  tombola inspect sales.csv --weight total --json")]
    Inspect(Inspect),
    /// Time every method of drawing K distinct rows on these weights
    #[command(after_help = "Examples:\n  tombola compare sales.csv --weight total -k 100")]
    Compare(Compare),
    /// Print a completion script for a shell
    #[command(after_help = "Examples:\n  source <(tombola completions bash)")]
    Completions {
        /// The shell to complete for
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub struct Input {
    /// A table in text, plain or gzip; - is standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: PathBuf,
    #[command(flatten)]
    pub options: ReadOptions,
}

/// What is printed of a row.
#[derive(Args)]
pub struct Shown {
    /// Print only this column's cell: a name, or a position from 1
    #[arg(long, value_name = "COL", conflicts_with = "index")]
    pub label: Option<String>,
    /// Print only the data row's number, from 0
    #[arg(long)]
    pub index: bool,
}

/// What the commands that choose rows have in common.
#[derive(Args)]
pub struct Selection {
    #[command(flatten)]
    pub shown: Shown,
    /// Make the result repeatable
    #[arg(long, value_name = "S")]
    pub seed: Option<u64>,
    /// Repeat R times, independently
    #[arg(long, value_name = "R")]
    pub rounds: Option<u64>,
    #[command(flatten)]
    pub input: Input,
}

#[derive(Args)]
pub struct Draw {
    /// The number of rows to draw
    #[arg(short, allow_negative_numbers = true)]
    pub k: usize,
    /// Draw K from each group of rows that agree in this column; may be given several times
    #[arg(long, value_name = "COL")]
    pub by: Vec<String>,
    /// Let a row be drawn more than once
    #[arg(long, conflicts_with = "proportional")]
    pub replace: bool,
    /// Make each row's chance of being in the sample proportional to its weight, as in a survey
    #[arg(long)]
    pub proportional: bool,
    /// Read in one pass, and keep only K rows in memory, or K for each group
    #[arg(long, conflicts_with = "rounds")]
    pub stream: bool,
    #[command(flatten)]
    pub selection: Selection,
}

#[derive(Args)]
pub struct Odds {
    /// The number of rows in the draw
    #[arg(short, allow_negative_numbers = true)]
    pub k: usize,
    /// Give the chances of draw --by, which takes K from each group; may be given several times
    #[arg(long, value_name = "COL")]
    pub by: Vec<String>,
    /// Give the chance of being each of the K picks, in K columns
    #[arg(long, conflicts_with = "proportional")]
    pub positions: bool,
    /// Give the chances of draw --proportional
    #[arg(long)]
    pub proportional: bool,
    #[command(flatten)]
    pub shown: Shown,
    #[command(flatten)]
    pub input: Input,
}

#[derive(Args)]
#[command(mut_arg("logs", |logs| logs.hide(true).value_parser(no_logs)))]
pub struct Lottery {
    /// A public value that nobody could know when the list was closed, exactly as it is written
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true, value_parser = lottery_seed)]
    pub seed: String,
    /// The number of winners [default: every row of positive weight]
    #[arg(short, allow_negative_numbers = true)]
    pub k: Option<usize>,
    #[command(flatten)]
    pub shown: Shown,
    #[command(flatten)]
    pub input: Input,
}

fn lottery_seed(seed: &str) -> tombola::Result<String> {
    tombola::internal::check_lottery_seed(seed).map(|()| seed.into())
}

/// The parser of a flag gets "true" or "false".
fn no_logs(is_given: &str) -> Result<bool, &'static str> {
    match is_given {
        "false" => Ok(false),
        _ => Err("a lottery takes no logarithms, since programs round their powers differently"),
    }
}

#[derive(Args)]
pub struct Inspect {
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub input: Input,
}

#[derive(Args)]
pub struct Compare {
    /// The number of rows in each draw
    #[arg(short, allow_negative_numbers = true)]
    pub k: std::num::NonZeroUsize,
    /// Make the draws repeatable
    #[arg(long, value_name = "S")]
    pub seed: Option<u64>,
    #[command(flatten)]
    pub input: Input,
}

impl Command {
    pub fn input(&self) -> Option<&Input> {
        match self {
            Self::Draw(Draw { selection, .. })
            | Self::Shuffle(selection)
            | Self::Subset(selection) => Some(&selection.input),
            Self::Odds(Odds { input, .. })
            | Self::Lottery(Lottery { input, .. })
            | Self::Inspect(Inspect { input, .. })
            | Self::Compare(Compare { input, .. }) => Some(input),
            Self::Completions { .. } => None,
        }
    }
}

impl Shown {
    /// What the reader must keep, given how it should keep a whole row.
    pub fn keep<'a>(&'a self, whole: Keep<'a>) -> Keep<'a> {
        match &self.label {
            Some(column) => Keep::Label(column),
            None if self.index => Keep::Nothing,
            None => whole,
        }
    }
}

impl Input {
    /// The file as messages name it.
    pub fn name(&self) -> String {
        match self.file.to_str() {
            Some("-") => "standard input".into(),
            _ => self.file.display().to_string(),
        }
    }
}
