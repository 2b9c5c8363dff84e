//! Drives a headless Chromium by its DevTools protocol, over a pipe.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

const NAMES: [&str; 3] = ["chromium", "chromium-browser", "google-chrome"];
/// Long enough for a first start on a busy machine.
const PATIENCE: Duration = Duration::from_secs(120);

/// Chromium talks on descriptors 3 and 4, and will not start as root with its sandbox on.
const LAUNCH: &str = r#"[ "$(id -u)" = 0 ] && root=--no-sandbox
exec "$0" $root --headless --disable-gpu --disable-quic --no-first-run --disable-sync \
    --disable-background-networking --disable-component-update --remote-debugging-pipe \
    --user-data-dir="$1" about:blank 3<&0 4>&1 </dev/null >/dev/null 2>&1"#;

pub struct Chromium {
    process: Child,
    messages: Receiver<Value>,
    session: Option<Value>,
    calls: u64,
    /// The addresses that the page has asked for.
    pub requests: Vec<String>,
}

impl Chromium {
    /// Starts the browser that `$STOSQP_BROWSER` names, or else one on `PATH`. Panics if there is none.
    pub fn start(profile: &Path) -> Self {
        let installed = || NAMES.iter().find_map(|name| which::which(name).ok());
        let program = std::env::var_os("STOSQP_BROWSER").map(Into::into).or_else(installed);
        let program = program.expect("there is no Chromium: install it, or set $STOSQP_BROWSER");
        let mut command = Command::new("sh");
        command.args(["-c", LAUNCH]).args([&program, profile]);
        let mut process = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (output, (sender, messages)) =
            (BufReader::new(process.stdout.take().unwrap()), channel());
        std::thread::spawn(move || {
            let mut messages = output.split(0).map_while(Result::ok);
            messages.try_for_each(|bytes| sender.send(serde_json::from_slice(&bytes).unwrap()))
        });
        let mut browser = Self { process, messages, session: None, calls: 0, requests: Vec::new() };
        let target = browser.call("Target.createTarget", json!({ "url": "about:blank" }));
        let attach = json!({ "targetId": target["targetId"], "flatten": true });
        browser.session = Some(browser.call("Target.attachToTarget", attach)["sessionId"].take());
        browser.call("Runtime.enable", json!({}));
        browser.call("Network.enable", json!({}));
        browser
    }

    /// Panics if the call fails, or if the page's script throws meanwhile.
    pub fn call(&mut self, method: &str, params: Value) -> Value {
        self.calls += 1;
        let mut call = json!({ "id": self.calls, "method": method, "params": params });
        self.session.iter().for_each(|session| call["sessionId"] = session.clone());
        write!(self.process.stdin.as_ref().unwrap(), "{call}\0").unwrap();
        loop {
            let mut message = self.messages.recv_timeout(PATIENCE).expect("the browser answers");
            assert!(
                message["error"].is_null() && message["method"] != "Runtime.exceptionThrown",
                "{message}"
            );
            if message["method"] == "Network.requestWillBeSent" {
                self.requests
                    .extend(message["params"]["request"]["url"].as_str().map(str::to_owned));
            } else if message["id"] == self.calls {
                return message["result"].take();
            }
        }
    }

    pub fn value(&mut self, expression: &str) -> Value {
        let mut result = self
            .call("Runtime.evaluate", json!({ "expression": expression, "returnByValue": true }));
        assert!(result["exceptionDetails"].is_null(), "{expression}: {result}");
        result["result"]["value"].take()
    }

    /// Waits for a condition, since the page reacts to a new address a moment later.
    #[track_caller]
    pub fn expect(&mut self, condition: &str) {
        let started = Instant::now();
        while self.value(&format!("Boolean({condition})")) != true {
            assert!(started.elapsed() < PATIENCE / 4, "never true: {condition}");
            std::thread::sleep(Duration::from_millis(20));
        }
    }

    pub fn resize(&mut self, width: u32) {
        let screen =
            json!({ "width": width, "height": 800, "deviceScaleFactor": 1, "mobile": false });
        self.call("Emulation.setDeviceMetricsOverride", screen);
    }

    /// Clicks with the mouse on the middle of the first element that a selector matches.
    pub fn click(&mut self, selector: &str) {
        let middle = self.value(&format!(
            "{{ const element = document.querySelector({selector:?});
                element.scrollIntoView({{ block: 'center', inline: 'center' }});
                const box = element.getBoundingClientRect();
                [box.x + box.width / 2, box.y + box.height / 2] }}"
        ));
        for kind in ["mousePressed", "mouseReleased"] {
            let event = json!({ "type": kind, "x": middle[0], "y": middle[1], "button": "left", "clickCount": 1 });
            self.call("Input.dispatchMouseEvent", event);
        }
    }

    pub fn press(&mut self, key: &str) {
        let codes = [("Tab", 9), ("Enter", 13), ("Escape", 27), ("ArrowDown", 40)];
        let code = codes.iter().find(|known| known.0 == key).unwrap().1;
        let text = if key == "Enter" { "\r" } else { "" };
        for kind in ["keyDown", "keyUp"] {
            let event =
                json!({ "type": kind, "key": key, "windowsVirtualKeyCode": code, "text": text });
            self.call("Input.dispatchKeyEvent", event);
        }
    }
}

impl Drop for Chromium {
    /// Chromium ends when its pipe closes, which `wait` sees to.
    fn drop(&mut self) {
        let _ = self.process.wait();
    }
}
