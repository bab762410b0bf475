#![doc = include_str!("guide.md")]
#![cfg_attr(feature = "host", doc = include_str!("host.md"))]
#![cfg_attr(not(feature = "host"), doc = include_str!("no_host.md"))]
#![doc = include_str!("features.md")]
#![doc = ""]
// A link to an item that this build lacks leads to the table of features.
#![cfg_attr(not(feature = "host"), doc = "[`Host`]: #features\n[`Context`]: #features")]
#![cfg_attr(not(feature = "host"), doc = "[`Lifecycle`]: #features\n[`Config`]: #features")]
#![cfg_attr(not(feature = "cli"), doc = "[`cli`]: #features")]
#![cfg_attr(not(feature = "isolation"), doc = "[`remote`]: #features")]
#![cfg_attr(
    any(not(feature = "isolation"), target_arch = "wasm32"),
    doc = "[`isolation`]: #features"
)]
#![cfg_attr(not(feature = "schema"), doc = "[`Host::config_schema`]: #features")]
#![cfg_attr(not(feature = "tokio"), doc = "[`HostBuilder::on_tokio`]: #features")]
#![cfg_attr(not(feature = "toml"), doc = "[`Config::load`]: #features")]
#![cfg_attr(not(feature = "toml"), doc = "[`Config::save`]: #features")]
#![cfg_attr(docsrs, feature(doc_cfg))]

pub use linkhost_core::{
    BoxError, Capability, Code, Extension, Manifest, Origin, Precedence, Problem, Problems,
    Provider, Severity, all, first, get, keyed, link_extensions, manifests, try_all, try_get,
};

#[doc = include_str!("capability.md")]
#[doc = ""]
#[cfg_attr(not(feature = "isolation"), doc = "[`remote`]: crate#features")]
pub use attributes::capability;
#[doc = include_str!("extension.md")]
#[doc = ""]
#[cfg_attr(not(feature = "host"), doc = "[`Context::settings`]: crate#features")]
#[cfg_attr(not(feature = "host"), doc = "[`Resources`]: crate#features")]
#[cfg_attr(not(feature = "host"), doc = "[`facet`]: crate#features\n[`tree`]: crate#features")]
pub use attributes::extension;

// These are named one by one, so that rustc can tell whoever imports one which feature it needs.
#[cfg(feature = "cli")]
pub use linkhost_registry::cli;
#[cfg(all(feature = "isolation", not(target_arch = "wasm32")))]
pub use linkhost_registry::isolation;
#[cfg(feature = "host")]
pub use linkhost_registry::{
    Applied, Cached, Config, ConsentRequest, Event, Hold, Host, HostBuilder, Instance,
    InstanceBuilder, LentProvider, LentProviders, SettingsInfo, Snapshot, Subscription, SyntaxInfo,
    block_on, testing,
};
#[cfg(feature = "isolation")]
pub use linkhost_sdk::remote;
#[cfg(feature = "host")]
pub use linkhost_sdk::{
    CommandInfo, Context, ExtensionInfo, Lifecycle, Notification, Providers, Resource, ResourceId,
    Resources, Settings, Status, Stop, TagChange, Validate, facet, tree,
};

mod attributes {
    #[cfg(feature = "host")]
    pub use linkhost_macros::{
        capability_with_host as capability, extension_with_host as extension,
    };
    #[cfg(not(feature = "host"))]
    pub use linkhost_macros::{
        capability_without_host as capability, extension_without_host as extension,
    };
}

#[doc(hidden)]
pub mod __private {
    pub use crate::attributes::{capability, extension};
    #[cfg(not(feature = "host"))]
    pub use linkhost_core::__private::*;
    #[cfg(feature = "host")]
    pub use linkhost_sdk::__private::*;
}
