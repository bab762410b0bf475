//! Works out who cannot run now, and why, from who is switched off or has failed.

use super::{relations::unavailable, roster::Roster};
use linkhost_rules::graph::Graph;
use linkhost_sdk::{Code, Problem};

#[derive(Clone)]
enum Verdict {
    Undecided,
    Clear,
    Out(Problem),
}

/// For each member, what keeps it from running: its `own` obstacle, a flaw in the plan, a
/// dependency that cannot run, or a rival that can.
pub(crate) fn obstacles(
    roster: &Roster,
    own: impl Fn(usize) -> Option<Problem>,
) -> Vec<Option<Problem>> {
    let initial = |member| own(member).or_else(|| roster.plan.flaws(member).first().cloned());
    if roster.plan.requires.is_edgeless() && roster.plan.conflicts.is_edgeless() {
        return (0..roster.members.len()).map(initial).collect();
    }
    let mut verdicts: Vec<_> = (0..roster.members.len())
        .map(|member| initial(member).map_or(Verdict::Undecided, Verdict::Out))
        .collect();

    // Dependencies come first, so one pass decides all who do not wait for a later rival.
    let mut undecided = roster.plan.order.clone();
    while !undecided.is_empty() {
        let before = undecided.len();
        undecided.retain(|&member| {
            if matches!(verdicts[member], Verdict::Undecided) {
                verdicts[member] = judge(roster, member, &verdicts);
            }
            matches!(verdicts[member], Verdict::Undecided)
        });
        if undecided.len() == before {
            break_stalemate(roster, &undecided, &mut verdicts);
        }
    }
    let obstacle = |verdict| match verdict {
        Verdict::Out(problem) => Some(problem),
        Verdict::Clear | Verdict::Undecided => None,
    };
    verdicts.into_iter().map(obstacle).collect()
}

fn judge(roster: &Roster, member: usize, verdicts: &[Verdict]) -> Verdict {
    let mut verdict = Verdict::Clear;
    for &dependency in roster.plan.requires.targets(member) {
        match &verdicts[dependency] {
            Verdict::Out(cause) => {
                let problem = unavailable(roster.members[dependency].manifest.id(), cause);
                return Verdict::Out(problem.about(&roster.members[member].manifest));
            }
            Verdict::Undecided => verdict = Verdict::Undecided,
            Verdict::Clear => {}
        }
    }
    for &rival in roster.plan.conflicts.targets(member) {
        match verdicts[rival] {
            Verdict::Clear => return Verdict::Out(conflict(roster, member, rival)),
            Verdict::Undecided => verdict = Verdict::Undecided,
            Verdict::Out(_) => {}
        }
    }
    verdict
}

/// Some who are left wait for each other in a circle. Each on it that declared a conflict yields.
fn break_stalemate(roster: &Roster, undecided: &[usize], verdicts: &mut [Verdict]) {
    let edges = |graph: &Graph| {
        let all = undecided
            .iter()
            .flat_map(|&member| graph.targets(member).iter().map(move |&target| (member, target)));
        Vec::from_iter(all.filter(|&(_, target)| matches!(verdicts[target], Verdict::Undecided)))
    };
    let (conflicts, requirements) = (edges(&roster.plan.conflicts), edges(&roster.plan.requires));
    let circles =
        Graph::new(verdicts.len(), &[&conflicts[..], &requirements].concat()).components();
    for (member, rival) in
        conflicts.into_iter().filter(|&(member, rival)| circles[member] == circles[rival])
    {
        verdicts[member] = Verdict::Out(conflict(roster, member, rival));
    }
}

fn conflict(roster: &Roster, member: usize, rival: usize) -> Problem {
    let rival = &roster.members[rival].manifest;
    Problem::new(
        Code::Conflict,
        format!("conflicts with `{}` {}, and yields to it", rival.id(), rival.version()),
    )
    .with_fix("disable or remove the one that you do not want")
    .about(&roster.members[member].manifest)
}
