//! The files that a command has written in a folder, which are all that it may replace or remove.
//!
//! Each command keeps a hidden list there, with a line of a digest and a name for each file. A file
//! that is not listed, or has been edited since, is the user's.

use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};
use std::{fs, io};

use sha2::{Digest, Sha256};

/// The most files that a message names.
const MOST_NAMED: usize = 8;

/// Why files were not written.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// These files of the user's are in the way. Nothing has been changed.
    #[error("{}", in_the_way(.0))]
    Foreign(Vec<PathBuf>),
    /// The system refused.
    #[error("cannot write {}", .0.display())]
    Io(PathBuf, #[source] io::Error),
}

fn in_the_way(paths: &[PathBuf]) -> String {
    let names: Vec<_> = paths.iter().take(MOST_NAMED).map(|path| path.to_string_lossy()).collect();
    let more = match paths.len() - names.len() {
        0 => String::new(),
        more => format!(" and {more} more"),
    };
    let them = if paths.len() == 1 { "it" } else { "them" };
    format!(
        "nothing is written, since {}{more} would be replaced, and this command did not write \
         {them} or you have edited {them}; move or delete {them}, or choose another folder with --out",
        names.join(", ")
    )
}

/// Where a file's next contents are put together. No file of a user's has such a name, and one that
/// a kill leaves behind is reused.
pub fn draft_of(path: &Path) -> PathBuf {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    path.with_file_name(format!(".{name}.stosqp-draft"))
}

/// A carriage return does not count, since git and Windows add them unasked.
fn digest(contents: &[u8]) -> String {
    let mut hasher = Sha256::new();
    contents.split(|&byte| byte == b'\r').for_each(|part| hasher.update(part));
    hasher.finalize()[..16].iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Replaces a file in one step.
fn put(path: &Path, contents: &[u8]) -> Result<(), Error> {
    let draft = draft_of(path);
    let written = fs::create_dir_all(path.parent().unwrap_or(path))
        .and_then(|()| fs::write(&draft, contents))
        .and_then(|()| fs::rename(&draft, path));
    written.map_err(|error| {
        _ = fs::remove_file(&draft);
        Error::Io(path.to_owned(), error)
    })
}

fn remove(path: &Path) -> Result<(), Error> {
    match fs::remove_file(path) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(Error::Io(path.into(), error)),
        _ => Ok(()),
    }
}

/// One command's files in one folder. Their names are relative to it, with `/` between the parts.
pub struct OwnFiles {
    folder: PathBuf,
    list: PathBuf,
    /// Names with their digests. While a file is being replaced, it has two.
    entries: BTreeSet<(String, String)>,
}

impl OwnFiles {
    /// Reads the list of this `command`. Where there is none, `unlisted` names the files that a
    /// release which kept no list has left there.
    pub fn open(folder: &Path, command: &str, unlisted: impl FnOnce() -> Vec<String>) -> Self {
        let list = folder.join(format!(".stosqp-{command}"));
        let mut own = Self { folder: folder.to_owned(), list, entries: BTreeSet::new() };
        let is_inside = |name: &str| {
            Path::new(name).components().all(|own| matches!(own, Component::Normal(_)))
        };
        own.entries = match fs::read_to_string(&own.list) {
            Ok(text) => {
                let lines = text.lines().filter_map(|line| line.split_once(' '));
                let lines = lines.filter(|(_, name)| is_inside(name));
                lines.map(|(digest, name)| (name.to_owned(), digest.to_owned())).collect()
            }
            Err(_) => unlisted().iter().filter_map(|name| own.on_disk(name)).collect(),
        };
        own
    }

    /// The entry that a file would have as it is now. A link or a folder has none.
    fn on_disk(&self, name: &str) -> Option<(String, String)> {
        let path = self.folder.join(name);
        path.symlink_metadata().ok().filter(fs::Metadata::is_file)?;
        Some((name.to_owned(), digest(&fs::read(path).ok()?)))
    }

    fn has(&self, name: &str) -> bool {
        self.on_disk(name).is_some_and(|entry| self.entries.contains(&entry))
    }

