//! Finding the tools, the cache and `compile`, with shell scripts in place of the tools.

use std::os::unix::fs::PermissionsExt;
use std::process::{Command, Stdio};

use super::mock;
use crate::support::{Ended, Sandbox};

pub const SIF: &str = "NAME          CHAIN
 IE N/2                 1              $-PARAMETER
 RE TARGET              2.0            $-PARAMETER
ENDATA
";

/// It logs its arguments and keeps its input. An N/2 of 2 picks the larger of two data files, and `BROKEN` fails.
pub const DECODER: &str = r#"#!/bin/sh
echo "$*" >> "$SANDBOX/decoded"
if grep -q BROKEN PROBLEM.SIF; then echo 'first card is not NAME'; exit 0; fi
sleep "${DELAY:-0}"
cp PROBLEM.SIF "$SANDBOX/last.SIF"
if grep -q '^ IE N/2  *2' PROBLEM.SIF; then size=4; else size=2; fi
cp "$SANDBOX/data-$size" OUTSDIF.d
"#;

const COMPILER: &str = r#"#!/bin/sh
while [ "$1" != -o ]; do shift; done
cp "$SANDBOX/library" "$2"
"#;

pub struct Installed(pub Sandbox);

impl Installed {
    pub fn new() -> Self {
        let sandbox = Sandbox::new();
        sandbox.write("cutest/lib/libcutest_double.a", "");
        sandbox.write("CHAIN.SIF", SIF);
        for n in [2, 4] {
            sandbox.write(&format!("data-{n}"), mock::data(n, n - 1, "2 none"));
        }
        std::fs::copy(mock::library("double"), sandbox.path("library")).unwrap();
        let tools = Self(sandbox);
        tools.add_program("decode/bin/sifdecoder", DECODER);
        tools.add_program("bin/gfortran", COMPILER);
        tools
    }

    pub fn add_program(&self, name: &str, script: &str) {
        self.0.write(name, script);
        std::fs::set_permissions(self.0.path(name), PermissionsExt::from_mode(0o755)).unwrap();
    }

    pub fn command(&self, args: &[&str]) -> Command {
        let (mut command, path) = (self.0.command(args), |name| self.0.path(name));
        command
            .env_remove("MYARCH")
            .env("SANDBOX", path(""))
            .env("SIFDECODE", path("decode"))
            .env("CUTEST", "cutest")
            .env("PATH", format!("{}:/usr/bin:/bin", path("bin").display()))
            .env("STOSQP_BENCH_CACHE", path("cache"));
        command
    }

    pub fn call(&self, args: &[&str]) -> Ended {
        Ended::of(&mut self.command(args))
    }

    /// The number of variables that `eval` finds with these further arguments.
    fn size(&self, more: &[&str]) -> u64 {
        let args = [&["eval", "CHAIN.SIF", "--source", "cutest", "--json"], more].concat();
        self.call(&args).exits(0).json()["n"].as_u64().unwrap()
    }

    fn decodings(&self) -> usize {
        self.0.read("decoded").lines().count()
    }
}

#[test]
fn parameters_go_into_their_cards_and_each_size_is_cached_apart() {
    let tools = Installed::new();
    let larger = ["--param", "TARGET=3", "--param", "N/2=2"];
    assert_eq!(tools.size(&larger), 4);
    assert_eq!(tools.0.read("decoded"), "././PROBLEM.SIF\n");
    assert!(tools.0.read("last.SIF").contains("\n RE TARGET              3.0\n"));
    assert_eq!([tools.size(&[]), tools.size(&larger), tools.size(&[])], [2, 4, 2]);
    assert_eq!(tools.decodings(), 2);
    let unknown = ["eval", "CHAIN.SIF", "--source", "cutest", "--param", "N=3"];
    tools.call(&unknown).exits(2).says(&["CHAIN.SIF", "`N`", "N/2, TARGET"]);
}

#[test]
fn the_cache_follows_the_content_and_the_tools_and_mends_itself() {
    let tools = Installed::new();
    let decodings_after = |change: &dyn Fn()| {
        change();
        assert_eq!(tools.size(&[]), 2);
        tools.decodings()
    };
    assert_eq!(decodings_after(&|| ()), 1);
    let resaved = format!("\u{feff}{}", SIF.replace('\n', "\r\n"));
    assert_eq!(decodings_after(&|| tools.0.write("CHAIN.SIF", &resaved)), 1);
    assert_eq!(decodings_after(&|| tools.0.write("CHAIN.SIF", SIF.replace("2.0", "3.0"))), 2);
    assert_eq!(decodings_after(&|| tools.0.write("cutest/lib/libcutest_double.a", "newer")), 3);
    let damage = || {
        for entry in std::fs::read_dir(tools.0.path("cache/cutest")).unwrap().flatten() {
            if entry.path().is_dir() {
                std::fs::write(entry.path().join("OUTSDIF.d"), "").unwrap();
            }
        }
    };
    assert_eq!(decodings_after(&damage), 4);
}

