//! What each subcommand says.

use super::layout::{Report, bold, coloured, plain, table};
use crate::extension::{ExtensionInfo, Status};
use crate::host::Host;
use crate::plan::Roster;
use linkhost_rules::spelling::Budget;
use linkhost_sdk::__private::{CAPABILITIES, Declaration, Relation, RelationKind, Search};
use linkhost_sdk::{Manifest, Problem, Problems, Severity};
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::path::Path;

fn load_time(info: &ExtensionInfo) -> String {
    info.load_time().map_or(String::new(), |time| format!("{time:.0?}"))
}

pub(super) fn list(host: &Host) -> Report {
    let infos = host.infos();
    let row = |info: &ExtensionInfo| {
        let (manifest, origin) = (info.manifest(), info.manifest().origin());
        let (capabilities, source) =
            (info.capabilities().join(", "), origin.crate_name().unwrap_or_default());
        [
            plain(info.id()),
            plain(manifest.version()),
            coloured(info.status()),
            plain(capabilities),
            plain(source),
            plain(load_time(info)),
        ]
    };
    let header = ["ID", "VERSION", "STATUS", "CAPABILITIES", "CRATE", "LOAD TIME"].map(bold);
    Report { text: table([header].into_iter().chain(infos.iter().map(row))), json: json!(infos) }
}

pub(super) fn show(host: &Host, id: &str) -> Result<Report, Problem> {
    let info = host.info(id)?;
    let manifest = info.manifest();
    let settings =
        host.driver.listing().roster.find(id).and_then(|member| host.settings_info(member));
    let related = |kind| {
        let describe = |Relation { id, versions, .. }: &Relation| {
            format!("{id} {}", versions.as_deref().unwrap_or_default()).trim_end().to_owned()
        };
        let by_id = manifest.relations().iter().filter(|relation| relation.kind == kind);
        let needs = manifest.needs().iter().filter(|need| need.kind == kind);
        let by_capability = needs.map(|need| need.capability.declaration.to_string());
        Vec::from_iter(by_id.map(describe).chain(by_capability)).join(", ")
    };
    let commands = Vec::from_iter(manifest.commands().iter().map(|command| command.id));
    let syntaxes = Vec::from_iter(manifest.syntaxes().iter().map(|syntax| syntax.name));
    let origin = manifest.origin();
    let facts = [
        ("name", manifest.name().to_owned()),
        ("aliases", Vec::from_iter(manifest.aliases()).join(", ")),
        ("keys", Vec::from_iter(manifest.keys()).join(", ")),
        ("version", manifest.version().to_owned()),
        ("description", manifest.description().unwrap_or_default().to_owned()),
        ("author", manifest.author().unwrap_or_default().to_owned()),
        ("homepage", manifest.homepage().unwrap_or_default().to_owned()),
        ("license", manifest.license().unwrap_or_default().to_owned()),
        ("crate", origin.crate_name().unwrap_or_default().to_owned()),
        ("location", format!("{}:{}", origin.file(), origin.line())),
        ("capabilities", info.capabilities().join(", ")),
        ("precedence", format!("{:?}", manifest.precedence()).to_lowercase()),
        ("order", if manifest.order() == 0 { String::new() } else { manifest.order().to_string() }),
        ("runs in", if info.is_isolated() { "a worker" } else { "the host" }.to_owned()),
        ("requires", related(RelationKind::Requires)),
        ("optional", related(RelationKind::Optional)),
        ("conflicts", related(RelationKind::Conflicts)),
        ("binds", manifest.binds().unwrap_or_default().to_owned()),
        ("syntaxes", syntaxes.join(", ")),
        ("commands", commands.join(", ")),
        (
            "settings",
            settings
                .as_ref()
                .map(|settings| settings.current().map_or("not valid".to_owned(), Value::to_string))
                .unwrap_or_default(),
        ),
        (
            "defaults",
            settings
                .as_ref()
                .map(|settings| settings.defaults())
                .filter(|defaults| !defaults.is_null())
                .map(Value::to_string)
                .unwrap_or_default(),
        ),
        ("load time", info.load_time().map_or("not loaded".to_owned(), |_| load_time(&info))),
    ];
    let head = [[bold("id"), plain(info.id())], [bold("status"), coloured(info.status())]];
    let rows = facts
        .into_iter()
        .filter(|(_, value)| !value.is_empty())
        .map(|(label, value)| [bold(label), plain(value)]);
    let text = table(head.into_iter().chain(rows))
        + &info.reason().map_or(String::new(), |reason| format!("\n{reason}\n"));

    let mut json = json!(info);
    for (key, value) in [
        ("settings", json!(settings)),
        ("binds", json!(manifest.binds())),
        ("commands", json!(commands)),
        ("syntaxes", json!(syntaxes)),
    ] {
        json[key] = value;
    }
    Ok(Report { text, json })
}

