//! The gateway as its operator and its clients see it.

mod process;

use axum::http::{Method, StatusCode, Uri};
use gateway_api::{Record, Sink};
use linkhost::Host;
use process::{Client, Gateway, TOKEN, patiently};
use std::{collections::BTreeSet, fs, process::Command, thread, time::SystemTime};

linkhost::link_extensions!();

/// A file with just the auth layer, and then `more` entries.
fn guarded(more: &[&str]) -> String {
    let more = more.join("\n  ");
    format!("port: 0\nextensions:\n  gw.auth: {{ settings: {{ token: {TOKEN} }} }}\n  {more}\n")
}

fn sink(id: &str, path: &str) -> String {
    format!("{id}: {{ type: sink.file, settings: {{ path: {path} }} }}")
}

/// A good file. From one round to the next, each plugin changes at a pace of its own.
fn file_of_round(round: usize) -> String {
    format!(
        "port: 0
extensions:
  gw.auth: {{ settings: {{ token: {TOKEN}, public: [/open/{}] }} }}
  gw.limit: {{ settings: {{ requests: 1000000, seconds: {} }} }}
  gw.cache: {{ settings: {{ seconds: {} }} }}
  all: {{ type: sink.file, settings: {{ path: all.log, flush_ms: {} }} }}
  half-{half}: {{ type: sink.file, settings: {{ path: half-{half}.log }} }}
",
        round / 2,
        1 + round / 3,
        1 + round / 7,
        [1, 60_000][round % 2] + round,
        half = round % 2,
    )
}

/// A bad file, and a word of its refusal. No client has its token, so any part of it would show.
fn bad_file_of_round(round: usize) -> (String, &'static str) {
    let token = format!("token: {TOKEN}-other,");
    let file = file_of_round(round).replace(&format!("token: {TOKEN},"), &token);
    match round / 4 % 6 {
        0 => (file.replace("-other,", "-other: ["), "line 3"),
        1 => (file.replace(&token, ""), "`token`"),
        2 => (file.replace("all.log", "no/such/folder.log"), "os error"),
        3 => (file.replace("gw.auth: {", "gw.auth: { enabled: false,"), "gw.auth"),
        4 => (file.replace("sink.file", "sink.fiel"), "sink.fiel"),
        _ => (file.replace("port: 0", "port: 1"), "`port`"),
    }
}

/// Sends requests with and without the token, and gives the lines that they should leave.
fn burst(client: Client, name: &str) -> Vec<String> {
    let request = |(index, (token, status))| {
        let path = format!("/hello/{name}-{index}");
        assert_eq!(client.status(&path, token), status, "{path}");
        format!("{status} GET {path:?}")
    };
    [(TOKEN, 200), ("wrong", 401)].into_iter().cycle().take(10).enumerate().map(request).collect()
}

#[test]
fn no_request_fails_and_no_line_is_lost_in_100_reloads() {
    let mut gateway = Gateway::spawn(&file_of_round(0));
    let client = gateway.client();
    let mut expected = Vec::new();
    for round in 1..=100 {
        thread::scope(|scope| {
            let bursts = ["a", "b", "c"]
                .map(|name| scope.spawn(move || burst(client, &format!("{round}{name}"))));
            if round % 4 == 0 {
                let (file, cause) = bad_file_of_round(round);
                let line = gateway.reload(&file);
                assert!(line.starts_with("not reloaded") && line.contains(cause), "{line}");
                expected.extend(burst(client, &format!("{round}-after")));
            } else {
                let line = gateway.reload(&file_of_round(round));
                assert!(line.starts_with("reloaded: ") && line.contains("all"), "{line}");
            }
            expected.extend(bursts.into_iter().flat_map(|burst| burst.join().unwrap()));
        });
    }
    gateway.terminate();

    expected.sort();
    // One half comes as the other goes, so a gap would lose a line and a mix would double one.
    let halves = [gateway.log("half-0.log"), gateway.log("half-1.log")].concat();
    for mut lines in [gateway.log("all.log"), halves] {
        lines.sort();
        assert!(lines == expected, "{} lines for {} requests", lines.len(), expected.len());
    }
}

