//! Collects the licence notices of the crates that the extension module links, for the wheel.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=../../Cargo.lock");
    #[cfg(feature = "python")]
    notices::write()?;
    Ok(())
}

#[cfg(feature = "python")]
mod notices {
    use std::collections::{BTreeMap, BTreeSet};
    use std::error::Error;
    use std::path::{Path, PathBuf};
    use std::process::Command;
    use std::{env, fs, io};

    use serde_json::Value;

    /// `pyproject.toml` puts this file into the wheel.
    const FILE: &str = "THIRD-PARTY-NOTICES.txt";
    /// The names of the files that hold a crate's notices start with one of these.
    const NAMES: [&str; 5] = ["LICENSE", "LICENCE", "COPYING", "COPYRIGHT", "NOTICE"];
    /// How far below a crate's root they are looked for. The font's is two folders down.
    const DEPTH: usize = 2;
    const RULE: &str =
        "\n\n========================================================================\n";

    fn items(list: &Value) -> &[Value] {
        list.as_array().map_or(&[], Vec::as_slice)
    }

    pub fn write() -> Result<(), Box<dyn Error>> {
        let output = Command::new(env::var("CARGO")?)
            .args(["metadata", "--format-version", "1", "--features", "python"])
            .args(["--filter-platform", &env::var("TARGET")?])
            .output()?;
        if !output.status.success() {
            return Err(String::from_utf8_lossy(&output.stderr).into());
        }
        let metadata: Value = serde_json::from_slice(&output.stdout)?;
        let linked = linked(&metadata["resolve"]);
        let mut text =
            "This package's extension module links the Rust crates below. The source of \
                        each is at the address given.\n\n"
                .to_owned();
        // Each distinct notice, with the crates that have it.
        let mut notices = BTreeMap::<String, BTreeSet<&str>>::new();
        // The project's own crates have no `source`.
        let others = items(&metadata["packages"]).iter().filter(|own| !own["source"].is_null());
        for package in others.filter(|own| linked.contains(&&own["id"])) {
            let field = |key: &str| package[key].as_str().unwrap_or_default();
            let [name, version, licence] = ["name", "version", "license"].map(field);
            text += &format!("{name} {version}: {licence}, {}\n", field("repository"));
            let folder =
                Path::new(field("manifest_path")).parent().ok_or("a crate has no folder")?;
            let files = notice_files(folder, DEPTH)?;
            if files.is_empty() {
                let authors = items(&package["authors"]).iter().filter_map(Value::as_str);
                let authors = authors.collect::<Vec<_>>().join(", ");
                text +=
                    &format!("    It is published with no notice file. Its authors: {authors}\n");
            }
            for file in files {
                let notice = String::from_utf8_lossy(&fs::read(file)?).trim().to_owned();
                notices.entry(notice).or_default().insert(name);
            }
        }
        for (notice, names) in notices {
            text += &format!("{RULE}{}\n\n{notice}", Vec::from_iter(names).join(", "));
        }
        Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join(FILE), text + "\n")?)
    }

    /// The ids of this crate and of all that it depends on, apart from tests and build scripts.
    fn linked(resolve: &Value) -> Vec<&Value> {
        let (mut ids, mut next) = (vec![&resolve["root"]], 0);
        while let Some(&id) = ids.get(next) {
            let node = items(&resolve["nodes"]).iter().find(|node| node["id"] == *id);
            for dependency in node.map_or(&[][..], |node| items(&node["deps"])) {
                let is_normal =
                    items(&dependency["dep_kinds"]).iter().any(|own| own["kind"].is_null());
                if is_normal && !ids.contains(&&dependency["pkg"]) {
                    ids.push(&dependency["pkg"]);
                }
            }
            next += 1;
        }
        ids
    }

    fn notice_files(folder: &Path, depth: usize) -> io::Result<Vec<PathBuf>> {
        let mut files = Vec::new();
        for entry in fs::read_dir(folder)? {
            let path = entry?.path();
            let name = path.file_name().unwrap_or_default().to_string_lossy().to_uppercase();
            if path.is_dir() && depth > 0 {
                files.extend(notice_files(&path, depth - 1)?);
            } else if path.is_file() && NAMES.iter().any(|start| name.starts_with(start)) {
                files.push(path);
            }
        }
        Ok(files)
    }
}
