//! Imports run one way: down the table in `docs/architecture.md`, and never in a circle among the files of a folder.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

type Module = Vec<String>;

/// The paths that each module of a crate names, from the crate's root. Tests are left out.
struct Imports(BTreeMap<Module, Vec<Module>>);

impl Imports {
    fn of(source: &str) -> Self {
        let mut imports = Self(BTreeMap::new());
        imports.read(&Path::new(env!("CARGO_MANIFEST_DIR")).join(source), &[]);
        imports
    }

    fn read(&mut self, folder: &Path, parent: &[String]) {
        for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            let name = path.file_stem().unwrap().to_str().unwrap();
            let module =
                if ["mod", "lib"].contains(&name) { parent.to_vec() } else { [parent, &[name.into()]].concat() };
            match name {
                "tests" | "testing" | "main" | "allocator" => {}
                _ if path.is_dir() => self.read(&path, &module),
                _ if path.extension().is_some_and(|ending| ending == "rs") => {
                    self.0.insert(module.clone(), paths(&fs::read_to_string(&path).unwrap(), &module));
                }
                _ => {}
            }
        }
    }

    /// The module that defines what a path names, through any that pass it on.
    fn resolve(&self, path: &[String]) -> Module {
        let length = (0..=path.len()).rfind(|&length| self.0.contains_key(&path[..length])).unwrap();
        let (module, name) = (&path[..length], path.get(length));
        let is_in_child = |other: &Module| {
            other.starts_with(module) && other.get(..=length).is_some_and(|child| self.0.contains_key(child))
        };
        let passed_on = self.0[module].iter().find(|other| other.last() == name && is_in_child(other));
        passed_on.map_or(module.into(), |other| self.resolve(other))
    }

    /// For each import between siblings or their contents: the importing sibling, and the imported one.
    fn between_siblings(&self) -> BTreeSet<(Module, Module)> {
        let edges = self.0.iter().flat_map(|(from, paths)| paths.iter().map(move |path| (from, self.resolve(path))));
        let siblings = |(from, to): (&Module, Module)| {
            let parting = from.iter().zip(&to).position(|(a, b)| a != b)?;
            Some((from[..=parting].into(), to[..=parting].into()))
        };
        edges.filter_map(siblings).collect()
    }
}

/// Every path in the code, as if it began in this module.
fn paths(text: &str, module: &[String]) -> Vec<Module> {
    let lines = text.lines().take_while(|line| *line != "mod tests {").map(|line| line.split("//").next().unwrap());
    let code = lines.collect::<Vec<_>>().join(" ").replace("(in ", "(in_").replace("::", ":");
    let (mut found, mut open, mut word) = (Vec::new(), vec![String::new()], String::new());
    for letter in code.chars() {
        if letter.is_alphanumeric() || "_:".contains(letter) {
            word.push(letter);
            continue;
        }
        let (is_group, whole) = (word.ends_with(':'), format!("{}{word}", open.last().unwrap()));
        match letter {
            '{' => open.push(if is_group { whole } else { String::new() }),
            _ if !word.is_empty() && !is_group && whole.contains(':') => found.push(absolute(&whole, module)),
            _ => {}
        }
        if letter == '}' && open.len() > 1 {
            open.pop();
        }
        word.clear();
    }
    found
}

fn absolute(path: &str, module: &[String]) -> Module {
    path.split(':').fold(module.into(), |mut whole, part| {
        match part {
            "crate" => whole.clear(),
            "super" => drop(whole.pop()),
            "self" => {}
            _ => whole.push(part.into()),
        }
        whole
    })
}

#[test]
fn no_modules_import_each_other() {
    for source in ["src", "decomposition/src"] {
        let mut edges = Imports::of(source).between_siblings();
        assert!(edges.len() > 30, "the imports of {source} were not found");
        // Only a circle survives the removal of every import from a module that nothing imports.
        while let Some(free) =
            edges.iter().map(|edge| edge.0.clone()).find(|from| edges.iter().all(|edge| edge.1 != *from))
        {
            edges.retain(|edge| edge.0 != free);
        }
        assert!(edges.is_empty(), "there is a circle among {edges:?}");
    }
}

#[test]
fn each_module_imports_only_from_those_below_it_in_the_manual() {
    let rows = include_str!("../docs/architecture.md").lines().filter_map(|line| line.strip_prefix("| `src/"));
    let order: Vec<&str> = rows.map(|row| row.split(['`', '.']).next().unwrap()).collect();
    let place =
        |name: &str| order.iter().position(|row| *row == name).unwrap_or_else(|| panic!("{name} is not listed"));
    for (from, to) in Imports::of("src").between_siblings().into_iter().filter(|(from, _)| from.len() == 1) {
        assert!(place(&from[0]) < place(&to[0]), "{from:?} imports {to:?}");
    }
}
