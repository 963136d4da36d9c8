//! The library's modules import only those that come before them in this list, and the imports
//! within `draw` form no circle.

use std::path::{Path, PathBuf};

const LAYERS: &[&str] = &[
    "error",
    "machine",
    "number",
    "saved",
    "random",
    "parallel",
    "downsample",
    "resample",
    "item_tree",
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
    "baselines",
    "lottery",
    "internal",
    "program",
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

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

/// The first name of each path that follows `prefix` in a file's code, up to its unit tests.
fn names_after(prefix: &str, file: &Path) -> Vec<String> {
    let text = std::fs::read_to_string(file).unwrap();
    let lines = text.lines().take_while(|line| !line.ends_with("mod tests {"));
    let code: String = lines.map(|line| line.split("//").next().unwrap()).collect();
    let first_name = |path: &str| {
        path.trim().chars().take_while(|&c| c.is_alphanumeric() || c == '_').collect::<String>()
    };
    let mut names = Vec::new();
    for rest in code.split(prefix).skip(1) {
        match rest.strip_prefix('{') {
            Some(group) => {
                names.extend(group.split(';').next().unwrap().split(',').map(first_name))
            }
            None => names.push(first_name(rest)),
        }
    }
    names
}

/// The modules of a folder, without its `mod.rs` or its tests.
fn modules(folder: &Path) -> Vec<String> {
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let names = paths.map(|path| path.file_stem().unwrap().to_str().unwrap().to_owned());
    names.filter(|name| !["mod", "tests", "lib", "bin"].contains(&name.as_str())).collect()
}

#[test]
fn every_module_has_a_layer() {
    for module in modules(&root()) {
        assert!(LAYERS.contains(&module.as_str()), "{module}");
    }
}

#[test]
fn imports_point_only_to_earlier_layers() {
    for (place, layer) in LAYERS.iter().enumerate() {
        for file in sources(root().join(layer)) {
            for module in names_after("crate::", &file) {
                assert!(
                    !LAYERS[place + 1..].contains(&module.as_str()),
                    "{file:?} imports {module}"
                );
            }
            for name in names_after("use crate::", &file) {
                assert!(!name.starts_with(char::is_uppercase), "{file:?} hides where {name} is");
            }
        }
    }
}

#[test]
fn the_imports_within_draw_form_no_circle() {
    let folder = root().join("draw");
    let modules = modules(&folder);
    let imports = |module: &str, other: &String| {
        sources(folder.join(module)).iter().any(|file| {
            ["super::", "crate::draw::"]
                .iter()
                .any(|prefix| names_after(prefix, file).contains(other))
        })
    };
    assert!(imports("removal", &"plan".into()), "no import was recognised");
    let mut left = modules.clone();
    while let Some(leaf) =
        left.iter().position(|module| !left.iter().any(|other| imports(module, other)))
    {
        left.swap_remove(leaf);
    }
    assert!(left.is_empty(), "a circle passes through some of {left:?}");
}
