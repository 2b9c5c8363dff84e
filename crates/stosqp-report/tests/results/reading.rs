//! Files as people save them, and as a killed run leaves them.

use std::fs;

use stosqp_report::{Error, Format, Study};

use crate::support::{assert_has, csv, folder, read, rendered, repeats};

fn clean() -> String {
    csv(&[repeats("HS9", "né", &[1.5e-6, 0.02, f64::NAN]), repeats("HS10", "=b", &[0.5, 2.5e-4])]
        .concat())
}

fn each_line(text: &str, change: impl Fn(&str) -> String) -> String {
    text.lines().map(|line| change(line) + "\n").collect()
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn a_table_in_windows_1252_is_read_with_a_warning() {
    let study = read(Vec::from_iter(clean().chars().map(|c| c as u8))).unwrap();
    assert_eq!(rendered(&study, Format::Csv), rendered(&read(clean()).unwrap(), Format::Csv));
    assert_has(&study.warnings().concat(), &["Line 2", "Windows-1252"]);
}

#[test]
fn every_way_of_saving_gives_the_same_summary() {
    let clean = clean();
    let (header, body) = clean.split_once('\n').unwrap();
    let german = clean.replace(',', ";").replace('.', ",").replace("e-", "E-0");
    let reversed = |line: &str| line.split(',').rev().collect::<Vec<_>>().join(",");
    let variants: [(&str, Vec<u8>); 16] = [
        ("byte-order mark", format!("\u{feff}{clean}").into()),
        ("CRLF", clean.replace('\n', "\r\n").into()),
        ("CR", clean.replace('\n', "\r").into()),
        ("no last line break", clean.trim_end().into()),
        ("decimal commas", format!("sep=;\n{german}").into()),
        (
            "UTF-16 with tabs",
            utf16(&format!("\u{feff}{}", clean.replace(',', "\t")), u16::to_le_bytes),
        ),
        ("UTF-16, big-endian, no mark", utf16(&clean, u16::to_be_bytes)),
        ("columns reordered", each_line(&clean, reversed).into()),
        ("a column added", each_line(&clean, |line| format!("note,{line}")).into()),
        (
            "empty cells dropped",
            each_line(&clean, |line| line.trim_end_matches(',').into()).trim_end().into(),
        ),
        ("blank rows", clean.replace('\n', "\n\n,,,\n").into()),
        ("a title", format!("Results, by solver;;\n\n{clean}").into()),
        ("padding", clean.replace(',', " , ").into()),
        (
            "headings as words",
            format!("{}\n{body}", header.to_uppercase().replace('_', " ")).into(),
        ),
        (
            "rows sorted",
            format!("{header}\n{}\n", body.lines().rev().collect::<Vec<_>>().join("\n")).into(),
        ),
        ("two files joined", clean.replacen("HS10", &format!("{header}\nHS10"), 1).into()),
    ];
    let expected = rendered(&read(&clean).unwrap(), Format::Json);
    for (name, bytes) in variants {
        let study = read(bytes).unwrap_or_else(|error| panic!("{name}: {error}"));
        assert_eq!(rendered(&study, Format::Json), expected, "{name}");
    }
}

#[test]
fn what_cannot_be_read_is_named() {
    let clean = clean();
    let last_row = clean.lines().last().unwrap();
    let cases: [(Vec<u8>, &[&str]); 11] = [
        (Vec::new(), &["empty"]),
        (b"PK\x03\x04...".into(), &["workbook", "CSV UTF-8"]),
        (clean.split_once('\n').unwrap().1.into(), &["no header row"]),
        (csv(&[]).into(), &["no run has finished"]),
        (clean.replace(",kkt,", ",residual,").into(), &["lacks kkt"]),
        (clean.replace("message", "kkt").into(), &["two columns are named kkt"]),
        (
            clean.replace(",0.02,", ",2%,").replace('\n', "\r\n").into(),
            &["line 3", "kkt \"2%\" is not a number"],
        ),
        (clean.replace(",0.02,", ",-0.02,").into(), &["line 3", "negative"]),
        (clean.replace("2000.0", "\"2,000\"").into(), &["line 3", "thousands separator"]),
        (
            clean.replace(",0.02,", ",0,02,").replace(",\n", ",why\n").into(),
            &["line 3", "16 cells"],
        ),
        (format!("{clean}\n{last_row}\n").into(), &["line 8", "repeats the run of line 6"]),
    ];
    for (bytes, parts) in cases {
        let message = read(bytes).unwrap_err().to_string();
        assert_has(&message, parts);
        assert_has(&message, &["runs.csv"]);
    }
}

#[test]
fn a_file_cut_anywhere_in_its_last_row_loses_that_row_alone() {
    let clean = clean();
    let last_row = clean.trim_end().rfind('\n').unwrap() + 1;
    let expected = rendered(&read(&clean[..last_row]).unwrap(), Format::Csv);
    for end in last_row + 1..clean.len() - 1 {
        let study = read(&clean[..end]).unwrap();
        assert!(study.is_partial());
        assert_has(&study.warnings()[0], &["Line 6"]);
        assert_eq!(rendered(&study, Format::Csv), expected);
    }
}

#[test]
fn a_label_that_was_autocorrected_gets_a_warning() {
    let study = read(clean().replacen("HS10", "Hs10", 1)).unwrap();
    assert_has(&study.warnings().concat(), &["\"HS10\" and \"Hs10\""]);
    for (label, retyped) in [("né", "ne\u{301}"), ("HS10", "ＨＳ１０"), ("HS9", "HS\u{200b}9")]
    {
        let warnings = read(clean().replacen(label, retyped, 1)).unwrap().warnings();
        assert_has(&warnings.concat(), &["counted apart", &retyped.escape_default().to_string()]);
    }
}

#[test]
fn the_manifest_tells_a_partial_study_and_a_newer_format() {
    let folder = folder(clean());
    let with = |manifest: &str| {
        fs::write(folder.path().join("manifest.json"), manifest).unwrap();
        Study::read(folder.path())
    };
    assert!(with(r#"{"format_version":1,"planned_runs":5}"#).unwrap().warnings().is_empty());
    let partial = with(r#"{"format_version":1,"planned_runs":2000,"shard":"2/4"}"#).unwrap();
    for format in [Format::Table, Format::Json, Format::Markdown, Format::Latex] {
        assert_has(&rendered(&partial, format), &["partial: it has 5 of its 2,000", "shard 2/4"]);
    }
    let newer = with(r#"{"format_version":99,"planned_runs":"many"}"#);
    assert!(matches!(newer, Err(Error::NewerFormat { found: 99, .. })));
    assert_has(&with("{").unwrap_err().to_string(), &["manifest.json", "remove it"]);
}
