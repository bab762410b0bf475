//! The spans of the `tracing` feature. Without it, these give the work back as it is.

macro_rules! spans {
    ($($name:ident($($field:ident),+);)+) => {$(
        #[cfg_attr(not(feature = "tracing"), allow(unused_variables))]
        pub(crate) fn $name<F: Future>($($field: &str,)+ work: F) -> impl Future<Output = F::Output> + use<F> {
            #[cfg(feature = "tracing")]
            let work = tracing::Instrument::instrument(
                work,
                tracing::info_span!(target: "linkhost", stringify!($name), $($field),+),
            );
            work
        }
    )+};
}

/// The span of a load that is no future.
#[cfg_attr(not(feature = "tracing"), allow(unused_variables))]
pub(crate) fn plain_load<T>(extension: &str, work: impl FnOnce() -> T) -> T {
    #[cfg(feature = "tracing")]
    let _span = tracing::info_span!(target: "linkhost", "load", extension).entered();
    work()
}

/// A task outlasts the load that starts it, so its span is not inside that one.
#[cfg_attr(not(feature = "tracing"), allow(unused_variables))]
pub(crate) fn task<F: Future>(
    extension: &str,
    work: F,
) -> impl Future<Output = F::Output> + use<F> {
    #[cfg(feature = "tracing")]
    let work = tracing::Instrument::instrument(
        work,
        tracing::info_span!(target: "linkhost", parent: None, "task", extension),
    );
    work
}

spans! {
    load(extension);
    unload(extension);
    command(extension, command);
}
