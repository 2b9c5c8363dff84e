//! Changing a results folder safely.

use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use stosqp_format::own_files::draft_of;

use crate::error::{Classify, Error};
use crate::monitor::Monitor;

const LOCK: &str = ".lock";

/// Adds the file's name to an error.
pub fn naming(path: &Path) -> impl Fn(io::Error) -> io::Error + '_ {
    move |error| io::Error::new(error.kind(), format!("{}: {error}", path.display()))
}

/// Makes the folder, and keeps other processes out of it while the result lives.
///
/// The system drops the lock with its process, so none is ever stale.
pub fn lock(folder: &Path, monitor: &dyn Monitor) -> Result<File, Error> {
    let name = folder.display();
    // Windows cannot lock a file that is open for appending alone.
    let file = fs::create_dir_all(folder)
        .and_then(|()| File::options().create(true).read(true).append(true).open(folder.join(LOCK)))
        .with_context(|| format!("cannot write to the folder {name}; choose another with --out"))
        .classify(Error::Folder)?;
    match file.try_lock() {
        Ok(()) => {}
        Err(TryLockError::WouldBlock) => {
            return Err(Error::Folder(format!(
                "another stosqp-bench is using {name}; wait for it, or choose another folder with --out"
            )));
        }
        Err(TryLockError::Error(error)) => monitor
            .warning(&format!("cannot lock {name} ({error}); let only one process write there")),
    }
    Ok(file)
}

/// Keeps writers out of a folder that is being read. A folder that has no lock has no writer.
pub fn lock_for_reading(folder: &Path) -> anyhow::Result<Option<File>> {
    let file = File::open(folder.join(LOCK)).ok();
    if let Some(Err(TryLockError::WouldBlock)) = file.as_ref().map(File::try_lock_shared) {
        bail!("another stosqp-bench is still writing to {}; wait for it", folder.display());
    }
    Ok(file)
}

pub fn remove_if_present(path: &Path) -> io::Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(naming(path)(error)),
        _ => Ok(()),
    }
}

/// A file's next contents, which take its place in one step or not at all.
pub struct Replacement {
    path: PathBuf,
    draft: PathBuf,
    writer: BufWriter<File>,
}

impl Replacement {
    pub fn create(path: &Path) -> io::Result<Self> {
        let draft = draft_of(path);
        let writer =
            BufWriter::with_capacity(1 << 16, File::create(&draft).map_err(naming(&draft))?);
        Ok(Self { path: path.to_owned(), draft, writer })
    }

    pub fn commit(mut self) -> io::Result<()> {
        self.flush()?;
        self.writer
            .get_ref()
            .sync_data()
            .and_then(|()| fs::rename(&self.draft, &self.path))
            .map_err(naming(&self.path))
    }
}

impl Write for Replacement {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes).map_err(naming(&self.path))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush().map_err(naming(&self.path))
    }
}

impl Drop for Replacement {
    fn drop(&mut self) {
        // After a commit there is no draft, and otherwise the error that matters is already on its way.
        let _ = fs::remove_file(&self.draft);
    }
}