pub(super) fn why(host: &Host, id: &str) -> Result<Report, Problem> {
    let info = host.info(id)?;
    let member = host.driver.listing().roster.find(id);
    let mut causes = Vec::new();
    match (info.reason(), member) {
        (Some(reason), _) => {
            let describe = |cause: &Problem| {
                format!("{}: {}", cause.extension().unwrap_or(info.id()), cause.message())
            };
            causes.extend([reason].into_iter().chain(reason.causes()).map(describe));
        }
        (None, _) if info.status() == Status::Dormant => causes.extend(triggers(&info)),
        (None, member) => causes
            .extend(member.into_iter().flat_map(|member| host.driver.lock().core.needs_of(member))),
    }
    let mut text = table([[bold(info.id()), coloured(info.status())]]);
    match info.reason() {
        Some(reason) => text += &format!("{reason}\n"),
        None => text += &table(causes.iter().map(|cause| [plain(format!("  {cause}"))])),
    }
    let notes = near_misses(&host.driver.listing().roster, [info.manifest()].into_iter());
    Ok(Report {
        text: text + &as_notes(&notes),
        json: json!({ "id": info.id(), "status": info.status(), "causes": causes, "reason": info.reason(), "notes": notes }),
    })
}

/// An id in `optional` or `conflicts` need not be in the build, so a slip in one is no problem.
pub(super) fn near_misses<'a>(
    roster: &Roster,
    manifests: impl Iterator<Item = &'a Manifest>,
) -> Vec<String> {
    let (mut notes, mut suggestions) = (Vec::new(), Budget::default());
    for manifest in manifests {
        for Relation { kind, id, .. } in manifest.relations() {
            let key = match kind {
                RelationKind::Requires => continue,
                RelationKind::Optional => "optional",
                RelationKind::Conflicts => "conflicts",
            };
            let rejected = &roster.rejected;
            if roster.find(id).is_some() || rejected.find(id).is_some() || rejected.is_left_out(id)
            {
                continue;
            }
            let known = roster.ids().chain(rejected.iter().map(|one| one.blueprint.id()));
            let others = known.filter(|&other| !other.is_empty() && other != manifest.id());
            notes.extend(suggestions.nearest(id, others).map(|near| {
                format!(
                    "{} has `{key}({id:?})`, which is not in this build; did you mean `{near}`?",
                    manifest.id()
                )
            }));
        }
    }
    notes
}

pub(super) fn as_notes(notes: &[String]) -> String {
    table(notes.iter().map(|note| [plain(format!("note: {note}"))]))
}

/// What would start a dormant extension.
fn triggers(info: &ExtensionInfo) -> impl Iterator<Item = String> {
    let manifest = info.manifest();
    let selector = manifest
        .binds()
        .map(|selector| format!("it starts for a resource that matches `{selector}`"));
    let syntaxes = manifest.syntaxes().iter().map(|syntax| {
        format!("it starts for a file that ends in .{}", syntax.suffixes.join(" or ."))
    });
    let commands = manifest
        .commands()
        .iter()
        .map(|command| format!("it starts for the command `{}`", command.id));
    ["it runs on demand, and nothing needs it now".to_owned()]
        .into_iter()
        .chain(selector)
        .chain(syntaxes)
        .chain(commands)
}

pub(super) fn capabilities(host: &Host) -> Report {
    let listing = host.driver.listing();
    let linked = if listing.roster.search == Search::Linked { &CAPABILITIES[..] } else { &[] };
    let key = |declaration: &Declaration| (declaration.name, declaration.origin);
    let mut providers = BTreeMap::from_iter(linked.iter().map(|found| (key(found), Vec::new())));
    let mut offers = Vec::from_iter(
        host.driver
            .lock()
            .instances
            .provided()
            .chain(host.driver.options.per_caller.offers())
            .map(|offer| (Default::default(), *offer, "(application)", Status::Running)),
    );
    for member in listing.roster.in_load_order() {
        let (blueprint, status) = (&listing.roster[member], listing.reports[member].status);
        offers.extend(blueprint.offers().iter().map(|offer| {
            (blueprint.manifest.query_rank(), *offer, blueprint.manifest.id(), status)
        }));
    }
    offers.sort_by_key(|&(precedence, offer, id, _)| {
        let member = listing.roster.find(id);
        let stated = member.and_then(|at| listing.roster.stated_place(offer.info.key(), at));
        (stated.unwrap_or(usize::MAX), precedence)
    });
    for (_, offer, id, status) in offers {
        providers.entry(key(offer.info.declaration)).or_default().push((id, status));
    }

    let (mut text, mut json) = (String::new(), Vec::new());
    for ((name, origin), providers) in providers {
        text += &table([[bold(name), plain(origin.to_string())]]);
        text += &table(
            providers.iter().map(|&(id, status)| [plain(format!("  {id}")), coloured(status)]),
        );
        text += if providers.is_empty() { "  no provider\n" } else { "" };
        let providers = Vec::from_iter(
            providers.iter().map(|(id, status)| json!({ "id": id, "status": status })),
        );
        json.push(json!({ "name": name, "origin": origin, "providers": providers }));
    }
    Report { text, json: json.into() }
}

pub(super) fn problems(problems: &Problems) -> Report {
    let count =
        |severity| match problems.iter().filter(|problem| problem.severity() == severity).count() {
            1 => format!("1 {severity}"),
            count => format!("{count} {severity}s"),
        };
    let summary = if problems.is_empty() {
        String::new()
    } else {
        format!("\n{}, {}", count(Severity::Error), count(Severity::Warning))
    };
    Report { text: format!("{problems}{summary}\n"), json: json!(problems) }
}

pub(super) fn switched(id: &str, enabled: bool, path: &Path) -> Report {
    let line =
        format!("{id} is {} in {}", if enabled { "enabled" } else { "disabled" }, path.display());
    Report { text: table([[plain(line)]]), json: json!({ "id": id, "enabled": enabled }) }
}
