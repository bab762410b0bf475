//! Tests of a host through its public API. They share one binary, to be linked once.

#[macro_use]
mod stage;

mod blame;
mod config_edits;
mod config_file;
mod consent;
mod control;
mod dependencies;
mod facets;
mod faults;
mod inspection;
mod kit;
mod lifetimes;
mod model;
mod queries;
mod selectors;
mod settings;
mod settings_shapes;
