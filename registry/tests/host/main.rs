//! Tests of a host through its public API. They share one binary, to be linked once.

#[macro_use]
mod stage;

mod aliases;
mod applying;
mod blame;
mod by_capability;
mod cached;
mod commands;
mod config_edits;
mod config_file;
mod consent;
mod control;
mod declared;
mod dependencies;
mod facets;
mod faults;
#[cfg(feature = "toml")]
#[path = "../common/file.rs"]
mod file;
mod giving_up;
mod global_arguments;
mod healing;
mod inspection;
mod kit;
mod lifetimes;
mod many_mistakes;
mod model;
mod named;
#[cfg(feature = "tokio")]
mod on_tokio;
mod pacing;
mod per_caller;
mod queries;
mod reentry;
mod reload_model;
mod reloading;
mod restarting;
mod selectors;
mod services;
mod settings;
mod settings_shapes;
mod side_by_side;
mod starting;
mod stopping;
mod syntaxes;
mod tasks;
mod threads;
mod waiting;
mod wiring;
