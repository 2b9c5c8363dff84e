//! The files that make up an outside solver, so that a study notices when the solver changes.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};

use super::program::Program;
use crate::text;

/// Programs that only run a solver. Like the system's libraries, they may be updated during a study.
const INTERPRETERS: &[&str] = &[
    "bash", "conda", "dash", "env", "java", "julia", "lua", "matlab", "node", "octave", "perl",
    "pixi", "poetry", "py", "pypy", "python", "r", "rscript", "ruby", "sh", "uv", "zsh",
];

/// Fingerprints, by a name for each file that is the same on every machine.
pub type Fingerprints = BTreeMap<String, String>;

/// The program unless it is an interpreter, each file that its arguments name, and the Python
/// modules that those import from their own folder.
pub fn found(program: &Program) -> Fingerprints {
    let mut files = Fingerprints::new();
    for (place, word) in program.command.iter().enumerate() {
        let path = match place {
            0 => program.executable().unwrap_or_default(),
            _ => program.folder.join(word),
        };
        if place > 0 && program.command[place - 1] == "-m" {
            add_module(&mut files, &program.folder, word, "");
        } else if path.is_file() && !is_interpreter(&path) {
            files.extend(fingerprint(&path).ok().map(|print| (word.clone(), print)));
            // Python looks for modules beside the script itself, and not beside a link to it.
            let real = path.canonicalize().unwrap_or(path);
            let prefix = word.rfind(std::path::is_separator).map_or("", |end| &word[..=end]);
            add_imports(&mut files, real.parent().unwrap_or(&real), &real, prefix);
        }
    }
    files
}

/// Of a file, or of all that a folder holds.
pub fn fingerprint(path: &Path) -> io::Result<String> {
    let mut parts = Vec::new();
    for file in files_in(path)? {
        let name = file.strip_prefix(path).unwrap_or(&file).to_string_lossy().replace('\\', "/");
        parts.push(text::digest([name.into_bytes(), std::fs::read(file)?]));
    }
    Ok(text::fingerprint(parts))
}

/// The file itself, or those in a folder at any depth, sorted. Hidden files, Python's caches and
/// links to other folders are left out.
fn files_in(path: &Path) -> io::Result<Vec<PathBuf>> {
    let metadata = path.metadata()?;
    if !metadata.is_dir() {
        return Ok(metadata.is_file().then(|| path.to_owned()).into_iter().collect());
    }
    let mut files = Vec::new();
    for entry in std::fs::read_dir(path)? {
        let (entry, is_folder) =
            entry.and_then(|entry| Ok((entry.path(), entry.file_type()?.is_dir())))?;
        let name = entry.file_name().unwrap_or_default().to_string_lossy();
        if !name.starts_with('.') && name != "__pycache__" && (is_folder || entry.is_file()) {
            files.extend(files_in(&entry)?);
        }
    }
    files.sort();
    Ok(files)
}

fn is_interpreter(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let bare = name
        .trim_end_matches(".exe")
        .trim_end_matches(|letter: char| letter.is_ascii_digit() || letter == '.');
    INTERPRETERS.contains(&bare)
}

fn is_python(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "py")
}

/// Adds the modules in `root` that the Python file `source` imports. Their names start with `prefix`.
fn add_imports(files: &mut Fingerprints, root: &Path, source: &Path, prefix: &str) {
    let Some(text) = is_python(source).then(|| text::read(source).ok()).flatten() else { return };
    for statement in text.split(['\n', ';']).map(str::trim_start) {
        let modules: Vec<&str> = match statement.split_once(' ') {
            Some(("import", list)) => list.split(',').collect(),
            Some(("from", rest)) => vec![rest],
            _ => continue,
        };
        for module in modules.into_iter().filter_map(|module| module.split_whitespace().next()) {
            add_module(files, root, module, prefix);
        }
    }
}

/// Adds the file of a module, or the Python files of its whole package, with what they import.
fn add_module(files: &mut Fingerprints, root: &Path, module: &str, prefix: &str) {
    let top = module.split('.').next().unwrap_or_default();
    if top.is_empty() || !top.chars().all(|letter| letter.is_alphanumeric() || letter == '_') {
        return;
    }
    let sources = [format!("{top}.py"), top.to_owned()].map(|name| files_in(&root.join(name)));
    for source in sources.into_iter().flatten().flatten().filter(|source| is_python(source)) {
        let name =
            source.strip_prefix(root).unwrap_or(&source).to_string_lossy().replace('\\', "/");
        if let Ok(print) = fingerprint(&source)
            && files.insert(format!("{prefix}{name}"), print).is_none()
        {
            add_imports(files, root, &source, prefix);
        }
    }
}
