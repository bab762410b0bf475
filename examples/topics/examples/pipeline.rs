//! A source, a stage and a sink that are wired in a file, and lose nothing in a reload.

use linkhost::{BoxError, Config, Context, Host, Provider, capability, extension};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use tokio::{select, sync::mpsc};

const FILE: &str = r#"
[extensions]
numbers = { type = "source.count", requires = ["scale"], settings = { to = "scale" } }
scale = { type = "stage.times", requires = ["total"], settings = { to = "total", factor = 2 } }
total = { type = "sink.count" }
"#;

static MADE: AtomicU64 = AtomicU64::new(0);
static STORED: AtomicU64 = AtomicU64::new(0);

#[capability]
trait Input {
    fn queue(&self) -> &mpsc::Sender<u64>;
}

#[derive(serde::Deserialize)]
struct Options {
    to: String,
    #[serde(default)]
    factor: u64,
}

fn next(cx: &Context) -> Result<Provider<dyn Input>, BoxError> {
    Ok(cx.get(&cx.settings::<Options>()?.to).ok_or("`to` names no input")?)
}

#[extension(id = "source.count", name = "Count", start = "always", instances = "many", settings = Options, constructor = Self::new)]
struct Source;

impl Source {
    fn new(cx: &Context) -> Result<Self, BoxError> {
        let next = next(cx)?;
        cx.serve(async move |stop| {
            loop {
                select! {
                    () = stop.requested() => return Ok(()),
                    room = next.queue().reserve() => room?.send(MADE.fetch_add(1, Relaxed)),
                }
            }
        });
        Ok(Self)
    }
}

#[extension(id = "stage.times", name = "Times", instances = "many", capabilities(Input), settings = Options, constructor = Self::new)]
struct Stage(mpsc::Sender<u64>);

impl Stage {
    fn new(cx: &Context) -> Result<Self, BoxError> {
        let (next, options, (queue, mut events)) =
            (next(cx)?, cx.settings::<Options>()?, mpsc::channel::<u64>(64));
        cx.serve(async move |stop| {
            loop {
                // What is queued comes first, so the task ends only once that is gone.
                select! {
                    biased;
                    Some(event) = events.recv() => next.queue().send(event * options.factor).await?,
                    () = stop.requested() => if events.is_empty() { return Ok(()) },
                }
            }
        });
        Ok(Self(queue))
    }
}

impl Input for Stage {
    fn queue(&self) -> &mpsc::Sender<u64> {
        &self.0
    }
}

#[extension(id = "sink.count", name = "Total", instances = "many", capabilities(Input), constructor = Self::new)]
struct Sink(mpsc::Sender<u64>);

impl Sink {
    fn new(cx: &Context) -> Self {
        let (queue, mut events) = mpsc::channel(64);
        cx.serve(async move |stop| {
            loop {
                select! {
                    biased;
                    Some(_) = events.recv() => drop(STORED.fetch_add(1, Relaxed)),
                    () = stop.requested() => if events.is_empty() { return Ok(()) },
                }
            }
        });
        Self(queue)
    }
}

impl Input for Sink {
    fn queue(&self) -> &mpsc::Sender<u64> {
        &self.0
    }
}

#[tokio::main]
async fn main() -> Result<(), BoxError> {
    let file = tempfile::NamedTempFile::new()?;
    std::fs::write(&file, FILE)?;
    let host = Host::builder().on_tokio().config(Config::load_existing(&file)?).start().await?;

    for factor in 3..60 {
        let text = FILE.replace("factor = 2", &format!("factor = {factor}"));
        // Every third file has a source that fails, once the new stage has been built.
        let is_bad = factor % 3 == 0;
        std::fs::write(
            &file,
            if is_bad { text.replace(r#"to = "scale""#, r#"to = "none""#) } else { text },
        )?;
        match host.apply(Config::load_existing(&file)?).await {
            Ok(applied) => assert_eq!(applied.to_string(), "replaced scale, numbers"),
            Err(problems) => assert!(is_bad, "{problems}"),
        }
    }

    host.shutdown().await?;
    assert!(MADE.load(Relaxed) > 0);
    assert_eq!(STORED.load(Relaxed), MADE.load(Relaxed));
    Ok(())
}
