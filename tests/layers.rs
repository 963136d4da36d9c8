//! The library's modules import only those that come before them in this list.

use std::path::{Path, PathBuf};

const LAYERS: &[&str] = &[
    "error",
    "machine",
    "weight",
    "wide",
    "logs",
    "saved",
    "random",
    "blocks",
    "downsample",
    "table",
    "draw",
    "odds",
    "distribution",
    "sampler",
    "grouped",
    "subset",
    "proportional",
    "stream",
    "once",
    "far_logs",
    "each_group",
    "baselines",
    "lottery",
];

fn sources(path: PathBuf) -> Vec<PathBuf> {
    if path.file_stem().is_some_and(|name| name == "tests") {
        return Vec::new();
    }
    match path.read_dir() {
        Ok(folder) => folder.flat_map(|entry| sources(entry.unwrap().path())).collect(),
        Err(_) => vec![path.with_extension("rs")],
    }
}

#[test]
fn imports_point_only_to_earlier_layers() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    for (place, layer) in LAYERS.iter().enumerate() {
        for file in sources(root.join(layer)) {
            let text = std::fs::read_to_string(&file).unwrap();
            for path in text.lines().filter_map(|line| line.strip_prefix("use crate::")) {
                let module = path.split([':', ';']).next().unwrap();
                assert!(LAYERS[..=place].contains(&module), "{file:?} imports {module}");
            }
        }
    }
}
