//! `odds`.

use crate::law::{column, numbers, proportional, sequences};
use crate::program::run;

/// Each row's chances.
fn odds(values: &[f64], options: &str) -> Vec<Vec<f64>> {
    let rows = numbers::<f64>(&run(&format!("odds - --index {options}"), column(values)).quiet());
    assert!(rows.iter().map(|row| row[0] as usize).eq(0..values.len()));
    rows.into_iter().map(|row| row[1..].to_vec()).collect()
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let is_near = found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(is_near && found.len() == expected.len(), "{found:?} for {expected:?}");
}

#[test]
fn the_draft_lottery_has_its_published_odds() {
    let weights = [140, 140, 140, 125, 105, 90, 75, 60, 45, 30, 20, 15, 10, 5].map(f64::from);
    let chances = odds(&weights, "-k 4").concat();
    assert_near(&chances[..5], &[0.521, 0.521, 0.521, 0.481, 0.421], 5e-4);
    assert_near(&[chances.iter().sum()], &[4.0], 1e-9);
}

#[test]
fn chances_are_those_of_enumeration() {
    let weights = [10.0, 0.0, 20.0, 50.0, 100.0, 200.0];
    let far_apart = vec![-1e9, 0.0, f64::NEG_INFINITY, -1e9 - 1.0, 1e5, -1e9 + 0.5, 0.25];
    // Close rivals lie on both sides of the edge of a band.
    let chain = vec![0.0, -999.5, -1000.5, -1001.0, -2000.0, -2001.0, -f64::MAX];
    let tables = [
        (weights.to_vec(), weights.map(f64::ln).to_vec(), ""),
        (far_apart.clone(), far_apart, "--logs"),
        (chain.clone(), chain, "--logs"),
    ];
    for (values, logs, option) in tables {
        for k in 1..=5 {
            let mut positions = vec![vec![0.0; k]; logs.len()];
            for (picks, chance) in sequences(&logs, k, false) {
                picks.iter().enumerate().for_each(|(place, &row)| positions[row][place] += chance);
            }
            let inclusions: Vec<f64> = positions.iter().map(|row| row.iter().sum()).collect();
            let found = |mode| odds(&values, &format!("-k {k} {option} {mode}")).concat();
            assert_near(&found(""), &inclusions, 1e-9);
            assert_near(&found("--positions"), &positions.concat(), 1e-9);
            assert_near(&found("--proportional"), &proportional(&logs, k), 1e-9);
        }
    }
}

#[test]
fn the_new_column_is_written_as_the_file_is() {
    let files = [
        ("n,w\na,1\nb,0\nc,3\n", "n,w,chance\na,1,0.25\nb,0,0\nc,3,0.75\n"),
        ("n;w\na;0,5\nb;1,5\n", "n;w;chance\na;0,5;0,25\nb;1,5;0,75\n"),
        ("n,w\na,\"0,5\"\nb,\"1,5\"\n", "n,w,chance\na,\"0,5\",\"0,25\"\nb,\"1,5\",\"0,75\"\n"),
        ("1\n3\n", "1\t0.25\n3\t0.75\n"),
        ("n,w\na,1,\nb,3,\n", "n,w,chance\na,1,0.25\nb,3,0.75\n"),
        ("n,w,note\na,1\nb,3,x\n", "n,w,note,chance\na,1,,0.25\nb,3,x,0.75\n"),
        ("|n|w|\n|-|-|\n|a|1|\n|b|3\n", "|n|w| chance |\n|a|1| 0.25 |\n|b|3 | 0.75 |\n"),
        ("w\n1\n1e-30\n", "w\tchance\n1\t1\n1e-30\t1e-30\n"),
    ];
    for (file, expected) in files {
        assert_eq!(run("odds - -k 1", file).quiet(), expected);
    }
}

#[test]
fn positions_and_labels() {
    let odds = |options| run(&format!("odds - {options}"), "n,w\na\tb,1\nc,3\n").quiet();
    assert_eq!(odds("-k 2 --positions"), "n,w,pick_1,pick_2\na\tb,1,0.25,0.75\nc,3,0.75,0.25\n");
    assert_eq!(odds("-k 1 --label n"), "\"a\tb\"\t0.25\nc\t0.75\n");
    assert_eq!(odds("-k 0 --index"), "0\t0\n1\t0\n");
    assert_eq!(odds("-k 0 --index --positions"), "0\n1\n");
}

#[test]
fn refusals() {
    run("odds - -k 3", "w\n0\n5\n2\n").refused(&["3 rows from 2 rows"]);
    run("odds - -k 20000 --positions", column(&[1.0; 20_000])).refused(&["20000 rows", "limit"]);
    assert_eq!(run("odds - -k 1 --positions --proportional", "1\n").status, Some(2));
}

#[test]
fn chances_by_group_are_those_of_enumeration_within_each() {
    let groups = [vec![8.0, 1.0, 0.0, 1.0], vec![5.0], vec![0.0], vec![1.0, 2.0, 3.0, 4.0, 50.0]];
    // The groups take turns in the file.
    let places = (0..5).flat_map(|place| (0..groups.len()).map(move |group| (group, place)));
    let rows = Vec::from_iter(places.filter(|&(group, place)| place < groups[group].len()));
    for (k, option) in (0..=6).flat_map(|k| [(k, ""), (k, "--logs")]) {
        let (mut file, mut positions, mut shares) = (String::from("g,w\n"), Vec::new(), Vec::new());
        for &(group, place) in &rows {
            let logs = Vec::from_iter(groups[group].iter().map(|weight: &f64| weight.ln()));
            let picks = k.min(logs.iter().filter(|log| log.is_finite()).count());
            let far_log = logs[place] - 5000.0 * group as f64;
            let cell = if option.is_empty() { groups[group][place] } else { far_log };
            file += &format!("g{group},{cell}\n");
            let mut chances = vec![0.0; k];
            for (picks, chance) in sequences(&logs, picks, false) {
                if let Some(position) = picks.iter().position(|&pick| pick == place) {
                    chances[position] += chance;
                }
            }
            positions.push(chances);
            shares.push(if picks == 0 { 0.0 } else { proportional(&logs, picks)[place] });
        }
        let found = |mode: &str| {
            let output = run(&format!("odds - -k {k} --by g --index {option} {mode}"), &file);
            let rows = numbers::<f64>(&output.quiet());
            Vec::from_iter(rows.iter().flat_map(|row| row[1..].to_vec()))
        };
        assert_near(&found(""), &Vec::from_iter(positions.iter().map(|p| p.iter().sum())), 1e-9);
        assert_near(&found("--positions"), &positions.concat(), 1e-9);
        assert_near(&found("--proportional"), &shares, 1e-9);
    }
}

#[test]
fn groups_by_several_columns_keep_the_order_of_the_file() {
    let file = "year,town,w\n2020,a,1\n2021,a,7\n2020,b,2\n2020,a,3\n";
    let expected = "year,town,w,chance\n2020,a,1,0.25\n2021,a,7,1\n2020,b,2,1\n2020,a,3,0.75\n";
    assert_eq!(run("odds - -k 1 --by year --by town", file).quiet(), expected);
    run("odds - -k 1 --by land", file).refused(&["no column \"land\""]);
}
