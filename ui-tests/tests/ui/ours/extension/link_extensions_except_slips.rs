linkhost_registry::link_extensions!(except(async_triat));
linkhost_registry::link_extensions!(except(async-trait, "serde"));
linkhost_registry::link_extensions!(except(serde async_trait));
linkhost_registry::link_extensions!(except = serde);
linkhost_registry::link_extensions!(exclude(serde));
linkhost_registry::link_extensions!(async_trait, except(serde));

fn main() {}
