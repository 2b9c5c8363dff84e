//! Compiled problems that need only Rust: `library.rs`, and data files for it.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;

const SOURCE: &str = include_str!("../library.rs");

/// The library built with `--cfg variant`: `double`, `single` or `incomplete`.
pub fn library(variant: &str) -> PathBuf {
    static BUILDING: Mutex<()> = Mutex::new(());
    let _one_at_a_time = BUILDING.lock();
    let mut hasher = DefaultHasher::new();
    SOURCE.hash(&mut hasher);
    // Beside the test program, the library outlives this process and goes with the build.
    let kept = &std::env::current_exe().unwrap().with_file_name("cutest-mock");
    let path = kept.join(format!("mock-{variant}-{:x}{DLL_SUFFIX}", hasher.finish()));
    if !path.exists() {
        std::fs::create_dir_all(kept).unwrap();
        let work = tempfile::tempdir_in(kept).unwrap();
        std::fs::write(work.path().join("mock.rs"), SOURCE).unwrap();
        let built = Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()))
            .args(["--edition=2021", "--crate-type=cdylib", "-Cstrip=symbols", "--cfg", variant])
            .arg(work.path().join("mock.rs"))
            .arg("-o")
            .arg(work.path().join("built"))
            .output()
            .unwrap();
        assert!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));
        std::fs::rename(work.path().join("built"), &path).unwrap();
    }
    path
}

/// An `OUTSDIF.d` with the layout of a real one, and `behaviour` as its last line.
pub fn data(n: usize, m: usize, behaviour: &str) -> String {
    let list = |values: Vec<usize>| -> String {
        let line =
            |ten: &[usize]| ten.iter().map(|k| format!("{k:8}")).collect::<Vec<_>>().concat();
        values.chunks(10).map(|ten| line(ten) + "\n").collect()
    };
    let pointers = list(vec![1; m + 2]).repeat(3) + &list(vec![1]).repeat(2);
    let types = list([0].into_iter().chain((0..m).map(|j| usize::from(j % 3 != 0))).collect());
    let kinds = list([1].into_iter().chain(vec![3; m]).collect());
    let names = "NAME      \n".repeat(2 * n + m + 3);
    format!("{n:10}{:10}{:10}\n 3CHAIN\n{pointers}{types}{kinds}T\n{names}{behaviour}\n", m + 1, 0)
}

/// Fills a folder as one would by hand.
pub fn fill(folder: &Path, variant: &str, data: &str) {
    std::fs::create_dir_all(folder).unwrap();
    std::fs::copy(library(variant), folder.join(format!("{DLL_PREFIX}chain{DLL_SUFFIX}"))).unwrap();
    std::fs::write(folder.join("OUTSDIF.d"), data).unwrap();
}