#[test]
fn processes_that_race_compile_once() {
    let tools = Installed::new();
    let racers = [(); 5].map(|()| {
        let mut command = tools.command(&["eval", "CHAIN.SIF", "--source", "cutest"]);
        command.env("DELAY", "0.3").stdout(Stdio::null()).spawn().unwrap()
    });
    for mut racer in racers {
        assert!(racer.wait().unwrap().success());
    }
    assert_eq!(tools.decodings(), 1);
}

#[test]
fn compiled_folders_run_without_the_tools_and_give_the_same_results() {
    let tools = Installed::new();
    let study = |problem: &str| {
        let rest = "solvers = ['adap-qp']\nnoise_levels = [1e-4]\nrepeats = 2";
        tools.0.write("problems.toml", format!("problems = [{problem}]\n{rest}"));
    };
    study("{ name = 'CHAIN.SIF', source = 'cutest', params = { 'N/2' = 2 } }");
    tools.call(&["run"]).exits(0);
    let ended = tools.call(&["compile", "CHAIN.SIF", "CHAIN.SIF[N/2=2]", "--out", "a b"]).exits(0);
    assert_eq!(ended.stdout, "a b/CHAIN\na b/CHAIN-N_2=2\n");
    for gone in ["decode", "cutest", "cache"] {
        std::fs::remove_dir_all(tools.0.path(gone)).unwrap();
    }

    study("'a b/CHAIN-N_2=2'");
    tools.call(&["run", "--out", "ahead"]).exits(0);
    tools.0.assert_same_results("results", "ahead");
    tools.call(&["eval", "a b"]).exits(2).says(&["several", "a b/CHAIN"]);
    tools.0.write("a b/CHAIN/OUTSDIF.d", mock::data(4, 3, "2 none"));
    tools.call(&["eval", "a b/CHAIN"]).exits(2).says(&["OUTSDIF.d", "has changed"]);
}

#[test]
fn compile_goes_on_past_a_failure_and_spares_other_folders() {
    let tools = Installed::new();
    tools.0.write("BAD.SIF", "BROKEN");
    tools.call(&["compile", "BAD.SIF"]).exits(2).says(&["BAD", "first card is not NAME"]);
    let ended = tools.call(&["compile", "BAD.SIF", "CHAIN.SIF"]).exits(1).says(&["1 of 2"]);
    assert_eq!(ended.stdout, "compiled/CHAIN\n");
    tools.call(&["compile", "CHAIN.SIF"]).exits(0);
    tools.call(&["eval", "compiled"]).exits(0);

    tools.0.write("mine/CHAIN/OUTSDIF.d", "mine");
    tools.call(&["compile", "CHAIN.SIF", "--out", "mine"]).exits(2).says(&["mine/CHAIN exists"]);
    assert_eq!(tools.0.read("mine/CHAIN/OUTSDIF.d"), "mine");
}

#[test]
fn doctor_names_what_it_finds_and_tries_it_out() {
    let tools = Installed::new();
    tools.0.write("cutest/objects/pc64.lnx.gfo/double/libcutest.a", "");
    // Like the trial problem, this has one variable and the value 4.
    tools.0.write("data-2", mock::data(1, 0, "2.5 none"));
    let report =
        Ended::of(tools.command(&["doctor"]).env("MYARCH", "pc64.lnx.gfo")).exits(0).stdout;
    for words in ["decode/bin/sifdecoder", "double/libcutest.a", "right value", "set $MASTSIF"] {
        assert!(report.contains(words), "{report}");
    }
    tools.0.write("data-2", mock::data(1, 0, "3.5 none"));
    let report = tools.call(&["doctor"]).exits(1).stdout;
    assert!(report.contains("lib/libcutest_double.a") && report.contains("broken"), "{report}");
}

#[test]
#[ignore = "needs a machine without CUTEst in a usual prefix, such as /usr/local"]
fn a_missing_tool_is_named_with_its_remedy() {
    let tools = Installed::new();
    std::fs::remove_file(tools.0.path("cutest/lib/libcutest_double.a")).unwrap();
    let report = tools.call(&["doctor", "--verbose"]).stdout;
    let found = report.lines().any(|line| line.starts_with("ok") && line.contains("libcutest"));
    assert!(!found, "CUTEst is installed in a usual prefix, so it cannot be hidden: {report}");
    assert!(report.contains("not at cutest/lib/libcutest_double.a"), "{report}");
    for args in [&["compile", "CHAIN.SIF"][..], &["solve", "CHAIN.SIF", "--source", "cutest"]] {
        tools.call(args).exits(2).says(&["libcutest_double.a is not found", "$CUTEST"]);
    }
}
