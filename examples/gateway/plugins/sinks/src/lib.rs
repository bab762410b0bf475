//! The gateway's log sinks.

use gateway_api::{Record, Sink};
use linkhost::{BoxError, Context, Lifecycle, extension};
use std::io::{self, BufWriter, Write};
use std::sync::{Arc, Mutex};
use std::{fs::File, num::NonZeroU64, path::PathBuf, time::Duration};

#[derive(serde::Deserialize)]
struct Options {
    path: PathBuf,
    /// The lowest status that is logged.
    #[serde(default)]
    from_status: u16,
    /// How long a line may wait in memory. Left out, a second.
    flush_ms: Option<NonZeroU64>,
}

/// Appends a line for each request to a file.
#[extension(
    id = "sink.file",
    name = "Log file",
    instances = "many",
    capabilities(Sink),
    settings = Options,
    constructor = Self::open,
)]
struct LogFile {
    options: Arc<Options>,
    file: Arc<Mutex<BufWriter<File>>>,
}

impl LogFile {
    async fn open(cx: &Context) -> Result<Self, BoxError> {
        let options = cx.settings::<Options>()?;
        // In a reload, the old instance and the new one have the file open at once, so both append.
        let file = tokio::fs::File::options().create(true).append(true).open(&options.path).await?;
        Ok(Self { options, file: Arc::new(Mutex::new(BufWriter::new(file.into_std().await))) })
    }
}

impl Sink for LogFile {
    fn write(&self, record: &Record) -> io::Result<()> {
        if record.status.as_u16() < self.options.from_status {
            return Ok(());
        }
        // In one piece, so that no flush ends in the middle of a line.
        self.file.lock().unwrap().write_all(format!("{record}\n").as_bytes())
    }
}

impl Lifecycle for LogFile {
    async fn on_load(&mut self, cx: &Context) -> Result<(), BoxError> {
        let pause = Duration::from_millis(self.options.flush_ms.map_or(1000, NonZeroU64::get));
        let file = Arc::clone(&self.file);
        // A flush that fails takes the sink down, until the host tries it again.
        cx.serve(async move |stop| {
            loop {
                let is_last = tokio::time::timeout(pause, stop.requested()).await.is_ok();
                file.lock().unwrap().flush()?;
                if is_last {
                    return Ok(());
                }
            }
        });
        Ok(())
    }
}

/// A request that began before a reload keeps the old sink, and writes to it after the last flush.
impl Drop for LogFile {
    fn drop(&mut self) {
        if let Err(error) = self.file.lock().unwrap().flush() {
            eprintln!("the last lines for {:?} are lost: {error}", self.options.path);
        }
    }
}
