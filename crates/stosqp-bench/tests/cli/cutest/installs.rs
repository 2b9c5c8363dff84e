//! The layouts in which SIFDecode is installed, with stand-ins that have their faults.

use super::mock;
use super::toolchain::{DECODER, Installed, SIF};
use crate::support::Ended;

/// As SIFDecode's script, it needs a build for `$MYARCH`, cuts a value that `-param` gives, and
/// does not quote the folder that it is run in.
const SCRIPT: &str = r#"#!/bin/sh
[ -d "$ARCHDEFS" ] || { echo 'The environment variable ARCHDEFS is not set'; exit 1; }
for file; do :; done
folder=$(dirname $file)
[ "$folder" = . ] && folder=$PWD
ln -s $folder/PROBLEM.SIF LINKED.SIF
[ -s LINKED.SIF ] || { echo 'data file empty'; exit 3; }
[ "$1" = -param ] && echo "$2" | cut -c 1-12 > PROBLEM.SIF
exec "$SIFDECODE/objects/$MYARCH/run_sifdecode"
"#;

const EVAL: [&str; 5] = ["eval", "CHAIN.SIF", "--source", "cutest", "--json"];

fn with_script() -> Installed {
    let tools = Installed::new();
    tools.add_program("decode/bin/sifdecoder", SCRIPT);
    tools
}

fn call_with_architecture(tools: &Installed, args: &[&str]) -> Ended {
    let mut command = tools.command(args);
    command.env("MYARCH", "pc64.lnx.gfo").env("ARCHDEFS", tools.0.path(""));
    Ended::of(command.env("STOSQP_BENCH_CACHE", tools.0.path("my cache")))
}

#[test]
fn the_script_gets_whole_values_in_a_folder_with_a_space() {
    let tools = with_script();
    tools.add_program("decode/objects/pc64.lnx.gfo/run_sifdecode", DECODER);
    let args = [&EVAL[..], &["--param", "TARGET=0.123456789,N/2=2"]].concat();
    assert_eq!(call_with_architecture(&tools, &args).exits(0).json()["n"], 4);
    assert!(tools.0.read("last.SIF").contains("\n RE TARGET              0.123456789\n"));
}

#[test]
fn a_script_that_cannot_run_is_passed_over() {
    let tools = with_script();
    let report = call_with_architecture(&tools, &["doctor"]).stdout;
    if !report.lines().any(|line| line.starts_with("ok") && line.contains("sifdecoder")) {
        assert!(report.contains("bin/sifdecoder is passed over: it is a script that needs"));
    }
    tools.add_program("decode/bin/sifdecoder_standalone", DECODER);
    assert!(tools.call(&["doctor"]).stdout.contains("decode/bin/sifdecoder_standalone"));
    tools.call(&EVAL).exits(0);
    call_with_architecture(&tools, &EVAL).exits(0);
}

#[test]
fn versions_that_write_and_read_other_widths_are_named() {
    let tools = Installed::new();
    let install = |real: &str, format: &str| {
        let data = mock::data(1, 0, "2.5 none").replace("T\n", &format!("{real}\nT\n"));
        tools.0.write("data-2", data);
        let library = std::fs::read(mock::library("double")).unwrap();
        tools.0.write("library", [&library, format.as_bytes()].concat());
    };
    let (narrow, wide) = ("  3.00000000D+00", "  3.0000000000D+00");
    for (real, format, words) in [(narrow, "4D18.10", "in 16 columns"), (wide, "4D16.8", "in 18")] {
        install(real, format);
        let report = tools.call(&["doctor"]).exits(1).stdout;
        assert!(report.contains("mismatch") && report.contains(words), "{report}");
        tools.call(&EVAL).exits(2).says(&["SIFDecode", "mismatch"]);
    }
    for (real, format) in [(narrow, "4D16.8"), (wide, "4D18.10")] {
        install(real, format);
        tools.call(&["doctor"]).exits(0);
    }
}

#[test]
fn what_the_native_decoder_cannot_take_goes_to_cutest_unless_that_would_misread_it() {
    let tools = Installed::new();
    let data = SIF.replace("ENDATA", "FREE FORMAT\nVARIABLES; _X; GROUP TYPE; GV G T; ENDATA");
    let with =
        |cards: &str| format!("{data}GROUPS\nFREE FORMAT\nINDIVIDUALS; T G; {cards}; ENDATA");
    tools.0.write("P.SIF", with("F__ABS(CMPLX(T,T))"));
    let ended = tools.call(&["eval", "P.SIF"]).exits(0).says(&["goes to official CUTEst", "CMPLX"]);
    assert_eq!(ended.stderr.lines().count(), 1);
    tools.call(&["eval", "P.SIF", "--source", "sif"]).exits(2).says(&["found `CMPLX`"]);
    for (cards, words) in [("F__BROKEN(T)", "found `BROKEN`"), ("F__UNSET", "found `UNSET`")] {
        tools.0.write("P.SIF", with(cards));
        tools.call(&["eval", "P.SIF"]).exits(2).says(&[words]);
    }
}
