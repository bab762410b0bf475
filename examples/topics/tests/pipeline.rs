//! The manual's pipeline, through good reloads, refused ones and a shutdown.

include!("../examples/pipeline.rs");

#[test]
fn no_event_is_lost() {
    main().unwrap();
    tokio::runtime::Runtime::new().unwrap().block_on(reload_under_load()).unwrap();
    assert_eq!(STORED.load(Relaxed), MADE.load(Relaxed));
}

async fn reload_under_load() -> Result<(), BoxError> {
    let file = tempfile::NamedTempFile::new()?;
    let written = |text: &str| -> Result<Config, BoxError> {
        std::fs::write(&file, text)?;
        Ok(Config::load_existing(&file)?)
    };
    let host = Host::builder().on_tokio().config(written(FILE)?).start().await?;
    for round in 3..63 {
        let stored = STORED.load(Relaxed);
        while STORED.load(Relaxed) < stored + 100 {
            tokio::task::yield_now().await;
        }
        let good = FILE.replace("factor = 2", &format!("factor = {round}"));
        let good = good.replace("total", ["total", "other"][round / 2 % 2]);
        // The stage has been built by the time that the source fails.
        let bad = good.replace(r#"to = "scale""#, r#"to = "nowhere""#);
        match round % 3 {
            0 => assert!(host.apply(written(&bad)?).await.is_err()),
            _ => assert_eq!(host.apply(written(&good)?).await?.replaced(), ["scale", "numbers"]),
        }
        host.health()?;
    }
    Ok(host.shutdown().await?)
}
