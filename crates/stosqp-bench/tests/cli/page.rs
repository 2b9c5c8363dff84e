//! The report's page in a real browser, used as a reader would.

use serde_json::json;

use crate::chromium::Chromium;
use crate::support::Sandbox;

const OPEN: &str = "document.querySelector('dialog[open] h2')?.textContent";
const LINES: &str = "document.querySelector('#charts .charts svg').querySelectorAll('g').length";

#[test]
#[ignore = "needs Chromium"]
fn a_failure_is_explained_by_mouse_and_by_keyboard_on_any_screen() {
    let sandbox = Sandbox::with_config(
        r#"problems = ["HS22", "HS43", { name = "HS12", label = "</script><img src=x>" }]
        solvers = ["adap-newton", { name = "adap-qp", label = "<b>qp", style.latex = '$\ell_1$ QP' }]
        noise_levels = [1e-8, 1e-2]
        repeats = 3"#,
    );
    let mut browser = Chromium::start(&sandbox.path("profile"));
    sandbox.call(&["run"]).exits(0);
    sandbox.call(&["report"]).exits(0);
    let address = format!("file://{}", sandbox.path("results/report.html").display());
    browser.resize(1200);
    browser.call("Page.navigate", json!({ "url": address }));
    browser.expect("document.readyState == 'complete' && document.getElementById('map')");

    // HS43 is the hardest, and its second cell is adap-newton at the larger noise.
    browser.click("#map tbody td:nth-of-type(2)");
    browser.expect(&format!("{OPEN} == 'HS43'"));
    let text = browser.value("document.querySelector('dialog').innerText");
    let rows = sandbox.rows("results/runs.csv");
    let failed =
        rows.iter().find(|row| row["problem"] == "HS43" && row["status"] == "diverged").unwrap();
    for part in [
        "4 variables and 3 constraints",
        "built in",
        &failed["reason"],
        &failed["seed"],
        "reaches -44",
    ] {
        assert!(text.as_str().unwrap().contains(part), "no {part} in {text}");
    }
    assert_eq!(browser.value("document.getElementById('noise').selectedOptions[0].text"), "1e-2");
    assert_eq!(browser.value("document.querySelectorAll('#charts .charts svg').length"), 8);
    assert_eq!(
        browser.value("/NaN|undefined|Infinity/.test(document.querySelector('dialog').innerHTML)"),
        false
    );
    assert_eq!(browser.value(LINES), 2);
    browser.click("#charts input");
    assert_eq!(browser.value(LINES), 1);

    browser.press("Escape");
    browser.expect(&format!(
        "!{OPEN} && location.hash == '#failures' && document.activeElement.text == 'HS43'"
    ));
    browser.press("ArrowDown");
    let second = browser.value("document.activeElement.text");
    assert_ne!(second, "HS43");
    browser.press("Enter");
    browser.expect(&format!("{OPEN} == {second}"));
    browser.click("[data-step='-1']");
    browser.expect(&format!("{OPEN} == 'HS43'"));
    browser.value("history.back()");
    browser.expect(&format!("!{OPEN}"));

    browser.resize(360);
    browser.click("#find");
    browser.call("Input.insertText", json!({ "text": "img" }));
    assert_eq!(browser.value("document.getElementById('found').value"), "1 of 3 shown");
    browser.expect("document.documentElement.scrollWidth <= 360");
    for key in ["Tab", "Tab", "Enter"] {
        browser.press(key);
    }
    browser.expect(&format!("{OPEN} == '</script><img src=x>'"));
    browser.expect(
        "document.querySelector('dialog').scrollWidth <= 360 && !document.querySelector('img')",
    );
    assert!(
        browser.requests.iter().all(|request| request.starts_with(&address)),
        "{:?}",
        browser.requests
    );
}