    /// Refuses to go on if a file of the user's has one of these `names`.
    pub fn ensure_free<'a>(&self, names: impl IntoIterator<Item = &'a str>) -> Result<(), Error> {
        let paths =
            names.into_iter().filter(|name| !self.has(name)).map(|own| self.folder.join(own));
        let foreign: Vec<_> = paths.filter(|path| path.symlink_metadata().is_ok()).collect();
        if foreign.is_empty() { Ok(()) } else { Err(Error::Foreign(foreign)) }
    }

    /// Writes all these `files`, or none if any would replace one of the user's.
    pub fn write(&mut self, files: &[(String, &[u8])]) -> Result<(), Error> {
        let fresh: Vec<_> = files.iter().map(|(name, own)| (name.clone(), digest(own))).collect();
        // Nothing is lost with a file that already has the new contents.
        let differing = fresh.iter().filter(|entry| self.on_disk(&entry.0).as_ref() != Some(entry));
        self.ensure_free(differing.map(|entry| entry.0.as_str()))?;
        // The list goes first, so that a kill leaves no file that would pass for the user's.
        self.entries.extend(fresh.iter().cloned());
        self.save()?;
        files.iter().try_for_each(|(name, contents)| put(&self.folder.join(name), contents))?;
        self.entries.retain(|old| fresh.iter().all(|new| new.0 != old.0 || new == old));
        self.save()
    }

    /// The same, and removes the command's earlier files that are not among them.
    pub fn replace_all(mut self, files: &[(String, &[u8])]) -> Result<(), Error> {
        self.write(files)?;
        let is_kept = |name: &String| files.iter().any(|file| file.0 == *name);
        for (name, _) in self.entries.iter().filter(|(name, _)| !is_kept(name) && self.has(name)) {
            let path = self.folder.join(name);
            remove(&path)?;
            if let Some(parent) = path.parent().filter(|_| name.contains('/')) {
                // This fails, as it should, for a folder that still holds files.
                _ = fs::remove_dir(parent);
            }
        }
        self.entries.retain(|(name, _)| is_kept(name));
        self.save()
    }

    fn save(&self) -> Result<(), Error> {
        let lines = self.entries.iter().map(|(name, digest)| format!("{digest} {name}\n"));
        match lines.collect::<String>() {
            text if text.is_empty() => remove(&self.list),
            text => put(&self.list, text.as_bytes()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn replace(folder: &Path, files: &[(&str, &str)]) -> Result<(), Error> {
        let files: Vec<_> =
            files.iter().map(|file| (file.0.to_owned(), file.1.as_bytes())).collect();
        OwnFiles::open(folder, "test", Vec::new).replace_all(&files)
    }

    #[test]
    fn only_unedited_files_of_its_own_are_replaced_or_removed() {
        let folder = tempfile::tempdir().unwrap();
        let (folder, path) = (folder.path(), |name| folder.path().join(name));
        replace(folder, &[("a", "1\n"), ("in/b", "2"), ("c", "3")]).unwrap();
        fs::write(path("a"), "1\r\n").unwrap();
        fs::write(path("c"), "edited").unwrap();
        let refusal = replace(folder, &[("a", "4"), ("c", "5")]).unwrap_err();
        assert!(matches!(refusal, Error::Foreign(paths) if paths == [path("c")]));
        assert_eq!(fs::read(path("a")).unwrap(), b"1\r\n");

        replace(folder, &[("a", "4")]).unwrap();
        assert!(fs::read(path("a")).unwrap() == b"4" && !path("in").exists());
        replace(folder, &[]).unwrap();
        assert_eq!(fs::read_dir(folder).unwrap().count(), 1);
        assert_eq!(fs::read(path("c")).unwrap(), b"edited");
    }

    #[test]
    fn a_list_reaches_nothing_outside_its_folder() {
        let outer = tempfile::tempdir().unwrap();
        let (folder, mine) = (outer.path().join("inner"), outer.path().join("mine"));
        fs::write(&mine, "1").unwrap();
        put(&folder.join(".stosqp-test"), format!("{} ../mine\n", digest(b"1")).as_bytes())
            .unwrap();
        replace(&folder, &[]).unwrap();
        assert!(mine.exists());
    }
}
