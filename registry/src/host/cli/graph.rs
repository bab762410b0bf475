//! The dependency graph, as Graphviz DOT or Mermaid.

use super::layout::Report;
use crate::extension::{ExtensionInfo, Status};
use linkhost_sdk::__private::{Declaration, Need, Plain, RelationKind};
use serde::Serialize;
use serde_json::json;
use std::collections::HashMap;

#[derive(Debug, Clone, Copy, Default, clap::ValueEnum)]
pub(super) enum Format {
    #[default]
    Dot,
    Mermaid,
}

#[derive(Serialize)]
struct Node<'a> {
    id: &'a str,
    /// Both are `None` for an extension that is named, but not in the build.
    version: Option<&'a str>,
    status: Option<Status>,
}

struct Edge<'a> {
    from: usize,
    to: usize,
    kind: RelationKind,
    versions: Option<&'a str>,
    /// What `to` provides, if any provider of that would do.
    capability: Option<&'static Declaration>,
}

pub(super) fn draw(infos: &[ExtensionInfo], format: Format) -> Report {
    let mut nodes = Vec::from_iter(infos.iter().map(|info| Node {
        id: info.id(),
        version: Some(info.manifest().version()),
        status: Some(info.status()),
    }));
    // Reversed, so that of several with one id the first is the one that edges lead to.
    let mut indices: HashMap<_, _> = infos
        .iter()
        .map(ExtensionInfo::id)
        .enumerate()
        .rev()
        .map(|(index, id)| (id, index))
        .collect();
    for (index, info) in infos.iter().enumerate() {
        info.manifest().aliases().for_each(|alias| _ = indices.entry(alias).or_insert(index));
    }
    let mut edges = Vec::new();
    for (from, info) in infos.iter().enumerate() {
        for relation in info.manifest().relations() {
            let to = *indices.entry(&*relation.id).or_insert_with(|| {
                nodes.push(Node { id: &relation.id, version: None, status: None });
                nodes.len() - 1
            });
            edges.push(Edge {
                from,
                to,
                kind: relation.kind,
                versions: relation.versions.as_deref(),
                capability: None,
            });
        }
        for &Need { kind, capability } in info.manifest().needs() {
            let name = capability.declaration.name;
            let provides = |&to: &usize| to != from && infos[to].capabilities().contains(&name);
            let edge = |to| Edge {
                from,
                to,
                kind,
                versions: None,
                capability: Some(capability.declaration),
            };
            edges.extend((0..infos.len()).filter(provides).map(edge));
        }
    }
    let edge = |edge: &Edge<'_>| json!({ "from": nodes[edge.from].id, "to": nodes[edge.to].id, "kind": edge.kind, "versions": edge.versions });
    let text = match format {
        Format::Dot => dot(&nodes, &edges),
        Format::Mermaid => mermaid(&nodes, &edges),
    };
    Report {
        text,
        json: json!({ "nodes": nodes, "edges": Vec::from_iter(edges.iter().map(edge)) }),
    }
}

impl Node<'_> {
    fn caption(&self) -> String {
        self.version.zip(self.status).map_or("not in this build".to_owned(), |(version, status)| {
            format!("{version}, {status}")
        })
    }

    fn colour(&self) -> &'static str {
        match self.status {
            Some(Status::Running) => "#d5f0d5",
            Some(Status::Dormant | Status::Starting) => "#dceaf7",
            Some(Status::Blocked | Status::Failed | Status::Invalid) => "#f8d7d7",
            Some(_) => "#e8e8e8",
            None => "#ffffff",
        }
    }
}

impl Edge<'_> {
    fn caption(&self) -> String {
        let kind = match self.kind {
            RelationKind::Requires => "requires",
            RelationKind::Optional => "optional",
            RelationKind::Conflicts => "conflicts",
        };
        match (self.versions, self.capability) {
            (Some(versions), _) => format!("{kind} {versions}"),
            (_, Some(capability)) => format!("{kind} {capability}"),
            (None, None) => kind.to_owned(),
        }
    }
}

fn dot(nodes: &[Node<'_>], edges: &[Edge<'_>]) -> String {
    let escape = |text: &str| {
        Plain(text).to_string().replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
    };
    let mut text = "digraph extensions {\n  rankdir=LR\n  node [shape=box, style=\"rounded,filled\", fontname=sans]\n  edge [fontname=sans, fontsize=10]\n".to_owned();
    for (index, node) in nodes.iter().enumerate() {
        text += &format!(
            "  n{index} [label=\"{}\\n{}\", fillcolor=\"{}\"]\n",
            escape(node.id),
            escape(&node.caption()),
            node.colour()
        );
    }
    for edge in edges {
        let look = match edge.kind {
            RelationKind::Requires => "",
            RelationKind::Optional => ", style=dashed",
            RelationKind::Conflicts => ", color=red, arrowhead=tee",
        };
        text += &format!(
            "  n{} -> n{} [label=\"{}\"{look}]\n",
            edge.from,
            edge.to,
            escape(&edge.caption())
        );
    }
    text + "}\n"
}

fn mermaid(nodes: &[Node<'_>], edges: &[Edge<'_>]) -> String {
    // Mermaid reads labels as HTML and Markdown, so all but the plainest characters become entities.
    let entity = |c: char| {
        if c.is_ascii_alphanumeric() || " .,-".contains(c) {
            c.to_string()
        } else {
            format!("#{};", u32::from(c))
        }
    };
    let escape = |text: &str| text.chars().map(entity).collect::<String>();
    let mut text = "flowchart LR\n".to_owned();
    for (index, node) in nodes.iter().enumerate() {
        text += &format!(
            "  n{index}(\"{}<br>{}\")\n  style n{index} fill:{},color:#000\n",
            escape(node.id),
            escape(&node.caption()),
            node.colour()
        );
    }
    for edge in edges {
        let arrow = match edge.kind {
            RelationKind::Requires => "-->",
            RelationKind::Optional => "-.->",
            RelationKind::Conflicts => "--x",
        };
        text +=
            &format!("  n{} {arrow}|\"{}\"| n{}\n", edge.from, escape(&edge.caption()), edge.to);
    }
    text
}