#[test]
fn the_sample_runs_with_a_token_from_the_environment() {
    let mut gateway = Gateway::spawn_with(include_str!("../../gateway.yaml"), |command, _| {
        command.env("GATEWAY__PORT", "0");
        command.env("GATEWAY__EXTENSIONS__GW__AUTH__SETTINGS__TOKEN", TOKEN);
    });
    let client = gateway.client();
    assert_eq!(client.status("/health", ""), 200);
    assert!(client.get("/hello/you", TOKEN).ends_with("Hello, you.\n"));
    assert_eq!(client.status("/hello/you", ""), 401);
    let rest = gateway.terminate();

    let unloaded = |id| rest.iter().position(|line| *line == format!("unloaded {id}")).unwrap();
    assert!(unloaded("gw.limit") < unloaded("gw.cache"));
    assert_eq!(gateway.log("access.log").len(), 3);
    assert_eq!(gateway.log("errors.log"), [r#"401 GET "/hello/you""#]);
}

#[test]
fn layers_run_in_the_stated_order() {
    let file = guarded(&[
        "gw.cache: { settings: { seconds: 9999 } }",
        "gw.limit: { settings: { requests: 2, seconds: 9999 } }",
    ]);
    let gateway = Gateway::spawn(&file);
    let client = gateway.client();
    assert!(!client.get("/health", TOKEN).contains("x-cache"));
    // A stranger gets nothing from the cache, and uses up none of the limit.
    assert_eq!(client.status("/health", "wrong"), 401);
    assert!(client.get("/health", TOKEN).contains("x-cache: hit"));
    assert_eq!(client.status("/health", TOKEN), 429);

    // The cache is untouched, so its page and its count of 3 stay.
    gateway.reload(&file.replace("requests: 2", "requests: 4"));
    assert!(client.get("/health", TOKEN).contains("x-cache: hit"));
    assert_eq!(client.status("/health", TOKEN), 429);
}

#[test]
fn a_token_from_the_environment_is_taken_as_it_was_typed() {
    for token in ["86753090", "0086753090", "86753090867530908675309", "8e5", "TRUE"] {
        let gateway = Gateway::spawn_with(&guarded(&[]), |command, _| {
            command.env("GATEWAY__EXTENSIONS__GW__AUTH__SETTINGS__TOKEN", token);
        });
        let client = gateway.client();
        assert_eq!([token, TOKEN].map(|token| client.status("/health", token)), [200, 401]);
    }
}

#[test]
fn a_reload_changes_the_token() {
    let (gateway, new) = (Gateway::spawn(&guarded(&[])), format!("{TOKEN}-new"));
    let client = gateway.client();
    gateway.reload(&guarded(&[]).replace(TOKEN, &new));
    assert_eq!([TOKEN, &new].map(|token| client.status("/health", token)), [401, 200]);
}

#[test]
fn the_file_is_utf_8_with_or_without_a_mark() {
    Gateway::spawn(&format!("\u{feff}{}", guarded(&[]))).client();
    let mut latin = Gateway::spawn_with("", |_, folder| {
        fs::write(folder.join("gateway.yaml"), [guarded(&[]).as_bytes(), b"# \xe9"].concat())
            .unwrap();
    });
    assert!(latin.exits_with(1)[0].contains("UTF-8"));
}

#[test]
fn a_bad_file_fails_the_start_and_a_reload_without_showing_the_token() {
    let running = Gateway::spawn(&guarded(&[]));
    let client = running.client();
    for (file, cause) in [
        ("port: 0".to_owned(), "gw.auth"),
        ("port: [0".to_owned(), "gateway.yaml"),
        (guarded(&[]).replace("token:", "tokne:"), "tok"),
        (guarded(&[]).replace(TOKEN, &format!("{TOKEN} too")), "without spaces"),
        (guarded(&[]).replace(&format!("{{ token: {TOKEN} }}"), TOKEN), "settings"),
        (guarded(&["gw.limit: { settings: { requests: 1, seconds: 1 } }"]), "Cache"),
        (guarded(&["gw.cahce:"]), "gw.cahce"),
    ] {
        let output = Gateway::spawn(&file).exits_with(1);
        assert!(!output.iter().any(|line| line.starts_with("loaded")), "{output:#?}");
        for line in [output.join("\n"), running.reload(&file)] {
            assert!(line.contains(cause), "{line}");
        }
        assert_eq!([TOKEN, "wrong"].map(|token| client.status("/health", token)), [200, 401]);
    }
}

#[test]
fn each_problem_is_said_once_with_its_fix_on_a_line_of_its_own() {
    let file = guarded(&["gw.cahce:"]).replace(TOKEN, &format!("{TOKEN} too"));
    let running = Gateway::spawn(&guarded(&[]));
    running.client();
    for output in [Gateway::spawn(&file).exits_with(1).join("\n"), running.reload(&file)] {
        assert_eq!(output.matches("without spaces").count(), 1, "{output}");
        assert!(
            output.lines().any(|line| line.starts_with("  ") && line.contains("`gw.cache`?")),
            "{output}"
        );
    }
}

#[test]
fn a_reload_reopens_a_log_that_was_moved_away_even_if_the_file_is_bad() {
    let file = guarded(&[&sink("all", "all.log")]);
    let mut gateway = Gateway::spawn(&file);
    let client = gateway.client();
    for (name, file) in [("first", &*file), ("second", "port: [")] {
        client.get(&format!("/hello/{name}"), TOKEN);
        fs::rename(gateway.path("all.log"), gateway.path(name)).unwrap();
        gateway.reload(file);
    }
    client.get("/hello/all.log", TOKEN);
    gateway.terminate();
    for name in ["first", "second", "all.log"] {
        assert_eq!(gateway.log(name), [format!(r#"200 GET "/hello/{name}""#)]);
    }
}

#[test]
fn half_a_request_does_not_fail_the_stop() {
    let mut gateway = Gateway::spawn(&guarded(&[]));
    let client = gateway.client();
    let _stalled = client.stall();
    assert_eq!(client.status("/health", TOKEN), 200);
    gateway.terminate();
}

#[test]
#[cfg(target_os = "linux")]
fn health_tells_of_a_sink_that_is_down_until_it_has_healed() {
    let file = guarded(&["all: { type: sink.file, settings: { path: logs/full, flush_ms: 1 } }"]);
    let gateway = Gateway::spawn_with(&file, |_, folder| {
        fs::create_dir(folder.join("logs")).unwrap();
        std::os::unix::fs::symlink("/dev/full", folder.join("logs/full")).unwrap();
    });
    let client = gateway.client();
    // With no folder, it cannot open its file again.
    fs::remove_dir_all(gateway.path("logs")).unwrap();
    client.get("/hello/you", TOKEN);
    gateway.wait_for("error");
    assert_eq!(["/health", "/hello/you"].map(|path| client.status(path, TOKEN)), [503, 200]);
    fs::create_dir(gateway.path("logs")).unwrap();
    patiently(move || while client.status("/health", TOKEN) != 200 {});
}

/// Two sinks on FIFOs. To open one is to wait for a reader, and only `begun` ever gets one.
fn held_up() -> String {
    guarded(&[&sink("begun", "begun"), &sink("stuck", "stuck")])
}

fn with_fifos(file: &str) -> Gateway {
    Gateway::spawn_with(file, |_, folder| {
        let made = Command::new("mkfifo").args(["begun", "stuck"]).current_dir(folder).status();
        assert!(made.unwrap().success());
    })
}

#[test]
#[cfg_attr(windows, ignore = "Windows has no FIFO, which holds up whoever opens it")]
fn sigterm_ends_a_start_that_is_held_up() {
    let mut gateway = with_fifos(&held_up());
    let _reader = gateway.open_fifo("begun");
    let output = gateway.terminate();

    let ids = |verb| output.iter().filter_map(move |line| line.strip_prefix(verb));
    assert_eq!(BTreeSet::from_iter(ids("loaded ")), BTreeSet::from_iter(ids("unloaded ")));
    assert!(ids("listening").chain(ids("loaded stuck")).next().is_none(), "{output:#?}");
}

#[test]
#[cfg_attr(windows, ignore = "Windows has no FIFO, which holds up whoever opens it")]
fn sigterm_ends_a_reload_that_is_held_up() {
    let mut gateway = with_fifos(&guarded(&[&sink("all", "all.log")]));
    let client = gateway.client();
    gateway.hang_up(&held_up());
    let _reader = gateway.open_fifo("begun");

    assert_eq!(client.status("/health", TOKEN), 200);
    gateway.terminate();
    assert_eq!(gateway.log("all.log"), [r#"200 GET "/health""#]);
}

#[test]
fn a_task_flushes_while_the_gateway_runs() {
    let gateway = Gateway::spawn(&guarded(&[&sink("live", "live.log")]));
    gateway.client().get("/health", TOKEN);
    let log = gateway.path("live.log");
    // A file gives no event that is the same on every system.
    patiently(move || {
        while !fs::read_to_string(&log).unwrap().ends_with("200 GET \"/health\"\n") {
            thread::yield_now();
        }
    });
}

#[test]
fn a_path_stays_text_and_a_query_stays_out_of_the_log() {
    let mut gateway = Gateway::spawn(&guarded(&[&sink("all", "all.log")]));
    let client = gateway.client();
    client.get(&format!("/a%0Ab\"\u{85}\u{9b}\u{2028}\u{202e}?token={TOKEN}"), TOKEN);
    gateway.terminate();
    assert_eq!(gateway.log("all.log"), [r#"404 GET "/a%0Ab\"\u{85}\u{9b}\u{2028}\u{202e}""#]);
}

#[tokio::test]
async fn a_sink_that_has_unloaded_still_takes_a_late_line() {
    let log = tempfile::NamedTempFile::new().unwrap();
    let entry = serde_json::json!({ "type": "sink.file", "settings": { "path": log.path() } });
    let config = serde_json::from_value(serde_json::json!({ "extensions": { "all": entry } }));
    let builder = Host::builder().on_tokio().enabled_by_default(false).config(config.unwrap());
    let host = builder.start().await.unwrap();
    let request = host.snapshot();
    host.apply(Default::default()).await.unwrap();

    let (time, uri) = (SystemTime::UNIX_EPOCH, Uri::from_static("/late"));
    let record = Record { time, method: Method::GET, uri, status: StatusCode::OK };
    request.first::<dyn Sink>().unwrap().write(&record).unwrap();
    drop(request);
    host.shutdown().await.unwrap();
    assert_eq!(fs::read_to_string(&log).unwrap(), "0.000 200 GET \"/late\"\n");
}
