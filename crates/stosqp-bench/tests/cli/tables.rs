//! CSV data in the forms that the field's data sets have: words, no header, spaces and gaps.

use serde_json::{Value, json};

use crate::data::{solve, study};

const ROWS: usize = 60;
const WORK: [&str; 3] = ["Federal-gov", "Private", "State-gov"];

/// A row's age, its place in [`WORK`], and whether it is rich. No plane parts the two classes.
fn person(row: usize) -> (f64, usize, bool) {
    let (age, work) = ((row * 7 % 13) as f64 / 4.0 - 1.0, row % 3);
    (age, work, (row * 5 % 11) as f64 / 2.0 < 1.0 + age + work as f64)
}

fn table(header: &str, line: impl Fn(usize, f64, &str, usize) -> String) -> String {
    let row = |row| (person(row), row);
    let lines =
        (0..ROWS).map(row).map(|((age, work, rich), row)| line(row, age, WORK[work], rich.into()));
    lines.fold(header.to_owned(), |text, line| text + &line + "\n")
}

fn answer(keys: &str, text: &str) -> Value {
    solve(&study(&format!("csv = 'data', intercept = true, {keys}"), text), &[]).exits(0).json()
}

/// The answer for these rows from a LIBSVM file, in which the test has made the features itself.
fn expected(is_kept: impl Fn(usize) -> bool) -> Value {
    let line = |(age, work, rich): (f64, usize, bool)| {
        format!("{} 1:{age} 2:{} 3:{}\n", u8::from(rich), u8::from(work == 1), u8::from(work == 2))
    };
    let text: String = (0..ROWS).filter(|&row| is_kept(row)).map(person).map(line).collect();
    solve(&study("libsvm = 'data', intercept = true", text), &[]).exits(0).json()["x"].clone()
}

#[test]
fn every_form_of_a_table_gives_the_same_problem() {
    let adult = table("|1x3 Cross validator\n", |row, age, work, rich| {
        format!("{age}, {work}, {}{}", ["<=50K", ">50K"][rich], if row > 30 { "." } else { "" })
    });
    let forms = [
        ("label_column = 3", adult.replace("-1, Private", "|a comment\n-1, Private")),
        (
            "label_column = 3",
            table("", |_, age, work, rich| format!("  {age:6} {work:12} {}", rich + 1)),
        ),
        ("label_column = 1", table("", |_, age, work, rich| format!("{rich},{age},{work}"))),
        (
            "label_column = 3",
            table("age,work,y\n", |_, age, work, rich| format!("{age},{work},{rich}")),
        ),
        ("label_column = 2", table("0,1,2\n", |_, age, work, rich| format!("{age},{work},{rich}"))),
        (
            "label_column = 'y'",
            table("\"age\";\"job\";\"y\"\n", |_, age, work, rich| {
                format!(
                    "{};\"{work}\";\"{}\"",
                    age.to_string().replace('.', ","),
                    ["no", "yes"][rich]
                )
            }),
        ),
        (
            "label_column = 'y'",
            table("\"age\" \"job\" \"y\"\n", |row, age, work, rich| {
                format!("\"{row}\" {age} \"{work} job\" {rich}")
            }),
        ),
        (
            "label_column = 'y', ignore = 'note'",
            table("note,age,work,note,y\n", |row, age, work, rich| {
                format!("\"a\nb {row}\",{age},{work},,{rich}")
            }),
        ),
        (
            "label_column = 'y', features = 'age', categories = 'code'",
            table("id,age,code,y\n", |row, age, _, rich| {
                format!("P{row},{age},{},{rich}", 10 * (row % 3))
            }),
        ),
    ];
    let expected = expected(|_| true);
    for (keys, text) in forms {
        assert_eq!(answer(keys, &text)["x"], expected, "{keys}\n{text}");
    }
}

#[test]
fn features_are_named_and_rows_with_gaps_can_be_dropped() {
    let text = table("Age,Work,y\n", |row, age, work, rich| match row {
        // A value that only a dropped row has is no feature.
        5 => format!("?,Never-worked,{rich}"),
        9 => format!("NA,{work},{rich}"),
        20 => format!("{age},{work},"),
        22 => format!("{age},ＰＲＩＶＡＴＥ,{rich}"),
        _ => format!("{age},{work},{rich}"),
    });
    let sandbox =
        study("csv = 'data', intercept = true, label_column = 'y', missing = 'drop'", text);
    let found = solve(&sandbox, &[]).exits(0).says(&["dropped 3 of 60 rows", "`age`"]).json();
    assert_eq!(found["x"], expected(|row| ![5, 9, 20].contains(&row)));
    assert_eq!(found["features"], json!(["Age", "Work=Private", "Work=State-gov", "intercept"]));
}

#[test]
fn a_slip_in_a_category_is_named() {
    let text = table("a,work,y\n", |_, age, work, rich| format!("{age},{work},{rich}"));
    let sandbox = study("csv = 'data', label_column = 'y'", text.replacen("Private", "Privat", 1));
    sandbox.call(&["run", "--dry-run"]).exits(0).says(&["\"Privat\" in one row"]);
}

#[test]
fn names_quantities_and_open_quotes_are_refused() {
    let with = |cell: fn(usize) -> String| {
        table("a,x,y\n", |row, age, _, rich| format!("{age},{},{rich}", cell(row)))
    };
    let cases = [
        (with(|row| format!("Person no{row}")), &["`ignore = [\"x\"]`"][..]),
        (with(|_| String::new()), &["empty", "`ignore"]),
        (with(|row| format!("${}", row % 4)), &["line 2", "\"$0\""]),
        (
            with(|row| if row == 8 { "l".into() } else { (row % 2).to_string() }),
            &["line 10", "\"l\""],
        ),
        (with(|row| ["\"5 inch", "6 inch\"", "a"][row.min(2)].into()), &["line 2", "quote"]),
        (with(|row| if row == 58 { "\"a".into() } else { "a".into() }), &["line 60", "quote"]),
    ];
    for (text, words) in cases {
        solve(&study("csv = 'data', label_column = 'y'", text), &[]).exits(2).says(words);
    }
}

#[test]
fn fairness_bounds_the_widest_gap_among_many_groups() {
    let text = table("age,work,y\n", |_, age, work, rich| format!("{age},{work},{rich}"));
    let found = answer("label_column = 'y', fairness = { group = 'work', bound = 0.05 }", &text);
    let x: Vec<f64> = serde_json::from_value(found["x"].clone()).unwrap();
    let mut means = [0.0; 3];
    for (age, work, _) in (0..ROWS).map(person) {
        let margin = x[0] * age + [0.0, x[1], x[2]][work] + x[3];
        means[work] += 3.0 / ROWS as f64 / (1.0 + (-margin).exp());
    }
    means.sort_by(f64::total_cmp);
    assert!((means[2] - means[0] - 0.05).abs() < 1e-4, "{means:?}");
}
