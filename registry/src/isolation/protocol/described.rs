//! What a host says about its extensions, in a form that crosses to a worker.

use linkhost_sdk::__private::{Descriptor, EXTENSIONS};
use linkhost_sdk::__private::{Identity, Metadata, Report, lock};
use linkhost_sdk::{CommandInfo, ExtensionInfo, Manifest, Origin, Precedence, Problem, Status};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::sync::Mutex;
use std::time::Duration;

/// A worker has the manifests of linked extensions itself. The rest is for those made at run time,
/// whose `data` cannot cross.
#[derive(Serialize, Deserialize)]
pub(crate) struct SentManifest {
    id: String,
    instance_of: Option<String>,
    origin: String,
    file: String,
    line: u32,
    name: String,
    version: String,
    description: Option<String>,
    author: Option<String>,
    homepage: Option<String>,
    license: Option<String>,
    api: Option<String>,
    precedence: Precedence,
    order: i32,
    keys: Vec<String>,
    aliases: Vec<String>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct SentInfo {
    manifest: SentManifest,
    capabilities: Vec<String>,
    isolated: bool,
    status: Status,
    enabled: bool,
    loaded: bool,
    load_time: Option<Duration>,
    reason: Option<Problem>,
}

/// A [`CommandInfo`], which is sent as it serialises.
#[derive(Deserialize)]
pub(crate) struct SentCommand {
    id: String,
    title: String,
    extension: String,
}

impl From<&Manifest> for SentManifest {
    fn from(manifest: &Manifest) -> Self {
        Self {
            id: manifest.id().into(),
            instance_of: manifest.instance_of().map(Into::into),
            origin: manifest.origin().to_string(),
            file: manifest.origin().file().into(),
            line: manifest.origin().line(),
            name: manifest.name().into(),
            version: manifest.version().into(),
            description: manifest.description().map(Into::into),
            author: manifest.author().map(Into::into),
            homepage: manifest.homepage().map(Into::into),
            license: manifest.license().map(Into::into),
            api: manifest.api().map(Into::into),
            precedence: manifest.precedence(),
            order: manifest.order(),
            keys: manifest.keys().map(Into::into).collect(),
            aliases: manifest.aliases().map(Into::into).collect(),
        }
    }
}

impl From<SentManifest> for Manifest {
    fn from(sent: SentManifest) -> Self {
        match (
            declared(sent.instance_of.as_ref().unwrap_or(&sent.id), &sent.origin),
            sent.instance_of,
        ) {
            (Some(linked), None) => reordered(Self::declared(&linked.metadata), sent.order),
            (Some(linked), Some(_)) => {
                reordered(Self::named(&sent.id, &linked.metadata), sent.order)
            }
            (None, _) => Self::made(
                Identity {
                    id: sent.id,
                    name: sent.name,
                    version: sent.version,
                    description: sent.description,
                    author: sent.author,
                    homepage: sent.homepage,
                    license: sent.license,
                    api: sent.api,
                    keys: sent.keys.into_iter().map(Into::into).collect(),
                    aliases: sent.aliases.into_iter().map(Into::into).collect(),
                    ..Identity::default()
                },
                Metadata {
                    origin: Origin::at(constant(sent.file), sent.line),
                    precedence: sent.precedence,
                    order: sent.order,
                    ..Metadata::BLANK
                },
            ),
        }
    }
}

impl From<&ExtensionInfo> for SentInfo {
    fn from(info: &ExtensionInfo) -> Self {
        Self {
            manifest: info.manifest().into(),
            capabilities: info.capabilities().iter().map(|&name| name.into()).collect(),
            isolated: info.is_isolated(),
            status: info.status(),
            enabled: info.is_enabled(),
            loaded: info.is_loaded(),
            load_time: info.load_time(),
            reason: info.reason().cloned(),
        }
    }
}

impl From<SentInfo> for ExtensionInfo {
    fn from(sent: SentInfo) -> Self {
        let SentInfo { status, enabled, loaded, load_time, reason, .. } = sent;
        let capabilities = sent.capabilities.into_iter().map(constant).collect();
        let report = Report { status, enabled, loaded, load_time, reason };
        Self::new(sent.manifest.into(), capabilities, sent.isolated, report)
    }
}

impl From<SentCommand> for CommandInfo {
    fn from(SentCommand { id, title, extension }: SentCommand) -> Self {
        Self::new(constant(id), constant(title), extension)
    }
}

/// Text that is `'static` in the host. Each is leaked once, so this holds no more than the host does.
fn constant(text: String) -> &'static str {
    static KNOWN: Mutex<BTreeSet<&'static str>> = Mutex::new(BTreeSet::new());
    let mut known = lock(&KNOWN);
    known.get(&*text).copied().unwrap_or_else(|| {
        let text = &*text.leak();
        known.insert(text);
        text
    })
}

/// The configuration may have given it another order than it declares.
fn reordered(manifest: Manifest, order: i32) -> Manifest {
    if manifest.order() == order {
        manifest
    } else {
        manifest.wired(std::iter::empty(), Some(order))
    }
}

/// The linked extension that the host means.
pub(in crate::isolation) fn declared(id: &str, origin: &str) -> Option<&'static Descriptor> {
    EXTENSIONS.iter().copied().find(|found| {
        Manifest::declared(&found.metadata).id() == id
            && found.metadata.origin.to_string() == origin
    })
}
